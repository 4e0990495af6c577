//! Binaural training examples from sounds, heads, directions and noise, and their splits.
//!
//! A [`Corpus`] makes each [`Example`] on demand, from the seed alone. [`People`] is for models
//! that learn from whole HRTF sets.

mod config;
mod corpus;
mod directions;
mod error;
mod example;
mod groups;
mod heads;
mod inputs;
mod listing;
mod loading;
mod materials;
mod people;
mod rooms;
mod sampler;
mod sounds;
mod source;
mod split;
mod spool;

pub use config::{
    BUILT_IN_HRTF, BUILT_IN_SOUNDS, BUILT_IN_SOURCE, CorpusConfig, DEFAULTS, DataConfig,
};
pub use corpus::Corpus;
pub use directions::read_set;
pub use error::CorpusError;
pub use example::Example;
pub use inputs::{Input, Inputs};
pub use listing::files_of;
pub use materials::SoundFile;
pub use people::{BodyTable, Measurements, People, PeopleSplit};
pub use rooms::{DrawnRoom, RoomRanges};
pub use source::read_mono;
pub use split::{Part, Split};
