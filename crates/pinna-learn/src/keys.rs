//! Reading config keys that several families have a use for.

use pinna_family::{InvalidSetting, Settings};

/// Two numbers in rising order, which both lie from `low` to `high`.
pub(crate) fn get_range(
    settings: &Settings,
    key: &str,
    low: f32,
    high: f32,
) -> Result<[f32; 2], InvalidSetting> {
    let values: Vec<f32> = settings.get(key)?;
    for &value in &values {
        InvalidSetting::check(key, value, low, high)?;
    }
    match values[..] {
        [least, most] if least <= most => Ok([least, most]),
        _ => {
            Err(InvalidSetting::new(key, format!("is {values:?}; give a lower and an upper bound")))
        }
    }
}
