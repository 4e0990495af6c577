//! Levels and spectra of any signal. A level of 0 dB is an RMS of 1, so a full-scale sine has -3 dB.

use std::f64::consts::PI;

use pinna_compute::Device;
use pinna_dsp::{Band, SampleRate, precise};

use crate::{MeasureError, check_length};

/// A signal's size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// Of the largest sample.
    pub peak_db: f64,
    /// Of the whole signal.
    pub rms_db: f64,
    /// The mean sample.
    pub offset: f64,
}

impl Levels {
    /// `None` for silence.
    pub fn of(signal: &[f64]) -> Option<Self> {
        let (count, peak_db) = (signal.len() as f64, 20.0 * precise::peak(signal).log10());
        let rms_db = 10.0 * (precise::dot(signal, signal) / count).log10();
        rms_db.is_finite().then(|| Self {
            peak_db,
            rms_db,
            offset: signal.iter().sum::<f64>() / count,
        })
    }
}

/// How many samples lie in flat tops: three or more in a row at the signal's peak. Samples of a
/// slow wave can be equal by rounding, so a flat top must also be entered steeply.
pub fn clipped_samples(signal: &[f64]) -> usize {
    let peak = precise::peak(signal);
    // One step of a quiet file of integers is no steep entry.
    let step = signal.iter().map(|x| x.abs()).filter(|&x| x > 0.0).fold(f64::MAX, f64::min);
    let (steep_below, is_top) =
        (peak - (1e-3 * peak).max(2.5 * step), |x: f64| x.abs() >= peak * (1.0 - 4e-5));
    let (mut clipped, mut before) = (0, 0.0f64);
    for run in signal.chunk_by(|&a, &b| a == b && is_top(a)) {
        let is_steep = before.abs() < steep_below;
        clipped += if run.len() >= 3 && is_steep && peak > 0.0 { run.len() } else { 0 };
        before = run[0];
    }
    clipped
}

/// The sum of squares within each band, by Parseval's theorem.
pub fn band_energies(
    signal: &[f64],
    bands: &[Band],
    rate: SampleRate,
    device: &Device,
) -> Result<Vec<f64>, MeasureError> {
    // Padding to four seconds puts a dozen bins in the narrowest third octave.
    let size = check_length(signal.len())?.max(rate.samples(4.0)).next_power_of_two();
    let spectrum = device.spectra(&[signal], size)?.remove(0);
    let energy = |band: &Band| {
        let [low, high] = band
            .edges_hz()
            .map(|hz| ((hz / f64::from(rate) * size as f64).ceil() as usize).min(size / 2));
        spectrum[low..high].iter().map(|x| 2.0 * x.norm_sqr() / size as f64).sum()
    };
    Ok(bands.iter().map(energy).collect())
}

/// The RMS level within each band. A band without energy has none.
pub fn band_levels_db(
    signal: &[f64],
    bands: &[Band],
    rate: SampleRate,
    device: &Device,
) -> Result<Vec<Option<f64>>, MeasureError> {
    let level_db = |energy: f64| {
        let db = 10.0 * (energy / signal.len() as f64).log10();
        db.is_finite().then_some(db)
    };
    Ok(band_energies(signal, bands, rate, device)?.into_iter().map(level_db).collect())
}

/// Levels over time and frequency.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectrogram {
    /// From one frame's centre to the next. The first is at time 0.
    pub hop_s: f64,
    /// From one bin to the next. The first is at 0 Hz.
    pub bin_hz: f64,
    /// `[frame][bin]`, scaled so that a sine shows its level.
    pub levels_db: Vec<Vec<f64>>,
}

impl Spectrogram {
    /// Hann windows of `window` samples, rounded up to a power of two. They overlap by three
    /// quarters, or by as much less as keeps the frames to `max_frames`.
    pub fn of(
        signal: &[f64],
        window: usize,
        max_frames: usize,
        rate: SampleRate,
        device: &Device,
    ) -> Result<Self, MeasureError> {
        let size = check_length(window)?.max(4).next_power_of_two();
        let hop = (size / 4).max(signal.len().div_ceil(max_frames.max(1)));
        let hann: Vec<_> = (0..size).map(|n| (PI * n as f64 / size as f64).sin().powi(2)).collect();
        let frame = |centre: usize| {
            let sample = |n: usize| {
                (centre + n).checked_sub(size / 2).and_then(|at| signal.get(at)).unwrap_or(&0.0)
            };
            hann.iter().enumerate().map(|(n, weight)| weight * sample(n)).collect()
        };
        let frames: Vec<Vec<f64>> = (0..signal.len()).step_by(hop).map(frame).collect();
        let spectra =
            device.spectra(&frames.iter().map(Vec::as_slice).collect::<Vec<_>>(), size)?;
        let level = |bin: &pinna_dsp::Complex64| {
            10.0 * (8.0 * bin.norm_sqr() / (size * size) as f64).max(1e-30).log10()
        };
        Ok(Self {
            hop_s: rate.seconds(hop),
            bin_hz: f64::from(rate) / size as f64,
            levels_db: spectra.iter().map(|bins| bins.iter().map(level).collect()).collect(),
        })
    }
}
