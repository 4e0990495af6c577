//! A config as a run stores it, and how it compares with another.

use std::collections::BTreeMap;

use toml::{Table, Value};

use super::{Config, PATH_KEYS, keys};
use crate::catalogue::flatten;
use crate::error::LabError;

impl Config {
    /// The config as TOML, with each input's path as `path_for` gives it for the key and its value.
    ///
    /// Keys that were added to the registry are left out unless the run uses them, so that a program
    /// without those additions can open it.
    pub(crate) fn to_toml(&self, path_for: impl Fn(&str, &str) -> String) -> String {
        let catalogue = &self.catalogue;
        let of_own_families: Vec<_> =
            self.models.iter().flat_map(|model| catalogue.keys_of(model.family)).collect();
        let mut stored = Table::new();
        for (key, value) in flatten(self.settings.table().clone()) {
            let is_needed = catalogue.standard_keys.contains(&key)
                || of_own_families.contains(&key)
                || keys::get(&catalogue.defaults, &key) != Some(&value);
            match value {
                Value::String(path) if PATH_KEYS.contains(&key.as_str()) => {
                    keys::set(&mut stored, &key, path_for(&key, &path).into());
                }
                value if is_needed => keys::set(&mut stored, &key, value),
                _ => {}
            }
        }
        stored.to_string()
    }

    /// The keys that bear on the result, without the inputs, which are compared by content.
    pub(crate) fn result_keys(&self) -> Vec<(String, Value)> {
        let mut all = flatten(self.settings.table().clone());
        all.retain(|(key, _)| !PATH_KEYS.contains(&&**key) && key != "training.checkpoint_seconds");
        all
    }

    /// Describes each of the [result keys](Self::result_keys) that has another value in `later`.
    pub(crate) fn differences(&self, later: &Self) -> Vec<String> {
        let later = BTreeMap::from_iter(later.result_keys());
        let describe = |(key, then): (String, Value)| {
            let now = later.get(&key).filter(|&now| *now != then)?;
            Some(format!("`{key}` was {then}, now {now}"))
        };
        self.result_keys().into_iter().filter_map(describe).collect()
    }

    /// This config, for carrying on the run that has `stored` as its config.
    ///
    /// A built-in config may have gained a key or a model since that run began. The run keeps the default that
    /// it began with, unless the user has set that key.
    pub(crate) fn continuing(&self, stored: &Self) -> Result<Self, LabError> {
        let mut table = self.settings.table().clone();
        for (key, default) in flatten(self.catalogue.defaults.clone()) {
            let is_chosen = [self, stored].iter().any(|one| one.source.chosen_keys.contains(&key));
            if !is_chosen {
                keys::set(&mut table, &key, default);
            }
        }
        let default_models = &self.catalogue.defaults["models"];
        let has_chosen_models = self.source.chosen_keys.iter().any(|key| key == "models");
        if !has_chosen_models && stored.settings.table()["models"] == *default_models {
            keys::set(&mut table, "models", default_models.clone());
        }
        Ok(Self::new(&self.catalogue, self.source.clone(), table)?.on(&self.device))
    }
}
