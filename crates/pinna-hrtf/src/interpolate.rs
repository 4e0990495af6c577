//! Responses between the measured directions.

use pinna_dsp::{Ears, fft};
use rayon::prelude::*;

use crate::{Direction, Hrir, HrirSet, SphericalMesh};

/// Gains are floored this far below the response's peak, so that one exact zero cannot drag a
/// weighted logarithm to minus infinity.
const FLOOR_DB: f32 = 100.0;

/// How the measured directions are weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The closest measured direction's response, unchanged.
    Nearest,
    /// The corners of the enclosing triangle, with weights that sum to 1.
    #[default]
    Barycentric,
}

/// What is weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// Log magnitudes and delays, rebuilt as minimum-phase filters with the weighted ITD.
    #[default]
    Magnitude,
}

/// Gives a response for any direction.
#[derive(Clone, Debug)]
pub struct Interpolator {
    set: HrirSet,
    blend: Option<(SphericalMesh, Vec<Analysis>)>,
}

#[derive(Clone, Debug)]
struct Analysis {
    gains_db: Ears<Vec<f32>>,
    delays: Ears<f64>,
}

impl Interpolator {
    /// Uses the measurements that [`HrirSet::distinct_directions`] picks.
    pub fn new(set: &HrirSet, method: Method, domain: Domain) -> Self {
        let set = set.subset(&set.distinct_directions()).expect("a set has a direction");
        let blend = match (method, domain) {
            (Method::Nearest, _) => None,
            (Method::Barycentric, Domain::Magnitude) => {
                let analyses = set.measurements().par_iter().map(|m| Analysis::of(&m.response));
                SphericalMesh::new(&set.directions()).map(|mesh| (mesh, analyses.collect()))
            }
        };
        Self { set, blend }
    }

    /// The response from `direction`, with the set's rate and length.
    pub fn response(&self, direction: Direction) -> Hrir {
        let measurements = self.set.measurements();
        let Some((mesh, analyses)) = &self.blend else {
            let nearest = direction.nearest(measurements.iter().map(|m| m.direction));
            return measurements[nearest.unwrap_or(0)].response.clone();
        };
        let mut gains_db = analyses[0].gains_db.as_ref().map(|gains| vec![0.0; gains.len()]);
        let mut delays = Ears::<f64>::default();
        for (index, weight) in mesh.weights(direction) {
            let measured = &analyses[index];
            for (sums, gains) in gains_db.as_mut().zip(measured.gains_db.as_ref()) {
                sums.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += weight as f32 * gain);
            }
            delays = delays.zip(measured.delays).map(|(sum, delay)| sum + weight * delay);
        }
        Hrir::from_gains_and_delays(&gains_db, delays, self.set.length(), self.set.rate())
    }
}

impl Analysis {
    fn of(response: &Hrir) -> Self {
        let size = fft::fast_size(4 * response.length().max(128));
        let gains_db = response.taps().as_ref().map(|taps| {
            let powers: Vec<f32> = fft::forward(taps, size).iter().map(|x| x.norm_sqr()).collect();
            let floor = (pinna_dsp::peak(&powers) * 10f32.powf(-FLOOR_DB / 10.0)).max(1e-30);
            powers.iter().map(|power| 10.0 * power.max(floor).log10()).collect()
        });
        Self { gains_db, delays: response.delays() }
    }
}
