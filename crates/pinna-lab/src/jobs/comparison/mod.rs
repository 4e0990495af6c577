//! Runs side by side, with those that differ only in their seed taken together.

mod page;
mod tables;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pinna_corpus::BUILT_IN_SOURCE;
use pinna_family::Measure;
use pinna_listening::statistics::Summary;
use serde::Serialize;

use crate::catalogue::Catalogue;
use crate::config::Config;
use crate::error::LabError;
use crate::lab::Lab;
use crate::measures::main_measures;
use crate::store::directory::RunDirectory;
use crate::store::inputs::{InputRecord, InputRecords};
use crate::store::metrics::{Figure, Metrics};
use crate::store::run::RunRecord;
use crate::store::sweep_index::{is_finished, read_index};

pub use tables::ComparisonTable;

/// Groups of runs, and each figure's mean and interval over a group's seeds.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    groups: Vec<Group>,
    warnings: Vec<String>,
    /// Those that its tables show.
    #[serde(skip)]
    measures: Vec<Measure>,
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

/// One run.
struct Member {
    path: String,
    seed: u64,
    /// The same keys in the same order for every run, without the seed.
    settings: Vec<Setting>,
    metrics: Metrics,
}

struct Setting {
    key: String,
    /// What runs are compared by, which for an input is its content.
    identity: String,
    shown: String,
}

impl Lab {
    /// Each path is a finished run, or a sweep, of which the finished runs are taken.
    pub fn compare(&self, paths: &[impl AsRef<Path>]) -> Result<Comparison, LabError> {
        let mut warnings = Vec::new();
        let mut groups: Vec<Vec<Member>> = Vec::new();
        let mut places = BTreeMap::new();
        for path in paths {
            for run in finished_runs(path.as_ref(), &mut warnings)? {
                let member = Member::read(self, &run)?;
                let identity: Vec<_> = member.settings.iter().map(|s| s.identity.clone()).collect();
                let place = *places.entry(identity).or_insert(groups.len());
                if place == groups.len() {
                    groups.push(Vec::new());
                }
                match groups[place].iter().find(|other| other.seed == member.seed) {
                    Some(twin) => warnings.push(format!(
                        "{} is left out: it has the settings and the seed of {}, so it would narrow \
                         the intervals falsely.",
                        member.path, twin.path
                    )),
                    None => groups[place].push(member),
                }
            }
        }
        let identity = |group: &[Member], key: usize| group[0].settings[key].identity.clone();
        let varies = |&key: &usize| {
            groups.iter().any(|group| identity(group, key) != identity(&groups[0], key))
        };
        let keys = groups.first().map_or(0, |group| group[0].settings.len());
        let varying: Vec<_> = (0..keys).filter(varies).collect();
        Ok(Comparison {
            groups: groups
                .iter()
                .map(|group| Group::of(group, &varying, &self.catalogue))
                .collect(),
            warnings,
            measures: main_measures(&self.catalogue.measures),
        })
    }
}

/// `path` itself, or if it is a sweep, its finished runs.
fn finished_runs(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<PathBuf>, LabError> {
    let Some(index) = read_index(&RunDirectory::new(path))? else {
        return Ok(vec![path.into()]);
    };
    let runs = index.runs.iter().map(|name| path.join(name));
    let (finished, others): (Vec<_>, Vec<_>) = runs.partition(|run| is_finished(run));
    if finished.is_empty() {
        let problem = "no run of this sweep is finished; repeat its `pinna sweep` command";
        return Err(LabError::run(path, problem));
    }
    if !others.is_empty() {
        warnings.push(format!(
            "{} run(s) of {} are not finished, and are left out.",
            others.len(),
            path.display()
        ));
    }
    Ok(finished)
}

impl Comparison {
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
    fn read(lab: &Lab, path: &Path) -> Result<Self, LabError> {
        let RunRecord { directory, manifest, config } =
            RunRecord::of_finished(&lab.catalogue, path)?;
        Ok(Self {
            path: path.display().to_string(),
            seed: config.settings.seed(),
            settings: settings(&config, &manifest.inputs),
            metrics: Metrics::read(&directory, &config)?,
        })
    }
}

fn settings(config: &Config, inputs: &InputRecords) -> Vec<Setting> {
    // The built-in sound's hash changes with the seed.
    let identity = |input: &InputRecord| {
        if input.path == BUILT_IN_SOURCE { input.path.clone() } else { input.sha256.clone() }
    };
    let input = |key: &str, records: &[InputRecord], shown: fn(&InputRecord) -> String| Setting {
        key: key.into(),
        identity: records.iter().map(identity).collect(),
        shown: records.first().map(shown).unwrap_or_default(),
    };
    let mut settings = vec![
        input("data.hrtf", inputs.hrtf.as_slice(), InputRecord::name),
        input("data.source", inputs.source.as_slice(), InputRecord::name),
        input("data.sounds", &inputs.sounds, InputRecord::folder_name),
        input("data.subjects", &inputs.subjects, InputRecord::folder_name),
    ];
    for (key, value) in config.result_keys().into_iter().filter(|(key, _)| key != "seed") {
        let shown = value.to_string().replace(['"', ' '], "");
        settings.push(Setting { key, identity: shown.clone(), shown });
    }
    settings
}

impl Group {
    fn of(members: &[Member], varying: &[usize], catalogue: &Catalogue) -> Self {
        let shown = varying.iter().map(|&key| &members[0].settings[key]);
        let settings: BTreeMap<_, _> =
            shown.map(|setting| (setting.key.clone(), setting.shown.clone())).collect();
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
            rows: members[0].metrics.figures(catalogue).into_iter().map(row).collect(),
        }
    }
}
