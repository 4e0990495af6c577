//! Representations, variational autoencoders and latent spaces for binaural audio.
//!
//! A clip becomes four planes, laid out `[ear][plane][bin][frame]` with the left ear first.

mod compat;
mod completion;
mod convolutional;
mod dense;
mod filter;
mod generative;
mod kernels;
mod keys;
mod people;
mod personaliser;
mod published;
mod recording;
mod subject;

pub use compat::{
    Checkpoint, Diverged, Loss, Model, ModelKind, Stage, Trainer, TrainingConfig, TrainingData,
};
pub use completion::{ChoiceSearch, EarSearch, Guess};
pub use convolutional::architecture::Architecture;
pub use convolutional::config::{
    Channels, DenseOutput, NetworkConfig, Normalisation, Phase, Pooling, RepresentationConfig,
    RepresentationKind,
};
pub use convolutional::representation::Representation;
pub use convolutional::{ConvolutionalFamily, MeanClip};
pub use dense::DenseConfig;
pub use filter::{FilterFamily, FilterModel};
pub use generative::GenerativeFamily;
pub use people::{Colouring, Completed, PeopleFamily, Plan, PlannedDirection};
pub use personaliser::Personaliser;
pub use pinna_family::{
    DecodedFilter, InvalidSetting, LatentMap, Projection, Schedule, principal_components, t_sne,
};
pub use recording::RecordingFamily;
pub use subject::{Layout, Person, Population, SubjectFamily, SubjectModel};
