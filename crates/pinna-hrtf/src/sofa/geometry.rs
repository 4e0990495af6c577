//! Where the sources are, as the listener has them.

use pinna_files::{FileError, warn};

use super::SofaFile;
use super::read::{Layout, text};
use crate::direction::dot;
use crate::{Direction, Orientation};

type Point = [f64; 3];

const ORIGIN: Point = [0.0; 3];
const AHEAD: Point = [1.0, 0.0, 0.0];
const UP: Point = [0.0, 0.0, 1.0];

#[derive(Clone, Copy, PartialEq)]
enum Coordinates {
    Cartesian,
    /// With the degrees in one unit of its angles.
    Spherical(f64),
}

impl Coordinates {
    fn cartesian(self, row: Point) -> Point {
        let Self::Spherical(degrees) = self else { return row };
        Direction::from_any_angles(degrees * row[0], degrees * row[1]).vector().map(|x| x * row[2])
    }
}

impl SofaFile {
    /// `[measurement][emitter]`.
    pub(super) fn sources(&self, layout: Layout) -> Result<Vec<(Direction, f64)>, FileError> {
        let count = layout.measurements;
        let listeners = self.listeners(count)?;
        let emitters = self.emitters(layout)?;
        let is_plain =
            listeners.iter().all(|listener| *listener == (ORIGIN, Orientation::default()))
                && emitters.iter().all(|emitter| *emitter == ORIGIN);
        if let Coordinates::Spherical(degrees) = self.coordinates("SourcePosition")?
            && is_plain
            && layout.emitters == 1
            && self.is_free_field()
        {
            // Taken as stored, which keeps an azimuth at a pole and a direction without a distance.
            let as_stored = |[azimuth, elevation, distance]: Point| {
                (Direction::from_any_angles(degrees * azimuth, degrees * elevation), distance)
            };
            return Ok(self.rows("SourcePosition", count)?.into_iter().map(as_stored).collect());
        }

        let is_offset = emitters.iter().any(|emitter| *emitter != ORIGIN);
        let turns = if is_offset {
            self.orientations("Source", count)?
        } else {
            vec![Orientation::default(); count]
        };
        let mut sources = Vec::new();
        for (index, source) in self.points("SourcePosition", count)?.into_iter().enumerate() {
            let (listener, head) = listeners[index];
            for &emitter in &emitters[index * layout.emitters..][..layout.emitters] {
                let emitter = turns[index].in_room(emitter);
                let offset = [0, 1, 2].map(|axis| source[axis] + emitter[axis] - listener[axis]);
                let direction = Direction::from_vector(offset).ok_or_else(|| {
                    self.unsupported(&format!(
                        "has the source of measurement {index} at the head's centre"
                    ))
                })?;
                sources.push((head.relative(direction), dot(offset, offset).sqrt()));
            }
        }
        Ok(sources)
    }

    fn is_free_field(&self) -> bool {
        self.attribute("SOFAConventions").is_some_and(|name| name.contains("FreeField"))
    }

    /// The head's place and orientation in each measurement.
    fn listeners(&self, count: usize) -> Result<Vec<(Point, Orientation)>, FileError> {
        let name = "ListenerPosition";
        let places = if self.has(name) { self.points(name, count)? } else { vec![ORIGIN; count] };
        let listeners: Vec<_> =
            places.into_iter().zip(self.orientations("Listener", count)?).collect();
        let centred = (ORIGIN, Orientation::default());
        let is_fixed = listeners.iter().all(|listener| *listener == listeners[0]);
        if !self.is_free_field() || !is_fixed || listeners[0] == centred {
            return Ok(listeners);
        }
        // Free-field sets are centred on the head by definition, and before SOFA 1.0 writers left
        // odd values in these variables.
        let is_early = self.attribute("Version").is_some_and(|version| version.starts_with("0."));
        let outcome = if is_early { "This early file's are ignored" } else { "They are followed" };
        let text = format!(
            "its ListenerPosition or ListenerView is not that of a head at the centre that looks \
             ahead. {outcome}; check that sources come from where you expect."
        );
        warn(&self.path, text);
        Ok(if is_early { vec![centred; count] } else { listeners })
    }

