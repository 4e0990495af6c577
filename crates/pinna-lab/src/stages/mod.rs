//! A run's stages. Each takes what the ones before it stored, imports none of them, and names no
//! model.

pub(crate) mod prepare;
pub(crate) mod report;
pub(crate) mod score;
pub(crate) mod train;
