//! A folder of answers: `test.json`, and a file for each listener. Each is replaced whole.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pinna_files::{FileError, csv_row, read_versioned_json, versioned_json};
use serde::{Deserialize, Serialize};

use crate::test::Design;
use crate::{Answer, Kind, Trial};

const FORMAT: u32 = 1;
pub(crate) const HEADER: &str = "test.json";
pub(crate) const SCORES: &str = "scores.csv";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    #[serde(flatten)]
    pub design: Design,
    pub stimuli_sha256: String,
}

/// The order is stored, so a later version that would draw another still carries it on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Listener {
    pub trials: Vec<Trial>,
    /// For the first trials.
    pub answers: Vec<Answer>,
}

#[derive(Debug)]
pub(crate) struct Results {
    pub header: Header,
    pub listeners: BTreeMap<u32, Listener>,
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> FileError {
    FileError::malformed(
        path,
        format!("it is damaged ({cause}); restore it from a copy, or move it away"),
    )
}

pub(crate) fn write_json(path: &Path, content: &impl Serialize) -> Result<(), FileError> {
    pinna_files::write_atomically(path, versioned_json(FORMAT, content).as_bytes())
}

pub(crate) fn listener_path(folder: &Path, number: u32) -> PathBuf {
    folder.join(format!("listener-{number:03}.json"))
}

/// The answers in a folder of results as a table, without the practice trials.
pub fn results_csv(folder: &Path) -> Result<String, FileError> {
    Ok(Results::read(folder)?.csv())
}

impl Results {
    pub fn read(folder: &Path) -> Result<Self, FileError> {
        if !folder.join(HEADER).exists() {
            return Err(FileError::unsupported(
                folder,
                "there are no results here (no test.json); run the test with `pinna listen serve` first",
            ));
        }
        let (header, mut listeners): (Header, _) =
            (read_versioned_json(&folder.join(HEADER), FORMAT)?, BTreeMap::new());
        let design = &header.design;
        if design.reference.is_some_and(|reference| reference >= design.conditions.len())
            || design.anchors_hz.len() > design.conditions.len()
        {
            return Err(damaged(
                &folder.join(HEADER),
                "its reference or anchors are not among its conditions",
            ));
        }
        for entry in std::fs::read_dir(folder).map_err(|source| FileError::read(folder, source))? {
            let path = entry.map_err(|source| FileError::read(folder, source))?.path();
            let number = path.file_name().and_then(|name| {
                name.to_str()?.strip_prefix("listener-")?.strip_suffix(".json")?.parse().ok()
            });
            let Some(number) = number.filter(|&number| path == listener_path(folder, number))
            else {
                continue;
            };
            let listener: Listener = read_versioned_json(&path, FORMAT)?;
            if listener.answers.len() > listener.trials.len()
                || !listener.trials.iter().all(|trial| design.has(trial))
            {
                return Err(damaged(&path, "its trials are not this test's"));
            }
            let mut answered = listener.trials.iter().zip(&listener.answers).enumerate();
            answered.try_for_each(|(index, (trial, answer))| {
                design
                    .check(trial, answer)
                    .map_err(|problem| damaged(&path, format!("trial {}: {problem}", index + 1)))
            })?;
            listeners.insert(number, listener);
        }
        Ok(Self { header, listeners })
    }

    pub fn csv(&self) -> String {
        let design = &self.header.design;
        let own: &[&str] = match design.kind {
            Kind::Paired => &["first", "second", "choice"],
            Kind::Abx => &["condition", "correct"],
            Kind::Localisation => {
                &["condition", "azimuth", "elevation", "answered_azimuth", "answered_elevation"]
            }
            Kind::Scales => &["condition", "rating", "attribute", "position"],
            _ => &["condition", "rating", "position"],
        };
        let mut text =
            csv_row([&["listener", "item"], own, &["page", "level_db", "seconds"]].concat());
        for (number, listener) in &self.listeners {
            let mut answered: Vec<_> = listener
                .trials
                .iter()
                .zip(&listener.answers)
                .filter(|(trial, _)| !trial.is_practice)
                .zip(1..)
                .collect();
            // In the design's order, which an analysis then takes for that of items and conditions.
            answered.sort_by_key(|((trial, _), _)| (trial.item, trial.slots.iter().sum::<usize>()));
            for ((trial, answer), page) in answered {
                let (before, after) = (
                    [number.to_string(), design.items[trial.item].name.clone()],
                    [
                        format!("{page}"),
                        answer.level_db.to_string(),
                        format!("{:.1}", answer.seconds),
                    ],
                );
                text.extend(
                    cells(design, trial, &answer.values)
                        .iter()
                        .map(|own| csv_row([&before[..], own, &after].concat())),
                );
            }
        }
        text
    }
}

/// For each of a trial's rows.
fn cells(design: &Design, trial: &Trial, values: &[f64]) -> Vec<Vec<String>> {
    let (slots, name) = (&trial.slots, |condition: usize| design.conditions[condition].clone());
    match design.kind {
        Kind::Paired => vec![[slots[0], slots[1], slots[values[0] as usize]].map(name).into()],
        Kind::Abx => vec![vec![
            name(slots[usize::from(Some(slots[0]) == design.reference)]),
            u8::from(slots[values[0] as usize] == slots[2]).to_string(),
        ]],
        Kind::Localisation => {
            let angles = design.items[trial.item]
                .direction
                .unwrap_or_default()
                .into_iter()
                .chain(values.iter().copied());
            vec![
                [name(slots[0])]
                    .into_iter()
                    .chain(angles.map(|degrees| degrees.to_string()))
                    .collect(),
            ]
        }
        _ => {
            let mut rated: Vec<_> = design
                .rated(trial)
                .iter()
                .zip(values.chunks(design.attributes.len().max(1)))
                .zip(1..)
                .collect();
            rated.sort_by_key(|((condition, _), _)| **condition);
            let rows = rated.into_iter().flat_map(|((&condition, ratings), position)| {
                ratings.iter().enumerate().map(move |(index, rating)| {
                    [name(condition), rating.to_string()]
                        .into_iter()
                        .chain(design.attributes.get(index).cloned())
                        .chain([format!("{position}")])
                        .collect()
                })
            });
            rows.collect()
        }
    }
}
