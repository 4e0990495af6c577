//! Where the sources are, as the listener has them.

use pinna_files::FileError;

use super::SofaFile;
use super::read::{Layout, text};
use crate::direction::dot;
use crate::{Direction, Orientation};

impl SofaFile {
    /// `[measurement][emitter]`.
    pub(super) fn sources(&self, layout: Layout) -> Result<Vec<(Direction, f64)>, FileError> {
        let count = layout.measurements;
        let optional = |name, count, fallback: [f64; 3]| match self.has(name) {
            true => self.points(name, count),
            false => Ok(vec![fallback; count]),
        };
        let listeners = optional("ListenerPosition", count, [0.0; 3])?;
        let views = optional("ListenerView", count, [1.0, 0.0, 0.0])?;
        let ups = optional("ListenerUp", count, [0.0, 0.0, 1.0])?;
        // Free-field sets are centred on the head by definition, and early writers left odd
        // values in these variables.
        let is_free_field =
            self.attribute("SOFAConventions").is_some_and(|name| name.contains("FreeField"));
        let is_fixed = |points: &[[f64; 3]]| points.iter().all(|point| *point == points[0]);
        let is_centred = is_free_field && is_fixed(&listeners) && is_fixed(&views);
        if is_centred && layout.emitters == 1 && self.is_spherical("SourcePosition")? {
            // Taken as stored, which keeps an azimuth at a pole and a direction without a distance.
            let rows = self.rows("SourcePosition", count)?.into_iter();
            return Ok(rows
                .map(|[azimuth, elevation, distance]| {
                    (Direction::from_any_angles(azimuth, elevation), distance)
                })
                .collect());
        }
        let emitters = match is_centred && layout.emitters == 1 {
            true => vec![[0.0; 3]],
            false => optional("EmitterPosition", layout.emitters, [0.0; 3])?,
        };

        let mut sources = Vec::new();
        for (index, source) in self.points("SourcePosition", count)?.into_iter().enumerate() {
            let head = Orientation::facing(views[index], ups[index])
                .filter(|_| !is_centred)
                .unwrap_or_default();
            let listener = if is_centred { [0.0; 3] } else { listeners[index] };
            for emitter in &emitters {
                let offset = [0, 1, 2].map(|axis| source[axis] + emitter[axis] - listener[axis]);
                let direction = Direction::from_vector(offset);
                let direction = direction.ok_or_else(|| {
                    self.unsupported(&format!(
                        "has the source of measurement {index} at the head's centre"
                    ))
                })?;
                sources.push((head.relative(direction), dot(offset, offset).sqrt()));
            }
        }
        Ok(sources)
    }

    /// `count` Cartesian points.
    pub(super) fn points(&self, name: &str, count: usize) -> Result<Vec<[f64; 3]>, FileError> {
        // The up vector shares the view's coordinate system.
        let is_spherical =
            self.is_spherical(if name == "ListenerUp" && self.has("ListenerView") {
                "ListenerView"
            } else {
                name
            })?;
        let cartesian = |[azimuth, elevation, distance]: [f64; 3]| {
            Direction::from_any_angles(azimuth, elevation).vector().map(|x| x * distance)
        };
        Ok(self
            .rows(name, count)?
            .into_iter()
            .map(|row| if is_spherical { cartesian(row) } else { row })
            .collect())
    }

    /// From a variable with `count` rows or one for all. Of a third axis, the first entry is taken.
    fn rows(&self, name: &str, count: usize) -> Result<Vec<[f64; 3]>, FileError> {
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

    fn is_spherical(&self, name: &str) -> Result<bool, FileError> {
        let attributes = self.variable(name)?.0.attrs().unwrap_or_default();
        let lower = |key| text(attributes.get(key)).unwrap_or_default().trim().to_lowercase();
        match lower("Type").as_str() {
            "spherical" => Ok(true),
            "cartesian" => Ok(false),
            "spherical harmonics" => {
                Err(self.unsupported("holds spherical-harmonic coefficients, not directions"))
            }
            _ if lower("Units").starts_with("deg") => Ok(true),
            _ if lower("Units").starts_with("met") || name != "SourcePosition" => Ok(false),
            _ => Err(self.malformed("SourcePosition is neither spherical nor Cartesian")),
        }
    }
}
