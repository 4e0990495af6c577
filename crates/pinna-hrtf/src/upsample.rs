//! Denser sets.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::coverage::Coverage;
use crate::rings::Rings;
use crate::set::{is_same_direction, is_same_distance};
use crate::{Direction, HrirSet, Interpolator, Measurement, SphericalMesh};

impl HrirSet {
    /// About how many positions [`upsampled_positions`](Self::upsampled_positions) would give.
    pub fn upsampled_count(&self, rate: usize) -> usize {
        let count = |members: &Vec<usize>| {
            let is_line =
                Rings::find(&self.directions_of(members)).is_some_and(|rings| rings.is_single());
            members.len().saturating_mul(rate.saturating_pow(if is_line { 1 } else { 2 }))
        };
        self.spheres().iter().map(count).fold(0, usize::saturating_add)
    }

    /// Directions and distances in metres. A grid of rings gets `rate - 1` new rings between
    /// neighbouring rings, and as many new directions between neighbours on a ring. Any other grid
    /// has its triangles' edges divided into `rate` parts. Holes stay empty.
    pub fn upsampled_positions(&self, rate: usize) -> Vec<(Direction, f64)> {
        let of_sphere = |members: Vec<usize>| {
            let (directions, distance_m) =
                (self.directions_of(&members), self.median_distance_m(&members));
            let denser = match Rings::find(&directions) {
                Some(rings) => rings.upsampled(rate.max(1)),
                None => subdivided(&directions, rate.max(1)),
            };
            denser.into_iter().map(move |direction| (direction, distance_m))
        };
        self.spheres().into_iter().flat_map(of_sphere).collect()
    }

    /// A set at these directions and distances in metres. Measured positions keep their responses,
    /// and `interpolator`, which must be made from this set, gives the others. `None` without positions.
    pub fn at_positions(
        &self,
        positions: &[(Direction, f64)],
        interpolator: &Interpolator,
    ) -> Option<Self> {
        let has_spheres = self.spheres().len() > 1;
        let measurement = |workspace: &mut _, &(direction, distance_m): &(Direction, f64)| {
            let is_here = |m: &&Measurement| {
                is_same_direction(m.direction, direction)
                    && (!has_spheres || is_same_distance(m.distance_m, distance_m))
            };
            let response = match self.measurements().iter().find(is_here) {
                Some(measured) => &measured.response,
                None => interpolator.response_in(workspace, direction, Some(distance_m)),
            };
            Measurement::new(direction, distance_m, response.clone())
        };
        Self::new(positions.par_iter().map_init(|| interpolator.workspace(), measurement).collect())
            .ok()
    }
}

/// The given directions, then the new ones.
fn subdivided(directions: &[Direction], rate: usize) -> Vec<Direction> {
    let (mut denser, mut seen) = (directions.to_vec(), HashSet::new());
    let hole_deg = Coverage::of(directions).hole_deg();
    let is_covered = |corners: &[usize; 3]| {
        let [a, b, c] = corners.map(|corner| directions[corner]);
        [(a, b), (b, c), (c, a)].iter().all(|(from, to)| from.angle_to(*to).0 <= 2.0 * hole_deg)
    };
    let triangles =
        SphericalMesh::new(directions).map(|mesh| mesh.measured_triangles()).unwrap_or_default();
    for corners in triangles.into_iter().filter(is_covered) {
        for shares in (0..=rate).flat_map(|a| (0..=rate - a).map(move |b| [a, b, rate - a - b])) {
            // The corners that take part, and their shares, name a point in both triangles of an edge.
            let mut parts: Vec<_> =
                corners.into_iter().zip(shares).filter(|&(_, share)| share > 0).collect();
            parts.sort_unstable();
            let sum = [0, 1, 2].map(|axis| {
                parts
                    .iter()
                    .map(|&(corner, share)| share as f64 * directions[corner].vector()[axis])
                    .sum()
            });
            if parts.len() == 3 || (parts.len() == 2 && seen.insert(parts)) {
                denser.extend(Direction::from_vector(sum));
            }
        }
    }
    denser
}
