//! Finding and moving the source of a binaural recording.
//!
//! A [`Locator`] is any model that gives a [`Belief`] about a clip's direction, and a head's
//! response at other directions. This crate adds what every such model shares: [`locate`] and
//! [`follow`] for files of any rate and length, and a [`Mover`]. It builds no neural network.

mod activity;
mod band_response;
mod belief;
mod cross_spectra;
mod files;
mod location;
mod locator;
mod mover;
mod plots;
mod ratio_filter;
mod refusal;
mod smoothing;
mod sphere;
mod windows;

pub use band_response::BandResponse;
pub use belief::Belief;
pub use cross_spectra::CrossSpectra;
pub use files::{Located, Track, TrackPoint, follow, locate};
pub use location::{Location, locate_clips};
pub use locator::{Estimate, Locator};
pub use mover::{Moved, Mover};
pub use refusal::NoDirection;
pub use sphere::SphereGrid;
