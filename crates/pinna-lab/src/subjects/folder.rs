//! A folder of people's sets, checked and brought to a common form.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pinna_dsp::Random;
use pinna_files::FileError;
use pinna_hrtf::{Direction, Domain, HrirSet};
use pinna_learn::{Layout, Person, Population};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::body::BodyTable;
use crate::config::HeldOut;
use crate::data::{Input, Inputs};
use crate::{Config, LabError, Progress};

const BODY_TABLE: &str = "anthropometry.csv";
const SPARSE_LISTS: &str = "sparse.json";
/// The numbers of given directions in the LAP challenge.
pub(super) const LEVELS: [usize; 4] = [3, 5, 19, 100];
const LEAST_TRAINING_PEOPLE: usize = 3;
const LEAST_DIRECTIONS: usize = 20;
/// A set must have a direction this close to this share of the common ones.
const COVERAGE: (f64, f64) = (20.0, 0.85);
/// Over all people: 256 MiB, and several times that while completing a set.
const MAX_VALUES: usize = 1 << 26;

pub(crate) struct Folder {
    /// By name.
    pub sets: Vec<PathBuf>,
    pub(super) body: Option<BodyTable>,
    /// By their number, the indices of the given directions.
    sparse: BTreeMap<usize, Vec<usize>>,
    extras: Vec<PathBuf>,
}

impl Folder {
    /// All that a run reads from it.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.sets.iter().chain(&self.extras)
    }

    pub fn list(root: &Path) -> Result<Self, FileError> {
        let paths = std::fs::read_dir(root)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = paths.map_err(|source| FileError::read(root, source))?;
        paths.sort();
        let name =
            |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let sets: Vec<_> = paths
            .iter()
            .filter(|path| name(path).ends_with(".sofa") && !name(path).starts_with('.'))
            .cloned()
            .collect();
        if sets.len() <= LEAST_TRAINING_PEOPLE {
            let problem = format!(
                "it holds {} SOFA file(s); give a folder with one for each of at least {} people",
                sets.len(),
                LEAST_TRAINING_PEOPLE + 1
            );
            return Err(FileError::unsupported(root, problem));
        }
        let [body, sparse] = [BODY_TABLE, SPARSE_LISTS]
            .map(|wanted| paths.iter().find(|path| name(path) == wanted).cloned());
        let read_lists = |path: &Path| {
            let unreadable = |error| {
                FileError::malformed(
                    path,
                    format!(
                        "{error}; write lists of indices by their length, as in {{\"3\": [17, 608, 624]}}"
                    ),
                )
            };
            serde_json::from_str(&pinna_files::read_text(path)?).map_err(unreadable)
        };
        let stems: Vec<_> = sets.iter().map(|path| stem(path)).collect();
        Ok(Self {
            body: body.as_deref().map(|path| BodyTable::read(path, &stems)).transpose()?,
            sparse: sparse.as_deref().map(read_lists).transpose()?.unwrap_or_default(),
            extras: body.into_iter().chain(sparse).collect(),
            sets,
        })
    }

    /// The common form is that of the first set with the commonest rate, length and number of directions.
    pub fn load(&self, progress: &dyn Progress) -> Result<(Inputs, Population), FileError> {
        progress.begin("reading", 0, 2 * self.sets.len());
        let read = |path: &PathBuf| {
            progress.advance(None);
            checked_set(path)
        };
        let form = |set: &HrirSet| (set.rate(), set.length(), set.measurements().len());
        let forms = in_order(self.sets.par_iter().map(|path| Ok(form(&read(path)?))).collect())?;
        let model = (0..forms.len())
            .rev()
            .max_by_key(|&index| forms.iter().filter(|&&other| other == forms[index]).count())
            .unwrap_or(0);
        let layout = Layout::like(&checked_set(&self.sets[model])?);
        if self.sets.len() * layout.values() > MAX_VALUES {
            let problem = format!(
                "there are {} such sets, and memory allows {}; use fewer people",
                self.sets.len(),
                MAX_VALUES / layout.values()
            );
            return Err(FileError::too_large(&self.sets[model], problem));
        }
        let person = |path: &PathBuf| {
            let set = read(path)?;
            let covered = coverage(&set.directions(), layout.directions());
            let problem = if covered < COVERAGE.1 {
                format!(
                    "it comes within {}° of only {:.0} % of the directions of {}; take it out of the folder",
                    COVERAGE.0,
                    100.0 * covered,
                    stem(&self.sets[model])
                )
            } else if f64::from(set.rate()) < 0.9 * f64::from(layout.rate()) {
                format!(
                    "its rate of {} lacks the treble of the others' {}; take it out of the folder",
                    set.rate(),
                    layout.rate()
                )
            } else if let Some(person) = Person::of(&set, &layout) {
                return Ok(person);
            } else {
                "every response has a silent ear; take it out of the folder".into()
            };
            Err(FileError::unsupported(path, problem))
        };
        let people = in_order(self.sets.par_iter().map(person).collect())?;
        progress.end();

        let others: Vec<_> = self
            .sets
            .iter()
            .zip(&forms)
            .filter(|(_, found)| **found != forms[model])
            .map(|(path, _)| stem(path))
            .collect();
        let mut notes = vec![format!(
            "Everyone is taken at {} directions and {}, like {}.",
            layout.directions().len(),
            layout.rate(),
            stem(&self.sets[model])
        )];
        notes
            .extend((!others.is_empty()).then(|| {
                format!("These had another grid, rate or length: {}.", others.join(", "))
            }));
        notes.extend(
            self.body
                .as_ref()
                .map(|body| format!("{BODY_TABLE} has rows for {} of them.", body.people())),
        );
        let subjects = in_order(
            self.sets.par_iter().chain(&self.extras).map(|path| Input::file(path)).collect(),
        )?;
        Ok((
            Inputs { subjects, notes, ..Inputs::default() },
            Population::new(layout, people).expect("there are people, of one layout"),
        ))
    }

    /// Those listed in sparse.json, if the set has them, or else an even spread.
    pub fn given(&self, set: &HrirSet, count: usize) -> HrirSet {
        let listed = self
            .sparse
            .get(&count)
            .filter(|indices| indices.len() == count)
            .and_then(|indices| set.subset(indices));
        listed.or_else(|| set.subset(&set.spread(count))).expect("a set has a direction")
    }
}

