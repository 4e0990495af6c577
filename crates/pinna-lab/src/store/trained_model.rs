//! A family's model, with what its run adds.

use std::ops::Deref;

use pinna_corpus::Example;
use pinna_dsp::{Binaural, Sound};
use pinna_family::{ClipRequest, DIRECTION_DIMENSIONS, Model, ModelInfo};

pub(crate) struct TrainedModel {
    pub info: ModelInfo,
    /// The stage that trained it again on all data, if this is that model.
    pub refit_stage: Option<&'static str>,
    /// If not, it decodes a sound of its own and can place no other.
    pub decodes_filters: bool,
    /// What the run plays when it is given no other sound.
    pub own_sound: Sound,
    /// Samples per ear in a clip.
    pub clip_samples: usize,
    model: Box<dyn Model>,
}

impl Deref for TrainedModel {
    type Target = dyn Model;

    fn deref(&self) -> &Self::Target {
        &*self.model
    }
}

impl TrainedModel {
    /// The error says what the model lacks.
    pub fn new(
        info: ModelInfo,
        refit_stage: Option<&'static str>,
        model: Box<dyn Model>,
        own_sound: Sound,
        clip_samples: usize,
    ) -> Result<Self, String> {
        let name = info.name;
        let origin = vec![0.0; model.dimensions()];
        if origin.is_empty() || model.scales().len() != origin.len() {
            return Err(format!("the model `{name}` needs a dimension, and a scale for each"));
        }
        let decodes_filters = model.decode_filter(&origin).is_some();
        let request = ClipRequest::new(&own_sound, clip_samples);
        if !decodes_filters && model.decode_clip(&origin, &request).is_none() {
            return Err(format!("the model `{name}` must decode either a filter or a clip"));
        }
        if model.sound_space().is_some()
            && !(decodes_filters && origin.len() > DIRECTION_DIMENSIONS)
        {
            return Err(format!(
                "the model `{name}` has a sound space, so it must decode a filter, and have a \
                 dimension beyond the direction's {DIRECTION_DIMENSIONS}"
            ));
        }
        Ok(Self { info, refit_stage, decodes_filters, own_sound, clip_samples, model })
    }

    pub fn into_inner(self) -> Box<dyn Model> {
        self.model
    }

    pub fn name(&self) -> &'static str {
        self.info.name
    }

    /// What the file of its latent map is named after.
    pub fn map_name(&self) -> &'static str {
        self.refit_stage.unwrap_or(self.info.name)
    }

    /// The clip for a `latent` that was encoded from `example`.
    pub fn rebuild(&self, latent: &[f32], example: &Example) -> Binaural {
        self.clip(latent, &ClipRequest::rebuilding(example, self.clip_samples))
    }

    /// The clip of `dry` for a `latent` that was not encoded from a clip. A model that decodes
    /// sounds takes only the direction from `latent`, and encodes `dry` for the rest.
    pub fn generate(&self, latent: &[f32], dry: &Sound) -> Binaural {
        let request = ClipRequest::new(dry, self.clip_samples);
        let Some(sounds) = self.sound_space() else { return self.clip(latent, &request) };
        self.clip(&[&latent[..DIRECTION_DIMENSIONS], &sounds.encode_sound(dry)].concat(), &request)
    }

    fn clip(&self, latent: &[f32], request: &ClipRequest) -> Binaural {
        match self.decode_clip(latent, request) {
            Some(clip) => clip.resized(request.samples),
            None => request.render(&self.decode_filter(latent).expect(ALWAYS_DECODES)),
        }
    }
}

pub(crate) const ALWAYS_DECODES: &str = "a model must decode every latent vector in the same way";

/// The squared distance of two latent vectors, with each dimension multiplied by its scale.
pub(crate) fn squared_distance(a: &[f32], b: &[f32], scales: &[f32]) -> f32 {
    a.iter().zip(b).zip(scales).map(|((a, b), scale)| ((a - b) * scale).powi(2)).sum()
}
