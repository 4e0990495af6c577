use pinna_corpus::Example;
use pinna_dsp::Binaural;

use crate::{Arrays, ClipRequest, Context, DecodedFilter, FamilyError};

/// A further kind of planes for the convolutional family, chosen by `representation.kind`.
pub trait Representation: Send + Sync {
    /// Its name in configs: lower-case letters, digits and hyphens.
    fn name(&self) -> &'static str;

    /// Statistics of the corpus's training part, which the run stores.
    fn fit(&self, _context: &Context) -> Result<Arrays, FamilyError> {
        Ok(Arrays::new())
    }

    /// The transform for the statistics that [`fit`](Self::fit) gave.
    fn open(
        &self,
        context: &Context,
        statistics: &Arrays,
    ) -> Result<Box<dyn PlaneTransform>, FamilyError>;
}

/// Takes a clip to planes and back.
///
/// Planes are laid out `[ear, plane, bin, frame]`, with the left ear first, two planes for each
/// ear, and the sizes `representation.bins` and `representation.frames`. Their values lie within
/// ±1, as the decoder ends in tanh.
pub trait PlaneTransform: Send + Sync {
    /// The planes of an example's clip.
    fn planes(&self, example: &Example) -> Vec<f32>;

    /// The clip that `planes` stand for.
    fn clip(&self, planes: &[f32], request: &ClipRequest) -> Binaural;

    /// The filter that `planes` stand for. Planes that hold a sound always give `None`.
    fn filter(&self, _planes: &[f32]) -> Option<DecodedFilter> {
        None
    }
}
