//! Directions, SOFA files, HRTF interpolation and spatial errors.

mod cues;
mod direction;
mod hrir;
mod interpolate;
mod mesh;
mod set;
mod sofa;
mod spectral_distance;

pub use cues::{ild_db, itd_s};
pub use direction::{Degrees, Direction, InvalidDirection};
pub use hrir::Hrir;
pub use interpolate::{Domain, Interpolator, Method};
pub use mesh::SphericalMesh;
pub use set::{HrirSet, InvalidSet, Measurement};
pub use spectral_distance::{BandLevels, response_lsd_db};
