mod assemble;
mod compensate;
mod convolve;
mod deconvolve;
mod inspect;
mod nlms;
mod signal;

use std::error::Error;
use std::path::Path;

use pinna_dsp::{SampleRate, encode_channels, precise, read_audio};
use pinna_files::FileError;
use pinna_lab::Progress;
use pinna_measure::{MeasureError, clipped_samples};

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

/// An audio file's channels, in double precision.
pub struct Take<'a> {
    pub path: &'a Path,
    pub channels: Vec<Vec<f64>>,
    pub rate: SampleRate,
}

impl<'a> Take<'a> {
    pub fn read(path: &'a Path) -> Result<Self, FileError> {
        let recording = read_audio(path)?;
        Ok(Self { path, channels: recording.precise_channels(), rate: recording.rate() })
    }

    /// Reads a file that must have this one's rate.
    pub fn read_partner<'b>(&self, path: &'b Path) -> Result<Take<'b>, FileError> {
        let other = Take::read(path)?;
        check_same_rate((self.path, self.rate), (path, other.rate))?;
        Ok(other)
    }

    /// Removes one channel, and gives it.
    pub fn take_channel(&mut self, index: usize) -> Result<Vec<f64>, FileError> {
        let missing =
            format!("it has no channel {index}; count from 0 to {}", self.channels.len() - 1);
        if index < self.channels.len() {
            Ok(self.channels.remove(index))
        } else {
            Err(FileError::unsupported(self.path, missing))
        }
    }

    pub fn warn_if_clipped(&self, progress: &dyn Progress) -> bool {
        let clipped: usize = self.channels.iter().map(|channel| clipped_samples(channel)).sum();
        if clipped > 0 {
            progress.warn(&format!("{} is clipped: {clipped} samples lie in flat tops. That adds distortion to the result; record it again at a lower level.", self.path.display()));
        }
        clipped > 0
    }

    /// Names this file in an error that its content caused.
    fn blame(&self, error: MeasureError) -> Box<dyn Error> {
        match error {
            MeasureError::Compute(_) => error.into(),
            _ => FileError::unsupported(self.path, error.to_string()).into(),
        }
    }

    fn slices(&self) -> Vec<&[f64]> {
        self.channels.iter().map(Vec::as_slice).collect()
    }
}

/// Resampling would hide a wrong clock, so unequal rates are refused.
pub fn check_same_rate(
    (first, expected): (&Path, SampleRate),
    (path, found): (&Path, SampleRate),
) -> Result<(), FileError> {
    let problem = || {
        format!(
            "its sample rate is {found}, but that of {} is {expected}; use one rate for both",
            first.display()
        )
    };
    if found == expected { Ok(()) } else { Err(FileError::unsupported(path, problem())) }
}

fn wav(channels: &[impl AsRef<[f64]>], rate: SampleRate) -> Vec<u8> {
    encode_channels(
        &channels.iter().map(|channel| precise::narrowed(channel.as_ref())).collect::<Vec<_>>(),
        rate,
    )
}

fn peak_of(channels: &[Vec<f64>]) -> f64 {
    channels.iter().map(|channel| precise::peak(channel)).fold(0.0, f64::max)
}

impl Context<'_> {
    fn write_audio(&self, path: &Path, channels: &[Vec<f64>], rate: SampleRate) -> Outcome {
        pinna_files::write_atomically(path, &wav(channels, rate))?;
        let frames = channels.iter().map(Vec::len).max().unwrap_or(0);
        audio_written(
            path,
            rate.hz(),
            rate.seconds(frames),
            peak_of(channels) as f32,
            self.format,
            self.progress,
        )
    }
}
