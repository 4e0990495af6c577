//! Where a source is at each moment.

use std::path::Path;

use pinna_files::{Column, FileError, Table};
use pinna_hrtf::{Degrees, Direction};

const DEGREES: &[&str] = &["degrees", "degree", "deg", "°", "º"];
const AZIMUTH: Column = Column::new("azimuth", DEGREES);
const ELEVATION: Column = Column::new("elevation", DEGREES);
const DISTANCE: Column = Column::new("distance", &["metres", "meters", "m"]);
/// Closer than this, a source is inside the head.
const MIN_DISTANCE_M: f64 = 0.05;

/// A source's place at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// Towards the source.
    pub direction: Direction,
    /// In metres; `None` means where the set was measured.
    pub distance_m: Option<f64>,
}

/// Which way round in azimuth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Way {
    /// At most half a turn; exactly half goes by the left of a source that starts ahead.
    #[default]
    Short,
    /// The rest of the circle; a whole turn if the azimuths are equal.
    Long,
}

/// The rising times of a table's keyframes.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline(Vec<f64>);

impl Timeline {
    /// The column that holds the times, in seconds.
    pub const COLUMN: Column<'static> =
        Column::new("time", &["seconds", "second", "secs", "sec", "s"]);

    /// Refuses times that are negative or do not rise.
    pub fn from_table(table: &Table) -> Result<Self, FileError> {
        let times = table.numbers(Self::COLUMN)?;
        if times[0] < 0.0 {
            return Err(table.error_at(0, "the time is negative; count seconds from 0"));
        }
        match (1..times.len()).find(|&row| times[row] <= times[row - 1]) {
            None => Ok(Self(times)),
            Some(row) => {
                let (before, after) = (times[row - 1], times[row]);
                let problem = format!("time {after} s follows {before} s; make the times rise");
                Err(table.error_at(row, &problem))
            }
        }
    }

    /// The last time, in seconds.
    pub fn end_s(&self) -> f64 {
        self.0[self.0.len() - 1]
    }

    /// The keyframes before and after `time_s`, and the fraction of the way between them.
    /// Outside the timeline both are the nearer end.
    pub fn locate(&self, time_s: f64) -> (usize, usize, f64) {
        let passed = self.0.partition_point(|&key| key <= time_s);
        let (before, after) = (passed.saturating_sub(1), passed.min(self.0.len() - 1));
        let span = self.0[after] - self.0[before];
        (before, after, if span > 0.0 { (time_s - self.0[before]) / span } else { 0.0 })
    }
}

/// A still source, a sweep over the length of its sound, or timed keyframes.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory(Shape);

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Still(Direction),
    Sweep { from: Direction, turn_deg: f64, rise_deg: f64 },
    Keyframes(Timeline, Vec<Position>),
}

impl Trajectory {
    /// A source that does not move.
    pub fn still(direction: Direction) -> Self {
        Self(Shape::Still(direction))
    }

    /// Azimuth and elevation change at constant rates over the length of the sound.
    pub fn sweep(from: Direction, to: Direction, way: Way) -> Self {
        let leftwards = (to.azimuth().0 - from.azimuth().0).rem_euclid(360.0);
        let short = if leftwards > 180.0 + 1e-6 { leftwards - 360.0 } else { leftwards };
        let turn_deg = match way {
            Way::Short => short,
            Way::Long if short > 0.0 => short - 360.0,
            Way::Long => short + 360.0,
        };
        Self(Shape::Sweep { from, turn_deg, rise_deg: to.elevation().0 - from.elevation().0 })
    }

    /// Reads keyframes from the columns `time,azimuth,elevation` and optionally `distance`.
    /// They are joined along great circles, and the ends are held.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let table = Table::read(path, &[Timeline::COLUMN, AZIMUTH, ELEVATION])?;
        let timeline = Timeline::from_table(&table)?;
        let has_distance = table.names().any(|name| name == "distance");
        let distances = has_distance.then(|| table.numbers(DISTANCE)).transpose()?;
        let angles = table.numbers(AZIMUTH)?.into_iter().zip(table.numbers(ELEVATION)?);
        let position = |(row, (azimuth, elevation))| {
            let direction = Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))
                .map_err(|problem| table.error_at(row, &problem.to_string()))?;
            let distance_m = distances.as_ref().map(|distances| distances[row]);
            if let Some(close) = distance_m.filter(|&distance| distance < MIN_DISTANCE_M) {
                let problem =
                    format!("the distance is {close} m; it must be at least {MIN_DISTANCE_M}");
                return Err(table.error_at(row, &problem));
            }
            Ok(Position { direction, distance_m })
        };
        let positions = angles.enumerate().map(position).collect::<Result<_, _>>()?;
        Ok(Self(Shape::Keyframes(timeline, positions)))
    }

    /// Whether the source was given one fixed direction.
    pub fn is_still(&self) -> bool {
        matches!(self.0, Shape::Still(_))
    }

    /// The time of the last keyframe, if there are keyframes.
    pub fn end_s(&self) -> Option<f64> {
        match &self.0 {
            Shape::Keyframes(timeline, _) => Some(timeline.end_s()),
            _ => None,
        }
    }

    /// The position at `time_s` of a sound that lasts `duration_s`.
    pub fn position(&self, time_s: f64, duration_s: f64) -> Position {
        match &self.0 {
            &Shape::Still(direction) => Position { direction, distance_m: None },
            &Shape::Sweep { from, turn_deg, rise_deg } => {
                let done =
                    if duration_s > 0.0 { (time_s / duration_s).clamp(0.0, 1.0) } else { 0.0 };
                let azimuth = Degrees(from.azimuth().0 + done * turn_deg);
                let elevation = Degrees((from.elevation().0 + done * rise_deg).clamp(-90.0, 90.0));
                let direction =
                    Direction::from_azimuth_elevation(azimuth, elevation).unwrap_or(from);
                Position { direction, distance_m: None }
            }
            Shape::Keyframes(timeline, positions) => {
                let (before, after, fraction) = timeline.locate(time_s);
                let (from, to) = (positions[before], positions[after]);
                let distances = from.distance_m.zip(to.distance_m);
                Position {
                    direction: from.direction.towards(to.direction, fraction),
                    distance_m: distances.map(|(from, to)| from + fraction * (to - from)),
                }
            }
        }
    }
}
