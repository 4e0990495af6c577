use std::path::PathBuf;

use pinna_files::{check_output, write_atomically};
use pinna_lab::{EncodedClip, Encoding, Lab, Progress};
use serde_json::json;

use crate::flags::{WrongCall, within};
use crate::output::{Format, Outcome};

/// Give a model's latent vectors for your own clips, as a table for `generate --latent-path`
#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of a finished run, or builtin:recording
    run: PathBuf,
    /// Two-channel files: WAV, FLAC, MP3 or other audio
    #[arg(required = true, value_name = "CLIP")]
    clips: Vec<PathBuf>,
    /// One of the run's models, if it has several
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// The sound that the clips were made from, for a model that cannot locate [default: the run's own]
    #[arg(long, value_name = "AUDIO")]
    dry: Option<PathBuf>,
    /// The time from one clip to the next in the table
    #[arg(long, value_name = "SECONDS", default_value_t = 1.0, value_parser = within(0.001..=3600.0))]
    spacing: f64,
    /// Write the table here [default: print it]
    #[arg(short, long, value_name = "CSV")]
    output: Option<PathBuf>,
    #[command(flatten)]
    device: crate::flags::DeviceFlag,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    if let Some(output) = &arguments.output {
        let inputs = arguments.clips.iter().chain(&arguments.dry).map(PathBuf::as_path);
        check_output(output, &inputs.collect::<Vec<_>>())?;
        if let (Ok(output), Ok(run)) = (output.canonicalize(), arguments.run.canonicalize())
            && output.starts_with(run)
        {
            return Err(WrongCall::new(format!(
                "{} is a file of the run; choose another name",
                output.display()
            ))
            .into());
        }
    }
    let mut request = Encoding::default();
    request.model = arguments.model;
    request.clips = arguments.clips;
    request.dry = arguments.dry;
    request.device = arguments.device.open(progress)?;
    let clips = lab.encode(&arguments.run, &request, progress)?;

    let mut text = EncodedClip::csv(&clips, arguments.spacing);
    if let Some(output) = &arguments.output {
        write_atomically(output, text.as_bytes())?;
        text = format!("Wrote {}, with a row for each clip.", output.display());
    }
    let describe = |clip: &EncodedClip| json!({"file": clip.file.display().to_string(), "latent": clip.latent});
    format.choose(json!({"clips": clips.iter().map(describe).collect::<Vec<_>>()}), text)
}
