//! A room's shape, and how its absorption and its decay follow from each other (Eyring 1930).

use std::ops::RangeInclusive;

use pinna_hrtf::Direction;

use super::air;
use super::octaves::{ByOctave, MIDDLE, OCTAVES_HZ, extended};
use crate::Position;
use crate::propagation::SPEED_OF_SOUND_M_S;

const SIDE_RANGE_M: RangeInclusive<f64> = 1.0..=200.0;
const TIME_RANGE_S: RangeInclusive<f64> = 0.1..=30.0;
/// With more absorption than this, so few reflections are left that there is no decay to measure.
const MAX_ASKED_ABSORPTION: f64 = 0.9;
/// One time stands for the octaves up to 2 kHz. Above them the air shortens it, as in a real room.
const OCTAVES_OF_ONE_TIME: usize = 5;
/// A fall of 60 dB, in nepers of amplitude.
pub(super) const NEPERS_OF_60_DB: f64 = 6.907_755;
/// A source that was given no distance stays this far from the walls.
const WALL_MARGIN_M: f64 = 0.1;

/// Why a room, or a place in it, cannot be simulated. It names the value and the way out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidRoom(String);

impl InvalidRoom {
    pub(crate) fn new(problem: impl Into<String>) -> Self {
        Self(problem.into())
    }
}

/// A shoebox with a listener in it, from a [`RoomDescription`](crate::RoomDescription).
/// Places are in metres from the back right corner of the floor: x is ahead, y left and z up.
#[derive(Clone, Debug, PartialEq)]
pub struct Room {
    size_m: [f64; 3],
    pub(super) listener_m: [f64; 3],
    absorption: [ByOctave; 6],
    pub(super) air_nepers_per_m: ByOctave,
    /// The reverberation time of the late part.
    pub(super) decay_s: ByOctave,
    asked_s: Vec<f64>,
    pub(super) seed: u64,
}

impl Room {
    /// Its walls are still to be chosen.
    pub(super) fn bare(
        size_m: [f64; 3],
        listener_m: [f64; 3],
        is_airless: bool,
        seed: u64,
    ) -> Result<Self, InvalidRoom> {
        if let Some(side) = size_m.iter().find(|side| !SIDE_RANGE_M.contains(side)) {
            let (least, most) = SIDE_RANGE_M.into_inner();
            return Err(InvalidRoom::new(format!(
                "the room has a side of {side} m; each must be from {least} to {most} m"
            )));
        }
        let air = |hz: f64| if is_airless { 0.0 } else { air::nepers_per_m(hz) };
        let room = Self {
            size_m,
            listener_m,
            absorption: [[1.0; 8]; 6],
            air_nepers_per_m: OCTAVES_HZ.map(air),
            decay_s: [0.0; 8],
            asked_s: Vec::new(),
            seed,
        };
        room.check_inside("the listener", listener_m)?;
        Ok(room)
    }

    pub(super) fn absorbing(self, absorption: [ByOctave; 6]) -> Result<Self, InvalidRoom> {
        let mut room = Self { absorption, ..self };
        room.decay_s = std::array::from_fn(|octave| room.eyring_s(octave));
        match room.decay_s.iter().position(|time_s| time_s > TIME_RANGE_S.end()) {
            Some(octave) => Err(InvalidRoom::new(format!(
                "with a mean absorption of {:.4} at {} Hz, the room would ring for over {} s; raise it",
                room.mean_absorption(octave),
                OCTAVES_HZ[octave],
                TIME_RANGE_S.end()
            ))),
            None => Ok(room),
        }
    }

