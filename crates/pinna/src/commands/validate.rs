use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::value_parser;
use pinna_compute::Device;
use pinna_dsp::{Binaural, Ears, read_audio};
use pinna_files::FileError;
use pinna_hrtf::{Direction, HrirSet};
use pinna_lab::Lab;
use pinna_progress::Progress;
use pinna_render::{OverlapAdd, Window};
use pinna_validate::{Difference, Validation, Validator};
use serde_json::{Value, json};

use crate::flags::{DeviceFlag, Interpolation, WrongCall, named, open_sofa, within};
use crate::output::{FailedCheck, Format, Outcome, columns, figure};

const RENDERER_FLAGS: [&str; 6] = ["render_with", "method", "domain", "order", "window", "block"];

/// Measure a renderer or a model with a sweep, and compare it with its source set
///
/// Differences are given in just-noticeable differences (JND). The exit code is 1 if one is over the limit.
#[derive(clap::Args)]
pub struct Arguments {
    /// A finished run, to validate one of its models [default: validate the renderer]
    #[arg(conflicts_with_all = RENDERER_FLAGS, conflicts_with_all = ["hrtf", "recording"])]
    run: Option<PathBuf>,
    /// The run's model [default: the one that its report leads with]
    #[arg(long, value_name = "NAME", requires = "run")]
    model: Option<String>,
    /// The source set: free-field or room responses [default: the built-in KEMAR]
    #[arg(long, value_name = "SOFA")]
    hrtf: Option<PathBuf>,
    /// Render with this set instead, such as a processed, shortened or upsampled one
    #[arg(long, value_name = "SOFA")]
    render_with: Option<PathBuf>,
    #[command(flatten)]
    interpolation: Interpolation,
    /// Render by overlap-add with this window, instead of by the streaming renderer
    #[arg(long, value_name = "W", ignore_case = true, value_parser = named(Window::ALL, Window::name))]
    window: Option<Window>,
    /// The streaming renderer's block in samples [default: 256]
    #[arg(long, value_name = "N", conflicts_with = "window", value_parser = value_parser!(u32).range(1..=1 << 16))]
    block: Option<u32>,
    /// What any other renderer made of --excitation at the direction --at
    #[arg(long, value_name = "WAV", requires_all = ["excitation", "at"], conflicts_with_all = RENDERER_FLAGS)]
    recording: Option<PathBuf>,
    /// The sweep that it was given
    #[arg(long, value_name = "WAV", requires = "recording")]
    excitation: Option<PathBuf>,
    /// Use the measured direction nearest to this; may be repeated
    #[arg(long, value_name = "AZ,EL", allow_hyphen_values = true)]
    at: Vec<Direction>,
    /// How many directions, spread evenly; for a model, of the held-out ones
    #[arg(long, value_name = "N", default_value_t = 24, conflicts_with = "at", value_parser = value_parser!(u16).range(1..))]
    directions: u16,
    /// The largest difference that passes
    #[arg(long, value_name = "JND", default_value_t = 1.0, value_parser = within(0.0..=1000.0))]
    limit: f64,
    #[command(flatten)]
    device: DeviceFlag,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let (device, count, limit) =
        (arguments.device.open(progress)?, arguments.directions.into(), arguments.limit);
    let validation = match &arguments.run {
        Some(run) => {
            lab.validate_model(run, arguments.model.as_deref(), &arguments.at, count, &device)?
        }
        None => {
            let set = open_sofa(arguments.hrtf.as_deref())?.set()?;
            let source = Validator::choose(&set, &arguments.at, count);
            for (wanted, used) in arguments
                .at
                .iter()
                .zip(source.directions())
                .filter(|(wanted, used)| wanted.angle_to(*used).0 > 0.5)
            {
                progress.warn(&format!(
                    "The set has no response at {}; the one at {} is used.",
                    angles(*wanted),
                    angles(used)
                ));
            }
            match arguments.recording.as_deref().zip(arguments.excitation.as_deref()) {
                Some((recording, excitation)) => {
                    of_recording(recording, excitation, &source, &device)?
                }
                None => arguments.of_renderer(set, &source, &device, progress)?,
            }
        }
    };
    let (worst, passed) = (validation.worst(), validation.passes(limit));
    let document = json!({
        "passed": passed,
        "limit_jnd": limit,
        "directions": validation.directions,
        "worst": worst.iter().map(|found| entry(found, limit)).collect::<Vec<_>>(),
        "differences": validation.differences.iter().map(|found| entry(found, limit)).collect::<Vec<_>>(),
    });
    let header =
        ["Measure", "Worst error", "JND", "In JNDs", "At", "Band", ""].map(String::from).into();
    let table = columns(
        &[header]
            .into_iter()
            .chain(worst.iter().map(|found| row(found, limit)))
            .collect::<Vec<_>>(),
    );
    let scope = format!("{limit} JND at {} direction(s)", validation.directions);
    if passed {
        return format.choose(document, format!("{table}Passed: all is within {scope}."));
    }
    let over: Vec<_> =
        worst.iter().filter(|found| found.jnds() > limit).map(|found| found.measure).collect();
    Err(FailedCheck {
        result: format.choose(document, table)?,
        verdict: format!("validation failed: {} not within {scope}", over.join(", ")),
    }
    .into())
}

