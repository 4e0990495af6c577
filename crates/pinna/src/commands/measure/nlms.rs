use std::path::PathBuf;

use clap::value_parser;
use pinna_hrtf::{Degrees, HrirSet};
use pinna_measure::{Nlms, Take, Tracker, Turn};

use super::{Context, read_excitation};
use crate::flags::within;
use crate::output::Outcome;

/// Follow a response with an adaptive filter, for one place or while the listener turns
#[derive(clap::Args)]
pub struct Arguments {
    /// What was played: best a perfect sweep of as many samples as there are taps, or white noise
    excitation: PathBuf,
    /// What was recorded, aligned with it
    recording: PathBuf,
    /// The last estimate as WAV, or with --turn a SOFA file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
    /// The response's length, with the chain's latency
    #[arg(long, value_name = "N", default_value_t = 512, value_parser = value_parser!(u32).range(1..=1 << 16))]
    taps: u32,
    /// A larger one follows faster and keeps more noise
    #[arg(long, value_name = "MU", default_value_t = 0.5, value_parser = within(0.0001..=1.9999))]
    step: f64,
    /// The source goes once round the head in this time, starting ahead; negative for clockwise
    #[arg(long, value_name = "S", allow_hyphen_values = true, conflicts_with_all = ["gain", "normalise"], value_parser = within(-3600.0..=3600.0))]
    turn: Option<f64>,
    /// With --turn: how many azimuths are kept
    #[arg(long, value_name = "N", default_value_t = 72, requires = "turn", value_parser = value_parser!(u16).range(1..=3600))]
    directions: u16,
    /// With --turn: the source's elevation
    #[arg(long, value_name = "DEG", default_value_t = 0.0, requires = "turn", allow_hyphen_values = true, value_parser = within(-90.0..=90.0))]
    elevation: f64,
    /// With --turn: the source's distance
    #[arg(long, value_name = "M", default_value_t = 1.5, requires = "turn", value_parser = within(0.01..=1000.0))]
    distance: f64,
}

pub(super) fn execute(arguments: Arguments, context: &Context) -> Outcome {
    pinna_files::check_output(&arguments.output, &[&arguments.excitation, &arguments.recording])?;
    let excitation = read_excitation(&arguments.excitation, None)?;
    let recording = Take::read(&arguments.recording)?;
    let taps = arguments.taps as usize;
    let filter = Nlms::new(taps, arguments.step)?;
    let tracker = Tracker::new(&excitation, &recording, filter, context.progress)?;
    let Some(duration_s) = arguments.turn else {
        return context.write_audio(
            &arguments.level.output(&arguments.output),
            &tracker.final_responses()?,
            recording.rate(),
        );
    };
    let mut turn = Turn::new(duration_s);
    turn.directions = arguments.directions.into();
    turn.elevation = Degrees(arguments.elevation);
    turn.distance_m = arguments.distance;
    tracker.check_turn(&turn)?;
    HrirSet::check_writable(&arguments.output, turn.directions, taps)?;
    let set = tracker.set_of_turn(&turn)?;
    crate::commands::hrtf::write(
        &set,
        None,
        "captured by NLMS during a turn",
        &arguments.output,
        context.format,
    )
}