/// The first error is the first file's, whichever thread came to one first.
fn in_order<T>(results: Vec<Result<T, FileError>>) -> Result<Vec<T>, FileError> {
    results.into_iter().collect()
}

pub(super) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

fn checked_set(path: &Path) -> Result<HrirSet, FileError> {
    let set = HrirSet::read(path)?;
    let problem = match () {
        () if set.distinct_directions().len() < LEAST_DIRECTIONS => {
            format!("it has under {LEAST_DIRECTIONS} directions; take it out of the folder")
        }
        () if Domain::best_for(&set) != Domain::default() => {
            "its responses are long enough to hold a room; window them with `pinna hrtf process`"
                .into()
        }
        () if set.is_reversed() == Some(true) => {
            "sources on the left are louder in the right ear; `pinna hrtf info` names the repair"
                .into()
        }
        () => return Ok(set),
    };
    Err(FileError::unsupported(path, problem))
}

/// The share of `wanted` that lies near one of `known`.
pub(super) fn coverage(known: &[Direction], wanted: &[Direction]) -> f64 {
    let is_near = |at: &&Direction| {
        at.nearest(known.iter().copied())
            .is_some_and(|index| at.angle_to(known[index]).0 <= COVERAGE.0)
    };
    wanted.iter().filter(is_near).count() as f64 / wanted.len() as f64
}

/// Indices among the folder's sets.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PeopleSplit {
    pub train: Vec<usize>,
    pub held_out: Vec<usize>,
}

impl PeopleSplit {
    /// Manikins are never held out, as a database may hold one several times.
    pub fn draw(folder: &Folder, config: &Config) -> Result<Self, LabError> {
        let (data, count) = (&config.settings.data, folder.sets.len());
        let order = Random::new(config.settings.seed, "people", 0).permutation(count);
        let (manikins, people): (Vec<_>, Vec<_>) = order
            .into_iter()
            .partition(|&person| folder.body.as_ref().is_some_and(|body| body.is_manikin(person)));
        let wanted = ((data.test_fraction * count as f64).round() as usize).max(1);
        let first = if data.score_on == HeldOut::Validation { wanted } else { 0 };
        if first + wanted > people.len().min(count - LEAST_TRAINING_PEOPLE) {
            let problem = format!(
                "`data.test_fraction` leaves under {LEAST_TRAINING_PEOPLE} of the {count} people to train on; lower it, or add people"
            );
            return Err(LabError::config(&config.origin, problem));
        }
        let mut split = Self {
            train: [&manikins, &people[first + wanted..]].concat(),
            held_out: people[first..][..wanted].into(),
        };
        split.train.sort_unstable();
        split.held_out.sort_unstable();
        Ok(split)
    }
}
