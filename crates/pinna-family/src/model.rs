use pinna_corpus::Example;
use pinna_dsp::{Binaural, Sound};

use crate::{DecodedFilter, Locator, SoundSpace};

/// A trained model, which takes an example to a latent vector, and a latent vector to a filter or
/// a clip. Latent vectors always have [`dimensions`](Self::dimensions) values.
pub trait Model: Send + Sync {
    /// The length of a latent vector.
    fn dimensions(&self) -> usize;

    /// An example's latent vector. For a VAE, that is the mean of the posterior.
    fn encode(&self, example: &Example) -> Vec<f32>;

    /// The filter that `latent` stands for, which can place any sound. A model that decodes sound
    /// gives `None` for every vector, and implements [`decode_clip`](Self::decode_clip).
    fn decode_filter(&self, latent: &[f32]) -> Option<DecodedFilter>;

    /// The clip that `latent` stands for. `None` leaves it to the decoded filter.
    fn decode_clip(&self, _latent: &[f32], _request: &ClipRequest) -> Option<Binaural> {
        None
    }

    /// What locates and moves the source of any recording, if this model can. Its latent vector is
    /// then the direction's unit vector, followed by the locator's head.
    fn locator(&self) -> Option<&dyn Locator> {
        None
    }

    /// What encodes and decodes sounds, if the model keeps them apart from their direction.
    fn sound_space(&self) -> Option<&dyn SoundSpace> {
        None
    }

    /// What each dimension is multiplied by, wherever vectors are compared or plotted.
    fn scales(&self) -> Vec<f32> {
        vec![1.0; self.dimensions()]
    }

    /// Whether [`encode`](Self::encode) uses the example's clip. If not, sound and noise make no
    /// difference to it, and a direction's clips are one point in plots.
    fn encodes_clips(&self) -> bool {
        true
    }

    /// Whether a moving source is rendered by the streaming renderer, as it would be in real time,
    /// instead of by overlap-add.
    fn is_streamed(&self) -> bool {
        false
    }
}

/// The clip that a decoder is asked for.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct ClipRequest<'a> {
    /// The sound that is to be placed, at the clip's rate.
    pub dry: &'a Sound,
    /// The clip's length, in samples per ear.
    pub samples: usize,
    /// What the latent vector was encoded from, if anything.
    pub encoded: Option<&'a Example>,
}

impl<'a> ClipRequest<'a> {
    /// For a latent vector that was not encoded from a clip.
    pub fn new(dry: &'a Sound, samples: usize) -> Self {
        Self { dry, samples, encoded: None }
    }

    /// For the latent vector of `example`.
    pub fn rebuilding(example: &'a Example, samples: usize) -> Self {
        Self { dry: example.dry(), samples, encoded: Some(example) }
    }

    /// The sound through `filter`.
    pub fn render(&self, filter: &DecodedFilter) -> Binaural {
        filter.response(self.dry.rate).apply(&self.dry.samples).resized(self.samples)
    }
}
