//! A column's cells as numbers.

use super::{Column, Table, is_gap};
use crate::{FileError, note, number};

impl Table {
    /// The column's number in each row, in its own unit. Empty cells and anything not finite are refused.
    pub fn numbers(&self, column: Column) -> Result<Vec<f64>, FileError> {
        let (index, factor) = self.required(column)?;
        let found = self.read_numbers(index, column, |_| false)?;
        Ok(found.into_iter().flatten().map(|value| factor * value).collect())
    }

    /// As [`numbers`](Self::numbers), or `None` if the column is absent or has no value at all.
    pub fn optional_numbers(&self, column: Column) -> Result<Option<Vec<f64>>, FileError> {
        let index = self.position(column);
        let is_filled = index.is_some_and(|index| !self.texts(index).into_iter().all(is_gap));
        if index.is_some() && !is_filled {
            crate::note(
                &self.path,
                format!("the column `{}` is empty, and is not used.", column.name),
            );
        }
        is_filled.then(|| self.numbers(column)).transpose()
    }

    /// The numbers of the column at `index`, with `None` where a cell is empty, `NaN` or `NA`.
    pub fn numbers_with_gaps(
        &self,
        index: usize,
        units: &[&str],
    ) -> Result<Vec<Option<f64>>, FileError> {
        let title = self.titles().nth(index).filter(|title| !title.is_empty());
        let place = format!("column {}", index + 1);
        self.read_numbers(index, Column::new(title.unwrap_or(&place), units), is_gap)
    }

    fn read_numbers(
        &self,
        index: usize,
        Column { name, units, .. }: Column,
        may_lack: fn(&str) -> bool,
    ) -> Result<Vec<Option<f64>>, FileError> {
        let cells = self.texts(index);
        let thousands_mark = self.thousands_mark(&cells)?;
        let mut numbers = Vec::with_capacity(cells.len());
        for (row, cell) in cells.into_iter().enumerate() {
            let number = match thousands_mark {
                Some(mark) if number::may_be_grouped(cell) => {
                    number::parse(&cell.replace(mark, ""), units)
                }
                _ => number::parse(cell, units),
            };
            if number.is_none() && !may_lack(cell) {
                let found = if cell.is_empty() { "empty".into() } else { format!("`{cell}`") };
                let problem = format!("{name} is {found}; write a plain number such as 1.5");
                return Err(self.error_at(row, &problem));
            }
            numbers.push(number);
        }
        Ok(numbers)
    }

    /// `1,250` beside `0.5` may be one and a quarter or over a thousand. Several such cells, in a
    /// table where that mark is never clearly the decimal one, are thousands. Otherwise it is refused.
    fn thousands_mark(&self, cells: &[&str]) -> Result<Option<char>, FileError> {
        let is_decimal = |mark: char| {
            let mut everywhere = self.rows.iter().flat_map(|row| &row.cells);
            everywhere.any(|cell| cell.contains(mark) && number::decimal_mark(cell) == Some(mark))
        };
        for (mark, other) in [(',', '.'), ('.', ',')] {
            let is_doubtful = |cell: &&str| cell.contains(mark) && number::may_be_grouped(cell);
            let Some(row) = cells.iter().position(is_doubtful) else { continue };
            let mut everywhere = self.rows.iter().flat_map(|row| &row.cells);
            let has_other = |cell: &String| {
                cell.contains(other) && !cell.contains(mark) && number::parse(cell, &[]).is_some()
            };
            if !everywhere.any(has_other) && !is_decimal(other) {
                continue;
            }
            if cells[row + 1..].iter().any(is_doubtful) && is_decimal(other) && !is_decimal(mark) {
                let text = format!(
                    "`{mark}` is taken to mark thousands, as in `{}`, since decimals have `{other}`.",
                    cells[row]
                );
                note(&self.path, text);
                return Ok(Some(mark));
            }
            let problem = format!(
                "`{}` is ambiguous, as other cells use `{other}` for decimals; \
                 use one decimal mark and no thousands separator",
                cells[row]
            );
            return Err(self.error_at(row, &problem));
        }
        Ok(None)
    }
}
