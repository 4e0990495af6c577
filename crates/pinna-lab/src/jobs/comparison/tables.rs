//! A comparison as tables and as CSV.

use std::collections::BTreeSet;

use pinna_family::Measure;
use pinna_files::csv_row;

use super::{Comparison, Group, Row};

const SPLITS: [&str; 4] = ["generated", "test", "validation", "train"];

/// Text in rows, of which the first holds the headings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComparisonTable {
    /// The split's name, or `groups`.
    pub title: &'static str,
    /// All of one length.
    pub rows: Vec<Vec<String>>,
}

/// A metric's key and heading, and the measure that gives its decimals.
pub(super) struct Column(pub String, pub String, pub Measure);

impl Comparison {
    /// The groups, then the models' main figures on each split but `train`.
    pub fn tables(&self) -> Vec<ComparisonTable> {
        let splits = self.splits().filter(|&split| split != "train");
        [self.group_table()]
            .into_iter()
            .chain(splits.map(|split| self.split_table(split, false)))
            .collect()
    }

    /// A row for each group, model or baseline, split and metric.
    pub fn csv(&self) -> String {
        let keys =
            self.groups.iter().take(1).flat_map(|group| group.settings.keys().map(String::as_str));
        let own =
            ["model", "kind", "split", "metric", "n", "mean", "deviation", "ci_low", "ci_high"];
        let mut text = csv_row(["group"].into_iter().chain(keys).chain(own));
        for (group, number) in self.groups.iter().zip(1..) {
            for Row { figure, n, mean, deviation, interval } in &group.rows {
                let kind = if figure.is_baseline { "baseline" } else { "model" };
                let names = [&figure.name, kind, &figure.split, &figure.metric, &n.to_string()]
                    .map(String::from);
                let numbers =
                    [*mean, *deviation, interval.map(|ends| ends[0]), interval.map(|ends| ends[1])];
                let numbers =
                    numbers.map(|number| number.map_or(String::new(), |number| number.to_string()));
                text += &csv_row(
                    [format!("{number}")]
                        .iter()
                        .chain(group.settings.values())
                        .chain(&names)
                        .chain(&numbers),
                );
            }
        }
        text
    }

    pub(super) fn splits(&self) -> impl Iterator<Item = &'static str> {
        SPLITS.into_iter().filter(|split| {
            self.groups.iter().flat_map(|group| &group.rows).any(|row| row.figure.split == *split)
        })
    }

    pub(super) fn group_table(&self) -> ComparisonTable {
        let row = |(group, number): (&Group, usize)| {
            let seeds: Vec<_> = group.seeds.iter().map(u64::to_string).collect();
            vec![format!("{number}: {}", group.label), seeds.join(", ")]
        };
        let header = vec!["Group, and its settings".into(), "Seeds".into()];
        ComparisonTable {
            title: "groups",
            rows: [header].into_iter().chain(self.groups.iter().zip(1..).map(row)).collect(),
        }
    }

    /// The main measures, as they are or, where a split has them only so, for each kind of given data.
    pub(super) fn columns(&self, split: &str) -> Vec<Column> {
        let rows = self
            .groups
            .iter()
            .flat_map(|group| &group.rows)
            .filter(|row| row.figure.split == split);
        let keys: BTreeSet<_> = rows.map(|row| row.figure.metric.as_str()).collect();
        let mut columns = Vec::new();
        for &measure in &self.measures {
            let kinds = keys.iter().filter_map(|key| Some((key, key.strip_prefix(measure.key)?)));
            let wanted = kinds.filter(|(_, kind)| kind.is_empty() || !keys.contains(measure.key));
            columns.extend(wanted.map(|(key, kind)| {
                Column(key.to_string(), measure.heading() + &kind.replace('_', " "), measure)
            }));
        }
        columns
    }

    pub(super) fn split_table(&self, split: &'static str, with_baselines: bool) -> ComparisonTable {
        let columns = self.columns(split);
        let mut rows = vec![
            [format!("Group and model, on {split}")]
                .into_iter()
                .chain(columns.iter().map(|column| column.1.clone()))
                .collect(),
        ];
        for (group, number) in self.groups.iter().zip(1..) {
            let own: Vec<_> = group
                .rows
                .iter()
                .filter(|row| {
                    row.figure.split == split && (with_baselines || !row.figure.is_baseline)
                })
                .collect();
            for model in own.chunk_by(|a, b| a.figure.name == b.figure.name) {
                let cell = |Column(key, _, measure): &Column| {
                    model
                        .iter()
                        .find(|row| row.figure.metric == *key)
                        .map_or(String::new(), |row| row.text(*measure, group.seeds.len()))
                };
                let label = format!(
                    "{number}: {}{}",
                    model[0].figure.name,
                    if model[0].figure.is_baseline { " (baseline)" } else { "" }
                );
                rows.push([label].into_iter().chain(columns.iter().map(cell)).collect());
            }
        }
        ComparisonTable { title: split, rows }
    }
}

impl Row {
    /// Its count is given if some of the group's `seeds` lack the figure.
    fn text(&self, measure: Measure, seeds: usize) -> String {
        let half = self
            .interval
            .map(|[low, high]| format!(" ± {}", measure.format(Some((high - low) / 2.0))));
        let count = (1..seeds).contains(&self.n).then(|| format!(" (n = {})", self.n));
        measure.format(self.mean) + &half.unwrap_or_default() + &count.unwrap_or_default()
    }
}
