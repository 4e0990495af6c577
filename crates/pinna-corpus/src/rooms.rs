//! Shoebox rooms, drawn from a range of sizes, times and places.

use std::sync::{Arc, OnceLock};

use pinna_dsp::{Binaural, Ears, Random, Sound, vector};
use pinna_hrtf::{
    Degrees, Direction, Domain, Hrir, HrirSet, Interpolator, Measurement, Method, Orientation,
};
use pinna_render::{InvalidRoom, Position, Room, RoomDescription, RoomSimulator};

use crate::{Corpus, CorpusError, DataConfig};

/// The listener keeps within these shares of the length and the width.
const FLOOR_SHARES: [f32; 2] = [0.2, 0.8];
/// From seated to standing, and at most this share of the height.
const EARS_M: [f32; 2] = [1.1, 1.75];
const MAX_HEIGHT_SHARE: f64 = 0.75;
/// Reflections come from the nearest of so many of a head's training directions.
const REFLECTED_DIRECTIONS: usize = 100;

/// The rooms of a corpus: the `data.room_*` keys.
#[derive(Clone, Copy, Debug)]
pub struct RoomRanges {
    share: f64,
    sides_m: [[f64; 2]; 3],
    rt60_s: [f64; 2],
    distance_m: [f64; 2],
}

/// A room with a listener and a source in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DrawnRoom {
    /// Its absorption follows from its time by Eyring's formula, and is not tuned.
    pub room: Room,
    /// The source's place.
    pub source_m: [f64; 3],
    /// It is turned at random, so that the walls lie at any angle.
    pub head: Orientation,
}

impl RoomRanges {
    /// `None` if no example is in a room.
    pub(crate) fn of(data: &DataConfig) -> Option<Self> {
        (data.room_share > 0.0).then_some(Self {
            share: data.room_share,
            sides_m: [data.room_length_m, data.room_width_m, data.room_height_m],
            rt60_s: data.room_rt60_s,
            distance_m: data.room_distance_m,
        })
    }

    /// Every room of the ranges can be built if these extremes can.
    pub(crate) fn check(&self) -> Result<(), CorpusError> {
        for (size, time) in [(1, 0), (0, 1)] {
            let size_m = self.sides_m.map(|range| range[size]);
            RoomDescription::new(size_m, self.rt60_s[time]).room().map_err(
                |problem: InvalidRoom| {
                    CorpusError::Setting(format!(
                        "`data.room_rt60_s` does not fit the rooms' sizes: {problem}"
                    ))
                },
            )?;
        }
        Ok(())
    }

    /// The share of the examples that are in a room.
    pub fn share(&self) -> f32 {
        self.share as f32
    }

    /// A room in which the head has the source at `direction`. The source comes nearer than its
    /// drawn distance if a wall is in the way.
    pub fn draw(&self, direction: Direction, random: &mut Random) -> DrawnRoom {
        let mut within =
            |[low, high]: [f64; 2]| low + (high - low) * f64::from(random.between(0.0, 1.0));
        let size_m = self.sides_m.map(&mut within);
        let mut description = RoomDescription::new(size_m, within(self.rt60_s));
        let [x, y] = [0, 1].map(|axis| size_m[axis] * within(FLOOR_SHARES.map(f64::from)));
        description.listener_m =
            Some([x, y, within(EARS_M.map(f64::from)).min(MAX_HEIGHT_SHARE * size_m[2])]);
        let room = description.room().expect("the ranges' extremes were checked");

        let yaw = Degrees(within([0.0, 360.0]));
        let head =
            Orientation::from_yaw_pitch_roll(yaw, Degrees(0.0), Degrees(0.0)).unwrap_or_default();
        let in_room = Direction::from_azimuth_elevation(
            Degrees(direction.azimuth().0 + yaw.0),
            direction.elevation(),
        );
        let source_m =
            room.place_of(Position::towards(in_room.unwrap_or(direction)), within(self.distance_m));
        DrawnRoom { room, source_m, head }
    }
}

/// The ranges, and a simulator for the reference head and then for each other one, made on first use.
pub(crate) struct Rooms {
    pub ranges: RoomRanges,
    simulators: Vec<OnceLock<RoomSimulator>>,
}

impl Rooms {
    pub fn new(ranges: RoomRanges, heads: usize) -> Self {
        Self { ranges, simulators: vec![OnceLock::new(); heads + 1] }
    }

    /// Adds the reflections of `dry` to its `direct` sound, as far as that lasts.
    pub fn add(
        &self,
        corpus: &Corpus,
        head: Option<usize>,
        drawn: &DrawnRoom,
        dry: &Sound,
        direct: &mut Binaural,
    ) {
        let slot = &self.simulators[head.map_or(0, |head| head + 1)];
        // Making one is parallel work, during which this thread may be given another example of the same
        // head. It would wait for itself inside `get_or_init`.
        let simulator = slot.get().unwrap_or_else(|| {
            let made = simulator_of(corpus, head);
            slot.get_or_init(|| made)
        });
        let DrawnRoom { room, source_m, head } = drawn;
        let gain = room.position_of(*source_m).distance_m.unwrap_or(1.0) as f32;
        let frames = direct.frames();
        let mut taps = simulator.reflections(room, *source_m, *head);
        taps.iter_mut().for_each(|ear| ear.truncate(frames));
        let reflected =
            Hrir::new(Ears::new(taps.remove(0), taps.remove(0)), dry.rate).apply(&dry.samples);
        for (sums, ear) in direct.ears.as_mut().zip(reflected.ears) {
            vector::add_scaled(sums, &ear, gain);
        }
    }
}

/// It has only training directions, so that no reflection shows a model a held-out response.
/// They count as measured at 1 m.
fn simulator_of(corpus: &Corpus, head: Option<usize>) -> RoomSimulator {
    let grid = corpus.grid();
    let training: Vec<_> =
        corpus.training_directions().map(|number| grid.direction(number)).collect();
    let measurement = |number: usize| match corpus
        .heads()
        .zip(head)
        .and_then(|(heads, head)| heads.stand_in(head, number))
    {
        Some(stand_in) => Measurement::new(stand_in.direction(), 1.0, stand_in.at_clip_rate()),
        None => Measurement::new(
            training[number],
            1.0,
            grid.set().measurements()[number].response.clone(),
        ),
    };
    let measurements =
        Direction::spread(&training, REFLECTED_DIRECTIONS).into_iter().map(measurement);
    let set = HrirSet::new(measurements.collect())
        .expect("a head's responses were checked when it was read");
    RoomSimulator::binaural(&set, Arc::new(Interpolator::new(&set, Method::Nearest, Domain::Raw)))
}
