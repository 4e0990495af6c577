//! The horizontal and median planes of a grid of directions.

use pinna_hrtf::{Degrees, Direction};
use pinna_render::Clips;

const HALF_THICKNESS_DEG: f64 = 3.0;
/// A grid with fewer directions in a plane lends it the ones that lie nearest.
const LEAST_MEMBERS: usize = 8;
const CIRCLE_POINTS: u32 = 72;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slice {
    Horizontal,
    Median,
}

impl Slice {
    pub fn name(self) -> &'static str {
        match self {
            Self::Horizontal => "horizontal",
            Self::Median => "median",
        }
    }

    /// The numbers of the grid's directions in this plane.
    pub fn members(self, grid: &Clips) -> Vec<usize> {
        let offset = |number: usize| {
            let direction = grid.direction(number);
            match self {
                Self::Horizontal => direction.elevation().0.abs(),
                Self::Median => direction.lateral().0.abs(),
            }
        };
        let mut offsets: Vec<f64> = (0..grid.directions()).map(offset).collect();
        offsets.sort_by(f64::total_cmp);
        let reach = offsets[LEAST_MEMBERS.min(offsets.len()) - 1].max(HALF_THICKNESS_DEG);
        (0..grid.directions()).filter(|&number| offset(number) <= reach).collect()
    }

    /// Directions 5° apart round the plane, placed between those of the usual grids.
    pub fn circle(self) -> Vec<Direction> {
        let point = |index: u32| {
            let (sine, cosine) = (360.0 * (f64::from(index) + 0.5) / f64::from(CIRCLE_POINTS)
                - 180.0)
                .to_radians()
                .sin_cos();
            Direction::from_vector(if self == Self::Horizontal {
                [cosine, sine, 0.0]
            } else {
                [cosine, 0.0, sine]
            })
        };
        (0..CIRCLE_POINTS).filter_map(point).collect()
    }
}

/// From -180 to 180 degrees.
pub(super) fn signed_azimuth(direction: Direction) -> f64 {
    let Degrees(azimuth) = direction.azimuth();
    if azimuth > 180.0 { azimuth - 360.0 } else { azimuth }
}
