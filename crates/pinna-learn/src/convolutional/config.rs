//! The `[representation]` and `[model]` tables.

use pinna_family::InvalidSetting;
use serde::{Deserialize, Serialize};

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
