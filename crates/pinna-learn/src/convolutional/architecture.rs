//! Layer sizes, derived from the config.

use pinna_family::InvalidSetting;

use super::config::{NetworkConfig, RepresentationConfig};
use super::tuning::{NetworkTuning, RepresentationTuning};

pub(crate) const PLANES_PER_EAR: usize = 2;
/// Weights of the stereo network, or values in one step's layers: 4 GiB in single precision.
const MAX_VALUES: usize = 1 << 30;

/// A checked mono network on planes of a given size.
#[derive(Clone, Debug)]
pub struct Architecture {
    pub(crate) network: NetworkConfig,
    pub(crate) representation: RepresentationConfig,
    pub(crate) network_tuning: NetworkTuning,
    pub(crate) representation_tuning: RepresentationTuning,
    pub(crate) layers: Vec<Layer>,
}

/// One convolution of the mono encoder. Sizes are `[bins, frames]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layer {
    pub channels_in: usize,
    pub channels_out: usize,
    pub kernel: usize,
    pub stride: usize,
    pub size_out: [usize; 2],
    /// What the stride leaves over, and the transposed mirror must add back.
    pub remainder: [usize; 2],
}

impl Architecture {
    /// Refuses a network that does not fit its planes, or memory.
    pub fn new(
        network: &NetworkConfig,
        representation: &RepresentationConfig,
    ) -> Result<Self, InvalidSetting> {
        network.check()?;
        representation.check()?;
        let shapes = || network.kernels.iter().zip(&network.strides);
        let least = shapes().rfold(1, |size: usize, (kernel, stride)| {
            (size - 1).saturating_mul(*stride).saturating_add(*kernel)
        });
        let mut size = [representation.bins, representation.frames];
        for (key, found) in ["representation.bins", "representation.frames"].into_iter().zip(size) {
            if found < least {
                let problem = format!(
                    "is {found}, but these kernels and strides need at least {least}; \
                     raise it, or use fewer layers"
                );
                return Err(InvalidSetting::new(key, problem));
            }
        }
        let mut channels_in = PLANES_PER_EAR;
        let mut layers = Vec::new();
        for (&channels_out, (&kernel, &stride)) in network.channels.iter().zip(shapes()) {
            let remainder = size.map(|side| (side - kernel) % stride);
            size = size.map(|side| (side - kernel) / stride + 1);
            layers.push(Layer {
                channels_in,
                channels_out,
                kernel,
                stride,
                size_out: size,
                remainder,
            });
            channels_in = channels_out;
        }
        let architecture = Self {
            network: network.clone(),
            representation: representation.clone(),
            network_tuning: NetworkTuning::default(),
            representation_tuning: RepresentationTuning::default(),
            layers,
        };
        architecture.check_batch(1)?;
        Ok(architecture)
    }

    /// Refuses a batch size with which the stereo network would not fit in memory.
    pub fn check_batch(&self, batch: usize) -> Result<(), InvalidSetting> {
        let kernels =
            self.layers.iter().map(|l| 8 * l.channels_in * l.channels_out * l.kernel.pow(2));
        let dense = self.features() * (self.network.hidden + 2 * self.network.latent);
        let weights = kernels.sum::<usize>() + dense;
        let values = batch * self.values_per_clip();
        if weights.max(values) <= MAX_VALUES {
            return Ok(());
        }
        let problem = format!(
            "gives {weights} weights and {values} values a step, and the limit is {MAX_VALUES} \
             of each; use fewer channels, more stride or a smaller `training.batch`"
        );
        Err(InvalidSetting::new("model.channels", problem))
    }

    /// The largest tensor of a training step on a GPU, where a convolution's patches may be laid out.
    pub fn largest_tensor_bytes(&self, batch: usize) -> u64 {
        let maps = self.layers.iter().map(|l| {
            l.channels_out.max(l.channels_in * l.kernel.pow(2)) * l.size_out[0] * l.size_out[1]
        });
        let of_stereo_clip = 2 * maps.fold(PLANES_PER_EAR * self.cells(), usize::max);
        (size_of::<f32>() * (batch * of_stereo_clip).max(self.features() * self.network.hidden))
            as u64
    }

    /// How much of a clip's start lies in frames that the networks see, in samples.
    pub fn samples_seen(&self) -> usize {
        let [_, frames] = self.reach();
        (frames - 1).max(1) * self.representation.bins
    }

    /// Values in the stereo network's planes and layers, for one clip.
    fn values_per_clip(&self) -> usize {
        let layers = self.layers.iter().map(|l| l.channels_out * l.size_out[0] * l.size_out[1]);
        4 * (layers.sum::<usize>() + PLANES_PER_EAR * self.cells())
    }

    /// Values that reach the dense heads.
    pub(crate) fn features(&self) -> usize {
        self.core_shape().iter().product()
    }

    /// `[channels, bins, frames]` after the last convolution.
    pub(crate) fn core_shape(&self) -> [usize; 3] {
        let last = self.layers[self.layers.len() - 1];
        [last.channels_out, last.size_out[0], last.size_out[1]]
    }

    pub(crate) fn cells(&self) -> usize {
        self.representation.bins * self.representation.frames
    }

    /// The `[bins, frames]` that the network sees and can shape. Without padding, each stride
    /// drops a remainder: the decoder fills it from biases alone, whatever the latent vector.
    pub(crate) fn reach(&self) -> [usize; 2] {
        let [_, bins, frames] = self.core_shape();
        let widen = |side: usize, layer: &Layer| (side - 1) * layer.stride + layer.kernel;
        [bins, frames].map(|side| self.layers.iter().rfold(side, widen))
    }
}
