use std::path::PathBuf;

use pinna_compute::ComputeError;
use pinna_files::FileError;
use pinna_measure::{MAX_SAMPLES, MeasureError};

use super::{Context, Take};
use crate::output::Outcome;

/// Convolve a sound with a response, as when rehearsing a measurement
#[derive(clap::Args)]
pub struct Arguments {
    /// The sound
    audio: PathBuf,
    /// The response. One of the two has one channel, or both have as many
    response: PathBuf,
    /// The WAV file to write
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
}

/// Pairs the channels of two files. A single channel goes with each of the other's.
pub(super) fn pairs<'a>(
    sound: &'a Take,
    filter: &'a Take,
) -> Result<Vec<[&'a [f64]; 2]>, FileError> {
    let [sounds, filters] = [sound, filter].map(|take| take.channels.len());
    if sounds != filters && sounds.min(filters) > 1 {
        let problem = format!(
            "it has {filters} channels and {} has {sounds}; give one, or as many",
            sound.path.display()
        );
        return Err(FileError::unsupported(filter.path, problem));
    }
    let (count, frames) = (sounds.max(filters), sound.channels[0].len() + filter.channels[0].len());
    if count * frames > 4 * MAX_SAMPLES || filter.channels[0].len() > MAX_SAMPLES {
        return Err(FileError::too_large(
            sound.path,
            MeasureError::TooLong(count * frames).to_string(),
        ));
    }
    Ok((0..count)
        .map(|index| [&sound.channels[index % sounds][..], &filter.channels[index % filters]])
        .collect())
}

pub(super) fn execute(arguments: Arguments, context: &Context) -> Outcome {
    pinna_files::check_output(&arguments.output, &[&arguments.audio, &arguments.response])?;
    let sound = Take::read(&arguments.audio)?;
    let response = sound.read_partner(&arguments.response)?;
    let outputs = pairs(&sound, &response)?
        .into_iter()
        .map(|[sound, filter]| Ok(context.device.convolve(&[sound], filter)?.remove(0)));
    context.write_audio(
        &arguments.output,
        &outputs.collect::<Result<Vec<_>, ComputeError>>()?,
        sound.rate,
    )
}
