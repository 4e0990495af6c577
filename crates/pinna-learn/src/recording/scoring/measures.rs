//! The errors of an answer and of a move, and their summaries over many clips.

use pinna_dsp::{Binaural, Ears};
use pinna_family::Measure;
use pinna_hrtf::{BandLevels, Direction, ild_db, itd_s};

pub(in crate::recording) const ERROR: Measure =
    Measure::new("angle_error_deg", "Mean error", "°").with_decimals(1);
pub(in crate::recording) const REVERSALS: Measure =
    Measure::new("reversals_percent", "Reversals", "%").with_decimals(1);
pub(in crate::recording) const INSIDE: Measure =
    Measure::new("inside_radius_percent", "Inside radius", "%").with_decimals(0);
pub(in crate::recording) const MOVE_LSD: Measure = Measure::new("move_lsd_db", "LSD", "dB");
pub(in crate::recording) const MOVE_ILD: Measure =
    Measure::new("move_ild_error_db", "Median ILD error", "dB");
pub(in crate::recording) const MOVE_ITD: Measure =
    Measure::new("move_itd_error_us", "Median ITD error", "µs").with_decimals(0);
pub(in crate::recording) const OF_LOCATING: [Measure; 3] = [ERROR, REVERSALS, INSIDE];
pub(in crate::recording) const OF_MOVING: [Measure; 3] = [MOVE_LSD, MOVE_ILD, MOVE_ITD];

/// Only directions farther than this from the plane through the ears can be reversed.
const REVERSAL_MARGIN_DEG: f64 = 15.0;
/// The LSD of a move counts the bands within this of the true clip's strongest.
const LSD_RANGE_DB: f64 = 40.0;

/// One method's result on one clip.
#[derive(Clone, Copy, Debug)]
pub(in crate::recording) struct Outcome {
    pub truth: Direction,
    /// The direction and its radius in degrees, if there is an answer.
    pub answer: Option<(Direction, f64)>,
    /// In the order of [`OF_MOVING`], if the clip was moved.
    pub move_errors: Option<[f64; 3]>,
}

impl Outcome {
    /// A clip with no answer counts as 180°.
    pub fn error_deg(&self) -> f64 {
        self.answer.map_or(180.0, |(direction, _)| direction.angle_to(self.truth).0)
    }

    /// `None` for a direction near the plane through the ears. No answer counts as a reversal.
    fn is_reversed(&self) -> Option<bool> {
        let ahead = self.truth.vector()[0];
        let is_reversed =
            self.answer.is_none_or(|(direction, _)| direction.vector()[0] * ahead < 0.0);
        (ahead.abs() > REVERSAL_MARGIN_DEG.to_radians().sin()).then_some(is_reversed)
    }

    /// `None` without an answer.
    pub fn is_inside_radius(&self) -> Option<bool> {
        self.answer.map(|(_, radius_deg)| self.error_deg() <= radius_deg)
    }
}

/// One of the measures above over `outcomes`, unless none of them has it.
pub(in crate::recording) fn summary(measure: Measure, outcomes: &[Outcome]) -> Option<f64> {
    let percent = |is_so: fn(&Outcome) -> Option<bool>| {
        mean(
            outcomes
                .iter()
                .filter_map(is_so)
                .map(|is_so| 100.0 * f64::from(u8::from(is_so)))
                .collect(),
        )
    };
    let of_moves =
        |index: usize| outcomes.iter().filter_map(|one| Some(one.move_errors?[index])).collect();
    match measure.key {
        key if key == REVERSALS.key => percent(Outcome::is_reversed),
        key if key == INSIDE.key => percent(Outcome::is_inside_radius),
        key if key == MOVE_LSD.key => mean(of_moves(0)),
        key if key == MOVE_ILD.key => median(of_moves(1)),
        key if key == MOVE_ITD.key => median(of_moves(2)),
        _ => mean(outcomes.iter().map(Outcome::error_deg).collect()),
    }
}

fn mean(values: Vec<f64>) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some((values[(values.len() - 1) / 2] + upper) / 2.0)
}

/// What a move is judged by.
pub(super) struct MoveCues {
    levels_db: Ears<Vec<f64>>,
    ild_db: f64,
    itd_us: f64,
}

impl MoveCues {
    /// `None` if an ear is silent.
    pub fn of(clip: &Binaural) -> Option<Self> {
        Some(Self {
            ild_db: ild_db(&clip.ears)?,
            itd_us: 1e6 * itd_s(&clip.ears, clip.rate)?,
            levels_db: BandLevels::of(clip).levels_db().clone(),
        })
    }

    /// The errors of `moved` against this true clip, in the order of [`OF_MOVING`].
    pub fn errors_of(&self, moved: &Self) -> [f64; 3] {
        let strongest =
            self.levels_db.as_ref().into_iter().flatten().copied().fold(f64::MIN, f64::max);
        let of_ears = self.levels_db.as_ref().zip(moved.levels_db.as_ref()).into_iter().filter_map(
            |(truth, found)| {
                let heard =
                    truth.iter().zip(found).filter(|(truth, _)| **truth > strongest - LSD_RANGE_DB);
                mean(heard.map(|(truth, found)| (truth - found).powi(2)).collect()).map(f64::sqrt)
            },
        );
        let lsd_db = mean(of_ears.collect()).expect("the strongest band counts");
        [lsd_db, (self.ild_db - moved.ild_db).abs(), (self.itd_us - moved.itd_us).abs()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_summaries_follow_their_definitions() {
        let outcome = |truth: &str, answer: Option<&str>| Outcome {
            truth: truth.parse().unwrap(),
            answer: answer.map(|text| (text.parse().unwrap(), 25.0)),
            move_errors: None,
        };
        // Right, reversed, too near the plane through the ears to be reversed, and without an answer.
        let outcomes = [
            outcome("0,0", Some("10,0")),
            outcome("60,0", Some("120,0")),
            outcome("80,0", Some("100,0")),
            outcome("180,0", None),
        ];
        let [error, reversals, inside] = OF_LOCATING.map(|one| summary(one, &outcomes).unwrap());
        assert!((error - (10.0 + 60.0 + 20.0 + 180.0) / 4.0).abs() < 1e-6);
        assert!((reversals - 200.0 / 3.0).abs() < 1e-6 && (inside - 200.0 / 3.0).abs() < 1e-6);
        assert_eq!(summary(MOVE_LSD, &outcomes), None);
    }

    #[test]
    fn a_band_far_below_the_strongest_does_not_count() {
        let cues = |levels_db: [f64; 3]| MoveCues {
            levels_db: Ears::new(levels_db.into(), levels_db.into()),
            ild_db: 0.0,
            itd_us: 0.0,
        };
        assert_eq!(cues([0.0, -30.0, -50.0]).errors_of(&cues([2.0, -32.0, 0.0]))[0], 2.0);
    }
}
