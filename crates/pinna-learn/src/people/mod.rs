//! A model of people's ears that is tied to no grid, rate or equalisation.
//!
//! It keeps each database's mean and covariance. A new person's measurements are first compared with
//! those databases, then spread over the sphere by Gaussian-process regression, and last corrected
//! by a small network along frequency, which also says how large an error to expect.

mod algebra;
mod body;
mod completing;
mod config;
mod covariance;
mod database;
mod episodes;
mod family;
mod fitting;
mod loading;
mod measured;
mod model;
mod network;
mod objective;
mod planning;
mod recognition;
mod regression;
mod spectrum;
mod statistics;
mod synthesis;
#[cfg(test)]
mod tests;
mod variation;

pub use completing::{Colouring, Completed};
pub use family::PeopleFamily;
pub use planning::{Plan, PlannedDirection};

pub(crate) use model::PeopleModel;

/// The name of the family, of its model and of its stage.
const NAME: &str = "people";
