//! Sizes of heads and ears.

use std::path::{Path, PathBuf};

use pinna_files::{FileError, Table};

use crate::CorpusError;

const UNITS: [&str; 3] = ["cm", "rad", "kg"];
const MANIKIN: &str = "is_kemar";
/// Plain names for the CIPIC database's (Algazi et al. 2001).
const PLAIN_NAMES: [(&str, &str); 11] = [
    ("head_width", "x1"),
    ("head_height", "x2"),
    ("head_depth", "x3"),
    ("neck_width", "x6"),
    ("shoulder_width", "x12"),
    ("head_circumference", "x16"),
    ("concha_height", "d1"),
    ("concha_width", "d3"),
    ("pinna_height", "d5"),
    ("pinna_width", "d6"),
    ("concha_depth", "d8"),
];
const SIDES: [&str; 2] = ["_left", "_right"];

/// One person's head and ears.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Measurements {
    /// Names and values.
    Values(Vec<(String, f64)>),
    /// A table with those names as its header, and one row.
    File(PathBuf),
}

/// A title and its values.
type Column = (String, Vec<Option<f64>>);

/// A folder's `anthropometry.csv`: sizes of heads and ears, by person and by column.
#[derive(Clone, Debug)]
pub struct BodyTable {
    /// With a value for each of the folder's sets.
    columns: Vec<Column>,
}

/// The columns that hold numbers. One that has some must have nothing else.
fn numeric_columns(table: &Table) -> Result<Vec<Column>, FileError> {
    let has_number = |index: usize| {
        table.texts(index).iter().any(|cell| {
            cell.trim_start_matches(['\'', '-', '+', '.', ',', '\u{2212}'])
                .starts_with(|c: char| c.is_ascii_digit())
        })
    };
    let titles = table
        .titles()
        .enumerate()
        .filter(|&(index, title)| title != "subject" && has_number(index));
    titles
        .map(|(index, title)| Ok((title.into(), table.numbers_with_gaps(index, &UNITS)?)))
        .collect()
}

/// `3` and `003` both name `cipic_003`.
fn names_set(id: &str, stem: &str) -> bool {
    let id = id.trim_start_matches('\'').to_lowercase();
    let stem = stem.to_lowercase();
    let digits = &stem[stem.trim_end_matches(|c: char| c.is_ascii_digit()).len()..];
    id.trim_end_matches(".sofa") == stem
        || digits.parse::<u64>().is_ok_and(|number| id.parse() == Ok(number))
}

impl BodyTable {
    /// Reads the rows for the sets whose file names, without their endings, are `stems`. The table
    /// says nothing of a set that has none.
    pub(crate) fn read(path: &Path, stems: &[Option<String>]) -> Result<Self, FileError> {
        let table = Table::read_with_any(path, &["subject"])?;
        let ids = table.texts(table.titles().position(|title| title == "subject").unwrap_or(0));
        let mut rows = Vec::new();
        for stem in stems {
            let Some(stem) = stem else {
                rows.push(None);
                continue;
            };
            let mut matching = (0..ids.len()).filter(|&row| names_set(ids[row], stem));
            rows.push(matching.next());
            if let Some(again) = matching.next() {
                let problem = format!("it is the second row for {stem}; remove one");
                return Err(table.error_at(again, &problem));
            }
        }
        let by_set =
            |(title, values): Column| (title, rows.iter().map(|&row| values[row?]).collect());
        Ok(Self { columns: numeric_columns(&table)?.into_iter().map(by_set).collect() })
    }