    pub(super) fn asking(self, times_s: &[f64]) -> Result<Self, InvalidRoom> {
        let asked_s = if let &[time_s] = times_s {
            vec![time_s; OCTAVES_OF_ONE_TIME]
        } else {
            times_s.into()
        };
        // The air sets the tightest bound in the highest octave, so that one is named.
        for (octave, &time_s) in asked_s.iter().enumerate().rev() {
            let least_s = self.time_with(MAX_ASKED_ABSORPTION, octave).max(*TIME_RANGE_S.start());
            let most_s = self.time_with(0.0, octave).min(*TIME_RANGE_S.end());
            if !(least_s..=most_s).contains(&time_s) {
                return Err(InvalidRoom::new(format!(
                    "no absorption gives a reverberation time of {time_s} s at {} Hz in a room of {}; \
                     ask for {:.2} to {:.2} s, or give the surfaces' absorption",
                    OCTAVES_HZ[octave],
                    self.size_text(),
                    (100.0 * least_s).ceil() / 100.0,
                    (100.0 * most_s).floor() / 100.0
                )));
            }
        }
        Ok(Self { asked_s: asked_s.clone(), ..self }.decaying_in(&asked_s))
    }

    /// With alike walls that give these times in the lowest octaves, and absorb above as in the last.
    pub(super) fn decaying_in(&self, times_s: &[f64]) -> Self {
        let share = |(octave, time_s): (usize, &f64)| {
            let nepers_per_m = NEPERS_OF_60_DB / (SPEED_OF_SOUND_M_S * time_s);
            let by_walls = (nepers_per_m - self.air_nepers_per_m[octave]).max(0.0);
            1.0 - (-2.0 * by_walls * self.free_path_m()).exp()
        };
        let shares: Vec<f64> = times_s.iter().enumerate().map(share).collect();
        let mut room = Self { absorption: [extended(&shares); 6], ..self.clone() };
        room.decay_s = std::array::from_fn(|octave| {
            times_s.get(octave).copied().unwrap_or_else(|| room.eyring_s(octave))
        });
        room
    }

    fn wall_areas_m2(&self) -> [f64; 6] {
        std::array::from_fn(|wall| self.volume_m3() / self.size_m[wall / 2])
    }

    /// The mean distance between two reflections.
    fn free_path_m(&self) -> f64 {
        4.0 * self.volume_m3() / self.wall_areas_m2().iter().sum::<f64>()
    }

    /// The walls' absorption in one of [`OCTAVES_HZ`], weighted by their areas.
    pub fn mean_absorption(&self, octave: usize) -> f64 {
        let areas = self.wall_areas_m2();
        let absorbed = areas.iter().zip(&self.absorption).map(|(area, wall)| area * wall[octave]);
        (absorbed.sum::<f64>() / areas.iter().sum::<f64>()).min(1.0)
    }

    fn time_with(&self, absorption: f64, octave: usize) -> f64 {
        let by_walls = (1.0 - absorption).ln().abs() / (2.0 * self.free_path_m());
        NEPERS_OF_60_DB / (SPEED_OF_SOUND_M_S * (by_walls + self.air_nepers_per_m[octave]))
    }

    /// The reverberation time that Eyring's formula gives in one of [`OCTAVES_HZ`], with the air.
    pub fn eyring_s(&self, octave: usize) -> f64 {
        self.time_with(self.mean_absorption(octave), octave)
    }

    /// The times that were asked for, from 125 Hz up. There are none if the absorption was given.
    pub fn asked_s(&self) -> &[f64] {
        &self.asked_s
    }

    /// The length, the width and the height.
    pub fn size_m(&self) -> [f64; 3] {
        self.size_m
    }

    /// The middle of the head.
    pub fn listener_m(&self) -> [f64; 3] {
        self.listener_m
    }

    /// Of the back, the front, the right and the left wall, the floor and the ceiling.
    pub fn absorption(&self) -> &[ByOctave; 6] {
        &self.absorption
    }

    pub(super) fn volume_m3(&self) -> f64 {
        self.size_m.iter().product()
    }

    /// How fast the late part's amplitude falls at 1 kHz, for each metre that sound travels.
    pub(super) fn nepers_per_m(&self) -> f64 {
        NEPERS_OF_60_DB / (SPEED_OF_SOUND_M_S * self.decay_s[MIDDLE].max(*TIME_RANGE_S.start()))
    }

