//! Loops over slices that use the processor's widest vector instructions, chosen at run time.
//! None fuses or reorders arithmetic, so every processor gives the same result.

use std::f32::consts::{LN_2, LOG2_E, PI};

use crate::Complex32;

/// Adding this rounds a float below 2²² to a whole number, which is then in the sum's low bits.
const ROUNDER: f32 = 12_582_912.0;

/// Compiles `work` once for each instruction set, and runs the best that the processor has.
/// Mark the closure, and the functions that it calls, `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = pulp::x86::V4::try_new() {
        return avx512.vectorize(work);
    } else if let Some(avx2) = pulp::x86::V3::try_new() {
        return avx2.vectorize(work);
    }
    work()
}

/// `sums += gain · values`.
pub fn add_scaled(sums: &mut [f32], values: &[f32], gain: f32) {
    vectorised(
        #[inline(always)]
        || {
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum += gain * value;
            }
        },
    );
}

/// `sums += first · second`.
pub fn add_products(sums: &mut [Complex32], first: &[Complex32], second: &[Complex32]) {
    vectorised(
        #[inline(always)]
        || {
            for ((sum, a), b) in sums.iter_mut().zip(first).zip(second) {
                *sum += a * b;
            }
        },
    );
}

/// `spectrum[k] = exp(nepers[k] + j·(phases[k] + k·slope))`.
/// The relative error is under 1e-6, plus the rounding of the angle.
pub fn exponentiate(spectrum: &mut [Complex32], nepers: &[f32], phases: &[f32], slope: f32) {
    vectorised(
        #[inline(always)]
        || {
            for (((value, &neper), phase), bin) in
                spectrum.iter_mut().zip(nepers).zip(phases).zip(0..i32::MAX)
            {
                *value = phasor(phase + bin as f32 * slope) * exp(neper);
            }
        },
    );
}

/// `exp(j·angle)`, by Taylor series within a quarter turn of a multiple of π.
#[inline(always)]
fn phasor(angle: f32) -> Complex32 {
    // π in two parts, so that the first product is exact.
    const PI_HIGH: f32 = 3.140_625;
    const PI_LOW: f32 = (std::f64::consts::PI - PI_HIGH as f64) as f32;
    let shifted = angle * (1.0 / PI) + ROUNDER;
    let half_turns = shifted - ROUNDER;
    let x = angle - half_turns * PI_HIGH - half_turns * PI_LOW;
    let square = x * x;
    let sine = x * series(-square, [1.0 / 110.0, 1.0 / 72.0, 1.0 / 42.0, 1.0 / 20.0, 1.0 / 6.0]);
    let cosine =
        series(-square, [1.0 / 132.0, 1.0 / 90.0, 1.0 / 56.0, 1.0 / 30.0, 1.0 / 12.0, 0.5]);
    let sign = f32::from_bits(1f32.to_bits() | shifted.to_bits() << 31);
    Complex32::new(sign * cosine, sign * sine)
}

/// An exponential that can be vectorised, by a Taylor series within half a doubling. `x` is held to ±80.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    let doublings = x.clamp(-80.0, 80.0) * LOG2_E;
    let shifted = doublings + ROUNDER;
    let rest = (doublings - (shifted - ROUNDER)) * LN_2;
    let power_of_two = f32::from_bits(shifted.to_bits().wrapping_add(127) << 23);
    power_of_two * series(rest, [1.0 / 6.0, 0.2, 0.25, 1.0 / 3.0, 0.5, 1.0])
}

/// `1 + c·x·(1 + b·x·(1 + a·x))` for `ratios` of `[a, b, c]`.
#[inline(always)]
fn series<const N: usize>(x: f32, ratios: [f32; N]) -> f32 {
    let mut sum = 1.0;
    for ratio in ratios {
        sum = 1.0 + ratio * x * sum;
    }
    sum
}
