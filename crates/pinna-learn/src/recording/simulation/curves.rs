//! Functions of frequency that the simulation draws or applies.

use std::f32::consts::{LN_10, TAU};
use std::ops::{Add, Mul};
use std::sync::LazyLock;

use pinna_dsp::vector::{exp, exponentiate, vectorised};
use pinna_dsp::{Complex32, Random};

use super::{FINE_BINS, FINE_HZ};

/// Each fine bin's frequency in octaves above 62.5 Hz, and 0 below that.
static OCTAVES: LazyLock<Vec<f32>> = LazyLock::new(|| {
    (0..FINE_BINS).map(|bin| (bin as f32 * FINE_HZ / 62.5).log2().max(0.0)).collect()
});
/// The fine bins span just over eight octaves.
pub(super) const OCTAVE_KNOTS: usize = 10;

/// Straight lines through `knots`, which lie an octave apart from 62.5 Hz, in each fine bin.
pub(super) fn by_octave(knots: &[f32; OCTAVE_KNOTS]) -> Vec<f32> {
    let at = |&octave: &f32| {
        let below = octave as usize;
        knots[below] + (octave - below as f32) * (knots[below + 1] - knots[below])
    };
    OCTAVES.iter().map(at).collect()
}

/// Adds straight lines through random knots that lie `spacing` fine bins apart, from a random start.
/// `deviation` gives the knots' deviation at a frequency in Hz.
pub(super) fn add_ripple(
    curve: &mut [f32],
    spacing: usize,
    deviation: impl Fn(f32) -> f32,
    random: &mut Random,
) {
    let first = random.between(1.0, spacing as f32) as usize;
    let (start, rest) = curve.split_at_mut(first);
    let mut from = random.gaussian(deviation(0.0));
    let mut end = 0;
    for segment in [start].into_iter().chain(rest.chunks_mut(spacing)) {
        end += segment.len();
        let to = random.gaussian(deviation(end as f32 * FINE_HZ));
        let slope = (to - from) / segment.len() as f32;
        for (index, value) in (0..i32::MAX).zip(segment) {
            *value += from + slope * index as f32;
        }
        from = to;
    }
}

/// The power ratios of these levels in dB.
pub(super) fn powers_of(mut levels_db: Vec<f32>) -> Vec<f32> {
    vectorised(
        #[inline(always)]
        || levels_db.iter_mut().for_each(|level| *level = exp(*level * (LN_10 / 10.0))),
    );
    levels_db
}

/// The transfer function with these gains in dB and phases in each fine bin, and this delay.
pub(super) fn transfer_of(gains_db: &[f32], phases: &[f32], delay_s: f32) -> Vec<Complex32> {
    let nepers: Vec<f32> = gains_db.iter().map(|gain| gain * (LN_10 / 20.0)).collect();
    let mut transfer = vec![Complex32::ZERO; FINE_BINS];
    exponentiate(&mut transfer, &nepers, phases, -TAU * FINE_HZ * delay_s);
    transfer
}

/// The fine bins of `values` with every frequency divided by `factor`. Past their end, the last holds.
pub(super) fn stretched<T>(values: &[T], factor: f32) -> Vec<T>
where
    T: Copy + Add<Output = T> + Mul<f32, Output = T>,
{
    let last = (values.len() - 2) as f32;
    let at = |bin: i32| {
        let place = (bin as f32 * factor).min(last);
        let below = place as i32;
        let fraction = place - below as f32;
        values[below as usize] * (1.0 - fraction) + values[below as usize + 1] * fraction
    };
    (0..FINE_BINS as i32).map(at).collect()
}

pub(super) fn sinc(x: f32) -> f32 {
    if x == 0.0 { 1.0 } else { x.sin() / x }
}

/// The coherence of two ears in a diffuse field. Below 2 kHz they act as microphones `spacing_m`
/// apart (Lindevald and Benade 1986), and above that they are independent.
pub(super) fn diffuse_coherence(hz: f32, spacing_m: f32) -> f32 {
    if hz > 2000.0 { 0.0 } else { sinc(TAU * hz * spacing_m / 343.0) * (1.0 - hz / 2000.0).sqrt() }
}
