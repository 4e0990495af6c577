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

/// `blend = Σ gain · values` over three sources in one pass, as far as all reach.
pub fn set_blend(blend: &mut [f32], sources: [(&[f32], f32); 3]) {
    let [(a, a_gain), (b, b_gain), (c, c_gain)] = sources;
    vectorised(
        #[inline(always)]
        || {
            for (slot, ((a, b), c)) in blend.iter_mut().zip(a.iter().zip(b).zip(c)) {
                *slot = a_gain * a + b_gain * b + c_gain * c;
            }
        },
    );
}

/// Two spectra that are to be multiplied.
pub(crate) type Pair<'a> = [&'a [Complex32]; 2];

/// `sums += first · second`.
pub fn add_products(sums: &mut [Complex32], first: &[Complex32], second: &[Complex32]) {
    multiply(sums, [[first, second]], true);
}

/// `products = first · second`.
pub(crate) fn set_products(products: &mut [Complex32], first: &[Complex32], second: &[Complex32]) {
    multiply(products, [[first, second]], false);
}

/// Sets `sums` to the sum of each pair's product. Taking three pairs a pass saves memory traffic.
pub(crate) fn sum_products<'a>(sums: &mut [Complex32], pairs: impl Iterator<Item = Pair<'a>>) {
    let (mut pairs, mut adds) = (pairs.fuse(), false);
    while let Some(first) = pairs.next() {
        match (pairs.next(), pairs.next()) {
            (Some(second), Some(third)) => multiply(sums, [first, second, third], adds),
            (Some(second), None) => multiply(sums, [first, second], adds),
            _ => multiply(sums, [first], adds),
        }
        adds = true;
    }
    if !adds {
        sums.fill(Complex32::ZERO);
    }
}

fn multiply<const N: usize>(sums: &mut [Complex32], pairs: [Pair; N], adds: bool) {
    let count = pairs.as_flattened().iter().fold(sums.len(), |count, all| count.min(all.len()));
    let sums = &mut sums[..count];
    #[cfg(target_arch = "x86_64")]
    let done = crate::avx2::products(sums, pairs, adds);
    #[cfg(not(target_arch = "x86_64"))]
    let done = 0;
    for (index, sum) in sums.iter_mut().enumerate().skip(done) {
        let start = if adds { *sum } else { Complex32::ZERO };
        *sum = pairs.iter().fold(start, |total, [a, b]| total + a[index] * b[index]);
    }
}

/// `spectrum[k] = exp(nepers[k] + j·(phases[k] + k·slope))`.
/// The relative error is under 1e-6, plus the rounding of the angle.
pub fn exponentiate(spectrum: &mut [Complex32], nepers: &[f32], phases: &[f32], slope: f32) {
    let count = spectrum.len().min(nepers.len()).min(phases.len());
    let spectrum = &mut spectrum[..count];
    vectorised(
        #[inline(always)]
        || {
            let done = exponentiate_blocks::<32>(spectrum, nepers, phases, slope, 0);
            let done = exponentiate_blocks::<8>(spectrum, nepers, phases, slope, done);
            exponentiate_blocks::<1>(spectrum, nepers, phases, slope, done);
        },
    );
}

/// Does the whole blocks from bin `first` on, and gives the bin after them. Short loops over a
/// block overlap in the processor, where one long chain of operations cannot.
#[inline(always)]
fn exponentiate_blocks<const BLOCK: usize>(
    spectrum: &mut [Complex32],
    nepers: &[f32],
    phases: &[f32],
    slope: f32,
    mut first: usize,
) -> usize {
    let inputs = nepers[first..].as_chunks::<BLOCK>().0.iter().zip(phases[first..].as_chunks().0);
    for (values, (&gains, &angles)) in spectrum[first..].as_chunks_mut().0.iter_mut().zip(inputs) {
        let values: &mut [Complex32; BLOCK] = values;
        let [mut gains, mut angles] = [gains, angles];
        for gain in &mut gains {
            *gain = exponential::<true>(*gain);
        }
        for (lane, (angle, gain)) in angles.iter_mut().zip(&mut gains).enumerate() {
            let sign;
            (*angle, sign) = reduced(((first + lane) as i32 as f32).mul_add(slope, *angle));
            *gain *= sign;
        }
        for (value, (&angle, gain)) in values.iter_mut().zip(angles.iter().zip(&gains)) {
            *value = phasor(angle) * *gain;
        }
        first += BLOCK;
    }
    first
}

/// `angle` less the nearest multiple of π, and the cosine of that multiple.
#[inline(always)]
fn reduced(angle: f32) -> (f32, f32) {
    // π in two parts, so that the first product is exact.
    const PI_HIGH: f32 = 3.140_625;
    const PI_LOW: f32 = (std::f64::consts::PI - PI_HIGH as f64) as f32;
    let shifted = angle.mul_add(1.0 / PI, ROUNDER);
    let half_turns = shifted - ROUNDER;
    let sign = f32::from_bits(1f32.to_bits() | shifted.to_bits() << 31);
    (half_turns.mul_add(-PI_LOW, half_turns.mul_add(-PI_HIGH, angle)), sign)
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
