//! Impulse-response measurement: excitation signals, deconvolution, spectral compensation, and
//! equalisers fitted to measurements.
//!
//! [`Deconvolver`] and [`Nlms`] work on one channel's samples. [`Deconvolution`], [`Tracker`] and
//! [`MeasurementIndex`] apply them to whole files, each of which is a [`Take`].
//!
//! ```
//! use pinna_compute::Device;
//! use pinna_dsp::SampleRate;
//! use pinna_measure::{Deconvolver, Sweep};
//!
//! let (rate, device) = (SampleRate::HZ_48000, Device::cpu());
//! let mut sweep = Sweep::exponential(rate);
//! sweep.duration_s = 1.0;
//! let played = sweep.samples()?;
//! let recorded = [vec![0.0; 100], played.clone(), vec![0.0; 1000]].concat();
//! let measured = Deconvolver::new(&played, rate)?.deconvolve(&recorded, &device)?;
//! assert!(measured.response[100] > 0.8); // A delay of 100 samples, within the sweep's band.
//! # Ok::<(), pinna_measure::MeasureError>(())
//! ```

mod analysis;
mod calibration;
mod compensation;
mod deconvolver;
mod division;
mod nlms;
mod overlapped;
mod plausibility;
mod recognise;
mod sequence;
mod signals;
mod spectrum;
mod sweep;
mod takes;

pub use analysis::{Levels, Spectrogram, band_energies, band_levels_db, clipped_samples};
pub use calibration::{Excess, Fit, Fitter, LevelCurve, Mask, MatchedFit, MeanCurves};
pub use compensation::{Compensation, FilterPhase, apply_compensation};
pub use deconvolver::{Deconvolver, Harmonic, Measured};
pub use nlms::Nlms;
pub use overlapped::{Overlap, Schedule, sweep_starts};
pub use plausibility::Doubt;
pub use sequence::{Sequence, SequenceKind};
pub use signals::{NoiseColour, Waveform, noise, perfect_sweep, train};
pub use spectrum::{SpectrumPoint, log_spectra};
pub use sweep::{Sweep, SweepLaw};
pub use takes::{
    Deconvolution, Deconvolved, Excitation, IndexEntry, MeasurementIndex, Take, TakeError, Tracker,
    Turn, check_same_rate,
};

/// The longest signal that is made or deconvolved: 11 minutes at 48 kHz.
pub const MAX_SAMPLES: usize = 1 << 25;

/// Why a measurement cannot be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeasureError {
    /// The excitation, recording or response is all zeros.
    #[error("the {0} is silent; check the file, the channel and the cables")]
    Silent(&'static str),
    /// A setting cannot work. The text gives the way out.
    #[error("{0}")]
    Invalid(String),
    /// The recording ends too soon.
    #[error(
        "the recording lasts {found_s:.3} s, and this excitation needs {needed_s:.3} s; record until the sound has died away, and give the excitation first"
    )]
    Incomplete {
        /// Its length.
        found_s: f64,
        /// The least that serves.
        needed_s: f64,
    },
    /// Over [`MAX_SAMPLES`].
    #[error("that is {0} samples, and the limit is {MAX_SAMPLES}; use a shorter signal")]
    TooLong(usize),
    /// The device failed.
    #[error(transparent)]
    Compute(#[from] pinna_compute::ComputeError),
}

fn check_length(samples: usize) -> Result<usize, MeasureError> {
    if samples > MAX_SAMPLES { Err(MeasureError::TooLong(samples)) } else { Ok(samples) }
}

fn check_audible(samples: &[f64], what: &'static str) -> Result<(), MeasureError> {
    check_length(samples.len())?;
    if samples.iter().any(|&x| x != 0.0) { Ok(()) } else { Err(MeasureError::Silent(what)) }
}

fn check_band([low, high]: [f64; 2], rate: pinna_dsp::SampleRate) -> Result<(), MeasureError> {
    let nyquist = f64::from(rate) / 2.0;
    let problem = || {
        format!(
            "the band {low} to {high} Hz cannot be used at {rate}; it must rise within 0 to {nyquist} Hz"
        )
    };
    if 0.0 <= low && low < high && high <= nyquist {
        Ok(())
    } else {
        Err(MeasureError::Invalid(problem()))
    }
}

/// From 20 Hz to 20 kHz, or to 0.45 of the rate.
fn audible_band_hz(rate: pinna_dsp::SampleRate) -> [f64; 2] {
    [20.0, (0.45 * f64::from(rate)).min(20_000.0)]
}

fn scaled_to_peak(mut samples: Vec<f64>, peak: f64) -> Vec<f64> {
    let gain = peak / pinna_dsp::precise::peak(&samples).max(f64::MIN_POSITIVE);
    samples.iter_mut().for_each(|x| *x *= gain);
    samples
}
