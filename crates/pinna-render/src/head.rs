use std::path::Path;

use pinna_files::{Column, FileError, Table};
use pinna_hrtf::{Degrees, Orientation};

use crate::Timeline;
use crate::trajectory::DEGREES;

const ANGLES: [&str; 3] = ["yaw", "pitch", "roll"];

/// How the listener's head is turned at each moment; see [`Orientation::from_yaw_pitch_roll`].
#[derive(Clone, Debug, PartialEq)]
pub struct HeadMotion {
    timeline: Option<Timeline>,
    /// Yaw, pitch and roll in degrees, for each keyframe.
    angles: Vec<[f64; 3]>,
}

impl Default for HeadMotion {
    fn default() -> Self {
        Self::still([Degrees(0.0); 3])
    }
}

impl HeadMotion {
    /// A fixed yaw, pitch and roll.
    pub fn still(angles: [Degrees; 3]) -> Self {
        Self { timeline: None, angles: vec![angles.map(|angle| angle.0)] }
    }

    /// Reads keyframes from the columns `time,yaw`, and optionally `pitch` and `roll`.
    /// Each angle goes the short way round to the next, and the ends are held.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let table = Table::read(path, &[Timeline::COLUMN, Column::new(ANGLES[0], DEGREES)])?;
        let mut angles = Vec::new();
        for (axis, name) in ANGLES
            .into_iter()
            .enumerate()
            .filter(|(_, name)| table.names().any(|found| found == *name))
        {
            let values = table.numbers(Column::new(name, DEGREES))?;
            angles.resize(values.len(), [0.0; 3]);
            angles.iter_mut().zip(values).for_each(|(row, value)| row[axis] = value);
        }
        Ok(Self { timeline: Some(Timeline::from_table(&table)?), angles })
    }

    /// Whether there are no keyframes.
    pub fn is_still(&self) -> bool {
        self.timeline.is_none()
    }

    /// The orientation at `time_s`.
    pub fn at(&self, time_s: f64) -> Orientation {
        let (before, after, fraction) =
            self.timeline.as_ref().map_or((0, 0, 0.0), |timeline| timeline.locate(time_s));
        let [yaw, pitch, roll] = [0, 1, 2].map(|axis| {
            let (from, to) = (self.angles[before][axis], self.angles[after][axis]);
            Degrees(from + fraction * (180.0 - (180.0 - (to - from)).rem_euclid(360.0)))
        });
        Orientation::from_yaw_pitch_roll(yaw, pitch, roll).unwrap_or_default()
    }
}
