//! Cancelling a chain's magnitude response with an FIR filter.

use pinna_compute::Device;
use pinna_dsp::{SampleRate, precise};

use crate::{MeasureError, audible_band_hz, check_audible, check_band, check_length};

/// A filter's phase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FilterPhase {
    /// It leaves the chain's phase as it is.
    #[default]
    Linear,
    /// It also undoes the phase of a minimum-phase chain, and does not ring beforehand.
    Minimum,
}

impl FilterPhase {
    /// Both.
    pub const ALL: &[Self] = &[Self::Linear, Self::Minimum];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        if self == Self::Linear { "linear" } else { "minimum" }
    }
}

/// The settings of a compensating filter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compensation {
    /// Its phase.
    pub phase: FilterPhase,
    /// One less than its taps. An odd one is rounded up.
    pub order: usize,
    /// Outside it, the gain stays that of the nearer edge. By default it runs from 20 Hz to 20 kHz, or
    /// to 0.45 of the rate, and on for as long as the chain stays within 6 dB of its median.
    pub band_hz: Option<[f64; 2]>,
    /// Over the median gain within the band.
    pub max_boost_db: f64,
    /// First smooths the chain's power over 1/n octave, which suits loudspeakers.
    pub smoothing_per_octave: Option<f64>,
    /// Of the chain's response, and so of the filter.
    pub rate: SampleRate,
}

impl Compensation {
    /// One second of linear phase, with at most 20 dB of boost.
    pub fn new(rate: SampleRate) -> Self {
        Self {
            phase: FilterPhase::Linear,
            order: rate.hz() as usize,
            band_hz: None,
            max_boost_db: 20.0,
            smoothing_per_octave: None,
            rate,
        }
    }

    /// The taps that flatten the chain with this `response`, and their median gain within the band.
    pub fn design(
        &self,
        response: &[f64],
        device: &Device,
    ) -> Result<(Vec<f64>, f64), MeasureError> {
        check_audible(response, "chain's response")?;
        let band_hz = self.band_hz.unwrap_or(audible_band_hz(self.rate));
        check_band(band_hz, self.rate)?;
        let order = check_length(self.order.max(2))?.next_multiple_of(2);
        let size = (4 * order).max(response.len()).next_power_of_two();
        let powers: Vec<_> =
            device.spectra(&[response], size)?[0].iter().map(|x| x.norm_sqr()).collect();
        let powers = self
            .smoothing_per_octave
            .iter()
            .fold(powers, |powers, &per_octave| precise::smoothed_powers(&powers, per_octave));
        let [mut low, mut high] =
            band_hz.map(|hz| (hz / f64::from(self.rate) * size as f64).round() as usize);
        let mut inside = powers[low..=high].to_vec();
        let median_gain =
            inside.select_nth_unstable_by((high - low) / 2, f64::total_cmp).1.sqrt().recip();
        if !median_gain.is_finite() {
            return Err(MeasureError::Silent("chain's response, within the band,"));
        }
        if self.band_hz.is_none() {
            // A roll-off just outside the band still turns the phase within it.
            let is_passed = |power: &&f64| **power * median_gain * median_gain > 0.25;
            low -= powers[..low].iter().rev().take_while(is_passed).count();
            high += powers[high + 1..].iter().take_while(is_passed).count();
        }
        let most = median_gain * 10f64.powf(self.max_boost_db / 20.0);
        let gains: Vec<_> = (0..powers.len())
            .map(|bin| powers[bin.clamp(low, high)].sqrt().recip().min(most))
            .collect();
        let taps = match self.phase {
            FilterPhase::Linear => precise::linear_phase(&gains, order),
            FilterPhase::Minimum => precise::minimum_phase(&gains)[..=order].to_vec(),
        };
        Ok((taps, median_gain))
    }
}

/// Filters each signal, and keeps its length. Symmetric `taps` have their delay removed.
pub fn apply_compensation(
    taps: &[f64],
    signals: &[&[f64]],
    device: &Device,
) -> Result<Vec<Vec<f64>>, MeasureError> {
    let delay = removed_delay(taps)?;
    let outputs = device.convolve(signals, taps)?.into_iter().zip(signals);
    Ok(outputs
        .map(|(output, signal)| output.into_iter().skip(delay).take(signal.len()).collect())
        .collect())
}

/// Half the length of symmetric `taps`, in samples, and 0 for any others. Silent ones are refused.
pub(crate) fn removed_delay(taps: &[f64]) -> Result<usize, MeasureError> {
    check_audible(taps, "filter")?;
    let tolerance = 1e-6 * precise::peak(taps);
    let is_symmetric = taps.iter().zip(taps.iter().rev()).all(|(a, b)| (a - b).abs() <= tolerance);
    Ok(if is_symmetric { (taps.len() - 1) / 2 } else { 0 })
}
