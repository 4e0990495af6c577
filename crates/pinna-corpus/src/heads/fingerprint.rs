//! A small description of a head's spectra, to compare heads across grids, rates and levels.

use pinna_dsp::fft;
use pinna_hrtf::{Degrees, Direction, HrirSet};

const LOWEST_HZ: f64 = 1000.0;
const BANDS_PER_OCTAVE: f64 = 6.0;
/// Four octaves, up to 16 kHz.
const BANDS: usize = 24;
/// Bands above this share of the sample rate are left out, as anti-aliasing filters shape them.
const HIGHEST_SHARE: f64 = 0.45;
/// The FFT's bins are at most this wide, so that the lowest band holds three.
const BIN_HZ: f64 = 40.0;
const ELEVATIONS: [f64; 4] = [-30.0, 0.0, 30.0, 60.0];
const AZIMUTH_STEP: usize = 30;
const STEP_DB: f32 = 0.25;

/// Levels in sixth-octave bands at both ears, at the measurements nearest to 48 fixed directions.
pub(crate) struct Fingerprint {
    /// Each band's mean level over directions and ears, in dB.
    means_db: Vec<f32>,
    /// The levels less those means, in steps of [`STEP_DB`], as `[band][direction][ear]`.
    deviations: Vec<i8>,
}

impl Fingerprint {
    pub fn of(set: &HrirSet) -> Self {
        let rate_hz = f64::from(set.rate());
        let size = fft::fast_size(set.length().max((rate_hz / BIN_HZ) as usize));
        let directions = set.directions();
        let mut spectra = Vec::new();
        for elevation in ELEVATIONS {
            for azimuth in (0..360).step_by(AZIMUTH_STEP) {
                let nearest =
                    Direction::from_azimuth_elevation(Degrees(azimuth as f64), Degrees(elevation))
                        .ok()
                        .and_then(|probe| probe.nearest(directions.iter().copied()))
                        .expect("the angles are valid, and a set has a direction");
                let taps = set.measurements()[nearest].response.taps();
                spectra.extend(taps.as_ref().map(|taps| fft::forward(taps, size)));
            }
        }

        let edge_hz = |band: usize| LOWEST_HZ * (band as f64 / BANDS_PER_OCTAVE).exp2();
        let edge_bin = |band: usize| (edge_hz(band) / rate_hz * size as f64).ceil() as usize;
        let mut fingerprint = Self { means_db: Vec::new(), deviations: Vec::new() };
        for band in (0..BANDS).take_while(|&band| edge_hz(band + 1) <= HIGHEST_SHARE * rate_hz) {
            let bins = edge_bin(band)..edge_bin(band + 1);
            let mut levels_db = Vec::new();
            for spectrum in &spectra {
                let sum: f32 = spectrum[bins.clone()].iter().map(|x| x.norm_sqr()).sum();
                levels_db.push(10.0 * (sum / bins.len() as f32).max(1e-30).log10());
            }
            let mean_db = levels_db.iter().sum::<f32>() / levels_db.len() as f32;
            let steps = levels_db.iter().map(|level| ((level - mean_db) / STEP_DB).round() as i8);
            fingerprint.deviations.extend(steps);
            fingerprint.means_db.push(mean_db);
        }
        fingerprint.deviations.shrink_to_fit();
        fingerprint
    }

    /// The RMS difference in dB over the bands that both have. A gain or a colouring that is common
    /// to all directions does not count.
    pub fn distance_db(&self, other: &Self) -> f64 {
        let pairs = self.deviations.iter().zip(&other.deviations);
        let count = pairs.len();
        let sum: i32 = pairs.map(|(&a, &b)| (i32::from(a) - i32::from(b)).pow(2)).sum();
        f64::from(STEP_DB) * (f64::from(sum) / count as f64).sqrt()
    }

    /// How much louder this head is than `other`, in dB, on average over the bands that both have.
    pub fn level_above_db(&self, other: &Self) -> f32 {
        let pairs = self.means_db.iter().zip(&other.means_db);
        let count = pairs.len();
        pairs.map(|(own, other)| own - other).sum::<f32>() / count as f32
    }
}
