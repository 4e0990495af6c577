//! Settings, as they appear in a config file.

use std::fmt::Debug;

use serde::{Deserialize, Serialize};

/// A setting that cannot work.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{key}` {problem}")]
pub struct InvalidSetting {
    key: String,
    problem: String,
}

impl InvalidSetting {
    /// `problem` follows the key in a sentence, and names the way out.
    pub fn new(key: &str, problem: impl Into<String>) -> Self {
        Self { key: key.into(), problem: problem.into() }
    }

    /// Refuses a `value` outside `low` to `high`, and NaN.
    pub fn check<T: PartialOrd + Debug>(key: &str, value: T, low: T, high: T) -> Result<(), Self> {
        match (&low..=&high).contains(&&value) {
            true => Ok(()),
            false => {
                Err(Self::new(key, format!("is {value:?}; it must lie from {low:?} to {high:?}")))
            }
        }
    }
}

/// The planes that a clip becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RepresentationKind {
    /// Each ear's gain and delay against the dry sound.
    Relative,
    /// Log magnitude and wrapped phase (Marcos Macías 2023).
    Polar,
}

/// Where `polar` planes get their phase on the way back to audio.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// From the decoder.
    Decoded,
    /// Iterated from the decoded phase (Griffin and Lim 1984).
    GriffinLim,
    /// From the clip that was encoded, which leaks its ITD.
    Original,
}

/// What the two halves of a clip's planes stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Channels {
    /// The ears.
    LeftRight,
    /// Their sum and difference: of the waveforms for `polar`, and of the planes for `relative`.
    MidSide,
}

/// How decoded `relative` gains become a clip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Pooling {
    /// As one filter, from their weighted mean over time.
    Time,
    /// Cell by cell.
    None,
}

/// The `[representation]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RepresentationConfig {
    /// Which planes.
    pub kind: RepresentationKind,
    /// MCLT bins, which is also the hop in samples.
    pub bins: usize,
    /// MCLT frames.
    pub frames: usize,
    /// For `polar` only.
    pub phase: Phase,
    /// Ears, or mid and side.
    pub channels: Channels,
    /// For `relative` only.
    pub pooling: Pooling,
}

impl Default for RepresentationConfig {
    fn default() -> Self {
        Self {
            kind: RepresentationKind::Relative,
            bins: 512,
            frames: 64,
            phase: Phase::Decoded,
            channels: Channels::LeftRight,
            pooling: Pooling::Time,
        }
    }
}

impl RepresentationConfig {
    /// Samples per ear in a clip.
    pub fn clip_samples(&self) -> usize {
        (self.frames - 1) * self.bins
    }

    pub(crate) fn check(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("representation.bins", self.bins, 16, 4096)?;
        InvalidSetting::check("representation.frames", self.frames, 4, (1 << 20) / self.bins)?;
        if self.kind == RepresentationKind::Relative && self.phase != Phase::Decoded {
            let problem = "applies to `polar` planes only; set it to `decoded`, \
                           or `representation.kind` to `polar`";
            return Err(InvalidSetting::new("representation.phase", problem));
        }
        Ok(())
    }
}

/// What stands between a convolution and its ReLU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Normalisation {
    /// Batch normalisation.
    Batch,
    /// Nothing.
    None,
}

/// What the decoder's dense layers add to `relative` planes, past its convolutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DenseOutput {
    /// Nothing.
    None,
    /// Each ear's delay.
    Delay,
    /// Each ear's delay, and its gain in each bin.
    Filter,
}

/// The `[model]` table. It describes the mono network; the others follow from it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NetworkConfig {
    /// Output channels of each convolution.
    pub channels: Vec<usize>,
    /// Side of each convolution's square kernel.
    pub kernels: Vec<usize>,
    /// Stride of each convolution.
    pub strides: Vec<usize>,
    /// Width of the decoder's first dense layer.
    pub hidden: usize,
    /// Dimensions of a latent space.
    pub latent: usize,
    /// Between layers.
    pub normalisation: Normalisation,
    /// For `relative` only.
    pub dense_output: DenseOutput,
}

impl Default for NetworkConfig {
    fn default() -> Self {
        Self {
            channels: vec![20, 24, 32, 32, 8],
            kernels: vec![4, 3, 3, 2, 1],
            strides: vec![4, 2, 2, 1, 1],
            hidden: 128,
            latent: 20,
            normalisation: Normalisation::None,
            dense_output: DenseOutput::Filter,
        }
    }
}

impl NetworkConfig {
    pub(crate) fn check(&self) -> Result<(), InvalidSetting> {
        let layers = self.channels.len();
        if !(1..=16).contains(&layers) {
            let problem = format!("has {layers} entries; give 1 to 16, one for each layer");
            return Err(InvalidSetting::new("model.channels", problem));
        }
        for (key, values, most) in [
            ("model.channels", &self.channels, 4096),
            ("model.kernels", &self.kernels, 32),
            ("model.strides", &self.strides, 32),
        ] {
            if values.len() != layers {
                let found = values.len();
                let problem =
                    format!("has {found} entries; give {layers}, as `model.channels` does");
                return Err(InvalidSetting::new(key, problem));
            }
            values.iter().try_for_each(|&value| InvalidSetting::check(key, value, 1, most))?;
        }
        if self.strides.iter().zip(&self.kernels).any(|(stride, kernel)| stride > kernel) {
            let problem = "has a stride larger than its kernel, which would skip cells; lower it";
            return Err(InvalidSetting::new("model.strides", problem));
        }
        InvalidSetting::check("model.hidden", self.hidden, 1, 16_384)?;
        InvalidSetting::check("model.latent", self.latent, 1, 1024)
    }
}

