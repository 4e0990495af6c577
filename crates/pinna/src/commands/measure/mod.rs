mod assemble;
mod compensate;
mod convolve;
mod deconvolve;
mod inspect;
mod nlms;
mod signal;

use std::error::Error;
use std::path::Path;

use pinna_dsp::{AudioOutput, SampleRate, precise};
use pinna_measure::{Excitation, Take, TakeError};
use pinna_progress::Progress;

use crate::flags::DeviceFlag;
use crate::output::{Format, Outcome, audio_written};

/// Make test signals, and turn their recordings into impulse responses
#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    device: DeviceFlag,
}

#[derive(clap::Subcommand)]
enum Command {
    Signal(signal::Arguments),
    Deconvolve(deconvolve::Arguments),
    Nlms(nlms::Arguments),
    Compensate(compensate::Arguments),
    Assemble(assemble::Arguments),
    Convolve(convolve::Arguments),
    Level(inspect::LevelArguments),
    Spectrum(inspect::SpectrumArguments),
    Spectrogram(inspect::SpectrogramArguments),
}

/// What every subcommand works with.
struct Context<'a> {
    device: pinna_compute::Device,
    format: Format,
    progress: &'a dyn Progress,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let context = &Context { device: arguments.device.open(progress)?, format, progress };
    match arguments.command {
        Command::Signal(arguments) => signal::execute(arguments, context),
        Command::Deconvolve(arguments) => deconvolve::execute(arguments, context),
        Command::Nlms(arguments) => nlms::execute(arguments, context),
        Command::Compensate(arguments) => compensate::execute(arguments, context),
        Command::Assemble(arguments) => assemble::execute(arguments, context),
        Command::Convolve(arguments) => convolve::execute(arguments, context),
        Command::Level(arguments) => inspect::level(arguments, context),
        Command::Spectrum(arguments) => inspect::spectrum(arguments, context),
        Command::Spectrogram(arguments) => inspect::spectrogram(arguments, context),
    }
}

/// Reads what was played, or only one `channel` of it.
fn read_excitation(path: &Path, channel: Option<usize>) -> Result<Excitation, Box<dyn Error>> {
    Excitation::new(Take::read(path)?, channel).map_err(|error| match error {
        TakeError::DifferentSignals(_) => format!("{error} with --excitation-channel").into(),
        _ => error.into(),
    })
}

fn narrowed(channels: &[impl AsRef<[f64]>]) -> Vec<Vec<f32>> {
    channels.iter().map(|channel| precise::narrowed(channel.as_ref())).collect()
}

impl Context<'_> {
    fn write_audio(
        &self,
        output: &AudioOutput,
        channels: &[Vec<f64>],
        rate: SampleRate,
    ) -> Outcome {
        let written = output.write(&narrowed(channels), rate)?;
        let duration_s = rate.seconds(channels.iter().map(Vec::len).max().unwrap_or(0));
        let level = (written.peak, written.gain_db);
        audio_written(&output.path, rate.hz(), duration_s, level, self.format, self.progress)
    }
}
