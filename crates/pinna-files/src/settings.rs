//! TOML as people write it.

use toml::{Table, Value};

const MAX_BYTES: usize = 4 << 20;
/// Of a key, for finding the nearest known one.
const COMPARED_LETTERS: usize = 80;

/// Parses `text`, puts its keys in lower case, and checks them against the dotted names in `known`.
/// Entries of a list of tables go under the list's name. The error names the line or the key.
pub fn parse_toml(text: &str, known: &[impl AsRef<str>]) -> Result<Table, String> {
    check_keys(parse_any_toml(text)?, known)
}

/// The second half of [`parse_toml`].
pub fn check_keys(table: Table, known: &[impl AsRef<str>]) -> Result<Table, String> {
    checked(table, "", known)
}

/// Parses `text`, of up to 4 MiB, whatever its keys are. The error names the line.
pub fn parse_any_toml(text: &str) -> Result<Table, String> {
    if text.len() > MAX_BYTES {
        return Err(format!(
            "it is over the limit of {} MiB for TOML; use a smaller file",
            MAX_BYTES >> 20
        ));
    }
    text.parse().or_else(|_| with_plain_spaces(text).parse()).map_err(|error: toml::de::Error| {
        let hint = if text.contains('\\') {
            "\nWrite Windows paths in 'single quotes', or with forward slashes."
        } else if text.contains(['“', '”', '‘', '’']) {
            "\nWrite straight quotes round a text, and not curly ones."
        } else {
            ""
        };
        format!("{}{hint}", error.to_string().trim_end())
    })
}

/// Text copied from a page has no-break spaces, which TOML forbids. Those in quotes stay.
fn with_plain_spaces(text: &str) -> String {
    let mut open_quote = None;
    let plain = |letter: char| {
        match (open_quote, letter) {
            (None, '"' | '\'') => open_quote = Some(letter),
            (Some(quote), _) if letter == quote || letter == '\n' => open_quote = None,
            (None, '\u{a0}' | '\u{202f}' | '\u{3000}') => return ' ',
            _ => {}
        }
        letter
    };
    text.chars().map(plain).collect()
}

fn checked(table: Table, prefix: &str, known: &[impl AsRef<str>]) -> Result<Table, String> {
    let mut lowered = Table::new();
    for (name, value) in table {
        let key = format!("{prefix}{}", name.to_lowercase());
        let inner = |table| checked(table, &format!("{key}."), known).map(Value::Table);
        let value = match value {
            Value::Table(table) => inner(table)?,
            Value::Array(items) if items.first().is_some_and(Value::is_table) => {
                let item =
                    |item| if let Value::Table(table) = item { inner(table) } else { Ok(item) };
                Value::Array(items.into_iter().map(item).collect::<Result<_, _>>()?)
            }
            value if known.iter().any(|found| found.as_ref() == key) => value,
            _ => return Err(unknown_key(&key, known)),
        };
        if lowered.insert(name.to_lowercase(), value).is_some() {
            return Err(format!("`{key}` is set twice; remove one"));
        }
    }
    Ok(lowered)
}

/// Says that `key` is unknown, and suggests the closest of `known`. The part after a dot counts
/// most, since a key is often right but in the wrong table.
pub fn unknown_key(key: &str, known: &[impl AsRef<str>]) -> String {
    fn last(key: &str) -> &str {
        key.rsplit('.').next().unwrap_or(key)
    }
    let key = &key.chars().take(COMPARED_LETTERS).collect::<String>();
    let likeness = |other: &&str| {
        2.0 * strsim::jaro_winkler(last(key), last(other))
            + strsim::normalized_damerau_levenshtein(key, other)
    };
    let closest =
        known.iter().map(AsRef::as_ref).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let namesakes =
        known.iter().map(AsRef::as_ref).filter(|&other| Some(last(other)) == closest.map(last));
    format!("unknown key `{key}`; did you mean `{}`?", namesakes.collect::<Vec<_>>().join("` or `"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_break_spaces_count_as_spaces_outside_quotes() {
        let table = parse_any_toml("at =\u{a0}[1,\u{a0}2]\nname\u{a0}= 'a\u{a0}b'").unwrap();
        assert_eq!(table, "at = [1, 2]\nname = 'a\u{a0}b'".parse().unwrap());
        assert!(parse_any_toml("name = “a”").unwrap_err().contains("straight quotes"));
    }
}
