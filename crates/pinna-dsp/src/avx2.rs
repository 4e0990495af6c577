//! Loops over interleaved complex numbers that the compiler does not vectorise well by itself.
//!
//! Each takes four numbers at a time, and gives how many it has done. The caller's plain loop does
//! the rest, with the same operations in the same order.

use std::arch::x86_64::__m256;

use pulp::cast;
use pulp::x86::V3;

use crate::Complex32;
use crate::vector::Pair;

const LANES: usize = 4;

/// Sets `sums` to the sum of each pair's product, or with `adds` adds that to them.
/// No slice may be shorter than `sums`.
pub(crate) fn products<const N: usize>(
    sums: &mut [Complex32],
    pairs: [Pair; N],
    adds: bool,
) -> usize {
    let Some(simd) = V3::try_new() else { return 0 };
    let sums = sums.as_chunks_mut::<LANES>().0;
    let done = LANES * sums.len();
    simd.vectorize(
        #[inline(always)]
        move || {
            let pairs = pairs.map(|pair| pair.map(|all| &all.as_chunks::<LANES>().0[..sums.len()]));
            for (index, sum) in sums.iter_mut().enumerate() {
                let mut total = if adds { cast(*sum) } else { simd.avx._mm256_setzero_ps() };
                for [a, b] in pairs {
                    let term = product(simd, cast(a[index]), cast(b[index]));
                    total = simd.avx._mm256_add_ps(total, term);
                }
                *sum = cast(total);
            }
        },
    );
    done
}

/// The butterflies of a real FFT, between `lower` from its start and `upper` from its end.
pub(crate) fn mirror_butterflies(
    lower: &mut [Complex32],
    upper: &mut [Complex32],
    twiddles: &[Complex32],
    scale: f32,
) -> usize {
    let Some(simd) = V3::try_new() else { return 0 };
    let lower = lower.as_chunks_mut::<LANES>().0;
    let upper = upper.as_rchunks_mut::<LANES>().1;
    let twiddles = twiddles.as_chunks::<LANES>().0;
    let done = LANES * lower.len().min(upper.len()).min(twiddles.len());
    simd.vectorize(
        #[inline(always)]
        || {
            let avx = simd.avx;
            let scale = avx._mm256_set1_ps(scale);
            for ((low, high), twiddle) in lower.iter_mut().zip(upper.iter_mut().rev()).zip(twiddles)
            {
                let a = cast(*low);
                let b = reversed_conjugates(simd, cast(*high));
                let even = avx._mm256_mul_ps(avx._mm256_add_ps(a, b), scale);
                let odd = product(simd, avx._mm256_sub_ps(a, b), cast(*twiddle));
                *low = cast(avx._mm256_add_ps(even, odd));
                *high = cast(reversed_conjugates(simd, avx._mm256_sub_ps(even, odd)));
            }
        },
    );
    done
}

#[inline(always)]
fn product(simd: V3, a: __m256, b: __m256) -> __m256 {
    let avx = simd.avx;
    let swapped = avx._mm256_permute_ps::<0b10_11_00_01>(b);
    let by_real_part = avx._mm256_mul_ps(avx._mm256_moveldup_ps(a), b);
    let by_imaginary_part = avx._mm256_mul_ps(avx._mm256_movehdup_ps(a), swapped);
    avx._mm256_addsub_ps(by_real_part, by_imaginary_part)
}

#[inline(always)]
fn reversed_conjugates(simd: V3, values: __m256) -> __m256 {
    let reversed = simd.avx2._mm256_permute4x64_pd::<0b00_01_10_11>(cast(values));
    simd.avx._mm256_xor_ps(cast(reversed), cast([Complex32::new(0.0, -0.0); LANES]))
}
