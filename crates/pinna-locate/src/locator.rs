//! What a model must do to locate and move.

use pinna_dsp::Binaural;
use pinna_hrtf::Direction;

use crate::{BandResponse, Belief};

/// A model that hears two ear signals, and knows neither the sound nor the head.
///
/// Its responses leave out the colouring that is common to all directions, which a recording cannot
/// tell from the sound's own.
pub trait Locator: Send + Sync {
    /// An estimate for each clip. Clips have any rate and level, and one source that stands still.
    fn estimate(&self, clips: &[Binaural]) -> Vec<Estimate>;

    /// A head's response to each direction. An empty `head` stands for the average one.
    fn responses(&self, head: &[f32], directions: &[Direction]) -> Vec<BandResponse>;
}

/// What a [`Locator`] makes of one clip.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Where the source may be.
    pub belief: Belief,
    /// The listener's latent vector, which may be empty.
    pub head: Vec<f32>,
    /// The response that the sound went through.
    pub response: BandResponse,
}

impl Estimate {
    /// See the fields.
    pub fn new(belief: Belief, head: Vec<f32>, response: BandResponse) -> Self {
        Self { belief, head, response }
    }

    /// The estimate a `fraction` of the way to `other`. Their beliefs are mixed, not multiplied: two
    /// clips on one head share their errors, so together they are not much surer than one.
    pub fn towards(&self, other: &Self, fraction: f32) -> Self {
        let mix = |from: &[f32], to: &[f32]| -> Vec<f32> {
            from.iter().zip(to).map(|(from, to)| from + fraction * (to - from)).collect()
        };
        let probabilities = mix(self.belief.probabilities(), other.belief.probabilities());
        Self {
            belief: Belief::from_weights(probabilities.iter().map(|p| p.max(0.0)).collect()),
            head: mix(&self.head, &other.head),
            response: BandResponse::from_row(mix(self.response.row(), other.response.row())),
        }
    }
}
