//! The finer keys of `[representation]` and `[model]`, which few configs set.

use pinna_family::{InvalidSetting, Settings};
use serde::{Deserialize, Serialize};

use crate::keys::get_range;

/// How clips become planes and planes become clips.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RepresentationTuning {
    pub griffin_lim_iterations: usize,
    /// How far a decoded gain may pass the training range, so that no latent vector can blast.
    pub gain_margin_db: f32,
    /// The same for a decoded delay.
    pub delay_margin_s: f32,
    /// A cell counts half when the dry sound is this far above the noise, as a shadowed ear loses
    /// that much.
    pub noise_margin_db: f64,
    /// Cleaner clips are treated as this clean, since weaker cells hold mostly the window's leakage.
    pub best_snr_db: f64,
    /// A cell with a smaller weight is left out.
    pub least_weight: f32,
    /// Bounds on a bin's sum of squared weights, which is about its number of strong frames. Below
    /// the first the bin is left out. Above the second it is scaled down, so that a long tone
    /// cannot own the loss.
    pub frames_per_bin: [f32; 2],
    /// The deconvolution's floor, against the power at which a cell counts half.
    pub regularisation: f32,
    /// Room ahead of a deconvolved response, for the ringing that a band-limited sound leaves.
    pub ringing_samples: usize,
    /// With many sounds or heads, higher bins have no weight.
    pub band_limit_hz: f64,
}

impl Default for RepresentationTuning {
    fn default() -> Self {
        Self {
            griffin_lim_iterations: 32,
            gain_margin_db: 6.0,
            delay_margin_s: 1e-4,
            noise_margin_db: 25.0,
            best_snr_db: 60.0,
            least_weight: 0.05,
            frames_per_bin: [0.25, 8.0],
            regularisation: 0.1,
            ringing_samples: 64,
            band_limit_hz: 18_000.0,
        }
    }
}

impl RepresentationTuning {
    pub fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        let key = |name: &str| format!("representation.{name}");
        Ok(Self {
            griffin_lim_iterations: settings.get_within(
                &key("griffin_lim_iterations"),
                0,
                10_000,
            )?,
            gain_margin_db: settings.get_within(&key("gain_margin_db"), 0.0, 100.0)?,
            delay_margin_s: settings.get_within(&key("delay_margin_s"), 0.0, 0.01)?,
            noise_margin_db: settings.get_within(&key("noise_margin_db"), 0.0, 100.0)?,
            best_snr_db: settings.get_within(&key("best_snr_db"), 0.0, 200.0)?,
            least_weight: settings.get_within(&key("least_weight"), 0.0, 0.5)?,
            frames_per_bin: get_range(settings, &key("frames_per_bin"), 0.001, 1e6)?,
            regularisation: settings.get_within(&key("regularisation"), 0.0, 1e3)?,
            ringing_samples: settings.get_within(&key("ringing_samples"), 1, 4096)?,
            band_limit_hz: settings.get_within(&key("band_limit_hz"), 1e3, 1e5)?,
        })
    }

    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// The network's bounds, and its weights before training.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NetworkTuning {
    /// It keeps the variance and the KL term from overflowing.
    pub log_variance_range: [f32; 2],
    /// Starting with little noise lets the decoder read the means from the first step on.
    pub initial_log_variance: f32,
    /// It keeps the decoder's ReLUs on at first.
    pub initial_decoder_bias: f32,
    /// The share of a transposed kernel that varies from tap to tap.
    pub initial_roughness: f32,
    /// What He's initialisation is multiplied by in the log-variance head.
    pub initial_log_variance_gain: f32,
    /// The same for the dense layer before the transposed convolutions.
    pub initial_expansion_gain: f32,
    /// The same for the last transposed convolution.
    pub initial_output_gain: f32,
}

impl Default for NetworkTuning {
    fn default() -> Self {
        Self {
            log_variance_range: [-20.0, 10.0],
            initial_log_variance: -4.0,
            initial_decoder_bias: 0.3,
            initial_roughness: 0.1,
            initial_log_variance_gain: 0.1,
            initial_expansion_gain: 0.2,
            initial_output_gain: 0.1,
        }
    }
}

impl NetworkTuning {
    pub fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        let factor = |name: &str| settings.get_within(&format!("model.{name}"), 0.0, 100.0);
        Ok(Self {
            log_variance_range: get_range(settings, "model.log_variance_range", -80.0, 80.0)?,
            initial_log_variance: settings.get_within("model.initial_log_variance", -80.0, 80.0)?,
            initial_decoder_bias: settings.get_within("model.initial_decoder_bias", -10.0, 10.0)?,
            initial_roughness: factor("initial_roughness")?,
            initial_log_variance_gain: factor("initial_log_variance_gain")?,
            initial_expansion_gain: factor("initial_expansion_gain")?,
            initial_output_gain: factor("initial_output_gain")?,
        })
    }
}
