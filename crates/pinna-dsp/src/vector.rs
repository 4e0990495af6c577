//! Loops over slices that use the processor's widest vector instructions, chosen at run time.
//! Their arithmetic does not depend on that choice, so every processor gives the same result.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI};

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

/// Whether [`vectorised`] has registers of 512 bits, and not of 256 or fewer.
pub fn has_avx512() -> bool {
    #[cfg(target_arch = "x86_64")]
    return pulp::x86::V4::try_new().is_some();
    #[cfg(not(target_arch = "x86_64"))]
    false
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

/// `scaled = gain · values`, as far as both reach.
pub fn set_scaled(scaled: &mut [f32], values: &[f32], gain: f32) {
    vectorised(
        #[inline(always)]
        || scaled.iter_mut().zip(values).for_each(|(slot, value)| *slot = gain * value),
    );
}

/// `sums += first · second`.
pub fn add_products(sums: &mut [Complex32], first: &[Complex32], second: &[Complex32]) {
    multiply::<true>(sums, first, second);
}

/// `products = first · second`.
pub(crate) fn set_products(products: &mut [Complex32], first: &[Complex32], second: &[Complex32]) {
    multiply::<false>(products, first, second);
}

fn multiply<const ADDS: bool>(sums: &mut [Complex32], first: &[Complex32], second: &[Complex32]) {
    #[cfg(target_arch = "x86_64")]
    let done = crate::avx2::products::<ADDS>(sums, first, second);
    #[cfg(not(target_arch = "x86_64"))]
    let done = 0;
    for ((sum, a), b) in sums[done..].iter_mut().zip(&first[done..]).zip(&second[done..]) {
        *sum = if ADDS { *sum + a * b } else { a * b };
    }
}

/// `spectrum[k] = exp(nepers[k] + j·(phases[k] + k·slope))`.
/// The relative error is under 1e-6, plus the rounding of the angle.
pub fn exponentiate(spectrum: &mut [Complex32], nepers: &[f32], phases: &[f32], slope: f32) {
    // Short loops over a block overlap in the processor, where one long chain of operations cannot.
    const BLOCK: usize = 32;
    let count = spectrum.len().min(nepers.len()).min(phases.len());
    vectorised(
        #[inline(always)]
        || {
            for (first, values) in (0..).step_by(BLOCK).zip(spectrum[..count].chunks_mut(BLOCK)) {
                let block = |all: &[f32]| match all[first..].first_chunk::<BLOCK>() {
                    Some(whole) => *whole,
                    None => std::array::from_fn(|lane| all.get(first + lane).map_or(0.0, |&x| x)),
                };
                let [mut gains, mut angles] = [block(nepers), block(phases)];
                gains.iter_mut().for_each(|gain| *gain = exponential::<true>(*gain));
                for (lane, (angle, gain)) in angles.iter_mut().zip(&mut gains).enumerate() {
                    let sign;
                    (*angle, sign) = reduced(*angle + (first as i32 + lane as i32) as f32 * slope);
                    *gain *= sign;
                }
                for (value, (&angle, gain)) in values.iter_mut().zip(angles.iter().zip(&gains)) {
                    *value = phasor(angle) * *gain;
                }
            }
        },
    );
}

/// `angle` less the nearest multiple of π, and the cosine of that multiple.
#[inline(always)]
fn reduced(angle: f32) -> (f32, f32) {
    // π in two parts, so that the first product is exact.
    const PI_HIGH: f32 = 3.140_625;
    const PI_LOW: f32 = (std::f64::consts::PI - PI_HIGH as f64) as f32;
    let shifted = angle * (1.0 / PI) + ROUNDER;
    let half_turns = shifted - ROUNDER;
    let sign = f32::from_bits(1f32.to_bits() | shifted.to_bits() << 31);
    (angle - half_turns * PI_HIGH - half_turns * PI_LOW, sign)
}

/// `exp(j·angle)` by Taylor series, within a quarter turn of 0.
#[inline(always)]
fn phasor(angle: f32) -> Complex32 {
    let square = angle * angle;
    let sine = polynomial::<true, _>(-square, const { inverse_factorials([11, 9, 7, 5, 3, 1]) });
    let cosine =
        polynomial::<true, _>(-square, const { inverse_factorials([12, 10, 8, 6, 4, 2, 0]) });
    Complex32::new(cosine, angle * sine)
}

/// An exponential that can be vectorised, by a Taylor series within half a doubling. `x` is held to ±80.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    exponential::<false>(x)
}

#[inline(always)]
fn exponential<const FUSES: bool>(x: f32) -> f32 {
    let doublings = x.clamp(-80.0, 80.0) * LOG2_E;
    let shifted = doublings + ROUNDER;
    let rest = (doublings - (shifted - ROUNDER)) * LN_2;
    let power_of_two = f32::from_bits(shifted.to_bits().wrapping_add(127) << 23);
    power_of_two * polynomial::<FUSES, _>(rest, const { inverse_factorials([6, 5, 4, 3, 2, 1, 0]) })
}

/// A natural logarithm that can be vectorised, with an error under 1e-6 plus its rounding.
/// `x` must be positive, finite and normal.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    // This splits `x` into a power of two and a factor between √½ and √2.
    let doublings = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let factor = f32::from_bits(x.to_bits().wrapping_sub((doublings << 23) as u32));
    let ratio = (factor - 1.0) / (factor + 1.0);
    let series = polynomial::<false, _>(ratio * ratio, [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
    doublings as f32 * LN_2 + ratio * series
}

/// By Horner's rule, with the highest power's coefficient first. Fused multiply-adds are faster
/// within [`vectorised`], and far slower outside it.
#[inline(always)]
fn polynomial<const FUSES: bool, const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    let mut sum = coefficients[0];
    for coefficient in &coefficients[1..] {
        sum = if FUSES { sum.mul_add(x, *coefficient) } else { sum * x + coefficient };
    }
    sum
}

const fn inverse_factorials<const N: usize>(orders: [u32; N]) -> [f32; N] {
    const fn factorial(n: u32) -> f64 {
        if n == 0 { 1.0 } else { n as f64 * factorial(n - 1) }
    }
    let mut values = [0.0; N];
    let mut index = 0;
    while index < N {
        values[index] = (1.0 / factorial(orders[index])) as f32;
        index += 1;
    }
    values
}
