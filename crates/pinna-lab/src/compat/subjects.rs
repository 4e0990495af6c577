//! A trained model of people, as a [`Personaliser`] that gives this crate's errors.

use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_corpus::{CorpusError, Measurements};
use pinna_dsp::Binaural;
use pinna_family::{Family, FamilyError};
use pinna_hrtf::{Direction, HrirSet};
use pinna_learn::{
    Colouring, Completed, EarSearch, Guess, PeopleFamily, Personaliser, Plan, SubjectFamily,
};

use crate::registry::{BUILT_IN_PEOPLE, built_in_personaliser, names_built_in};
use crate::store::run::Run;
use crate::{Lab, LabError, Progress};

/// A model that makes a new person's HRTF set: the built-in one, or a finished run of `people` or `subjects`.
pub struct Subjects {
    /// What errors call it.
    root: PathBuf,
    files: Vec<PathBuf>,
    personaliser: Personaliser,
}

impl Lab {
    /// Opens [`Subjects::BUILT_IN`] or a finished run, which needs nothing but its directory.
    pub fn subjects(&self, run: &Path) -> Result<Subjects, LabError> {
        let root = run.to_path_buf();
        if names_built_in(run, BUILT_IN_PEOPLE)? {
            let personaliser = built_in_personaliser()
                .map_err(|error| LabError::of_family(error, BUILT_IN_PEOPLE, run))?;
            return Ok(Subjects { root, files: Vec::new(), personaliser });
        }
        let run = Run::open(&self.catalogue, run, &Device::cpu())?;
        let known = [SubjectFamily.name(), PeopleFamily.name()];
        if run.config.families().iter().all(|family| !known.contains(&family.name())) {
            return Err(run.directory.error(format!(
                "this run has no subject model; use {BUILT_IN_PEOPLE}, or make one with `pinna run \
                 people --set data.subjects=FOLDER`"
            )));
        }
        let personaliser =
            Personaliser::new(&run.context, &run.weights).map_err(|error| run.error(error))?;
        Ok(Subjects { root, files: run.directory.files(), personaliser })
    }
}

impl Subjects {
    /// The name of the one that is compiled in.
    pub const BUILT_IN: &str = BUILT_IN_PEOPLE;

    /// [`Lab::subjects`] with the built-in families.
    pub fn open(root: &Path) -> Result<Self, LabError> {
        Lab::default().subjects(root)
    }

    /// The name of its family.
    pub fn family(&self) -> &'static str {
        self.personaliser.name()
    }

    /// The run's own files, which no output may replace.
    pub fn files(&self) -> Vec<PathBuf> {
        self.files.clone()
    }

    /// The directions that it knows, each with its distance in metres.
    pub fn positions(&self) -> Vec<(Direction, f64)> {
        self.personaliser.positions()
    }

    /// See [`Personaliser::positions_for`].
    pub fn positions_for(&self, sparse: &HrirSet) -> Vec<(Direction, f64)> {
        self.personaliser.positions_for(sparse)
    }

    /// See [`Personaliser::check`].
    pub fn check(sparse: &HrirSet) -> Result<(), String> {
        Personaliser::check(sparse)
    }

    /// A new person's set at `positions`, from a few of their directions, which stay as they are.
    pub fn complete(
        &self,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        progress: &dyn Progress,
    ) -> Result<HrirSet, LabError> {
        Ok(self.complete_with(sparse, positions, Colouring::Kept, progress)?.set)
    }

    /// The same with its expected errors, and with a choice of `colouring`.
    pub fn complete_with(
        &self,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        colouring: Colouring,
        progress: &dyn Progress,
    ) -> Result<Completed, LabError> {
        self.personaliser
            .complete(sparse, positions, colouring, progress)
            .map_err(|error| self.error(error))
    }

    /// See [`Personaliser::plan`].
    pub fn plan(
        &self,
        candidates: &[Direction],
        wanted: &[Direction],
        given: &[Direction],
        count: usize,
    ) -> Result<Plan, LabError> {
        self.personaliser.plan(candidates, wanted, given, count).map_err(|error| self.error(error))
    }

    /// What a person's measurements predict.
    pub fn guess(&self, measurements: &Measurements) -> Result<Guess, LabError> {
        self.personaliser.guess(measurements).map_err(|error| match error {
            FamilyError::Corpus(CorpusError::Setting(problem)) => {
                LabError::config("--measure", problem)
            }
            error => self.error(error),
        })
    }

    /// The set for one of this run's guesses, on its grid.
    pub fn set_for(&self, guess: &Guess) -> Result<HrirSet, LabError> {
        self.personaliser.set_for(guess).map_err(|error| self.error(error))
    }

    fn error(&self, error: FamilyError) -> LabError {
        LabError::of_family(error, &self.root.to_string_lossy(), &self.root)
    }
}

/// A search in which a listener hears two sets at a time, and says which places sound better.
/// The same seed and answers always lead to the same place.
pub struct Choices<'a>(EarSearch<'a>);

impl<'a> Choices<'a> {
    /// Starts from the mean person, or from one of this run's guesses.
    pub fn new(run: &'a Subjects, centre: Option<&Guess>, seed: u64) -> Self {
        Self(run.personaliser.choices(centre, seed))
    }

    /// The next two sounds, at one level: noise bursts that go round the head by the left, and then
    /// from below the front over the top to behind.
    pub fn sounds(&self) -> [Binaural; 2] {
        self.0.sounds()
    }

    /// Whether the first sound was better; `None` for a tie.
    pub fn answer(&mut self, prefers_first: Option<bool>) {
        self.0.answer(prefers_first);
    }

    /// What the answers so far point to.
    pub fn best(&self) -> Guess {
        self.0.best()
    }
}
