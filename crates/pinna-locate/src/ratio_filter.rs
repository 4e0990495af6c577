//! The filters that change one response into another.

use std::f32::consts::TAU;

use pinna_dsp::{Complex32, Ears, SampleRate, fade, fft, minimum_phase_log_spectrum};
use pinna_hrtf::Hrir;

use crate::BandResponse;

/// About the length of a filter.
const LENGTH_S: f64 = 0.01;
/// Up to here the interaural phase is set exactly. Above, the ears' delays hold.
const PHASE_LIMIT_HZ: f32 = 1400.0;
/// More than from one side of any head to the other.
const MAX_DELAY_CHANGE_S: f32 = 2.2e-3;
const MAX_CUT_DB: f32 = 60.0;

/// Designs filters of one rate and length.
pub(crate) struct RatioFilters {
    rate: SampleRate,
    pub taps: usize,
    /// A filter that changes nothing is an impulse at this tap, so that an ear can also be advanced.
    pub lead: usize,
    /// The bins of a transform of twice the filter's length.
    frequencies_hz: Vec<f32>,
}

impl RatioFilters {
    pub fn new(rate: SampleRate) -> Self {
        let taps = fft::fast_size(rate.samples(LENGTH_S));
        let spacing_hz = rate.hz() as f32 / (2 * taps) as f32;
        let frequencies_hz = (0..=taps).map(|bin| bin as f32 * spacing_hz).collect();
        Self { rate, taps, lead: taps / 4, frequencies_hz }
    }

    /// Minimum-phase filters with the gains of `ratio`, up to `max_gain_db`, and with the delays
    /// that give them its interaural phase.
    pub fn design(&self, ratio: &BandResponse, max_gain_db: f32) -> Hrir {
        // The bands are bounded before they are joined, as a sharp corner would ring.
        let mut row = ratio.row().to_vec();
        for gain_db in &mut row[..2 * BandResponse::GAINS] {
            *gain_db = gain_db.min(max_gain_db).max(-MAX_CUT_DB);
        }
        let gains_db = BandResponse::from_row(row).gains_db_at(&self.frequencies_hz);
        let log_spectra = gains_db.map(|gains_db| minimum_phase_log_spectrum(&gains_db));
        let wanted_s = ratio.delays_s_at(&self.frequencies_hz);
        let lead_s = self.rate.seconds(self.lead) as f32;
        let mut spectra = Ears::new(Vec::new(), Vec::new());
        let mut extra_s = 0.0;
        for (bin, &hz) in self.frequencies_hz.iter().enumerate() {
            let Ears { left, right } = log_spectra.as_ref().map(|spectrum| spectrum[bin]);
            if bin > 0 && hz <= PHASE_LIMIT_HZ {
                let own_s = (left.im - right.im) / (TAU * hz);
                extra_s = (wanted_s[bin] - own_s).clamp(-MAX_DELAY_CHANGE_S, MAX_DELAY_CHANGE_S);
            }
            let delayed = |log: Complex32, delay_s: f32| {
                Complex32::from_polar(log.re.exp(), log.im - TAU * hz * delay_s)
            };
            spectra.left.push(delayed(left, lead_s - extra_s / 2.0));
            spectra.right.push(delayed(right, lead_s + extra_s / 2.0));
        }
        let taps = spectra.map(|spectrum| {
            let mut taps = fft::inverse(spectrum);
            taps.truncate(self.taps);
            fade(&mut taps, self.lead / 2, self.taps / 4);
            taps
        });
        Hrir::new(taps, self.rate)
    }
}

#[cfg(test)]
mod tests {
    use pinna_hrtf::{Direction, HrirSet};

    use super::*;

    #[test]
    fn a_filter_has_the_gains_and_delays_that_it_was_designed_for() {
        let set = HrirSet::kemar();
        let response = |text: &str| {
            let index = text.parse::<Direction>().unwrap().nearest(set.directions()).unwrap();
            BandResponse::of_hrir(&set.measurements()[index].response)
        };
        let ratio = response("-40,30").plus(-1.0, &response("20,0"));
        for rate_hz in [44_100, 96_000] {
            let filter = RatioFilters::new(SampleRate::new(rate_hz).unwrap()).design(&ratio, 40.0);
            let errors = BandResponse::of_hrir(&filter).plus(-1.0, &ratio);
            let (gains, delays) = errors.row().split_at(2 * BandResponse::GAINS);
            // Straight lines between the bands round off each notch.
            assert!(gains.iter().map(|error| error.abs()).sum::<f32>() / 96.0 < 0.6, "{gains:?}");
            assert!(delays[1..].iter().all(|error| error.abs() < 1.0), "{delays:?}");
        }
    }

    #[test]
    fn no_frequency_is_raised_past_the_bound() {
        let mut row = vec![0.0; BandResponse::WIDTH];
        row[30..36].fill(50.0);
        let filters = RatioFilters::new(SampleRate::HZ_48000);
        let filter = filters.design(&BandResponse::from_row(row), 20.0);
        let spectrum = fft::forward(&filter.taps().left, 8192);
        let highest = spectrum.iter().map(|x| x.norm()).fold(0.0, f32::max);
        assert!((20.0 * highest.log10() - 20.0).abs() < 0.3);
    }
}
