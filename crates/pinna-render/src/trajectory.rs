//! Where a source is at each moment.

use std::ops::RangeInclusive;
use std::path::Path;

use pinna_files::{Column, FileError, Table, warn};
use pinna_hrtf::{Degrees, Direction};

use crate::Timeline;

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
    pub fn check_distance(distance_m: f64) -> Result<(), String> {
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
        let columns = [Timeline::COLUMN, Column::AZIMUTH, Column::ELEVATION, Column::DISTANCE];
        let table = Table::read_in_order(path, &columns, 3)?;
        let timeline = Timeline::from_table(&table)?;
        let distances = table.optional_numbers(Column::DISTANCE)?;
        let azimuths = table.numbers(Column::AZIMUTH)?;
        warn_of_radians(&table, Column::AZIMUTH, &azimuths);
        warn_of_long_steps(path, &azimuths);
        table.note_unused(columns.into_iter().filter_map(|column| table.position(column)));
        let angles = azimuths.into_iter().zip(table.numbers(Column::ELEVATION)?);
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
        self.timeline().map(Timeline::end_s)
    }

    /// The times of its keyframes, if it has any.
    pub fn timeline(&self) -> Option<&Timeline> {
        match &self.shape {
            Shape::Keyframes(timeline, _) => Some(timeline),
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

/// Many angles that stay within a turn in radians, and are hardly ever whole, may well be radians.
pub(crate) fn warn_of_radians(table: &Table, column: Column, angles: &[f64]) {
    let is_small = angles.iter().all(|angle| angle.abs() <= std::f64::consts::TAU + 1e-3);
    let finely_given = angles.iter().filter(|angle| (*angle * 10.0).fract().abs() > 1e-6).count();
    if is_small && 2 * finely_given >= angles.len() && angles.len() > 1 && !table.has_unit(column) {
        let heading = table.position(column).map_or("", |index| table.heading(index));
        let text = format!(
            "its angles are all under 6.3°. If they are radians, say so in their headings, as in \
             `{heading} (rad)`."
        );
        warn(table.path(), text);
    }
}

/// A step from 350° to 10° is meant the short way, but one of a whole turn or more cannot be.
fn warn_of_long_steps(path: &Path, azimuths: &[f64]) {
    if let Some([from, to]) = azimuths.array_windows().find(|[from, to]| (to - from).abs() >= 360.0)
    {
        let text = format!(
            "from azimuth {from} to {to} the source takes the shortest way, and makes no whole turn. \
             To go round, put keyframes less than 180° apart."
        );
        warn(path, text);
    }
}
