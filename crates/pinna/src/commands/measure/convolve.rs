use std::path::PathBuf;

use pinna_measure::Take;

use super::Context;
use crate::output::Outcome;

/// Convolve a sound with a response, as when rehearsing a measurement
#[derive(clap::Args)]
pub struct Arguments {
    /// The sound
    audio: PathBuf,
    /// The response. One of the two has one channel, or both have as many
    response: PathBuf,
    /// The WAV or FLAC file to write, or - for standard output
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
}

pub(super) fn execute(arguments: Arguments, context: &Context) -> Outcome {
    pinna_files::check_output(&arguments.output, &[&arguments.audio, &arguments.response])?;
    let sound = Take::read(&arguments.audio)?;
    let response = Take::read(&arguments.response)?;
    let channels = sound.convolved(&response, &context.device)?;
    context.write_audio(&arguments.level.output(&arguments.output), &channels, sound.rate())
}
