//! The `[filter]` table.

use pinna_family::{InvalidSetting, Settings};
use serde::Deserialize;

use super::NAME;
use crate::DenseConfig;
use crate::dense::TableCheck;

pub(super) const DEFAULTS: &str = include_str!("defaults.toml");

#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) struct FilterConfig {
    #[serde(flatten)]
    pub dense: DenseConfig,
    /// It is added to the encoder's output, so the posterior starts at it.
    pub initial_log_variance: f32,
    /// What the encoder's correction of the principal components is multiplied by. It is small, as
    /// a unit of a leading component is worth a hundred decibels.
    pub encoder_gain: f64,
    /// The deviation of an example's direction from a measured one, in spacings of the grid.
    pub direction_jitter: f64,
    /// The band that carries direction. Errors within it have a weight of 1.
    pub band_hz: [f32; 2],
    /// The weight of errors outside that band.
    pub out_of_band_weight: f32,
    /// An error of this size in the ears' mean delay counts as much as 1 dB in one bin.
    pub delay_unit_us: f32,
    /// The same for the ITD.
    pub itd_unit_us: f32,
    /// How far a decoded value may pass the training range, in dB or in those units.
    pub margin: f32,
    /// With many heads, the principal components are fitted to a sample of this size.
    pub pca_responses: usize,
}

impl FilterConfig {
    /// Refuses values that cannot work.
    pub fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        DenseConfig::read(settings, NAME)?;
        let config: Self = settings.get(NAME)?;
        let check = TableCheck(NAME);
        check.log_variance("initial_log_variance", config.initial_log_variance)?;
        check.range("encoder_gain", config.encoder_gain, 0.0, 10.0)?;
        check.range("direction_jitter", config.direction_jitter, 0.0, 10.0)?;
        check.band("band_hz", config.band_hz)?;
        check.range("out_of_band_weight", config.out_of_band_weight, 1e-3, 10.0)?;
        check.range("delay_unit_us", config.delay_unit_us, 0.1, 200.0)?;
        check.range("itd_unit_us", config.itd_unit_us, 0.1, 200.0)?;
        check.range("margin", config.margin, 0.0, 60.0)?;
        check.range("pca_responses", config.pca_responses, 2, 65_536)?;
        Ok(config)
    }

    /// `dense`, with the defaults of all other keys.
    pub fn with_defaults(dense: DenseConfig) -> Self {
        let defaults = Settings::new(DEFAULTS.parse().expect("the defaults are TOML"));
        Self { dense, ..Self::read(&defaults).expect("the defaults are valid") }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_defaults_agree_with_the_public_constant() {
        let config = FilterConfig::read(&Settings::new(DEFAULTS.parse().unwrap())).unwrap();
        assert_eq!(config.dense, DenseConfig::FILTER);
    }
}
