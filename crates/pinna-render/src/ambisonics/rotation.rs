//! Turning a field for a turned head.
//!
//! A rotation mixes only the channels of one degree. Each degree's matrix is the one that takes the
//! harmonics of some fixed directions to those of the same directions as the head has them.

use nalgebra::DMatrix;
use pinna_hrtf::{Direction, Orientation};

use super::{channel_count, harmonics_at, solver_of};

/// Over twice the channels of the highest degree.
const DIRECTIONS: usize = 32;

/// The channels of the same degree as `channel`.
pub(super) fn degree_of(channel: usize) -> std::ops::Range<usize> {
    channel.isqrt().pow(2)..channel_count(channel.isqrt())
}

#[derive(Clone, Debug)]
pub(super) struct Rotator {
    order: usize,
    directions: Vec<Direction>,
    /// `[channel, direction]`: each degree's own least-squares fit.
    solver: DMatrix<f64>,
}

impl Rotator {
    pub fn new(order: usize) -> Self {
        let directions = Direction::lattice(DIRECTIONS);
        let basis = harmonics_at(&directions, order);
        let mut solver = DMatrix::zeros(channel_count(order), DIRECTIONS);
        for degree in 0..=order {
            let (first, count) = (degree * degree, 2 * degree + 1);
            solver
                .rows_mut(first, count)
                .copy_from(&solver_of(&basis.columns(first, count).into()));
        }
        Self { order, directions, solver }
    }

    /// Fills `matrix`, which is `[channel out][channel in]`, without allocating.
    pub fn set(&self, head: Orientation, matrix: &mut [f32]) {
        let channels = channel_count(self.order);
        matrix.fill(0.0);
        for (index, &direction) in self.directions.iter().enumerate() {
            head.relative(direction).harmonics(self.order, |output, value| {
                for input in degree_of(output) {
                    matrix[output * channels + input] +=
                        (value * self.solver[(input, index)]) as f32;
                }
            });
        }
    }
}
