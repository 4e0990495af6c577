//! Equalisers for loudspeakers and headphones, from their measured responses.

mod curve;
mod curve_text;
mod fit;
mod mask;
mod matching;
mod positions;

pub use curve::LevelCurve;
pub use fit::{Fit, Fitter};
pub use mask::{Excess, Mask};
pub use matching::MatchedFit;
pub use positions::MeanCurves;
