//! The library, used from outside.

mod extending;
mod structure;
