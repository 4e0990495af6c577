//! Tables of numbers with named columns.

mod cells;
mod column;
mod header;
mod numbers;
mod strays;

use std::path::{Path, PathBuf};

use crate::{FileError, note, quoted_list, read_text, warn};
use cells::MAX_COLUMNS;
use column::{Heading, Naming};
use header::{IsHeader, SEPARATORS, split_at_header, split_at_numbers};

pub use column::Column;

const MAX_CELLS: usize = 1 << 24;

/// A CSV file with any common encoding, separator and decimal mark.
///
/// Title rows, empty rows and rows that start with `#` or `*` are skipped. A row of units under the
/// header gives the columns their units. Remarks and footers are left out, with a [warning](warn).
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    headings: Vec<Heading>,
    rows: Vec<Row>,
}

#[derive(Debug)]
struct Row {
    line: usize,
    /// At most one for each heading.
    cells: Vec<String>,
    /// How many cells its line has.
    found: usize,
}

impl Row {
    fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }
}

fn is_gap(cell: &str) -> bool {
    ["", "nan", "na", "n/a"].iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

impl Table {
    /// Reads the table whose header row names all the `required` columns.
    pub fn read(path: &Path, required: &[Column]) -> Result<Self, FileError> {
        Self::parse(path, &read_text(path)?, required)
    }

    /// Reads the table whose header row has at least one of these [`titles`](Self::titles).
    pub fn read_with_any(path: &Path, titles: &[&str]) -> Result<Self, FileError> {
        let is_first = |at: &usize| !titles[..*at].contains(&titles[*at]);
        let shown: Vec<_> =
            (0..titles.len()).filter(is_first).take(8).map(|at| titles[at]).collect();
        let wanted = format!("one of `{}`", shown.join("`, `"));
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
        Self::find(path, text, wanted, &|headings| is_header(&titles_of(headings)))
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
        Self::new(path, headings, rows)
    }

    /// The table in `text` that starts at the first line with two numbers, which may carry one of
    /// `units`. Its header is a line just above whose [`titles`](Self::titles) `is_header` accepts.
    /// Without one, its headings are empty. It gives `None` if no line holds two numbers.
    pub fn of_numbers(
        path: &Path,
        text: &str,
        units: &[&str],
        is_header: impl Fn(&[&str]) -> bool,
    ) -> Result<Option<Self>, FileError> {
        let found = split_at_numbers(text, units, &|headings| is_header(&titles_of(headings)));
        found.map(|(headings, rows)| Self::new(path, headings, rows)).transpose()
    }

    /// As [`read`](Self::read) with the first `required` of the `columns`. A file of numbers alone
    /// is taken to have the columns in this order, with a warning.
    pub fn read_in_order(
        path: &Path,
        columns: &[Column],
        required: usize,
    ) -> Result<Self, FileError> {
        let text = read_text(path)?;
        let is_word = |word: &str| word.chars().filter(|c| c.is_alphabetic()).count() > 1;
        let has_words = text.split([',', ';', '\t', '|', ' ', '\n']).any(is_word);
        let unheaded =
            if has_words { None } else { Self::of_numbers(path, &text, &[], |_| false)? };
        let fits = |table: &Self| {
            let starts_at_once =
                text.lines().take(table.rows[0].line - 1).all(|x| x.trim().is_empty());
            starts_at_once && (required..=columns.len()).contains(&table.headings.len())
        };
        let Some(mut table) = unheaded.filter(fits) else {
            return Self::parse(path, &text, &columns[..required]);
        };
        for (heading, column) in table.headings.iter_mut().zip(columns) {
            *heading = Heading::new(column.name);
        }
        let names = quoted_list(table.titles());
        warn(path, format!("it has no header row, so its columns are taken as {names}."));
        Ok(table)
    }

    fn parse(path: &Path, text: &str, required: &[Column]) -> Result<Self, FileError> {
        let is_header = |headings: &[Heading]| {
            required.iter().all(|column| headings.iter().any(|one| column.naming(one).is_some()))
        };
        let names: Vec<_> = required.iter().map(|column| column.name).collect();
        Self::find(path, text, &format!("`{}`", names.join(",")), &is_header)
    }

    fn find(path: &Path, text: &str, wanted: &str, is_header: IsHeader) -> Result<Self, FileError> {
        let found =
            SEPARATORS.iter().find_map(|&separator| split_at_header(text, separator, is_header));
        let (headings, rows) = found.ok_or_else(|| {
            let problem = format!("a column is missing; the header row must name {wanted}");
            FileError::malformed(path, problem)
        })?;
        Self::new(path, headings, rows)
    }

    fn new(path: &Path, headings: Vec<Heading>, rows: Vec<Row>) -> Result<Self, FileError> {
        let mut table = Self { path: path.into(), headings, rows };
        table.check_size()?;
        table.drop_strays();
        table.check_widths()?;
        Ok(table)
    }

    fn check_size(&self) -> Result<(), FileError> {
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
        Ok(())
    }

    fn check_widths(&self) -> Result<(), FileError> {
        let width = self.headings.len();
        match self.rows.iter().position(|row| row.found > width) {
            None => Ok(()),
            Some(row) => Err(self.error_at(
                row,
                &format!(
                    "it has {} cells but the header has {width}; with decimal commas, \
                     separate the columns with semicolons",
                    self.rows[row].found
                ),
            )),
        }
    }

    /// The file that it was read from.
    pub fn path(&self) -> &Path {
        &self.path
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

    /// The unit of the column at `index` in lower case, from its heading's brackets or the row below.
    pub fn unit(&self, index: usize) -> &str {
        self.headings.get(index).map_or("", |heading| &heading.unit)
    }

    /// Each row's cell in the column at `index`.
    pub fn texts(&self, index: usize) -> Vec<&str> {
        self.rows.iter().map(|row| row.cell(index)).collect()
    }

    /// The column's text in each row. Empty cells are refused.
    pub fn labels(&self, column: Column) -> Result<Vec<&str>, FileError> {
        let cells = self.texts(self.required(column)?.0);
        match cells.iter().position(|cell| cell.is_empty()) {
            None => Ok(cells),
            Some(row) => Err(self.error_at(row, &format!("{} is empty; fill it in", column.name))),
        }
    }

    /// An error that names this file and the line of data row `row`, counted from 0.
    pub fn error_at(&self, row: usize, problem: &str) -> FileError {
        let line = self.rows.get(row).map_or(0, |row| row.line);
        FileError::malformed(&self.path, format!("line {line}: {problem}"))
    }

    /// The index of the column, if a heading names it.
    pub fn position(&self, column: Column) -> Option<usize> {
        self.namings(column).first().map(|&(index, _)| index)
    }

    /// Whether the column's heading states a unit.
    pub fn has_unit(&self, column: Column) -> bool {
        self.namings(column).first().is_some_and(|(_, naming)| !naming.unit.is_empty())
    }

    /// Names in a [note] the columns that hold anything, and are not at one of the `used` indices.
    pub fn note_unused(&self, used: impl IntoIterator<Item = usize>) {
        let mut is_unused = vec![true; self.headings.len()];
        used.into_iter().for_each(|index| is_unused[index] = false);
        let is_filled = |index: usize| self.rows.iter().any(|row| !row.cell(index).is_empty());
        let name = |index: usize| match self.heading(index) {
            "" => format!("number {}", index + 1),
            heading => heading.into(),
        };
        let unused = (0..is_unused.len()).filter(|&index| is_unused[index] && is_filled(index));
        match &unused.map(name).collect::<Vec<_>>()[..] {
            [] => {}
            names @ [_] => {
                note(&self.path, format!("the column {} is not used.", quoted_list(names)))
            }
            names => note(&self.path, format!("the columns {} are not used.", quoted_list(names))),
        }
    }

    /// The headings that name the column, the best first.
    fn namings(&self, column: Column) -> Vec<(usize, Naming)> {
        let naming = |(index, heading)| Some((index, column.naming(heading)?));
        let mut namings: Vec<_> = self.headings.iter().enumerate().filter_map(naming).collect();
        namings.sort_by_key(|(_, naming)| naming.order());
        namings
    }

    /// The column's index, and the factor from its heading's unit to its own.
    fn required(&self, column: Column) -> Result<(usize, f64), FileError> {
        let name = column.name;
        let problem = match &self.namings(column)[..] {
            [] => format!("there is no column `{name}`; add it"),
            [(_, best), (_, next), ..] if best.order() == next.order() => {
                format!("two columns are called `{name}`; remove one")
            }
            [(index, Naming { factor: Some(factor), .. }), ..] => return Ok((*index, *factor)),
            [(_, Naming { unit, .. }), ..] => {
                let wanted = column.units.first().unwrap_or(&"plain numbers");
                format!("column `{name}` is in `{unit}`; convert it to {wanted}")
            }
        };
        Err(FileError::malformed(&self.path, problem))
    }
}

fn titles_of(headings: &[Heading]) -> Vec<&str> {
    headings.iter().map(|heading| heading.title.as_str()).collect()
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

    #[test]
    fn rows_without_data_are_left_out_and_named() {
        for (text, named) in [
            ("time,angle\n-,-\n0,10.5\n1.5,-20", ""),
            ("time,angle\n[s],(deg)\n0,10.5\n1.5,-20", ""),
            (
                "time,angle\n0,10.5\npause\n1.5,-20",
                "line 3 holds no data, and is left out: `pause`",
            ),
            (
                "time,angle\n0,10.5\n1.5,-20\nMean,-4.75\nSaved on Monday, by me, at noon",
                "`Mean -4.75`",
            ),
        ] {
            let (table, remarks) = crate::Remark::collect(|| read(text));
            assert_eq!(table, Ok([vec![0.0, 1.5], vec![10.5, -20.0]]), "{text}");
            let said: String = remarks.iter().map(crate::Remark::text).collect();
            assert!(said.contains(named) && said.is_empty() == named.is_empty(), "{said}");
        }
        assert!(read("time,angle\nms,deg\n0,1\n2,3").unwrap_err().contains("`time` is in `ms`"));
    }

    #[test]
    fn synonyms_and_other_units_give_the_column_in_its_own() {
        for (heading, cell) in
            [("Dist", "2"), ("radius_cm", "200"), ("Source distance in mm", "2000"), ("R/m", "2")]
        {
            let text = format!("r_squared,{heading}\n0.9,{cell}");
            let table = Table::parse(Path::new("a.csv"), &text, &[Column::DISTANCE]).unwrap();
            assert_eq!(table.numbers(Column::DISTANCE).unwrap(), [2.0], "{heading}");
            let ((), remarks) = crate::Remark::collect(|| table.note_unused([1]));
            assert_eq!(remarks[0].text(), "a.csv: the column `r_squared` is not used.");
        }
    }

    #[test]
    fn several_thousands_beside_the_other_decimal_mark_are_thousands() {
        let table = crate::Remark::collect(|| read("time;angle\n999;0.5\n1,250;1\n2,500;2")).0;
        assert_eq!(table.unwrap()[0], [999.0, 1250.0, 2500.0]);
    }

    proptest! {
        #[test]
        fn decimal_commas_lose_nothing(time in -1e6..1e6, angle in -1e3..1e3) {
            let text = format!("time;angle\n{time};{angle}").replace('.', ",");
            prop_assert_eq!(read(&text), Ok([vec![time], vec![angle]]));
        }
    }
}
