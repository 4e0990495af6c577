//! Where a source is at each moment.

use std::ops::RangeInclusive;
use std::path::Path;

use pinna_files::{Column, FileError, Table};
use pinna_hrtf::{Degrees, Direction};

use crate::Timeline;

pub(crate) const DEGREES: &[&str] = &["degrees", "degree", "deg", "°", "º"];
const AZIMUTH: Column = Column::new("azimuth", DEGREES);
const ELEVATION: Column = Column::new("elevation", DEGREES);
const DISTANCE: Column = Column::new("distance", &["metres", "meters", "m"]);

/// A source's place at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// Towards the source.
    pub direction: Direction,
    /// In metres; `None` means where the set was measured.
    pub distance_m: Option<f64>,
}

impl Position {
    /// The distances that are accepted, in metres. A closer source would be inside the head.
    pub const RANGE_M: RangeInclusive<f64> = 0.05..=10_000.0;

    /// At the distance at which the set was measured.
    pub fn towards(direction: Direction) -> Self {
        Self { direction, distance_m: None }
    }

    /// In the same direction at `distance_m`, which is held to [`RANGE_M`](Self::RANGE_M).
    pub fn at_distance(self, distance_m: f64) -> Self {
        Self {
            distance_m: Some(distance_m.max(*Self::RANGE_M.start()).min(*Self::RANGE_M.end())),
            ..self
        }
    }

    /// What is wrong with a distance outside the range.
    pub(crate) fn check_distance(distance_m: f64) -> Result<(), String> {
        let (least, most) = Self::RANGE_M.into_inner();
        match Self::RANGE_M.contains(&distance_m) {
            true => Ok(()),
            false => {
                Err(format!("the distance is {distance_m} m; it must lie from {least} to {most}"))
            }
        }
    }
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

/// A still source, a sweep over the length of its sound, or timed keyframes.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    shape: Shape,
    /// For a shape without distances of its own.
    distance_m: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Still(Direction),
    Sweep { from: Direction, turn_deg: f64, rise_deg: f64 },
    Keyframes(Timeline, Vec<Position>),
}

impl Trajectory {
    /// A source that does not move.
    pub fn still(direction: Direction) -> Self {
        Self { shape: Shape::Still(direction), distance_m: None }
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
        let rise_deg = to.elevation().0 - from.elevation().0;
        Self { shape: Shape::Sweep { from, turn_deg, rise_deg }, distance_m: None }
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
            distance_m
                .map_or(Ok(()), Position::check_distance)
                .map_err(|problem| table.error_at(row, &problem))?;
            Ok(Position { direction, distance_m })
        };
        let positions = angles.enumerate().map(position).collect::<Result<_, _>>()?;
        Ok(Self { shape: Shape::Keyframes(timeline, positions), distance_m: None })
    }

    /// The same directions at one distance, held to [`Position::RANGE_M`]. Keyframes keep their own.
    pub fn at_distance(self, distance_m: f64) -> Self {
        Self {
            distance_m: Position::towards(Direction::FRONT).at_distance(distance_m).distance_m,
            ..self
        }
    }

    /// The greatest distance on the way, if there are distances.
    pub fn farthest_m(&self) -> Option<f64> {
        let keyframes = match &self.shape {
            Shape::Keyframes(_, positions) => &positions[..],
            _ => &[],
        };
        keyframes
            .iter()
            .filter_map(|position| position.distance_m)
            .reduce(f64::max)
            .or(self.distance_m)
    }

    /// Whether the source was given one fixed direction.
    pub fn is_still(&self) -> bool {
        matches!(self.shape, Shape::Still(_))
    }

    /// The time of the last keyframe, if there are keyframes.
    pub fn end_s(&self) -> Option<f64> {
        match &self.shape {
            Shape::Keyframes(timeline, _) => Some(timeline.end_s()),
            _ => None,
        }
    }

    /// The position at `time_s` of a sound that lasts `duration_s`.
    pub fn position(&self, time_s: f64, duration_s: f64) -> Position {
        match &self.shape {
            &Shape::Still(direction) => Position { direction, distance_m: self.distance_m },
            &Shape::Sweep { from, turn_deg, rise_deg } => {
                let done =
                    if duration_s > 0.0 { (time_s / duration_s).clamp(0.0, 1.0) } else { 0.0 };
                let azimuth = Degrees(from.azimuth().0 + done * turn_deg);
                let elevation = Degrees((from.elevation().0 + done * rise_deg).clamp(-90.0, 90.0));
                let direction =
                    Direction::from_azimuth_elevation(azimuth, elevation).unwrap_or(from);
                Position { direction, distance_m: self.distance_m }
            }
            Shape::Keyframes(timeline, positions) => {
                let (before, after, fraction) = timeline.locate(time_s);
                let (from, to) = (positions[before], positions[after]);
                let distances = from.distance_m.zip(to.distance_m);
                Position {
                    direction: from.direction.towards(to.direction, fraction),
                    distance_m: distances
                        .map(|(from, to)| from + fraction * (to - from))
                        .or(self.distance_m),
                }
            }
        }
    }
}
