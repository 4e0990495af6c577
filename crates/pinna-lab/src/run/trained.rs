//! The models that make sound, behind one face.

use std::sync::Arc;

use pinna_dsp::Binaural;
use pinna_hrtf::Hrir;
use pinna_learn::{
    DecodedFilter, FilterModel, Model, ModelKind, Representation, RepresentationKind,
};

/// One direction, in the forms that the models take.
pub(crate) struct Example {
    pub planes: Vec<f32>,
    /// At the set's own rate. `None` stands for the mean.
    pub response: Option<Hrir>,
}

pub(crate) enum Network {
    Planes(Model),
    Filter(Box<FilterModel>),
}

pub(crate) struct Trained<'a> {
    pub network: Arc<Network>,
    pub representation: &'a Representation,
}

impl Trained<'_> {
    pub fn kind(&self) -> ModelKind {
        match &*self.network {
            Network::Planes(model) => model.kind(),
            Network::Filter(_) => ModelKind::Filter,
        }
    }

    pub fn dimensions(&self) -> usize {
        match &*self.network {
            Network::Planes(model) => model.dimensions(),
            Network::Filter(model) => model.dimensions(),
        }
    }

    /// What each dimension is multiplied by, wherever vectors are compared or plotted.
    pub fn scales(&self) -> Vec<f32> {
        match &*self.network {
            Network::Planes(model) => vec![1.0; model.dimensions()],
            Network::Filter(model) => model.scales_db(),
        }
    }

    /// If not, it decodes its own sound and can place no other.
    pub fn decodes_filters(&self) -> bool {
        self.kind() == ModelKind::Filter
            || self.representation.config().kind == RepresentationKind::Relative
    }

    pub fn encode(&self, example: &Example) -> Vec<f32> {
        match (&*self.network, &example.response) {
            (Network::Planes(model), _) => model.encode(&example.planes),
            (Network::Filter(model), Some(response)) => model.encode(response),
            (Network::Filter(model), None) => vec![0.0; model.dimensions()],
        }
    }

    /// `None` unless it [`decodes_filters`](Self::decodes_filters).
    pub fn filter(&self, latent: &[f32]) -> Option<DecodedFilter> {
        match &*self.network {
            Network::Planes(model) => self.representation.filter(&model.decode(latent)),
            Network::Filter(model) => Some(model.decode(latent)),
        }
    }

    /// A clip of the run's own sound. `encoded` is what `latent` came from, if anything.
    pub fn clip(&self, latent: &[f32], encoded: Option<&Example>) -> Binaural {
        let (dry, samples) =
            (self.representation.dry(), self.representation.config().clip_samples());
        match &*self.network {
            Network::Planes(model) => self
                .representation
                .audio(&model.decode(latent), encoded.map(|example| &example.planes[..])),
            Network::Filter(model) => {
                model.decode(latent).response(dry.rate).apply(&dry.samples).resized(samples)
            }
        }
    }
}
