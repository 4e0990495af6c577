//! Whether a repeated run's files hold what the stored run's do.
//!
//! A later version may add columns to a table and fields to a checkpoint. Only what the stored run
//! has is compared.

use std::fs;
use std::path::Path;

use pinna_family::Checkpoint;

use crate::config::Config;
use crate::store::directory::{CHECKPOINTS, CLIPS, LATENTS, RunDirectory, SPLIT};

/// Each file that both runs have, by name, with whether it is the same in both.
pub(super) fn compare_files(
    config: &Config,
    stored: &RunDirectory,
    repeated: &RunDirectory,
) -> Vec<(String, bool)> {
    let mut names = [SPLIT, CLIPS, LATENTS].map(String::from).to_vec();
    names.extend(config.families().iter().map(|family| format!("{}-{CLIPS}", family.name())));
    for path in repeated.files() {
        if let Ok(name) = path.strip_prefix(repeated.path(CHECKPOINTS)) {
            names.push(format!("{CHECKPOINTS}/{}", name.display()));
        }
    }
    names.retain(|name| stored.path(name).exists());
    names.sort();
    let compare = |name: String| {
        let paths = [stored.path(&name), repeated.path(&name)];
        let [then, now] = paths.each_ref().map(|path| path.as_path());
        let is_same = match config.plans().find(|plan| stored.checkpoint(plan.stage) == then) {
            Some(plan) => is_same_checkpoint(then, now, plan.stage),
            None => is_same_content(then, now, &name),
        };
        (name, is_same == Some(true))
    };
    names.into_iter().map(compare).collect()
}

/// `None` if either cannot be read.
fn is_same_checkpoint(stored: &Path, repeated: &Path, stage: &str) -> Option<bool> {
    let stored = Checkpoint::read(stored, stage).ok()?;
    let repeated = Checkpoint::read(repeated, stage).ok()?;
    Some(stored.step() == repeated.step() && stored.state.weights == repeated.state.weights)
}

/// `None` if either cannot be read.
fn is_same_content(stored: &Path, repeated: &Path, name: &str) -> Option<bool> {
    // Version control may have changed a text's line ends, which at most doubles it.
    let limit = 2 * fs::metadata(repeated).ok()?.len();
    let stored = pinna_files::read_bytes(stored, limit).ok()?;
    let repeated = pinna_files::read_bytes(repeated, limit).ok()?;
    if name.starts_with(CHECKPOINTS) {
        return Some(stored == repeated);
    }
    let stored = String::from_utf8(stored).ok()?;
    let repeated = String::from_utf8(repeated).ok()?;
    Some(
        stored.lines().eq(repeated.lines())
            || (name == CLIPS && has_columns_of(&repeated, &stored)),
    )
}

/// Whether `wider` has the same rows as `table` in every column that `table` has.
fn has_columns_of(wider: &str, table: &str) -> bool {
    let rows = |text: &str| {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
        reader.records().collect::<Result<Vec<_>, _>>().unwrap_or_default()
    };
    let wider = rows(wider);
    let table = rows(table);
    let (Some(all_titles), Some(titles)) = (wider.first(), table.first()) else {
        return false;
    };
    let column = |title| all_titles.iter().position(|other| other == title);
    let Some(columns) = titles.iter().map(column).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let is_same = |(wide, row): (&csv::StringRecord, &csv::StringRecord)| {
        columns.iter().map(|&column| &wide[column]).eq(row)
    };
    wider.len() == table.len() && wider.iter().zip(&table).all(is_same)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_may_gain_columns_but_no_cell_may_change() {
        let stored = "model,lsd,sound\r\na,1,\"x,y\"\r\nb,2,z\r\n";
        assert!(has_columns_of("model,lsd,new,sound\na,1,9,\"x,y\"\nb,2,9,z\n", stored));
        assert!(!has_columns_of("model,lsd,new,sound\na,1,9,\"x,y\"\nb,3,9,z\n", stored));
        assert!(!has_columns_of("model,lsd,new,sound\na,1,9,\"x,y\"\n", stored));
        assert!(!has_columns_of("model,new,sound\na,1,\"x,y\"\nb,2,z\n", stored));
    }
}
