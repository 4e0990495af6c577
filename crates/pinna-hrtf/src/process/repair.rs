//! Repairs of what [`HrirSet::diagnose`] finds, and symmetric sets.

use pinna_dsp::{Ears, delayed};

use crate::coverage::Coverage;
use crate::{Domain, Hrir, HrirSet, Interpolator, Measurement, Method};

/// What is kept ahead of the earliest onset when a lead is trimmed.
const KEPT_LEAD_S: f64 = 0.001;

/// One of the ears.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The listener's left.
    Left,
    /// The listener's right.
    Right,
}

impl HrirSet {
    /// The same responses, each at the negative of its azimuth.
    pub fn with_mirrored_azimuths(&self) -> Self {
        let mirror =
            |m: &Measurement| Measurement { direction: m.direction.mirrored(), ..m.clone() };
        Self { measurements: self.measurements.iter().map(mirror).collect() }
    }

    /// The same positions, with left and right exchanged.
    pub fn with_swapped_ears(&self) -> Self {
        self.with_responses(|measurement| {
            let Ears { left, right } = measurement.response.taps().clone();
            Hrir::new(Ears::new(right, left), self.rate())
        })
    }

    /// The first measurement of each position, in stored order.
    pub fn without_repeats(&self) -> Self {
        let mut kept = self.spheres().concat();
        kept.sort_unstable();
        self.subset(&kept).expect("a set has a position")
    }

    /// Interpolates each measurement that has a [`Fault`](crate::Fault) from the sound ones.
    /// `None` if there are no sound ones.
    pub fn with_faults_replaced(&self) -> Option<Self> {
        let faults = self.faults();
        let sound = self.subset(
            &(0..faults.len()).filter(|&index| faults[index].is_none()).collect::<Vec<_>>(),
        )?;
        let mut repaired = sound.at_positions(&self.positions(), &sound.default_interpolator())?;
        // A sound measurement that repeats a position keeps its own response.
        for (index, _) in faults.iter().enumerate().filter(|(_, fault)| fault.is_none()) {
            repaired.measurements[index] = self.measurements[index].clone();
        }
        Some(repaired)
    }

    /// Adds directions in the holes, interpolated from their rims. They are plausible, not true.
    pub fn with_holes_filled(&self) -> Self {
        let (interpolator, mut filled) = (self.default_interpolator(), self.clone());
        let mut workspace = interpolator.workspace();
        for members in self.spheres() {
            let distance_m = self.median_distance_m(&members);
            for direction in Coverage::of(&self.directions_of(&members)).fillers() {
                let response =
                    interpolator.response_in(&mut workspace, direction, Some(distance_m));
                filled.measurements.push(Measurement::new(direction, distance_m, response.clone()));
            }
        }
        filled
    }

    /// Drops the taps that lie over 1 ms ahead of the earliest onset.
    pub fn with_lead_trimmed(&self) -> Self {
        let dropped = self.earliest_onset().saturating_sub(self.rate().samples(KEPT_LEAD_S));
        self.with_taps(|taps| delayed(taps, -(dropped as f64), taps.len() - dropped))
    }

    /// Keeps the ear on `side`. The other ear at azimuth a becomes that ear at -a, which is
    /// interpolated where it was not measured.
    pub fn symmetric(&self, side: Side) -> Self {
        let images = self
            .at_positions(&self.with_mirrored_azimuths().positions(), &self.default_interpolator());
        let mut symmetric = images.expect("a set has a position");
        for (image, own) in symmetric.measurements.iter_mut().zip(&self.measurements) {
            let (taps, mirrored) = (own.response.taps().clone(), image.response.taps().clone());
            let taps = match side {
                Side::Left => Ears::new(taps.left, mirrored.left),
                Side::Right => Ears::new(mirrored.right, taps.right),
            };
            *image = Measurement::new(own.direction, own.distance_m, Hrir::new(taps, self.rate()));
        }
        symmetric
    }

    fn default_interpolator(&self) -> Interpolator {
        Interpolator::new(self, Method::default(), Domain::best_for(self))
    }
}
