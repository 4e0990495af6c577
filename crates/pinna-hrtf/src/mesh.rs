//! Barycentric weights on the sphere.

use std::collections::{HashMap, HashSet};

use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::direction::{cross, dot, invert};
use crate::{Degrees, Direction};

/// With a vertex this close to each of the six half-axes, the hull encloses the head: no direction
/// is more than 54.74° from a half-axis.
const HOLE: Degrees = Degrees(35.0);
/// Directions within this much of the nearest one count as a hole's rim.
const RIM_DEG: f64 = 5.0;
/// On an edge or a vertex, rounding leaves gains like this on the other corners.
const DUST: f64 = 1e-9;
const WALKED_TRIANGLES: usize = 16;
const HALF_AXES_DEG: [(f64, f64); 6] =
    [(0.0, 0.0), (90.0, 0.0), (180.0, 0.0), (270.0, 0.0), (0.0, 90.0), (0.0, -90.0)];

/// The convex hull of a set of directions, as triangles.
///
/// A large hole is closed by a vertex that stands for the mean of the hole's rim. So every
/// direction has weights, and they change continuously, also on a single ring or a hemisphere.
#[derive(Clone, Debug)]
pub struct SphericalMesh {
    /// The given directions, then those that close holes.
    vertices: Vec<Direction>,
    given: usize,
    /// For each vertex past the given ones, the directions that it stands for.
    rims: Vec<Vec<usize>>,
    triangles: Vec<Triangle>,
}

/// What the gains of a triangle's corners are scaled to.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scaling {
    /// They sum to 1.
    Amplitude,
    /// Their squares sum to 1.
    Power,
    /// Those squares themselves.
    PowerShares,
}

#[derive(Clone, Debug)]
struct Triangle {
    corners: [usize; 3],
    /// Rows of the inverse of the matrix whose columns are the corners.
    inverse: [[f64; 3]; 3],
    /// The number of the triangle across the edge that faces each corner.
    neighbours: [usize; 3],
}

impl SphericalMesh {
    /// `None` without directions.
    pub fn new(directions: &[Direction]) -> Option<Self> {
        let mut vertices = directions.to_vec();
        let mut rims = Vec::new();
        for (azimuth, elevation) in HALF_AXES_DEG {
            let axis = Direction::from_any_angles(azimuth, elevation);
            let gap = axis.angle_to(directions[axis.nearest(directions.iter().copied())?]);
            if gap > HOLE {
                let on_rim = |&index: &usize| axis.angle_to(directions[index]).0 <= gap.0 + RIM_DEG;
                rims.push((0..directions.len()).filter(on_rim).collect());
                vertices.push(axis);
            }
        }
        let hull = convex_hull(&vertices).into_iter();
        let triangle = |corners: [usize; 3]| {
            Some(Triangle {
                corners,
                inverse: invert(corners.map(|corner| vertices[corner].vector()))?,
                neighbours: [0; 3],
            })
        };
        let mut triangles: Vec<_> = hull.filter_map(triangle).collect();
        link_neighbours(&mut triangles);
        Some(Self { vertices, given: directions.len(), rims, triangles })
    }

    /// Indices of directions with their weights, which are positive and sum to 1.
    pub fn weights(&self, direction: Direction) -> Vec<(usize, f64)> {
        let mut weights = Vec::new();
        self.weigh(direction, Scaling::Amplitude, &mut 0, |index, weight| {
            weights.push((index, weight))
        });
        weights
    }

    /// Gives `add` indices and weights. See [`locate`](Self::locate) for `hint`.
    pub(crate) fn weigh(
        &self,
        direction: Direction,
        scaling: Scaling,
        hint: &mut usize,
        mut add: impl FnMut(usize, f64),
    ) {
        let (corners, gains) = self.locate(direction, hint);
        let (sum, power) = (gains.iter().sum::<f64>(), dot(gains, gains));
        for (corner, gain) in corners.into_iter().zip(gains).filter(|&(_, gain)| gain > 0.0) {
            let weight = match scaling {
                Scaling::Amplitude => gain / sum,
                Scaling::Power => gain / power.sqrt(),
                Scaling::PowerShares => gain * gain / power,
            };
            self.share_out(corner, weight, &mut add);
        }
    }

