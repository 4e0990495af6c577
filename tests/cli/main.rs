//! The built program, used as a user would.

mod evaluation;
mod generation;
mod refusals;
mod resuming;
mod support;
