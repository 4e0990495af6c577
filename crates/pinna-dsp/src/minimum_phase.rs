use std::f32::consts::LN_10;

use crate::{Complex32, fft};

/// The logarithm of the minimum-phase spectrum with the given gains, by folding the real cepstrum:
/// each bin holds its gain in nepers and its unwrapped phase.
///
/// `gains_db` holds bins 0 to N/2. N should be at least four times the filter's length, or the
/// cepstrum aliases. The gains must be finite, so floor them first.
///
/// # Panics
/// With fewer than two bins.
pub fn minimum_phase_log_spectrum(gains_db: &[f32]) -> Vec<Complex32> {
    let nepers = gains_db.iter().map(|gain| Complex32::from(gain * LN_10 / 20.0));
    let mut cepstrum = fft::inverse(nepers.collect());
    let size = cepstrum.len();
    cepstrum[1..size / 2].iter_mut().for_each(|c| *c *= 2.0);
    fft::forward(&cepstrum[..=size / 2], size)
}
