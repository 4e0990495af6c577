use std::path::{Path, PathBuf};

use clap::value_parser;
use pinna_files::{Column, FileError, Table, csv_row};
use pinna_hrtf::{Degrees, Direction, InvalidDirection};
use pinna_lab::{Lab, Plan, Progress, Subjects};
use serde_json::{Value, json};

use super::sphere_plot;
use crate::flags::{WrongCall, open_sofa};
use crate::output::{Format, Outcome, columns, has_extension, write_together};

/// Stored angles are often rounded, so a limit gives way by this much.
const LIMIT_MARGIN_DEG: f64 = 0.01;
/// Some grids have no ring at exactly 0°.
const EAR_HEIGHT_DEG: [f64; 2] = [-2.0, 2.0];

/// List the directions that are most worth measuring, in order
///
/// Each one tells most about the rest of a person's set, given those before it. Complete the
/// measured ones with `pinna hrtf upsample --model builtin:people`.
#[derive(clap::Args)]
pub struct Arguments {
    /// How many directions
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=300))]
    count: u16,
    /// Choose among this file's directions [default: round angles, from 45° below ear height up]
    #[arg(long, value_name = "SOFA")]
    like: Option<PathBuf>,
    /// What is measured already: a SOFA file, a table of azimuth and elevation, or one AZ,EL; may be repeated
    #[arg(long, value_name = "WHAT", allow_hyphen_values = true)]
    given: Vec<PathBuf>,
    /// Only directions at ear height
    #[arg(long, conflicts_with = "elevation")]
    ear_height: bool,
    /// Only elevations in this range, as in --elevation -15,45
    #[arg(long, value_name = "FROM,TO", allow_hyphen_values = true, value_parser = elevations)]
    elevation: Option<[f64; 2]>,
    /// Only azimuths from the first leftwards to the second, as in --azimuth -90,90 for the front
    #[arg(long, value_name = "FROM,TO", allow_hyphen_values = true, value_parser = two_angles)]
    azimuth: Option<[f64; 2]>,
    /// The built-in model, or a finished run of `people`
    #[arg(long, value_name = "RUN", default_value = Subjects::BUILT_IN)]
    model: PathBuf,
    /// Also write a picture (.svg) or a table (.csv); may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
}

fn two_angles(text: &str) -> Result<[f64; 2], &'static str> {
    let angle = |part: &str| {
        let digits = part.trim().trim_end_matches('°').replace('\u{2212}', "-");
        digits.parse().ok().filter(|degrees: &f64| degrees.is_finite())
    };
    let pair = text.split_once(',').and_then(|(from, to)| Some([angle(from)?, angle(to)?]));
    pair.ok_or("write two angles in degrees, as in -30,45")
}

fn elevations(text: &str) -> Result<[f64; 2], &'static str> {
    let [lowest, highest] = two_angles(text)?;
    if -90.0 <= lowest && lowest <= highest && highest <= 90.0 {
        return Ok([lowest, highest]);
    }
    Err("give the lower elevation first, and both from -90 to 90")
}

impl Arguments {
    fn allows(&self, direction: Direction) -> bool {
        let elevations = if self.ear_height { Some(EAR_HEIGHT_DEG) } else { self.elevation };
        let elevation = direction.elevation().0;
        let is_level = |[lowest, highest]: [f64; 2]| {
            (lowest - LIMIT_MARGIN_DEG..=highest + LIMIT_MARGIN_DEG).contains(&elevation)
        };
        let is_between = |[from, to]: [f64; 2]| {
            let span = if to - from >= 360.0 { 360.0 } else { (to - from).rem_euclid(360.0) };
            (direction.azimuth().0 - from + LIMIT_MARGIN_DEG).rem_euclid(360.0)
                <= span + 2.0 * LIMIT_MARGIN_DEG
        };
        elevations.is_none_or(is_level) && self.azimuth.is_none_or(is_between)
    }
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let model = lab.subjects(&arguments.model)?;
    let files = model.files();
    let inputs: Vec<&Path> =
        files.iter().chain(&arguments.like).chain(&arguments.given).map(PathBuf::as_path).collect();
    for output in &arguments.output {
        pinna_files::check_ending(output, &["svg", "csv"])?;
        pinna_files::check_output(output, &inputs)?;
    }
    let mut given = Vec::new();
    for what in &arguments.given {
        given.extend(read_given(what)?);
    }
    let wanted = match &arguments.like {
        Some(path) => directions_of(path)?,
        None => Plan::usual_candidates(),
    };
    let allowed: Vec<usize> =
        (0..wanted.len()).filter(|&index| arguments.allows(wanted[index])).collect();
    if allowed.is_empty() {
        let grid =
            arguments.like.as_ref().map_or(
                "the usual grid, whose rings are 15° apart from -45° up,".into(),
                |path| path.display().to_string(),
            );
        return Err(WrongCall::new(format!(
            "{grid} has no direction within these limits; widen them"
        ))
        .into());
    }
    let candidates: Vec<_> = allowed.iter().map(|&index| wanted[index]).collect();
    let plan = model.plan(&candidates, &wanted, &given, arguments.count.into())?;
    if plan.directions.len() < arguments.count.into() {
        progress.warn(&format!(
            "The plan has only {} of the {} directions, as no other unmeasured one lies within the limits.",
            plan.directions.len(),
            arguments.count
        ));
    }

