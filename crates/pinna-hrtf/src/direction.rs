//! Directions from the centre of the head.

use std::fmt;
use std::str::FromStr;

/// An angle in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Degrees(pub f64);

/// A unit vector from the centre of the head: +x ahead, +y left, +z up.
///
/// Azimuth 0 is ahead and 90 is left; elevation is positive upwards. The text form is `AZ,EL`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction([f64; 3]);

/// Angles or text that name no direction.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidDirection {
    /// The elevation is past a pole.
    #[error("the elevation is {0}; it must lie from -90 to 90 degrees")]
    Elevation(f64),
    /// The azimuth is not finite.
    #[error("the azimuth is {0}; it must be a finite number of degrees")]
    Azimuth(f64),
    /// The text is not two numbers.
    #[error("`{0}` is not a direction; write azimuth and elevation in degrees, as in -30,10")]
    Text(String),
}

impl Direction {
    /// Straight ahead.
    pub const FRONT: Self = Self([1.0, 0.0, 0.0]);

    /// Any azimuth is taken modulo 360.
    pub fn from_azimuth_elevation(
        azimuth: Degrees,
        elevation: Degrees,
    ) -> Result<Self, InvalidDirection> {
        if !azimuth.0.is_finite() {
            return Err(InvalidDirection::Azimuth(azimuth.0));
        }
        if !(-90.0..=90.0).contains(&elevation.0) {
            return Err(InvalidDirection::Elevation(elevation.0));
        }
        Ok(Self::from_any_angles(azimuth.0, elevation.0))
    }

    /// An elevation past a pole carries on down the other side.
    pub(crate) fn from_any_angles(azimuth_deg: f64, elevation_deg: f64) -> Self {
        let (left, ahead) = azimuth_deg.rem_euclid(360.0).to_radians().sin_cos();
        let (up, level) = elevation_deg.to_radians().sin_cos();
        Self([ahead * level, left * level, up])
    }

    /// `None` for a vector that is zero or not finite.
    pub fn from_vector(vector: [f64; 3]) -> Option<Self> {
        let length = dot(vector, vector).sqrt();
        length.is_normal().then(|| Self(vector.map(|x| x / length)))
    }

    /// The unit vector.
    pub fn vector(self) -> [f64; 3] {
        self.0
    }

    /// From 0 up to 360.
    pub fn azimuth(self) -> Degrees {
        Degrees(tidy(self.0[1].atan2(self.0[0])).0.rem_euclid(360.0))
    }

    /// The azimuth from -180 up to 180, which is negative on the right.
    pub fn signed_azimuth(self) -> Degrees {
        Degrees((self.azimuth().0 + 180.0).rem_euclid(360.0) - 180.0)
    }

    /// From -90 to 90.
    pub fn elevation(self) -> Degrees {
        tidy(self.0[2].atan2(self.0[0].hypot(self.0[1])))
    }

    /// The angle from the median plane, from -90 (right) to 90 (left).
    pub fn lateral(self) -> Degrees {
        tidy(self.0[1].atan2(self.0[0].hypot(self.0[2])))
    }

    /// The angle round the axis through the ears, from -90 (below) by 0 (ahead) and 90 (above)
    /// to 180 (behind) and up to 270.
    pub fn polar(self) -> Degrees {
        Degrees((tidy(self.0[2].atan2(self.0[0])).0 + 90.0).rem_euclid(360.0) - 90.0)
    }

    /// The great-circle angle to `other`.
    pub fn angle_to(self, other: Self) -> Degrees {
        let normal = cross(self.0, other.0);
        tidy(dot(normal, normal).sqrt().atan2(dot(self.0, other.0)))
    }

    /// The mirror image in the median plane.
    pub fn mirrored(self) -> Self {
        Self([self.0[0], -self.0[1], self.0[2]])
    }

    /// The index of the closest of `others`; the first of equally close ones.
    pub fn nearest(self, others: impl IntoIterator<Item = Self>) -> Option<usize> {
        let mut best = (None, f64::NEG_INFINITY);
        for (index, other) in others.into_iter().enumerate() {
            // The margin keeps rounding from choosing among the ties that regular grids are full of.
            if dot(self.0, other.0) > best.1 + 1e-12 {
                best = (Some(index), dot(self.0, other.0));
            }
        }
        best.0
    }

    /// The point a `fraction` of the way to `other` along the great circle.
    /// Between opposite directions the way leads off horizontally, counter-clockwise from above.
    pub fn towards(self, other: Self, fraction: f64) -> Self {
        let normal = cross(self.0, other.0);
        let heading = match dot(normal, normal) > 1e-20 {
            true => Self::from_vector(cross(normal, self.0)),
            false => None,
        };
        let heading = heading.unwrap_or_else(|| self.perpendicular());
        let (across, along) = (self.angle_to(other).0.to_radians() * fraction).sin_cos();
        Self([0, 1, 2].map(|axis| along * self.0[axis] + across * heading.0[axis]))
    }

    pub(crate) fn perpendicular(self) -> Self {
        Self::from_vector([-self.0[1], self.0[0], 0.0]).unwrap_or(Self::FRONT)
    }
}

impl FromStr for Direction {
    type Err = InvalidDirection;

    fn from_str(text: &str) -> Result<Self, InvalidDirection> {
        let angle = |part: &str| {
            let digits = part.trim().trim_end_matches('°').replace('\u{2212}', "-");
            digits.parse().ok().map(Degrees)
        };
        match text.split_once(',').map(|(first, second)| (angle(first), angle(second))) {
            Some((Some(azimuth), Some(elevation))) => {
                Self::from_azimuth_elevation(azimuth, elevation)
            }
            _ => Err(InvalidDirection::Text(text.into())),
        }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{},{}", self.azimuth().0, self.elevation().0)
    }
}

/// Rounds to a nanodegree, so that 30 degrees comes back from a vector as 30, and 0 without a sign.
fn tidy(radians: f64) -> Degrees {
    Degrees((radians.to_degrees() * 1e9).round() / 1e9 + 0.0)
}

pub(crate) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The rows of the inverse of the matrix with these columns. `None` if they lie in one plane.
pub(crate) fn invert([a, b, c]: [[f64; 3]; 3]) -> Option<[[f64; 3]; 3]> {
    let determinant = dot(a, cross(b, c));
    let adjugate = [cross(b, c), cross(c, a), cross(a, b)];
    (determinant.abs() > 1e-15).then(|| adjugate.map(|row| row.map(|x| x / determinant)))
}
