//! A resolved config, from which each family reads its own keys.

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::InvalidSetting;

/// Every key of a config, with the defaults filled in.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings(Table);

impl Settings {
    /// Takes the keys as they are, without defaults.
    pub fn new(table: Table) -> Self {
        Self(table)
    }

    /// All keys.
    pub fn table(&self) -> &Table {
        &self.0
    }

    /// The value of a dotted key such as `training.batch`, or a whole table such as `training`.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<T, InvalidSetting> {
        let value = self.value(key).ok_or_else(|| {
            InvalidSetting::new(key, "is not a config key; add it to the family's defaults")
        })?;
        value.clone().try_into().map_err(|error: toml::de::Error| {
            let cause = error.to_string().trim_end().replace('\n', " ");
            InvalidSetting::new(key, format!("cannot be used: {cause}"))
        })
    }

    /// The value of `key`, if it lies from `low` to `high`.
    pub fn get_within<T>(&self, key: &str, low: T, high: T) -> Result<T, InvalidSetting>
    where
        T: DeserializeOwned + PartialOrd + Copy + std::fmt::Debug,
    {
        let value = self.get(key)?;
        InvalidSetting::check(key, value, low, high)?;
        Ok(value)
    }

    /// The seed that all of a run's random numbers follow from. It is 0 if there is no such key.
    pub fn seed(&self) -> u64 {
        self.get("seed").unwrap_or_default()
    }

    fn value(&self, key: &str) -> Option<&Value> {
        let mut names = key.split('.');
        let outermost = self.0.get(names.next()?)?;
        names.try_fold(outermost, |table, name| table.get(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_that_cannot_be_read_is_named() {
        let settings = Settings::new("[mine]\nwidth = 3".parse().unwrap());
        assert_eq!(settings.get("mine.width"), Ok(3));
        for (error, expected) in [
            (settings.get::<usize>("mine.depth").unwrap_err(), "`mine.depth` is not a config key"),
            (settings.get::<String>("mine.width").unwrap_err(), "expected a string"),
            (settings.get_within("mine.width", 4, 8).unwrap_err(), "must lie from 4 to 8"),
        ] {
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}
