//! The Delaunay tetrahedron that encloses a point, among measurements at several distances.
//!
//! Points on shared spheres defeat the usual ways of building the whole tetrahedralisation. But of
//! all tetrahedra round a point, Delaunay's has the least weighted sum of its corners' squared
//! lengths. That is a linear programme, and a few simplex steps solve it for each point.

use pinna_dsp::Random;

use super::{Sphere, Weigher};
use crate::direction::{dot, invert};
use crate::{Direction, SphericalMesh};

/// Heights are disturbed by this share, so that every tie is broken the same way each time.
const TIE_BREAK: f64 = 1e-6;
const MAX_STEPS: usize = 200;

#[derive(Clone, Debug)]
pub(super) struct Tetrahedra {
    /// The head's centre, then every sphere's vertices. Lengths are in radii of the largest sphere.
    corners: Vec<Corner>,
    /// Where each sphere's vertices start.
    starts: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Corner {
    position: [f64; 3],
    height: f64,
}

fn meshes(spheres: &[Sphere]) -> impl Iterator<Item = (&SphericalMesh, f64)> {
    let largest = spheres[spheres.len() - 1].radius_m;
    spheres.iter().filter_map(move |sphere| match &sphere.weigher {
        Weigher::Mesh(mesh, _) => Some((mesh, sphere.radius_m / largest)),
        _ => None,
    })
}

impl Tetrahedra {
    pub fn new(spheres: &[Sphere]) -> Self {
        // The centre only starts the search; being higher than any corner, it is soon replaced.
        let mut corners = vec![Corner { position: [0.0; 3], height: 2.0 }];
        let mut starts = Vec::new();
        for (mesh, radius) in meshes(spheres) {
            let nudges =
                Random::new(0, "ties", starts.len() as u64).uniform(mesh.vertices().len(), 1.0);
            starts.push(corners.len());
            corners.extend(mesh.vertices().iter().zip(nudges).map(|(vertex, nudge)| Corner {
                position: vertex.vector().map(|x| x * radius),
                height: radius * radius * (1.0 + TIE_BREAK * f64::from(nudge)),
            }));
        }
        Self { corners, starts }
    }

    /// Gives `add` a sphere, a measurement on it and a weight. A point outside the measurements'
    /// hull is drawn in along its direction.
    pub fn weigh(
        &self,
        spheres: &[Sphere],
        direction: Direction,
        distance_m: f64,
        mut add: impl FnMut(usize, usize, f64),
    ) {
        let surfaces = meshes(spheres).zip(&self.starts).map(|((mesh, radius), start)| {
            let ([a, b, c], gains) = mesh.locate(direction, &mut 0);
            (radius / gains.iter().sum::<f64>(), [0, start + a, start + b, start + c])
        });
        let Some((reach, mut basis)) = surfaces.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        let point = direction
            .vector()
            .map(|x| x * reach.min(distance_m / spheres[spheres.len() - 1].radius_m));
        for _ in 0..MAX_STEPS {
            let Some(better) = self.improve(basis, point) else { break };
            basis = better;
        }
        let weights = self.barycentric(basis, point).unwrap_or([0.0, 1.0, 0.0, 0.0]);
        let real = || {
            basis.into_iter().zip(weights).filter(|&(corner, weight)| corner > 0 && weight > 1e-9)
        };
        let total: f64 = real().map(|(_, weight)| weight).sum();
        for (corner, weight) in real() {
            let sphere = self.starts.partition_point(|&start| start <= corner) - 1;
            if let Weigher::Mesh(mesh, _) = &spheres[sphere].weigher {
                mesh.share_out(corner - self.starts[sphere], weight / total, |index, share| {
                    add(sphere, index, share)
                });
            }
        }
    }

    /// Swaps in the corner that lies deepest inside the circumsphere. `None` if none is inside.
    fn improve(&self, mut basis: [usize; 4], point: [f64; 3]) -> Option<[usize; 4]> {
        let (origin, rows) = (self.corners[basis[0]], self.inverse(basis)?);
        let rises = [1, 2, 3].map(|corner| self.corners[basis[corner]].height - origin.height);
        let gradient = [0, 1, 2].map(|axis| dot(rises, rows.map(|row| row[axis])));
        let level = origin.height - dot(gradient, origin.position);
        let depths = self
            .corners
            .iter()
            .map(|corner| level + dot(gradient, corner.position) - corner.height);
        let (entering, depth) = depths
            .enumerate()
            .fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        if depth < 1e-11 || basis.contains(&entering) {
            return None;
        }
        let (now, change) = (
            self.barycentric(basis, point)?,
            self.barycentric(basis, self.corners[entering].position)?,
        );
        let room = |&corner: &usize| now[corner].max(0.0) / change[corner];
        let leaving = (0..4)
            .filter(|&corner| change[corner] > 1e-7)
            .min_by(|a, b| room(a).total_cmp(&room(b)))?;
        basis[leaving] = entering;
        self.inverse(basis).map(|_| basis)
    }

    fn barycentric(&self, basis: [usize; 4], point: [f64; 3]) -> Option<[f64; 4]> {
        let offset = difference(point, self.corners[basis[0]].position);
        let [b, c, d] = self.inverse(basis)?.map(|row| dot(row, offset));
        Some([1.0 - b - c - d, b, c, d])
    }

    /// Of the matrix whose columns are the edges from the first corner.
    fn inverse(&self, basis: [usize; 4]) -> Option<[[f64; 3]; 3]> {
        let [first, others @ ..] = basis.map(|corner| self.corners[corner].position);
        invert(others.map(|other| difference(other, first)))
    }
}

fn difference(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}
