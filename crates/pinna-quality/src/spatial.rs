//! Errors in the cues that carry direction and width, which neither PEAQ nor ViSQOL hears.

use pinna_dsp::fft::{self, RealFft};
use pinna_dsp::{Binaural, Complex32, Ears, Sound, energy, rise};
use pinna_hrtf::{BandLevels, ild_db, itd_s};
use rayon::prelude::*;

use crate::QualityError;
use crate::error::check_pair;

/// Longer sounds are measured in pieces of about 5 s.
const SEGMENT: usize = 1 << 18;
const FRAME: usize = 2048;
/// 1 ms.
const MAX_LAG: i64 = 48;
const OCTAVES_HZ: [f64; 8] = [125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0, 16_000.0];
/// Above this the ear does not follow a waveform's timing.
const ITD_LIMIT_HZ: f64 = 1500.0;

/// A band this far under the reference's strongest holds only leakage, as after upsampling.
const RANGE_DB: f64 = 80.0;

/// Mean absolute errors.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spatial {
    /// Of [`ild_db`].
    pub ild_error_db: f64,
    /// Of [`itd_s`].
    pub itd_error_us: f64,
    /// Of the peak of the ears' normalised cross-correlation within ±1 ms.
    pub coherence_error: f64,
    /// Of those [`BandLevels`] that are within 80 dB of the reference's strongest.
    pub lsd_db: f64,
    /// For each octave in which both signals have sound at both ears, and the reference is within
    /// 80 dB of its strongest.
    pub bands: Vec<BandErrors>,
}

/// One octave's errors over frames of 43 ms, weighted by the reference's energy in each.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BandErrors {
    /// Of the octave.
    pub centre_hz: f64,
    /// As broadband.
    pub ild_error_db: f64,
    /// `None` above 1.5 kHz.
    pub itd_error_us: Option<f64>,
    /// As broadband.
    pub coherence_error: f64,
}

/// Errors times their weights, and the weights' sum.
#[derive(Clone, Copy, Default)]
struct Sums([f64; 4], f64);

impl Sums {
    fn of(errors: [f64; 4], weight: f64) -> Self {
        Self(errors.map(|error| weight * error.abs()), weight)
    }

    fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]), self.1 + other.1)
    }

    fn means(self) -> Option<[f64; 4]> {
        (self.1 > 0.0).then(|| self.0.map(|sum| sum / self.1))
    }
}

/// Compares two binaural signals of one length, which must be in step.
pub fn spatial(reference: &[Sound], test: &[Sound]) -> Result<Spatial, QualityError> {
    let length = check_pair(reference, test, &[2], "two in both")?;
    if reference.iter().any(|ear| energy(&ear.samples) == 0.0) {
        return Err(QualityError::Silent("reference's left or right channel"));
    }
    let size = length.div_ceil(length.div_ceil(SEGMENT));
    let segment = |start: usize| {
        let pair = [reference, test].map(|signal| {
            let ears = Ears::new(0, 1)
                .map(|ear| signal[ear].samples[start..length.min(start + size)].to_vec());
            Binaural { ears, rate: signal[0].rate }
        });
        (broadband(&pair).unwrap_or_default(), by_band(&pair))
    };
    let segments: Vec<_> = (0..length).into_par_iter().step_by(size).map(segment).collect();
    let whole = segments.iter().map(|segment| segment.0).fold(Sums::default(), Sums::plus);
    let [ild_error_db, itd_error_us, coherence_error, lsd_db] =
        whole.means().ok_or(QualityError::Silent("test's left or right channel"))?;
    let band_sums: [Sums; 8] = std::array::from_fn(|band| {
        segments.iter().map(|segment| segment.1[band]).fold(Sums::default(), Sums::plus)
    });
    let strongest = band_sums.iter().map(|sums| sums.1).fold(0.0, f64::max);
    let band = |(sums, centre_hz): (Sums, f64)| {
        let is_audible = sums.1 >= strongest * 10f64.powf(-RANGE_DB / 10.0);
        let [ild_error_db, itd, coherence_error, _] = sums.means().filter(|_| is_audible)?;
        Some(BandErrors {
            centre_hz,
            ild_error_db,
            itd_error_us: (centre_hz < ITD_LIMIT_HZ).then_some(itd),
            coherence_error,
        })
    };
    Ok(Spatial {
        ild_error_db,
        itd_error_us,
        coherence_error,
        lsd_db,
        bands: band_sums.into_iter().zip(OCTAVES_HZ).filter_map(band).collect(),
    })
}

