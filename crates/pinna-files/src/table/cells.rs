//! One line of a table, as cells.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

/// More than a spreadsheet has. A line is not read beyond one more.
pub(crate) const MAX_COLUMNS: usize = 1 << 15;

/// Making one takes far longer than splitting a line.
pub(crate) struct Splitter {
    reader: Reader,
    separator: u8,
    field: Vec<u8>,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        Self {
            reader: ReaderBuilder::new().delimiter(separator).build(),
            separator,
            field: Vec::new(),
        }
    }

    /// Trimmed cells, without empty ones at the end. A quote that is left open ends with the line.
    pub fn cells(&mut self, line: &str) -> Vec<String> {
        let padding = |c: char| c.is_whitespace() || ['"', '\u{feff}', '\u{200b}'].contains(&c);
        self.reader.reset();
        self.field.resize(self.field.len().max(line.len() + 1), 0);
        let (mut cells, mut rest, mut length) = (Vec::new(), line.as_bytes(), 0);
        while cells.len() <= MAX_COLUMNS {
            let (state, read, written) = self.reader.read_field(rest, &mut self.field[length..]);
            (rest, length) = (&rest[read..], length + written);
            match state {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. } => {
                    let cell = String::from_utf8_lossy(&self.field[..std::mem::take(&mut length)]);
                    let cell = cell.trim_matches(padding);
                    cells.extend(
                        (self.separator != b' ' || !cell.is_empty()).then(|| cell.to_string()),
                    );
                }
                ReadFieldResult::OutputFull | ReadFieldResult::End => break,
            }
        }
        while cells.len() <= MAX_COLUMNS && cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells.shrink_to_fit();
        cells
    }
}
