//! The flags that describe a simulated room.

use clap::Args;
use pinna_files::FileError;
use pinna_hrtf::{Degrees, HrirSet, SofaFile};
use pinna_render::{Absorption, Room, RoomDescription};

use crate::flags::WrongCall;

#[derive(Args)]
#[command(next_help_heading = "Room")]
pub struct RoomFlags {
    /// A ready room: studio, living-room, classroom, hall or church. The other flags change it
    #[arg(long, value_name = "NAME")]
    room: Option<String>,
    /// The length (x, ahead), width (y, left) and height (z) in metres
    #[arg(long, value_name = "L,W,H", allow_hyphen_values = true, value_parser = metres)]
    size: Option<[f64; 3]>,
    /// The reverberation time in seconds, or one for each octave from 125 Hz to 4 or 8 kHz
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    rt60: Option<String>,
    /// In place of --rt60: a share, one for each octave from 125 Hz, or a material such as carpet.
    /// It is for all surfaces, or for walls, front, back, left, right, floor or ceiling; may be repeated
    #[arg(long, value_name = "[SURFACE=]VALUE", allow_hyphen_values = true, value_parser = absorption)]
    absorption: Vec<(String, Absorption)>,
    /// The head's place, in metres from the floor's back right corner [default: seated near the middle]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = metres)]
    listener: Option<[f64; 3]>,
    /// Leave out the air's absorption
    #[arg(long)]
    no_air: bool,
    /// Chooses the noise of the room's late part [default: 0]
    #[arg(long, value_name = "N")]
    room_seed: Option<u64>,
}

impl RoomFlags {
    /// `None` if no flag is given.
    pub fn room(&self) -> Result<Option<Room>, WrongCall> {
        let mut description = RoomDescription::default();
        description.preset.clone_from(&self.room);
        description.size_m = self.size;
        description.listener_m = self.listener;
        description.absorption.clone_from(&self.absorption);
        description.is_airless = self.no_air;
        description.seed = self.room_seed.unwrap_or_default();
        if let Some(text) = &self.rt60 {
            description.rt60_s = numbers(text.trim_end_matches('s')).ok_or_else(|| {
                WrongCall::new(format!("--rt60 is `{text}`; give it in seconds, as in 0.6"))
            })?;
        }
        if description == RoomDescription::default() {
            return Ok(None);
        }
        description.room().map(Some).map_err(WrongCall::new)
    }
}

/// Finite numbers with commas between them.
fn numbers(text: &str) -> Option<Vec<f64>> {
    let number = |part: &str| part.trim().parse().ok().filter(|x: &f64| x.is_finite());
    text.split(',').map(number).collect()
}

pub fn metres(text: &str) -> Result<[f64; 3], &'static str> {
    let found = numbers(&text.trim_end_matches('m').replace(['x', 'X', '×'], ","));
    found.and_then(|all| all.try_into().ok()).ok_or("write three numbers in metres, as in 6,4.5,3")
}

pub fn head_angles(text: &str) -> Result<[Degrees; 3], &'static str> {
    let angles = numbers(text).filter(|angles| angles.len() <= 3);
    let angles = angles.ok_or("write up to three angles in degrees, as in 30,0,0")?;
    Ok(std::array::from_fn(|axis| Degrees(angles.get(axis).copied().unwrap_or(0.0))))
}

fn absorption(text: &str) -> Result<(String, Absorption), String> {
    if !text.contains('=') && text.split(',').count() == 6 {
        return Err("six values could be six walls or six octaves; name each wall, as in \
                    floor=0.3, or put all= before the octaves"
            .into());
    }
    let (surface, value) = text.split_once('=').unwrap_or(("all", text));
    Ok((surface.into(), value.parse().map_err(|problem| format!("{problem}"))?))
}

pub fn check_free_field(set: &HrirSet, file: &SofaFile) -> Result<(), FileError> {
    set.check_free_field().map_err(|problem| FileError::unsupported(file.path(), problem))
}
