//! A scene as TOML.

use std::path::{Path, PathBuf};

use pinna_dsp::BFormat;
use pinna_files::FileError;
use pinna_hrtf::{Degrees, Direction};
use serde::Deserialize;

use crate::scene_room::RoomEntry;
use crate::{HeadMotion, Layout, Placement, Position, Room, Scene, Source, Trajectory, Way};

const FORMAT: u32 = 1;
const MAX_SOURCES: usize = 512;
const KEYS: &[&str] = &[
    "format",
    "hrtf",
    "head.yaw",
    "head.pitch",
    "head.roll",
    "head.trajectory",
    "room.preset",
    "room.size_m",
    "room.listener_m",
    "room.rt60_s",
    "room.absorption",
    "room.walls",
    "room.front",
    "room.back",
    "room.left",
    "room.right",
    "room.floor",
    "room.ceiling",
    "room.air",
    "room.seed",
    "source.audio",
    "source.ambisonics",
    "source.place_m",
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
    room: Option<RoomEntry>,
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
    ambisonics: Option<String>,
    place_m: Option<[f64; 3]>,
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
        let room = entry.room.map(|room| room.description()?.room()).transpose();
        let room = room.map_err(|problem| malformed(format!("[room]: {problem}")))?;
        let mut reader = Reader { path, room, read_from: vec![path.into()] };
        let sources = entry
            .source
            .into_iter()
            .enumerate()
            .map(|(index, source)| reader.source(index + 1, source));
        let sources = sources.collect::<Result<_, _>>()?;
        let (head, hrtf) = (reader.head(entry.head)?, entry.hrtf.map(|file| reader.beside(&file)));
        Ok(Self { sources, head, room: reader.room, hrtf, read_from: reader.read_from })
    }
}

struct Reader<'a> {
    path: &'a Path,
    room: Option<Room>,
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

    fn still_at(&self, place_m: [f64; 3]) -> Result<Trajectory, String> {
        let room = self
            .room
            .as_ref()
            .ok_or("`place_m` is a place in a room; add a [room], or use `at`")?;
        room.check_source(place_m).map_err(|problem| problem.to_string())?;
        let Position { direction, distance_m } = room.position_of(place_m);
        Ok(distance_m.into_iter().fold(Trajectory::still(direction), Trajectory::at_distance))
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
        let has_other_place = entry.at.is_some()
            || entry.from.is_some()
            || entry.trajectory.is_some()
            || entry.layout.is_some()
            || entry.distance_m.is_some();
        let own_keys =
            usize::from(entry.ambisonics.is_some()) + usize::from(entry.place_m.is_some());
        if own_keys > 0 && own_keys + usize::from(has_other_place) > 1 {
            return Err(wrong("`ambisonics` and `place_m` go with no other place, distance or layout; leave those out".into()));
        }
        let placed =
            entry.place_m.map(|place_m| self.still_at(place_m)).transpose().map_err(wrong)?;
        let trajectory = match (&entry.at, &entry.from, &entry.to, &entry.trajectory, &entry.layout) {
            (None, None, None, None, None) if placed.is_some() => placed,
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
            (None, _) => match &entry.ambisonics {
                Some(name) => Placement::Ambisonics(b_format(name).map_err(wrong)?),
                None => Placement::Loudspeakers(
                    entry.layout.as_ref().map(layout).transpose().map_err(wrong)?,
                ),
            },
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

fn b_format(name: &str) -> Result<BFormat, String> {
    let found = BFormat::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(name.trim()));
    found.copied().ok_or_else(|| {
        let known: Vec<_> = BFormat::ALL.iter().map(|format| format.name()).collect();
        format!("there is no Ambisonic format `{name}`; choose from {}", known.join(", "))
    })
}
