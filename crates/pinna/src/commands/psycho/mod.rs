mod calibration;
mod channel;
mod report;

use std::path::{Path, PathBuf};

use pinna_dsp::read_channels;
use pinna_files::{FileError, csv_row};
use pinna_progress::Progress;
use pinna_quality::MODEL_RATE;
use pinna_quality::psycho::{Field, LoudnessTrace, Measures, Pressure};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::flags::{WrongCall, named};
use crate::output::{Format, Outcome, columns, figure};
use calibration::CalibrationFlags;
use channel::{Channel, ROWS};

/// Measure loudness, sharpness, roughness, fluctuation strength, annoyance and level, for each ear
#[derive(clap::Args)]
pub struct Arguments {
    /// The recording: WAV, FLAC, MP3 or other audio
    audio: PathBuf,
    #[command(flatten)]
    calibration: CalibrationFlags,
    /// Whether the sound comes from the front or from all sides
    #[arg(long, default_value = "free", ignore_case = true, value_parser = named(&[Field::Free, Field::Diffuse], Field::name))]
    field: Field,
    /// Leave out roughness, fluctuation strength and annoyance, which take most of the time
    #[arg(long)]
    no_modulation: bool,
    /// Also write a page with plots of specific loudness and of each measure over time
    #[arg(short = 'o', long, value_name = "HTML")]
    report: Option<PathBuf>,
    /// Also write loudness and sharpness every 2 ms
    #[arg(long, value_name = "CSV")]
    traces: Option<PathBuf>,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let Arguments { audio, calibration, field, no_modulation, report, traces } = arguments;
    if report.is_some() && report == traces {
        return Err(WrongCall::new("--report and --traces need a file each").into());
    }
    let inputs: Vec<&Path> =
        calibration.calibrator.iter().chain([&audio]).map(PathBuf::as_path).collect();
    report
        .iter()
        .chain(&traces)
        .try_for_each(|output| pinna_files::check_output(output, &inputs))?;
    let (sounds, rate) = read_channels(&audio, MODEL_RATE)?;
    let mut notes = Vec::from_iter(
        (rate != MODEL_RATE)
            .then(|| format!("The sound was resampled from {rate} to {MODEL_RATE}.")),
    );
    let factors = calibration.factors(sounds.len(), &mut notes)?;
    let pressures =
        sounds.iter().zip(&factors).map(|(sound, &factor)| Pressure::new(sound, factor));
    let pressures = pressures
        .collect::<Result<Vec<_>, _>>()
        .map_err(|error| FileError::unsupported(&audio, error.to_string()))?;
    let seconds = MODEL_RATE.seconds(sounds[0].samples.len());
    if seconds > 120.0 {
        progress.note(&format!("Measuring {seconds:.0} s of sound, which takes a while."));
    }
    let measure = |(index, pressure)| Channel {
        name: channel::name(index, sounds.len()),
        pa_per_unit: factors[index],
        measures: if no_modulation {
            Measures::without_modulation(pressure, field)
        } else {
            Measures::of(pressure, field)
        },
    };
    let channels: Vec<Channel> = pressures.par_iter().enumerate().map(measure).collect();

    let results: Vec<Value> = channels.iter().map(Channel::json).collect();
    let warnings = channels[0].warnings();
    let mut reasons: Vec<_> = channels
        .iter()
        .flat_map(Channel::reasons)
        .map(|(_, reason)| format!("n/a: {reason}."))
        .collect();
    reasons.dedup();
    let (table, remarks) = (table(&results), [&notes[..], &warnings, &reasons].concat());
    let about = format!(
        "{seconds:.2} s in a {} field, with full scale at {:.4} Pa.",
        field.name(),
        factors[0]
    );
    let page = report
        .as_ref()
        .map(|_| report::html(&audio, &about, &table, &remarks, &channels))
        .transpose()?;
    let files = [report.zip(page), traces.map(|path| (path, traces_csv(&channels)))];
    for (path, text) in files.into_iter().flatten() {
        pinna_files::write_atomically(&path, text.as_bytes())?;
    }
    let document = json!({"channels": results, "field": field.name(), "duration_s": seconds, "changes": notes, "warnings": warnings});
    format.choose(document, format!("{}\n{}", columns(&table), remarks.join("\n")))
}

/// A column for each channel, and for two ears also their mean.
fn table(results: &[Value]) -> Vec<Vec<String>> {
    let has_mean = results.len() == 2;
    let names = results.iter().filter_map(|result| result["name"].as_str());
    let header =
        ["Measure"].into_iter().chain(names).chain(has_mean.then_some("mean")).map(String::from);
    let rows = ROWS.iter().map(|&(pointer, label, decimals)| {
        let values =
            || results.iter().map(move |result| result.pointer(pointer).and_then(Value::as_f64));
        let mean = has_mean.then(|| Some(values().sum::<Option<f64>>()? / 2.0));
        [label.into()]
            .into_iter()
            .chain(values().chain(mean).map(|value| figure(value, decimals)))
            .collect()
    });
    [header.collect()].into_iter().chain(rows).collect()
}

fn traces_csv(channels: &[Channel]) -> String {
    let names = channels.iter().flat_map(|channel| {
        ["loudness_sone", "sharpness_acum"]
            .map(|key| format!("{}_{key}", channel.name.replace(' ', "")))
    });
    let row = |point: usize| {
        let values = channels.iter().flat_map(|channel| {
            [channel.measures.loudness.sone[point], channel.measures.loudness.acum[point]]
        });
        csv_row(
            [format!("{:.3}", point as f64 * LoudnessTrace::STEP_S)]
                .into_iter()
                .chain(values.map(|value| format!("{value:.4}"))),
        )
    };
    csv_row(["time_s".into()].into_iter().chain(names))
        + &(0..channels[0].measures.loudness.sone.len()).map(row).collect::<String>()
}
