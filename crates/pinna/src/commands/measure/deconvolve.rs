use std::error::Error;
use std::path::{Path, PathBuf};

use clap::value_parser;
use pinna_dsp::precise;
use pinna_files::FileError;
use pinna_measure::{Deconvolver, MeasureError, Measured, sweep_starts};
use serde_json::json;

use super::{Context, Take, wav};
use crate::flags::{band_hz, within};
use crate::output::{Outcome, write_together};

/// Turn a recording of any excitation into an impulse response
///
/// The excitation's kind, band and repeats are read from its file. Overlapped sweeps give a file for
/// each loudspeaker: OUT-0.wav, OUT-1.wav and so on.
#[derive(clap::Args)]
pub struct Arguments {
    /// What was played, or a loop-back recording of it
    excitation: PathBuf,
    /// What was recorded, from no later than the start of playing
    recording: PathBuf,
    /// The response, with a channel for each of the recording's
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    /// Use only this channel of the excitation, counted from 0
    #[arg(long, value_name = "N")]
    excitation_channel: Option<usize>,
    /// The excited band [default: read from the excitation]
    #[arg(long, value_name = "LOW,HIGH", value_parser = band_hz)]
    band: Option<[f64; 2]>,
    /// The response's length [default: all that the recording holds]
    #[arg(long, value_name = "S", value_parser = within(0.0001..=600.0))]
    length: Option<f64>,
    /// Keep this much from before time zero
    #[arg(long, value_name = "MS", default_value_t = 0.0, value_parser = within(0.0..=60_000.0))]
    lead: f64,
    /// Drop this much from the recording's start
    #[arg(long, value_name = "MS", default_value_t = 0.0, value_parser = within(0.0..=600_000.0))]
    latency: f64,
    /// Also write an exponential sweep's harmonics up to this one, as OUT-h2.wav and so on
    #[arg(long, value_name = "K", value_parser = value_parser!(u8).range(2..=20))]
    harmonics: Option<u8>,
    /// For an MLS through a chain that blocks DC, or a recording with an offset
    #[arg(long)]
    ac_coupled: bool,
}

/// An excitation's one signal, and when each loudspeaker starts it.
pub(super) fn read_excitation(
    path: &Path,
    channel: Option<usize>,
) -> Result<(Take<'_>, Vec<usize>), FileError> {
    let mut take = Take::read(path)?;
    if let Some(index) = channel {
        take.channels = vec![take.take_channel(index)?];
    } else if take.channels.iter().any(|channel| precise::peak(channel) > 0.0) {
        take.channels.retain(|channel| precise::peak(channel) > 0.0);
    }
    let differing = || {
        FileError::unsupported(
            path,
            "its channels hold different signals; choose one with --excitation-channel",
        )
    };
    let mut starts = sweep_starts(&take.channels).ok_or_else(differing)?;
    starts.dedup();
    take.channels.truncate(1);
    Ok((take, starts))
}

/// One for each channel. A silent channel beside others gives a silent response.
pub(super) fn each_channel(
    deconvolver: &Deconvolver,
    recording: &Take,
    context: &Context,
) -> Result<Vec<Option<Measured>>, Box<dyn Error>> {
    let has_sound = recording.channels.iter().any(|channel| precise::peak(channel) > 0.0);
    let measure = |(index, channel): (usize, &Vec<f64>)| match deconvolver
        .deconvolve(channel, &context.device)
    {
        Err(MeasureError::Silent(_)) if has_sound => {
            context
                .progress
                .warn(&format!("Channel {index} of {} is silent.", recording.path.display()));
            Ok(None)
        }
        other => other.map(Some).map_err(|error| recording.blame(error)),
    };
    let measured: Vec<_> =
        recording.channels.iter().enumerate().map(measure).collect::<Result<_, _>>()?;
    if measured.iter().flatten().any(|channel| channel.is_cut_short) {
        context.progress.warn(&format!("{} ends before the excitation has died away, so the response is cut short. Record for longer.", recording.path.display()));
    }
    Ok(measured)
}

