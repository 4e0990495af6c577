//! The errors of a simulated [`Listener`](pinna_hrtf::Listener), as a run stores and shows them.

use pinna_hrtf::LocalisationErrors;

use crate::Measure;

/// The measures of where a simulated listener hears a model's responses.
#[derive(Clone, Copy, Debug)]
pub struct Heard;

impl Heard {
    /// The mean great-circle error.
    pub const ANGLE: Measure = measure("heard_angle_error_deg", "Heard error", "°");
    /// The RMS error from left to right.
    pub const LATERAL: Measure = measure("heard_lateral_error_deg", "Heard lateral error", "°");
    /// The RMS error round the axis through the ears, without quadrant errors.
    pub const POLAR: Measure = measure("heard_polar_error_deg", "Heard polar error", "°");
    /// The share of answers in the wrong quadrant.
    pub const QUADRANT: Measure = measure("heard_quadrant_error_percent", "Quadrant errors", "%");
    /// All four.
    pub const MEASURES: [Measure; 4] = [Self::ANGLE, Self::LATERAL, Self::POLAR, Self::QUADRANT];
    /// The name, among the baselines, of what the listener does with the true responses.
    pub const OWN_EARS: &str = "own-ears";

    /// A value for each of the [measures](Self::MEASURES).
    pub fn values(errors: Option<LocalisationErrors>) -> [Option<f64>; 4] {
        let Some(errors) = errors else { return [None; 4] };
        [
            Some(errors.angle_error_deg),
            errors.lateral_error_deg,
            errors.polar_error_deg,
            errors.quadrant_error_percent,
        ]
    }
}

const fn measure(key: &'static str, name: &'static str, unit: &'static str) -> Measure {
    Measure::new(key, name, unit).with_decimals(1)
}
