//! The `[people]` table.

use pinna_family::{InvalidSetting, Settings};
use serde::Deserialize;

use super::NAME;
use crate::dense::TableCheck;

pub(super) const DEFAULTS: &str = include_str!("defaults.toml");

/// A value for the broad, the middle and the fine part of the spectrum, and one for the lag.
pub(super) type ByPart = [f32; 4];

/// The defaults were chosen on validation people. Distances are chords of the unit sphere.
#[derive(Clone, Debug, Deserialize)]
pub(super) struct PeopleConfig {
    /// Whether the statistics for use come from everyone, the held-out people included.
    pub refit: bool,
    /// How many factors are kept of the covariance of the ears' mean, and of half their difference.
    pub ranks: [usize; 2],
    /// For each part of the spectrum, the deviation in frequency over which its covariance is pooled.
    pub pooling_hz: [f32; 3],
    /// With this many people, half of the difference between a database's mean ears is believed.
    pub asymmetry_people: f32,

    /// For each part of the spectrum, they turn a database's relative misfit into log odds.
    pub misfit_weights: [f32; 3],
    /// The prior log odds of a known database with its own colouring, against an unknown database.
    pub same_chain_log_odds: f32,
    /// The same with another colouring.
    pub other_chain_log_odds: f32,
    /// A person's colouring differs from their database's by about this much.
    pub colouring_tolerance_db: f32,
    /// People differ in level by about this much. Any more is the measuring chain's gain.
    pub natural_level_db: f32,
    /// Noise is taken out as far as it lies more than this above what is usual in the database.
    pub noise_margin_db: f32,
    /// A measured notch counts as at most this deep, as its depth says little about other directions.
    pub notch_depth_db: f32,
    /// More measured directions than this are thinned, as the regression's cost is cubic.
    pub regression_directions: usize,

    /// The share of the covariance that comes from all databases alike.
    pub pooled_shares: ByPart,
    /// The distance over which the factors' covariance fades.
    pub tapers: ByPart,
    /// The weight of the covariance with the other ear.
    pub other_ear: ByPart,
    /// The share of the variance beyond the factors that neighbouring directions have in common.
    pub local_shares: ByPart,
    /// The distance over which they have it in common.
    pub local_lengths: ByPart,
    /// The share of that variance that belongs to one measurement alone.
    pub local_noise: ByPart,
    /// The variance in dB² that all directions have in common.
    pub common_variances: ByPart,
    /// What an unknown measuring chain adds to that.
    pub chain_variances: ByPart,
    /// What it adds to each measurement's noise, as a share of the variance.
    pub chain_noise: ByPart,
    /// The variance in dB² of a gain that is all noise.
    pub floor_variances: ByPart,

    /// The network's width.
    pub hidden: usize,
    /// Its number of residual blocks.
    pub blocks: usize,
    /// Episodes per step.
    pub batch: usize,
    pub learning_rate: f64,
    pub weight_decay: f64,
    /// The weight of the loss on the expected error.
    pub expected_weight: f64,
    /// Each person is completed with statistics that lack their fold.
    pub folds: usize,
    /// An episode gives one of these numbers of directions.
    pub given_directions: Vec<usize>,
    /// The share of episodes that take the directions of `sparse.json`, where it has their number.
    pub listed_share: f32,
    /// How many other directions an episode asks for.
    pub predicted_directions: usize,
    /// The share of episodes in which the person's database is hidden.
    pub unknown_database_share: f32,
    /// The share of episodes with the faults of a measurement at home.
    pub home_share: f32,
    /// The deviation of the slowest ripple in such a measurement's colouring.
    pub home_colouring_db: f32,
    /// The RMS angle between where its loudspeaker stands and where it is said to.
    pub home_direction_error_deg: f32,
    /// The range that its SNR is drawn from.
    pub home_snr_db: [f32; 2],
    /// The share of episodes at a low sample rate.
    pub band_limited_share: f32,

    /// The number of principal components that personalising moves along.
    pub latent: usize,
    /// The ridges, per body measurement, for the size of the ITD and for those components.
    pub body_ridges: [f64; 2],
    /// How many candidate listeners a search by paired choices keeps.
    pub choice_candidates: usize,
    /// The scale of the logistic model of a choice, over the difference in distance.
    pub choice_sensitivity_db: f32,
    /// How many choices the simulated listener makes.
    pub simulated_choices: usize,
    /// The deviation of that listener's error in judging which set is nearer.
    pub simulated_noise_db: f64,
}

