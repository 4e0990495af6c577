//! The convolutional VAEs, which learn from a clip's planes.

pub(crate) mod architecture;
pub(crate) mod assembly;
pub(crate) mod config;
#[cfg(test)]
mod device_tests;
pub(crate) mod initialisation;
mod kernels;
pub(crate) mod network;
pub(crate) mod objective;
pub(crate) mod representation;
#[cfg(test)]
mod tests;
