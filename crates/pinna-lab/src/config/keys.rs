//! Dotted keys, checked against the defaults, which give each key its type.

use toml::{Table, Value};

/// Every value that is not a table, under its dotted key.
pub(super) fn flatten(table: Table) -> Vec<(String, Value)> {
    let entries = |(name, value): (String, Value)| match value {
        Value::Table(inner) => flatten(inner)
            .into_iter()
            .map(|(key, value)| (format!("{name}.{key}"), value))
            .collect(),
        value => vec![(name, value)],
    };
    table.into_iter().flat_map(entries).collect()
}

/// Replaces the value at `key`, in any letter case, with what `value` makes of the present one.
pub(super) fn replace(
    settings: &mut Table,
    key: &str,
    value: impl FnOnce(&Value) -> Value,
) -> Result<(), String> {
    let lower = key.trim().to_lowercase();
    let unknown = pinna_files::unknown_key(&lower, &names(settings));
    let slot = match lower.split_once('.') {
        Some((table, name)) => settings.get_mut(table).and_then(|table| table.get_mut(name)),
        None => settings.get_mut(&lower).filter(|value| !value.is_table()),
    };
    let slot = slot.ok_or(unknown)?;
    let given = value(slot);
    *slot = conform(&lower, &given, slot).ok_or_else(|| {
        format!("`{lower}` is {given}, but must be {}, such as {slot}", kind_of(slot))
    })?;
    Ok(())
}

/// What `--set` means by `text` for a key that now holds `present`.
pub(super) fn parse_like(text: &str, present: &Value) -> Value {
    let text = text.trim();
    let source = match present {
        Value::Array(items) if items.first().is_some_and(Value::is_str) => {
            let words = text.split([',', '[', ']', '"', '\'', ' ']).filter(|word| !word.is_empty());
            return Value::Array(words.map(Value::from).collect());
        }
        Value::Boolean(_) => text.to_lowercase(),
        Value::Array(_) if !text.starts_with('[') => format!("[{text}]"),
        _ => text.into(),
    };
    match (source.parse::<Value>(), present) {
        (Ok(quoted @ Value::String(_)), _) => quoted,
        (Ok(value), present) if !present.is_str() => value,
        // TOML wants a digit on each side of the point; people do not.
        (_, Value::Float(_)) => text.parse().map_or_else(|_| text.into(), Value::Float),
        _ => text.into(),
    }
}

/// `given` in the type of `present`, if it can be had without loss.
fn conform(key: &str, given: &Value, present: &Value) -> Option<Value> {
    match (given, present) {
        (Value::String(path), Value::String(_)) if super::load::PATH_KEYS.contains(&key) => {
            (!path.is_empty() || key == "data.subjects").then(|| given.clone())
        }
        (Value::String(word), Value::String(_)) => Some(word.trim().to_lowercase().into()),
        (Value::Integer(0..), Value::Integer(_))
        | (Value::Float(_), Value::Float(_))
        | (Value::Boolean(_), Value::Boolean(_)) => Some(given.clone()),
        (&Value::Integer(whole), Value::Float(_)) => Some(Value::Float(whole as f64)),
        (&Value::Float(number), Value::Integer(_)) => (number.fract() == 0.0
            && (0.0..9e15).contains(&number))
        .then_some(Value::Integer(number as i64)),
        (Value::Array(items), Value::Array(model)) => {
            let element = model.first().unwrap_or(&Value::Float(0.0));
            items
                .iter()
                .map(|item| conform(key, item, element))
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
        Value::Array(items) if items.first().is_some_and(Value::is_str) => "a list of names",
        Value::Array(_) => "a list of numbers",
        Value::Boolean(_) => "true or false",
        _ => "text",
    }
}

pub(super) fn names(settings: &Table) -> Vec<String> {
    flatten(settings.clone()).into_iter().map(|(key, _)| key).collect()
}