impl PeopleConfig {
    /// Refuses values that cannot work.
    pub fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        let config: Self = settings.get(NAME)?;
        config.check_regression()?;
        config.check_training()?;
        config.check_personalising()?;
        Ok(config)
    }

    fn check_regression(&self) -> Result<(), InvalidSetting> {
        let check = TableCheck(NAME);
        check.each("ranks", &self.ranks, 1, 64)?;
        check.each("pooling_hz", &self.pooling_hz, 400.0, 1e5)?;
        check.range("asymmetry_people", self.asymmetry_people, 0.0, 1e9)?;
        check.each("misfit_weights", &self.misfit_weights, 0.0, 1e3)?;
        check.range("same_chain_log_odds", self.same_chain_log_odds, -1e3, 1e3)?;
        check.range("other_chain_log_odds", self.other_chain_log_odds, -1e3, 1e3)?;
        check.range("colouring_tolerance_db", self.colouring_tolerance_db, 0.01, 100.0)?;
        check.range("natural_level_db", self.natural_level_db, 0.0, 200.0)?;
        check.range("noise_margin_db", self.noise_margin_db, 0.0, 200.0)?;
        check.range("notch_depth_db", self.notch_depth_db, 0.0, 200.0)?;
        check.range("regression_directions", self.regression_directions, 1, 600)?;
        check.each("pooled_shares", &self.pooled_shares, 0.01, 1.0)?;
        check.each("tapers", &self.tapers, 1e-3, 1e3)?;
        check.each("other_ear", &self.other_ear, 0.0, 1.0)?;
        check.each("local_shares", &self.local_shares, 0.0, 10.0)?;
        check.each("local_lengths", &self.local_lengths, 1e-3, 1e3)?;
        check.each("local_noise", &self.local_noise, 1e-3, 1e3)?;
        check.each("common_variances", &self.common_variances, 0.0, 1e3)?;
        check.each("chain_variances", &self.chain_variances, 0.0, 1e3)?;
        check.each("chain_noise", &self.chain_noise, 0.0, 1e3)?;
        check.each("floor_variances", &self.floor_variances, 0.0, 1e3)
    }

    fn check_training(&self) -> Result<(), InvalidSetting> {
        let check = TableCheck(NAME);
        check.range("hidden", self.hidden, 1, 512)?;
        check.range("blocks", self.blocks, 1, 16)?;
        check.range("batch", self.batch, 1, 256)?;
        check.range("learning_rate", self.learning_rate, 1e-12, f64::MAX)?;
        check.range("weight_decay", self.weight_decay, 0.0, 1.0)?;
        check.range("expected_weight", self.expected_weight, 0.0, 1e3)?;
        check.range("folds", self.folds, 2, 16)?;
        check.each(
            "given_directions",
            &self.given_directions,
            1,
            self.regression_directions.max(100),
        )?;
        check.range("listed_share", self.listed_share, 0.0, 1.0)?;
        check.range("predicted_directions", self.predicted_directions, 1, 256)?;
        check.range("unknown_database_share", self.unknown_database_share, 0.0, 1.0)?;
        check.range("home_share", self.home_share, 0.0, 1.0)?;
        check.range("home_colouring_db", self.home_colouring_db, 0.0, 20.0)?;
        check.range("home_direction_error_deg", self.home_direction_error_deg, 0.0, 45.0)?;
        check.each("home_snr_db", &self.home_snr_db, 0.0, 200.0)?;
        check.range("band_limited_share", self.band_limited_share, 0.0, 1.0)
    }

    fn check_personalising(&self) -> Result<(), InvalidSetting> {
        let check = TableCheck(NAME);
        check.range("latent", self.latent, 1, 64)?;
        check.each("body_ridges", &self.body_ridges, 1e-6, 1e6)?;
        check.range("choice_candidates", self.choice_candidates, 2, 5000)?;
        check.range("choice_sensitivity_db", self.choice_sensitivity_db, 1e-3, 100.0)?;
        check.range("simulated_choices", self.simulated_choices, 0, 1000)?;
        check.range("simulated_noise_db", self.simulated_noise_db, 0.0, 100.0)
    }
}
