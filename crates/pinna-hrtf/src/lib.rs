//! Directions, SOFA files, HRTF interpolation, post-processing and spatial errors.
//!
//! ```
//! use pinna_hrtf::{Domain, HrirSet, Interpolator, Method, ild_db};
//!
//! let set = HrirSet::kemar(); // or HrirSet::read(path)
//! let interpolator = Interpolator::new(&set, Method::default(), Domain::best_for(&set));
//! let response = interpolator.response("63,7".parse()?);
//! assert!(ild_db(response.taps()) > Some(6.0)); // Positive azimuths are on the left.
//! # Ok::<(), pinna_hrtf::InvalidDirection>(())
//! ```

mod compare;
mod coverage;
mod cues;
mod diagnosis;
mod direction;
mod hesuvi;
mod hrir;
mod interpolate;
mod localisation;
mod mesh;
mod orientation;
mod process;
mod rank;
mod rings;
mod set;
mod sofa;
mod spectral_distance;
mod synthesis;
mod upsample;
mod warnings;

pub use compare::{Incomparable, SpatialErrors, lap_errors};
pub use cues::{ild_db, itd_s};
pub use diagnosis::{Fault, Finding};
pub use direction::{Degrees, Direction, InvalidDirection};
pub use hrir::Hrir;
pub use interpolate::{Domain, Interpolator, Method, Workspace};
pub use localisation::{Answer, Listener, LocalisationErrors, LocalisationFeatures, Unlocalisable};
pub use mesh::SphericalMesh;
pub use orientation::Orientation;
pub use process::{Equalisation, Side};
pub use rank::Ranked;
pub use set::{HrirSet, InvalidSet, Measurement};
pub use sofa::{Contents, Reception, SofaFile};
pub use spectral_distance::{BandLevels, response_lsd_db};
