//! Rows that hold no data: units under the header, remarks, and footers.

use super::{Row, Table};
use crate::text::folded;
use crate::{quoted_list, warn};

/// Whether a column holds numbers is judged on this many of the first rows.
const SAMPLED_ROWS: usize = 200;
const TOTALS: [&str; 5] = ["total", "sum", "mean", "average", "count"];

/// Whether a cell is meant as a number, even if it is mistyped or a spreadsheet's error.
fn looks_numeric(cell: &str) -> bool {
    let unsigned = cell.trim_start_matches(['\'', '-', '+', '\u{2212}', '\u{2013}', '.', ',']);
    unsigned.starts_with(|c: char| c.is_numeric() || c == '#')
}

impl Table {
    /// Takes out the rows that hold no data, and names all but a row of units.
    pub(super) fn drop_strays(&mut self) {
        let numeric: Vec<usize> =
            (0..self.headings.len()).filter(|&column| self.holds_numbers(column)).collect();
        let has_no_number = |row: &Row| {
            !numeric.is_empty() && !numeric.iter().any(|&at| looks_numeric(row.cell(at)))
        };
        if self.rows.len() > 1 && has_no_number(&self.rows[0]) && self.take_units(&numeric) {
            self.rows.remove(0);
        }

        // Below the data, a word where the first column has numbers starts a summary or a setting.
        let is_footer = |row: &Row| {
            let is_labelled = numeric.first() == Some(&0) && !looks_numeric(row.cell(0));
            let is_spilt = row.found != self.headings.len() && has_no_number(row);
            // A condition or a measure may have such a name, but a file would have an ending.
            let is_total = TOTALS.contains(&folded(row.cell(0)).trim_end_matches(':'));
            is_labelled || is_spilt || (is_total && self.holds_file_names(0))
        };
        let end = self.rows.iter().rposition(|row| !is_footer(row)).map_or(0, |last| last + 1);
        let is_remark =
            |row: &Row| row.found == 1 && self.headings.len() > 1 && !looks_numeric(row.cell(0));
        let is_stray: Vec<bool> = (self.rows.iter().enumerate())
            .map(|(index, row)| index >= end || (is_remark(row) && !numeric.is_empty()))
            .collect();
        if is_stray.contains(&false) {
            self.drop_rows(|row| is_stray[row], "no data");
        }
    }

    /// Takes out each row, counted from 0, that `is_dropped` accepts. A warning names them as
    /// holding `what`, as in "a summary".
    pub fn drop_rows(&mut self, is_dropped: impl Fn(usize) -> bool, what: &str) {
        let mut indices = 0..;
        let dropped: Vec<Row> =
            self.rows.extract_if(.., |_| indices.next().is_some_and(&is_dropped)).collect();
        let texts = quoted_list(dropped.iter().map(|row| row.cells.join(" ")));
        match &dropped[..] {
            [] => {}
            [row] => {
                warn(
                    &self.path,
                    format!("line {} holds {what}, and is left out: {texts}.", row.line),
                );
            }
            [first, ..] => warn(
                &self.path,
                format!(
                    "{} rows from line {} on hold {what}, and are left out: {texts}.",
                    dropped.len(),
                    first.line
                ),
            ),
        }
    }

    /// Whether the column at `index` has more numbers than words.
    pub fn holds_numbers(&self, index: usize) -> bool {
        let cells = self.rows.iter().take(SAMPLED_ROWS).map(|row| row.cell(index));
        let is_word = |cell: &&str| cell.contains(char::is_alphabetic) && !super::is_gap(cell);
        let (numbers, others): (Vec<_>, Vec<_>) = cells.partition(|cell| looks_numeric(cell));
        !numbers.is_empty() && numbers.len() >= others.into_iter().filter(is_word).count()
    }

    fn holds_file_names(&self, index: usize) -> bool {
        let ending = self.rows.first().and_then(|row| row.cell(index).rsplit_once('.'));
        ending.is_some_and(|(_, ending)| ending.starts_with(char::is_alphabetic))
    }

    /// Gives the headings the units in the first row, if it has a single word or a dash under each
    /// of the `numeric` columns, and nothing that could be a name under the others.
    fn take_units(&mut self, numeric: &[usize]) -> bool {
        let unit =
            |cell: &str| folded(cell).trim_matches(['(', ')', '[', ']', '-', '–', '—']).to_string();
        let row = &self.rows[0];
        let units: Vec<_> = (0..self.headings.len()).map(|column| unit(row.cell(column))).collect();
        let fits = |(column, unit): (usize, &String)| {
            if numeric.contains(&column) { !unit.contains(' ') } else { unit.is_empty() }
        };
        let is_blank = numeric.iter().all(|&column| super::is_gap(row.cell(column)));
        if is_blank || !units.iter().enumerate().all(fits) {
            return false;
        }
        for (heading, unit) in self.headings.iter_mut().zip(units) {
            if heading.unit.is_empty() {
                heading.unit = unit;
            }
        }
        true
    }
}
