use crate::direction::{cross, dot};
use crate::{Degrees, Direction};

/// Which way a head is turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orientation {
    /// Its ahead, left and up, in the room's coordinates.
    axes: [[f64; 3]; 3],
}

impl Default for Orientation {
    fn default() -> Self {
        Self { axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] }
    }
}

impl Orientation {
    /// The head turns left by `yaw`, then raises its nose by `pitch`, then lowers its right ear by
    /// `roll`. `None` if an angle is not finite.
    pub fn from_yaw_pitch_roll(yaw: Degrees, pitch: Degrees, roll: Degrees) -> Option<Self> {
        let ahead = Direction::from_any_angles(yaw.0, pitch.0).vector();
        let level_left = Direction::from_any_angles(yaw.0 + 90.0, 0.0).vector();
        let (level_up, (sine, cosine)) = (cross(ahead, level_left), roll.0.to_radians().sin_cos());
        Self::facing(ahead, [0, 1, 2].map(|axis| cosine * level_up[axis] - sine * level_left[axis]))
    }

    /// `None` unless the vectors span a plane.
    pub(crate) fn facing(view: [f64; 3], up: [f64; 3]) -> Option<Self> {
        let ahead = Direction::from_vector(view)?.vector();
        let left = Direction::from_vector(cross(up, ahead))?.vector();
        Some(Self { axes: [ahead, left, cross(ahead, left)] })
    }

    /// A point in these axes' own coordinates, in the room's.
    pub(crate) fn in_room(&self, point: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| dot(self.axes.map(|own| own[axis]), point))
    }

    /// Where a `direction` in the room lies for this head.
    pub fn relative(&self, direction: Direction) -> Direction {
        Direction::from_vector(self.axes.map(|axis| dot(axis, direction.vector())))
            .unwrap_or(direction)
    }
}
