use std::error::Error;
use std::path::{Path, PathBuf};

use pinna_files::check_output;
use pinna_hrtf::{Degrees, Direction};
use pinna_lab::{Lab, LocatingModel, Progress};
use pinna_locate::{Located, Track, follow, locate};
use pinna_report::{Block, Figure, Page, Svg};
use serde_json::{Value, json};

use crate::flags::{WrongCall, within};
use crate::output::{Format, Outcome, columns, has_extension, write_together};

const ONE_SOURCE: &str = "It expects one source in each recording. Azimuth 0 is ahead and 90 is \
                          left, and four true directions in five lie within the radius.";

/// Find where the sound in a binaural recording comes from
///
/// It needs neither the dry sound nor the listener's HRTF, and expects one source at a time.
#[derive(clap::Args)]
pub struct Arguments {
    /// Two-channel files of any rate and length: WAV, FLAC, MP3 or other audio
    #[arg(required = true, value_name = "RECORDING")]
    recordings: Vec<PathBuf>,
    /// The folder of a run whose model can locate
    #[arg(long, value_name = "RUN", default_value = LocatingModel::BUILT_IN)]
    model: PathBuf,
    /// Follow a moving source in windows of this length, as a table for `render --trajectory`
    #[arg(long, value_name = "SECONDS", value_parser = within(Track::EVERY_S))]
    every: Option<f64>,
    /// Write that table (.csv), or a plot of the belief or the way (.svg, .html); may be repeated
    #[arg(short, long, value_name = "FILE", visible_alias = "plot")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    device: crate::flags::DeviceFlag,
}

struct Answer<'a> {
    file: &'a Path,
    located: Located,
    track: Option<Track>,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    check_outputs(&arguments)?;
    let model = lab.locating_model(&arguments.model, &arguments.device.open(progress)?)?;
    let inputs = arguments.recordings.iter().chain(model.files()).map(PathBuf::as_path);
    let inputs: Vec<_> = inputs.collect();
    arguments.output.iter().try_for_each(|output| check_output(output, &inputs))?;

    let mut answers = Vec::new();
    for file in &arguments.recordings {
        let (located, track) = model.with_locator(|locator| match arguments.every {
            Some(every_s) => {
                follow(locator, file, every_s).map(|(located, track)| (located, Some(track)))
            }
            None => Ok((locate(locator, file)?, None)),
        })?;
        located
            .warnings
            .iter()
            .for_each(|text| progress.warn(&format!("{}: {text}", file.display())));
        answers.push(Answer { file, located, track });
    }
    let mut files = Vec::new();
    for output in &arguments.output {
        files.push((output, content(output, &answers)?.into_bytes()));
    }
    write_together(&files)?;

    if format == Format::Json {
        let recordings: Vec<_> = answers.iter().map(Answer::json).collect();
        return format.choose(json!({"recordings": recordings}), String::new());
    }
    let is_table_written = arguments.output.iter().any(|output| has_extension(output, "csv"));
    match &answers[..] {
        [Answer { track: Some(track), .. }] if !is_table_written && !track.points.is_empty() => {
            progress.note(ONE_SOURCE);
            Ok(track.csv())
        }
        _ => Ok(text(&answers, &arguments.output)),
    }
}

fn check_outputs(arguments: &Arguments) -> Result<(), WrongCall> {
    for output in &arguments.output {
        let is = |ending: &str| has_extension(output, ending);
        let problem = if !is("csv") && !is("svg") && !is("html") {
            "must end in .csv, .svg or .html"
        } else if is("csv") && arguments.every.is_none() {
            "would hold the source's way, which needs --every"
        } else if !is("html") && arguments.recordings.len() > 1 {
            "holds one recording; give one, or write an .html page"
        } else {
            continue;
        };
        return Err(WrongCall::new(format!("{} {problem}", output.display())));
    }
    Ok(())
}

