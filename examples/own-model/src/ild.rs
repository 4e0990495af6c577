//! The interaural level difference at each frequency, as a loss term and as a metric.

use pinna::family::{Array, LossTerm, Measure, Metric, ScoredPair, ScoredSound, TermValue};
use pinna::hrtf::BandLevels;

/// The sum over the bins of the ILD's squared error.
pub struct IldLoss;

impl LossTerm for IldLoss {
    fn name(&self) -> &'static str {
        "ild"
    }

    /// These stages' rows hold the left gains, the right gains and two delays.
    fn applies_to(&self, stage: &str) -> bool {
        ["cvae", "filter", "filter-refit"].contains(&stage)
    }

    fn evaluate(&self, estimate: &Array, target: &Array) -> TermValue {
        let (examples, width) = (estimate.shape[0] as f32, estimate.shape[1]);
        let bins = (width - 2) / 2;
        let error = |index: usize| estimate.values[index] - target.values[index];
        let mut term = TermValue { value: 0.0, gradient: vec![0.0; estimate.values.len()] };
        for row in (0..estimate.values.len()).step_by(width) {
            for left in row..row + bins {
                let ild_error = error(left) - error(left + bins);
                term.value += ild_error.powi(2) / examples;
                term.gradient[left] = 2.0 * ild_error / examples;
                term.gradient[left + bins] = -2.0 * ild_error / examples;
            }
        }
        term
    }
}

/// The ILD's absolute error in sixth-octave bands, as a mean over the bands.
pub struct BandIldError;

impl Metric for BandIldError {
    fn measure(&self) -> Measure {
        Measure::new("band_ild_error_db", "Band ILD error", "dB")
    }

    fn score(&self, pair: &ScoredPair) -> Option<f64> {
        let [reference, estimate] = [pair.reference, pair.estimate].map(band_ilds_db);
        let errors = reference.iter().zip(estimate).map(|(truth, found)| (truth - found).abs());
        Some(errors.sum::<f64>() / reference.len() as f64)
    }
}

fn band_ilds_db(clip: &ScoredSound) -> Vec<f64> {
    let bands = clip.analysis(BandLevels::of);
    let levels = bands.levels_db();
    levels.left.iter().zip(&levels.right).map(|(left, right)| left - right).collect()
}
