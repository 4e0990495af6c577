//! The limits on text and tables that the manual states, at their edges.

use std::path::Path;

use pinna_files::{Table, parse_any_toml, read_text};

fn is_text_read(text: &str) -> bool {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    read_text(file.path()).is_ok()
}

fn is_table_read(text: &str) -> bool {
    Table::of_text(Path::new("a.csv"), text, "`a`", |titles| titles.first() == Some(&"a")).is_ok()
}

#[test]
fn text_may_have_64_mib_and_2_to_the_21_lines() {
    assert!(is_text_read(&"x".repeat(64 << 20)) && !is_text_read(&"x".repeat((64 << 20) + 1)));
    assert!(is_text_read(&"\n".repeat(1 << 21)) && !is_text_read(&"\n".repeat((1 << 21) + 1)));
    assert!(
        parse_any_toml(&" ".repeat(4 << 20)).is_ok()
            && parse_any_toml(&" ".repeat((4 << 20) + 1)).is_err()
    );
}

#[test]
fn a_table_may_have_1000_title_rows_32768_columns_and_2_to_the_24_cells() {
    let titled = |rows: usize| "title\n".repeat(rows) + "a\n1";
    assert!(is_table_read(&titled(1000)) && !is_table_read(&titled(1001)));
    let table = |columns: usize, rows: usize| {
        format!("a{}\n{}", ",b".repeat(columns - 1), "1\n".repeat(rows))
    };
    assert!(is_table_read(&table(1 << 15, 512)));
    assert!(!is_table_read(&table((1 << 15) + 1, 1)) && !is_table_read(&table(1 << 15, 513)));
}
