//! Tables of numbers with named columns.

use std::path::{Path, PathBuf};

use crate::cells::{MAX_COLUMNS, Splitter};
use crate::{FileError, number, read_text};

const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
/// The header must be among this many of the first lines that hold anything.
const MAX_TITLE_LINES: usize = 1000;
const MAX_CELLS: usize = 1 << 24;

/// A column to look for.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    name: &'a str,
    units: &'a [&'a str],
}

impl<'a> Column<'a> {
    /// `name` and the spellings of its one unit, all in lower case. A heading such as `Time (s)`
    /// or `time_s` may carry the unit; a heading with another unit is refused.
    pub const fn new(name: &'a str, units: &'a [&'a str]) -> Self {
        Self { name, units }
    }
}

/// A CSV file with any common encoding, separator and decimal mark.
/// Title rows, empty rows and rows that start with `#` are skipped.
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    headings: Vec<Heading>,
    rows: Vec<Row>,
}

#[derive(Debug)]
struct Heading {
    text: String,
    name: String,
    unit: String,
    /// All before any bracket, with `_` between its words.
    title: String,
}

#[derive(Debug)]
struct Row {
    line: usize,
    cells: Vec<String>,
}

impl Table {
    /// Reads the table whose header row names all the `required` columns.
    pub fn read(path: &Path, required: &[Column]) -> Result<Self, FileError> {
        Self::parse(path, &read_text(path)?, required)
    }

    /// Reads the table whose header row has at least one of these [`titles`](Self::titles).
    pub fn read_with_any(path: &Path, titles: &[&str]) -> Result<Self, FileError> {
        let wanted = format!("one of `{}`", titles[..titles.len().min(8)].join("`, `"));
        Self::find(path, &read_text(path)?, &wanted, &|headings| {
            headings.iter().any(|heading| titles.contains(&&*heading.title))
        })
    }

    /// The table in `text`, whose header row is the first whose [`titles`](Self::titles) `is_header`
    /// accepts. Errors name `path`, and say that the header must name what is `wanted`.
    pub fn of_text(
        path: &Path,
        text: &str,
        wanted: &str,
        is_header: impl Fn(&[&str]) -> bool,
    ) -> Result<Self, FileError> {
        Self::find(path, text, wanted, &|headings| {
            is_header(&headings.iter().map(|heading| heading.title.as_str()).collect::<Vec<_>>())
        })
    }

    /// The table in `rows`, which lack their `header`. That must name at least two columns.
    pub fn with_header(path: &Path, header: &str, rows: &str) -> Result<Self, FileError> {
        let separator = SEPARATORS
            .into_iter()
            .find(|&separator| header.contains(char::from(separator)))
            .unwrap_or(b',');
        let (headings, mut rows) =
            split_at_header(&format!("{header}\n{rows}"), separator, &|_| true).unwrap_or_default();
        rows.iter_mut().for_each(|row| row.line -= 1);
        let table = Self { path: path.into(), headings, rows };
        table.check_rows().map(|()| table)
    }

    fn parse(path: &Path, text: &str, required: &[Column]) -> Result<Self, FileError> {
        let names: Vec<_> = required.iter().map(|column| column.name).collect();
        let is_header = |headings: &[Heading]| {
            names.iter().all(|name| headings.iter().any(|heading| heading.name == *name))
        };
        Self::find(path, text, &format!("`{}`", names.join(",")), &is_header)
    }

    fn find(
        path: &Path,
        text: &str,
        wanted: &str,
        is_header: &dyn Fn(&[Heading]) -> bool,
    ) -> Result<Self, FileError> {
        let Some((headings, rows)) =
            SEPARATORS.iter().find_map(|&separator| split_at_header(text, separator, is_header))
        else {
            return Err(FileError::malformed(
                path,
                format!("a column is missing; the header row must name {wanted}"),
            ));
        };
        let path = path.into();
        let table = Self { path, headings, rows };
        table.check_rows()?;
        Ok(table)
    }

    fn check_rows(&self) -> Result<(), FileError> {
        if self.rows.is_empty() {
            let problem = "there is no row below the header; add at least one";
            return Err(FileError::malformed(&self.path, problem));
        }
        let width = self.headings.len();
        if width > MAX_COLUMNS || width * self.rows.len() > MAX_CELLS {
            let problem = format!(
                "a table may have {MAX_COLUMNS} columns and {MAX_CELLS} cells; use a smaller one"
            );
            return Err(FileError::too_large(&self.path, problem));
        }
        match self.rows.iter().position(|row| row.cells.len() > width) {
            None => Ok(()),
            Some(row) => Err(self.error_at(
                row,
                &format!(
                    "it has {} cells but the header has {width}; with decimal commas, \
                     separate the columns with semicolons",
                    self.rows[row].cells.len()
                ),
            )),
        }
    }

