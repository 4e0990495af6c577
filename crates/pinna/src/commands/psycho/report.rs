//! The measures as a page of plots.

use std::path::Path;

use pinna_quality::psycho::{LoudnessTrace, Measures, Series};
use pinna_report::{Axis, Block, Figure, LinePlot, Page, ReportError, Row, Stroke};

use super::channel::Channel;

/// A longer trace is cut into this many pieces, and keeps the extremes of each.
const PIECES: usize = 800;

pub fn html(
    audio: &Path,
    about: &str,
    table: &[Vec<String>],
    remarks: &[String],
    channels: &[Channel],
) -> Result<String, ReportError> {
    let plot = |title: &str, [x, y]: [&str; 2], points: &dyn Fn(&Channel) -> Vec<[f64; 2]>| {
        let series: Vec<_> = channels.iter().map(|channel| thinned(points(channel))).collect();
        let top = series.iter().flatten().fold(0.1, |top: f64, point| top.max(point[1]));
        let mut plot =
            LinePlot::new(title, Axis::linear(x), Axis::linear(y).spanning(0.0..1.08 * top));
        for (colour, (channel, points)) in channels.iter().zip(series).enumerate() {
            plot.add(&channel.name, Stroke::Colour(colour), points);
        }
        Ok::<_, ReportError>(Figure::new(title, plot.svg()?))
    };
    let spaced = |values: &[f64], first: f64, step: f64| {
        values
            .iter()
            .enumerate()
            .map(|(index, &value)| [first + index as f64 * step, value])
            .collect()
    };
    let (time, step_s) = ("Time (s)", LoudnessTrace::STEP_S);
    let mut figures = vec![
        plot("Specific loudness", ["Critical-band rate (Bark)", "sone/Bark"], &|channel| {
            spaced(&channel.measures.loudness.stationary.specific, 0.1, 0.1)
        })?,
        plot("Loudness", [time, "sone"], &|channel| {
            spaced(&channel.measures.loudness.sone, 0.0, step_s)
        })?,
        plot("Sharpness (DIN 45692)", [time, "acum"], &|channel| {
            spaced(&channel.measures.loudness.acum, 0.0, step_s)
        })?,
    ];
    let roughness: fn(&Measures) -> &Option<Series> = |measures| &measures.roughness;
    let fluctuation: fn(&Measures) -> &Option<Series> = |measures| &measures.fluctuation;
    for (title, unit, series_of) in
        [("Roughness", "asper", roughness), ("Fluctuation strength", "vacil", fluctuation)]
    {
        let points = |channel: &Channel| {
            series_of(&channel.measures).as_ref().map_or(Vec::new(), |series| series.points.clone())
        };
        // One frame makes no curve.
        if points(&channels[0]).len() > 1 {
            figures.push(plot(title, [time, unit], &points)?);
        }
    }

    let rows = table[1..]
        .iter()
        .map(|row| Row::new(&row[0], row[1..].iter().map(|cell| (cell.clone(), false)).collect()));
    let measures = [Block::Table(table[0].clone(), rows.collect())]
        .into_iter()
        .chain(remarks.iter().cloned().map(Block::Warning));
    let mut page = Page::new(
        &format!("Psychoacoustics of {}", audio.file_name().unwrap_or_default().display()),
        about,
    );
    page.section("Plots", vec![Block::Figures(figures)]);
    page.section("Measures", measures.collect());
    page.html()
}

fn thinned(points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let extremes = |piece: &[[f64; 2]]| {
        let by_value = |a: &&[f64; 2], b: &&[f64; 2]| a[1].total_cmp(&b[1]);
        let mut both: Vec<_> = [piece.iter().min_by(by_value), piece.iter().max_by(by_value)]
            .into_iter()
            .flatten()
            .copied()
            .collect();
        both.sort_by(|a, b| a[0].total_cmp(&b[0]));
        both
    };
    if points.len() <= 2 * PIECES {
        points
    } else {
        points.chunks(points.len().div_ceil(PIECES)).flat_map(extremes).collect()
    }
}
