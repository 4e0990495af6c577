//! Finding where a table starts in a text, and what separates its cells.

use super::cells::Splitter;
use super::column::Heading;
use super::{MAX_CELLS, Row};
use crate::number;

pub(super) const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
/// So many lines that hold anything may stand above a table.
const MAX_TITLE_LINES: usize = 1000;
/// A table of numbers has its header among this many lines above them.
const HEADER_REACH: usize = 3;

pub(super) type IsHeader<'a> = &'a dyn Fn(&[Heading]) -> bool;

/// The first row that is a header, and the rows below it.
pub(super) fn split_at_header(
    text: &str,
    separator: u8,
    is_header: IsHeader,
) -> Option<(Vec<Heading>, Vec<Row>)> {
    let mut splitter = Splitter::new(separator);
    let mut lines = text.lines().zip(1..).filter(|(text, _)| !text.trim().is_empty());
    let header = (lines.by_ref().map(|(text, _)| splitter.cells(text)))
        .filter(|cells| !cells.is_empty())
        .take(MAX_TITLE_LINES + 1)
        .find(|cells| is_header(&headings_of(cells, separator)))?;
    let headings = headings_of(&header, separator);
    let rows = rows_of(lines, separator, &header, headings.len());
    Some((headings, rows))
}

/// The rows from the first that holds two numbers, and their headings. Without a header just above
/// those rows, the headings are empty.
pub(super) fn split_at_numbers(
    text: &str,
    units: &[&str],
    is_header: IsHeader,
) -> Option<(Vec<Heading>, Vec<Row>)> {
    let mut splitters = [b';', b'\t', b'|', b' ', b','].map(|mark| (mark, Splitter::new(mark)));
    let mut as_data = |line: &str| {
        splitters.iter_mut().find_map(|(separator, splitter)| {
            let cells = splitter.cells(line);
            let is_number = |cell: &&String| number::parse(cell, units).is_some();
            let numbers = cells.iter().filter(is_number).count();
            let starts_with_one = cells.iter().find(|cell| !cell.is_empty()).iter().any(is_number);
            // Only a row that is parted by more than spaces may start with a label.
            let is_data = match separator {
                b' ' => starts_with_one && !line.contains(", "),
                _ => starts_with_one || numbers + 1 == cells.len(),
            };
            (is_data && numbers >= 2 && !is_comment(&cells)).then_some((*separator, cells.len()))
        })
    };
    let lines: Vec<_> = text.lines().zip(1..).filter(|(text, _)| !text.trim().is_empty()).collect();
    let mut candidates = lines.iter().enumerate().take(MAX_TITLE_LINES + 1);
    let (first, (separator, width)) =
        candidates.find_map(|(index, (line, _))| Some((index, as_data(line)?)))?;

    // A header that a program writes as a comment may have another separator than its rows.
    let as_header = |index: usize| {
        let marks = [separator].into_iter().chain(SEPARATORS);
        let cells = marks.map(|mark| (mark, Splitter::new(mark).cells(lines[index].0)));
        cells.into_iter().find_map(|(mark, cells)| {
            let headings = headings_of(&cells, mark);
            let fits = headings.len() == width || (mark == separator && mark != b' ');
            (fits && headings.len() >= 2 && is_header(&headings))
                .then_some((index, cells, headings))
        })
    };
    let above = (0..first).rev().filter(|&index| lines[index].0.contains(char::is_alphabetic));
    let (start, header, mut headings) = match above.take(HEADER_REACH).find_map(as_header) {
        Some((index, cells, headings)) => (index + 1, cells, headings),
        None => (first, Vec::new(), Vec::new()),
    };
    headings.resize_with(width.max(headings.len()), Heading::default);
    let rows = rows_of(lines[start..].iter().copied(), separator, &header, headings.len());
    Some((headings, rows))
}

/// Where spaces part the cells, a unit in brackets belongs to the word before it.
fn headings_of(cells: &[String], separator: u8) -> Vec<Heading> {
    let mut joined: Vec<String> = Vec::new();
    for cell in cells {
        match joined.last_mut() {
            Some(last) if separator == b' ' && cell.starts_with(['(', '[']) => {
                *last += &format!(" {cell}");
            }
            None if separator == b' ' && ["#", "*", "%"].contains(&cell.as_str()) => {}
            _ => joined.push(cell.clone()),
        }
    }
    joined.iter().map(|cell| Heading::new(cell)).collect()
}

/// Reading ends with the first row that is too many, which a later check refuses.
fn rows_of<'a>(
    lines: impl Iterator<Item = (&'a str, usize)>,
    separator: u8,
    header: &[String],
    width: usize,
) -> Vec<Row> {
    let mut splitter = Splitter::new(separator);
    let rows = lines.filter_map(|(text, line)| {
        let mut cells = splitter.cells(text);
        // Files joined end to end repeat their header.
        if cells.is_empty() || cells == header || is_comment(&cells) {
            return None;
        }
        let found = cells.len();
        cells.truncate(width);
        cells.shrink_to_fit();
        Some(Row { line, cells, found })
    });
    rows.take(MAX_CELLS / width.max(1) + 1).collect()
}

/// A spreadsheet's errors, such as `#N/A` and `#DIV/0!`, start with the same sign but stand for data.
fn is_comment(cells: &[String]) -> bool {
    if cells[0] == "*" || cells[0].starts_with("* ") {
        return true;
    }
    let Some(rest) = cells[0].strip_prefix('#') else { return false };
    let is_error = |c: char| !c.is_lowercase() && !c.is_whitespace();
    let starts_like_one = rest.starts_with(|c: char| c.is_uppercase() || "#¡¿".contains(c));
    !(cells.len() > 1 && starts_like_one && rest.chars().all(is_error))
}