    /// The headings in lower case, without their units.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.headings.iter().map(|heading| heading.name.as_str())
    }

    /// The whole headings in lower case, with `_` between words and without anything in brackets.
    pub fn titles(&self) -> impl Iterator<Item = &str> {
        self.headings.iter().map(|heading| heading.title.as_str())
    }

    /// The heading at `index` as it was typed.
    pub fn heading(&self, index: usize) -> &str {
        self.headings.get(index).map_or("", |heading| &heading.text)
    }

    /// Each row's cell in the column at `index`.
    pub fn texts(&self, index: usize) -> Vec<&str> {
        self.rows.iter().map(|row| row.cells.get(index).map_or("", String::as_str)).collect()
    }

    /// The column's text in each row. Empty cells are refused.
    pub fn labels(&self, column: Column) -> Result<Vec<&str>, FileError> {
        let cells = self.texts(self.index_of(column)?);
        match cells.iter().position(|cell| cell.is_empty()) {
            None => Ok(cells),
            Some(row) => Err(self.error_at(row, &format!("{} is empty; fill it in", column.name))),
        }
    }

    /// The column's number in each row. Empty cells and anything not finite are refused.
    pub fn numbers(&self, column: Column) -> Result<Vec<f64>, FileError> {
        let found = self.read_numbers(self.index_of(column)?, column, &[])?;
        Ok(found.into_iter().flatten().collect())
    }

    /// The numbers of the column at `index`, with `None` where a cell is empty, `NaN` or `NA`.
    pub fn numbers_with_gaps(
        &self,
        index: usize,
        units: &[&str],
    ) -> Result<Vec<Option<f64>>, FileError> {
        self.read_numbers(
            index,
            Column::new(self.titles().nth(index).unwrap_or_default(), units),
            &["", "nan", "na", "n/a"],
        )
    }

    fn read_numbers(
        &self,
        index: usize,
        Column { name, units }: Column,
        gaps: &[&str],
    ) -> Result<Vec<Option<f64>>, FileError> {
        let cells = self.texts(index);
        let read = |(row, cell): (usize, &&str)| match number::parse(cell, units) {
            None if !gaps.iter().any(|gap| gap.eq_ignore_ascii_case(cell)) => {
                let found = if cell.is_empty() { "empty".into() } else { format!("`{cell}`") };
                Err(self
                    .error_at(row, &format!("{name} is {found}; write a plain number such as 1.5")))
            }
            number => Ok(number),
        };
        let numbers = cells.iter().enumerate().map(read).collect::<Result<_, _>>()?;
        self.check_decimal_marks(&cells)?;
        Ok(numbers)
    }

    /// An error that names this file and the line of data row `row`, counted from 0.
    pub fn error_at(&self, row: usize, problem: &str) -> FileError {
        let line = self.rows.get(row).map_or(0, |row| row.line);
        FileError::malformed(&self.path, format!("line {line}: {problem}"))
    }

    fn index_of(&self, Column { name, units }: Column) -> Result<usize, FileError> {
        let headings = self.headings.iter().enumerate();
        let mut found = headings.filter(|(_, heading)| heading.name == name);
        let problem = match (found.next(), found.next()) {
            (None, _) => format!("there is no column `{name}`; add it"),
            (_, Some(_)) => format!("two columns are called `{name}`; remove one"),
            (Some((index, Heading { unit, .. })), None) => {
                if unit.is_empty() || units.contains(&unit.as_str()) {
                    return Ok(index);
                }
                let wanted = units.first().unwrap_or(&"plain numbers");
                format!("column `{name}` is in `{unit}`; convert it to {wanted}")
            }
        };
        Err(FileError::malformed(&self.path, problem))
    }

    /// `1,250` beside `0.5` may be one and a quarter or over a thousand.
    fn check_decimal_marks(&self, cells: &[&str]) -> Result<(), FileError> {
        for (mark, other) in [(',', '.'), ('.', ',')] {
            let doubtful = |cell: &&str| cell.contains(mark) && number::may_be_grouped(cell);
            let Some(row) = cells.iter().position(doubtful) else { continue };
            let mut everywhere = self.rows.iter().flat_map(|row| &row.cells);
            if everywhere.any(|cell| cell.contains(other) && number::parse(cell, &[]).is_some()) {
                let problem = format!(
                    "`{}` is ambiguous, as other cells use `{other}` for decimals; \
                     use one decimal mark and no thousands separator",
                    cells[row]
                );
                return Err(self.error_at(row, &problem));
            }
        }
        Ok(())
    }
}

