//! Numbers as they are typed into tables.

use crate::text::folded;

/// Reads a finite number with a decimal point or comma, and optionally one of `units` after it.
/// Thousands may be marked wherever that leaves no doubt, as in `1,234.5` or `1 234`.
pub fn parse(cell: &str, units: &[&str]) -> Option<f64> {
    if let Ok(plain) = cell.parse::<f64>() {
        return plain.is_finite().then_some(plain);
    }
    let cell = cell.to_lowercase();
    let unit = units.iter().filter(|unit| cell.ends_with(**unit));
    let unit_bytes = unit.map(|unit| unit.len()).max().unwrap_or(0);
    // Spreadsheets mark a cell as text with a leading apostrophe.
    let digits = cell[..cell.len() - unit_bytes].trim().trim_start_matches('\'');
    // Folding would turn the exponent of 10³ into a further digit.
    if digits.contains(|c: char| "¹²³".contains(c) || ('\u{2070}'..='\u{209f}').contains(&c)) {
        return None;
    }
    let digits = folded(digits).replace(['\u{2212}', '\u{2013}', '\u{2010}'], "-");
    let plain = without_thousands_marks(&digits).unwrap_or(digits).replace(',', ".");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// `None` unless `number` starts with groups of three digits whose mark cannot be a decimal one.
fn without_thousands_marks(number: &str) -> Option<String> {
    let unsigned = number.trim_start_matches(['-', '+']);
    let mark = unsigned.chars().find(|c| !c.is_ascii_digit()).filter(|c| ".,'’ ".contains(*c))?;
    let end = unsigned.find(|c: char| !c.is_ascii_digit() && c != mark).unwrap_or(unsigned.len());
    let groups: Vec<_> = unsigned[..end].split(mark).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let is_clear =
        groups.len() > 2 || !".,".contains(mark) || unsigned[end..].starts_with(['.', ',']);
    let sign = &number[..number.len() - unsigned.len()];
    (is_grouped && is_clear).then(|| format!("{sign}{}{}", groups.concat(), &unsigned[end..]))
}

/// Whether the cell reads as thousands, as in `1,250` or `12.000`, if its mark is not the decimal one.
pub(crate) fn may_be_grouped(cell: &str) -> bool {
    let Some((whole, rest)) = cell.trim_start_matches(['-', '+']).split_once(['.', ',']) else {
        return false;
    };
    let tail = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.len() - tail.len() == 3
        && !tail.starts_with(['.', ',', 'e', 'E'])
}

/// The last point or comma of a number, unless it may mark thousands.
pub(crate) fn decimal_mark(cell: &str) -> Option<char> {
    let mark = cell.chars().rfind(|c| ".,".contains(*c))?;
    (cell.matches(mark).count() == 1 && !may_be_grouped(cell) && parse(cell, &[]).is_some())
        .then_some(mark)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_forms_of_one_number_agree() {
        for cell in
            ["-1.5", "-1,5", "\u{2212}1.5", "-15E-1", "-1.5°", "-1,5 DEG", "'-1.5", "－１．５"]
        {
            assert_eq!(parse(cell, &["°", "deg"]), Some(-1.5), "{cell}");
        }
    }

    #[test]
    fn thousands_marks_that_leave_no_doubt_are_read() {
        for cell in
            ["12,345.5", "12.345,5", "12 345,5", "12\u{a0}345.5", "12\u{202f}345,5", "12'345.5"]
        {
            assert_eq!(parse(cell, &[]), Some(12_345.5), "{cell}");
        }
        assert_eq!(parse("-1,234,567", &[]), Some(-1_234_567.0));
    }

    #[test]
    fn what_is_not_a_plain_number_is_refused() {
        for cell in ["", "NaN", "inf", "1e999", "1,23.5", "1 2", "10³", "3 rad", "5 ms", "left"] {
            assert_eq!(parse(cell, &["s"]), None, "{cell}");
        }
    }
}
