//! A set's acoustics, checked against its metadata.

use pinna_dsp::peak;

use crate::coverage::Coverage;
use crate::{Degrees, Direction, HrirSet, SofaFile, ild_db};

/// A head moves an onset by under half of this.
const ONSET_SPREAD_S: f64 = 0.001;
/// Sound takes this long over 2.7 m.
const LONG_LEAD_S: f64 = 0.008;
/// Sources within 20° of the median plane say little about which ear is which.
const LEAST_LATERAL: f64 = 0.34;
const PLAUSIBLE_EAR_SPACING_M: std::ops::RangeInclusive<f64> = 0.08..=0.3;

/// Something wrong with one measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// An ear is all zeros.
    Silent,
    /// An ear has a flat top.
    Clipped,
    /// It starts over 1 ms after most others at its distance.
    Late,
    /// It starts over 1 ms before them.
    Early,
}

/// Something that a user of a set should know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// Sources on the left are louder in receiver 1, which the file puts on the right.
    MirroredAzimuth,
    /// Sources on the left are louder in receiver 1, and the file puts it on the left too.
    SwappedEars,
    /// The sound says that receiver 0 is the left ear, but the file puts it on the right.
    ReceiversOnWrongSides,
    /// The file puts the ears this many metres apart.
    ImplausibleEarSpacing(f64),
    /// The centre and radius of the largest area without measurements.
    Hole(Direction, Degrees),
    /// This many measurements repeat an earlier position.
    Repeats(usize),
    /// The indices of the measurements with this fault.
    Faulty(Fault, Vec<usize>),
    /// Every response starts after this many seconds or more.
    LongLead(f64),
}

impl HrirSet {
    /// Checks the set, and the metadata of the `file` that it came from.
    pub fn diagnose(&self, file: Option<&SofaFile>) -> Vec<Finding> {
        let ears = file.and_then(SofaFile::ear_offsets_m);
        let mut findings = Vec::from_iter(
            match (self.is_reversed(), ears.is_some_and(|ears| ears.left < ears.right)) {
                (Some(true), false) => Some(Finding::MirroredAzimuth),
                (Some(true), true) => Some(Finding::SwappedEars),
                (Some(false), true) => Some(Finding::ReceiversOnWrongSides),
                _ => None,
            },
        );
        let spacing = ears.map(|ears| (ears.left - ears.right).abs());
        findings.extend(
            spacing
                .filter(|m| !PLAUSIBLE_EAR_SPACING_M.contains(m))
                .map(Finding::ImplausibleEarSpacing),
        );
        let hole = Coverage::of(&self.directions_of(&self.distinct_directions())).largest_hole();
        findings.extend(hole.map(|(centre, radius)| Finding::Hole(centre, radius)));
        let repeats = self.measurements().len() - self.spheres().concat().len();
        findings.extend((repeats > 0).then_some(Finding::Repeats(repeats)));
        let faults = self.faults();
        for fault in [Fault::Silent, Fault::Clipped, Fault::Late, Fault::Early] {
            let indices: Vec<_> =
                (0..faults.len()).filter(|&index| faults[index] == Some(fault)).collect();
            findings.extend((!indices.is_empty()).then_some(Finding::Faulty(fault, indices)));
        }
        // Stored delays lengthen the responses without taking room from them.
        let has_delays =
            file.and_then(|file| file.contents().ok()).is_some_and(|contents| contents.has_delays);
        let lead = self.earliest_onset();
        let is_long =
            self.rate().seconds(lead) > LONG_LEAD_S || (2 * lead > self.length() && !has_delays);
        findings.extend(is_long.then(|| Finding::LongLead(self.rate().seconds(lead))));
        findings
    }

    /// Whether the right ear is the louder one for sources on the left. `None` if too few
    /// measurements lie to the side, or they disagree.
    pub fn is_reversed(&self) -> Option<bool> {
        let sides =
            self.measurements().iter().map(|m| (m.direction.vector()[1], m.response.taps()));
        let lateral = sides.filter(|(leftwards, _)| leftwards.abs() > LEAST_LATERAL);
        let votes: Vec<f64> =
            lateral.filter_map(|(leftwards, taps)| Some(leftwards * ild_db(taps)?)).collect();
        let is_most = |count: usize| 4 * count > 3 * votes.len();
        let [against, agreeing] =
            [-1.0, 1.0].map(|sign| votes.iter().filter(|&vote| sign * vote > 0.0).count());
        (is_most(against) || is_most(agreeing)).then_some(against > agreeing)
    }

    /// For each measurement.
    pub(crate) fn faults(&self) -> Vec<Option<Fault>> {
        let all = self.measurements();
        let loudest = all
            .iter()
            .flat_map(|m| m.response.taps().as_ref())
            .map(|taps| peak(taps))
            .fold(0.0, f32::max);
        let is_clipped = |taps: &Vec<f32>| {
            let top = peak(taps);
            // Quantised data can hit its own peak twice by chance, but hardly the whole set's.
            taps.iter().filter(|tap| tap.abs() == top).count() >= if top == loudest { 2 } else { 3 }
        };
        // With the time of flight in the responses, each distance has an onset of its own.
        let spheres = self.spheres().into_iter().map(|members| {
            let mut onsets: Vec<_> =
                members.iter().map(|&index| all[index].response.onset()).collect();
            onsets.sort_unstable();
            (self.median_distance_m(&members), onsets[onsets.len() / 2])
        });
        let usual_onsets: Vec<(f64, usize)> = spheres.collect();
        let fault = |measurement: &crate::Measurement| {
            let (taps, offset) = (measurement.response.taps(), |sphere: &&(f64, usize)| {
                (sphere.0 - measurement.distance_m).abs()
            });
            let usual = usual_onsets.iter().min_by(|a, b| offset(a).total_cmp(&offset(b)))?.1;
            let lateness_s =
                self.rate().seconds(measurement.response.onset()) - self.rate().seconds(usual);
            match () {
                () if ild_db(taps).is_none() => Some(Fault::Silent),
                () if taps.as_ref().into_iter().any(is_clipped) => Some(Fault::Clipped),
                () if lateness_s > ONSET_SPREAD_S => Some(Fault::Late),
                () => (lateness_s < -ONSET_SPREAD_S).then_some(Fault::Early),
            }
        };
        all.iter().map(fault).collect()
    }
}
