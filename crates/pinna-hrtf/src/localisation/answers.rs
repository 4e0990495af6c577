//! A listener's answers, and the errors that Middlebrooks (1999) takes from them.

use crate::Direction;

/// The lateral error counts answers within this angle of the median plane.
const LATERAL_LIMIT_DEG: f64 = 60.0;
/// Further out the polar angle hardly moves a source, so it is scored only within this one.
const POLAR_LIMIT_DEG: f64 = 30.0;
const QUADRANT_DEG: f64 = 90.0;

/// One trial.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// Where the source was.
    pub source: Direction,
    /// Where the listener pointed.
    pub heard: Direction,
}

impl Answer {
    /// See the fields.
    pub fn new(source: Direction, heard: Direction) -> Self {
        Self { source, heard }
    }

    /// Whether it lies near enough to the median plane to count in the polar and quadrant errors.
    pub fn is_central(&self) -> bool {
        self.heard.lateral().0.abs() <= POLAR_LIMIT_DEG
    }
}

/// Errors over all trials, with no weighting by area. One is `None` if no answer counts in it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalisationErrors {
    /// The RMS error from left to right, of answers within 60° of the median plane.
    pub lateral_error_deg: Option<f64>,
    /// The RMS error round the axis through the ears, of [central](Answer::is_central) answers that
    /// are no quadrant error.
    pub polar_error_deg: Option<f64>,
    /// The share of central answers that are 90° or more off round that axis, as when front and back
    /// are confused.
    pub quadrant_error_percent: Option<f64>,
    /// The mean great-circle error of all answers, or 0 if there are none.
    pub angle_error_deg: f64,
}

impl LocalisationErrors {
    /// Of a simulated listener's answers, or of a real one's.
    pub fn of(answers: &[Answer]) -> Self {
        let (mut lateral, mut polar, mut angles) = (Vec::new(), Vec::new(), Vec::new());
        for answer @ Answer { source, heard } in answers {
            angles.push(source.angle_to(*heard).0);
            if heard.lateral().0.abs() <= LATERAL_LIMIT_DEG {
                lateral.push(heard.lateral().0 - source.lateral().0);
            }
            if answer.is_central() {
                polar.push(180.0 - (180.0 - (heard.polar().0 - source.polar().0).abs()).abs());
            }
        }
        let is_quadrant_error = |error: &f64| *error >= QUADRANT_DEG;
        let percents = polar.iter().map(|error| if is_quadrant_error(error) { 100.0 } else { 0.0 });
        let local = polar.iter().filter(|error| !is_quadrant_error(error));
        Self {
            lateral_error_deg: mean(lateral.iter().map(|error| error * error)).map(f64::sqrt),
            polar_error_deg: mean(local.map(|error| error * error)).map(f64::sqrt),
            quadrant_error_percent: mean(percents),
            angle_error_deg: mean(angles.into_iter()).unwrap_or(0.0),
        }
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then(|| sum / count)
}
