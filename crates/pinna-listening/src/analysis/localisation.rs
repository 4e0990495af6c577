//! Where listeners heard sounds, against where they were.

use pinna_files::FileError;
use pinna_hrtf::{Degrees, Direction};
use pinna_report::{Axis, LinePlot, Stroke};
use serde_json::{Value, json};

use super::ratings::{Rating, compare};
use super::report::{Part, Report, figure, table};
use super::sheet::{ANSWERED_AZIMUTH, CONDITION, Sheet, Titles};
use crate::statistics::mean;

const DEGREES: &[&str] = &["°", "deg"];
/// The sine of 15°. Nearer than that to the plane through the ears, front and back are not told apart.
const FRONTAL: f64 = 0.2588;

fn directions(
    sheet: &Sheet,
    azimuth: Titles,
    elevation: Titles,
) -> Result<Vec<Direction>, FileError> {
    let elevations = if sheet.has(elevation) {
        sheet.numbers(elevation, DEGREES)?
    } else {
        vec![0.0; sheet.rows()]
    };
    let direction = |(row, azimuth)| {
        Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevations[row]))
            .map_err(|error| sheet.table.error_at(row, &error.to_string()))
    };
    sheet.numbers(azimuth, DEGREES)?.into_iter().enumerate().map(direction).collect()
}

pub(super) fn analyse(sheet: &Sheet, report: &mut Report) -> Result<Value, FileError> {
    let conditions = sheet.conditions(sheet.factor_or(CONDITION, "all")?)?;
    let (truths, answers) = (
        directions(sheet, &["azimuth"], &["elevation"])?,
        directions(sheet, ANSWERED_AZIMUTH, &["answered_elevation"])?,
    );
    let error = |row: usize| Rating {
        listener: sheet.listeners.of_row[row],
        item: sheet.items.of_row[row],
        condition: conditions.of_row[row],
        attribute: 0,
        value: truths[row].angle_to(answers[row]).0,
    };
    let (mut document, parts) = compare(
        &(0..truths.len()).map(error).collect::<Vec<_>>(),
        &conditions,
        "Angle to the source (°)",
    );
    report.sections.push(("Angle between answer and source, in degrees".into(), parts));

    let (mut rows, mut plots) = (Vec::new(), Vec::new());
    for (index, name) in conditions.names.iter().enumerate() {
        let pairs: Vec<_> = (0..truths.len())
            .filter(|&row| conditions.of_row[row] == index)
            .map(|row| [truths[row], answers[row]])
            .collect();
        let mean_error = |angle: fn(Direction) -> Degrees| {
            mean(
                &pairs
                    .iter()
                    .map(|&[truth, answer]| (angle(truth).0 - angle(answer).0).abs())
                    .collect::<Vec<_>>(),
            )
        };
        let clear = pairs
            .iter()
            .map(|pair| pair.map(|direction| direction.vector()[0]))
            .filter(|[ahead, _]| ahead.abs() > FRONTAL);
        let reversed = mean(
            &clear
                .map(|[truth, answer]| f64::from(truth * answer < 0.0 && answer.abs() > FRONTAL))
                .collect::<Vec<_>>(),
        );
        let (lateral, vertical) =
            (mean_error(Direction::lateral), mean_error(Direction::elevation));
        for (key, value) in [
            ("lateral_error_deg", lateral),
            ("elevation_error_deg", vertical),
            ("front_back_confusions", reversed),
        ] {
            document["conditions"][index][key] = json!(value);
        }
        rows.push([
            name.clone(),
            figure(lateral, 1),
            figure(vertical, 1),
            figure(100.0 * reversed, 1),
        ]);
        let axis = |label: &str| Axis::linear(label).spanning(-185.0..185.0).ticks_every(90.0);
        let mut plot =
            LinePlot::new(name, axis("Source azimuth (°)"), axis("Answered azimuth (°)"));
        plot.add("Correct", Stroke::Colour(0), [[-180.0; 2], [180.0; 2]]);
        plot.add(
            "Answers",
            Stroke::Dots,
            pairs.iter().map(|pair| {
                pair.map(|direction| 180.0 - (180.0 - direction.azimuth().0).rem_euclid(360.0))
            }),
        );
        plots.push((format!("Answered over true azimuth for {name}"), plot));
    }
    report.sections.push((
        "Kinds of error".into(),
        vec![
            table(["Condition", "Lateral (°)", "Elevation (°)", "Front-back confusions (%)"], rows),
            Part::Lines(plots),
        ],
    ));
    Ok(document)
}
