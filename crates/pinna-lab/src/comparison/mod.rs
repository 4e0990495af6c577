//! Runs side by side, with those that differ only in their seed taken together.

mod page;
mod tables;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pinna_listening::statistics::Summary;
use serde::Serialize;

use crate::config::Settings;
use crate::evaluation::Figure;
use crate::run::directory::{METRICS, RunDirectory};
use crate::run::manifest::{InputRecord, InputRecords};
use crate::run::open_finished;
use crate::{LabError, Metrics, sweep};

pub use tables::ComparisonTable;

/// Groups of runs, and each figure's mean and interval over a group's seeds.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    groups: Vec<Group>,
    warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
struct Group {
    label: String,
    /// The keys in which the groups differ.
    settings: BTreeMap<String, String>,
    runs: Vec<String>,
    seeds: Vec<u64>,
    rows: Vec<Row>,
}

#[derive(Clone, Debug, Serialize)]
struct Row {
    #[serde(flatten)]
    figure: Figure,
    /// The seeds that have this figure.
    n: usize,
    mean: Option<f64>,
    deviation: Option<f64>,
    /// 95 %, by Student's t.
    interval: Option<[f64; 2]>,
}

struct Member {
    path: String,
    seed: u64,
    /// Each key, what it is compared by, and what is shown of it.
    traits: Vec<(String, String, String)>,
    metrics: Metrics,
}

impl Comparison {
    /// Each path is a finished run, or a sweep, of which the finished runs are taken.
    pub fn of(paths: &[impl AsRef<Path>]) -> Result<Self, LabError> {
        let (mut members, mut warnings) = (Vec::new(), Vec::new());
        for path in paths.iter().map(AsRef::as_ref) {
            let Some(listed) = sweep::listed_runs(path)? else {
                members.push(Member::read(path)?);
                continue;
            };
            let (finished, others): (Vec<PathBuf>, _) =
                listed.into_iter().partition(|run| sweep::is_finished(run));
            if finished.is_empty() {
                return Err(LabError::run(
                    path,
                    "no run of this sweep is finished; repeat its `pinna sweep` command",
                ));
            }
            if !others.is_empty() {
                warnings.push(format!(
                    "{} run(s) of {} are not finished, and are left out.",
                    others.len(),
                    path.display()
                ));
            }
            members.extend(
                finished.iter().map(|run| Member::read(run)).collect::<Result<Vec<_>, _>>()?,
            );
        }

        let (mut alike, mut places) = (Vec::<Vec<Member>>::new(), BTreeMap::new());
        for member in members {
            let identity: Vec<_> =
                member.traits.iter().map(|(_, value, _)| value.clone()).collect();
            let place = *places.entry(identity).or_insert(alike.len());
            alike.resize_with(alike.len().max(place + 1), Vec::new);
            match alike[place].iter().find(|other| other.seed == member.seed) {
                Some(twin) => warnings.push(format!("{} is left out: it has the settings and the seed of {}, so it would narrow the intervals falsely.", member.path, twin.path)),
                None => alike[place].push(member),
            }
        }
        let keys = alike.first().map_or(0, |group| group[0].traits.len());
        let varying: Vec<_> = (0..keys)
            .filter(|&key| {
                alike.iter().any(|group| group[0].traits[key].1 != alike[0][0].traits[key].1)
            })
            .collect();
        Ok(Self {
            groups: alike.iter().map(|members| Group::of(members, &varying)).collect(),
            warnings,
        })
    }

    /// What was left out, and why.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The files that it was made from.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.groups
            .iter()
            .flat_map(|group| &group.runs)
            .flat_map(|run| RunDirectory::new(Path::new(run)).files())
            .collect()
    }
}

impl Member {
    fn read(path: &Path) -> Result<Self, LabError> {
        let (directory, manifest, config) = open_finished(path)?;
        Ok(Self {
            path: path.display().to_string(),
            seed: config.settings.seed,
            traits: traits(&config.settings, &manifest.inputs),
            metrics: directory.read_json(METRICS)?,
        })
    }
}

fn traits(settings: &Settings, inputs: &InputRecords) -> Vec<(String, String, String)> {
    // The built-in sound's hash changes with the seed.
    let identity = |input: &InputRecord| {
        if input.path == crate::config::BUILT_IN_SOURCE {
            input.path.clone()
        } else {
            input.sha256.clone()
        }
    };
    let folder = |input: &InputRecord| {
        Path::new(&input.path)
            .parent()
            .and_then(Path::file_name)
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    };
    let files = [
        ("data.hrtf", inputs.hrtf.as_slice(), inputs.hrtf.as_ref().map(InputRecord::file_name)),
        (
            "data.source",
            inputs.source.as_slice(),
            inputs.source.as_ref().map(InputRecord::file_name),
        ),
        ("data.subjects", &inputs.subjects, inputs.subjects.first().map(folder)),
    ];
    let files = files.map(|(key, records, shown)| {
        (key.into(), records.iter().map(identity).collect(), shown.unwrap_or_default())
    });
    let values =
        settings.telling().into_iter().filter(|(key, _)| key != "seed").map(|(key, value)| {
            let text = value.to_string().replace(['"', ' '], "");
            (key, text.clone(), text)
        });
    files.into_iter().chain(values).collect()
}

impl Group {
    fn of(members: &[Member], varying: &[usize]) -> Self {
        let shown = varying.iter().map(|&key| &members[0].traits[key]);
        let settings: BTreeMap<_, _> =
            shown.map(|(key, _, text)| (key.clone(), text.clone())).collect();
        let said: Vec<_> = settings.iter().map(|(key, text)| format!("{key}={text}")).collect();
        let row = |(figure, _): (Figure, _)| {
            let values = members.iter().filter_map(|member| {
                member.metrics.get(&figure.name, &figure.split, &figure.metric)
            });
            let summary = Summary::of(&values.collect::<Vec<_>>());
            Row {
                figure,
                n: summary.map_or(0, |found| found.n),
                mean: summary.map(|found| found.mean),
                deviation: summary.and_then(|found| found.deviation),
                interval: summary.and_then(|found| found.interval),
            }
        };
        Self {
            label: if said.is_empty() { "the same in all runs".into() } else { said.join(", ") },
            settings,
            runs: members.iter().map(|member| member.path.clone()).collect(),
            seeds: members.iter().map(|member| member.seed).collect(),
            rows: members[0].metrics.figures().into_iter().map(row).collect(),
        }
    }
}
