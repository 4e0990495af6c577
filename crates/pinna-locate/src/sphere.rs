//! The directions that a belief is spread over.

use std::sync::LazyLock;

use pinna_hrtf::{Degrees, Direction};

const RINGS: usize = 25;
const DIRECTIONS_ON_THE_HORIZON: f64 = 48.0;

static GRID: LazyLock<SphereGrid> = LazyLock::new(SphereGrid::build);

/// Directions about 7.5° apart, on rings of equal elevation. It holds each one's mirror image.
#[derive(Debug)]
pub struct SphereGrid {
    directions: Vec<Direction>,
    vectors: Vec<[f32; 3]>,
    mirror_images: Vec<usize>,
}

impl SphereGrid {
    /// The one grid that all beliefs share.
    pub fn get() -> &'static Self {
        &GRID
    }

    fn build() -> Self {
        let mut directions = Vec::new();
        let mut mirror_images = Vec::new();
        for ring in 0..RINGS {
            let elevation = 180.0 * ring as f64 / (RINGS - 1) as f64 - 90.0;
            let circumference = DIRECTIONS_ON_THE_HORIZON * elevation.to_radians().cos();
            let count = (circumference.round() as usize).max(1);
            let first = directions.len();
            for index in 0..count {
                let azimuth = Degrees(360.0 * index as f64 / count as f64);
                let direction = Direction::from_azimuth_elevation(azimuth, Degrees(elevation));
                directions.push(direction.expect("the rings lie from pole to pole"));
                mirror_images.push(first + (count - index) % count);
            }
        }
        let vectors = directions.iter().map(|&direction| single_precision(direction)).collect();
        Self { directions, vectors, mirror_images }
    }

    /// From the lowest ring up, and counter-clockwise from the front within each.
    pub fn directions(&self) -> &[Direction] {
        &self.directions
    }

    /// The cosine of the angle from `direction` to each of the grid's.
    pub fn cosines(&self, direction: Direction) -> impl Iterator<Item = f32> {
        let [x, y, z] = single_precision(direction);
        self.vectors.iter().map(move |other| x * other[0] + y * other[1] + z * other[2])
    }

    pub(crate) fn vectors(&self) -> &[[f32; 3]] {
        &self.vectors
    }

    pub(crate) fn mirror_images(&self) -> &[usize] {
        &self.mirror_images
    }
}

fn single_precision(direction: Direction) -> [f32; 3] {
    direction.vector().map(|x| x as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_direction_has_its_mirror_image() {
        let grid = SphereGrid::get();
        for (direction, &image) in grid.directions.iter().zip(&grid.mirror_images) {
            assert!(direction.mirrored().angle_to(grid.directions[image]).0 < 1e-6);
        }
    }
}
