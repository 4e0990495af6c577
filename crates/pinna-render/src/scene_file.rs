//! A scene as TOML.

use std::path::{Path, PathBuf};

use pinna_files::FileError;
use pinna_hrtf::{Degrees, Direction};
use serde::Deserialize;

use crate::{HeadMotion, Layout, Placement, Position, Scene, Source, Trajectory, Way};

const FORMAT: u32 = 1;
const MAX_SOURCES: usize = 512;
const KEYS: &[&str] = &[
    "format",
    "hrtf",
    "head.yaw",
    "head.pitch",
    "head.roll",
    "head.trajectory",
    "source.audio",
    "source.at",
    "source.from",
    "source.to",
    "source.path",
    "source.trajectory",
    "source.layout",
    "source.channel",
    "source.distance_m",
    "source.gain_db",
    "source.start_s",
];

#[derive(Deserialize)]
struct SceneEntry {
    format: Option<u32>,
    hrtf: Option<PathBuf>,
    #[serde(default)]
    head: HeadEntry,
    #[serde(default)]
    source: Vec<SourceEntry>,
}

#[derive(Default, Deserialize)]
struct HeadEntry {
    yaw: Option<f64>,
    pitch: Option<f64>,
    roll: Option<f64>,
    trajectory: Option<PathBuf>,
}

#[derive(Deserialize)]
struct SourceEntry {
    audio: PathBuf,
    at: Option<Angles>,
    from: Option<Angles>,
    to: Option<Angles>,
    path: Option<String>,
    trajectory: Option<PathBuf>,
    /// Text, or 5.1 as a number.
    layout: Option<toml::Value>,
    channel: Option<usize>,
    distance_m: Option<f64>,
    gain_db: Option<f64>,
    start_s: Option<f64>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a direction such as [30, 0]")]
enum Angles {
    List([f64; 2]),
    Text(String),
}

impl Scene {
    /// Reads a scene file. Paths in it are relative to the file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let malformed = |problem: String| FileError::malformed(path, problem);
        let table =
            pinna_files::parse_toml(&pinna_files::read_text(path)?, KEYS).map_err(malformed)?;
        let entry: SceneEntry = table.try_into().map_err(|error: toml::de::Error| {
            malformed(error.to_string().trim_end().replace('\n', " "))
        })?;
        if let Some(found) = entry.format.filter(|&found| found != FORMAT) {
            return Err(FileError::unsupported(
                path,
                format!("it has format {found}, and this Pinna reads {FORMAT}; update Pinna"),
            ));
        }
        if !(1..=MAX_SOURCES).contains(&entry.source.len()) {
            let found = entry.source.len();
            return Err(malformed(format!(
                "it has {found} sources; give from 1 to {MAX_SOURCES}, each under a [[source]] line"
            )));
        }
        let mut reader = Reader { path, read_from: vec![path.into()] };
        let sources = entry
            .source
            .into_iter()
            .enumerate()
            .map(|(index, source)| reader.source(index + 1, source));
        let sources = sources.collect::<Result<_, _>>()?;
        let (head, hrtf) = (reader.head(entry.head)?, entry.hrtf.map(|file| reader.beside(&file)));
        Ok(Self { sources, head, hrtf, read_from: reader.read_from })
    }
}

struct Reader<'a> {
    path: &'a Path,
    read_from: Vec<PathBuf>,
}

impl Reader<'_> {
    fn beside(&self, file: &Path) -> PathBuf {
        if file.to_string_lossy().starts_with("builtin:") {
            return file.into();
        }
        pinna_files::path_beside(self.path, &file.to_string_lossy())
    }

    fn table(&mut self, file: &Path) -> PathBuf {
        self.read_from.push(self.beside(file));
        self.beside(file)
    }

    fn head(&mut self, entry: HeadEntry) -> Result<HeadMotion, FileError> {
        let angles = [entry.yaw, entry.pitch, entry.roll];
        match entry.trajectory {
            Some(file) if angles == [None; 3] => HeadMotion::read(&self.table(&file)),
            None if angles.iter().flatten().all(|angle| angle.is_finite()) => {
                Ok(HeadMotion::still(angles.map(|angle| Degrees(angle.unwrap_or(0.0)))))
            }
            _ => Err(FileError::malformed(
                self.path,
                "[head] needs either finite angles or a trajectory, not both",
            )),
        }
    }

    fn source(&mut self, number: usize, entry: SourceEntry) -> Result<Source, FileError> {
        let path = self.path;
        let wrong =
            |problem: String| FileError::malformed(path, format!("source {number}: {problem}"));
        let direction = |angles: &Angles| {
            let parsed = match angles {
                &Angles::List([azimuth, elevation]) => {
                    Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))
                }
                Angles::Text(text) => text.parse(),
            };
            parsed.map_err(|problem| wrong(problem.to_string()))
        };
        let way = match entry.path.as_deref().map(str::to_lowercase).as_deref() {
            None => Way::Short,
            Some("short") if entry.from.is_some() => Way::Short,
            Some("long") if entry.from.is_some() => Way::Long,
            Some(_) => {
                return Err(wrong(
                    "`path` goes with `from` and `to`, and is \"short\" or \"long\"".into(),
                ));
            }
        };
        let trajectory = match (&entry.at, &entry.from, &entry.to, &entry.trajectory, &entry.layout) {
            (Some(at), None, None, None, None) => Some(Trajectory::still(direction(at)?)),
            (None, Some(from), Some(to), None, None) => Some(Trajectory::sweep(direction(from)?, direction(to)?, way)),
            (None, None, None, Some(file), None) => Some(Trajectory::read(&self.table(file))?),
            (None, None, None, None, _) if entry.channel.is_none() && entry.distance_m.is_none() => None,
            _ => return Err(wrong("give one of `at`, `from` with `to`, `trajectory`, or else a `layout` without `channel` or `distance_m`".into())),
        };
        entry.distance_m.map_or(Ok(()), Position::check_distance).map_err(wrong)?;
        let trajectory = trajectory.map(|trajectory| {
            entry.distance_m.into_iter().fold(trajectory, Trajectory::at_distance)
        });
        let placement = match (trajectory, entry.channel) {
            (Some(trajectory), None) => Placement::Mixed(trajectory),
            (Some(_), Some(0)) => return Err(wrong("`channel` counts from 1".into())),
            (Some(trajectory), Some(channel)) => Placement::Channel(channel - 1, trajectory),
            (None, _) => Placement::Loudspeakers(
                entry.layout.as_ref().map(layout).transpose().map_err(wrong)?,
            ),
        };
        let within = |key: &str, value: Option<f64>, least: f64, most: f64| match value
            .unwrap_or(0.0)
        {
            value if (least..=most).contains(&value) => Ok(value),
            value => Err(wrong(format!("`{key}` is {value}; it must lie from {least} to {most}"))),
        };
        let (gain_db, start_s) = (
            within("gain_db", entry.gain_db, -200.0, 100.0)?,
            within("start_s", entry.start_s, 0.0, 86_400.0)?,
        );
        Ok(Source { audio: self.beside(&entry.audio), placement, gain_db, start_s })
    }
}

fn layout(given: &toml::Value) -> Result<Layout, String> {
    let name = given.as_str().map_or_else(|| given.to_string(), str::to_lowercase);
    Layout::ALL.iter().copied().find(|layout| layout.name() == name).ok_or_else(|| {
        let known: Vec<_> = Layout::ALL.iter().map(|layout| layout.name()).collect();
        format!("there is no layout `{name}`; choose from {}", known.join(", "))
    })
}
