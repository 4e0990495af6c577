//! Barycentric weights on the sphere.

use std::collections::HashSet;

use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::direction::{cross, dot};
use crate::{Degrees, Direction};

/// With a vertex this close to each of the six half-axes, the hull encloses the head: no direction
/// is more than 54.74° from a half-axis.
const HOLE: Degrees = Degrees(35.0);
/// Directions within this much of the nearest one count as a hole's rim.
const RIM_DEG: f64 = 5.0;
const HALF_AXES_DEG: [(f64, f64); 6] =
    [(0.0, 0.0), (90.0, 0.0), (180.0, 0.0), (270.0, 0.0), (0.0, 90.0), (0.0, -90.0)];

/// The convex hull of a set of directions, as triangles.
///
/// A large hole is closed by a vertex that stands for the mean of the hole's rim. So every
/// direction has weights, and they change continuously, also on a single ring or a hemisphere.
#[derive(Clone, Debug)]
pub struct SphericalMesh {
    given: usize,
    /// For each vertex past the given ones, the directions that it stands for.
    rims: Vec<Vec<usize>>,
    triangles: Vec<Triangle>,
}

#[derive(Clone, Debug)]
struct Triangle {
    corners: [usize; 3],
    /// Rows of the inverse of the matrix whose columns are the corners.
    inverse: [[f64; 3]; 3],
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
        let triangles = hull.filter_map(|corners| Triangle::new(corners, &vertices)).collect();
        Some(Self { given: directions.len(), rims, triangles })
    }

    /// Indices of directions with their weights, which are positive and sum to 1.
    pub fn weights(&self, direction: Direction) -> Vec<(usize, f64)> {
        let mut best = (f64::NEG_INFINITY, [0; 3], [0.0; 3]);
        for triangle in &self.triangles {
            let gains = triangle.inverse.map(|row| dot(row, direction.vector()));
            let least = gains[0].min(gains[1]).min(gains[2]);
            if least > best.0 {
                best = (least, triangle.corners, gains);
            }
            if least >= 0.0 {
                break;
            }
        }
        let (_, corners, gains) = best;
        // On an edge or a vertex, rounding leaves dust on the other corners.
        let gains = gains.map(|gain| if gain > 1e-9 { gain } else { 0.0 });
        let total: f64 = gains.iter().sum();
        let mut weights = Vec::new();
        for (corner, gain) in corners.into_iter().zip(gains).filter(|&(_, gain)| gain > 0.0) {
            let own = [corner];
            let members = corner.checked_sub(self.given).map_or(&own[..], |rim| &self.rims[rim]);
            let share = gain / total / members.len() as f64;
            weights.extend(members.iter().map(|&index| (index, share)));
        }
        weights
    }
}

impl Triangle {
    /// `None` for a triangle without area.
    fn new(corners: [usize; 3], vertices: &[Direction]) -> Option<Self> {
        let [a, b, c] = corners.map(|corner| vertices[corner].vector());
        let determinant = dot(a, cross(b, c));
        let adjugate = [cross(b, c), cross(c, a), cross(a, b)];
        let inverse = adjugate.map(|row| row.map(|x| x / determinant));
        (determinant.abs() > 1e-15).then_some(Self { corners, inverse })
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
