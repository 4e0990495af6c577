//! One module for each command.

pub mod compare;
pub mod crossfeed;
pub mod dataset;
pub mod devices;
pub mod encode;
pub mod eq;
pub mod eval;
pub mod generate;
pub mod hrtf;
pub mod listen;
pub mod locate;
pub mod measure;
pub mod move_source;
pub mod psycho;
pub mod quality;
pub mod render;
pub mod reproduce;
pub mod room;
pub mod run;
pub mod simulate;
pub mod studio;
pub mod sweep;
pub mod validate;
