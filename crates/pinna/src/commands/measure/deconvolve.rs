use std::path::PathBuf;

use clap::value_parser;
use pinna_dsp::AudioOutput;
use pinna_files::{FileError, StagedFile};
use pinna_measure::{Deconvolution, Deconvolved, Take};
use serde_json::json;

use super::{Context, narrowed, read_excitation};
use crate::flags::{band_hz, within};
use crate::output::Outcome;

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

/// The name and the channels of a file that is to be written.
type OutputFile<'a> = (PathBuf, Vec<&'a [f64]>);

pub(super) fn execute(arguments: Arguments, context: &Context) -> Outcome {
    let inputs = [arguments.excitation.as_path(), &arguments.recording];
    AudioOutput::new(&arguments.output).check(&inputs)?;
    let excitation = read_excitation(&arguments.excitation, arguments.excitation_channel)?;
    let recording = Take::read(&arguments.recording)?;
    let rate = recording.rate();
    let found =
        arguments.deconvolution().run(&excitation, recording, &context.device, context.progress)?;
    let files = arguments.files(&found)?;
    files.iter().try_for_each(|(path, _)| pinna_files::check_output(path, &inputs))?;
    let stage = |(path, channels): &OutputFile| {
        Ok(AudioOutput::new(path).stage(&narrowed(channels), rate)?.0)
    };
    let staged: Vec<StagedFile> = files.iter().map(stage).collect::<Result<_, FileError>>()?;
    staged.into_iter().try_for_each(StagedFile::commit)?;

    let Deconvolved { kind, repeats, band_hz: [low, high], .. } = found;
    let duration_s = rate.seconds(found.responses[0][0].len());
    let names: Vec<_> = files.iter().map(|(path, _)| path.display().to_string()).collect();
    let mut text = format!(
        "Wrote {}: {duration_s:.3} s at {rate}, from {repeats} × {kind}. It holds from {low:.0} to \
         {high:.0} Hz.\n",
        names.join(", ")
    );
    let mut entries = Vec::new();
    for (channel, harmonics) in found.harmonics.iter().enumerate() {
        let mut levels = Vec::new();
        for harmonic in harmonics {
            levels.push(format!("H{} {:.1} dB", harmonic.order, harmonic.level_db));
            entries.push(json!({
                "channel": channel,
                "order": harmonic.order,
                "advance_s": harmonic.advance_s,
                "level_db": harmonic.level_db,
            }));
        }
        if !levels.is_empty() {
            text += &format!(
                "Harmonics of channel {channel}, or the noise where that is louder: {}\n",
                levels.join(", ")
            );
        }
    }
    let document = json!({
        "files": names,
        "sample_rate": rate.hz(),
        "duration_s": duration_s,
        "excitation": kind,
        "repeats": repeats,
        "band_hz": found.band_hz,
        "clipped": found.is_clipped,
        "harmonics": entries,
    });
    context.format.choose(document, text)
}

impl Arguments {
    fn deconvolution(&self) -> Deconvolution {
        let mut deconvolution = Deconvolution::default();
        deconvolution.band_hz = self.band;
        deconvolution.length_s = self.length;
        deconvolution.lead_s = self.lead / 1000.0;
        deconvolution.latency_s = self.latency / 1000.0;
        deconvolution.is_ac_coupled = self.ac_coupled;
        if let Some(order) = self.harmonics {
            deconvolution.highest_harmonic = order.into();
        }
        deconvolution
    }

    fn files<'a>(&self, found: &'a Deconvolved) -> Result<Vec<OutputFile<'a>>, FileError> {
        if pinna_files::is_standard_stream(&self.output)
            && (found.responses.len() > 1 || self.harmonics.is_some())
        {
            let problem =
                "standard output takes one file, and this call makes several; give a file's name";
            return Err(FileError::unsupported(&self.output, problem));
        }
        let stem = self.output.file_stem().unwrap_or_default().to_string_lossy();
        let ending =
            if crate::output::has_extension(&self.output, "flac") { "flac" } else { "wav" };
        let named =
            |suffix: String| self.output.with_file_name(format!("{stem}-{suffix}.{ending}"));
        let mut files = Vec::new();
        for (loudspeaker, channels) in found.responses.iter().enumerate() {
            let is_only = found.responses.len() == 1;
            let path = if is_only { self.output.clone() } else { named(loudspeaker.to_string()) };
            files.push((path, channels.iter().map(Vec::as_slice).collect()));
        }
        if self.harmonics.is_none() {
            return Ok(files);
        }
        let Some(harmonics) = found.harmonics.iter().find(|channel| !channel.is_empty()) else {
            return Err(FileError::unsupported(
                &self.excitation,
                "only a single exponential sweep sets harmonics apart; leave out --harmonics",
            ));
        };
        for (index, harmonic) in harmonics.iter().enumerate() {
            let channels: Vec<&[f64]> = found
                .harmonics
                .iter()
                .map(|channel| channel.get(index).map_or(&[][..], |own| &own.response))
                .collect();
            files.push((named(format!("h{}", harmonic.order)), channels));
        }
        Ok(files)
    }
}
