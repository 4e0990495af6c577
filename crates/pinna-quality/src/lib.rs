//! PEAQ, ViSQOL, spatial errors and psychoacoustic measures.
//!
//! The models are defined at 48 kHz. Nothing here resamples or trims: other rates are refused.

mod correlation;
mod error;
mod peaq;
pub mod psycho;
mod spatial;
mod visqol;

pub use correlation::delay_between;
pub use error::{MODEL_RATE, QualityError};
pub use peaq::{Peaq, peaq};
pub use spatial::{BandErrors, Spatial, spatial};
pub use visqol::{Visqol, visqol};
