//! From a table of answers to figures, tests and a report.

mod annoyance;
mod choices;
mod columns;
mod localisation;
mod ratings;
mod report;
mod scores;
mod screening;
mod sheet;

use std::path::{Path, PathBuf};

use pinna_files::FileError;
use pinna_report::ReportError;
use serde_json::{Value, json};

pub(crate) use scores::Scores;

use crate::results::{Results, SCORES};
use crate::{Kind, Test};
use report::Report;
use sheet::Sheet;

/// What a table does not say itself. Pinna's own results bring the first four along.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AnalysisOptions {
    /// The lowest and highest rating. By default 0 to 100, or ±10 where the ratings are that small.
    pub scale: Option<[f64; 2]>,
    /// The hidden reference's condition, for screening.
    pub reference: Option<String>,
    /// Adds the analysis of annoyance ratings.
    pub is_annoyance: bool,
    /// A table of objective scores, with the columns `condition` and optionally `item`.
    pub scores: Option<PathBuf>,
    /// Leaves out the listeners that screening flags, instead of only naming them.
    pub excludes_flagged: bool,
    /// For annoyance: how near its last value a running mean must stay. By default half the noticeable difference.
    pub margin: Option<f64>,
    mid_anchor: Option<String>,
    /// Whether the table is Pinna's own, whose further columns need no mention.
    is_own: bool,
}

/// A finished analysis.
#[derive(Clone, Debug)]
pub struct Analysis {
    json: Value,
    report: Report,
}

impl Analysis {
    /// Takes a table, a folder of Pinna's results, or the test that such a folder lies beside.
    /// The table's columns tell ratings, paired choices, ABX and localisation apart.
    pub fn of(path: &Path, options: &AnalysisOptions) -> Result<Self, FileError> {
        let is_test =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let (path, mut options) =
            (if is_test { Test::results_beside(path) } else { path.into() }, options.clone());
        let (title, text) = if is_test || path.is_dir() {
            own_results(&path, &mut options)?
        } else {
            (
                path.file_name().unwrap_or_default().to_string_lossy().into(),
                pinna_files::read_text(&path)?,
            )
        };
        let (sheet, scores) =
            (Sheet::new(&path, &text)?, options.scores.as_deref().map(Scores::read).transpose()?);
        let mut report = Report::new(
            title,
            format!(
                "{} listener(s) and {} item(s)",
                sheet.listeners.names.len(),
                sheet.items.names.len()
            ),
        );
        options.is_own = is_test || path.is_dir();
        let (kind, mut json) = if sheet.has(sheet::ANSWERED_AZIMUTH) {
            ("localisation", localisation::analyse(&sheet, &mut report)?)
        } else if sheet.has(sheet::CORRECT) {
            ("abx", choices::abx(&sheet, &mut report)?)
        } else if sheet.has(sheet::CHOICE) {
            ("paired", choices::paired(&sheet, &options, scores.as_ref(), &mut report)?)
        } else {
            ("ratings", ratings::analyse(&sheet, &options, scores.as_ref(), &mut report)?)
        };
        (json["kind"], json["listeners"], json["items"]) =
            (kind.into(), sheet.listeners.names.len().into(), json!(sheet.items.names));
        Ok(Self { json, report })
    }

    /// Every figure.
    pub fn json(&self) -> &Value {
        &self.json
    }

    /// The main tables and findings, where `align` lays out a table's rows.
    pub fn text(&self, align: impl Fn(&[Vec<String>]) -> String) -> String {
        self.report.text(align)
    }

    /// One page with all tables and plots, which works offline.
    pub fn html(&self) -> Result<String, ReportError> {
        self.report.html()
    }
}

/// Their title and their table.
fn own_results(
    folder: &Path,
    options: &mut AnalysisOptions,
) -> Result<(String, String), FileError> {
    let results = Results::read(folder)?;
    let (design, text) = (&results.header.design, results.csv());
    if text.lines().count() < 2 {
        return Err(FileError::unsupported(
            folder,
            "nobody has answered a trial yet, apart from practice; come back when they have",
        ));
    }
    let name = |index: usize| design.conditions[index].clone();
    options.scale = Some(design.scale);
    options.is_annoyance |= design.kind == Kind::Annoyance;
    options.reference = options.reference.take().or(design.reference.map(name));
    options.mid_anchor = design
        .anchors_hz
        .iter()
        .position(|&hz| hz == 7000.0)
        .map(|place| name(design.conditions.len() - design.anchors_hz.len() + place));
    options.scores =
        options.scores.take().or(Some(folder.join(SCORES)).filter(|path| path.exists()));
    Ok((design.title.clone(), text))
}

/// A test's result, or nulls with the `reason` that there is none.
fn outcome_json(outcome: Option<crate::statistics::Outcome>, reason: &str) -> Value {
    outcome
        .map_or(json!({"statistic": null, "p": null, "reason": reason}), |outcome| json!(outcome))
}