fn content(output: &Path, answers: &[Answer]) -> Result<String, Box<dyn Error>> {
    if has_extension(output, "html") {
        let mut page = Page::new("Where the sound comes from", ONE_SOURCE);
        for answer in answers {
            let mut blocks: Vec<_> =
                answer.located.warnings.iter().cloned().map(Block::Warning).collect();
            blocks.push(match answer.plot() {
                Ok(svg) => Block::Figures(vec![Figure::new("Where the source is", svg)]),
                Err(reason) => Block::Warning(reason.to_string()),
            });
            page.section(&answer.file.display().to_string(), blocks);
        }
        return Ok(page.html()?);
    }
    let answer = &answers[0];
    match (&answer.located.location, &answer.track) {
        (Ok(_), Some(track)) if has_extension(output, "csv") => Ok(track.csv()),
        _ => Ok(answer.plot()?.as_str().into()),
    }
}

impl Answer<'_> {
    fn plot(&self) -> Result<Svg, Box<dyn Error>> {
        match (&self.located.location, &self.track) {
            (Err(reason), _) => {
                Err(format!("{} has no direction: {reason}", self.file.display()).into())
            }
            (_, Some(track)) => Ok(track.plot()?),
            (Ok(location), None) => Ok(location.plot()?),
        }
    }

    fn json(&self) -> Value {
        let location = self.located.location.as_ref();
        let mut document =
            angles(location.ok().map(|location| (location.direction, location.radius)));
        document["file"] = json!(self.file.display().to_string());
        document["reason"] = json!(location.err().map(ToString::to_string));
        document["warnings"] = json!(self.located.warnings);
        if let Some(track) = &self.track {
            let points = track.points.iter().map(|point| {
                let mut document = angles(Some((point.direction, point.radius)));
                document["time"] = json!(point.time_s);
                document
            });
            document["track"] = points.collect();
        }
        document
    }
}

fn angles(answer: Option<(Direction, Degrees)>) -> Value {
    let rounded = |angle: Degrees| (100.0 * angle.0).round() / 100.0 + 0.0;
    json!({
        "azimuth": answer.map(|(direction, _)| rounded(direction.azimuth()) % 360.0),
        "elevation": answer.map(|(direction, _)| rounded(direction.elevation())),
        "radius_deg": answer.map(|(_, radius)| rounded(radius)),
    })
}

/// Whole degrees as `--at` takes them, with azimuths on the right negative.
pub fn whole_degrees(direction: Direction) -> [f64; 2] {
    [direction.signed_azimuth(), direction.elevation()].map(|angle| angle.0.round() + 0.0)
}

fn text(answers: &[Answer], outputs: &[PathBuf]) -> String {
    let mut rows = vec![["Recording", "Azimuth", "Elevation", "Radius"].map(String::from).to_vec()];
    let mut remarks = String::new();
    for Answer { file, located, track } in answers {
        let mut add_row = |name: String, direction: Direction, radius: Degrees| {
            let [azimuth, elevation] = whole_degrees(direction);
            rows.push(vec![
                name,
                format!("{azimuth}°"),
                format!("{elevation}°"),
                format!("{:.0}°", radius.0),
            ]);
        };
        let name = file.display();
        match (&located.location, track) {
            (Err(reason), _) => remarks += &format!("{name} has no direction: {reason}.\n"),
            (Ok(location), None) => add_row(name.to_string(), location.direction, location.radius),
            (Ok(_), Some(track)) => {
                // A track that is written to a file is shown by its ends.
                let step = if outputs.is_empty() { 1 } else { (track.points.len() - 1).max(1) };
                for point in track.points.iter().step_by(step) {
                    add_row(
                        format!("{name} at {:.2} s", point.time_s),
                        point.direction,
                        point.radius,
                    );
                }
            }
        }
    }
    outputs.iter().for_each(|output| remarks += &format!("Wrote {}.\n", output.display()));
    if rows.len() == 1 { remarks } else { format!("{}{ONE_SOURCE}\n{remarks}", columns(&rows)) }
}
