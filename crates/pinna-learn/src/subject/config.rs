//! The `[subject]` table.

use pinna_family::{InvalidSetting, Settings};
use serde::Deserialize;

use super::NAME;
use crate::DenseConfig;
use crate::dense::TableCheck;

pub(super) const DEFAULTS: &str = include_str!("defaults.toml");

/// The defaults of completion were chosen by cross-validation on people.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct SubjectConfig {
    #[serde(flatten)]
    pub dense: DenseConfig,
    /// It is added to the encoder's output, so the posterior starts near it.
    pub initial_log_variance: f32,
    /// The numbers of directions that the encoder is shown, one for each step in turn.
    pub encoded_directions: Vec<usize>,
    /// How many directions of each example are decoded, for the two ears in turn.
    pub decoded_directions: usize,
    /// The weight of the lag's error. As one feature among a hundred, it would hardly be learnt.
    pub itd_weight: f32,

    /// Augmentation: of the log frequency scale, and of its two slowest changes over frequency.
    pub warp_deviations: [f32; 3],
    /// Augmentation: of each of four cosine ripples that are added to the spectra.
    pub ripple_deviation_db: f32,
    /// Augmentation: of the ITD's log scale.
    pub head_size_deviation: f32,

    /// Ears are compared in this band, where the pinna shapes the sound and the loudspeaker does not.
    pub band_hz: [f32; 2],
    /// People differ in level by about this much. Any more is the measuring system's gain.
    pub natural_level_db: f32,
    /// A measured notch counts as at most this deep, as its depth says little about other directions.
    pub notch_depth_db: f32,
    /// The deviation of the smoothing that a notch's depth is measured from.
    pub notch_width_hz: f32,
    /// In the regression's prior mean: of the VAE, the scaled template and the nearest neighbours.
    pub prior_shares: [f32; 3],
    /// The deviation of people's log frequency scales.
    pub scale_deviation: f32,
    /// Turns a template's misfit in dB² into a negative log-likelihood.
    pub template_weight: f32,
    /// The weight of the other ear in that misfit.
    pub template_other_ear: f32,
    /// Turns a known ear's misfit in dB² into a negative log-likelihood.
    pub neighbour_weight: f32,
    /// The weight of the other ear in that misfit.
    pub neighbour_other_ear: f32,

    /// More measured directions than this are thinned, as the regression's cost is cubic.
    pub regression_directions: usize,
    /// The deviations of the smoothings that split a spectrum into a broad, a middle and a fine part.
    pub regression_splits_hz: [f32; 2],
    /// For each of those parts, the deviation in frequency over which its covariance is pooled.
    pub regression_pooling_hz: [f32; 3],
    /// For those parts and the ITD: the chord over which the people's covariance fades.
    pub regression_tapers: [f32; 4],
    /// Likewise, the share of a plain exponential kernel in the covariance.
    pub regression_kernel_shares: [f32; 4],
    /// Likewise, that kernel's length, as a chord of the unit sphere.
    pub regression_kernel_lengths: [f32; 4],
    /// Likewise, the measurement noise as a share of the variance.
    pub regression_noise: [f32; 4],
    /// The weight of the covariance with the other ear.
    pub regression_other_ear: f32,
    /// The kernel length of the `mean-regression` baseline.
    pub baseline_length_rad: f64,
    /// That baseline's ridge.
    pub baseline_noise: f64,

    /// A guess is decoded as the mean over latent vectors around it, which have this deviation.
    pub latent_deviation: f32,
    /// How many such vectors there are.
    pub latent_draws: u64,
    /// The ridges, per body measurement, that are tried for the size of the ITD.
    pub itd_ridges: Vec<f64>,
    /// The same for the latent vector. They are high, as sizes say little about the spectrum.
    pub latent_ridges: Vec<f64>,
    /// How many candidate listeners a search by paired choices keeps.
    pub choice_candidates: usize,
    /// The scale of the logistic model of a choice, over the difference in distance.
    pub choice_sensitivity_db: f32,
    /// How many choices the simulated listener makes.
    pub simulated_choices: usize,
    /// The deviation of that listener's error in judging which set is nearer.
    pub simulated_noise_db: f64,
}