    /// This table with the values of `other`, which is for the same sets.
    pub(crate) fn merged_with(mut self, other: Self) -> Self {
        for (title, values) in other.columns {
            match self.columns.iter_mut().find(|(known, _)| *known == title) {
                Some((_, known)) => {
                    known.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.or(*slot));
                }
                None => self.columns.push((title, values)),
            }
        }
        self
    }

    /// A table without people, which can still [`resolve`](Self::resolve) measurements. Each column
    /// is its title, with its least and greatest value.
    pub fn of_ranges(ranges: impl IntoIterator<Item = (String, [f64; 2])>) -> Self {
        let column = |(title, range): (String, [f64; 2])| (title, range.map(Some).into());
        Self { columns: ranges.into_iter().map(column).collect() }
    }

    /// The title of a column.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn title(&self, column: usize) -> &str {
        &self.columns[column].0
    }

    /// How many sets have any value.
    pub fn people(&self) -> usize {
        let count = self.columns.first().map_or(0, |(_, values)| values.len());
        (0..count)
            .filter(|&person| self.columns.iter().any(|(_, values)| values[person].is_some()))
            .count()
    }

    /// Whether the column `is_kemar` marks the person as a dummy head.
    pub(crate) fn is_manikin(&self, person: usize) -> bool {
        self.columns.iter().any(|(title, values)| title == MANIKIN && values[person] == Some(1.0))
    }

    /// All that is known of one of the folder's people, as pairs of a column and its value.
    pub fn of_person(&self, person: usize) -> Vec<(usize, f64)> {
        let columns = self.columns.iter().enumerate().filter(|(_, (title, _))| title != MANIKIN);
        columns.filter_map(|(column, (_, values))| Some((column, values[person]?))).collect()
    }

    /// The values that the person at this index has in the `given` columns.
    pub fn like(&self, given: &[(usize, f64)], person: usize) -> Vec<Option<f64>> {
        given.iter().map(|&(column, _)| self.columns[column].1[person]).collect()
    }

    /// A new person's measurements, as pairs of a column and its value. One that is unknown or
    /// implausible is a [`CorpusError::Setting`], or an error of the file that holds it.
    pub fn resolve(&self, measurements: &Measurements) -> Result<Vec<(usize, f64)>, CorpusError> {
        match measurements {
            Measurements::Values(values) => self.columns_for(values).map_err(CorpusError::Setting),
            Measurements::File(path) => {
                let values = self.read_person(path)?;
                let columns = self.columns_for(&values);
                columns.map_err(|problem| FileError::malformed(path, problem).into())
            }
        }
    }

    fn read_person(&self, path: &Path) -> Result<Vec<(String, f64)>, FileError> {
        let names = self.names();
        let table =
            Table::read_with_any(path, &names.iter().map(String::as_str).collect::<Vec<_>>())?;
        if table.texts(0).len() > 1 {
            return Err(table.error_at(1, "it is a second person; keep one row"));
        }
        let mut values = Vec::new();
        // A known column must hold a number, and so must any other that looks like one.
        for (index, title) in
            table.titles().enumerate().filter(|(_, title)| names.iter().any(|name| name == title))
        {
            values.extend(
                table.numbers_with_gaps(index, &UNITS)?[0].map(|value| (title.to_string(), value)),
            );
        }
        let unknown =
            numeric_columns(&table)?.into_iter().filter(|(title, _)| !names.contains(title));
        values.extend(unknown.filter_map(|(title, found)| Some((title, found[0]?))));
        Ok(values)
    }

    /// Every name that a measurement may have. One without a side stands for both.
    fn names(&self) -> Vec<String> {
        let plain = PLAIN_NAMES
            .iter()
            .flat_map(|(name, _)| ["", SIDES[0], SIDES[1]].map(|side| format!("{name}{side}")));
        let own = self
            .columns
            .iter()
            .flat_map(|(title, _)| [title.clone(), title.trim_end_matches(SIDES[0]).into()]);
        plain.chain(own).filter(|name| !self.columns_called(name).is_empty()).collect()
    }

    fn columns_called(&self, name: &str) -> Vec<usize> {
        let coded = PLAIN_NAMES
            .iter()
            .find_map(|(plain, code)| Some(format!("{code}{}", name.strip_prefix(plain)?)));
        let is_called = |title: &str| {
            [Some(name), coded.as_deref()].into_iter().flatten().any(|name| {
                title
                    .strip_prefix(name)
                    .is_some_and(|rest| rest.is_empty() || SIDES.contains(&rest))
            })
        };
        (0..self.columns.len()).filter(|&column| is_called(&self.columns[column].0)).collect()
    }

    fn columns_for(&self, values: &[(String, f64)]) -> Result<Vec<(usize, f64)>, String> {
        let mut found: Vec<(usize, f64)> = Vec::new();
        for (name, value) in values.iter().filter(|(name, _)| name != MANIKIN) {
            let columns = self.columns_called(&name.trim().to_lowercase().replace(['-', ' '], "_"));
            if columns.is_empty() {
                return Err(pinna_files::unknown_key(name, &self.names()));
            }
            for column in columns {
                let known = self.columns[column].1.iter().flatten();
                let least = known.clone().copied().fold(f64::INFINITY, f64::min);
                let most = known.copied().fold(f64::NEG_INFINITY, f64::max);
                let margin = (most - least).max(0.25 * most.abs());
                if least <= most && !(least - margin..=most + margin).contains(value) {
                    return Err(format!(
                        "`{name}` is {value}, but the model's people have {least:.2} to {most:.2}; use their unit, which for CIPIC is centimetres or radians"
                    ));
                }
                if found.iter().any(|&(other, _)| other == column) {
                    return Err(format!("`{name}` is given twice; keep one"));
                }
                found.push((column, *value));
            }
        }
        found.sort_by_key(|&(column, _)| column);
        if found.is_empty() {
            Err("no measurement has a value; give at least one".into())
        } else {
            Ok(found)
        }
    }
}
