//! A VAE of many people's ears, which completes or guesses a new person's HRTF set.

mod augmentation;
mod choices;
mod config;
mod ear_search;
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
mod personaliser;
mod population;
mod regression;
mod report;
mod scoring;
mod tables;
mod templates;
mod trained;

pub use choices::ChoiceSearch;
pub use ear_search::EarSearch;
pub use family::SubjectFamily;
pub use layout::Layout;
pub use model::{Guess, SubjectModel};
pub use person::Person;
pub use personaliser::Personaliser;
pub use population::Population;

pub(crate) use config::SubjectConfig;
pub(crate) use network::initial_weights;
pub(crate) use objective::learner;

/// The name of the family, of its model and of its first stage.
const NAME: &str = "subject";
/// The stage that learns from everyone.
const REFIT_STAGE: &str = "subject-refit";
