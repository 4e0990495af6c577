//! Whether a sound has the shape of an impulse response: one rise, and then a decay.

use pinna_dsp::{SampleRate, precise};

use crate::lundeby::decibels;

const BLOCK_S: f64 = 0.025;
/// Blocks within this of the loudest are loud.
const LOUD_DB: f64 = 10.0;
/// A room's loud blocks may have gaps, or last, for up to this long without being suspect.
const LONGEST_S: f64 = 0.25;
/// A dip this deep parts two sounds.
const DIP_DB: f64 = 15.0;
/// A straight decay falls through the next 20 dB in twice the time of the first 10. A sound that
/// stays loud for this many times as long as that second fall was switched off.
const STEADY_RATIO: f64 = 3.0;

/// How a sound differs from an impulse response.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Misshape {
    /// It dies away and comes back, at this time from the file's start.
    #[error("it rises again at {0:.2} s, as speech, music or a second response does")]
    RisesAgain(f64),
    /// It keeps its level for this long.
    #[error("it stays loud for {0:.2} s, as a recorded sweep, noise or music does")]
    StaysLoud(f64),
}

pub(crate) fn misshape(samples: &[f64], rate: SampleRate) -> Option<Misshape> {
    let blocks = samples.chunks(rate.samples(BLOCK_S));
    let levels_db: Vec<f64> = blocks.map(|block| decibels(precise::dot(block, block))).collect();
    let top_db = levels_db.iter().copied().fold(f64::MIN, f64::max);
    let loud: Vec<usize> =
        (0..levels_db.len()).filter(|&block| levels_db[block] >= top_db - LOUD_DB).collect();
    let seconds = |blocks: usize| blocks as f64 * BLOCK_S;
    let (&first, &last) = (loud.first()?, loud.last()?);

    for pair in loud.windows(2).filter(|pair| seconds(pair[1] - first) > LONGEST_S) {
        let rim_db = levels_db[pair[0]].min(levels_db[pair[1]]);
        if levels_db[pair[0]..pair[1]].iter().any(|&level_db| level_db < rim_db - DIP_DB) {
            return Some(Misshape::RisesAgain(seconds(pair[1])));
        }
    }
    let fall = levels_db[last..].iter().take_while(|&&level_db| level_db >= top_db - 3.0 * LOUD_DB);
    let loud_s = seconds(last - first);
    (loud_s > LONGEST_S && loud_s > STEADY_RATIO * seconds(fall.count()))
        .then_some(Misshape::StaysLoud(loud_s))
}
