//! Rendering, and simulated rooms.

use std::path::{Path, PathBuf};

use pinna_dsp::{AudioReader, BFormat, SampleRate};
use pinna_files::Remark;
use pinna_hrtf::{Degrees, Orientation};
use pinna_lab::Progress;
use pinna_render::{
    Engine, HeadMotion, Mixdown, Placement, Room, RoomDescription, RoomSimulator, Scene, Source,
    Trajectory, Way,
};
use pinna_survey::SimulationReport;
use pyo3::prelude::*;

use crate::arrays::{Values, direction_of, named, rate_of};
use crate::call::{Outcome, call};
use crate::sets::Set;

/// The attributes of `pinna.rooms._Fields`.
#[derive(FromPyObject)]
pub struct RoomFields {
    preset: Option<String>,
    size_m: Option<[f64; 3]>,
    listener_m: Option<[f64; 3]>,
    rt60_s: Vec<f64>,
    absorption: Vec<(String, String)>,
    air: bool,
    seed: u64,
}

/// The attributes of `pinna._places.Motion`. It has one place, or an Ambisonic format.
#[derive(FromPyObject)]
pub struct Motion {
    at: Option<[f64; 2]>,
    sweep: Option<[[f64; 2]; 2]>,
    long_way: bool,
    trajectory: Option<PathBuf>,
    distance_m: Option<f64>,
    ambisonics: Option<String>,
    head: [f64; 3],
    head_trajectory: Option<PathBuf>,
}

impl RoomFields {
    fn room(self) -> Outcome<Room> {
        let mut description = RoomDescription::default();
        (description.preset, description.rt60_s) = (self.preset, self.rt60_s);
        (description.size_m, description.listener_m) = (self.size_m, self.listener_m);
        (description.is_airless, description.seed) = (!self.air, self.seed);
        for (surface, text) in self.absorption {
            description.absorption.push((surface, text.parse()?));
        }
        Ok(description.room()?)
    }
}

impl Motion {
    fn placement(&self) -> Outcome<Placement> {
        let way = if self.long_way { Way::Long } else { Way::Short };
        let trajectory = match self {
            Self { ambisonics: Some(name), .. } => {
                return Ok(Placement::Ambisonics(named(
                    BFormat::ALL,
                    BFormat::name,
                    "ambisonics",
                    name,
                )?));
            }
            Self { trajectory: Some(path), .. } => Trajectory::read(path)?,
            Self { sweep: Some([from, to]), .. } => {
                Trajectory::sweep(direction_of(*from)?, direction_of(*to)?, way)
            }
            Self { at, .. } => {
                Trajectory::still(direction_of(at.ok_or("the sound has no place")?)?)
            }
        };
        let Some(distance_m) = self.distance_m else { return Ok(Placement::Mixed(trajectory)) };
        if trajectory.farthest_m().is_some() {
            return Err("the trajectory has distances of its own; leave out `distance_m`".into());
        }
        pinna_render::Position::check_distance(distance_m)?;
        Ok(Placement::Mixed(trajectory.at_distance(distance_m)))
    }

    fn head(&self) -> Outcome<HeadMotion> {
        let moving = self.head_trajectory.as_deref().map(HeadMotion::read).transpose()?;
        Ok(moving.unwrap_or(HeadMotion::still(self.head.map(Degrees))))
    }
}

/// From `[channel, sample]` to `[ear, sample]`.
#[pyfunction]
pub fn render(
    py: Python,
    audio: Values,
    hz: u32,
    set: Set,
    method: String,
    motion: Motion,
    room: Option<RoomFields>,
) -> PyResult<Values> {
    let rate = rate_of(hz)?;
    call(py, move |caller| {
        let name = Path::new("`audio`");
        let mut scene = Scene::default();
        scene.sources.push(Source::new(name, motion.placement()?));
        (scene.head, scene.room) = (motion.head()?, room.map(RoomFields::room).transpose()?);
        let reader = AudioReader::of_channels(name, &audio.rows().collect::<Vec<_>>(), rate)?;
        drop(audio);
        let mut mixdown =
            Mixdown::of_readers(&scene, vec![reader])?.ok_or("there is nothing to render")?;
        for remark in mixdown.remarks() {
            match remark {
                Remark::Note(text) => caller.note(text),
                warning => caller.warn(warning.text()),
            }
        }
        let ears = set.prepared(rate, &method)?;
        if mixdown.has_surroundings() {
            ears.set.check_free_field().map_err(|problem| format!("`hrtf`: {problem}"))?;
        }
        ears.set.gap_warning(&mixdown.directions()).iter().for_each(|warning| caller.warn(warning));
        mixdown
            .note_of_nearing(ears.interpolator.usual_distance_m())
            .iter()
            .for_each(|note| caller.note(note));
        if scene.room.is_some() {
            mixdown = mixdown.with_set(ears.set.clone());
        }
        let sound =
            mixdown.render(ears.interpolator.clone(), &Engine::Streaming(None), |_, _| {
                caller.check()
            })?;
        Ok(Values::of_sound(&sound))
    })
}

/// Two ears, or an AmbiX microphone of this order.
#[derive(FromPyObject)]
pub enum Receiver {
    Ears(Set, String),
    Microphone(usize),
}

/// `[channel, sample]`, and the rate.
#[pyfunction]
pub fn simulate(
    py: Python,
    room: RoomFields,
    source_m: [f64; 3],
    head: [f64; 3],
    receiver: Receiver,
    hz: Option<u32>,
) -> PyResult<(Values, u32)> {
    let rate = hz.map(rate_of).transpose()?;
    call(py, move |caller| {
        let asked = room.room()?;
        asked.check_source(source_m)?;
        let simulator = match receiver {
            Receiver::Microphone(order) => {
                RoomSimulator::microphone(order, rate.unwrap_or(SampleRate::HZ_48000))
            }
            Receiver::Ears(set, method) => {
                let ears = set.prepared(rate.unwrap_or(set.own_rate()), &method)?;
                ears.set.check_free_field().map_err(|problem| format!("`hrtf`: {problem}"))?;
                ears.simulator()
            }
        };
        let [yaw, pitch, roll] = head.map(Degrees);
        let takes =
            [(source_m, Orientation::from_yaw_pitch_roll(yaw, pitch, roll).unwrap_or_default())];
        let room = simulator.tuned(&asked, &[source_m]);
        let responses = [simulator.response(&room, source_m, takes[0].1)];
        let report = SimulationReport::of(&room, &takes, &responses, simulator.rate())?;
        report.warning().iter().for_each(|warning| caller.warn(warning));
        Ok((Values::of_channels(&responses[0]), simulator.rate().hz()))
    })
}
