//! Binaural learning experiments: configs, run directories and their stages.
//!
//! [`run`] takes a [`Config`] to a finished run directory. [`evaluate`] and [`generate`] need
//! nothing but that directory.

mod comparison;
mod config;
mod data;
mod device;
mod error;
mod evaluation;
mod explorer;
mod generate;
mod listening;
mod model_validation;
mod moved;
mod progress;
mod report;
mod reproduction;
mod run;
mod subjects;
mod sweep;

pub use comparison::{Comparison, ComparisonTable};
pub use config::Config;
pub use error::LabError;
pub use evaluation::{Export, Metrics, PathDistance, evaluate, path_distances};
pub use explorer::{ExploredClip, Explorer};
pub use generate::{Generated, Generation, Place, generate, read_headphone_equaliser};
pub use listening::{TestRequest, make_listening_test};
pub use moved::{Difference, RoomSurvey, SurveyRequest, SurveyTable, Validation, Validator};
pub use pinna_learn::Guess;
pub use progress::{Progress, Quiet};
pub use reproduction::{Mismatch, Repeat, Reproduction, reproduce};
pub use run::{RunOverview, Start, run};
pub use subjects::{Choices, Measurements, Subjects};
pub use sweep::{Slurm, Sweep, SweepRun};
