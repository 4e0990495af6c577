//! Dotted keys, checked against the defaults, which give each key its type.

use pinna_corpus::{BUILT_IN_HRTF, BUILT_IN_SOUNDS, BUILT_IN_SOURCE};
use toml::{Table, Value};

use crate::catalogue::{Catalogue, flatten};

/// The keys that name an input.
pub(crate) const PATH_KEYS: [&str; 4] =
    ["data.hrtf", "data.source", "data.sounds", "data.subjects"];
/// Those of them that may be empty.
const FOLDER_KEYS: [&str; 2] = ["data.sounds", "data.subjects"];

pub(super) fn names_a_file(path: &str) -> bool {
    !["", BUILT_IN_HRTF, BUILT_IN_SOUNDS, BUILT_IN_SOURCE].contains(&path)
}

pub(super) fn get<'a>(settings: &'a Table, key: &str) -> Option<&'a Value> {
    match key.split_once('.') {
        Some((table, name)) => settings.get(table)?.get(name),
        None => settings.get(key).filter(|value| !value.is_table()),
    }
}

/// Sets `key` without a check, and makes its table if that is missing.
pub(super) fn set(settings: &mut Table, key: &str, value: Value) {
    let Some((table, name)) = key.split_once('.') else {
        settings.insert(key.into(), value);
        return;
    };
    if let Value::Table(table) = settings.entry(table).or_insert(Table::new().into()) {
        table.insert(name.into(), value);
    }
}

/// The names in the key `models`, which may be written in any letter case.
pub(super) fn model_names(settings: &Table) -> Vec<&str> {
    let models = settings.iter().find(|(key, _)| key.eq_ignore_ascii_case("models"));
    let items = models.and_then(|(_, value)| value.as_array());
    items.into_iter().flatten().filter_map(Value::as_str).collect()
}

/// Replaces the value at `key`, in any letter case, with what `value` makes of the key's default.
pub(super) fn replace(
    catalogue: &Catalogue,
    settings: &mut Table,
    key: &str,
    value: impl FnOnce(&Value) -> Value,
) -> Result<(), String> {
    let key = key.trim().to_lowercase();
    let default = get(&catalogue.defaults, &key)
        .ok_or_else(|| pinna_files::unknown_key(&key, &names(&catalogue.defaults)))?;
    let given = value(default);
    let conformed = conform(catalogue, &key, &given, default).ok_or_else(|| {
        format!("`{key}` is {given}, but must be {}, such as {default}", kind_of(default))
    })?;
    set(settings, &key, conformed);
    Ok(())
}

/// What `--set` means by `text` for a key with this `default`.
pub(super) fn parse_like(text: &str, default: &Value) -> Value {
    let text = text.trim();
    let source = match default {
        Value::Array(items) if items.first().is_none_or(Value::is_str) => {
            let words = text.split([',', '[', ']', '"', '\'', ' ']).filter(|word| !word.is_empty());
            return Value::Array(words.map(Value::from).collect());
        }
        Value::Boolean(_) => text.to_lowercase(),
        Value::Array(_) if !text.starts_with('[') => format!("[{text}]"),
        _ => text.into(),
    };
    match (source.parse::<Value>(), default) {
        (Ok(quoted @ Value::String(_)), _) => quoted,
        (Ok(value), default) if !default.is_str() => value,
        // TOML wants a digit on each side of the point; people do not.
        (_, Value::Float(_)) => text.parse().map_or_else(|_| text.into(), Value::Float),
        _ => text.into(),
    }
}

/// `given` in the type of `default`, if it can be had without loss.
fn conform(catalogue: &Catalogue, key: &str, given: &Value, default: &Value) -> Option<Value> {
    match (given, default) {
        (Value::String(path), Value::String(_)) if PATH_KEYS.contains(&key) => {
            (!path.is_empty() || FOLDER_KEYS.contains(&key)).then(|| given.clone())
        }
        // Pinna's own keys take names. An added key may take any text, such as a path.
        (Value::String(word), Value::String(_)) if catalogue.standard_keys.contains(key) => {
            Some(word.trim().to_lowercase().into())
        }
        (Value::String(_), Value::String(_))
        | (Value::Integer(0..), Value::Integer(_))
        | (Value::Integer(_), Value::Integer(..0))
        | (Value::Float(_), Value::Float(_))
        | (Value::Boolean(_), Value::Boolean(_)) => Some(given.clone()),
        (&Value::Integer(whole), Value::Float(_)) => Some(Value::Float(whole as f64)),
        (&Value::Float(number), Value::Integer(_)) => (number.fract() == 0.0
            && (0.0..9e15).contains(&number))
        .then_some(Value::Integer(number as i64)),
        (Value::Array(items), Value::Array(defaults)) => {
            // A list whose default is empty is a list of names.
            let name = Value::from("");
            let element = defaults.first().unwrap_or(&name);
            items
                .iter()
                .map(|item| conform(catalogue, key, item, element))
                .collect::<Option<_>>()
                .map(Value::Array)
        }
        _ => None,
    }
}

fn kind_of(value: &Value) -> &'static str {
    match value {
        Value::Integer(_) => "a whole number from 0 up",
        Value::Float(_) => "a number with a decimal point, if any",
        Value::Array(items) if items.first().is_some_and(Value::is_integer) => {
            "a list of whole numbers"
        }
        Value::Array(items) if items.first().is_none_or(Value::is_str) => "a list of names",
        Value::Array(_) => "a list of numbers",
        Value::Boolean(_) => "true or false",
        _ => "text",
    }
}

pub(super) fn names(settings: &Table) -> Vec<String> {
    flatten(settings.clone()).into_iter().map(|(key, _)| key).collect()
}
