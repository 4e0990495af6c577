//! What the families that make a new person's HRTF set share: checks of their input, the search by
//! ear, and how they are scored and reported.

mod checks;
mod choices;
mod databases;
mod ear_search;
mod methods;
mod model;
mod report;
mod scoring;
mod smoothing;
mod tables;

pub use choices::ChoiceSearch;
pub use ear_search::EarSearch;
pub use model::Guess;

pub(crate) use checks::{
    check_free_field, check_sides, map_sets, read_checked, warn_of_unknown_directions,
};
pub(crate) use databases::{DatabaseMembers, Form, find_outliers, group_by_database};
pub(crate) use methods::{Method, SPARSITY_LEVELS};
pub(crate) use model::{SetModel, Whose, makes_no_sound, positions_of, set_around};
pub(crate) use report::add_sections;
pub(crate) use scoring::{SimulatedChooser, score};
pub(crate) use smoothing::gaussian_smoothing;
pub(crate) use tables::as_text;
