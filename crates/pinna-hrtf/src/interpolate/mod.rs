//! Responses between the measured directions.
//!
//! A [`Domain`] turns each measurement into a row of numbers that can be weighted, and a
//! [`Method`] gives the weights.

mod features;
mod harmonics;
mod options;
mod tetrahedra;

use pinna_dsp::{SampleRate, vector};
use rayon::prelude::*;

pub(crate) use harmonics::harmonics_at;
pub use options::{Domain, Method};

use crate::mesh::Scaling;
use crate::rings::Rings;
use crate::synthesis::Synthesiser;
use crate::{Direction, Hrir, HrirSet, SphericalMesh};
use features::Features;
use harmonics::Harmonics;
use tetrahedra::Tetrahedra;

/// Gives a response for any direction and distance.
#[derive(Clone, Debug)]
pub struct Interpolator {
    method: Method,
    features: Features,
    /// From the smallest up.
    spheres: Vec<Sphere>,
    /// Joins several spheres, for `barycentric`.
    tetrahedra: Option<Tetrahedra>,
    usual_distance_m: f64,
}

#[derive(Clone, Debug)]
struct Sphere {
    radius_m: f64,
    weigher: Weigher,
    /// What the weigher's indices refer to, one row after another.
    rows: Vec<f32>,
}

#[derive(Clone, Debug)]
enum Weigher {
    Nearest(Vec<Direction>),
    Rings(Rings),
    Mesh(SphericalMesh, Scaling),
    Harmonics(Harmonics),
}

/// The buffers that one thread needs to interpolate without allocating.
#[derive(Clone, Debug)]
pub struct Workspace {
    row: Vec<f32>,
    /// Where the last direction lay, which is the first place to look for the next.
    triangle: usize,
    synthesiser: Synthesiser,
}

impl Interpolator {
    /// The highest spherical-harmonic order.
    pub const MAX_ORDER: usize = 40;

    /// Of repeated positions the first is used. [`Method::Nearest`] ignores the domain.
    pub fn new(set: &HrirSet, method: Method, domain: Domain) -> Self {
        Self::with_order(set, method, domain, None)
    }

    /// As [`new`](Self::new), with the order of [`Method::SphericalHarmonic`], which is otherwise
    /// chosen by cross-validation. It is held to [`MAX_ORDER`](Self::MAX_ORDER).
    pub fn with_order(set: &HrirSet, method: Method, domain: Domain, order: Option<usize>) -> Self {
        let domain = if method == Method::Nearest { Domain::Raw } else { domain };
        let (features, all) = (Features::new(domain, set.length(), set.rate()), set.measurements());
        let sphere = |members: &Vec<usize>| {
            let directions: Vec<_> = members.iter().map(|&index| all[index].direction).collect();
            let mut rows = vec![0.0; members.len() * features.width()];
            let slots = rows.par_chunks_mut(features.width()).zip(members);
            slots.for_each(|(row, &index)| features.analyse(&all[index].response, row));
            let mesh = || SphericalMesh::new(&directions).expect("a sphere has a direction");
            let weigher = match method {
                Method::Nearest => Weigher::Nearest(directions),
                Method::Bilinear => Rings::find(&directions)
                    .map_or_else(|| Weigher::Mesh(mesh(), Scaling::Amplitude), Weigher::Rings),
                Method::Barycentric => Weigher::Mesh(mesh(), Scaling::Amplitude),
                Method::Vbap if domain == Domain::Raw => Weigher::Mesh(mesh(), Scaling::Power),
                Method::Vbap => Weigher::Mesh(mesh(), Scaling::PowerShares),
                Method::SphericalHarmonic => {
                    let (harmonics, coefficients) = Harmonics::fit(
                        &directions,
                        &mesh(),
                        &rows,
                        order.map(|n| n.min(Self::MAX_ORDER)),
                    );
                    rows = coefficients;
                    Weigher::Harmonics(harmonics)
                }
            };
            Sphere { radius_m: set.median_distance_m(members), weigher, rows }
        };
        let members = set.spheres();
        let spheres: Vec<Sphere> = members.iter().map(sphere).collect();
        let fullest = (0..spheres.len()).max_by_key(|&index| members[index].len()).unwrap_or(0);
        let is_solid =
            method == Method::Barycentric && spheres.len() > 1 && spheres[0].radius_m > 0.0;
        let tetrahedra = is_solid.then(|| Tetrahedra::new(&spheres));
        Self { method, features, usual_distance_m: spheres[fullest].radius_m, spheres, tetrahedra }
    }

