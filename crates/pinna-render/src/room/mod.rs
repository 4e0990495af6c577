//! Shoebox rooms: image sources up to the mixing time, and shaped noise after it.

mod air;
mod description;
mod images;
mod late;
mod materials;
mod octaves;
mod paths;
mod pulses;
mod shoebox;
mod simulator;
mod streaming;
mod tuning;
mod voice;

pub use description::{Absorption, RoomDescription};
pub use images::Arrival;
pub use octaves::{ByOctave, OCTAVES_HZ};
pub use shoebox::{InvalidRoom, Room};
pub use simulator::RoomSimulator;
pub use streaming::RoomRenderer;

pub(crate) use voice::{RoomVoice, SharedPart};
