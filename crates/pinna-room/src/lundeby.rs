//! Where a decay meets the noise (Lundeby, Vigran, Bietz and Vorländer 1995).

use std::f64::consts::LN_10;

use pinna_dsp::{Band, Line, SampleRate};

const BLOCKS_PER_10_DB: f64 = 5.0;
const LEAST_DECAY_DB: f64 = 5.0;
const SETTLED_S: f64 = 0.01;
const MAX_ROUNDS: usize = 30;

/// Times are in samples from the onset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crossing {
    pub at: usize,
    /// Power per sample.
    pub noise: f64,
    /// The energy that the decay would have had from there on.
    pub tail: f64,
    /// Of that energy: its time constant.
    pub tail_samples: f64,
}

pub(crate) fn decibels(power: f64) -> f64 {
    10.0 * power.max(f64::MIN_POSITIVE).log10()
}

/// `[centre, level in dB]` of each whole block. `sums` holds the energy from each sample on.
pub(crate) fn block_levels(sums: &[f64], block: usize) -> Vec<[f64; 2]> {
    let block = block.max(1);
    let level = |start: usize| {
        [
            start as f64 + block as f64 / 2.0,
            decibels((sums[start] - sums[start + block]) / block as f64),
        ]
    };
    (0..(sums.len() - 1) / block).map(|index| level(index * block)).collect()
}

/// `None` if there is no decay of 5 dB.
pub(crate) fn crossing(sums: &[f64], band: Option<Band>, rate: SampleRate) -> Option<Crossing> {
    let length = sums.len() - 1;
    let last_tenth = length * 9 / 10;
    let noise_from = |start: usize| (sums[start] / (length - start) as f64).max(f64::MIN_POSITIVE);
    let block_s = band.map_or(0.03, |band| 0.8 / band.centre_hz() + 0.01);
    let mut noise = noise_from(last_tenth);
    // A dry room's decay can be over within one block of the usual length.
    let first_fit = |shortening: f64| {
        fit(
            &block_levels(sums, rate.samples(block_s / shortening)),
            f64::INFINITY,
            decibels(noise) + 10.0,
        )
    };
    let mut line = first_fit(1.0).or_else(|| first_fit(4.0))?;
    let mut at = line.reaches(decibels(noise));
    let levels = block_levels(sums, (-10.0 / line.slope / BLOCKS_PER_10_DB).round() as usize);
    for _ in 0..MAX_ROUNDS {
        let later = noise_from(((at - 10.0 / line.slope) as usize).min(last_tenth));
        let Some(late) = fit(&levels, decibels(later) + 30.0, decibels(later) + 10.0) else {
            break;
        };
        let before = at;
        (noise, line, at) = (later, late, late.reaches(decibels(later)));
        if (at - before).abs() < SETTLED_S * f64::from(rate) {
            break;
        }
    }
    let at = (at.round() as usize).clamp(1, length);
    let tail_samples = -10.0 / (LN_10 * line.slope);
    Some(Crossing {
        at,
        noise,
        tail: 10f64.powf(line.at(at as f64) / 10.0) * tail_samples,
        tail_samples,
    })
}

/// From the first block after the highest that is under `top_db`, to the last above `bottom_db`.
fn fit(levels: &[[f64; 2]], top_db: f64, bottom_db: f64) -> Option<Line> {
    let highest = (0..levels.len()).max_by(|&a, &b| levels[a][1].total_cmp(&levels[b][1]))?;
    let first = highest + levels[highest..].iter().position(|block| block[1] <= top_db)?;
    // The decay is over once it is down in the noise; a later bang does not belong to it.
    let end = levels[first..]
        .windows(3)
        .position(|run| run.iter().all(|block| block[1] < bottom_db - 7.0))
        .map_or(levels.len(), |offset| first + offset);
    let used = &levels
        [first..=first + levels[first..end].iter().rposition(|block| block[1] > bottom_db)?];
    Line::fit(used)
        .filter(|line| line.at(used[0][0]) - line.at(used[used.len() - 1][0]) >= LEAST_DECAY_DB)
}
