//! A scene's `[room]` table.

use serde::Deserialize;

use crate::{Absorption, InvalidRoom, RoomDescription};

#[derive(Deserialize)]
pub(crate) struct RoomEntry {
    preset: Option<String>,
    size_m: Option<[f64; 3]>,
    listener_m: Option<[f64; 3]>,
    rt60_s: Option<Numbers>,
    absorption: Option<Surface>,
    walls: Option<Surface>,
    front: Option<Surface>,
    back: Option<Surface>,
    left: Option<Surface>,
    right: Option<Surface>,
    floor: Option<Surface>,
    ceiling: Option<Surface>,
    air: Option<bool>,
    seed: Option<u64>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, or a list with one for each octave")]
enum Numbers {
    One(f64),
    ByOctave(Vec<f64>),
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a material's name, a share such as 0.3, or a list of shares"
)]
enum Surface {
    Material(String),
    Shares(Numbers),
}

impl Numbers {
    fn values(self) -> Vec<f64> {
        match self {
            Self::One(value) => vec![value],
            Self::ByOctave(values) => values,
        }
    }
}

impl RoomEntry {
    pub fn description(self) -> Result<RoomDescription, InvalidRoom> {
        let surfaces = [
            ("all", self.absorption),
            ("walls", self.walls),
            ("front", self.front),
            ("back", self.back),
            ("left", self.left),
            ("right", self.right),
            ("floor", self.floor),
            ("ceiling", self.ceiling),
        ];
        let mut absorption = Vec::new();
        for (name, surface) in surfaces {
            let shares = match surface {
                None => continue,
                Some(Surface::Material(text)) => text.parse()?,
                Some(Surface::Shares(numbers)) => Absorption::new(&numbers.values())?,
            };
            absorption.push((name.into(), shares));
        }
        Ok(RoomDescription {
            preset: self.preset,
            size_m: self.size_m,
            listener_m: self.listener_m,
            rt60_s: self.rt60_s.map(Numbers::values).unwrap_or_default(),
            absorption,
            is_airless: self.air == Some(false),
            seed: self.seed.unwrap_or(0),
        })
    }
}
