use std::path::PathBuf;

use clap::value_parser;
use pinna_dsp::{Ears, precise};
use pinna_files::FileError;
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet, Measurement};
use pinna_measure::{MeasureError, Nlms};
use rayon::prelude::*;

use super::assemble::check_two_ears;
use super::deconvolve::read_excitation;
use super::{Context, peak_of};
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
    /// The response's length, with the chain's latency
    #[arg(long, value_name = "N", default_value_t = 512, value_parser = value_parser!(u32).range(1..=1 << 16))]
    taps: u32,
    /// A larger one follows faster and keeps more noise
    #[arg(long, value_name = "MU", default_value_t = 0.5, value_parser = within(0.0001..=1.9999))]
    step: f64,
    /// The source goes once round the head in this time, starting ahead; negative for clockwise
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = within(-3600.0..=3600.0))]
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
    let (excitation, _) = read_excitation(&arguments.excitation, None)?;
    let (recording, played, rate) =
        (excitation.read_partner(&arguments.recording)?, &excitation.channels[0], excitation.rate);
    for (take, what) in [(&excitation, "excitation"), (&recording, "recording")] {
        if peak_of(&take.channels) == 0.0 {
            return Err(take.blame(MeasureError::Silent(what)));
        }
    }
    recording.warn_if_clipped(context.progress);
    // In the silence after the excitation, the filter would only learn noise.
    let length = played
        .iter()
        .rposition(|&x| x != 0.0)
        .map_or(0, |last| last + 1)
        .min(recording.channels[0].len());
    let count = usize::from(arguments.directions);
    let moments = arguments.turn.map_or(vec![length], |turn_s| {
        (1..=count).map(|index| rate.samples(turn_s.abs() * index as f64 / count as f64)).collect()
    });
    if moments[0] < arguments.taps as usize || moments[moments.len() - 1] > length + 1 {
        let problem = format!(
            "it overlaps the excitation for {:.3} s, which must cover the whole turn, and the taps once for each direction; record for longer, or ask for less",
            rate.seconds(length)
        );
        return Err(FileError::unsupported(recording.path, problem).into());
    }
    let blank = Nlms::new(arguments.taps as usize, arguments.step)?;
    let follow = |recorded: &Vec<f64>| {
        let (mut nlms, mut done) = (blank.clone(), 0);
        let estimate = |&moment: &usize| {
            (std::mem::replace(&mut done, moment)..moment.min(length))
                .for_each(|n| _ = nlms.adapt(played[n], recorded[n]));
            nlms.response().to_vec()
        };
        moments.iter().map(estimate).collect::<Vec<_>>()
    };
    let Some(turn_s) = arguments.turn else {
        return context.write_audio(
            &arguments.output,
            &recording.channels.par_iter().flat_map(follow).collect::<Vec<_>>(),
            rate,
        );
    };
    check_two_ears(&recording)?;
    HrirSet::check_writable(&arguments.output, count, arguments.taps as usize)?;
    let ears: Vec<_> = recording.channels.par_iter().map(follow).collect();
    let measurement = |index: usize| {
        let direction = Direction::from_azimuth_elevation(
            Degrees(360f64.copysign(turn_s) * (index + 1) as f64 / count as f64),
            Degrees(arguments.elevation),
        );
        direction.map(|direction| {
            Measurement::new(
                direction,
                arguments.distance,
                Hrir::new(Ears::new(0, 1).map(|ear| precise::narrowed(&ears[ear][index])), rate),
            )
        })
    };
    let set = HrirSet::new((0..count).map(measurement).collect::<Result<_, _>>()?)?;
    crate::commands::hrtf::write(
        &set,
        None,
        "captured by NLMS during a turn",
        &arguments.output,
        context.format,
    )
}
