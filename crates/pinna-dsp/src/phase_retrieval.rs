//! A waveform from the magnitudes of its MCLT.

use std::collections::BinaryHeap;
use std::f32::consts::{PI, TAU};

use crate::vector::vectorised;
use crate::{Complex32, Mclt, peak};

/// The sine window is closest to the Gaussian `exp(-πt²/γ)` whose γ is this times its squared length.
const WINDOW_SPREAD: f32 = 0.415_32;
/// Magnitudes are floored at this share of the largest, before their logarithm's slopes are taken.
const SLOPE_FLOOR: f32 = 1e-5;
const MOMENTUM: f32 = 0.99;

impl Mclt {
    /// A signal whose coefficients have about these `magnitudes`, which are `[frame][bin]`.
    ///
    /// Phase gradient heap integration (Průša, Balazs and Søndergaard 2017) gives the first phases,
    /// and fast Griffin-Lim (Perraudin, Balazs and Søndergaard 2013) refines them. Many signals share
    /// one set of magnitudes, so the result sounds like the original but has another waveform.
    pub fn signal_of_magnitudes(&self, magnitudes: &[f32], iterations: usize) -> Vec<f32> {
        let magnitudes = &magnitudes[..magnitudes.len() / self.bins() * self.bins()];
        let phases = integrated_phases(magnitudes, self.bins());
        let mut cells: Vec<_> = magnitudes
            .iter()
            .zip(phases)
            .map(|(&r, phase)| Complex32::from_polar(r, phase))
            .collect();
        let mut previous = vec![Complex32::ZERO; cells.len()];
        for _ in 0..iterations {
            let consistent = self.forward(&self.inverse(&cells));
            vectorised(
                #[inline(always)]
                || {
                    let estimates = consistent.iter().zip(&previous);
                    for ((cell, wanted), (now, before)) in
                        cells.iter_mut().zip(magnitudes).zip(estimates)
                    {
                        let ahead = now + MOMENTUM * (now - before);
                        *cell = ahead * (wanted / (ahead.norm_sqr() + 1e-30).sqrt());
                    }
                },
            );
            previous = consistent;
        }
        self.inverse(&cells)
    }
}

/// Under a Gaussian window, the slopes of the log magnitude give those of the phase. They are
/// integrated outwards from the strongest cell, always going on from the strongest one reached.
fn integrated_phases(magnitudes: &[f32], bins: usize) -> Vec<f32> {
    let frames = magnitudes.len() / bins;
    let floor = (SLOPE_FLOOR * peak(magnitudes)).max(f32::MIN_POSITIVE);
    let levels: Vec<f32> = magnitudes.iter().map(|magnitude| (magnitude + floor).ln()).collect();
    let slope = |cell: usize, place: usize, count: usize, stride: usize| {
        let back = place.min(1);
        let ahead = (count - 1 - place).min(1);
        (levels[cell + ahead * stride] - levels[cell - back * stride])
            / (back + ahead).max(1) as f32
    };
    // How far the phase turns from a cell to the next frame, and to the next bin.
    let per_frame = |cell: usize| {
        let bin = cell % bins;
        PI * (bin as f32 + 0.5) + slope(cell, bin, bins, 1) / (2.0 * WINDOW_SPREAD)
    };
    let per_bin =
        |cell: usize| -1.5 * PI - 2.0 * WINDOW_SPREAD * slope(cell, cell / bins, frames, bins);

    // The bits of a positive float are ordered as the float is.
    let entry = |cell: usize| (magnitudes[cell].abs().to_bits(), cell);
    let mut phases = vec![None; magnitudes.len()];
    let mut reached = BinaryHeap::from_iter((0..magnitudes.len()).map(entry).max());
    while let Some((_, cell)) = reached.pop() {
        let phase = *phases[cell].get_or_insert(0.0);
        let mut reach = |other: usize, turn: &dyn Fn(usize) -> f32, sign: f32| {
            if phases[other].is_none() {
                phases[other] = Some((phase + sign * (turn(cell) + turn(other)) / 2.0) % TAU);
                reached.push(entry(other));
            }
        };
        if cell + bins < magnitudes.len() {
            reach(cell + bins, &per_frame, 1.0);
        }
        if cell >= bins {
            reach(cell - bins, &per_frame, -1.0);
        }
        if cell % bins + 1 < bins {
            reach(cell + 1, &per_bin, 1.0);
        }
        if cell % bins > 0 {
            reach(cell - 1, &per_bin, -1.0);
        }
    }
    phases.into_iter().flatten().collect()
}