    /// The rate of every response.
    pub fn rate(&self) -> SampleRate {
        self.features.rate
    }

    /// Taps per ear, as in the set.
    pub fn length(&self) -> usize {
        self.features.length
    }

    /// The spherical-harmonic order in use; of several spheres, the highest.
    pub fn order(&self) -> Option<usize> {
        let orders = self.spheres.iter().filter_map(|sphere| match &sphere.weigher {
            Weigher::Harmonics(harmonics) => Some(harmonics.order),
            _ => None,
        });
        orders.max()
    }

    /// The radius of the sphere with most measurements, in metres.
    pub fn usual_distance_m(&self) -> f64 {
        self.usual_distance_m
    }

    /// The distance within the measured range that is closest to `distance_m`.
    pub fn measured_distance_m(&self, distance_m: f64) -> f64 {
        distance_m.max(self.spheres[0].radius_m).min(self.spheres[self.spheres.len() - 1].radius_m)
    }

    /// Buffers for [`response_in`](Self::response_in).
    pub fn workspace(&self) -> Workspace {
        Workspace {
            row: vec![0.0; self.features.width()],
            triangle: 0,
            synthesiser: self.features.synthesiser(),
        }
    }

    /// The response from `direction`, on the sphere with most measurements.
    pub fn response(&self, direction: Direction) -> Hrir {
        self.response_in(&mut self.workspace(), direction, None).clone()
    }

    /// The response from `direction`, without allocating. A distance chooses among measured
    /// spheres only; it adds no gain or delay.
    ///
    /// # Panics
    /// If `workspace` came from another interpolator.
    pub fn response_in<'a>(
        &self,
        workspace: &'a mut Workspace,
        direction: Direction,
        distance_m: Option<f64>,
    ) -> &'a Hrir {
        let Workspace { row, triangle, synthesiser } = workspace;
        assert_eq!(
            row.len(),
            self.features.width(),
            "the workspace belongs to another interpolator"
        );
        // Most directions blend three rows, so the first three are held back for one pass.
        let (mut first, mut count) = ([(&self.spheres[0].rows[..], 0.0); 3], 0);
        let mut add = |sphere: usize, index: usize, weight: f64| {
            let source = (&self.spheres[sphere].rows[index * row.len()..], weight as f32);
            match first.get_mut(count) {
                Some(slot) => *slot = source,
                None => vector::add_scaled(row, source.0, source.1),
            }
            count += 1;
            if count == first.len() {
                vector::set_blend(row, first);
            }
        };
        let distance_m = self.measured_distance_m(distance_m.unwrap_or(self.usual_distance_m));
        if let Some(tetrahedra) = &self.tetrahedra {
            tetrahedra.weigh(&self.spheres, direction, distance_m, add);
        } else {
            for (sphere, share) in
                self.shares(distance_m).into_iter().filter(|&(_, share)| share > 0.0)
            {
                let mut add = |index, weight| add(sphere, index, share * weight);
                match &self.spheres[sphere].weigher {
                    Weigher::Nearest(directions) => {
                        add(direction.nearest(directions.iter().copied()).unwrap_or(0), 1.0)
                    }
                    Weigher::Rings(rings) => rings.weigh(direction, add),
                    Weigher::Mesh(mesh, scaling) => mesh.weigh(direction, *scaling, triangle, add),
                    Weigher::Harmonics(harmonics) => harmonics.weigh(direction, add),
                }
            }
        }
        if count < first.len() {
            vector::set_blend(row, first);
        }
        self.features.synthesise(row, synthesiser);
        &synthesiser.response
    }

    /// The spheres on each side of a distance within their range, with their shares.
    fn shares(&self, distance_m: f64) -> [(usize, f64); 2] {
        let outer = self
            .spheres
            .partition_point(|sphere| sphere.radius_m < distance_m)
            .min(self.spheres.len() - 1);
        let inner = outer.saturating_sub(1);
        let [near, far] = [inner, outer].map(|index| self.spheres[index].radius_m);
        let share = if far > near { (distance_m - near) / (far - near) } else { 1.0 };
        let share = if self.method == Method::Nearest { share.round() } else { share };
        [(inner, 1.0 - share), (outer, share)]
    }
}
