//! Frequency and level as text, as REW, AutoEq and spreadsheets save them.

use std::path::Path;

use pinna_files::{Column, FileError, Table, parse_number};

use super::LevelCurve;

const MAX_LEVEL_DB: f64 = 400.0;

impl LevelCurve {
    /// Reads a table whose first column is the frequency and whose second is the level in dB. It
    /// may have a header, and comments before it. Further columns, such as a phase, are ignored.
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
        let (frequency, level) = (
            heading.find("freq"),
            ["level", "spl", "db", "raw", "magnitude"]
                .iter()
                .filter_map(|word| heading.find(word))
                .min(),
        );
        let is_swapped = frequency.zip(level).is_some_and(|(frequency, level)| {
            level < frequency && !heading.starts_with(['*', '#'])
        });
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
        let names = if is_swapped { ["level", "frequency"] } else { ["frequency", "level"] };
        let width = lines[first].split(separator).count();
        let header = names
            .into_iter()
            .chain(std::iter::repeat_n("other", width.saturating_sub(2)))
            .collect::<Vec<_>>()
            .join(separator);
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