    /// The vertices of the enclosing triangle, and the gains with which they sum to `direction`.
    /// The search starts at triangle number `hint`, and leaves the one found there.
    pub(crate) fn locate(&self, direction: Direction, hint: &mut usize) -> ([usize; 3], [f64; 3]) {
        // A moving source is in the last triangle or near it, so a short walk mostly finds it.
        for _ in 0..WALKED_TRIANGLES {
            let Some(triangle) = self.triangles.get(*hint) else { break };
            let gains = triangle.inverse.map(|row| dot(row, direction.vector()));
            let Some(outside) = gains.iter().position(|&gain| gain < -DUST) else { break };
            *hint = triangle.neighbours[outside];
        }
        let mut best = (f64::NEG_INFINITY, [0; 3], [0.0; 3]);
        let start = (*hint).min(self.triangles.len());
        for number in (start..self.triangles.len()).chain(0..start) {
            let Triangle { corners, inverse, .. } = &self.triangles[number];
            let gains = inverse.map(|row| dot(row, direction.vector()));
            let least = gains[0].min(gains[1]).min(gains[2]);
            if least > best.0 {
                (best, *hint) = ((least, *corners, gains), number);
            }
            if least >= -DUST {
                break;
            }
        }
        (best.1, best.2.map(|gain| if gain > DUST { gain } else { 0.0 }))
    }

    /// Gives a vertex's `weight` to its direction, or to the rim that it stands for.
    pub(crate) fn share_out(&self, vertex: usize, weight: f64, mut add: impl FnMut(usize, f64)) {
        let own = [vertex];
        let members = vertex.checked_sub(self.given).map_or(&own[..], |rim| &self.rims[rim]);
        members.iter().for_each(|&index| add(index, weight / members.len() as f64));
    }

    pub(crate) fn vertices(&self) -> &[Direction] {
        &self.vertices
    }

    /// The triangles that close no hole.
    pub(crate) fn measured_triangles(&self) -> Vec<[usize; 3]> {
        let all = self.triangles.iter().map(|triangle| triangle.corners);
        all.filter(|corners| corners.iter().all(|&corner| corner < self.given)).collect()
    }

    /// Each direction's share of the sphere: a third of each triangle that it is a corner of.
    pub(crate) fn solid_angle_shares(&self) -> Vec<f64> {
        let mut shares = vec![0.0; self.given];
        for Triangle { corners, .. } in &self.triangles {
            let [a, b, c] = corners.map(|corner| self.vertices[corner].vector());
            // Van Oosterom and Strackee (1983).
            let steradians =
                2.0 * dot(a, cross(b, c)).abs().atan2(1.0 + dot(a, b) + dot(b, c) + dot(c, a));
            for &corner in corners {
                self.share_out(
                    corner,
                    steradians / (12.0 * std::f64::consts::PI),
                    |index, share| shares[index] += share,
                );
            }
        }
        shares
    }
}

fn link_neighbours(triangles: &mut [Triangle]) {
    let mut open_edges = HashMap::new();
    for number in 0..triangles.len() {
        for corner in 0..3 {
            let [a, b] = [1, 2].map(|step| triangles[number].corners[(corner + step) % 3]);
            if let Some((other, its_corner)) =
                open_edges.insert((a.min(b), a.max(b)), (number, corner))
            {
                triangles[number].neighbours[corner] = other;
                triangles[other].neighbours[its_corner] = number;
            }
        }
    }
}

struct Projected {
    vertex: usize,
    position: Point2<f64>,
}

impl HasPosition for Projected {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

/// Seen from one vertex in stereographic projection, the hull's other faces are the plane's
/// Delaunay triangles. That brings exact predicates to grids whose points share circles.
fn convex_hull(vertices: &[Direction]) -> Vec<[usize; 3]> {
    let pole = vertices[0].vector();
    let east = vertices[0].perpendicular().vector();
    let north = cross(pole, east);
    let mut seen = HashSet::new();
    let project = |(vertex, direction): (usize, &Direction)| {
        let point = direction.vector();
        let depth = 1.0 - dot(point, pole);
        let position = Point2::new(dot(point, east) / depth, dot(point, north) / depth);
        let position = spade::mitigate_underflow(position);
        // Repeats differ by rounding only, and would make triangles that weights jump across.
        let is_new = seen.insert(point.map(|x| (x * 1e7).round() as i64));
        (is_new && depth > 1e-12).then_some(Projected { vertex, position })
    };
    let points = vertices.iter().enumerate().filter_map(project).collect();
    let plane = DelaunayTriangulation::<Projected>::bulk_load(points)
        .expect("projected coordinates are finite and bounded");
    let inner = plane.inner_faces().map(|face| face.vertices().map(|v| v.data().vertex));
    let fan =
        plane.convex_hull().map(|edge| [0, edge.from().data().vertex, edge.to().data().vertex]);
    inner.chain(fan).collect()
}