fn broadband([reference, test]: &[Binaural; 2]) -> Option<Sums> {
    let cues = |sound: &Binaural| {
        let size = fft::fast_size(sound.frames() + 2 * MAX_LAG as usize);
        let spectra = sound.ears.as_ref().map(|ear| fft::forward(ear, size));
        let coherence = band_cues(&spectra, 0..size / 2 + 1, &mut RealFft::new(size))?.0[2];
        Some([ild_db(&sound.ears)?, 1e6 * itd_s(&sound.ears, sound.rate)?, coherence])
    };
    let (wanted, found, lsd_db) =
        (cues(reference)?, cues(test)?, spectral_distance_db(reference, test));
    let weight = energy(&reference.ears.left) + energy(&reference.ears.right);
    Some(Sums::of(
        [wanted[0] - found[0], wanted[1] - found[1], wanted[2] - found[2], lsd_db],
        weight,
    ))
}

fn spectral_distance_db(reference: &Binaural, test: &Binaural) -> f64 {
    let (wanted, found) = (BandLevels::of(reference), BandLevels::of(test));
    let of_ear = |(wanted, found): (&Vec<f64>, &Vec<f64>)| {
        let floor_db = wanted.iter().copied().fold(f64::MIN, f64::max) - RANGE_DB;
        let squares: Vec<_> = wanted
            .iter()
            .zip(found)
            .filter(|(wanted, _)| **wanted >= floor_db)
            .map(|(wanted, found)| (wanted - found).powi(2))
            .collect();
        (squares.iter().sum::<f64>() / squares.len().max(1) as f64).sqrt()
    };
    wanted.levels_db().as_ref().zip(found.levels_db().as_ref()).map(of_ear).into_iter().sum::<f64>()
        / 2.0
}

fn by_band(pair: &[Binaural; 2]) -> [Sums; 8] {
    let (mut sums, mut fft) = ([Sums::default(); 8], RealFft::new(FRAME));
    let window: Vec<f32> =
        (0..FRAME).map(|n| rise(2.0 * n.min(FRAME - n) as f32 / FRAME as f32)).collect();
    for centre in (0..pair[0].frames() + FRAME / 2).step_by(FRAME / 2) {
        let spectra = pair.each_ref().map(|sound| {
            sound.ears.as_ref().map(|ear| {
                let sample = |n: usize| {
                    (centre + n)
                        .checked_sub(FRAME / 2)
                        .and_then(|at| ear.get(at))
                        .map_or(0.0, |x| x * window[n])
                };
                fft::forward(&(0..FRAME).map(sample).collect::<Vec<_>>(), FRAME)
            })
        });
        for (sum, centre_hz) in sums.iter_mut().zip(OCTAVES_HZ) {
            let [low, high] = [0.5, 2.0]
                .map(|ratio: f64| (centre_hz * ratio.sqrt() / 48e3 * FRAME as f64).ceil() as usize);
            if let [Some((wanted, weight)), Some((found, _))] =
                spectra.each_ref().map(|ears| band_cues(ears, low..high, &mut fft))
            {
                *sum = sum.plus(Sums::of(
                    [wanted[0] - found[0], wanted[1] - found[1], wanted[2] - found[2], 0.0],
                    weight,
                ));
            }
        }
    }
    sums
}

/// ILD in dB, ITD in µs and coherence of some `bins`, and their energy. `None` if an ear is silent there.
fn band_cues(
    spectra: &Ears<Vec<Complex32>>,
    bins: std::ops::Range<usize>,
    fft: &mut RealFft,
) -> Option<([f64; 3], f64)> {
    let Ears { left, right } = spectra
        .as_ref()
        .map(|ear| ear[bins.clone()].iter().map(|x| f64::from(x.norm_sqr())).sum::<f64>());
    let scale = Some((0.5 / (left * right).sqrt()) as f32).filter(|scale| scale.is_normal())?;
    let mut cross = vec![Complex32::ZERO; spectra.left.len()];
    bins.for_each(|bin| cross[bin] = spectra.right[bin] * scale * spectra.left[bin].conj());
    let correlation = fft.inverse_unscaled(&mut cross);
    let at = |lag: i64| f64::from(correlation[lag.rem_euclid(correlation.len() as i64) as usize]);
    let lag = (-MAX_LAG..=MAX_LAG).fold(0, |best, lag| if at(lag) > at(best) { lag } else { best });
    Some(([10.0 * (left / right).log10(), lag as f64 / 48e-3, at(lag)], left + right))
}
