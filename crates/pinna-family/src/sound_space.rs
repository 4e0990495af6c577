//! The part of a latent space that holds a sound.

use pinna_dsp::Sound;

/// How many values at the start of a latent vector are the direction's, if a model has a
/// [`SoundSpace`].
pub const DIRECTION_DIMENSIONS: usize = 3;

/// What a model has that decodes the sound itself, apart from its direction.
///
/// Such a model's latent vector is the direction's unit vector, followed by a vector of this space.
/// Its [filter](crate::Model::decode_filter) follows from the direction alone. A clip is the decoded
/// sound through that filter, less the mean of the filter's two delays.
pub trait SoundSpace: Send + Sync {
    /// Sounds that it has learnt, by name. There is at least one.
    fn sounds(&self) -> &[(String, Sound)];

    /// The vector of a dry sound, at the rate and about the level of those that it has learnt.
    fn encode_sound(&self, dry: &Sound) -> Vec<f32>;

    /// The sound of any vector, however far out. It is finite, bounded and no longer than a clip.
    fn decode_sound(&self, latent: &[f32]) -> Sound;
}