impl Arguments {
    fn of_renderer(
        &self,
        set: HrirSet,
        source: &HrirSet,
        device: &Device,
        progress: &dyn Progress,
    ) -> Result<Validation, Box<dyn Error>> {
        let played = self
            .render_with
            .as_deref()
            .map_or(Ok(set), |path| open_sofa(Some(path))?.set())?
            .resampled(source.rate());
        let interpolator = Arc::new(self.interpolation.build(&played, progress)?);
        let validator = Validator::new(source.rate(), device)?;
        let validation = match self.window {
            Some(window) => {
                let renderer = OverlapAdd::new(window, 512, window.usual_overlap());
                validator.validate_overlap_add(source, &interpolator, &renderer)?
            }
            None => {
                let block = self.block.unwrap_or(256) as usize;
                validator.validate_streaming(source, &interpolator, block)?
            }
        };
        Ok(validation)
    }
}

fn of_recording(
    path: &Path,
    excitation: &Path,
    source: &HrirSet,
    device: &Device,
) -> Result<Validation, Box<dyn Error>> {
    if source.measurements().len() > 1 {
        return Err(WrongCall::new("a recording has one direction; give --at once").into());
    }
    let (sweep, recording) = (read_audio(excitation)?.to_mono(), read_audio(path)?);
    pinna_measure::check_same_rate((excitation, sweep.rate), (path, recording.rate()))?;
    let ears = recording.channel(0).zip(recording.channel(1)).filter(|_| recording.channels() == 2);
    let (left, right) = ears.ok_or_else(|| {
        FileError::unsupported(
            path,
            format!("it has {} channel(s); give the left and the right ear", recording.channels()),
        )
    })?;
    let rendered = Binaural { ears: Ears::new(left.samples, right.samples), rate: sweep.rate };
    let validator = Validator::with_excitation(sweep, device)
        .map_err(|error| FileError::malformed(excitation, error.to_string()))?;
    Ok(validator.validate(source, |_, _, _| rendered.clone())?)
}

fn angles(direction: Direction) -> String {
    format!("{:.0},{:.0}", direction.azimuth().0, direction.elevation().0.round() + 0.0)
}

fn row(found: &Difference, limit: f64) -> Vec<String> {
    let with_unit = |value: Option<f64>| {
        format!(
            "{} {:<2}",
            figure(value, if matches!(found.unit, "s" | "") { 3 } else { 2 }),
            found.unit
        )
    };
    let band = found.band.map_or(String::new(), |band| band.to_string());
    let verdict = if found.jnds() > limit { "FAIL" } else { "ok" };
    vec![
        found.measure.into(),
        with_unit(found.error),
        with_unit(Some(found.just_noticeable)),
        figure(found.error.map(|_| found.jnds()), 2),
        angles(found.direction),
        band,
        verdict.into(),
    ]
}

fn entry(found: &Difference, limit: f64) -> Value {
    json!({
        "measure": found.measure,
        "unit": found.unit,
        "azimuth": found.direction.azimuth().0,
        "elevation": found.direction.elevation().0,
        "band_hz": found.band.map(|band| band.nominal_hz()),
        "error": found.error,
        "just_noticeable": found.just_noticeable,
        "jnds": found.jnds(),
        "passed": found.jnds() <= limit,
        "reason": found.error.is_none().then_some("it can be measured in the source, but not in what was rendered"),
    })
}
