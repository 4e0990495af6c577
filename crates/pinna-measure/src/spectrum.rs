//! Magnitude and phase on a logarithmic frequency axis.

use std::f64::consts::TAU;

use pinna_compute::Device;
use pinna_dsp::{Complex64, SampleRate, precise};

use crate::{MeasureError, check_length};

const LOWEST_HZ: f64 = 10.0;
const POINTS_PER_OCTAVE: f64 = 96.0;

/// A signal's unscaled Fourier transform at one frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpectrumPoint {
    /// The frequency.
    pub hz: f64,
    /// The smoothed magnitude, of at least -300 dB. A unit impulse has 0 dB.
    pub magnitude_db: f64,
    /// The phase, from -180° to 180°. It is not smoothed.
    pub phase_deg: f64,
}

/// Each channel's spectrum, at up to 96 points an octave from 10 Hz to the Nyquist frequency.
///
/// Power is smoothed over 1/`smoothing_per_octave` octave. For the phase of every channel, time
/// zero is the first channel's largest sample, so delays between the channels remain.
pub fn log_spectra(
    channels: &[Vec<f64>],
    rate: SampleRate,
    smoothing_per_octave: f64,
    device: &Device,
) -> Result<Vec<Vec<SpectrumPoint>>, MeasureError> {
    let Some(first) = channels.first() else { return Ok(Vec::new()) };
    let length = check_length(channels.iter().map(Vec::len).max().unwrap_or(0))?;
    // Padding to two seconds puts the bins at most half a hertz apart.
    let size = length.max(rate.samples(2.0)).next_power_of_two();
    let time_zero =
        (0..first.len()).max_by(|&a, &b| first[a].abs().total_cmp(&first[b].abs())).unwrap_or(0);
    let nyquist_hz = f64::from(rate) / 2.0;
    let mut bins: Vec<_> = (0..)
        .map(|step| LOWEST_HZ * 2f64.powf(f64::from(step) / POINTS_PER_OCTAVE))
        .take_while(|&hz| hz < nyquist_hz)
        .map(|hz| (hz / nyquist_hz * (size / 2) as f64) as usize)
        .collect();
    bins.dedup();

    let mut spectra = Vec::new();
    for channel in channels {
        let spectrum = device.spectra(&[channel.as_slice()], size)?.remove(0);
        let powers: Vec<_> = spectrum.iter().map(Complex64::norm_sqr).collect();
        let powers = precise::smoothed_powers(&powers, smoothing_per_octave);
        let point = |&bin: &usize| {
            let advance = Complex64::cis(TAU * (bin * time_zero % size) as f64 / size as f64);
            SpectrumPoint {
                hz: 2.0 * nyquist_hz * bin as f64 / size as f64,
                magnitude_db: 10.0 * powers[bin].max(1e-30).log10(),
                phase_deg: (spectrum[bin] * advance).arg().to_degrees(),
            }
        };
        spectra.push(bins.iter().map(point).collect());
    }
    Ok(spectra)
}
