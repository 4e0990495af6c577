//! The traits through which Pinna trains, scores and uses any model, and their [`Registry`].
//!
//! A [`Family`] owns some models, their config keys and their training stages. For each stage it
//! gives a [`Learner`], and for each trained model a [`Model`]. A [`Metric`], a [`LossTerm`], a
//! [`Representation`] and a [`Baseline`] can be added on their own.
//!
//! The traits pass plain [`Array`]s, so they do not depend on a deep learning library. The crate
//! `pinna-burn-0-22` makes a learner of any burn module.

mod array;
mod array_file;
mod baseline;
mod batch;
mod checkpoint;
mod context;
mod error;
mod family;
mod filter;
mod filter_features;
mod heard;
mod latent_map;
mod learner;
mod loss_term;
mod memo;
mod metric;
mod model;
mod neighbour_embedding;
mod optimiser;
mod plan;
mod projection;
mod registry;
mod report;
mod representation;
mod scores;
mod settings;
mod sound_space;

pub use array::{Array, Arrays};
pub use array_file::ArrayFile;
pub use baseline::{Baseline, Estimator};
pub use batch::Batch;
pub use checkpoint::{Checkpoint, Curves, Weights};
pub use context::{Context, Data};
pub use error::{FamilyError, InvalidSetting};
pub use family::{DataKind, Family, ModelInfo, Prominence};
pub use filter::{DecodedFilter, FrequencyGrid, fourier_gains_db};
pub use filter_features::FilterFeatures;
pub use heard::Heard;
pub use latent_map::LatentMap;
pub use learner::{Learner, LearnerState};
pub use loss_term::{LossTerm, TermValue};
pub use metric::{Measure, Metric, ScoredPair, ScoredSound};
pub use model::{ClipRequest, Model};
pub use optimiser::{OptimiserConfig, OptimiserKind, Schedule};
pub use pinna_corpus::{Corpus, Example, Part, People};
pub use pinna_locate::Locator;
pub use pinna_progress::{Progress, Quiet};
pub use plan::{ERROR_TERM, KL_TERM, TrainingPlan, WeightedTerm};
pub use projection::{Projection, principal_components, t_sne};
pub use registry::Registry;
pub use report::Report;
pub use representation::{PlaneTransform, Representation};
pub use scores::{Means, Scores};
pub use settings::Settings;
pub use sound_space::{DIRECTION_DIMENSIONS, SoundSpace};
