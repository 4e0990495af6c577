//! Binaural learning experiments: configs, run directories and their stages.
//!
//! A [`Lab`] holds the families and metrics that can be run. [`Lab::config`] reads a [`Config`],
//! and [`run`] takes that to a finished run directory. The lab's other methods need nothing but
//! that directory. The free functions, such as [`evaluate`], are those of the built-in lab.

// Each group of modules uses only the groups above it.
mod catalogue;
mod error;
mod progress;

mod baselines;
mod config;
mod measures;

mod device;
mod registry;
mod store;

mod lab;
mod score_table;
mod synthesis;

mod stages;

mod jobs;

mod compat;

#[cfg(test)]
mod tests;

pub use compat::{
    Choices, Colouring, Completed, Difference, Guess, Plan, PlannedDirection, RoomSurvey, Subjects,
    SurveyRequest, SurveyTable, Validation, Validator, evaluate, generate, make_listening_test,
    path_distances, reproduce,
};
pub use config::Config;
pub use error::LabError;
pub use jobs::comparison::{Comparison, ComparisonTable};
pub use jobs::encoding::{EncodedClip, Encoding};
pub use jobs::explorer::{ExploredClip, ExploredSound, Explorer};
pub use jobs::generate::{Generated, Generation, read_headphone_equaliser};
pub use jobs::listening::TestRequest;
pub use jobs::locating::LocatingModel;
pub use jobs::overview::RunOverview;
pub use jobs::path_distance::PathDistance;
pub use jobs::reproduction::{Mismatch, Repeat, Reproduction};
pub use jobs::run::run;
pub use jobs::sound_choice::SoundChoice;
pub use jobs::sweep::{Slurm, Sweep, SweepRun};
pub use lab::Lab;
pub use pinna_corpus::Measurements;
pub use progress::{Progress, Quiet};
pub use registry::built_in_registry;
pub use stages::score::Export;
pub use store::journal::Start;
pub use store::metrics::Metrics;
pub use synthesis::Place;
