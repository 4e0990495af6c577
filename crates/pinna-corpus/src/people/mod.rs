//! A folder of people's sets, for models that learn from whole sets.

mod body;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pinna_dsp::Random;
use pinna_files::FileError;
use pinna_hrtf::HrirSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use body::{BodyTable, Measurements};

use crate::listing::{Listing, SUBJECTS, some_of};
use crate::split::{Shares, validation_note};
use crate::{CorpusConfig, CorpusError, Input, Inputs, Part};

pub(crate) const BODY_TABLE: &str = "anthropometry.csv";
pub(crate) const SPARSE_LISTS: &str = "sparse.json";
const MIN_TRAINING_PEOPLE: usize = 3;

/// The SOFA files directly in `data.subjects`, with their tables and their split.
/// People are numbered in the order of their files' names. Cloning is cheap.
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
    /// Lists the folder, reads its tables and draws the split. The sets are hashed but not read.
    pub fn load(config: &CorpusConfig) -> Result<(Self, Inputs), CorpusError> {
        config.data.check()?;
        let folder = Folder::open(config)?;
        let mut inputs = Inputs::default();
        if let Some(body) = &folder.body {
            inputs.notes.push(format!("{BODY_TABLE} has rows for {} of them.", body.people()));
        }
        let split = draw_split(&folder, config, &mut inputs.notes)?;
        pass_over_subfolders(&config.data.subjects, &mut inputs)?;
        let paths: Vec<_> = folder.files.all().collect();
        // Collecting twice makes the error the first file's, whichever thread met one first.
        let hashed: Vec<_> = paths.par_iter().map(|path| Input::file(path)).collect();
        inputs.subjects = hashed.into_iter().collect::<Result<_, _>>()?;
        Ok((Self { folder: Arc::new(folder), split, scored_on: config.data.score_on }, inputs))
    }

    /// The people of a stored run. A split that does not fit is a [`CorpusError::Setting`].
    pub fn restore(config: &CorpusConfig, mut split: PeopleSplit) -> Result<Self, CorpusError> {
        let folder = Folder::open(config)?;
        let count = folder.files.sets.len();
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
        &self.folder.files.sets
    }

    /// The name of a person's file, without its ending.
    ///
    /// # Panics
    /// If there is no such person.
    pub fn name(&self, person: usize) -> String {
        stem(&self.sets()[person])
    }

    /// The folder's `anthropometry.csv`, if it has one.
    pub fn body(&self) -> Option<&BodyTable> {
        self.folder.body.as_ref()
    }

    /// The `count` measurements of `set` that a model is given to complete it from: those listed
    /// in the folder's `sparse.json` if the set has them, or else an even spread of at least one.
    pub fn given(&self, set: &HrirSet, count: usize) -> HrirSet {
        if let Some(indices) = self.folder.sparse.get(&count)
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

/// Says that the sets in subfolders of `root` are not used.
fn pass_over_subfolders(root: &Path, inputs: &mut Inputs) -> Result<(), FileError> {
    let mut nested = Listing::of(root, &SUBJECTS)?.names;
    nested.retain(|name| name.contains('/'));
    if !nested.is_empty() {
        inputs.warnings.push(format!(
            "{} SOFA file(s) in subfolders were passed over, as whole sets are learnt from one \
             database, directly in `data.subjects`: {}.",
            nested.len(),
            some_of(&nested)
        ));
    }
    inputs.passed_over.extend(nested.into_iter().map(|name| (name, "it is in a subfolder".into())));
    Ok(())
}

/// Manikins are never held out, as a database may hold one several times.
fn draw_split(
    folder: &Folder,
    config: &CorpusConfig,
    notes: &mut Vec<String>,
) -> Result<PeopleSplit, CorpusError> {
    let count = folder.files.sets.len();
    let is_manikin = |&person: &usize| folder.body.as_ref().is_some_and(|b| b.is_manikin(person));
    let order = Random::new(config.seed, "people", 0).permutation(count);
    let (manikins, humans): (Vec<_>, Vec<_>) = order.into_iter().partition(is_manikin);
    let available = humans.len().min(count - MIN_TRAINING_PEOPLE);

    let mut shares = Shares::of(&config.data, count);
    if shares.test + shares.validation > available
        && let Some(smaller) = shares.without_validation_fraction()
    {
        notes.push(validation_note("people"));
        shares = smaller;
    }
    if shares.test + shares.validation > available {
        return Err(CorpusError::Setting(format!(
            "`data.test_fraction` leaves under {MIN_TRAINING_PEOPLE} of the {count} people to \
             train on; lower it, or add people"
        )));
    }
    let groups: Vec<_> = humans.into_iter().chain(manikins).map(|person| vec![person]).collect();
    let mut parts = shares.deal(&groups);
    if config.data.score_on == Part::Validation {
        parts.validation = parts.held_out.clone();
    }
    Ok(PeopleSplit { train: parts.train, held_out: parts.held_out, validation: parts.validation })
}

#[derive(Debug)]
struct Folder {
    files: PeopleFiles,
    body: Option<BodyTable>,
    /// The indices of the given directions, by how many they are.
    sparse: BTreeMap<usize, Vec<usize>>,
}

impl Folder {
    fn open(config: &CorpusConfig) -> Result<Self, CorpusError> {
        let Some(root) = config.data.subjects_folder() else {
            return Err(CorpusError::Setting(
                "`data.subjects` is not set; give a folder of SOFA files, as in \
                 --set data.subjects=people"
                    .into(),
            ));
        };
        let files = PeopleFiles::list(root)?;
        if files.sets.len() <= MIN_TRAINING_PEOPLE {
            let problem = format!(
                "it holds {} SOFA file(s); give a folder with one for each of at least {} people",
                files.sets.len(),
                MIN_TRAINING_PEOPLE + 1
            );
            return Err(FileError::unsupported(root, problem).into());
        }
        let stems: Vec<_> = files.sets.iter().map(|path| stem(path)).collect();
        let body = files.body.as_deref().map(|path| BodyTable::read(path, &stems)).transpose()?;
        let sparse = files.sparse.as_deref().map(read_sparse_lists).transpose()?;
        Ok(Self { files, body, sparse: sparse.unwrap_or_default() })
    }
}

/// The files directly in a folder of people.
#[derive(Debug)]
struct PeopleFiles {
    sets: Vec<PathBuf>,
    body: Option<PathBuf>,
    sparse: Option<PathBuf>,
}

impl PeopleFiles {
    fn list(root: &Path) -> Result<Self, FileError> {
        let unreadable = |source| FileError::read(root, source);
        let mut paths = Vec::new();
        for entry in std::fs::read_dir(root).map_err(unreadable)? {
            paths.push(entry.map_err(unreadable)?.path());
        }
        paths.sort();
        let mut files = Self { sets: Vec::new(), body: None, sparse: None };
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            if name.ends_with(".sofa") && !name.starts_with('.') {
                files.sets.push(path);
            } else if name == BODY_TABLE {
                files.body.get_or_insert(path);
            } else if name == SPARSE_LISTS {
                files.sparse.get_or_insert(path);
            }
        }
        Ok(files)
    }

    fn all(&self) -> impl Iterator<Item = &PathBuf> {
        self.sets.iter().chain(&self.body).chain(&self.sparse)
    }
}

fn read_sparse_lists(path: &Path) -> Result<BTreeMap<usize, Vec<usize>>, FileError> {
    serde_json::from_str(&pinna_files::read_text(path)?).map_err(|error| {
        let problem = format!(
            "{error}; write lists of indices by their length, as in {{\"3\": [17, 608, 624]}}"
        );
        FileError::malformed(path, problem)
    })
}

pub(crate) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}
