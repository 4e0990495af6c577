//! What a stage's curves say.

use pinna_family::{Curves, TrainingPlan};

/// The name of the weighted sum of a stage's terms.
pub(crate) const TOTAL: &str = "total";
/// The loss's level is its mean over this many steps, since single batches differ widely.
const LEVEL_STEPS: usize = 20;
/// A loss has exploded if one step's is this many times the lowest level so far, and is worse
/// than the untrained network's.
const SPIKE_FACTOR: f64 = 100.0;
/// It has also exploded if its last level is this many times its lowest.
const END_FACTOR: f64 = 10.0;

/// The weighted sum of the `values` that were recorded.
fn weighted_sum(values: &[f32], weights: impl IntoIterator<Item = f64>) -> f64 {
    let recorded = values.iter().zip(weights).filter(|(value, _)| !value.is_nan());
    recorded.map(|(&value, weight)| f64::from(value) * weight).sum()
}

/// The loss that `step` minimised. It counts from 0.
pub(crate) fn training_total(plan: &TrainingPlan, step: usize, values: &[f32]) -> f64 {
    weighted_sum(values, plan.weights_at(step))
}

/// The loss with every weight warmed up, so that any two steps compare.
pub(crate) fn full_total(plan: &TrainingPlan, values: &[f32]) -> f64 {
    if values.iter().all(|value| value.is_nan()) {
        return f64::NAN;
    }
    weighted_sum(values, plan.terms.iter().map(|term| term.weight))
}

/// The place among the validations of the first with the lowest loss.
pub(crate) fn best_validation(plan: &TrainingPlan, curves: &Curves) -> Option<usize> {
    let totals = curves.validation.iter().map(|(_, values)| full_total(plan, values));
    let finite = totals.enumerate().filter(|(_, total)| total.is_finite());
    finite.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
}

/// A warning, if the training loss rose far above its earlier level.
pub(crate) fn explosion(plan: &TrainingPlan, curves: &Curves) -> Option<String> {
    let steps = curves.training.iter().enumerate();
    let totals: Vec<f64> = steps.map(|(step, row)| training_total(plan, step, row)).collect();
    // A weight that is warming up raises the loss by itself.
    let warm_up_steps = plan.terms.iter().map(|term| term.warm_up_steps).max().unwrap_or(0);
    let Rise { step, from, to } = find_rise(&totals, warm_up_steps)?;
    Some(format!(
        "The loss of the {} stage exploded: it rose from {from:.3e} to {to:.3e} by step {step}. Its \
         model may be far worse than it could be. Lower the learning rate, or set \
         `training.clip_norm`.",
        plan.stage
    ))
}

#[derive(Debug, PartialEq)]
struct Rise {
    /// Counted from 1.
    step: usize,
    from: f64,
    to: f64,
}

/// Only levels from `first_level` on count as the lowest.
fn find_rise(totals: &[f64], first_level: usize) -> Option<Rise> {
    let untrained = *totals.first()?;
    let mut lowest = untrained;
    let mut level = untrained;
    for (index, &total) in totals.iter().enumerate() {
        if total > untrained && total > SPIKE_FACTOR * lowest.abs() {
            return Some(Rise { step: index + 1, from: lowest, to: total });
        }
        let recent = &totals[(index + 1).saturating_sub(LEVEL_STEPS)..=index];
        level = recent.iter().sum::<f64>() / recent.len() as f64;
        if index >= first_level {
            lowest = lowest.min(level);
        }
    }
    let ends_high = lowest > 0.0 && level > END_FACTOR * lowest;
    ends_high.then_some(Rise { step: totals.len(), from: lowest, to: level })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It falls from 1010 towards 10, and single steps differ by a factor of three.
    fn healthy() -> Vec<f64> {
        let jitter = |step: usize| [0.5, 1.5, 1.0][step % 3];
        (0..400).map(|step| (10.0 + 1e3 * 0.95f64.powi(step as i32)) * jitter(step + 2)).collect()
    }

    #[test]
    fn a_noisy_fall_is_no_explosion_even_below_zero() {
        assert_eq!(find_rise(&healthy(), 0), None);
        let negative: Vec<_> = healthy().iter().map(|total| total - 30.0).collect();
        assert_eq!(find_rise(&negative, 0), None);
    }

    #[test]
    fn a_spike_and_a_high_end_are_found() {
        let mut spiked = healthy();
        spiked[300] = 1e5;
        assert_eq!(find_rise(&spiked, 0).map(|rise| rise.step), Some(301));
        assert_eq!(find_rise(&[5.0, 1e9], 0), Some(Rise { step: 2, from: 5.0, to: 1e9 }));
        let mut collapsed = healthy();
        collapsed[350..].fill(500.0);
        assert_eq!(find_rise(&collapsed, 0).map(|rise| (rise.step, rise.to)), Some((400, 500.0)));
    }
}
