//! Numbers as they are typed into tables.

/// Reads a finite number with a decimal point or comma, and optionally one of `units` after it.
pub fn parse(cell: &str, units: &[&str]) -> Option<f64> {
    let cell = cell.to_lowercase();
    let unit = units.iter().filter(|unit| cell.ends_with(**unit));
    let unit_bytes = unit.map(|unit| unit.len()).max().unwrap_or(0);
    // Spreadsheets mark a cell as text with a leading apostrophe.
    let digits = cell[..cell.len() - unit_bytes].trim().trim_start_matches('\'');
    let plain = digits.replace(['\u{2212}', '\u{2013}'], "-").replace(',', ".");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether the cell reads as thousands, as in `1,250` or `12.000`, if its mark is not the decimal one.
pub(crate) fn may_be_grouped(cell: &str) -> bool {
    let Some((whole, rest)) = cell.trim_start_matches(['-', '+']).split_once(['.', ',']) else {
        return false;
    };
    let decimals = rest.chars().take_while(char::is_ascii_digit).count();
    (1..=3).contains(&whole.len()) && !whole.starts_with('0') && decimals == 3
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_forms_of_one_number_agree() {
        for cell in ["-1.5", "-1,5", "\u{2212}1.5", "-15E-1", "-1.5°", "-1,5 DEG", "'-1.5"] {
            assert_eq!(parse(cell, &["°", "deg"]), Some(-1.5), "{cell}");
        }
    }

    #[test]
    fn what_is_not_a_plain_number_is_refused() {
        for cell in ["", "NaN", "inf", "1e999", "1,234.5", "3 rad", "5 ms", "left"] {
            assert_eq!(parse(cell, &["s"]), None, "{cell}");
        }
    }
}
