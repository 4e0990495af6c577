//! The built-in metrics.
//!
//! Training amplifies rounding, so their tolerances are as wide as small differences between seeds.

mod perceptual;
mod spatial;

use pinna_family::{Heard, Measure, Metric, ScoredPair};

pub(crate) use perceptual::is_outside_peaq_range;

pub(crate) const ILD: Measure =
    Measure::new("ild_error_db", "ILD error", "dB").with_tolerance(0.2, 0.1);
pub(crate) const ITD: Measure =
    Measure::new("itd_error_us", "ITD error", "µs").with_decimals(0).with_tolerance(0.2, 10.0);
pub(crate) const LSD: Measure = Measure::new("lsd_db", "LSD", "dB").with_tolerance(0.2, 0.1);
const DIRECTION: Measure = angle("direction_error_deg", "Direction error");
const LATERAL: Measure = angle("lateral_error_deg", "Lateral part");
const POLAR: Measure = angle("polar_error_deg", "Polar part");
pub(crate) const PEAQ: Measure =
    Measure::new("peaq_odg", "PEAQ", "ODG").as_grade().sampled().with_tolerance(0.0, 0.3);
pub(crate) const VISQOL: Measure =
    Measure::new("visqol_mos", "ViSQOL", "MOS").as_grade().sampled().with_tolerance(0.0, 0.15);
const LOUDNESS: Measure = Measure::new("loudness_error_sone", "Loudness error", "sone")
    .sampled()
    .with_tolerance(0.2, 0.2);
const SHARPNESS: Measure = Measure::new("sharpness_error_acum", "Sharpness error", "acum")
    .with_decimals(3)
    .sampled()
    .with_tolerance(0.2, 0.02);

/// The measures that come from a model's latent space, and not from the sound.
pub(crate) const LOCATED: [Measure; 3] = [DIRECTION, LATERAL, POLAR];
/// The measures that only the report and the files have room for.
const DETAILED: [Measure; 4] = [LATERAL, POLAR, LOUDNESS, SHARPNESS];

pub(crate) const ALL: [BuiltInMetric; 10] = [
    BuiltInMetric(ILD, spatial::ild_error_db),
    BuiltInMetric(ITD, spatial::itd_error_us),
    BuiltInMetric(LSD, spatial::lsd_db),
    BuiltInMetric(DIRECTION, spatial::direction_error_deg),
    BuiltInMetric(LATERAL, spatial::lateral_error_deg),
    BuiltInMetric(POLAR, spatial::polar_error_deg),
    BuiltInMetric(PEAQ, perceptual::peaq_odg),
    BuiltInMetric(VISQOL, perceptual::visqol_mos),
    BuiltInMetric(LOUDNESS, perceptual::loudness_error_sone),
    BuiltInMetric(SHARPNESS, perceptual::sharpness_error_acum),
];

const fn angle(key: &'static str, name: &'static str) -> Measure {
    Measure::new(key, name, "°").with_decimals(1).with_tolerance(0.2, 3.0)
}

/// Those of `measures` that a table in the terminal shows. The heard error takes the place of the
/// direction error, which on a dense grid is the grid's spacing for every model.
pub(crate) fn main_measures(measures: &[Measure]) -> Vec<Measure> {
    let main = measures.iter().filter(|measure| !DETAILED.contains(measure));
    main.map(|&measure| if measure == DIRECTION { Heard::ANGLE } else { measure }).collect()
}

/// The built-in metric of this measure, on one pair.
pub(crate) fn score(measure: Measure, pair: &ScoredPair) -> Option<f64> {
    ALL.iter().find(|metric| metric.0 == measure)?.score(pair)
}

pub(crate) struct BuiltInMetric(Measure, fn(&ScoredPair) -> Option<f64>);

impl Metric for BuiltInMetric {
    fn measure(&self) -> Measure {
        self.0
    }

    fn score(&self, pair: &ScoredPair) -> Option<f64> {
        self.1(pair)
    }
}
