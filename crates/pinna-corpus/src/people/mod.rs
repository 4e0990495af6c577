//! A folder of people's sets, for models that learn from whole sets.

mod body;
mod folder;
mod split;

use std::path::PathBuf;
use std::sync::Arc;

use pinna_hrtf::HrirSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use body::{BodyTable, Measurements};
pub(crate) use folder::{BODY_TABLE, SPARSE_LISTS, stem};

use crate::{CorpusConfig, CorpusError, Inputs, Part};
use folder::Folder;

const MIN_TRAINING_PEOPLE: usize = 3;

/// The SOFA files in `data.subjects` and its subfolders, with their tables and their split.
/// People are numbered in the order of their paths. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct People {
    folder: Arc<Folder>,
    split: PeopleSplit,
    scored_on: Part,
}

/// Which people, by their numbers, belong to which part.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeopleSplit {
    /// Those who are trained on.
    pub train: Vec<usize>,
    /// Those who are scored.
    pub held_out: Vec<usize>,
    /// Those for validation, who are the held-out ones if the run is scored on validation.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub validation: Vec<usize>,
}

impl People {
    /// Lists the folder, reads its tables and draws the split. Whether the sets can be used is
    /// left to the model.
    pub fn load(config: &CorpusConfig) -> Result<(Self, Inputs), CorpusError> {
        config.data.check()?;
        let folder = Folder::open(config)?;
        let mut inputs = Inputs::default();
        if let Some(body) = &folder.body {
            inputs.notes.push(format!("{BODY_TABLE} has rows for {} of them.", body.people()));
        }
        let split = split::draw(&folder, config, &mut inputs.notes)?;
        folder.listing.report_unusable(&mut inputs);
        let names: Vec<_> = folder.names.iter().chain(&folder.tables).collect();
        // Collecting twice makes the error the first file's, whichever thread met one first.
        let hashed: Vec<_> = names.par_iter().map(|name| folder.listing.input(name)).collect();
        inputs.subjects = hashed.into_iter().collect::<Result<_, _>>()?;
        Ok((Self { folder: Arc::new(folder), split, scored_on: config.data.score_on }, inputs))
    }

    /// The people of a stored run. A split that does not fit is a [`CorpusError::Setting`].
    pub fn restore(config: &CorpusConfig, mut split: PeopleSplit) -> Result<Self, CorpusError> {
        let folder = Folder::open(config)?;
        let count = folder.sets.len();
        let mut everyone = split.train.iter().chain(&split.held_out).chain(&split.validation);
        if split.train.is_empty()
            || split.held_out.is_empty()
            || everyone.any(|&person| person >= count)
        {
            let problem = format!("it does not fit the {count} people of `data.subjects`");
            return Err(CorpusError::Setting(problem));
        }
        if config.data.score_on == Part::Validation {
            split.validation = split.held_out.clone();
        }
        Ok(Self { folder: Arc::new(folder), split, scored_on: config.data.score_on })
    }

    /// Who belongs to which part.
    pub fn split(&self) -> &PeopleSplit {
        &self.split
    }

    /// Each person's SOFA file.
    pub fn sets(&self) -> &[PathBuf] {
        &self.folder.sets
    }

    /// The name of a person's file, without its ending.
    ///
    /// # Panics
    /// If there is no such person.
    pub fn name(&self, person: usize) -> String {
        stem(&self.sets()[person])
    }

    /// The subfolder of `data.subjects` that a person's file lies in or below. It is empty for a
    /// file directly in that folder.
    ///
    /// # Panics
    /// If there is no such person.
    pub fn subfolder(&self, person: usize) -> &str {
        self.folder.names[person].split_once('/').map_or("", |(subfolder, _)| subfolder)
    }

    /// What each `anthropometry.csv` says of the people beside or below it, if there is one.
    pub fn body(&self) -> Option<&BodyTable> {
        self.folder.body.as_ref()
    }

    /// The `count` measurements of a person's `set` that a model is given to complete it from: those
    /// listed in the nearest `sparse.json` if the set has them, or else an even spread of at least one.
    pub fn given(&self, person: usize, set: &HrirSet, count: usize) -> HrirSet {
        if let Some(indices) = self.folder.sparse_indices(person, count)
            && indices.len() == count
            && let Some(listed) = set.subset(indices)
        {
            return listed;
        }
        set.subset(&set.spread(count.max(1))).expect("a set has a direction")
    }

    /// The part that the held-out people belong to.
    pub fn scored_on(&self) -> Part {
        self.scored_on
    }

    /// The sizes of the parts, in a sentence.
    pub fn summary(&self) -> String {
        let PeopleSplit { train, held_out, validation } = &self.split;
        let mut text =
            format!("Training on {} people, with {} held out", train.len(), held_out.len());
        if self.scored_on == Part::Test && !validation.is_empty() {
            text += &format!(" and {} for validation", validation.len());
        }
        text + "."
    }
}
