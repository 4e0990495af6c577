//! What a lab does with configs and runs.

mod clip_response;
pub(crate) mod comparison;
pub(crate) mod encoding;
mod evaluate;
pub(crate) mod explorer;
mod file_comparison;
pub(crate) mod generate;
pub(crate) mod listening;
pub(crate) mod locating;
pub(crate) mod overview;
pub(crate) mod path_distance;
pub(crate) mod reproduction;
pub(crate) mod run;
pub(crate) mod sound_choice;
pub(crate) mod sweep;
mod validation;
