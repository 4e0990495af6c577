//! Frequency and level as text, as REW, AutoEq, squig.link, Klippel and spreadsheets save them.

use std::path::Path;

use pinna_files::{FileError, Table, folded, note, quoted_list};

use super::LevelCurve;

const MAX_LEVEL_DB: f64 = 400.0;
const UNITS: [&str; 2] = ["hz", "db"];
/// A heading with one of these words is the level's. An earlier one wins.
const LEVEL_WORDS: &[&str] = &[
    "raw",
    "spl",
    "level",
    "magnitude",
    "mag",
    "db",
    "dbspl",
    "amplitude",
    "gain",
    "response",
    "pressure",
    "pegel",
];
/// Such a column is never the level's.
const OTHER_WORDS: &[&str] = &[
    "phase",
    "deg",
    "degrees",
    "°",
    "rad",
    "delay",
    "ms",
    "impedance",
    "ohm",
    "ohms",
    "coherence",
    "thd",
    "distortion",
    "%",
    "real",
    "imag",
    "imaginary",
    "index",
    "id",
    "no",
    "nr",
    "time",
];
/// Units of a magnitude that is not in decibels.
const LINEAR_UNITS: &[&str] = &[
    "pa", "pascal", "pascals", "mpa", "v", "mv", "volt", "volts", "lin", "linear", "abs", "ratio",
];

/// The words of a heading and of its unit, in lower case.
fn words_of(heading: &str) -> Vec<String> {
    let is_mark = |c: char| !c.is_alphanumeric() && !"°%".contains(c);
    folded(heading).split(is_mark).filter(|word| !word.is_empty()).map(String::from).collect()
}

fn is_frequency(word: &str) -> bool {
    ["f", "hz", "khz"].contains(&word)
        || ["freq", "fréq", "frec", "frek"].iter().any(|start| word.starts_with(start))
}

struct CurveTable {
    table: Table,
    /// For each column.
    words: Vec<Vec<String>>,
}

impl LevelCurve {
    /// Reads a table of frequencies and levels. Its headings choose the columns and their units.
    /// Without any, the first column is in Hz and the second in dB. Of a left and a right column,
    /// it takes the left. Whatever is left out is named in a [note](pinna_files::note).
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Ok(Self::read_up_to(path, 1)?.remove(0))
    }

    /// As [`read`](Self::read), with both a left and a right curve if `channels` allows two.
    pub(super) fn read_up_to(path: &Path, channels: usize) -> Result<Vec<Self>, FileError> {
        let text = pinna_files::read_text(path)?;
        if text.starts_with("* Impulse Response") {
            let problem = "it is REW's impulse response as text; export it as WAV, or export the measurement as text";
            return Err(FileError::unsupported(path, problem));
        }
        let is_header = |titles: &[&str]| {
            titles.iter().flat_map(|title| words_of(title)).any(|word| is_frequency(&word))
        };
        let table = Table::of_numbers(path, &text, &UNITS, is_header)?.ok_or_else(|| {
            FileError::malformed(
                path,
                "no line holds a frequency and a level; write them as in `1000, -3.5`",
            )
        })?;
        let words_at =
            |index: usize| words_of(&format!("{} {}", table.heading(index), table.unit(index)));
        let table =
            CurveTable { words: (0..table.titles().count()).map(words_at).collect(), table };

        let mut used = Vec::new();
        let mut curves = Vec::new();
        for level in table.level_columns()?.into_iter().take(channels) {
            let frequency = table.frequency_column_of(level);
            curves.push(table.curve(frequency, level)?);
            used.extend([frequency, level]);
        }
        table.table.note_unused(used);
        Ok(curves)
    }
}

impl CurveTable {
    fn has(&self, column: usize, words: &[&str]) -> bool {
        self.words[column].iter().any(|word| words.contains(&word.as_str()))
    }

