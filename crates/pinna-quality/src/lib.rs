//! PEAQ, ViSQOL, spatial errors and psychoacoustic measures.
//!
//! The models are defined at 48 kHz. Their own functions neither resample nor trim, and refuse
//! other rates. [`Scoring`] prepares any pair of sounds or files for them.

mod correlation;
mod error;
mod file_pairs;
mod peaq;
pub mod psycho;
mod scoring;
mod spatial;
mod visqol;

pub use correlation::delay_between;
pub use error::{MODEL_RATE, QualityError};
pub use file_pairs::FilePairs;
pub use peaq::{Peaq, peaq};
pub use scoring::{PairScores, Scoring};
pub use spatial::{BandErrors, Spatial, spatial};
pub use visqol::{Visqol, VisqolReference, visqol};