/// How the learning rate changes over a stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Schedule {
    /// It stays as set.
    Constant,
    /// It rises to the set value over the first tenth, then falls to zero along half a cosine.
    OneCycle,
}

/// The `[training]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrainingConfig {
    /// Examples per step.
    pub batch: usize,
    /// How many devices share each batch: GPUs from the chosen one on, or workers on the CPU.
    pub devices: usize,
    /// Weight of the KL term against the summed squared error.
    pub beta: f64,
    /// Adam's, at the schedule's peak.
    pub learning_rate: f64,
    /// Restarts with each stage.
    pub schedule: Schedule,
    /// Adam's L2 penalty.
    pub weight_decay: f64,
    /// Steps for the mono network.
    pub mono_steps: usize,
    /// Steps for each branch of the parallel model.
    pub parallel_steps: usize,
    /// Steps for the stereo network.
    pub stereo_steps: usize,
    /// Steps for the filter model.
    pub filter_steps: usize,
    /// Steps for the subject model.
    pub subject_steps: usize,
    /// Each cell's error counts by the dry sound's power there, to this power.
    pub energy_exponent: f64,
    /// The weight of a further loss, on the error in the difference between the ears.
    pub ear_difference: f64,
    /// Time between checkpoints. It has no effect on results.
    pub checkpoint_seconds: f64,
}

impl Default for TrainingConfig {
    fn default() -> Self {
        Self {
            batch: 4,
            devices: 1,
            beta: 1.0,
            learning_rate: 2e-3,
            schedule: Schedule::OneCycle,
            weight_decay: 1e-5,
            mono_steps: 1800,
            parallel_steps: 300,
            stereo_steps: 2400,
            filter_steps: 2000,
            subject_steps: 4000,
            energy_exponent: 0.0,
            ear_difference: 0.0,
            checkpoint_seconds: 5.0,
        }
    }
}

impl TrainingConfig {
    /// Refuses values that cannot work.
    pub fn check(&self) -> Result<(), InvalidSetting> {
        const MAX_STEPS: usize = 10_000_000;
        InvalidSetting::check("training.batch", self.batch, 1, 4096)?;
        InvalidSetting::check("training.devices", self.devices, 1, 64)?;
        InvalidSetting::check("training.beta", self.beta, 0.0, f64::MAX)?;
        InvalidSetting::check("training.learning_rate", self.learning_rate, 1e-12, f64::MAX)?;
        InvalidSetting::check("training.weight_decay", self.weight_decay, 0.0, 1e6)?;
        InvalidSetting::check("training.mono_steps", self.mono_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.parallel_steps", self.parallel_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.stereo_steps", self.stereo_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.filter_steps", self.filter_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.subject_steps", self.subject_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.energy_exponent", self.energy_exponent, 0.0, 1.0)?;
        InvalidSetting::check("training.ear_difference", self.ear_difference, 0.0, 1e3)?;
        InvalidSetting::check("training.checkpoint_seconds", self.checkpoint_seconds, 0.0, 1e6)
    }
}

/// The `[filter]` and `[subject]` tables.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DenseConfig {
    /// Dimensions of the latent space.
    pub latent: usize,
    /// Width of the hidden layers.
    pub hidden: usize,
    /// Examples per step.
    pub batch: usize,
    /// Weight of the KL term.
    pub beta: f64,
    /// Adam's, at the schedule's peak.
    pub learning_rate: f64,
    /// Whether the model is trained again for use, with what was held out.
    pub refit: bool,
}

impl DenseConfig {
    /// The defaults of `[filter]`.
    pub const FILTER: Self =
        Self { latent: 96, hidden: 256, batch: 64, beta: 0.05, learning_rate: 2e-3, refit: false };
    /// The defaults of `[subject]`.
    pub const SUBJECT: Self =
        Self { latent: 16, hidden: 256, batch: 32, beta: 0.02, learning_rate: 2e-3, refit: true };

    /// Refuses values that cannot work. `table` is its name in the config.
    pub fn check(&self, table: &str) -> Result<(), InvalidSetting> {
        let key = |name: &str| format!("{table}.{name}");
        InvalidSetting::check(&key("latent"), self.latent, 1, 256)?;
        InvalidSetting::check(&key("hidden"), self.hidden, 1, 4096)?;
        InvalidSetting::check(&key("batch"), self.batch, 1, 1024)?;
        InvalidSetting::check(&key("beta"), self.beta, 0.0, f64::MAX)?;
        InvalidSetting::check(&key("learning_rate"), self.learning_rate, 1e-12, f64::MAX)
    }

    /// `training` with this model's own values.
    pub(crate) fn over(&self, training: &TrainingConfig) -> TrainingConfig {
        TrainingConfig {
            batch: self.batch,
            beta: self.beta,
            learning_rate: self.learning_rate,
            ..training.clone()
        }
    }
}
