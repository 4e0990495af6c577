//! A comparison as a report.

use pinna_report::{Axis, Block, Figure, IntervalChart, Page, Row};

use super::tables::Column;
use super::{Comparison, ComparisonTable};
use crate::error::LabError;

/// More could not be read in one chart.
const MAX_CHARTED: usize = 30;

impl Comparison {
    /// One page that works offline.
    pub fn html(&self) -> Result<String, LabError> {
        let runs: usize = self.groups.iter().map(|group| group.runs.len()).sum();
        let mut page = Page::new(
            "Comparison of runs",
            &format!("{runs} run(s) in {} group(s)", self.groups.len()),
        );
        let method = "A group's runs differ only in their seed. A figure is the mean over them, ± half of its 95 % confidence interval by Student's t. \
            A seed changes the held-out directions too. Lower errors are better, and so are higher PEAQ and ViSQOL grades.";
        let paths: Vec<_> = self
            .groups
            .iter()
            .zip(1..)
            .flat_map(|(group, number)| {
                group.runs.iter().map(move |run| format!("{number}: {run}"))
            })
            .collect();
        let mut blocks = vec![Block::Paragraph(method.into()), block(self.group_table())];
        blocks.extend(self.warnings.iter().cloned().map(Block::Warning));
        blocks.push(Block::Folded("The runs".into(), vec![Block::Code(paths.join("\n"))]));
        page.section("Groups", blocks);
        for split in self.splits() {
            let mut blocks = vec![block(self.split_table(split, true))];
            if split != "train" {
                let charts = self
                    .columns(split)
                    .iter()
                    .map(|column| self.chart(split, column))
                    .collect::<Result<_, _>>()?;
                blocks.insert(0, Block::Figures(charts));
            }
            page.section(&format!("On {split}"), blocks);
        }
        Ok(page.html()?)
    }

    fn chart(&self, split: &str, Column(key, heading, ..): &Column) -> Result<Figure, LabError> {
        let rows = self
            .groups
            .iter()
            .zip(1..)
            .flat_map(|(group, number)| group.rows.iter().map(move |row| (number, row)));
        let rows: Vec<_> = rows
            .filter(|(_, row)| {
                !row.figure.is_baseline && row.figure.split == split && row.figure.metric == *key
            })
            .collect();
        let title = if rows.len() > MAX_CHARTED {
            format!("The first {MAX_CHARTED} of {}", rows.len())
        } else {
            format!("On {split}")
        };
        let mut chart = IntervalChart::new(&title, Axis::linear(heading));
        for (number, row) in rows.into_iter().take(MAX_CHARTED) {
            row.mean.inspect(|&mean| {
                chart.add(&format!("{number}: {}", row.figure.name), mean, row.interval)
            });
        }
        Ok(Figure::new(&format!("{heading} on {split}, by group and model"), chart.svg()?))
    }
}

fn block(ComparisonTable { mut rows, .. }: ComparisonTable) -> Block {
    let row = |cells: Vec<String>| {
        let row =
            Row::new(&cells[0], cells[1..].iter().map(|cell| (cell.clone(), false)).collect());
        if cells[0].ends_with("(baseline)") { row.muted() } else { row }
    };
    Block::Table(rows.remove(0), rows.into_iter().map(row).collect())
}
