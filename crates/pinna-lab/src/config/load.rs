//! From a name or a file, and `--set`, to a [`Config`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pinna_builtin::CONFIGS;
use toml::{Table, Value};

use super::{Config, PATH_KEYS, Source, keys};
use crate::catalogue::{CONFIG_FORMAT, Catalogue, flatten};
use crate::error::LabError;

const SWEEP: &str = "sweep";

impl Config {
    /// The names of the built-in configs.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        CONFIGS.iter().map(|(name, _)| *name)
    }

    pub(crate) fn read(
        catalogue: &Arc<Catalogue>,
        name_or_path: &Path,
        overrides: &[(String, String)],
    ) -> Result<Self, LabError> {
        let draft = Draft::load(catalogue, name_or_path, overrides)?;
        if !draft.sweep.is_empty() {
            let problem = "its [sweep] table describes many runs; give it to `pinna sweep`, or \
                           remove that table";
            return Err(LabError::config(&draft.source.origin, problem));
        }
        Self::new(catalogue, draft.source, draft.table)
    }
}

/// A config whose keys and types are checked, but not yet its values.
pub(super) struct Draft {
    pub source: Source,
    /// What its paths are relative to.
    pub folder: PathBuf,
    /// Every key.
    pub table: Table,
    /// The `[sweep]` table as it was written.
    pub sweep: Table,
}

impl Draft {
    pub fn load(
        catalogue: &Catalogue,
        name_or_path: &Path,
        overrides: &[(String, String)],
    ) -> Result<Self, LabError> {
        let given = name_or_path.to_string_lossy();
        let named = CONFIGS.iter().find(|(name, _)| name.eq_ignore_ascii_case(&given));
        let built_in = named.filter(|_| !name_or_path.is_file());
        let (origin, text) = match built_in {
            Some((name, text)) => (format!("config `{name}`"), text.to_string()),
            None if !name_or_path.exists() => {
                let names = Vec::from_iter(Config::built_in_names()).join(", ");
                let problem = format!("there is no such file; give a TOML file or one of {names}");
                return Err(LabError::config(&given, problem));
            }
            None => (given.to_string(), pinna_files::read_text(name_or_path)?),
        };
        let name = name_or_path.file_stem().unwrap_or_default().to_string_lossy().into();
        let mut draft = Self {
            source: Source { name, origin, chosen_keys: Vec::new() },
            folder: name_or_path.parent().unwrap_or(Path::new("")).into(),
            table: catalogue.defaults.clone(),
            sweep: Table::new(),
        };
        let written = draft
            .overlay(catalogue, &text)
            .map_err(|problem| LabError::config(&draft.source.origin, problem))?;
        if built_in.is_none() {
            draft.source.chosen_keys = written;
        }
        for (key, text) in overrides {
            keys::replace(catalogue, &mut draft.table, key, |default| {
                keys::parse_like(text, default)
            })
            .and_then(|()| check_readable(catalogue, &draft.table))
            .map_err(|problem| LabError::config(&format!("--set {key}={text}"), problem))?;
            draft.source.chosen_keys.push(key.trim().to_lowercase());
        }
        Ok(draft)
    }

    /// Lays a file's `text` over the defaults, and gives the keys that it sets.
    fn overlay(&mut self, catalogue: &Catalogue, text: &str) -> Result<Vec<String>, String> {
        let mut given = pinna_files::parse_any_toml(text)?;
        if given.is_empty() {
            return Err(
                "it sets nothing; write the keys that should differ, or give `quickstart` \
                        for the defaults"
                    .into(),
            );
        }
        check_readable(catalogue, &given)?;
        let name = given.keys().find(|key| key.eq_ignore_ascii_case(SWEEP)).cloned();
        match name.and_then(|name| given.remove(&name)) {
            None => {}
            Some(Value::Table(sweep)) => self.sweep = sweep,
            Some(_) => {
                return Err("`sweep` must be a table; write [sweep] on a line of its own".into());
            }
        }
        let mut written = Vec::new();
        for (key, value) in flatten(pinna_files::check_keys(given, &keys::names(&self.table))?) {
            let value = located(&key, value, &self.folder);
            keys::replace(catalogue, &mut self.table, &key, |_| value)?;
            written.push(key);
        }
        check_readable(catalogue, &self.table)?;
        Ok(written)
    }
}

/// `value`, or if it is a file's path, that path from `folder`.
pub(super) fn located(key: &str, value: Value, folder: &Path) -> Value {
    match value {
        Value::String(path) if PATH_KEYS.contains(&key) && keys::names_a_file(&path) => {
            // The name stands for the config's own, as only its folder matters.
            pinna_files::portable(&pinna_files::path_beside(&folder.join("config"), &path)).into()
        }
        value => value,
    }
}

/// Refuses a later format, and a model that this program lacks. Either would also bring unknown
/// keys, whose message would hide the cause.
pub(super) fn check_readable(catalogue: &Catalogue, table: &Table) -> Result<(), String> {
    let format = table.get("format").and_then(Value::as_integer);
    if let Some(found) = format.filter(|&found| found != CONFIG_FORMAT) {
        return Err(format!(
            "it has format {found}, and this Pinna reads {CONFIG_FORMAT}; update Pinna"
        ));
    }
    keys::model_names(table).into_iter().try_for_each(|name| catalogue.model(name).map(drop))
}
