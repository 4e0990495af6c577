//! A room as a user describes it, in flags or in a scene.

use std::ops::Range;
use std::str::FromStr;

use super::materials::{MATERIALS, PRESETS};
use super::octaves::{ByOctave, extended};
use super::{InvalidRoom, Room};

/// Each name stands for some of the six walls, which are ordered by axis with the one at 0 first.
/// Later names are more specific, and win.
const SURFACES: [(&str, Range<usize>); 8] = [
    ("all", 0..6),
    ("walls", 0..4),
    ("back", 0..1),
    ("front", 1..2),
    ("right", 2..3),
    ("left", 3..4),
    ("floor", 4..5),
    ("ceiling", 5..6),
];
/// The usual listener's place as shares of the length and the width. It is off the centre, where
/// reflections would arrive in pairs.
const USUAL_SHARES: [f64; 2] = [0.42, 0.47];
const SEATED_EARS_M: f64 = 1.2;

/// The share of the sound's energy that a surface absorbs, in each octave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Absorption(ByOctave);

impl Absorption {
    /// From one share for all octaves, or from six or seven that start at 125 Hz.
    pub fn new(shares: &[f64]) -> Result<Self, InvalidRoom> {
        check_count("the absorption", shares)?;
        match shares.iter().find(|share| !(0.0..=1.0).contains(*share)) {
            Some(share) => Err(InvalidRoom::new(format!(
                "an absorption of {share} is impossible; give a share from 0 to 1"
            ))),
            None => Ok(Self(extended(shares))),
        }
    }
}

impl FromStr for Absorption {
    type Err = InvalidRoom;

    /// A material's name, or shares with commas between them.
    fn from_str(text: &str) -> Result<Self, InvalidRoom> {
        if let Some((_, shares)) = MATERIALS.iter().find(|(name, _)| is_named(name, text)) {
            return Self::new(shares);
        }
        let shares: Result<Vec<f64>, _> = text.split(',').map(|part| part.trim().parse()).collect();
        Self::new(&shares.map_err(|_| {
            InvalidRoom::new(format!(
                "there is no material `{text}`; give a share such as 0.3, or one of {}",
                MATERIALS.map(|(name, _)| name).join(", ")
            ))
        })?)
    }
}

/// What is known of a room. It needs a preset, or a size with either a time or an absorption.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RoomDescription {
    /// One of [`presets`](Self::presets). It gives the size and the time, unless they are given too.
    pub preset: Option<String>,
    /// The length (x, ahead), the width (y, left) and the height (z).
    pub size_m: Option<[f64; 3]>,
    /// From the back right corner of the floor. By default the listener sits near the middle.
    pub listener_m: Option<[f64; 3]>,
    /// One reverberation time, or six or seven for the octaves from 125 Hz up.
    pub rt60_s: Vec<f64>,
    /// By surface: `all`, `walls`, `front`, `back`, `left`, `right`, `floor` or `ceiling`.
    pub absorption: Vec<(String, Absorption)>,
    /// Whether the air absorbs nothing.
    pub is_airless: bool,
    /// Chooses the late part's noise.
    pub seed: u64,
}

impl RoomDescription {
    /// The names of the rooms that need no other description.
    pub fn presets() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(|(name, ..)| *name)
    }

    /// A room of this size and reverberation time.
    pub fn new(size_m: [f64; 3], rt60_s: f64) -> Self {
        Self { size_m: Some(size_m), rt60_s: vec![rt60_s], ..Self::default() }
    }

    /// Checks it.
    pub fn room(&self) -> Result<Room, InvalidRoom> {
        let preset = self.preset.as_deref().map(preset_named).transpose()?;
        let size_m = self.size_m.or(preset.map(|(size_m, _)| size_m)).ok_or_else(|| {
            InvalidRoom::new(format!("the room has no size; give one, or choose from {}", names()))
        })?;
        let [length, width, height] = size_m;
        let ears_m = SEATED_EARS_M.min(0.45 * height);
        let usual = [USUAL_SHARES[0] * length, USUAL_SHARES[1] * width, ears_m];
        let bare =
            Room::bare(size_m, self.listener_m.unwrap_or(usual), self.is_airless, self.seed)?;
        match (self.rt60_s.is_empty(), self.absorption.is_empty(), preset) {
            (false, true, _) => {
                check_count("the reverberation time", &self.rt60_s)?;
                bare.asking(&self.rt60_s)
            }
            (true, false, _) => bare.absorbing(self.walls()?),
            (true, true, Some((_, rt60_s))) => bare.asking(&[rt60_s]),
            (true, true, None) => Err(InvalidRoom::new(
                "the room has no reverberation time; give one, or its surfaces' absorption",
            )),
            (false, false, _) => Err(InvalidRoom::new(
                "the room has both a reverberation time and an absorption; leave one out, as it \
                 follows from the other",
            )),
        }
    }

    fn walls(&self) -> Result<[ByOctave; 6], InvalidRoom> {
        let is_surface = |given: &str| SURFACES.iter().any(|(name, _)| is_named(name, given));
        if let Some((unknown, _)) = self.absorption.iter().find(|(given, _)| !is_surface(given)) {
            let known = SURFACES.map(|(name, _)| name).join(", ");
            return Err(InvalidRoom::new(format!(
                "a room has no surface `{unknown}`; choose from {known}"
            )));
        }
        let mut walls = [None; 6];
        for (name, indices) in SURFACES {
            let mut given = self.absorption.iter().filter(|(given, _)| is_named(name, given));
            if let Some((_, Absorption(shares))) = given.next() {
                walls[indices].fill(Some(*shares));
            }
            if given.next().is_some() {
                return Err(InvalidRoom::new(format!(
                    "the absorption of `{name}` is given twice; leave one out, or name its surface"
                )));
            }
        }
        let single = SURFACES.iter().filter(|(_, indices)| indices.len() == 1);
        let missing: Vec<_> = single
            .filter(|(_, indices)| walls[indices.start].is_none())
            .map(|wall| wall.0)
            .collect();
        if !missing.is_empty() {
            return Err(InvalidRoom::new(format!(
                "no absorption is given for {}; add one without a surface's name, for the rest",
                missing.join(", ")
            )));
        }
        Ok(walls.map(Option::unwrap_or_default))
    }
}

fn is_named(name: &str, given: &str) -> bool {
    name.eq_ignore_ascii_case(&given.trim().replace([' ', '_'], "-"))
}

fn names() -> String {
    RoomDescription::presets().collect::<Vec<_>>().join(", ")
}

fn preset_named(given: &str) -> Result<([f64; 3], f64), InvalidRoom> {
    let found = PRESETS.iter().find(|(name, ..)| is_named(name, given));
    found.map(|&(_, size_m, rt60_s)| (size_m, rt60_s)).ok_or_else(|| {
        InvalidRoom::new(format!("there is no room `{given}`; choose from {}", names()))
    })
}

fn check_count(what: &str, values: &[f64]) -> Result<(), InvalidRoom> {
    if matches!(values.len(), 1 | 6 | 7) {
        return Ok(());
    }
    Err(InvalidRoom::new(format!(
        "{what} has {} values, {values:?}; give one with a decimal point, or six or seven for the \
         octaves from 125 Hz up",
        values.len()
    )))
}
