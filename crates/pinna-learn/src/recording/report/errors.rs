//! The model's errors over the sphere, by sound, database and condition, and against its radius.

use std::collections::BTreeMap;

use pinna_family::Report;
use pinna_report::{
    Axis, BarChart, Block, ColourScale, LinePlot, ReportError, Row, ScatterPlot, Stroke, Svg,
};

use crate::recording::scoring::measures::{ERROR, INSIDE, Outcome, summary};
use crate::recording::scoring::trials::Condition;
use crate::recording::scoring::{METHODS, Results, ScoredTrial};

/// The clips are sorted by their radius, and cut into this many groups.
const RADIUS_GROUPS: usize = 6;
/// A table shows at most this many groups, the largest first.
const MAX_ROWS: usize = 20;

pub(super) fn blocks(results: &Results, report: &mut Report) -> Result<Vec<Block>, ReportError> {
    let figures = vec![
        report.figure("recording-errors-over-the-sphere", over_the_sphere(results)?),
        report.figure("recording-radius", honesty(results)?),
        report.figure("recording-errors-by-snr", by_snr(results)?),
        report.figure("recording-errors-by-reverberation", by_reverberation(results)?),
    ];
    let about = "Each dot is a clean clip at its true direction. The radius is that of the cap which \
                 holds 80 % of the model's belief, so it is honest if about 80 % of the true \
                 directions lie inside, whether it is narrow or wide. The rooms are synthetic, with \
                 a reverberation time of 0.4 s.";
    let mut blocks = vec![Block::Paragraph(about.into()), Block::Figures(figures)];
    blocks.push(Block::Heading("By kind of sound".into()));
    blocks.push(by_group(results, "Mean error (°)", |trial| Some(&trial.kind)));
    if results.scored.iter().any(|trial| database(trial).is_some()) {
        blocks.push(Block::Heading("By database".into()));
        blocks.push(by_group(results, "Mean error (°)", database));
    }
    Ok(blocks)
}

/// The subfolder that a trial's head lies in.
fn database(trial: &ScoredTrial) -> Option<&str> {
    Some(trial.head_name.as_deref()?.rsplit_once('/')?.0)
}

fn over_the_sphere(results: &Results) -> Result<Svg, ReportError> {
    let mut plot = ScatterPlot::new(
        "Errors over the sphere",
        Axis::linear("Azimuth (°): 0 is ahead, 90 is left")
            .spanning(-180.0..180.0)
            .ticks_every(90.0),
        Axis::linear("Elevation (°)").spanning(-90.0..90.0).ticks_every(45.0),
        ColourScale::sequential("Error (°), up to 45", 0.0..45.0),
    );
    for outcome in results.outcomes(0, 0, |_| true) {
        plot.dot(
            [outcome.truth.signed_azimuth().0, outcome.truth.elevation().0],
            outcome.error_deg(),
        );
    }
    plot.svg()
}

fn honesty(results: &Results) -> Result<Svg, ReportError> {
    let radius_deg = |outcome: &Outcome| outcome.answer.map_or(0.0, |(_, radius)| radius);
    let all =
        (0..Condition::ALL.len()).flat_map(|condition| results.outcomes(0, condition, |_| true));
    let mut outcomes: Vec<_> = all.filter(|outcome| outcome.answer.is_some()).collect();
    outcomes.sort_by(|a, b| radius_deg(a).total_cmp(&radius_deg(b)));
    let point =
        |group: &[Outcome]| Some([radius_deg(&group[group.len() / 2]), summary(INSIDE, group)?]);
    let points: Vec<_> =
        outcomes.chunks(outcomes.len().div_ceil(RADIUS_GROUPS).max(1)).filter_map(point).collect();
    let inside = Axis::linear(&INSIDE.heading()).spanning(0.0..100.0);
    let mut plot = LinePlot::new("Is the radius honest?", Axis::logarithmic("Radius (°)"), inside);
    plot.add("honest", Stroke::Reference, points.iter().map(|&[radius, _]| [radius, 80.0]));
    plot.add("all conditions", Stroke::Colour(0), points);
    plot.svg()
}

fn mean_error(results: &Results, method: usize, condition: usize) -> f64 {
    summary(ERROR, &results.outcomes(method, condition, |_| true)).unwrap_or(f64::NAN)
}

fn by_snr(results: &Results) -> Result<Svg, ReportError> {
    let mut plot =
        LinePlot::new("Errors in noise", Axis::linear("SNR (dB)"), Axis::linear(&ERROR.heading()));
    for (method, name) in METHODS.into_iter().enumerate() {
        let conditions = Condition::ALL.iter().enumerate();
        let dry = conditions.filter(|(_, condition)| condition.direct_to_reverberant_db.is_none());
        let points =
            dry.map(|(number, condition)| [condition.snr_db, mean_error(results, method, number)]);
        plot.add(name, Stroke::Colour(method), points);
    }
    plot.svg()
}

fn by_reverberation(results: &Results) -> Result<Svg, ReportError> {
    let mut chart = BarChart::new("Mean error (°) by direct-to-reverberant ratio");
    for (number, condition) in Condition::ALL.iter().enumerate() {
        let room = match condition.direct_to_reverberant_db {
            Some(ratio_db) => format!("{ratio_db} dB"),
            None if *condition == Condition::CLEAN => "dry".into(),
            None => continue,
        };
        for (method, name) in METHODS.into_iter().enumerate() {
            chart.add(&format!("{name}, {room}"), mean_error(results, method, number), method);
        }
    }
    chart.svg()
}

/// The clean clips' mean error in each group, for each method.
fn by_group(results: &Results, title: &str, group_of: fn(&ScoredTrial) -> Option<&str>) -> Block {
    let mut counts = BTreeMap::new();
    for group in results.scored.iter().filter_map(group_of) {
        *counts.entry(group).or_insert(0) += 1;
    }
    let mut groups = Vec::from_iter(counts);
    groups.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let row = |&(group, count): &(&str, usize)| {
        let error = |method: usize| {
            let outcomes = results.outcomes(method, 0, |trial| group_of(trial) == Some(group));
            (ERROR.format(summary(ERROR, &outcomes)), false)
        };
        Row::new(
            group,
            [(count.to_string(), false)].into_iter().chain((0..METHODS.len()).map(error)).collect(),
        )
    };
    let headings = [title, "Clips"].into_iter().chain(METHODS).map(String::from);
    Block::Table(headings.collect(), groups.iter().take(MAX_ROWS).map(row).collect())
}
