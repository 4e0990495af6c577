//! Interaural differences. Both are positive for a source on the left.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::rc::Rc;

use pinna_dsp::{Ears, SampleRate, energy, fft};

const ITD_CUTOFF_HZ: f64 = 1500.0;
const ITD_LIMIT_S: f64 = 0.001;
const LONGEST_CACHED: usize = 1 << 17;

/// The low-pass's power in each bin, by transform size and rate.
type LowPasses = BTreeMap<(usize, SampleRate), Rc<[f32]>>;

thread_local! {
    static LOW_PASSES: RefCell<LowPasses> = RefCell::default();
}

/// 10 lg of the left ear's energy over the right's. `None` if an ear is silent.
pub fn ild_db(ears: &Ears<Vec<f32>>) -> Option<f64> {
    Some(10.0 * (energy(&ears.left) / energy(&ears.right)).log10()).filter(|ild| ild.is_finite())
}

/// How much later the right ear hears, in seconds: the peak, within ±1 ms and to a quarter sample,
/// of the ears' cross-correlation after a fourth-order Butterworth low-pass at 1.5 kHz.
/// `None` if an ear is silent.
pub fn itd_s(ears: &Ears<Vec<f32>>, rate: SampleRate) -> Option<f64> {
    ild_db(ears)?;
    Some((4.0 * itd_samples(ears, rate)).round() / 4.0 / f64::from(rate))
}

/// As [`itd_s`], in samples and not rounded.
pub(crate) fn itd_samples(ears: &Ears<Vec<f32>>, rate: SampleRate) -> f64 {
    // Room for the lags and for the low-pass to ring out, so that nothing wraps round.
    let size = fft::fast_size(ears.left.len() + rate.samples(4.0 * ITD_LIMIT_S));
    let spectra = ears.as_ref().map(|ear| fft::forward(ear, size));
    let products = spectra.left.iter().zip(&spectra.right).map(|(left, right)| right * left.conj());
    let low_pass = LOW_PASSES.with_borrow_mut(|known| {
        let powers = || (0..=size / 2).map(|bin| itd_low_pass_power(bin, size, rate) as f32);
        if size > LONGEST_CACHED {
            return powers().collect();
        }
        known.entry((size, rate)).or_insert_with(|| powers().collect()).clone()
    });
    let filtered = products.zip(low_pass.iter()).map(|(product, power)| product * power);
    let correlation = fft::inverse(filtered.collect());

    let at = |lag: i64| f64::from(correlation[lag.rem_euclid(size as i64) as usize]);
    let limit = ITD_LIMIT_S * f64::from(rate);
    let lags = -(limit as i64)..=limit as i64;
    let lag = lags.fold(0, |best, lag| if at(lag) > at(best) { lag } else { best });
    // The low-pass leaves a peak so broad that a parabola through three points locates it.
    let curvature = at(lag - 1) - 2.0 * at(lag) + at(lag + 1);
    let offset = if curvature < 0.0 { 0.5 * (at(lag - 1) - at(lag + 1)) / curvature } else { 0.0 };
    (lag as f64 + offset.clamp(-1.0, 1.0)).clamp(-limit, limit)
}

/// Both ears pass the same low-pass, so only its power response is left in their cross-spectrum.
pub(crate) fn itd_low_pass_power(bin: usize, size: usize, rate: SampleRate) -> f64 {
    let (cycles, cutoff) = (bin as f64 / size as f64, ITD_CUTOFF_HZ / f64::from(rate));
    // Eight times the cutoff is over 70 dB down.
    if cycles > 8.0 * cutoff {
        0.0
    } else {
        1.0 / (1.0 + ((PI * cycles).tan() / (PI * cutoff).tan()).powi(8))
    }
}