impl SubjectConfig {
    /// Refuses values that cannot work.
    pub fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        DenseConfig::read(settings, NAME)?;
        let config: Self = settings.get(NAME)?;
        config.check_training()?;
        config.check_completion()?;
        config.check_personalising()?;
        Ok(config)
    }

    /// `dense`, with the defaults of all other keys.
    pub fn with_defaults(dense: DenseConfig) -> Self {
        let defaults = Settings::new(DEFAULTS.parse().expect("the defaults are TOML"));
        Self { dense, ..Self::read(&defaults).expect("the defaults are valid") }
    }

    /// The most directions that the encoder is trained on, or given.
    pub fn max_encoded_directions(&self) -> usize {
        self.encoded_directions.iter().copied().max().unwrap_or(1)
    }

    fn check_training(&self) -> Result<(), InvalidSetting> {
        let check = TableCheck(NAME);
        check.log_variance("initial_log_variance", self.initial_log_variance)?;
        check.each("encoded_directions", &self.encoded_directions, 1, 256)?;
        check.range("decoded_directions", self.decoded_directions, 2, 256)?;
        check.range("itd_weight", self.itd_weight, 0.0, 1e3)?;
        check.each("warp_deviations", &self.warp_deviations, 0.0, 1.0)?;
        check.range("ripple_deviation_db", self.ripple_deviation_db, 0.0, 20.0)?;
        check.range("head_size_deviation", self.head_size_deviation, 0.0, 1.0)
    }

    fn check_completion(&self) -> Result<(), InvalidSetting> {
        let check = TableCheck(NAME);
        check.band("band_hz", self.band_hz)?;
        check.range("natural_level_db", self.natural_level_db, 0.0, 200.0)?;
        check.range("notch_depth_db", self.notch_depth_db, 0.0, 200.0)?;
        check.range("notch_width_hz", self.notch_width_hz, 1.0, 1e5)?;
        check.each("prior_shares", &self.prior_shares, 0.0, 1.0)?;
        let total: f32 = self.prior_shares.iter().sum();
        if (total - 1.0).abs() > 1e-3 {
            let problem = format!("adds up to {total}; give shares that add up to 1");
            return Err(check.refuse("prior_shares", problem));
        }
        check.range("scale_deviation", self.scale_deviation, 1e-3, 10.0)?;
        check.range("template_weight", self.template_weight, 0.0, 1e3)?;
        check.range("template_other_ear", self.template_other_ear, 0.0, 1.0)?;
        check.range("neighbour_weight", self.neighbour_weight, 0.0, 1e3)?;
        check.range("neighbour_other_ear", self.neighbour_other_ear, 0.0, 1.0)?;
        check.range("regression_directions", self.regression_directions, 1, 1600)?;
        check.each("regression_splits_hz", &self.regression_splits_hz, 1.0, 1e5)?;
        check.each("regression_pooling_hz", &self.regression_pooling_hz, 1.0, 1e5)?;
        check.each("regression_tapers", &self.regression_tapers, 1e-3, 1e3)?;
        check.each("regression_kernel_shares", &self.regression_kernel_shares, 0.0, 1.0)?;
        check.each("regression_kernel_lengths", &self.regression_kernel_lengths, 1e-3, 1e3)?;
        check.each("regression_noise", &self.regression_noise, 1e-6, 1e3)?;
        check.range("regression_other_ear", self.regression_other_ear, 0.0, 1.0)?;
        check.range("baseline_length_rad", self.baseline_length_rad, 1e-3, 1e3)?;
        check.range("baseline_noise", self.baseline_noise, 1e-6, 1e3)
    }

    fn check_personalising(&self) -> Result<(), InvalidSetting> {
        let check = TableCheck(NAME);
        check.range("latent_deviation", self.latent_deviation, 0.0, 10.0)?;
        check.range("latent_draws", self.latent_draws, 1, 256)?;
        check.each("itd_ridges", &self.itd_ridges, 1e-6, 1e6)?;
        check.each("latent_ridges", &self.latent_ridges, 1e-6, 1e6)?;
        check.range("choice_candidates", self.choice_candidates, 2, 5000)?;
        check.range("choice_sensitivity_db", self.choice_sensitivity_db, 1e-3, 100.0)?;
        check.range("simulated_choices", self.simulated_choices, 0, 1000)?;
        check.range("simulated_noise_db", self.simulated_noise_db, 0.0, 100.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_with(line: &str, changed: &str) -> Result<SubjectConfig, InvalidSetting> {
        SubjectConfig::read(&Settings::new(DEFAULTS.replace(line, changed).parse().unwrap()))
    }

    #[test]
    fn the_defaults_agree_with_the_public_constant() {
        assert_eq!(read_with("", "").unwrap().dense, DenseConfig::SUBJECT);
    }

    #[test]
    fn a_list_that_cannot_work_is_refused_by_name() {
        for (line, changed, expected) in [
            ("[0.3, 0.35, 0.35]", "[0.3, 0.3, 0.3]", "`subject.prior_shares` adds up to 0.9"),
            ("[0.3, 0.35, 0.35]", "[1.0]", "prior_shares"),
            ("[2, 3, 4, 5, 8, 19, 32]", "[]", "`subject.encoded_directions` is empty"),
            ("[1000.0, 18500.0]", "[2000.0, 1000.0]", "`subject.band_hz` does not rise"),
        ] {
            let error = read_with(line, changed).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}
