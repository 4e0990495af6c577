//! How much each moment counts in each band. A click or a consonant may be the only time at which
//! the treble stands above the noise, and a plain mean over a second would drown it.

/// The bins that share a weight.
pub(crate) const BINS_PER_GROUP: usize = 8;
/// A band's background is the power that this share of its frames stay under. A larger share would
/// take reverberation for noise, and hide from the model how much of it each band has.
const BACKGROUND_QUANTILE: f32 = 0.075;
/// The frames that lie mostly outside the clip. They are the weakest, and no part of the background.
const EDGE_FRAMES: usize = 5;
/// Steady noise seldom passes this many times its background.
const THRESHOLD: f32 = 1.7;
/// A cell has half the full weight this many backgrounds above the threshold.
const KNEE: f32 = 3.5;
/// Every cell has at least this weight, so that a steady sound counts throughout.
const LEAST_WEIGHT: f32 = 0.012;

/// The weights for these `powers`. Both are `[group][frame]`, and each group's weights add up to 1.
///
/// A cell's weight is a Wiener gain against its band's steady background, so a steady sound has
/// even weights.
pub(crate) fn weights(powers: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let weights_of = |group: usize| {
        let powers = smoothed(powers, group);
        let mut sorted = powers.clone();
        let rank = EDGE_FRAMES + (BACKGROUND_QUANTILE * powers.len() as f32) as usize;
        let rank = rank.min(powers.len() / 3);
        let background = sorted.select_nth_unstable_by(rank, f32::total_cmp).1.max(1e-30);
        let weight = |power: &f32| {
            let excess = (power - THRESHOLD * background).max(0.0);
            LEAST_WEIGHT + excess / (KNEE * background + excess)
        };
        let weights: Vec<f32> = powers.iter().map(weight).collect();
        let sum: f32 = weights.iter().sum();
        weights.iter().map(|weight| weight / sum).collect()
    };
    (0..powers.len()).map(weights_of).collect()
}

/// A group's powers with half of those of its neighbours in frequency, and then in time.
fn smoothed(powers: &[Vec<f32>], group: usize) -> Vec<f32> {
    let [below, above] = [group.saturating_sub(1), (group + 1).min(powers.len() - 1)];
    let frames = powers[group].len();
    // A strong band below would hide this one's own events, so it counts no more than this one.
    let across = |frame: usize| {
        let own = powers[group][frame];
        own + 0.5 * (powers[below][frame].min(2.0 * own) + powers[above][frame])
    };
    let along = |frame: usize| {
        across(frame)
            + 0.5 * (across(frame.saturating_sub(1)) + across((frame + 1).min(frames - 1)))
    };
    (0..frames).map(along).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_click_counts_in_its_own_band_and_a_steady_band_is_even() {
        let mut powers = vec![vec![1.0; 100]; 6];
        powers[5][40] = 1000.0;
        let weights = weights(&powers);
        assert!(weights[5][39..42].iter().sum::<f32>() > 0.5);
        assert!(weights[0].iter().all(|weight| (weight - 0.01).abs() < 1e-6));
    }
}
