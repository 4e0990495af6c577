use std::f32::consts::LN_10;

use crate::{Complex32, fft};

/// The minimum-phase spectrum with the given gains, by folding the real cepstrum.
///
/// `gains_db` holds bins 0 to N/2. N should be at least four times the filter's length, or the
/// cepstrum aliases. The gains must be finite, so floor them first.
///
/// # Panics
/// With fewer than two bins.
pub fn minimum_phase_spectrum(gains_db: &[f32]) -> Vec<Complex32> {
    let nepers = gains_db.iter().map(|gain| Complex32::from(gain * LN_10 / 20.0));
    let mut cepstrum = fft::inverse(nepers.collect());
    let size = cepstrum.len();
    cepstrum[1..size / 2].iter_mut().for_each(|c| *c *= 2.0);
    let log_spectrum = fft::forward(&cepstrum[..=size / 2], size);
    log_spectrum.into_iter().map(Complex32::exp).collect()
}
