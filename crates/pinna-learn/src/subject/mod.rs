//! A VAE of many people's ears, which completes or guesses a new person's HRTF set.

mod augmentation;
mod candidates;
mod config;
mod family;
mod layout;
mod loading;
mod measurements;
mod methods;
mod model;
mod network;
mod objective;
mod observations;
mod person;
mod population;
mod regression;
mod report;
mod templates;
mod trained;

pub use family::SubjectFamily;
pub use layout::Layout;
pub use model::SubjectModel;
pub use person::Person;
pub use population::Population;

pub(crate) use config::SubjectConfig;
pub(crate) use network::initial_weights;
pub(crate) use objective::learner;
pub(crate) use trained::TrainedStage;

/// The name of the family, of its model and of its first stage.
const NAME: &str = "subject";
/// The stage that learns from everyone.
const REFIT_STAGE: &str = "subject-refit";
