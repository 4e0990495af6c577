/// One line of CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn csv_row(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let escaped = |cell: &str| {
        let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@'])
            && !cell.parse::<f64>().is_ok_and(f64::is_finite);
        let text = format!("{}{cell}", if is_formula { "'" } else { "" });
        if text.contains([',', ';', '"', '\t', '\r', '\n']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text
        }
    };
    cells.into_iter().map(|cell| escaped(cell.as_ref())).collect::<Vec<_>>().join(",") + "\n"
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text_and_numbers_stay_numbers() {
        assert_eq!(
            super::csv_row(["=1+1", "-2.5", "a,\"b\"", "-x", ""]),
            "'=1+1,-2.5,\"a,\"\"b\"\"\",'-x,\n"
        );
    }
}
