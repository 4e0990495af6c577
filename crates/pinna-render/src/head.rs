use std::path::Path;

use pinna_files::{Column, FileError, Table, note, warn};
use pinna_hrtf::{Degrees, Orientation};

use crate::Timeline;
use crate::timeline::seconds_in;
use crate::trajectory::warn_of_radians;

/// The later names are those in opentrack's log.
const ANGLES: [Column; 3] = [
    Column::angle("yaw").or(&["heading", "euler_yaw", "mappedyaw", "filteredyaw", "rawyaw"]),
    Column::angle("pitch").or(&["euler_pitch", "mappedpitch", "filteredpitch", "rawpitch"]),
    Column::angle("roll").or(&["euler_roll", "mappedroll", "filteredroll", "rawroll"]),
];
const QUATERNION: [Column; 4] = [
    Column::new("qw", &[]).or(&["q_w", "quat_w", "quaternion_w", "quatw", "q0", "w"]),
    Column::new("qx", &[]).or(&["q_x", "quat_x", "quaternion_x", "quatx", "q1", "x"]),
    Column::new("qy", &[]).or(&["q_y", "quat_y", "quaternion_y", "quaty", "q2", "y"]),
    Column::new("qz", &[]).or(&["q_z", "quat_z", "quaternion_z", "quatz", "q3", "z"]),
];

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

    /// Reads keyframes from the columns `time,yaw`, and optionally `pitch` and `roll`, or else from
    /// `time,qw,qx,qy,qz`. Each angle goes the short way round to the next, and the ends are held.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let [time, yaw, pitch, roll] = [Timeline::COLUMN, ANGLES[0], ANGLES[1], ANGLES[2]];
        let [w, x, y, z] = QUATERNION;
        let mut table = Table::read_in_order(path, &[time, yaw, pitch, roll], 2)
            .or_else(|error| Table::read(path, &[time, w, x, y, z]).map_err(|_| error))?;
        // A tracker's clock is often coarser than its rate.
        let mut times = seconds_in(&table)?;
        let is_superseded = |row: usize| times.get(row + 1) == Some(&times[row]);
        table.drop_rows(is_superseded, "the same time as the row after");
        times.dedup();

        let has_angles = table.position(yaw).is_some();
        let angles = if has_angles { angles_in(&table)? } else { angles_of_quaternions(&table)? };
        let columns = if has_angles { &ANGLES[..] } else { &QUATERNION[..] };
        table.note_unused(
            columns.iter().chain([&time]).filter_map(|&column| table.position(column)),
        );
        Ok(Self { timeline: Some(Timeline::checked(&table, times)?), angles })
    }

    /// The times of its keyframes, if it has any.
    pub fn timeline(&self) -> Option<&Timeline> {
        self.timeline.as_ref()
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

fn angles_in(table: &Table) -> Result<Vec<[f64; 3]>, FileError> {
    let yaws = table.numbers(ANGLES[0])?;
    warn_of_radians(table, ANGLES[0], &yaws);
    if yaws.windows(2).any(|pair| (pair[1] - pair[0]).abs() == 360.0) && yaws.len() <= 3 {
        warn(
            table.path(),
            "keyframes a whole turn apart leave the head still; add some between them.",
        );
    }
    let mut angles: Vec<_> = yaws.into_iter().map(|yaw| [yaw, 0.0, 0.0]).collect();
    for axis in 1..3 {
        let values = table.optional_numbers(ANGLES[axis])?.unwrap_or_default();
        angles.iter_mut().zip(values).for_each(|(row, value)| row[axis] = value);
    }
    Ok(angles)
}

fn angles_of_quaternions(table: &Table) -> Result<Vec<[f64; 3]>, FileError> {
    let [w, x, y, z] = QUATERNION.map(|column| table.numbers(column));
    let parts = [w?, x?, y?, z?];
    note(
        table.path(),
        "its quaternions are taken to turn a head whose x is ahead, y left and z up.",
    );
    let of_row = |row: usize| {
        let quaternion = parts.each_ref().map(|part| part[row]);
        let norm = quaternion.iter().map(|part| part * part).sum::<f64>().sqrt();
        if (norm - 1.0).abs() > 0.1 {
            return Err(
                table.error_at(row, &format!("its quaternion has a length of {norm:.2}, not 1"))
            );
        }
        let [w, x, y, z] = quaternion.map(|part| part / norm);
        let yaw = (2.0 * (w * z + x * y)).atan2(1.0 - 2.0 * (y * y + z * z));
        // A positive turn about the left axis lowers the nose.
        let pitch = (2.0 * (x * z - w * y)).clamp(-1.0, 1.0).asin();
        let roll = (2.0 * (w * x + y * z)).atan2(1.0 - 2.0 * (x * x + y * y));
        Ok([yaw, pitch, roll].map(f64::to_degrees))
    };
    (0..parts[0].len()).map(of_row).collect()
}
