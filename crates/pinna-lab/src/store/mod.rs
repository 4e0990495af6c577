//! The run directory: its config, manifest, inputs, checkpoints, curves and scores.

pub(crate) mod checkpoints;
pub(crate) mod curves;
pub(crate) mod data;
pub(crate) mod directory;
pub(crate) mod inputs;
pub(crate) mod journal;
pub(crate) mod loss_log;
pub(crate) mod machine;
pub(crate) mod manifest;
pub(crate) mod metrics;
pub(crate) mod run;
pub(crate) mod sweep_index;
pub(crate) mod tables;
mod tensorboard;
pub(crate) mod trained_model;
