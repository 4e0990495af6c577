//! Frequency and level as text, as REW, AutoEq and spreadsheets save them.

use std::path::Path;

use pinna_files::{Column, FileError, Table, parse_number};

use super::LevelCurve;

const MAX_LEVEL_DB: f64 = 400.0;
const LEVEL_WORDS: [&str; 5] = ["level", "spl", "db", "raw", "magnitude"];

impl LevelCurve {
    /// Reads a table whose first column is the frequency and whose second is the level in dB. It
    /// may have comments, and a header that places them otherwise. Further columns are ignored.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let text = pinna_files::read_text(path)?;
        let is_data = |line: &str| {
            line.split([',', ';', '\t', '|', ' ', '"'])
                .filter(|cell| !cell.is_empty())
                .try_fold(0, |count, cell| parse_number(cell, &["hz", "db"]).map(|_| count + 1))
                >= Some(2)
        };
        let mut lines: Vec<_> = text.lines().collect();
        let first = lines.iter().position(|line| is_data(line)).ok_or_else(|| {
            FileError::malformed(
                path,
                "no line holds a frequency and a level; write them as in `1000, -3.5`",
            )
        })?;
        let heading = lines[..first]
            .iter()
            .rev()
            .find(|line| line.chars().any(char::is_alphabetic))
            .map_or(String::new(), |line| line.to_lowercase());
        let hz_per_unit =
            if heading.contains("(khz)") || heading.contains("[khz]") || heading.contains("_khz") {
                1000.0
            } else {
                1.0
            };

        // The table reader wants a header. One that takes the place of a line keeps the lines' numbers.
        let separator = [";", "\t", "|", ", ", " ", ","]
            .into_iter()
            .find(|separator| lines[first].trim().contains(separator))
            .unwrap_or(",");
        let mut names = vec!["other"; lines[first].split(separator).count().max(2)];
        let [frequency, level] = places(&heading, separator, names.len());
        (names[frequency], names[level]) = ("frequency", "level");
        let header = names.join(separator);
        lines[..first].fill("");
        lines
            .iter_mut()
            .filter(|line| line.trim_start().starts_with('*'))
            .for_each(|line| *line = "");
        let table = Table::with_header(path, &header, &lines.join("\n"))?;
        let (frequencies, levels) = (
            table.numbers(Column::new("frequency", &["hz"]))?,
            table.numbers(Column::new("level", &["db"]))?,
        );

        if let Some(row) = (0..levels.len())
            .find(|&row| frequencies[row] < 0.0 || levels[row].abs() > MAX_LEVEL_DB)
        {
            return Err(table.error_at(
                row,
                "the frequency is negative or the level is beyond ±400 dB; give Hz and then dB",
            ));
        }
        let is_rising = frequencies[0] <= frequencies[frequencies.len() - 1];
        if let Some(row) = frequencies
            .windows(2)
            .position(|pair| pair[0] != pair[1] && (pair[0] < pair[1]) != is_rising)
        {
            return Err(table.error_at(row + 1, "the frequency turns back here; keep one curve in a file, with no thousands separator"));
        }
        let mut points: Vec<_> = frequencies
            .iter()
            .zip(levels)
            .filter(|(hz, _)| **hz > 0.0)
            .map(|(hz, db)| [hz_per_unit * hz, db])
            .collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let curve = Self::through(&points);
        curve.mid_level_db().map(|_| curve).ok_or_else(|| FileError::malformed(path, "it covers nothing between 200 Hz and 4 kHz; give frequencies in Hz, in the first column"))
    }
}

/// Which of `width` columns hold the frequency and the level: the first two, unless the heading says otherwise.
fn places(heading: &str, separator: &str, width: usize) -> [usize; 2] {
    if heading.starts_with(['*', '#']) {
        return [0, 1];
    }
    let level_in = |text: &str| LEVEL_WORDS.iter().filter_map(|word| text.find(word)).min();
    let cells: Vec<_> = heading.split(separator).collect();
    let frequency = cells.iter().position(|cell| cell.contains("freq"));
    let level = cells.iter().position(|cell| level_in(cell).is_some() && !cell.contains("freq"));
    match (frequency, level) {
        (Some(frequency @ 1..), Some(level)) if cells.len() == width => [frequency, level],
        _ if level_in(heading).zip(heading.find("freq")).is_some_and(|(a, b)| a < b) => [1, 0],
        _ => [0, 1],
    }
}