impl Heading {
    fn new(cell: &str) -> Self {
        let text = cell.trim_start_matches(['#', ' ']);
        let cell = text.to_lowercase();
        let (name, unit) = cell.split_once(['(', '[', '_', '/', ' ']).unwrap_or((&cell, ""));
        let unit = unit.trim_matches(['(', ')', '[', ']', '/', ' ']);
        let words = cell.split(['(', '[']).next().unwrap_or_default().split([' ', '-', '_']);
        let title = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
        Self { text: text.into(), name: name.trim().into(), unit: unit.into(), title }
    }
}

/// The first row that is a header, and the data rows below it.
fn split_at_header(
    text: &str,
    separator: u8,
    is_header: &dyn Fn(&[Heading]) -> bool,
) -> Option<(Vec<Heading>, Vec<Row>)> {
    let mut splitter = Splitter::new(separator);
    let rows = text.lines().zip(1..).map(|(text, line)| Row { line, cells: splitter.cells(text) });
    let mut rows = rows.filter(|row| !row.cells.is_empty());
    let headings = |row: &Row| row.cells.iter().map(|cell| Heading::new(cell)).collect::<Vec<_>>();
    let header = rows.by_ref().take(MAX_TITLE_LINES).find(|row| is_header(&headings(row)))?;
    let is_data = |row: &Row| {
        // Files joined end to end repeat their header.
        row.cells != header.cells && !is_comment(&row.cells)
    };
    // Reading ends with the first row that is too many or too wide, which a later check refuses.
    let rows = rows.filter(is_data).take(MAX_CELLS / header.cells.len() + 1);
    let mut was_too_wide = false;
    let rows = rows
        .take_while(|row| {
            !std::mem::replace(&mut was_too_wide, row.cells.len() > header.cells.len())
        })
        .collect();
    Some((headings(&header), rows))
}

/// A spreadsheet's errors, such as `#N/A` and `#DIV/0!`, start with the same sign but stand for data.
fn is_comment(cells: &[String]) -> bool {
    let Some(rest) = cells[0].strip_prefix('#') else { return false };
    let is_error = |c: char| !c.is_lowercase() && !c.is_whitespace();
    let starts_like_one = rest.starts_with(|c: char| c.is_uppercase() || "#¡¿".contains(c));
    !(cells.len() > 1 && starts_like_one && rest.chars().all(is_error))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const TIME: Column = Column::new("time", &["s"]);
    const ANGLE: Column = Column::new("angle", &["deg"]);

    fn read(text: &str) -> Result<[Vec<f64>; 2], String> {
        let columns = || {
            let table = Table::parse(Path::new("path.csv"), text, &[TIME, ANGLE])?;
            Ok([table.numbers(TIME)?, table.numbers(ANGLE)?])
        };
        columns().map_err(|error: FileError| error.to_string())
    }

    #[test]
    fn saved_forms_of_one_table_agree() {
        for text in [
            "time,angle\n0,10.5\n1.5,-20",
            "sep=;\nTime;ANGLE\n0;10,5\n1,5;-20\n;\n",
            "A \"title, with a stray quote\n\nangle (deg)\tTime [s]\t\n10.5\t0\t\n\n-20\t1.5\t\n",
            "# time, angle\n0, 10.5\n# half way\n1.5, -20\n",
            "\"time\",\"angle\"\n\"0\",\"10,5\"\n\"1,5\",\"-20\"\n",
            "time   angle\n0      10.5\n1.5   -20\n",
            ",time_s,angle,note\n0,0,10.5,\"a, b\"\n,time_s,angle,note\n1,1.5,-20\n",
        ] {
            assert_eq!(read(text), Ok([vec![0.0, 1.5], vec![10.5, -20.0]]), "{text}");
        }
    }

    #[test]
    fn what_is_wrong_or_ambiguous_is_named() {
        for (text, expected) in [
            ("0,1\n2,3", "must name `time,angle`"),
            ("time,angle\n", "no row below"),
            ("time,angle\n0,5,10,5", "line 2: it has 4 cells"),
            ("time,angle\n\n0,left", "line 3: angle is `left`"),
            ("time,angle\n0,", "angle is empty"),
            ("time,angle\n0,1\n#DIV/0!,2", "line 3: time is `#DIV/0!`"),
            ("time (ms),angle\n0,1", "`time` is in `ms`"),
            ("time,angle,Time\n0,1,2", "two columns"),
            ("time;angle\n0.5;1\n1,250;2", "line 3: `1,250` is ambiguous"),
        ] {
            let message = read(text).unwrap_err();
            assert!(message.starts_with("path.csv") && message.contains(expected), "{message}");
        }
    }

    proptest! {
        #[test]
        fn decimal_commas_lose_nothing(time in -1e6..1e6, angle in -1e3..1e3) {
            let text = format!("time;angle\n{time};{angle}").replace('.', ",");
            prop_assert_eq!(read(&text), Ok([vec![time], vec![angle]]));
        }
    }
}
