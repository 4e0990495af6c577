//! The variables that come straight from a frame's power spectra: the reference's, then the test's.

use std::f64::consts::TAU;

use crate::correlation::spectrum;

const LAGS: usize = 256;

/// In bins. A frame with nothing clearly above the test's top end has none.
pub(super) fn bandwidths([reference, test]: &[Vec<f64>; 2]) -> [Option<f64>; 2] {
    let floor = test[921..1024].iter().copied().fold(0.0, f64::max);
    let wide = (347..=920).rfind(|&bin| reference[bin] >= 10.0 * floor);
    let narrow = wide.and_then(|wide| (0..=wide).rfind(|&bin| test[bin] >= 10f64.sqrt() * floor));
    [wide, narrow].map(|bin| bin.map(|bin| bin as f64 + 1.0))
}

/// The strongest periodicity in the logarithm of the spectra's ratio.
pub(super) fn harmonic_structure([reference, test]: &[Vec<f64>; 2]) -> f64 {
    let ratios: Vec<f64> = (0..2 * LAGS - 1)
        .map(|bin| (test[bin].max(1e-30) / reference[bin].max(1e-30)).ln())
        .collect();
    let mut products = [0.0; LAGS];
    for (start, first) in ratios[..LAGS].iter().enumerate() {
        products.iter_mut().zip(&ratios[start..]).for_each(|(sum, later)| *sum += first * later);
    }
    let (own, mut energy) = (products[0], products[0]);
    let cosines: [f64; LAGS] = std::array::from_fn(|lag| {
        if lag > 0 {
            energy += ratios[lag + LAGS - 1].powi(2) - ratios[lag - 1].powi(2);
        }
        if own * energy > 0.0 { products[lag] / (own * energy).sqrt() } else { 1.0 }
    });
    let mean = cosines.iter().sum::<f64>() / LAGS as f64;
    let window = |lag: usize| {
        (8f64 / 3.0).sqrt() / LAGS as f64
            * 0.5
            * (1.0 - (TAU * lag as f64 / (LAGS - 1) as f64).cos())
    };
    let powers = spectrum((0..LAGS).map(|lag| (cosines[lag] - mean) * window(lag)), LAGS);
    powers[1..]
        .iter()
        .map(|x| x.norm_sqr())
        .filter(|&power| power > powers[0].norm_sqr())
        .fold(0.0, f64::max)
}
