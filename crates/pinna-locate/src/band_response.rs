//! A head's response to one direction, as smooth as a recording can show it.

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::LazyLock;

use pinna_dsp::{Complex32, Ears, fft};
use pinna_hrtf::Hrir;

use crate::CrossSpectra;

/// The first bin of each gain band, and the end of the last. From 1.5 kHz up, a band is about a
/// tenth of an octave wide.
const GAIN_EDGES: [usize; BandResponse::GAINS + 1] = [
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 24, 26, 28, 30, 32, 35,
    38, 41, 44, 47, 51, 55, 59, 63, 68, 73, 78, 83, 89, 95, 101, 108, 115, 123, 131, 140, 149, 158,
    168,
];
/// The same for the delay bands, which end at 1.5 kHz, where the ear stops following the phase.
const DELAY_EDGES: [usize; BandResponse::DELAYS + 1] = [0, 2, 4, 6, 9, 12, 16];
const DELAY_BINS: usize = DELAY_EDGES[BandResponse::DELAYS];
/// The overall ITD is sought among the multiples of 50 µs within ±1 ms.
const LAG_STEP_S: f32 = 50e-6;
const LAG_STEPS: i32 = 20;
/// A band's delay may differ this much from the overall ITD. Any more is taken for noise.
const MAX_DISPERSION_S: f32 = 400e-6;

/// For each lag, what undoes it in each bin.
static ADVANCES: LazyLock<Vec<(f32, [Complex32; DELAY_BINS])>> = LazyLock::new(|| {
    let advance = |lag_s: f32, bin| Complex32::from_polar(1.0, -TAU * bin_hz(bin) * lag_s);
    let lags = (-LAG_STEPS..=LAG_STEPS).map(|step| step as f32 * LAG_STEP_S);
    lags.map(|lag_s| (lag_s, std::array::from_fn(|bin| advance(lag_s, bin)))).collect()
});

/// Each ear's gain in [`GAINS`](Self::GAINS) bands up to 16 kHz, and the interaural phase delay in
/// [`DELAYS`](Self::DELAYS) bands up to 1.5 kHz.
///
/// Its row holds the left gains in dB, the right gains, and the delays in units of
/// [`DELAY_UNIT_S`](Self::DELAY_UNIT_S). A delay is positive if the right ear hears later.
#[derive(Clone, Debug, PartialEq)]
pub struct BandResponse(Vec<f32>);

impl BandResponse {
    /// The number of gains for each ear.
    pub const GAINS: usize = 48;
    /// The number of delays.
    pub const DELAYS: usize = 6;
    /// The length of a row.
    pub const WIDTH: usize = 2 * Self::GAINS + Self::DELAYS;
    /// A delay of this size is about as audible as a level difference of 1 dB.
    pub const DELAY_UNIT_S: f32 = 25e-6;

    /// Values that are not finite count as 0.
    ///
    /// # Panics
    /// Unless `row` has [`WIDTH`](Self::WIDTH) values.
    pub fn from_row(mut row: Vec<f32>) -> Self {
        assert_eq!(row.len(), Self::WIDTH, "the row is not that of a response");
        row.iter_mut().filter(|x| !x.is_finite()).for_each(|x| *x = 0.0);
        Self(row)
    }

    /// The response that turns a flat spectrum into `spectra`.
    pub fn of_spectra(spectra: &CrossSpectra) -> Self {
        let mut row = Vec::with_capacity(Self::WIDTH);
        for powers in spectra.powers.as_ref() {
            let mean =
                |bins: Range<usize>| powers[bins.clone()].iter().sum::<f32>() / bins.len() as f32;
            row.extend(Self::gain_bands().map(|bins| 10.0 * mean(bins).max(1e-20).log10()));
        }
        row.extend(phase_delays_s(&spectra.cross).map(|delay_s| delay_s / Self::DELAY_UNIT_S));
        Self::from_row(row)
    }

    /// That of a pair of impulse responses at any rate. Above its Nyquist frequency, the last gain holds.
    pub fn of_hrir(response: &Hrir) -> Self {
        let rate_hz = response.rate().hz() as f32;
        let fine_hz = CrossSpectra::RATE.hz() as f32 / CrossSpectra::FINE_SIZE as f32;
        let size = fft::fast_size(response.length().max((rate_hz / fine_hz) as usize));
        let spectra = response.taps().as_ref().map(|taps| {
            let spectrum = fft::forward(taps, size);
            let nearest = |fine: usize| (fine as f32 * fine_hz / rate_hz).min(0.46) * size as f32;
            let bins = 0..CrossSpectra::FINE_BINS;
            bins.map(|fine| spectrum[nearest(fine).round() as usize]).collect::<Vec<_>>()
        });
        Self::of_spectra(&CrossSpectra::of_transfer(spectra.as_ref().map(Vec::as_slice)))
    }

    /// The bins of [`CrossSpectra`] in each gain band.
    pub fn gain_bands() -> impl Iterator<Item = Range<usize>> {
        GAIN_EDGES.windows(2).map(|edges| edges[0]..edges[1])
    }

    /// The same for each delay band.
    pub fn delay_bands() -> impl Iterator<Item = Range<usize>> {
        DELAY_EDGES.windows(2).map(|edges| edges[0]..edges[1])
    }

