//! A run's mean scores as tables, for the terminal and for the report.

use pinna_family::{Heard, Means, Measure, Part};
use pinna_report::{Block, Row};

use super::methods::{
    GENERATED, Method, Personalisation, SHOWN_MEASURES, SPARSITY_LEVELS, metric_key,
    sparse_condition,
};

pub(super) struct ScoreTable {
    /// The heading of the rows' labels.
    title: String,
    /// Each column's heading, and what it measures.
    columns: Vec<(String, Measure)>,
    rows: Vec<ScoreRow>,
}

struct ScoreRow {
    label: &'static str,
    is_baseline: bool,
    values: Vec<Option<f64>>,
}

/// The mean error of `method` from `count` directions, on whichever part was scored.
pub(super) fn completion_mean(
    means: &Means,
    method: Method,
    measure: Measure,
    count: usize,
) -> Option<f64> {
    let key = metric_key(measure, &sparse_condition(count));
    let of_part = |part: Part| means.get(method.name, part.name(), &key);
    of_part(Part::Test).or(of_part(Part::Validation))
}

/// All tables and the notes, for the terminal.
pub(crate) fn as_text(means: &Means, methods: &[Method]) -> String {
    let mut text = String::new();
    for measure in SHOWN_MEASURES {
        text += &ScoreTable::of_completions(means, methods, measure).text();
    }
    text += &ScoreTable::of_personalisations(means, methods).text();
    own_ears_in_words(means).iter().chain(&means.notes).fold(text, |text, line| text + line + "\n")
}

/// What the simulated listener does with each person's true set, if it was measured.
pub(super) fn own_ears_in_words(means: &Means) -> Option<String> {
    let mean = |measure: Measure| {
        let of_part = |part: Part| means.get(Heard::OWN_EARS, part.name(), measure.key);
        of_part(Part::Test).or(of_part(Part::Validation))
    };
    Some(format!(
        "The heard errors are those of a simulated listener (Barumerli et al. 2023). With a person's \
         own set, it errs by {:.1}° and makes {:.1} % quadrant errors.",
        mean(Heard::ANGLE)?,
        mean(Heard::QUADRANT)?
    ))
}

impl ScoreTable {
    /// A row for each method, and a column for each number of given directions.
    pub fn of_completions(means: &Means, methods: &[Method], measure: Measure) -> Self {
        let row = |method: Method| ScoreRow {
            label: method.name,
            is_baseline: method.is_baseline,
            values: SPARSITY_LEVELS
                .map(|count| completion_mean(means, method, measure, count))
                .into(),
        };
        let is_scored = |row: &ScoreRow| row.is_baseline || means.models.contains_key(row.label);
        Self {
            title: measure.heading(),
            columns: SPARSITY_LEVELS.map(|count| (format!("From {count}"), measure)).into(),
            // A run that an earlier version scored may lack a method.
            rows: methods.iter().copied().map(row).filter(is_scored).collect(),
        }
    }

    /// A row for each way that has an LSD, and a column for each measure.
    pub fn of_personalisations(means: &Means, methods: &[Method]) -> Self {
        let mut rows = Vec::new();
        for way in Personalisation::ALL {
            let method = way.filed_under(methods);
            let values = SHOWN_MEASURES.map(|measure| {
                means.get(method.name, GENERATED, &metric_key(measure, way.condition()))
            });
            if values[0].is_some() {
                let is_baseline = method.is_baseline;
                rows.push(ScoreRow { label: way.label(), is_baseline, values: values.into() });
            }
        }
        Self {
            title: "With no direction measured".into(),
            columns: SHOWN_MEASURES.map(|measure| (measure.heading(), measure)).into(),
            rows,
        }
    }

    fn text(&self) -> String {
        let mut text = format!("{:<40}", self.title);
        for (heading, _) in &self.columns {
            text += &format!("{heading:>21}");
        }
        for row in &self.rows {
            let mut label = row.label.to_string();
            if row.is_baseline && !label.ends_with("(baseline)") {
                label += " (baseline)";
            }
            text += &format!("\n  {label:<38}");
            for ((_, measure), value) in self.columns.iter().zip(&row.values) {
                text += &format!("{:>21}", measure.format(*value));
            }
        }
        text + "\n"
    }

    /// For the report, with the lowest of each column marked.
    pub fn block(&self) -> Block {
        let cell = |(column, value): (usize, &Option<f64>)| {
            let (_, measure) = &self.columns[column];
            let lowest = self.rows.iter().filter_map(|row| row.values[column]).reduce(f64::min);
            let text = measure.format(*value);
            let is_lowest = value.is_some() && text == measure.format(lowest);
            (text, is_lowest)
        };
        let row = |row: &ScoreRow| {
            let shown = Row::new(row.label, row.values.iter().enumerate().map(cell).collect());
            if row.is_baseline { shown.muted() } else { shown }
        };
        let mut headings = vec![self.title.clone()];
        headings.extend(self.columns.iter().map(|(heading, _)| heading.clone()));
        Block::Table(headings, self.rows.iter().map(row).collect())
    }
}
