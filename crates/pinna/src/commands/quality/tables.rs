//! The scores as text and as CSV.

use pinna_files::csv_row;
use pinna_quality::Peaq;
use serde_json::{Value, json};

use super::{Metric, Options};
use crate::output::{columns, figure};

/// A score's key, its heading and its decimals.
type Column = (&'static str, &'static str, usize);

const PEAQ: [Column; 1] = [("peaq_odg", "PEAQ (ODG)", 3)];
const VISQOL: [Column; 3] = [
    ("visqol_mos", "ViSQOL (MOS)", 3),
    ("visqol_mos_left", "ViSQOL, left", 3),
    ("visqol_mos_right", "ViSQOL, right", 3),
];
const SPATIAL: [Column; 4] = [
    ("ild_error_db", "ILD error (dB)", 2),
    ("itd_error_us", "ITD error (µs)", 0),
    ("coherence_error", "Coherence error", 3),
    ("lsd_db", "LSD (dB)", 2),
];

fn chosen(options: &Options) -> Vec<Column> {
    let groups = [
        (Metric::Peaq, &PEAQ[..]),
        (Metric::Visqol, &VISQOL[..if options.per_ear { 3 } else { 1 }]),
        (Metric::Spatial, &SPATIAL[..]),
    ];
    groups
        .into_iter()
        .filter(|(metric, _)| options.metrics.contains(metric))
        .flat_map(|(_, group)| group)
        .copied()
        .collect()
}

fn row(label: &str, scores: &Value, shown: &[Column]) -> Vec<String> {
    [label.into()]
        .into_iter()
        .chain(shown.iter().map(|&(key, _, decimals)| figure(scores[key].as_f64(), decimals)))
        .collect()
}

fn headings(label: &str, shown: &[Column]) -> Vec<String> {
    [label].into_iter().chain(shown.iter().map(|column| column.1)).map(String::from).collect()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// What was changed, what is in doubt and what is missing, as sentences.
fn remarks(scores: &Value, shown: &[Column]) -> Vec<String> {
    let list = |key: &str| scores[key].as_array().into_iter().flatten().map(text);
    let reasons: Vec<_> = shown
        .iter()
        .filter_map(|&(key, heading, _)| {
            Some((heading.split(" (").next()?, scores["reasons"][key].as_str()?))
        })
        .collect();
    let missing = reasons.chunk_by(|a, b| a.1 == b.1).map(|group| {
        let names: Vec<_> = group.iter().map(|(name, _)| *name).collect();
        format!("No {}: {}.", names.join(", "), group[0].1)
    });
    list("changes")
        .map(String::from)
        .chain(list("warnings").map(|warning| format!("Warning: {warning}.")))
        .chain(missing)
        .collect()
}

/// All of one pair's scores.
pub fn details(scores: &Value, options: &Options) -> String {
    let shown = chosen(options);
    let main: Vec<_> = shown.iter().map(|column| row(column.1, scores, &[*column])).collect();
    let mut parts = vec![columns(&main)];
    if scores["peaq_variables"].is_object() {
        let variables =
            Peaq::VARIABLES.map(|name| row(name, &scores["peaq_variables"], &[(name, name, 3)]));
        parts.push(format!("PEAQ's variables\n{}", columns(&variables)));
    }
    if let Some(bands) = scores["spatial_bands"].as_array() {
        let rows = bands
            .iter()
            .map(|band| row(&figure(band["centre_hz"].as_f64(), 0), band, &SPATIAL[..3]));
        parts.push(columns(
            &[headings("Octave (Hz)", &SPATIAL[..3])].into_iter().chain(rows).collect::<Vec<_>>(),
        ));
    }
    parts.push(remarks(scores, &shown).join("\n"));
    parts.join("\n")
}

/// Each score's mean over the pairs that have it, and how many those are.
pub fn means(pairs: &[Value], options: &Options) -> Value {
    let mut means = json!({"counts": {}, "reasons": {}});
    for (key, ..) in chosen(options) {
        let values: Vec<f64> = pairs.iter().filter_map(|scores| scores[key].as_f64()).collect();
        means[key] =
            json!((!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64));
        means["counts"][key] = values.len().into();
        if values.is_empty() {
            means["reasons"][key] = "no pair has this score".into();
        }
    }
    means
}

/// A row for each pair. Each remark is given once, with the rows that it is about.
pub fn overview(pairs: &[Value], means: &Value, options: &Options) -> String {
    let (shown, mut known) = (chosen(options), Vec::new());
    let mut rows = vec![[headings("Test", &shown), vec!["Notes".into()]].concat()];
    for scores in pairs {
        let number = |remark: String| {
            let index = known.iter().position(|other| *other == remark).unwrap_or(known.len());
            known.extend((index == known.len()).then_some(remark));
            (index + 1).to_string()
        };
        let numbers: Vec<_> = remarks(scores, &shown).into_iter().map(number).collect();
        let name = text(&scores["test"]).replace(char::is_control, "?");
        rows.push([row(&name, scores, &shown), vec![numbers.join(",")]].concat());
    }
    rows.push(row("Mean", means, &shown));
    let notes: String =
        known.iter().zip(1..).map(|(remark, number)| format!("\n{number}. {remark}")).collect();
    columns(&rows) + &notes
}

pub fn csv(pairs: &[Value], options: &Options) -> String {
    let shown = chosen(options);
    let variables =
        if options.metrics.contains(&Metric::Peaq) { &Peaq::VARIABLES[..] } else { &[] };
    let header = ["reference", "test"]
        .into_iter()
        .chain(shown.iter().map(|column| column.0))
        .chain(variables.iter().copied())
        .chain(["notes"]);
    let line = |scores: &Value| {
        let values = shown
            .iter()
            .map(|column| &scores[column.0])
            .chain(variables.iter().map(|name| &scores["peaq_variables"][name]));
        let numbers =
            values.map(|value| value.as_f64().map_or(String::new(), |value| value.to_string()));
        csv_row(
            ["reference", "test"]
                .map(|key| text(&scores[key]).to_string())
                .into_iter()
                .chain(numbers)
                .chain([remarks(scores, &shown).join(" ")]),
        )
    };
    csv_row(header) + &pairs.iter().map(line).collect::<String>()
}
