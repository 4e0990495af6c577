//! The family's config keys, read and checked.

use pinna_family::{InvalidSetting, Settings};

use super::architecture::Architecture;
use super::config::{NetworkConfig, RepresentationConfig, RepresentationKind};
use super::tuning::{NetworkTuning, RepresentationTuning};

/// Each of the family's keys with its default.
pub(super) const DEFAULTS: &str = include_str!("defaults.toml");

pub(super) struct ConvolutionalConfig {
    pub architecture: Architecture,
    /// `representation.kind`, unless that is a built-in kind. The architecture is then that for
    /// `polar` planes, which lie within ±1 too.
    pub registered_kind: Option<String>,
    /// Each cell's squared error counts by the dry sound's power there, raised to this.
    pub energy_exponent: f64,
    /// The weight of the term for the error in the difference between the ears.
    pub ear_difference: f64,
}

impl ConvolutionalConfig {
    pub fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        let name: String = settings.get("representation.kind")?;
        let built_in: Option<RepresentationKind> = settings.get("representation.kind").ok();
        let representation = RepresentationConfig {
            kind: built_in.unwrap_or(RepresentationKind::Polar),
            bins: settings.get("representation.bins")?,
            frames: settings.get("representation.frames")?,
            phase: settings.get("representation.phase")?,
            channels: settings.get("representation.channels")?,
            pooling: settings.get("representation.pooling")?,
        };
        let network = NetworkConfig {
            channels: settings.get("model.channels")?,
            kernels: settings.get("model.kernels")?,
            strides: settings.get("model.strides")?,
            hidden: settings.get("model.hidden")?,
            latent: settings.get("model.latent")?,
            normalisation: settings.get("model.normalisation")?,
            dense_output: settings.get("model.dense_output")?,
        };
        let architecture = Architecture {
            network_tuning: NetworkTuning::read(settings)?,
            representation_tuning: RepresentationTuning::read(settings)?,
            ..Architecture::new(&network, &representation)?
        };
        Ok(Self {
            architecture,
            registered_kind: built_in.is_none().then_some(name),
            energy_exponent: settings.get_within("training.energy_exponent", 0.0, 1.0)?,
            ear_difference: settings.get_within("training.ear_difference", 0.0, 1e3)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_of_the_defaults_agrees_with_the_types() {
        let text =
            DEFAULTS.replace("[representation]", "[representation]\nbins = 512\nframes = 64");
        let config = ConvolutionalConfig::read(&Settings::new(text.parse().unwrap())).unwrap();
        assert_eq!(config.architecture.network, NetworkConfig::default());
        assert_eq!(config.architecture.representation, RepresentationConfig::default());
        assert_eq!(config.architecture.network_tuning, NetworkTuning::default());
        assert!(config.architecture.representation_tuning.is_default());
    }
}
