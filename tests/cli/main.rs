//! The built program, used as a user would.

mod chain;
mod corpus;
mod datasets;
mod encoding;
mod evaluation;
mod filters;
mod generation;
mod generative;
mod locating;
mod measuring;
mod perception;
mod recording;
mod refusals;
mod released;
mod rendering;
mod reproducing;
mod resuming;
mod scenes;
mod sets;
mod stored;
mod stored_runs;
mod subjects;
mod support;
mod sweeping;
mod training;
mod validating;
