use std::error::Error;
use std::path::{Path, PathBuf};

use pinna_dsp::{Ears, precise};
use pinna_files::{Column, FileError, Table};
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet, Measurement};
use pinna_measure::Deconvolver;

use super::deconvolve::{each_channel, read_excitation};
use super::{Context, Take, check_same_rate};
use crate::flags::within;
use crate::output::Outcome;

const DEGREES: &[&str] = &["deg", "°", "degrees"];
const FILE: Column = Column::new("file", &["name", "path"]);
const AZIMUTH: Column = Column::new("azimuth", DEGREES);
const ELEVATION: Column = Column::new("elevation", DEGREES);
const DISTANCE: Column = Column::new("distance", &["m"]);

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
    let table = Table::read(&arguments.index, &[FILE, AZIMUTH, ELEVATION])?;
    let folder = arguments.index.parent().unwrap_or(Path::new(""));
    let files: Vec<_> =
        table.labels(FILE)?.iter().map(|name| folder.join(name.replace('\\', "/"))).collect();
    let inputs: Vec<_> = files
        .iter()
        .chain([&arguments.index])
        .chain(&arguments.excitation)
        .map(PathBuf::as_path)
        .collect();
    pinna_files::check_output(&arguments.output, &inputs)?;
    let (azimuths, elevations) = (table.numbers(AZIMUTH)?, table.numbers(ELEVATION)?);
    let distances = if table.names().any(|name| name == "distance") {
        table.numbers(DISTANCE)?
    } else {
        vec![arguments.distance; files.len()]
    };
    let direction = |row: usize| match Direction::from_azimuth_elevation(
        Degrees(azimuths[row]),
        Degrees(elevations[row]),
    ) {
        Ok(direction) if distances[row] > 0.0 => Ok(direction),
        Ok(_) => Err(table.error_at(row, "the distance must be above 0")),
        Err(error) => Err(table.error_at(row, &error.to_string())),
    };
    let directions: Vec<_> = (0..files.len()).map(direction).collect::<Result<_, _>>()?;

    let excitation = arguments
        .excitation
        .as_deref()
        .map(|path| read_excitation(path, None))
        .transpose()?
        .map(|(take, _)| take);
    let deconvolver = excitation
        .as_ref()
        .map(|take| {
            Deconvolver::new(&take.channels[0], take.rate).map_err(|error| take.blame(error))
        })
        .transpose()?;
    let (mut first, mut responses) =
        (excitation.as_ref().map(|take| (take.path, take.rate)), Vec::new());
    context.progress.begin("reading", 0, files.len());
    for path in &files {
        let take = Take::read(path)?;
        check_same_rate(*first.get_or_insert((path, take.rate)), (path, take.rate))?;
        let response = response_in(take, deconvolver.as_ref(), context)?;
        HrirSet::check_writable(&arguments.output, responses.len() + 1, response.length())?;
        responses.push(response);
        context.progress.advance(None);
    }
    context.progress.end();

    let length = responses.iter().map(Hrir::length).max().unwrap_or(1);
    HrirSet::check_writable(&arguments.output, responses.len(), length)?;
    let padded = |response: Hrir| {
        Hrir::new(
            response.taps().as_ref().map(|taps| pinna_dsp::delayed(taps, 0.0, length)),
            response.rate(),
        )
    };
    let measurements = responses
        .into_iter()
        .enumerate()
        .map(|(row, response)| Measurement::new(directions[row], distances[row], padded(response)));
    let set = HrirSet::new(measurements.collect()).map_err(|error| {
        FileError::malformed(&arguments.index, format!("{error}; check the files that it lists"))
    })?;
    let set = arguments
        .window
        .map_or_else(|| set.with_lead_trimmed(), |ms| set.windowed(ms / 1000.0, None));
    crate::commands::hrtf::write(
        &set,
        None,
        "assembled from measurements",
        &arguments.output,
        context.format,
    )
}

pub(super) fn check_two_ears(take: &Take) -> Result<(), FileError> {
    let problem =
        format!("it has {} channel(s); give the left ear and then the right", take.channels.len());
    if take.channels.len() == 2 { Ok(()) } else { Err(FileError::unsupported(take.path, problem)) }
}

fn response_in(
    mut take: Take,
    deconvolver: Option<&Deconvolver>,
    context: &Context,
) -> Result<Hrir, Box<dyn Error>> {
    check_two_ears(&take)?;
    take.warn_if_clipped(context.progress);
    if let Some(deconvolver) = deconvolver {
        take.channels = each_channel(deconvolver, &take, context)?
            .into_iter()
            .map(|ear| ear.map(|found| found.response).unwrap_or_default())
            .collect();
    }
    Ok(Hrir::new(Ears::new(0, 1).map(|ear| precise::narrowed(&take.channels[ear])), take.rate))
}
