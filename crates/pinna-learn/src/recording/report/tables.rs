//! The mean scores as tables.

use pinna_family::{Means, Measure, Part};
use pinna_report::{Block, Row};

use crate::recording::NAME;
use crate::recording::scoring::measures::{ERROR, INSIDE, OF_MOVING, REVERSALS};
use crate::recording::scoring::trials::Condition;
use crate::recording::scoring::{METHODS, split_name};

/// A row for each method.
struct ScoreTable {
    title: String,
    columns: Vec<Column>,
}

struct Column {
    heading: String,
    measure: Measure,
    condition: Condition,
}

fn all() -> Vec<ScoreTable> {
    let by_condition = |measure: Measure| {
        let column =
            |condition: Condition| Column { heading: condition.label.into(), measure, condition };
        ScoreTable { title: measure.heading(), columns: Condition::ALL.map(column).into() }
    };
    let of_move = |measure: Measure| Column {
        heading: measure.heading(),
        measure,
        condition: Condition::CLEAN,
    };
    let moves =
        ScoreTable { title: "Moved at random".into(), columns: OF_MOVING.map(of_move).into() };
    vec![by_condition(ERROR), by_condition(REVERSALS), by_condition(INSIDE), moves]
}

impl Column {
    /// On whichever part was scored.
    fn mean(&self, means: &Means, method: &str) -> Option<f64> {
        let of_part =
            |part: Part| means.get(method, &split_name(part, &self.condition), self.measure.key);
        of_part(Part::Test).or(of_part(Part::Validation))
    }
}

impl ScoreTable {
    /// Only the model claims a radius.
    fn methods(&self) -> &'static [&'static str] {
        if self.columns[0].measure == INSIDE { &METHODS[..1] } else { &METHODS }
    }
}

pub(in crate::recording) fn as_text(means: &Means) -> String {
    let mut text = String::new();
    for table in all() {
        text += &format!("{:<32}", table.title);
        table.columns.iter().for_each(|column| text += &format!("  {}", column.heading));
        for &method in table.methods() {
            let label = if method == NAME { method.into() } else { format!("{method} (baseline)") };
            text += &format!("\n  {label:<30}");
            for column in &table.columns {
                let width = column.heading.chars().count();
                text += &format!("  {:>width$}", column.measure.format(column.mean(means, method)));
            }
        }
        text += "\n";
    }
    text
}

/// The lowest error of each column is marked.
pub(super) fn blocks(means: &Means) -> Vec<Block> {
    let block = |table: ScoreTable| {
        let row = |&method: &&str| {
            let cell = |column: &Column| {
                let lowest =
                    METHODS.iter().filter_map(|other| column.mean(means, other)).reduce(f64::min);
                let mean = column.mean(means, method);
                (
                    column.measure.format(mean),
                    mean.is_some() && mean == lowest && column.measure != INSIDE,
                )
            };
            let row = Row::new(method, table.columns.iter().map(cell).collect());
            if method == NAME { row } else { row.muted() }
        };
        let mut headings = vec![table.title.clone()];
        headings.extend(table.columns.iter().map(|column| column.heading.clone()));
        Block::Table(headings, table.methods().iter().map(row).collect())
    };
    let headings = ["Direction", "Front and back", "The radius", "Moving"];
    let with_heading = |(heading, table): (&str, _)| [Block::Heading(heading.into()), block(table)];
    headings.into_iter().zip(all()).flat_map(with_heading).collect()
}