    let indices = arguments.like.is_some().then_some(&allowed[..]);
    let mut files = Vec::new();
    for path in &arguments.output {
        let text = if has_extension(path, "csv") {
            to_csv(&plan, indices)
        } else {
            picture(&plan, &given)?
        };
        files.push((path, text.into_bytes()));
    }
    write_together(&files)?;
    format.choose(to_json(&plan, indices), to_text(&plan, indices))
}

fn directions_of(path: &Path) -> Result<Vec<Direction>, FileError> {
    Ok(open_sofa(Some(path))?.positions()?.into_iter().map(|(direction, _)| direction).collect())
}

fn read_given(what: &Path) -> Result<Vec<Direction>, Box<dyn std::error::Error>> {
    if !what.exists() {
        match what.to_string_lossy().parse() {
            Ok(direction) => return Ok(vec![direction]),
            // It may be a file's name, whose reader will say what is wrong.
            Err(InvalidDirection::Text(_)) => {}
            Err(error) => return Err(WrongCall::new(format!("--given: {error}")).into()),
        }
    }
    if !["csv", "tsv", "txt"].iter().any(|ending| has_extension(what, ending)) {
        return Ok(directions_of(what)?);
    }
    let table = Table::read(what, &[Column::AZIMUTH, Column::ELEVATION])?;
    let pairs = table.numbers(Column::AZIMUTH)?.into_iter().zip(table.numbers(Column::ELEVATION)?);
    let direction = |(row, (azimuth, elevation))| {
        Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))
            .map_err(|error| table.error_at(row, &error.to_string()))
    };
    Ok(pairs.enumerate().map(direction).collect::<Result<_, _>>()?)
}

/// `indices` has each candidate's place in the file of `--like`, if there is one.
fn to_json(plan: &Plan, indices: Option<&[usize]>) -> Value {
    let mut directions = Vec::new();
    for step in &plan.directions {
        let (azimuth, elevation) = (step.direction.azimuth().0, step.direction.elevation().0);
        let mut entry = json!({"azimuth": azimuth, "elevation": elevation, "unexplained_percent": step.unexplained_percent});
        if let Some(indices) = indices {
            entry["index"] = indices[step.index].into();
        }
        directions.push(entry);
    }
    json!({"directions": directions, "unexplained_percent_before": plan.unexplained_percent_before})
}

fn rows(plan: &Plan, indices: Option<&[usize]>) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (number, step) in (1..).zip(&plan.directions) {
        let angles = [step.direction.azimuth(), step.direction.elevation()];
        let mut row = vec![format!("{number}")];
        row.extend(angles.map(|angle| ((angle.0 * 1e3).round() / 1e3 + 0.0).to_string()));
        row.push(format!("{:.1}", step.unexplained_percent));
        row.extend(indices.map(|indices| indices[step.index].to_string()));
        rows.push(row);
    }
    rows
}

fn to_csv(plan: &Plan, indices: Option<&[usize]>) -> String {
    let headings = ["order", "azimuth", "elevation", "unexplained_percent"]
        .into_iter()
        .chain(indices.map(|_| "index"));
    rows(plan, indices).into_iter().fold(csv_row(headings), |text, row| text + &csv_row(row))
}

fn to_text(plan: &Plan, indices: Option<&[usize]>) -> String {
    let headings = ["Order", "Azimuth (°)", "Elevation (°)", "Unexplained (%)"]
        .into_iter()
        .chain(indices.map(|_| "Index"));
    let mut table = vec![headings.map(String::from).collect()];
    table.extend(rows(plan, indices));
    format!(
        "{}\nAzimuth 90 is left. Unexplained is the share of how people's spectra differ that is still \
         unknown; it starts at {:.1} %.",
        columns(&table),
        plan.unexplained_percent_before
    )
}

fn picture(plan: &Plan, given: &[Direction]) -> Result<String, pinna_report::ReportError> {
    let title = if given.is_empty() {
        "Where to measure, in order"
    } else {
        "Where to measure; × is measured"
    };
    let mut plot =
        sphere_plot::map(title, "Unexplained afterwards (%)", &plan.unexplained_percent_at);
    for (number, step) in (1..).zip(&plan.directions) {
        plot.badge(sphere_plot::place(step.direction), &format!("{number}"));
    }
    given.iter().for_each(|&direction| plot.badge(sphere_plot::place(direction), "×"));
    Ok(plot.svg()?.as_str().into())
}