pub(super) fn execute(arguments: Arguments, context: &Context) -> Outcome {
    let inputs = [arguments.excitation.as_path(), &arguments.recording];
    pinna_files::check_output(&arguments.output, &inputs)?;
    let (excitation, starts) = read_excitation(inputs[0], arguments.excitation_channel)?;
    let (mut recording, rate) = (excitation.read_partner(inputs[1])?, excitation.rate);
    let is_clipped = recording.warn_if_clipped(context.progress);
    recording.channels.iter_mut().for_each(|channel| {
        _ = channel.drain(..rate.samples(arguments.latency / 1000.0).min(channel.len()))
    });
    let mut deconvolver =
        Deconvolver::new(&excitation.channels[0], rate).map_err(|error| excitation.blame(error))?;
    let (lead, length) = (
        rate.samples(arguments.lead / 1000.0),
        arguments.length.map(|seconds| rate.samples(seconds).max(1)),
    );
    // One loudspeaker's response ends where the next begins.
    let spacing = starts
        .windows(2)
        .map(|pair| pair[0].abs_diff(pair[1]))
        .min()
        .map(|spacing| length.unwrap_or(spacing));
    (deconvolver.band_hz, deconvolver.lead, deconvolver.is_ac_coupled) =
        (arguments.band, lead, arguments.ac_coupled);
    deconvolver.length =
        spacing.map(|spacing| starts.iter().max().unwrap_or(&0) + spacing).or(length);
    deconvolver.highest_harmonic =
        if spacing.is_some() { 1 } else { arguments.harmonics.unwrap_or(5).into() };
    let measured = each_channel(&deconvolver, &recording, context)?;
    let first = measured.iter().flatten().next().expect("a recording of silence alone is refused");

    let named = |suffix: String| {
        let stem = arguments.output.file_stem().unwrap_or_default().to_string_lossy();
        arguments.output.with_file_name(format!("{stem}-{suffix}.wav"))
    };
    let file = |part: &dyn Fn(&Measured) -> &[f64]| {
        wav(
            &measured
                .iter()
                .map(|channel| channel.as_ref().map_or(&[][..], part))
                .collect::<Vec<_>>(),
            rate,
        )
    };
    let mut files: Vec<_> = match spacing {
        None => vec![(arguments.output.clone(), file(&|channel| &channel.response))],
        Some(spacing) => starts
            .iter()
            .enumerate()
            .map(|(index, &start)| {
                (
                    named(index.to_string()),
                    file(&|channel| &channel.response[start..][..lead + spacing]),
                )
            })
            .collect(),
    };
    if arguments.harmonics.is_some() {
        if first.harmonics.is_empty() {
            return Err(FileError::unsupported(
                inputs[0],
                "only a single exponential sweep sets harmonics apart; leave out --harmonics",
            )
            .into());
        }
        let orders = first.harmonics.iter().enumerate();
        files.extend(orders.map(|(place, harmonic)| {
            (
                named(format!("h{}", harmonic.order)),
                file(&|channel| &channel.harmonics[place].response),
            )
        }));
    }
    files.iter().try_for_each(|(path, _)| pinna_files::check_output(path, &inputs))?;
    write_together(&files)?;

    let (kind, repeats, [low, high]) = (deconvolver.kind(), deconvolver.repeats(), first.band_hz);
    let duration_s = rate.seconds(spacing.map_or(first.response.len(), |spacing| lead + spacing));
    let names: Vec<_> = files.iter().map(|(path, _)| path.display().to_string()).collect();
    let mut text = format!(
        "Wrote {}: {duration_s:.3} s at {rate}, from {repeats} × {kind}. It holds from {low:.0} to {high:.0} Hz.\n",
        names.join(", ")
    );
    let mut harmonics = Vec::new();
    for (index, channel) in measured.iter().enumerate().filter_map(|(index, channel)| {
        Some((index, channel.as_ref().filter(|found| !found.harmonics.is_empty())?))
    }) {
        let levels: Vec<_> = channel
            .harmonics
            .iter()
            .map(|harmonic| format!("H{} {:.1} dB", harmonic.order, harmonic.level_db))
            .collect();
        text += &format!(
            "Harmonics of channel {index}, or the noise where that is louder: {}\n",
            levels.join(", ")
        );
        harmonics.extend(channel.harmonics.iter().map(|found| json!({"channel": index, "order": found.order, "advance_s": found.advance_s, "level_db": found.level_db})));
    }
    let document = json!({
        "files": names, "sample_rate": rate.hz(), "duration_s": duration_s, "excitation": kind, "repeats": repeats,
        "band_hz": first.band_hz, "clipped": is_clipped, "harmonics": harmonics,
    });
    context.format.choose(document, text)
}
