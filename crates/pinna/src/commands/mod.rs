//! One module for each command.

pub mod eval;
pub mod generate;
pub mod run;
