//! A config for each combination of a sweep's values.

use std::path::Path;
use std::sync::Arc;

use toml::{Table, Value};

use super::load::{Draft, check_readable, located};
use super::{Config, PATH_KEYS, keys};
use crate::catalogue::{Catalogue, flatten};
use crate::error::LabError;

const MAX_RUNS: usize = 10_000;
const SEED: &str = "seed";

/// One combination.
pub(crate) struct Point {
    /// The keys that vary, in alphabetical order but with the seed last.
    pub values: Vec<(String, Value)>,
    /// Its paths are absolute.
    pub config: Config,
}

/// A key, and the values that it takes.
struct Axis(String, Vec<Value>);

/// The config's name, and its points. Each of `grid` is a key and its values as typed, and takes
/// the place of that key in the config's `[sweep]` table.
pub(crate) fn expand(
    catalogue: &Arc<Catalogue>,
    name_or_path: &Path,
    overrides: &[(String, String)],
    grid: &[(String, String)],
) -> Result<(String, Vec<Point>), LabError> {
    let Draft { source, folder, mut table, sweep } =
        Draft::load(catalogue, name_or_path, overrides)?;
    let fault = |problem: String| LabError::config(&source.origin, problem);
    let mut axes = Vec::new();
    for (key, values) in flatten(sweep) {
        let key = plain_key(&key);
        let Value::Array(values) = values else {
            return Err(fault(format!(
                "under [sweep], `{key}` must be a list, such as [{values}]"
            )));
        };
        let values = values
            .into_iter()
            .map(|value| located(&key, value, &folder))
            .map(|value| |_: &Value| value);
        add(&mut axes, Axis::new(catalogue, &key, values).map_err(fault)?);
    }
    axes.retain(|axis| overrides.iter().all(|(key, _)| plain_key(key) != axis.0));
    for (key, texts) in grid {
        let values = split_list(texts)
            .into_iter()
            .map(|text| |default: &Value| keys::parse_like(text, default));
        let axis = Axis::new(catalogue, &plain_key(key), values);
        add(
            &mut axes,
            axis.map_err(|problem| LabError::config(&format!("--grid {key}={texts}"), problem))?,
        );
    }
    if axes.is_empty() {
        return Err(fault(
            "there is nothing to vary; add --seeds 1,2,3 or --grid KEY=A,B, or a [sweep] table"
                .into(),
        ));
    }
    // Always there, so that a run keeps its name when seeds are added.
    if axes.iter().all(|axis| axis.0 != SEED) {
        axes.push(Axis(SEED.into(), vec![table[SEED].clone()]));
    }
    axes.sort_by_key(|axis| (axis.0 == SEED, axis.0.clone()));
    let count = axes.iter().fold(1, |count: usize, axis| count.saturating_mul(axis.1.len()));
    if count > MAX_RUNS {
        return Err(fault(format!(
            "the grid has {count} runs, and the limit is {MAX_RUNS}; split it"
        )));
    }

    let here = std::env::current_dir()
        .map_err(|source| pinna_files::FileError::read(Path::new("."), source))?;
    let mut points = Vec::new();
    for number in 0..count {
        let values = combination(&axes, number);
        let said: Vec<_> = values.iter().map(|(key, value)| format!("{key} = {value}")).collect();
        let mut source = source.clone();
        source.origin = format!("{} with {}", source.origin, said.join(", "));
        for (key, value) in &values {
            keys::set(&mut table, key, value.clone());
            source.chosen_keys.push(key.clone());
        }
        for key in PATH_KEYS {
            let path = keys::get(&table, key).cloned().expect("every key has a default");
            keys::set(&mut table, key, located(key, path, &here));
        }
        points.push(Point { values, config: Config::new(catalogue, source, table.clone())? });
    }
    Ok((source.name, points))
}

impl Axis {
    /// Each of `values` makes one from the key's default.
    fn new(
        catalogue: &Catalogue,
        key: &str,
        values: impl ExactSizeIterator<Item = impl FnOnce(&Value) -> Value>,
    ) -> Result<Self, String> {
        if !(1..=MAX_RUNS).contains(&values.len()) {
            return Err(format!("`{key}` has {} values; give from 1 to {MAX_RUNS}", values.len()));
        }
        let mut checked = Vec::new();
        for value in values {
            let mut table = Table::new();
            keys::replace(catalogue, &mut table, key, value)?;
            check_readable(catalogue, &table)?;
            let value = keys::get(&table, key).expect("it has just been set");
            if checked.contains(value) {
                return Err(format!("`{key}` has the value {value} twice; remove one"));
            }
            checked.push(value.clone());
        }
        Ok(Self(key.into(), checked))
    }
}

fn add(axes: &mut Vec<Axis>, axis: Axis) {
    axes.retain(|earlier| earlier.0 != axis.0);
    axes.push(axis);
}

/// The last axis changes fastest.
fn combination(axes: &[Axis], mut number: usize) -> Vec<(String, Value)> {
    let mut values = Vec::new();
    for Axis(key, all) in axes.iter().rev() {
        values.insert(0, (key.clone(), all[number % all.len()].clone()));
        number /= all.len();
    }
    values
}

fn plain_key(key: &str) -> String {
    let key = key.trim().to_lowercase();
    if key == "seeds" { SEED.into() } else { key.strip_prefix("grid.").unwrap_or(&key).into() }
}

/// At each comma that is outside brackets and double quotes.
fn split_list(text: &str) -> Vec<&str> {
    let (mut depth, mut is_quoted) = (0, false);
    let separates = |letter| {
        match letter {
            '"' => is_quoted = !is_quoted,
            '[' if !is_quoted => depth += 1,
            ']' if !is_quoted => depth -= 1,
            _ => {}
        }
        letter == ',' && depth == 0 && !is_quoted
    };
    text.split(separates).filter(|part| !part.trim().is_empty()).collect()
}
