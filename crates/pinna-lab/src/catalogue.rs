//! A registry whose names have been checked, with the config keys that follow from it.

use std::collections::BTreeSet;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use pinna_family::{Family, Measure, ModelInfo, Registry};
use toml::{Table, Value};

use crate::error::LabError;

/// The keys that belong to no family, apart from `models` and the `[data]` and `[loss]` tables.
const COMMON_DEFAULTS: &str = r#"
[representation]
bins = 512
frames = 64

[training]
batch = 4
devices = 1
beta = 1.0
beta_warm_up_steps = 0
optimiser = "adam"
learning_rate = 2e-3
schedule = "one-cycle"
warm_up_fraction = 0.1
weight_decay = 1e-5
adam_betas = [0.9, 0.999]
adam_epsilon = 1e-8
clip_norm = 0.0
from_scratch = []
validate_every = 100
validation_examples = 32
keep_best = false
patience = 0
checkpoint_seconds = 5.0

[evaluation]
perceptual_directions = 48
"#;
pub(crate) const CONFIG_FORMAT: i64 = 1;
/// The table that holds the weight of each registered loss term.
pub(crate) const LOSS_TABLE: &str = "loss";

#[derive(Debug)]
pub(crate) struct Catalogue {
    pub registry: Arc<Registry>,
    /// Every config key, with its default.
    pub defaults: Table,
    /// The dotted keys that every Pinna knows, whatever was added to its registry.
    pub standard_keys: BTreeSet<String>,
    /// In the registry's order.
    pub models: Vec<RegisteredModel>,
    /// Those of the registry's metrics, in their order.
    pub measures: Vec<Measure>,
}

// Nothing changes a catalogue once it is made, so a panic cannot leave it half changed.
impl UnwindSafe for Catalogue {}
impl RefUnwindSafe for Catalogue {}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RegisteredModel {
    pub info: ModelInfo,
    /// Its family's place in the registry.
    pub family: usize,
}

impl Catalogue {
    /// `standard` is the catalogue of the built-in registry, unless this is that one.
    pub fn new(
        registry: Registry,
        default_models: &[&str],
        standard: Option<&Self>,
    ) -> Result<Self, LabError> {
        let mut models = Vec::new();
        for (index, family) in registry.families().iter().enumerate() {
            let infos = family.models().into_iter();
            models.extend(infos.map(|info| RegisteredModel { info, family: index }));
        }
        let measures: Vec<_> = registry.metrics().iter().map(|metric| metric.measure()).collect();
        let defaults = check_names(&registry, &models, &measures)
            .and_then(|()| defaults(&registry, default_models))
            .map_err(|problem| LabError::config("the registry", problem))?;
        let standard_keys = match standard {
            Some(standard) => standard.standard_keys.clone(),
            None => flatten(defaults.clone()).into_iter().map(|(key, _)| key).collect(),
        };
        Ok(Self { registry: Arc::new(registry), defaults, standard_keys, models, measures })
    }

    pub fn family(&self, index: usize) -> &dyn Family {
        &*self.registry.families()[index]
    }

    /// The error says which models there are.
    pub fn model(&self, name: &str) -> Result<RegisteredModel, String> {
        let is_named = |model: &&RegisteredModel| model.info.name.eq_ignore_ascii_case(name.trim());
        self.models.iter().find(is_named).copied().ok_or_else(|| {
            let known: Vec<_> = self.models.iter().map(|model| model.info.name).collect();
            format!(
                "`models` has `{name}`, which is not registered in this program; choose from {}, or \
                 use a program that adds its family (see \"Your own model\" in the manual)",
                known.join(", ")
            )
        })
    }

    /// The dotted keys that the family at this place brings.
    pub fn keys_of(&self, family: usize) -> Vec<String> {
        let table = self.family(family).defaults().parse().unwrap_or_default();
        flatten(table).into_iter().map(|(key, _)| key).collect()
    }
}

/// Every value that is not a table, under its dotted key.
pub(crate) fn flatten(table: Table) -> Vec<(String, Value)> {
    let mut entries = Vec::new();
    for (name, value) in table {
        match value {
            Value::Table(inner) => entries.extend(
                flatten(inner).into_iter().map(|(key, value)| (format!("{name}.{key}"), value)),
            ),
            value => entries.push((name, value)),
        }
    }
    entries
}

fn defaults(registry: &Registry, default_models: &[&str]) -> Result<Table, String> {
    let mut all = Table::new();
    all.insert("format".into(), CONFIG_FORMAT.into());
    all.insert("seed".into(), 1.into());
    all.insert("models".into(), default_models.to_vec().into());
    add_defaults(&mut all, pinna_corpus::DEFAULTS)?;
    add_defaults(&mut all, COMMON_DEFAULTS)?;
    for family in registry.families() {
        add_defaults(&mut all, &family.defaults())
            .map_err(|problem| format!("in the defaults of `{}`, {problem}", family.name()))?;
    }
    for term in registry.loss_terms() {
        add_defaults(&mut all, &format!("[{LOSS_TABLE}]\n{} = 0.0", term.name()))?;
    }
    Ok(all)
}

fn add_defaults(all: &mut Table, text: &str) -> Result<(), String> {
    for (key, value) in flatten(pinna_files::parse_any_toml(text)?) {
        let misplaced = || format!("`{key}` must stand in a table, which holds no further table");
        let (table, name) = key.split_once('.').ok_or_else(misplaced)?;
        if name.contains('.') {
            return Err(misplaced());
        }
        check_name("config table", table, "_-")?;
        check_name("config key", name, "_-")?;
        let table = all.entry(table).or_insert(Table::new().into());
        if table.as_table_mut().ok_or_else(misplaced)?.insert(name.into(), value).is_some() {
            return Err(format!("the key `{key}` is already taken; rename it"));
        }
    }
    Ok(())
}

fn check_names(
    registry: &Registry,
    models: &[RegisteredModel],
    measures: &[Measure],
) -> Result<(), String> {
    // Models and baselines share the rows of every table.
    let baselines = registry.baselines().iter().map(|baseline| baseline.name());
    let estimators = models.iter().map(|model| model.info.name).chain(baselines);
    check_unique("model or baseline", estimators, "-")?;
    check_unique("family", registry.families().iter().map(|family| family.name()), "-")?;
    check_unique("metric", measures.iter().map(|measure| measure.key), "_")?;
    check_unique("loss term", registry.loss_terms().iter().map(|term| term.name()), "_")?;
    check_unique("representation", registry.representations().iter().map(|kind| kind.name()), "-")
}

/// Refuses a name that occurs twice, or that is not fit for a file's name or a table's cell.
pub(crate) fn check_unique<'a>(
    what: &str,
    names: impl IntoIterator<Item = &'a str>,
    joiners: &str,
) -> Result<(), String> {
    let mut seen = BTreeSet::new();
    for name in names {
        check_name(what, name, joiners)?;
        if !seen.insert(name) {
            return Err(format!("the name `{name}` is already taken; rename that {what}"));
        }
    }
    Ok(())
}

fn check_name(what: &str, name: &str, joiners: &str) -> Result<(), String> {
    let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || joiners.contains(c);
    if name.starts_with(|c: char| c.is_ascii_lowercase()) && name.chars().all(is_allowed) {
        return Ok(());
    }
    Err(format!(
        "`{name}` cannot name a {what}; begin with a letter, and use lower-case letters, digits \
         and `{joiners}`"
    ))
}