    /// The reverberant energy over the direct one, in a diffuse field `distance_m` from a source.
    pub fn reverberant_ratio(&self, distance_m: f64) -> ByOctave {
        self.decay_s.map(|time_s| {
            let path_m = SPEED_OF_SOUND_M_S * time_s / (2.0 * NEPERS_OF_60_DB);
            4.0 * std::f64::consts::PI * distance_m.powi(2) * path_m / self.volume_m3()
                * (-self.free_path_m() / (2.0 * path_m)).exp()
        })
    }

    pub(crate) fn diagonal_m(&self) -> f64 {
        length(self.size_m)
    }

    fn size_text(&self) -> String {
        let [length, width, height] = self.size_m;
        format!("{length} × {width} × {height} m")
    }

    fn check_inside(&self, who: &str, place_m: [f64; 3]) -> Result<(), InvalidRoom> {
        let is_inside = |axis: usize| (-1e-9..=self.size_m[axis] + 1e-9).contains(&place_m[axis]);
        let Some(axis) = (0..3).find(|&axis| !is_inside(axis)) else { return Ok(()) };
        Err(InvalidRoom::new(format!(
            "{who} at {} is outside the room of {}; its {} must lie from 0 to {} m",
            place_text(place_m),
            self.size_text(),
            ["x", "y", "z"][axis],
            self.size_m[axis]
        )))
    }

    /// Refuses a source outside the room or inside the head.
    pub fn check_source(&self, place_m: [f64; 3]) -> Result<(), InvalidRoom> {
        self.check_inside("the source", place_m)?;
        let least_m = *Position::RANGE_M.start();
        if length(self.offset_m(place_m)) < least_m - 1e-9 {
            return Err(InvalidRoom::new(format!(
                "the source at {} is inside the listener's head; keep it at least {least_m} m away",
                place_text(place_m)
            )));
        }
        Ok(())
    }

    /// The nearest place in the room.
    pub(super) fn held_inside(&self, place_m: [f64; 3]) -> [f64; 3] {
        std::array::from_fn(|axis| place_m[axis].max(0.0).min(self.size_m[axis]))
    }

    fn offset_m(&self, place_m: [f64; 3]) -> [f64; 3] {
        std::array::from_fn(|axis| place_m[axis] - self.listener_m[axis])
    }

    /// Where a place lies for a listener who looks along x. It always has a distance.
    pub fn position_of(&self, place_m: [f64; 3]) -> Position {
        let offset_m = self.offset_m(place_m);
        let direction = Direction::from_vector(offset_m).unwrap_or(Direction::FRONT);
        Position::towards(direction).at_distance(length(offset_m))
    }

    pub(super) fn distance_m(&self, place_m: [f64; 3]) -> f64 {
        length(self.offset_m(place_m)).max(*Position::RANGE_M.start())
    }

    /// The reverse of [`position_of`](Self::position_of). A position without a distance lies
    /// `usual_m` away, or nearer if a wall is in the way.
    pub fn place_of(&self, position: Position, usual_m: f64) -> [f64; 3] {
        let unit = position.direction.vector();
        let to_wall_m = |axis: usize| {
            let own_m = self.listener_m[axis];
            let gap_m = if unit[axis] > 0.0 { self.size_m[axis] - own_m } else { own_m };
            gap_m / unit[axis].abs().max(1e-9) - WALL_MARGIN_M
        };
        let fitting_m = (0..3).map(to_wall_m).fold(usual_m, f64::min);
        let distance_m = position.distance_m.unwrap_or(fitting_m.max(*Position::RANGE_M.start()));
        std::array::from_fn(|axis| self.listener_m[axis] + distance_m * unit[axis])
    }
}

pub(super) fn length(vector: [f64; 3]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

fn place_text(place_m: [f64; 3]) -> String {
    place_m.map(|metres| ((metres * 1e3).round() / 1e3 + 0.0).to_string()).join(",")
}