    /// All its values.
    pub fn row(&self) -> &[f32] {
        &self.0
    }

    /// Each ear's gain in dB at each of `frequencies_hz`, which must rise. It runs straight between
    /// the bands' centres, and holds outside them.
    pub fn gains_db_at(&self, frequencies_hz: &[f32]) -> Ears<Vec<f32>> {
        let (left, right) = self.0[..2 * Self::GAINS].split_at(Self::GAINS);
        Ears::new(left, right).map(|gains| interpolate(&GAIN_EDGES, gains, frequencies_hz))
    }

    /// The interaural phase delay in seconds, likewise.
    pub fn delays_s_at(&self, frequencies_hz: &[f32]) -> Vec<f32> {
        let delays = interpolate(&DELAY_EDGES, &self.0[2 * Self::GAINS..], frequencies_hz);
        delays.iter().map(|delay| delay * Self::DELAY_UNIT_S).collect()
    }

    /// The response with the ears exchanged.
    pub fn mirrored(&self) -> Self {
        let (gains, delays) = self.0.split_at(2 * Self::GAINS);
        let (left, right) = gains.split_at(Self::GAINS);
        Self(right.iter().chain(left).copied().chain(delays.iter().map(|x| -x)).collect())
    }

    /// This one plus `weight` times `other`, in dB and in delay.
    pub fn plus(&self, weight: f32, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(own, other)| own + weight * other).collect())
    }

    /// What is common to `responses` and to both ears: their mean gains, and no delay.
    pub fn colouring_of(responses: &[Self]) -> Self {
        let weight = 0.5 / responses.len() as f32;
        let add = |sum: Self, one: &Self| sum.plus(weight, one).plus(weight, &one.mirrored());
        responses.iter().fold(Self::flat(), add)
    }

    pub(crate) fn flat() -> Self {
        Self(vec![0.0; Self::WIDTH])
    }
}

fn bin_hz(bin: usize) -> f32 {
    (bin + 1) as f32 * CrossSpectra::BIN_HZ
}

fn centre_hz(edges: &[usize], band: usize) -> f32 {
    (bin_hz(edges[band]) + bin_hz(edges[band + 1] - 1)) / 2.0
}

fn interpolate(edges: &[usize], values: &[f32], frequencies_hz: &[f32]) -> Vec<f32> {
    let mut band = 0;
    let value_at = |&hz: &f32| {
        while band + 2 < values.len() && centre_hz(edges, band + 1) < hz {
            band += 1;
        }
        let [low_hz, high_hz] = [band, band + 1].map(|band| centre_hz(edges, band));
        let fraction = ((hz - low_hz) / (high_hz - low_hz)).clamp(0.0, 1.0);
        values[band] + fraction * (values[band + 1] - values[band])
    };
    frequencies_hz.iter().map(value_at).collect()
}

/// The phase is unwrapped round the one lag that fits all the bands best.
fn phase_delays_s(cross: &[Complex32]) -> [f32; BandResponse::DELAYS] {
    let phasors: [Complex32; DELAY_BINS] =
        std::array::from_fn(|bin| cross[bin] / cross[bin].norm().max(1e-30));
    let sum = |advances: &[Complex32; DELAY_BINS], bins: Range<usize>| -> Complex32 {
        bins.map(|bin| phasors[bin] * advances[bin]).sum()
    };
    let fits = ADVANCES.iter().map(|lag| (sum(&lag.1, 0..DELAY_BINS).re, lag));
    let (_, (lag_s, advances)) = fits.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are lags");
    std::array::from_fn(|band| {
        let phase = sum(advances, DELAY_EDGES[band]..DELAY_EDGES[band + 1]).arg();
        let dispersion_s = phase / (TAU * centre_hz(&DELAY_EDGES, band));
        lag_s + dispersion_s.clamp(-MAX_DISPERSION_S, MAX_DISPERSION_S)
    })
}

#[cfg(test)]
mod tests {
    use pinna_dsp::SampleRate;

    use super::*;

    #[test]
    fn a_gain_and_a_delay_are_found_in_every_band_at_any_rate() {
        for rate_hz in [16_000, 44_100, 48_000, 96_000] {
            let lag = rate_hz as usize / 1600;
            let mut taps = Ears::new(vec![0.0; 256], vec![0.0; 256]);
            taps.left[20] = 1.0;
            taps.right[20 + lag] = 0.1;
            let response =
                BandResponse::of_hrir(&Hrir::new(taps, SampleRate::new(rate_hz).unwrap()));
            let frequencies_hz = [300.0, 1000.0, 7000.0, 20_000.0];
            let gains_db = response.gains_db_at(&frequencies_hz);
            assert!(gains_db.left.iter().all(|gain| gain.abs() < 0.01), "{gains_db:?}");
            assert!(gains_db.right.iter().all(|gain| (gain + 20.0).abs() < 0.01));
            let lag_s = lag as f32 / rate_hz as f32;
            for delay_s in response.mirrored().delays_s_at(&frequencies_hz) {
                assert!((delay_s + lag_s).abs() < 8e-6, "{rate_hz} Hz: {delay_s}");
            }
        }
    }
}
