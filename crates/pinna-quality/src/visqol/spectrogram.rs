//! The gammatone spectrogram.

use std::array::from_fn;
use std::f64::consts::{SQRT_2, TAU};
use std::sync::LazyLock;

use pinna_dsp::vector::vectorised;
use rayon::prelude::*;
use realfft::num_complex::Complex64;

use super::Signal;

pub(super) const FRAME: usize = 3840;
pub(super) const HOP: usize = 960;
pub(super) const BANDS: usize = 32;
/// Bands that are filtered side by side. More would not fit the registers.
const LANES: usize = 16;
const FLOOR: f64 = 45.0;

/// One frame's levels, from the lowest band up.
pub(super) type Column = [f64; BANDS];

type Lanes = [f64; LANES];

/// Four biquads for each band, which share their poles.
struct Filters {
    poles: [Lanes; 2],
    zeros: [Lanes; 4],
    gains: Lanes,
}

static FILTERS: LazyLock<[Filters; BANDS / LANES]> =
    LazyLock::new(|| from_fn(|group| Filters::new(group * LANES)));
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
    fn new(first: usize) -> Self {
        let centres: Lanes = from_fn(|lane| centre_hz(first + lane));
        let radii = centres.map(|hz| (-1.019 * TAU * (hz / 9.26449 + 24.7) / 48e3).exp());
        let angles = centres.map(|hz| TAU * hz / 48e3);
        let poles = [from_fn(|i| -2.0 * radii[i] * angles[i].cos()), radii.map(|r| r * r)];
        let slopes = [SQRT_2 + 1.0, -SQRT_2 - 1.0, SQRT_2 - 1.0, 1.0 - SQRT_2];
        let zeros =
            slopes.map(|k| from_fn(|i| -radii[i] * (angles[i].cos() + k * angles[i].sin())));
        let gains = from_fn(|i| {
            let z = Complex64::cis(-angles[i]);
            let section = |zeros: &Lanes| {
                (1.0 + z * (poles[0][i] + z * poles[1][i])).norm() / (1.0 + z * zeros[i]).norm()
            };
            zeros.iter().map(section).product()
        });
        Self { poles, zeros, gains }
    }

    /// The sum of squares of each band's output, from rest.
    #[inline(always)]
    fn energies(&self, frame: &[f64]) -> Lanes {
        let ([mut a, mut b, mut c, mut d], mut sums, mut before) =
            ([[[0.0; LANES]; 2]; 4], [0.0; LANES], 0.0);
        for &sample in frame {
            // Written out, so that the states stay in registers.
            a = self.section(0, [[sample; LANES], [before; LANES]], a);
            b = self.section(1, a, b);
            c = self.section(2, b, c);
            d = self.section(3, c, d);
            before = sample;
            for i in 0..LANES {
                sums[i] = d[0][i].mul_add(d[0][i], sums[i]);
            }
        }
        sums
    }

    /// From a biquad's last two inputs and outputs, newest first, to its next two outputs.
    #[inline(always)]
    fn section(&self, index: usize, inputs: [Lanes; 2], [near, far]: [Lanes; 2]) -> [Lanes; 2] {
        let mut next = [0.0; LANES];
        for i in 0..LANES {
            let fed = self.zeros[index][i].mul_add(inputs[1][i], inputs[0][i]);
            next[i] = self.poles[0][i].mul_add(-near[i], self.poles[1][i].mul_add(-far[i], fed));
        }
        [next, near]
    }
}

fn column(signal: &Signal, start: usize) -> Column {
    let mut frame = signal.excerpt(start..start + FRAME);
    if frame.iter().all(|&x| x == 0.0) {
        return [-FLOOR; BANDS];
    }
    // The offset keeps ringing from decaying into subnormal numbers, which are slow.
    frame.iter_mut().zip(&*WINDOW).for_each(|(x, w)| *x = *x * w + 1e-40);
    let energies = FILTERS.each_ref().map(|filters| {
        vectorised(
            #[inline(always)]
            || filters.energies(&frame),
        )
    });
    from_fn(|band| {
        let rms = FILTERS[band / LANES].gains[band % LANES]
            * (energies[band / LANES][band % LANES] / FRAME as f64).sqrt();
        // Ten, not twenty, as in the original.
        (10.0 * rms.log10()).max(-FLOOR)
    })
}

/// Both signals' spectrograms over their common floor.
pub(super) fn spectrograms(signals: [&Signal; 2]) -> [Vec<Column>; 2] {
    let mut both = signals.map(|signal| {
        let frames = (signal.length + HOP).saturating_sub(FRAME) / HOP;
        (0..frames).into_par_iter().map(|frame| column(signal, frame * HOP)).collect::<Vec<_>>()
    });
    let [first, second] = &mut both;
    for (first, second) in first.iter_mut().zip(second) {
        let floor = first.iter().chain(&*second).copied().fold(f64::MIN, f64::max) - FLOOR;
        first.iter_mut().chain(second).for_each(|cell| *cell = cell.max(floor));
    }
    let least = both.iter().flatten().flatten().copied().fold(f64::MAX, f64::min);
    both.iter_mut().flatten().flatten().for_each(|cell| *cell -= least);
    both
}
