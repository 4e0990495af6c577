//! The heads of `data.subjects`: their responses, their split and the choice among them.

mod databases;
mod fingerprint;
mod stand_ins;
mod store;
mod survey;

use std::path::{Path, PathBuf};

use pinna_dsp::SampleRate;
use pinna_files::FileError;
use pinna_hrtf::{Direction, Hrir, HrirSet};
use pinna_progress::Progress;
use rayon::prelude::*;

use crate::directions::usable_directions;
use crate::listing::{some_of, stored_path};
use crate::sampler::Sampler;
use crate::split::{HeadSplit, Parts};
use crate::{CorpusConfig, CorpusError, Split};
pub(crate) use databases::hold_out_databases;
pub(crate) use fingerprint::Fingerprint;
use stand_ins::ReferenceGrid;
use store::{ResponseStore, StoredHead};
pub(crate) use survey::Survey;

/// The heads in a split, numbered through its parts in order.
pub(crate) struct Heads {
    store: ResponseStore,
    names: Vec<String>,
    /// `None` for the reference head, whose responses are the grid's.
    stored: Vec<Option<StoredHead>>,
    /// The heads of each part that have a measurement among its directions.
    usable: Parts<usize>,
    pub sampler: Sampler,
}

impl Heads {
    /// Reads the sets below `root` that `people` names. `reference` is the reference head's whole file.
    pub fn read(
        root: &Path,
        config: &CorpusConfig,
        rate: SampleRate,
        reference: &HrirSet,
        split: &Split,
        people: &HeadSplit,
        progress: &dyn Progress,
    ) -> Result<Self, CorpusError> {
        let grid = ReferenceGrid::new(reference, split, &people.unused_directions)
            .filter(|_| people.files.train.contains(&people.reference))
            .ok_or_else(|| CorpusError::Setting("it does not fit `data.subjects`".into()))?;
        let names: Vec<String> = people.files.all().cloned().collect();
        let paths: Vec<_> =
            names.iter().map(|name| stored_path(root, name)).collect::<Result<_, _>>()?;
        let reference_path = root.join(&people.reference);
        let reference_print = Fingerprint::of(&usable_part(reference, &reference_path)?);

        let store = ResponseStore::new(rate, reference.rate())?;
        let read = |path: &PathBuf| -> Result<_, FileError> {
            if *path == reference_path {
                return Ok(None);
            }
            let (set, _) = read_usable(path)?;
            let excess_db = if config.data.match_head_levels {
                Fingerprint::of(&set).level_above_db(&reference_print)
            } else {
                0.0
            };
            let gain = 10f32.powf(-excess_db / 20.0);
            store.append(&set, &grid.stand_ins(&set.directions()), gain).map(Some)
        };
        let stored = map_in_batches("reading heads", &paths, progress, read);
        let stored: Vec<_> = stored.into_iter().collect::<Result<_, _>>()?;

        // A head covers all of a part's directions or none, so the first one tells.
        let covering = |heads: &[usize], direction: usize| -> Vec<usize> {
            let covers = |&head: &usize| {
                stored[head].as_ref().is_none_or(|own| store.covers(own, direction))
            };
            heads.iter().copied().filter(covers).collect()
        };
        let numbers = people.files.numbered();
        let [training, held_out, _] = split.sizes();
        let firsts = [0, training, training + held_out];
        let usable = Parts::from_fn(|part| covering(numbers.each()[part], firsts[part]));
        let pools = Parts::from_fn(|part| match usable.each()[part] {
            [] => covering(&numbers.train, firsts[part]),
            own => own.to_vec(),
        });
        let sampler = Sampler::new(config.seed, "head", &pools, |_| 1, split.sizes());
        Ok(Self { store, names, stored, usable, sampler })
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn name(&self, head: usize) -> &str {
        &self.names[head]
    }

    /// The most taps that a head other than the reference has at the clips' rate.
    pub fn max_taps(&self) -> usize {
        self.stored.iter().flatten().map(|head| head.clip_taps).max().unwrap_or(0)
    }

    /// Whether the scored examples are on heads that training never saw.
    pub fn are_held_out(&self) -> bool {
        !self.usable.held_out.is_empty()
    }

    /// The measurement of `head` that stands in for one of the grid's directions.
    /// `None` for the reference head.
    pub fn stand_in(&self, head: usize, direction: usize) -> Option<StandIn<'_>> {
        Some(StandIn { store: &self.store, head: self.stored[head].as_ref()?, direction })
    }

    /// Names the heads that have no measurement in their part, if there are any.
    pub fn coverage_warning(&self) -> Option<String> {
        let mut idle: Vec<_> = self.names.iter().map(Some).collect();
        for &head in self.usable.all() {
            idle[head] = None;
        }
        idle.iter().any(Option::is_some).then(|| {
            format!(
                "These heads are not used, as none of their measurements lies among the \
                 directions of their part: {}. A part without heads uses the training ones.",
                some_of(idle.iter().flatten())
            )
        })
    }

    /// The sizes of the parts, in a sentence.
    pub fn summary(&self) -> String {
        let usable = &self.usable;
        format!("People: {} for training, {}.", usable.train.len(), usable.describe_held_out())
    }
}

/// One stored measurement.
pub(crate) struct StandIn<'a> {
    store: &'a ResponseStore,
    head: &'a StoredHead,
    direction: usize,
}

impl StandIn<'_> {
    pub fn direction(&self) -> Direction {
        self.store.direction(self.head, self.direction)
    }

    pub fn at_clip_rate(&self) -> Hrir {
        self.store.at_clip_rate(self.head, self.direction)
    }

    pub fn at_measured_rate(&self) -> Hrir {
        self.store.at_measured_rate(self.head, self.direction)
    }
}

fn usable_part(set: &HrirSet, path: &Path) -> Result<HrirSet, FileError> {
    Ok(set.subset(&usable_directions(set, path)?).expect("the indices come from this set"))
}

/// A file's usable measurements, and how many others it has.
pub(crate) fn read_usable(path: &Path) -> Result<(HrirSet, usize), FileError> {
    let whole = HrirSet::read(path)?;
    let usable = usable_part(&whole, path)?;
    let left_out = whole.measurements().len() - usable.measurements().len();
    Ok((usable, left_out))
}

/// Applies `work` in parallel to one item for each thread at a time. Work on a set is parallel
/// itself, and a thread that waits for it would otherwise open further sets without a limit.
pub(crate) fn map_in_batches<T: Sync, R: Send>(
    task: &str,
    items: &[T],
    progress: &dyn Progress,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    progress.begin(task, 0, items.len());
    let mut results = Vec::with_capacity(items.len());
    for batch in items.chunks(rayon::current_num_threads()) {
        results.par_extend(batch.par_iter().map(&work).inspect(|_| progress.advance(None)));
    }
    progress.end();
    results
}
