//! One module for each command.

pub mod dataset;
pub mod eval;
pub mod generate;
pub mod hrtf;
pub mod psycho;
pub mod quality;
pub mod render;
pub mod run;
