//! From a name or a file, and `--set`, to a [`Config`].

use std::path::Path;

use toml::{Table, Value};

use super::{BUILT_IN_HRTF, BUILT_IN_SOURCE, Config, FORMAT, Settings, keys};
use crate::LabError;

pub(super) const PATH_KEYS: [&str; 3] = ["data.hrtf", "data.source", "data.subjects"];
const BUILT_IN: [(&str, &str); 6] = [
    ("smoke", include_str!("../../../../configs/smoke.toml")),
    ("quickstart", include_str!("../../../../configs/quickstart.toml")),
    ("filter", include_str!("../../../../configs/filter.toml")),
    ("subjects", include_str!("../../../../configs/subjects.toml")),
    ("polar-full-20", include_str!("../../../../configs/polar-full-20.toml")),
    ("polar-full-4", include_str!("../../../../configs/polar-full-4.toml")),
];

impl Config {
    /// The names of the built-in configs.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// Reads a TOML file, or else the built-in config of that name, then applies `overrides`, each
    /// a dotted key and its value as typed. Paths in a file are relative to that file.
    pub fn load(name_or_path: &Path, overrides: &[(String, String)]) -> Result<Self, LabError> {
        let given = name_or_path.to_string_lossy();
        let built_in = BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(&given));
        let (origin, text) = match built_in {
            Some((name, text)) if !name_or_path.is_file() => {
                (format!("config `{name}`"), text.to_string())
            }
            None if !name_or_path.exists() => {
                let names = BUILT_IN.map(|(name, _)| name).join(", ");
                let problem = format!("there is no such file; give a TOML file or one of {names}");
                return Err(LabError::config(&given, problem));
            }
            _ => (given.to_string(), pinna_files::read_text(name_or_path)?),
        };
        let folder = name_or_path.parent().unwrap_or(Path::new(""));
        let mut table =
            merge(&text, folder).map_err(|problem| LabError::config(&origin, problem))?;
        let mut settings = typed(&table).map_err(|problem| LabError::config(&origin, problem))?;
        for (key, text) in overrides {
            settings = keys::replace(&mut table, key, |present| keys::parse_like(text, present))
                .and_then(|()| typed(&table))
                .map_err(|problem| LabError::config(&format!("--set {key}={text}"), problem))?;
        }
        let stem = name_or_path.file_stem().unwrap_or_default().to_string_lossy();
        Self::new(stem.into(), origin, settings)
    }
}

/// The defaults, overlaid with a file's `text`.
fn merge(text: &str, folder: &Path) -> Result<Table, String> {
    // Checked first, since a later format's keys would be unknown here.
    check_format(&text.parse().unwrap_or_default())?;
    let mut settings = Settings::default().table();
    for (key, value) in keys::flatten(pinna_files::parse_toml(text, &keys::names(&settings))?) {
        let value = match value {
            Value::String(path) if PATH_KEYS.contains(&&*key) && names_a_file(&path) => {
                folder.join(path).to_string_lossy().as_ref().into()
            }
            value => value,
        };
        keys::replace(&mut settings, &key, |_| value)?;
    }
    Ok(settings)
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

fn typed(table: &Table) -> Result<Settings, String> {
    check_format(table)?;
    let one_line = |error: toml::de::Error| error.to_string().trim_end().replace('\n', " ");
    table.clone().try_into().map_err(one_line)
}
