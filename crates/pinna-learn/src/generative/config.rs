//! The `[generative]` table, and the plan of training.

use pinna_family::{InvalidSetting, Settings, TrainingPlan};
use serde::Deserialize;

use super::NAME;
use crate::dense::TableCheck;

pub(super) const DEFAULTS: &str = include_str!("defaults.toml");
/// The error of a clip's sound when it is decoded from another direction.
pub(super) const SWAP_TERM: &str = "swap";
/// The squared distance of the encoded direction from the true one.
pub(super) const DIRECTION_TERM: &str = "direction";
/// The error of the gains and delays that the direction's branch decodes.
pub(super) const RESPONSE_TERM: &str = "response";
/// The most weights in one dense layer, and values in one step's planes: 1 GiB in single precision.
const MAX_VALUES: usize = 1 << 28;

#[derive(Clone, Debug, Deserialize)]
pub(super) struct GenerativeConfig {
    /// The sound's dimensions, beside the direction's three.
    pub latent: usize,
    /// Each convolution's output channels. Its kernel is as wide as its stride.
    pub channels: Vec<usize>,
    pub strides: Vec<usize>,
    /// The width of the sound decoder's hidden layer.
    pub hidden: usize,
    /// How many whole spectrograms the decoder learns, to mix into its output. 0 turns that off.
    pub detail: usize,
    /// The width of the hidden layers that encode and decode the direction.
    pub direction_hidden: usize,
    /// How many bumps on the sphere the direction is decoded from.
    pub direction_bumps: usize,
    /// How many equally wide bands the direction is encoded from.
    pub cue_bands: usize,
    pub batch: usize,
    pub responses_per_example: usize,
    pub learning_rate: f64,
    pub beta: f64,
    pub swap_weight: f64,
    pub direction_weight: f64,
    pub response_weight: f64,
    pub initial_log_variance: f32,
    /// What stands for silence, against the mean cell of the sounds.
    pub floor_db: f32,
    /// Cells below this level, against that mean, are weighted down.
    pub weak_db: f32,
    pub least_weight: f32,
    /// The interaural phase is heard and decoded up to here.
    pub phase_band_hz: f64,
    /// An error of this size in a delay counts as much as 10 dB in one bin.
    pub delay_unit_us: f64,
    /// How far decoded levels and gains may pass the training range.
    pub margin_db: f32,
    pub griffin_lim_iterations: usize,
    /// How many of the training sounds the run keeps by name.
    pub listed_sounds: usize,
    /// The size of a plane, from the `[representation]` table.
    #[serde(skip)]
    pub bins: usize,
    #[serde(skip)]
    pub frames: usize,
}

impl GenerativeConfig {
    /// Refuses values that cannot work with any data.
    pub fn read(settings: &Settings) -> Result<Self, InvalidSetting> {
        let config = Self {
            bins: settings.get("representation.bins")?,
            frames: settings.get("representation.frames")?,
            ..settings.get(NAME)?
        };
        let check = TableCheck(NAME);
        check.range("latent", config.latent, 1, 256)?;
        check.each("channels", &config.channels, 1, 512)?;
        check.each("strides", &config.strides, 1, 16)?;
        if config.channels.len() != config.strides.len() {
            return Err(
                check.refuse("strides", "must have a value for each of `generative.channels`")
            );
        }
        check.range("hidden", config.hidden, 1, 4096)?;
        check.range("detail", config.detail, 0, 1024)?;
        check.range("direction_hidden", config.direction_hidden, 1, 4096)?;
        check.range("direction_bumps", config.direction_bumps, 4, 4096)?;
        check.range("cue_bands", config.cue_bands, 1, 4096)?;
        check.range("batch", config.batch, 1, 256)?;
        check.range("responses_per_example", config.responses_per_example, 1, 64)?;
        check.range("learning_rate", config.learning_rate, 1e-12, f64::MAX)?;
        check.range("beta", config.beta, 0.0, 1e30)?;
        check.range("swap_weight", config.swap_weight, 0.0, 1e30)?;
        check.range("direction_weight", config.direction_weight, 0.0, 1e30)?;
        check.range("response_weight", config.response_weight, 0.0, 1e30)?;
        check.log_variance("initial_log_variance", config.initial_log_variance)?;
        check.range("floor_db", config.floor_db, -120.0, -20.0)?;
        check.range("weak_db", config.weak_db, -120.0, 20.0)?;
        check.range("least_weight", config.least_weight, 0.0, 1.0)?;
        check.range("phase_band_hz", config.phase_band_hz, 100.0, 4000.0)?;
        check.range("delay_unit_us", config.delay_unit_us, 1.0, 1e4)?;
        check.range("margin_db", config.margin_db, 0.0, 20.0)?;
        check.range("griffin_lim_iterations", config.griffin_lim_iterations, 0, 10_000)?;
        check.range("listed_sounds", config.listed_sounds, 1, 1024)?;
        Ok(config)
    }

    pub fn plan(&self, settings: &Settings) -> Result<TrainingPlan, InvalidSetting> {
        let steps = settings.get_within("training.generative_steps", 1, 10_000_000)?;
        let mut plan = TrainingPlan::for_vae(NAME, steps, self.beta, settings)?
            .with_term(SWAP_TERM, self.swap_weight)
            .with_term(DIRECTION_TERM, self.direction_weight)
            .with_term(RESPONSE_TERM, self.response_weight);
        plan.batch = self.batch;
        plan.optimiser.learning_rate = self.learning_rate;
        Ok(plan)
    }

    /// Refuses a network that does not fit its planes or memory, and gives its largest tensor's bytes.
    pub fn check_size(&self) -> Result<u64, InvalidSetting> {
        let least = self.strides.iter().fold(1usize, |all, &stride| all.saturating_mul(stride));
        for (key, found) in
            [("representation.bins", self.bins), ("representation.frames", self.frames)]
        {
            if found < least {
                let problem = format!(
                    "is {found}, but `generative.strides` need at least {least}; raise it, or lower them"
                );
                return Err(InvalidSetting::new(key, problem));
            }
        }
        let widest = self.channels.iter().fold(4, |most, &channels| channels.max(most));
        let core: usize = self.core_shape().iter().product();
        let largest = (self.cells() * self.detail.max(self.batch * widest)).max(core * self.hidden);
        if largest > MAX_VALUES {
            let problem = format!(
                "gives a layer of {largest} values on these planes, and the limit is {MAX_VALUES}; \
                 use fewer channels, more stride, or less of `generative.detail` or `generative.batch`"
            );
            return Err(InvalidSetting::new("generative.channels", problem));
        }
        Ok((largest * size_of::<f32>()) as u64)
    }

    pub fn cells(&self) -> usize {
        self.bins * self.frames
    }

    /// Samples per ear in a clip.
    pub fn clip_samples(&self) -> usize {
        (self.frames - 1) * self.bins
    }

    /// `[frames, bins]` after the first so many convolutions.
    pub fn size_after(&self, layers: usize) -> [usize; 2] {
        let strides = &self.strides[..layers];
        [self.frames, self.bins].map(|side| strides.iter().fold(side, |side, stride| side / stride))
    }

    /// `[channels, frames, bins]` after the last convolution.
    pub fn core_shape(&self) -> [usize; 3] {
        let [frames, bins] = self.size_after(self.strides.len());
        [self.channels[self.channels.len() - 1], frames, bins]
    }
}
