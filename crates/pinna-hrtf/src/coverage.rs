//! Where a grid has no measurements.

use std::f64::consts::PI;

use rayon::prelude::*;

use crate::{Degrees, Direction, HrirSet};

/// A gap under the first angle is never a hole, and one over the second always is.
const HOLE_DEG: [f64; 2] = [15.0, 60.0];
/// Between them, it is a hole from this many times the spacing that as many even directions have.
const HOLE_SPACINGS: f64 = 1.5;
const MAX_PROBES: usize = 2000;

pub(crate) struct Coverage {
    /// Evenly spread directions, each with its angle to the nearest measurement in degrees.
    probes: Vec<(Direction, f64)>,
    spacing_deg: f64,
}

impl Coverage {
    /// `directions` must not be empty.
    pub fn of(directions: &[Direction]) -> Self {
        let count = directions.len().clamp(100, MAX_PROBES);
        let probe = |index: usize| {
            let probe = on_spiral(index, 2.0 * index as f64 / (count - 1) as f64 - 1.0);
            let nearest = probe.nearest(directions.iter().copied()).unwrap_or(0);
            (probe, probe.angle_to(directions[nearest]).0)
        };
        let spacing_deg = spacing_deg(directions.len());
        Self { probes: (0..count).into_par_iter().map(probe).collect(), spacing_deg }
    }

    /// The centre and radius of the largest hole, if there is one.
    pub fn largest_hole(&self) -> Option<(Direction, Degrees)> {
        let &(centre, gap) = self.probes.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        (gap > self.hole_deg()).then_some((centre, Degrees(gap)))
    }

    /// The gap from which on there is a hole.
    pub fn hole_deg(&self) -> f64 {
        hole_deg(self.spacing_deg)
    }

    /// Directions that would close the holes, about as dense as the grid.
    pub fn fillers(&self) -> Vec<Direction> {
        let is_empty = |&&(_, gap): &&(Direction, f64)| gap > self.spacing_deg.min(HOLE_DEG[1]);
        let empty = self.probes.iter().filter(is_empty).map(|&(probe, _)| probe);
        if self.largest_hole().is_some() { empty.collect() } else { Vec::new() }
    }
}

/// So many directions, each of which stands for the same area.
pub(crate) fn fibonacci_lattice(count: usize) -> Vec<Direction> {
    let height = |index: usize| (2 * index + 1) as f64 / count as f64 - 1.0;
    (0..count).map(|index| on_spiral(index, height(index))).collect()
}

impl Direction {
    /// So many directions all round, each of which stands for the same area.
    pub fn lattice(count: usize) -> Vec<Self> {
        fibonacci_lattice(count)
    }
}

/// The direction at this `height` that is turned by `index` golden angles.
fn on_spiral(index: usize, height: f64) -> Direction {
    let golden_angle = 180.0 * (3.0 - 5f64.sqrt());
    Direction::from_any_angles(golden_angle * index as f64, height.asin().to_degrees())
}

/// That of so many even directions.
fn spacing_deg(count: usize) -> f64 {
    (4.0 * PI / count.min(MAX_PROBES) as f64).sqrt().to_degrees()
}

fn hole_deg(spacing_deg: f64) -> f64 {
    (HOLE_SPACINGS * spacing_deg).clamp(HOLE_DEG[0], HOLE_DEG[1])
}

impl HrirSet {
    /// Of the `wanted` directions, the one that lies deepest in a hole of the grid, with its angle
    /// to the nearest measurement. `None` if none lies in a hole.
    pub fn deepest_gap(&self, wanted: &[Direction]) -> Option<(Direction, Degrees)> {
        let measured = self.directions();
        let gap = |&direction: &Direction| {
            Some((
                direction,
                direction.angle_to(measured[direction.nearest(measured.iter().copied())?]),
            ))
        };
        let deepest = wanted.par_iter().filter_map(gap).max_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        (deepest.1.0 > hole_deg(spacing_deg(measured.len()))).then_some(deepest)
    }
}
