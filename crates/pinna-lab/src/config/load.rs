//! From a name or a file, and `--set`, to a [`Config`].

use std::path::{Path, PathBuf};

use pinna_builtin::CONFIGS;
use toml::{Table, Value};

use super::{BUILT_IN_HRTF, BUILT_IN_SOURCE, Config, FORMAT, Settings, keys};
use crate::LabError;

pub(super) const PATH_KEYS: [&str; 3] = ["data.hrtf", "data.source", "data.subjects"];
const SWEEP: &str = "sweep";

impl Config {
    /// The names of the built-in configs.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        CONFIGS.iter().map(|(name, _)| *name)
    }

    /// Reads a TOML file, or else the built-in config of that name, then applies `overrides`, each
    /// a dotted key and its value as typed. Paths in a file are relative to that file.
    pub fn load(name_or_path: &Path, overrides: &[(String, String)]) -> Result<Self, LabError> {
        let draft = Draft::load(name_or_path, overrides)?;
        if !draft.sweep.is_empty() {
            let problem = "its [sweep] table describes many runs; give it to `pinna sweep`, or remove that table";
            return Err(LabError::config(&draft.origin, problem));
        }
        let settings =
            typed(&draft.table).map_err(|problem| LabError::config(&draft.origin, problem))?;
        Self::new(draft.name, draft.origin, settings)
    }
}

/// A config whose keys and types are checked, but not yet its values.
pub(super) struct Draft {
    pub name: String,
    pub origin: String,
    /// What its paths are relative to.
    pub folder: PathBuf,
    /// Every key.
    pub table: Table,
    /// As it was written.
    pub sweep: Table,
}

impl Draft {
    pub fn load(name_or_path: &Path, overrides: &[(String, String)]) -> Result<Self, LabError> {
        let given = name_or_path.to_string_lossy();
        let built_in = CONFIGS.iter().find(|(name, _)| name.eq_ignore_ascii_case(&given));
        let (origin, text) = match built_in {
            Some((name, text)) if !name_or_path.is_file() => {
                (format!("config `{name}`"), text.to_string())
            }
            None if !name_or_path.exists() => {
                let names = Vec::from_iter(Config::built_in_names()).join(", ");
                let problem = format!("there is no such file; give a TOML file or one of {names}");
                return Err(LabError::config(&given, problem));
            }
            _ => (given.to_string(), pinna_files::read_text(name_or_path)?),
        };
        let folder = name_or_path.parent().unwrap_or(Path::new(""));
        let (mut table, sweep) =
            merge(&text, folder).map_err(|problem| LabError::config(&origin, problem))?;
        for (key, text) in overrides {
            keys::replace(&mut table, key, |present| keys::parse_like(text, present))
                .and_then(|()| typed(&table))
                .map_err(|problem| LabError::config(&format!("--set {key}={text}"), problem))?;
        }
        let name = name_or_path.file_stem().unwrap_or_default().to_string_lossy().into();
        Ok(Self { name, origin, folder: folder.into(), table, sweep })
    }
}

/// The defaults, overlaid with a file's `text`, and its `[sweep]` table.
fn merge(text: &str, folder: &Path) -> Result<(Table, Table), String> {
    let mut given = pinna_files::parse_any_toml(text)?;
    if given.is_empty() {
        return Err("it sets nothing; write the keys that should differ, or give `quickstart` for the defaults".into());
    }
    // Checked first, since a later format's keys would be unknown here.
    check_format(&given)?;
    let name = given.keys().find(|key| key.eq_ignore_ascii_case(SWEEP)).cloned();
    let sweep = match name.and_then(|name| given.remove(&name)) {
        None => Table::new(),
        Some(Value::Table(sweep)) => sweep,
        Some(_) => return Err("`sweep` must be a table; write [sweep] on a line of its own".into()),
    };
    let mut settings = Settings::default().table();
    for (key, value) in keys::flatten(pinna_files::check_keys(given, &keys::names(&settings))?) {
        keys::replace(&mut settings, &key, |_| located(&key, value, folder))?;
    }
    typed(&settings)?;
    Ok((settings, sweep))
}

/// `value`, or if it is a file's path, that path from `folder`.
pub(super) fn located(key: &str, value: Value, folder: &Path) -> Value {
    match value {
        Value::String(path) if PATH_KEYS.contains(&key) && names_a_file(&path) => {
            folder.join(path).to_string_lossy().as_ref().into()
        }
        value => value,
    }
}

pub(super) fn names_a_file(path: &str) -> bool {
    !["", BUILT_IN_HRTF, BUILT_IN_SOURCE].contains(&path)
}

fn check_format(table: &Table) -> Result<(), String> {
    match table.get("format").and_then(Value::as_integer) {
        Some(found) if found != i64::from(FORMAT) => {
            Err(format!("it has format {found}, and this Pinna reads {FORMAT}; update Pinna"))
        }
        _ => Ok(()),
    }
}

pub(super) fn typed(table: &Table) -> Result<Settings, String> {
    check_format(table)?;
    let one_line = |error: toml::de::Error| error.to_string().trim_end().replace('\n', " ");
    table.clone().try_into().map_err(one_line)
}
