//! One module for each command.

pub mod crossfeed;
pub mod dataset;
pub mod devices;
pub mod eq;
pub mod eval;
pub mod generate;
pub mod hrtf;
pub mod listen;
pub mod measure;
pub mod psycho;
pub mod quality;
pub mod render;
pub mod room;
pub mod run;
pub mod studio;
pub mod validate;
