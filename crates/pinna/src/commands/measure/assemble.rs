use std::path::PathBuf;

use pinna_measure::MeasurementIndex;

use super::{Context, read_excitation};
use crate::flags::within;
use crate::output::Outcome;

/// Gather two-ear responses or recordings, with their directions, into a SOFA file
#[derive(clap::Args)]
pub struct Arguments {
    /// A table with the columns file,azimuth,elevation and optionally distance; files are relative to it
    index: PathBuf,
    /// The SOFA file to write
    #[arg(short, long, value_name = "SOFA")]
    output: PathBuf,
    /// The files are recordings of this, and are deconvolved first
    #[arg(long, value_name = "WAV")]
    excitation: Option<PathBuf>,
    /// Keep this much, from 1 ms before the earliest onset [default: all from there]
    #[arg(long, value_name = "MS", value_parser = within(1.0..=60_000.0))]
    window: Option<f64>,
    /// The sources' distance, if the table gives none
    #[arg(long, value_name = "M", default_value_t = 1.5, value_parser = within(0.01..=1000.0))]
    distance: f64,
}

pub(super) fn execute(arguments: Arguments, context: &Context) -> Outcome {
    let index = MeasurementIndex::read(&arguments.index, arguments.distance)?;
    let files = index.entries().iter().map(|entry| &entry.file);
    let inputs: Vec<_> = files
        .chain([&arguments.index])
        .chain(&arguments.excitation)
        .map(PathBuf::as_path)
        .collect();
    let output = &arguments.output;
    pinna_files::check_output(output, &inputs)?;
    let excitation =
        arguments.excitation.as_deref().map(|path| read_excitation(path, None)).transpose()?;
    let set = index.assemble(excitation.as_ref(), output, &context.device, context.progress)?;
    let set = match arguments.window {
        Some(ms) => set.windowed(ms / 1000.0, None),
        None => set.with_lead_trimmed(),
    };
    crate::commands::hrtf::write(&set, None, "assembled from measurements", output, context.format)
}