    /// From the view and the up vector of the `object`, which is `Listener` or `Source`.
    fn orientations(&self, object: &str, count: usize) -> Result<Vec<Orientation>, FileError> {
        let [view, up] = ["View", "Up"].map(|part| format!("{object}{part}"));
        let system =
            if self.has(&view) { self.coordinates(&view)? } else { Coordinates::Cartesian };
        // A view is only a direction, so writers often leave its radius at 0.
        let unit = |system: Coordinates, row: Point| match system {
            Coordinates::Cartesian => row,
            spherical => spherical.cartesian([row[0], row[1], 1.0]),
        };
        let views = match self.has(&view) {
            true => self.rows(&view, count)?.into_iter().map(|row| unit(system, row)).collect(),
            false => vec![AHEAD; count],
        };
        // The up vector shares the view's coordinates, but many keep its Cartesian default.
        let up_of = |row: Point| {
            if (dot(row, row) - 1.0).abs() < 0.02 { row } else { unit(system, row) }
        };
        let ups = match self.has(&up) {
            true => self.rows(&up, count)?.into_iter().map(up_of).collect(),
            false => vec![UP; count],
        };
        if views.contains(&ORIGIN) {
            warn(&self.path, format!("its {view} is all zeros, and is taken to point ahead."));
        }
        let facing = |(view, up): (Point, Point)| {
            // Looking straight up, the top of a head that was upright points backwards.
            let ups = [up, UP, [-view[2], 0.0, 0.0]];
            ups.into_iter().find_map(|up| Orientation::facing(view, up)).unwrap_or_default()
        };
        Ok(views.into_iter().zip(ups).map(facing).collect())
    }

    /// `[measurement][emitter]`, in the source's own coordinates.
    fn emitters(
        &self,
        Layout { measurements, emitters, .. }: Layout,
    ) -> Result<Vec<Point>, FileError> {
        let name = "EmitterPosition";
        let shape = if self.has(name) { self.variable(name)?.1 } else { Vec::new() };
        let columns = shape.get(2).copied().unwrap_or(1);
        let fits = shape.get(..2) == Some(&[emitters, 3]) && [1, measurements].contains(&columns);
        // Data without an axis of emitters belongs to all of them, as with a pair of headphones.
        if shape.is_empty() || (emitters == 1 && !fits) {
            return Ok(vec![ORIGIN; measurements * emitters]);
        }
        let system = self.coordinates(name)?;
        if !fits {
            let rows = self.rows(name, emitters)?.into_iter().map(|row| system.cartesian(row));
            return Ok(rows.collect::<Vec<_>>().repeat(measurements));
        }
        let values = self.numbers(name)?;
        let point = |index: usize| {
            let (column, emitter) = (index / emitters % columns, index % emitters);
            system.cartesian([0, 1, 2].map(|axis| values[(3 * emitter + axis) * columns + column]))
        };
        Ok((0..measurements * emitters).map(point).collect())
    }

    /// `count` Cartesian points.
    pub(super) fn points(&self, name: &str, count: usize) -> Result<Vec<Point>, FileError> {
        let system = self.coordinates(name)?;
        Ok(self.rows(name, count)?.into_iter().map(|row| system.cartesian(row)).collect())
    }

    /// From a variable with `count` rows or one for all. Of a third axis, the first entry is taken.
    fn rows(&self, name: &str, count: usize) -> Result<Vec<Point>, FileError> {
        let step = self.variable(name)?.1.get(2).copied().unwrap_or(1).max(1);
        let values: Vec<f64> = self.numbers(name)?.into_iter().step_by(step).collect();
        match values.as_chunks() {
            (rows, []) if rows.len() == count => Ok(rows.into()),
            (&[row], []) => Ok(vec![row; count]),
            _ => Err(self.malformed(&format!(
                "{name} has {} values, but {count} point(s) need 3 each",
                values.len()
            ))),
        }
    }

    fn coordinates(&self, name: &str) -> Result<Coordinates, FileError> {
        let attributes = self.variable(name)?.0.attrs().unwrap_or_default();
        let lower = |key| text(attributes.get(key)).unwrap_or_default().trim().to_lowercase();
        let units = lower("Units");
        let spherical =
            Coordinates::Spherical(if units.starts_with("rad") { 1f64.to_degrees() } else { 1.0 });
        match lower("Type").as_str() {
            "spherical" => Ok(spherical),
            "cartesian" => Ok(Coordinates::Cartesian),
            "spherical harmonics" => {
                Err(self.unsupported("holds spherical-harmonic coefficients, not directions"))
            }
            _ if units.starts_with("deg") || units.starts_with("rad") => Ok(spherical),
            _ if units.starts_with("met") || name != "SourcePosition" => Ok(Coordinates::Cartesian),
            _ => Err(self.malformed("SourcePosition is neither spherical nor Cartesian")),
        }
    }
}
