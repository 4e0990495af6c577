//! A ready room round the source that is dragged.
//!
//! Its late part is sent once and keeps ringing, so a drag needs only the short early filter.

use std::sync::Arc;

use axum::Json;
use pinna_dsp::energy;
use pinna_hrtf::{Degrees, Direction, Orientation};
use pinna_render::{Position, Room, RoomDescription, RoomSimulator};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Document, Studio, hrtf, preview};
use crate::failure::{Failure, Reply};

/// The most energy that one ear's early filter and late part may each have, as for a dry filter.
const MAX_ENERGY: f64 = 2.0;

#[derive(Deserialize)]
pub(super) struct Request {
    hrtf: String,
    method: String,
    room: String,
    #[serde(default)]
    at: [f64; 2],
    distance_m: Option<f64>,
}

pub(super) struct Prepared {
    simulator: RoomSimulator,
    room: Room,
    late: Vec<Vec<f32>>,
    /// For both parts, so that they keep their balance.
    gain: f32,
}

fn most_energy(ears: &[Vec<f32>]) -> f64 {
    ears.iter().map(|ear| energy(ear)).fold(1e-30, f64::max)
}

fn prepare(studio: &Studio, request: &Request) -> Reply<Arc<Prepared>> {
    let loaded = hrtf::load(studio, &request.hrtf)?;
    studio.rooms.get(&loaded.path, &format!("{} {}", request.method, request.room), || {
        if loaded.set.check_free_field().is_err() {
            return Err(Failure::invalid(
                "This set holds a room already. Choose no room, or a free-field set.",
            ));
        }
        let mut description = RoomDescription::default();
        description.preset = Some(request.room.clone());
        let asked = description.room().map_err(|problem| Failure::invalid(problem.to_string()))?;
        let set = loaded.set.resampled(preview::RATE);
        let simulator =
            RoomSimulator::binaural(&set, loaded.interpolator(studio, &request.method, true)?);
        let ahead_m =
            asked.place_of(Position::towards(Direction::FRONT), simulator.usual_distance_m());
        let room = simulator.tuned(&asked, &[ahead_m]);
        let late = simulator.late_part(&room, ahead_m, Orientation::default());
        // Half the dry gain leaves room for the reflections.
        let gain = (loaded.gain / 2.0).min((MAX_ENERGY / most_energy(&late)).sqrt() as f32);
        Ok(Prepared { simulator, room, late, gain })
    })
}

/// The names of the ready rooms.
pub(super) fn presets(_: &Studio, _: Value) -> Document {
    Ok(Json(RoomDescription::presets().collect()))
}

/// Both ears' taps of the direct sound and the reflections that follow it.
pub(super) fn early(studio: &Studio, request: Request) -> Document {
    let Prepared { simulator, room, gain, .. } = &*prepare(studio, &request)?;
    let direction =
        Direction::from_azimuth_elevation(Degrees(request.at[0]), Degrees(request.at[1]))?;
    let position =
        request.distance_m.into_iter().fold(Position::towards(direction), Position::at_distance);
    let source_m = room.place_of(position, simulator.usual_distance_m());
    room.check_source(source_m).map_err(|problem| Failure::invalid(problem.to_string()))?;
    let ears = simulator.early_part(room, source_m, Orientation::default());
    let gain = gain.min((MAX_ENERGY / most_energy(&ears)).sqrt() as f32);
    let rounded = |tap: &f32| (1e6 * f64::from(gain * tap)).round() / 1e6;
    Ok(Json(json!(
        ears.iter().map(|ear| ear.iter().map(rounded).collect()).collect::<Vec<Vec<_>>>()
    )))
}

/// The rest of the response as little-endian floats, one ear after the other.
pub(super) fn late(studio: &Studio, request: Request) -> Reply<Vec<u8>> {
    let Prepared { late, gain, .. } = &*prepare(studio, &request)?;
    Ok(late.iter().flatten().flat_map(|tap| (gain * tap).to_le_bytes()).collect())
}
