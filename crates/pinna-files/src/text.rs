//! Whole-file reads, and the decoding of text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::{FileError, Input, is_standard_stream};

const MAX_TEXT_BYTES: u64 = 64 << 20;
/// Twice what a spreadsheet holds.
const MAX_LINES: usize = 1 << 21;

/// `text` in the form in which names are compared: in lower case, in Unicode's NFKC, and with
/// single spaces between its words.
pub fn folded(text: &str) -> String {
    let is_visible = |c: &char| !['\u{200b}', '\u{feff}', '\u{ad}'].contains(c);
    let composed: String = text.nfkc().filter(is_visible).collect();
    composed.to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Reads a whole file of at most `max_bytes`, or standard input for `-`.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>, FileError> {
    let refused = |source| FileError::read(path, source);
    let too_large = || {
        let limit_mib = max_bytes >> 20;
        let problem = format!("it is over the limit of {limit_mib} MiB; use a smaller file");
        FileError::too_large(path, problem)
    };
    let (stated_bytes, file): (u64, Box<dyn Read>) = if is_standard_stream(path) {
        let input = Input::open(path)?;
        (input.size(), Box::new(input))
    } else {
        let file = File::open(path).map_err(refused)?;
        (file.metadata().map_err(refused)?.len(), Box::new(file))
    };
    if stated_bytes > max_bytes {
        return Err(too_large());
    }
    // Pipes and devices state no length, so the read itself is bounded too.
    let mut bytes = Vec::with_capacity(stated_bytes as usize);
    let mut bounded = file.take(max_bytes.saturating_add(1));
    bounded.read_to_end(&mut bytes).map_err(refused)?;
    if bytes.len() as u64 > max_bytes {
        return Err(too_large());
    }
    Ok(bytes)
}

/// Reads UTF-8, UTF-16 or Windows-1252 text, with or without a byte-order mark.
/// Every line end becomes `\n`. The limits are 64 MiB and 2²¹ lines.
pub fn read_text(path: &Path) -> Result<String, FileError> {
    let text = read_text_up_to(path, MAX_TEXT_BYTES)?;
    if text.bytes().filter(|&byte| byte == b'\n').count() > MAX_LINES {
        return Err(FileError::too_large(
            path,
            format!("it has over {MAX_LINES} lines; use a smaller file"),
        ));
    }
    Ok(text)
}

/// As [`read_text`], but with any number of lines, for a file that Pinna wrote itself.
pub fn read_text_up_to(path: &Path, max_bytes: u64) -> Result<String, FileError> {
    decode(&read_bytes(path, max_bytes)?).ok_or_else(|| {
        FileError::malformed(path, "this is not text; save it as plain text in UTF-8")
    })
}

fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark_bytes) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let text =
        encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_bytes..])?;
    // DOS programs end a file with Ctrl-Z, and some loggers pad it with zeros.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    let text = text.trim_start_matches('\u{feff}');
    (!text.contains('\0')).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Latin text in UTF-16 has a zero in every other byte; text in any 8-bit encoding has none.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let mostly_zero = |offset| {
        let zeros = bytes.iter().skip(offset).step_by(2).filter(|&&b| b == 0);
        zeros.count() * 4 > bytes.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(to_bytes).collect()
        };
        let saved = [
            "año\n30°\n".as_bytes().to_vec(),
            "\u{feff}año\r\n30°\r\n".as_bytes().to_vec(),
            b"a\xf1o\r30\xb0\r\x1a".to_vec(),
            utf16("\u{feff}año\r\n30°\r\n", u16::to_le_bytes),
            utf16("\u{feff}año\n30°\n", u16::to_be_bytes),
            utf16("año\n30°\n", u16::to_le_bytes),
            utf16("año\n30°\n", u16::to_be_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).as_deref(), Some("año\n30°\n"), "{bytes:?}");
        }
    }

    #[test]
    fn a_workbook_is_not_text() {
        assert_eq!(decode(b"PK\x03\x04\x14\0\x06\0\x08 sheet one of a workbook"), None);
    }

    #[test]
    fn a_file_over_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), [1; 11]).unwrap();
        assert_eq!(read_bytes(file.path(), 11).unwrap().len(), 11);
        let error = read_bytes(file.path(), 10).unwrap_err();
        assert!(matches!(error, FileError::TooLarge { .. }));
    }
}
