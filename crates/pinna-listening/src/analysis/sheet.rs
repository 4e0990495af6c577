//! Anyone's table of answers.

use std::collections::HashMap;
use std::path::Path;

use pinna_files::{FileError, Table, folded, quoted_list, warn};

use super::columns::drop_summary_rows;

/// The headings that one column may have. An earlier one wins over a later. Among them are
/// webMUSHRA's.
pub(super) type Titles = &'static [&'static str];

pub(super) const LISTENER: Titles = &[
    "listener",
    "listener_id",
    "subject",
    "participant",
    "assessor",
    "subject_id",
    "participant_id",
    "session_uuid",
    "rater",
    "name",
    "email",
];
pub(super) const ITEM: Titles = &["item", "piece", "excerpt", "trial", "trial_id"];
pub(super) const CONDITION: Titles =
    &["condition", "system", "method", "stimulus", "rating_stimulus", "stimuli"];
pub(super) const RATING: Titles = &["rating", "score", "grade", "rating_score", "stimuli_rating"];
pub(super) const ATTRIBUTE: Titles = &["attribute"];
pub(super) const CHOICE: Titles = &["choice", "winner", "preferred"];
pub(super) const CORRECT: Titles = &["correct"];
pub(super) const ANSWERED_AZIMUTH: Titles = &["answered_azimuth"];
/// Every pair of conditions is tested, so their cost grows with the square.
pub(super) const MAX_CONDITIONS: usize = 100;

/// A column of names, as numbers. Names that differ only in letter case or Unicode form are one.
#[derive(Clone, Debug, Default)]
pub(super) struct Factor {
    /// In the order of their first rows.
    pub names: Vec<String>,
    pub of_row: Vec<usize>,
    indices: HashMap<String, usize>,
}

/// Pinna marks a name that a spreadsheet would run as a formula with an apostrophe.
fn unmarked(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(cell)
}

impl Factor {
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a str>) -> Self {
        let mut factor = Self::default();
        for name in cells.into_iter().map(unmarked) {
            let index = *factor.indices.entry(folded(name)).or_insert(factor.names.len());
            factor.names.extend((index == factor.names.len()).then(|| name.into()));
            factor.of_row.push(index);
        }
        factor
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(&folded(unmarked(name))).copied()
    }

    /// Warns of the first two names that only spaces or a closing mark tell apart.
    fn warn_of_slip(&self, path: &Path) {
        let bare =
            |name: &str| folded(name).trim_end_matches(['.', ',', ';', ':']).replace(' ', "");
        let mut seen = HashMap::new();
        let twins = self.names.iter().find_map(|name| Some([seen.insert(bare(name), name)?, name]));
        if let Some(twins) = twins {
            let twins = quoted_list(twins);
            warn(path, format!("{twins} count as two names; if they are one, spell them alike."));
        }
    }
}

pub(super) struct Sheet<'a> {
    pub path: &'a Path,
    pub table: Table,
    pub listeners: Factor,
    pub items: Factor,
}

impl<'a> Sheet<'a> {
    pub fn new(path: &'a Path, text: &str) -> Result<Self, FileError> {
        let is_header = |titles: &[&str]| {
            let has = |wanted: Titles| titles.iter().any(|title| wanted.contains(title));
            (has(LISTENER) && titles.len() > 2)
                || (has(CONDITION) && has(RATING))
                || (has(CHOICE) && titles.len() > 1)
        };
        // A title may hold a column's name among its words, so the usual header is looked for first.
        let is_usual = |titles: &[&str]| {
            [LISTENER, CONDITION, RATING]
                .iter()
                .all(|wanted| titles.iter().any(|title| wanted.contains(title)))
        };
        let wanted = "`listener,item,condition,rating`, or another set of columns from the manual";
        Self::with_table(
            path,
            Table::of_text(path, text, wanted, is_usual)
                .or_else(|_| Table::of_text(path, text, wanted, is_header))?,
        )
    }

    pub fn with_table(path: &'a Path, table: Table) -> Result<Self, FileError> {
        let mut sheet =
            Self { path, table, listeners: Factor::default(), items: Factor::default() };
        if let Some(listeners) = sheet.place(LISTENER) {
            drop_summary_rows(&mut sheet.table, listeners);
        }
        (sheet.listeners, sheet.items) =
            (sheet.factor_or(LISTENER, "all")?, sheet.factor_or(ITEM, "all")?);
        Ok(sheet)
    }

    pub fn rows(&self) -> usize {
        self.table.texts(0).len()
    }

    pub fn place(&self, titles: Titles) -> Option<usize> {
        titles.iter().find_map(|wanted| self.table.titles().position(|title| title == *wanted))
    }

    pub fn has(&self, titles: Titles) -> bool {
        self.place(titles).is_some()
    }

    pub fn required(&self, titles: Titles) -> Result<usize, FileError> {
        let place = self
            .place(titles)
            .ok_or_else(|| self.error(format!("there is no column `{}`; add it", titles[0])))?;
        let title = self.table.titles().nth(place);
        match self.table.titles().filter(|other| Some(*other) == title).count() {
            1 => Ok(place),
            _ => Err(self.error(format!(
                "two columns are called `{}`; remove one",
                self.table.heading(place)
            ))),
        }
    }

    /// None of them is empty.
    pub fn texts(&self, titles: Titles) -> Result<Vec<&str>, FileError> {
        let cells = self.table.texts(self.required(titles)?);
        match cells.iter().position(|cell| cell.is_empty()) {
            None => Ok(cells),
            Some(row) => Err(self
                .table
                .error_at(row, &format!("{} is empty; fill it in, or remove the row", titles[0]))),
        }
    }

    /// Without the column, all rows have the one name `usual`.
    pub fn factor_or(&self, titles: Titles, usual: &str) -> Result<Factor, FileError> {
        let cells = if self.has(titles) { self.texts(titles)? } else { vec![usual; self.rows()] };
        let factor = Factor::of(cells);
        factor.warn_of_slip(self.path);
        Ok(factor)
    }

    pub fn conditions(&self, factor: Factor) -> Result<Factor, FileError> {
        let count = factor.names.len();
        if count <= MAX_CONDITIONS {
            factor.warn_of_slip(self.path);
            Ok(factor)
        } else {
            Err(self.error(format!(
                "it has {count} conditions, and the limit is {MAX_CONDITIONS}; check that column"
            )))
        }
    }

    pub fn numbers(&self, titles: Titles, units: &[&str]) -> Result<Vec<f64>, FileError> {
        let numbers =
            self.table.numbers_with_gaps(self.required(titles)?, units)?.into_iter().enumerate();
        numbers
            .map(|(row, number)| {
                number.ok_or_else(|| {
                    self.table.error_at(
                        row,
                        &format!("{} is missing; fill it in, or remove the row", titles[0]),
                    )
                })
            })
            .collect()
    }

    pub fn error(&self, problem: String) -> FileError {
        FileError::malformed(self.path, problem)
    }
}
