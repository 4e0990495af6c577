//! Objective scores, against what listeners said.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use pinna_dsp::Line;
use pinna_files::{FileError, Table, note, quoted_list};
use pinna_report::{Axis, LinePlot, Stroke};
use serde_json::{Value, json};

use super::outcome_json;
use super::report::{Part, figure, p_value, table};
use super::sheet::{CONDITION, Factor, ITEM, Sheet};
use crate::statistics::{pearson, spearman};

pub(crate) struct Scores {
    path: PathBuf,
    /// `None` if a condition's scores hold for every item.
    items: Option<Factor>,
    conditions: Factor,
    rows: HashMap<[usize; 2], usize>,
    columns: Vec<(String, Vec<Option<f64>>)>,
}

impl Scores {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let is_header = |titles: &[&str]| {
            titles.len() > 1 && titles.iter().any(|title| CONDITION.contains(title))
        };
        let sheet = Sheet::with_table(
            path,
            Table::of_text(
                path,
                &pinna_files::read_text(path)?,
                "`condition` and a score",
                is_header,
            )?,
        )?;
        let (conditions, known, mut rows) = (
            Factor::of(sheet.texts(CONDITION)?),
            [sheet.place(ITEM), sheet.place(CONDITION)],
            HashMap::new(),
        );
        if let Some(row) = (0..sheet.rows()).find(|&row| {
            rows.insert([sheet.items.of_row[row], conditions.of_row[row]], row).is_some()
        }) {
            return Err(sheet
                .table
                .error_at(row, "this stimulus has scores on an earlier line; keep one"));
        }
        let is_score = |&place: &usize| {
            let is_named = !known.contains(&Some(place)) && !sheet.table.heading(place).is_empty();
            // A column of gaps is a score that no stimulus has.
            let is_readable = || sheet.table.numbers_with_gaps(place, &[]).is_ok();
            is_named && (sheet.table.holds_numbers(place) || is_readable())
        };
        let places: Vec<_> = (0..sheet.table.titles().count()).filter(is_score).collect();
        if places.is_empty() {
            return Err(sheet.error("no column holds numbers; add one with a score".into()));
        }
        sheet.table.note_unused(known.iter().flatten().chain(&places).copied());
        let columns = places
            .into_iter()
            .map(|place| {
                Ok((sheet.table.heading(place).into(), sheet.table.numbers_with_gaps(place, &[])?))
            })
            .collect::<Result<_, FileError>>()?;
        Ok(Self {
            path: path.into(),
            items: sheet.has(ITEM).then(|| sheet.items.clone()),
            conditions,
            rows,
            columns,
        })
    }

    /// `cells` are each stimulus's item, condition and subjective value, which is called `label`.
    pub(super) fn correlate(
        &self,
        cells: &[(&str, &str, f64)],
        label: &str,
        parts: &mut Vec<Part>,
    ) -> Result<Value, FileError> {
        let row = |item: &str, condition: &str| {
            self.rows.get(&[
                self.items.as_ref().map_or(Some(0), |items| items.find(item))?,
                self.conditions.find(condition)?,
            ])
        };
        let matched: Vec<_> = cells
            .iter()
            .filter_map(|&(item, condition, value)| Some((*row(item, condition)?, value)))
            .collect();
        if matched.is_empty() {
            return Err(FileError::malformed(
                &self.path,
                "none of its items and conditions is among the answers; use the same names",
            ));
        }
        let mut unscored: Vec<_> =
            cells.iter().filter(|cell| row(cell.0, cell.1).is_none()).map(|cell| cell.1).collect();
        unscored.sort_unstable();
        unscored.dedup();
        if !unscored.is_empty() {
            let names = quoted_list(unscored);
            note(
                &self.path,
                format!("it lacks scores for {names}, which the correlations leave out."),
            );
        }
        let (mut entries, mut rows, mut plots) = (Vec::new(), Vec::new(), Vec::new());
        for (name, column) in &self.columns {
            let pairs: Vec<_> =
                matched.iter().filter_map(|&(row, value)| Some([column[row]?, value])).collect();
            let ([linear, ranked], reason) =
                ([pearson(&pairs), spearman(&pairs)], "it needs three stimuli that differ");
            entries.push(json!({"score": name, "n": pairs.len(), "pearson": outcome_json(linear, reason), "spearman": outcome_json(ranked, reason)}));
            let [[r, r_p], [rho, rho_p]] = [linear, ranked].map(|found| {
                [figure(found.map(|found| found.statistic), 3), p_value(found.map(|found| found.p))]
            });
            rows.push([name.clone(), pairs.len().to_string(), r, r_p, rho, rho_p]);
            let mut plot = LinePlot::new(name, Axis::linear(name), Axis::linear(label));
            plot.add(
                "Least squares",
                Stroke::Colour(0),
                Line::fit(&pairs)
                    .iter()
                    .flat_map(|line| pairs.iter().map(|&[x, _]| [x, line.at(x)])),
            );
            plot.add("Stimuli", Stroke::Dots, pairs);
            plots.push((format!("{label} over {name}"), plot));
        }
        parts.extend([
            Part::Heading("Against objective scores".into()),
            table(["Score", "Stimuli", "Pearson's r", "p", "Spearman's ρ", "p"], rows),
            Part::Lines(plots),
        ]);
        Ok(entries.into())
    }
}