    fn numeric_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.words.len()).filter(|&column| self.table.holds_numbers(column))
    }

    /// A heading such as `Frequency response (dB)` is a level's.
    fn frequency_columns(&self) -> Vec<usize> {
        let is_named = |&column: &usize| {
            self.words[column].iter().any(|word| is_frequency(word))
                && !self.has(column, &["db", "response"])
        };
        let named: Vec<_> = self.numeric_columns().filter(is_named).collect();
        if named.is_empty() { self.numeric_columns().take(1).collect() } else { named }
    }

    /// Curves that stand side by side each have their frequencies before them.
    fn frequency_column_of(&self, level: usize) -> usize {
        let columns = self.frequency_columns();
        columns.iter().copied().rfind(|&column| column < level).unwrap_or(columns[0])
    }

    /// The level's column, or the left and the right one.
    fn level_columns(&self) -> Result<Vec<usize>, FileError> {
        let frequencies = self.frequency_columns();
        let is_possible =
            |column: &usize| !frequencies.contains(column) && !self.has(*column, OTHER_WORDS);
        let possible: Vec<_> = self.numeric_columns().filter(is_possible).collect();
        let find =
            |words: &[&str]| possible.iter().copied().find(|&column| self.has(column, words));
        if let (Some(left), Some(right)) =
            (find(&["left", "l", "links"]), find(&["right", "r", "rechts"]))
            && left != right
        {
            return Ok(vec![left, right]);
        }
        let named = LEVEL_WORDS.iter().find_map(|word| find(&[word]));
        let level = named.or(possible.first().copied()).ok_or_else(|| {
            let headings =
                quoted_list((0..self.words.len()).map(|column| self.table.heading(column)));
            let problem = format!(
                "none of its columns {headings} holds a level; add one headed `Level (dB)`"
            );
            FileError::malformed(self.table.path(), problem)
        })?;
        Ok(vec![level])
    }

    fn curve(&self, frequency: usize, level: usize) -> Result<LevelCurve, FileError> {
        let table = &self.table;
        let hz_per_unit = if self.has(frequency, &["khz"]) { 1000.0 } else { 1.0 };
        let is_linear = self.has(level, LINEAR_UNITS)
            && !self.words[level].iter().any(|word| word.starts_with("db"));
        let columns = table.numbers_with_gaps(frequency, &["hz"])?.into_iter();
        let mut points: Vec<[f64; 2]> = Vec::new();
        let mut is_rising = None;
        let mut gaps = 0;
        for (row, pair) in columns.zip(table.numbers_with_gaps(level, &["db"])?).enumerate() {
            let (Some(hz), Some(value)) = pair else {
                gaps += usize::from(pair != (None, None));
                continue;
            };
            let level_db = if is_linear { 20.0 * value.log10() } else { value };
            if hz == 0.0 {
                continue;
            } else if hz < 0.0 || !(-MAX_LEVEL_DB..=MAX_LEVEL_DB).contains(&level_db) {
                let problem =
                    "the frequency is negative or the level is beyond ±400 dB; give Hz and then dB";
                return Err(table.error_at(row, problem));
            }
            let hz = hz_per_unit * hz;
            let rises = points.last().filter(|last| last[0] != hz).map(|last| last[0] < hz);
            if rises.is_some_and(|rises| *is_rising.get_or_insert(rises) != rises) {
                let problem = "the frequency turns back here; keep one curve in a file, with no thousands separator";
                return Err(table.error_at(row, problem));
            }
            points.push([hz, level_db]);
        }
        if gaps > 0 {
            pinna_files::warn(
                table.path(),
                format!("rows that lack a frequency or a level are left out: {gaps} in all."),
            );
        }
        if is_linear {
            note(
                table.path(),
                format!("{} is converted to decibels.", quoted_list([table.heading(level)])),
            );
        }
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let curve = LevelCurve::through(&points);
        curve.mid_level_db().map(|_| curve).ok_or_else(|| {
            let problem = "it covers nothing between 200 Hz and 4 kHz; give frequencies in Hz, in the first column";
            FileError::malformed(table.path(), problem)
        })
    }
}
