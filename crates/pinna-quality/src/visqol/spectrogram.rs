//! The gammatone spectrogram.

use std::array::from_fn;
use std::f64::consts::{SQRT_2, TAU};
use std::sync::LazyLock;

use pinna_dsp::vector::{has_avx512, vectorised};
use rayon::prelude::*;
use realfft::num_complex::Complex64;

use super::signal::Signal;

pub(super) const FRAME: usize = 3840;
pub(super) const HOP: usize = 960;
pub(super) const BANDS: usize = 32;
const SECTIONS: usize = 4;
const FLOOR: f64 = 45.0;

/// One frame's levels, from the lowest band up.
pub(super) type Column = [f64; BANDS];

/// Four biquads for each band, which share their poles.
struct Filters {
    poles: [Column; 2],
    zeros: [Column; SECTIONS],
    gains: Column,
}

static FILTERS: LazyLock<Filters> = LazyLock::new(Filters::new);
static WINDOW: LazyLock<Vec<f64>> = LazyLock::new(|| {
    (0..FRAME).map(|n| 0.5 - 0.5 * (TAU * n as f64 / (FRAME - 1) as f64).cos()).collect()
});

pub(super) fn centre_hz(band: usize) -> f64 {
    let corner: f64 = 9.26449 * 24.7;
    (24_000.0 + corner)
        * ((50.0 + corner) / (24_000.0 + corner)).powf((BANDS - band) as f64 / BANDS as f64)
        - corner
}

impl Filters {
    fn new() -> Self {
        let centres: Column = from_fn(centre_hz);
        let radii = centres.map(|hz| (-1.019 * TAU * (hz / 9.26449 + 24.7) / 48e3).exp());
        let angles = centres.map(|hz| TAU * hz / 48e3);
        let poles = [from_fn(|i| -2.0 * radii[i] * angles[i].cos()), radii.map(|r| r * r)];
        let slopes = [SQRT_2 + 1.0, -SQRT_2 - 1.0, SQRT_2 - 1.0, 1.0 - SQRT_2];
        let zeros =
            slopes.map(|k| from_fn(|i| -radii[i] * (angles[i].cos() + k * angles[i].sin())));
        let gains = from_fn(|i| {
            let z = Complex64::cis(-angles[i]);
            let section = |zeros: &Column| {
                (1.0 + z * (poles[0][i] + z * poles[1][i])).norm() / (1.0 + z * zeros[i]).norm()
            };
            zeros.iter().map(section).product()
        });
        Self { poles, zeros, gains }
    }

    /// The sum of squares of each band's output, from rest. `LANES` bands are filtered side by
    /// side. They should fill one register, so that all their states stay in registers.
    #[inline(always)]
    fn energies<const LANES: usize>(&self, frame: &[f64]) -> Column {
        let mut energies = [0.0; BANDS];
        for (group, energies) in energies.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let of_group = |values: &Column| values.as_chunks::<LANES>().0[group];
            let poles = self.poles.each_ref().map(of_group);
            let zeros = self.zeros.each_ref().map(of_group);
            let [mut a, mut b, mut c, mut d] = [[[0.0; LANES]; 2]; SECTIONS];
            let mut sums = [0.0; LANES];
            let mut before = 0.0;
            for &sample in frame {
                // Each section is a sample behind the one before it, so none waits for another.
                d = biquad(&poles, &zeros[3], c, d);
                c = biquad(&poles, &zeros[2], b, c);
                b = biquad(&poles, &zeros[1], a, b);
                a = biquad(&poles, &zeros[0], [[sample; LANES], [before; LANES]], a);
                before = sample;
                for lane in 0..LANES {
                    sums[lane] = d[0][lane].mul_add(d[0][lane], sums[lane]);
                }
            }
            *energies = sums;
        }
        energies
    }
}

/// From a biquad's last two inputs and outputs, newest first, to its next two outputs.
#[inline(always)]
fn biquad<const LANES: usize>(
    poles: &[[f64; LANES]; 2],
    zeros: &[f64; LANES],
    inputs: [[f64; LANES]; 2],
    [near, far]: [[f64; LANES]; 2],
) -> [[f64; LANES]; 2] {
    let mut next = [0.0; LANES];
    for i in 0..LANES {
        let fed = zeros[i].mul_add(inputs[1][i], inputs[0][i]);
        next[i] = poles[0][i].mul_add(-near[i], poles[1][i].mul_add(-far[i], fed));
    }
    [next, near]
}

fn column(signal: &Signal, start: usize) -> Column {
    if let Some(known) = signal.known_column(start) {
        return known;
    }
    let mut frame = signal.excerpt(start..start + FRAME);
    if frame.iter().all(|&x| x == 0.0) {
        return [-FLOOR; BANDS];
    }
    // The offset keeps ringing from decaying into subnormal numbers, which are slow.
    frame.iter_mut().zip(&*WINDOW).for_each(|(x, w)| *x = *x * w + 1e-40);
    // These bring the frame's last sample through to the last section.
    frame.extend([0.0; SECTIONS - 1]);
    let filters = &*FILTERS;
    let is_wide = has_avx512();
    let energies = vectorised(
        #[inline(always)]
        || if is_wide { filters.energies::<8>(&frame) } else { filters.energies::<4>(&frame) },
    );
    from_fn(|band| {
        let rms = filters.gains[band] * (energies[band] / FRAME as f64).sqrt();
        // Ten, not twenty, as in the original.
        (10.0 * rms.log10()).max(-FLOOR)
    })
}

pub(super) fn spectrogram(signal: &Signal) -> Vec<Column> {
    let frames = (signal.length + HOP).saturating_sub(FRAME) / HOP;
    (0..frames).into_par_iter().map(|frame| column(signal, frame * HOP)).collect()
}

/// Both signals' spectrograms over their common floor.
pub(super) fn spectrograms(signals: [&Signal; 2]) -> [Vec<Column>; 2] {
    let mut both = signals.map(spectrogram);
    let [first, second] = &mut both;
    for (first, second) in first.iter_mut().zip(second) {
        let floor = first.iter().chain(&*second).copied().fold(f64::MIN, f64::max) - FLOOR;
        first.iter_mut().chain(second).for_each(|cell| *cell = cell.max(floor));
    }
    let least = both.iter().flatten().flatten().copied().fold(f64::MAX, f64::min);
    both.iter_mut().flatten().flatten().for_each(|cell| *cell -= least);
    both
}
