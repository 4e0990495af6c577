//! What a sweep's runs are called.

use std::path::Path;

use sha2::{Digest, Sha256};
use toml::Value;

const MAX_LETTERS: usize = 100;

/// From its values alone, so a run is found again when the grid grows. It has only lower-case
/// letters, digits and `.-+_`, and where that loses something it ends in a hash.
pub(super) fn folder_name(values: &[(String, Value)]) -> String {
    let part = |(key, value): &(String, Value)| format!("{key}-{}", words(value));
    let whole = values.iter().map(part).collect::<Vec<_>>().join("_");
    let is_plain = |letter: char| {
        letter.is_ascii_lowercase() || letter.is_ascii_digit() || ".-+_".contains(letter)
    };
    let has_text = |(_, value): &(String, Value)| {
        value.as_str().is_some_and(|text| text.contains(['/', '\\', '_']))
    };
    if whole.len() <= MAX_LETTERS && whole.chars().all(is_plain) && !values.iter().any(has_text) {
        return whole;
    }
    let plain: String = whole
        .to_lowercase()
        .chars()
        .map(|letter| if is_plain(letter) { letter } else { '-' })
        .take(MAX_LETTERS)
        .collect();
    let exact: String = values.iter().map(|(key, value)| format!("{key}={value}\n")).collect();
    format!("{plain}_{:.8x}", Sha256::digest(exact))
}

fn words(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(words).collect::<Vec<_>>().join("+"),
        Value::String(text) => {
            Path::new(text).file_name().unwrap_or_default().to_string_lossy().into()
        }
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_plain_and_keep_different_values_apart() {
        let name = |value: Value| folder_name(&[("key".into(), value), ("seed".into(), 2.into())]);
        assert_eq!(name(vec![0.5, 3.0].into()), "key-0.5+3.0_seed-2");
        let long = "x".repeat(300);
        let texts = [
            "a/b.sofa",
            "c/b.sofa",
            "b.sofa",
            "B.sofa",
            "$(b) ;\n.sofa",
            "$(b) '\n.sofa",
            &long,
            &long[1..],
        ];
        let names: std::collections::BTreeSet<_> = texts.map(|text| name(text.into())).into();
        assert_eq!(names.len(), texts.len());
        assert!(
            names
                .iter()
                .all(|name| name.len() < 120 && !name.contains(['/', '$', ' ', '\n', '\'', 'B']))
        );
    }
}
