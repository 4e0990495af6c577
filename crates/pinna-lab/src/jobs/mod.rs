//! What a lab does with configs and runs.

pub(crate) mod comparison;
mod evaluate;
mod file_comparison;
pub(crate) mod explorer;
pub(crate) mod generate;
pub(crate) mod listening;
pub(crate) mod overview;
pub(crate) mod path_distance;
pub(crate) mod reproduction;
pub(crate) mod run;
pub(crate) mod sweep;
mod validation;
