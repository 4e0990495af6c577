//! A stored run of the subject model, as a [`Personaliser`] that gives this crate's errors.

use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_corpus::{CorpusError, Measurements};
use pinna_dsp::Binaural;
use pinna_family::{Family, FamilyError};
use pinna_hrtf::{Direction, HrirSet};
use pinna_learn::{EarSearch, Guess, Personaliser, SubjectFamily};

use crate::store::directory::RunDirectory;
use crate::store::run::Run;
use crate::{Lab, LabError, Progress};

/// A finished run of the `subject` model.
pub struct Subjects {
    directory: RunDirectory,
    personaliser: Personaliser,
}

impl Lab {
    /// Opens a finished run of the `subject` model. It needs nothing but the run's directory.
    pub fn subjects(&self, run: &Path) -> Result<Subjects, LabError> {
        let run = Run::open(&self.catalogue, run, &Device::cpu())?;
        if run.config.families().iter().all(|family| family.name() != SubjectFamily.name()) {
            return Err(run.directory.error(
                "this run has no subject model; make one with `pinna run subjects --set \
                 data.subjects=FOLDER`",
            ));
        }
        let personaliser =
            Personaliser::new(&run.context, &run.weights).map_err(|error| run.error(error))?;
        Ok(Subjects { directory: run.directory, personaliser })
    }
}

impl Subjects {
    /// [`Lab::subjects`] with the built-in families.
    pub fn open(root: &Path) -> Result<Self, LabError> {
        Lab::default().subjects(root)
    }

    /// The run's own files, which no output may replace.
    pub fn files(&self) -> Vec<PathBuf> {
        self.directory.files()
    }

    /// The directions that it knows, each with its distance in metres.
    pub fn positions(&self) -> Vec<(Direction, f64)> {
        self.personaliser.positions()
    }

    /// A new person's set at `positions`, from a few of their directions, which stay as they are.
    pub fn complete(
        &self,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        progress: &dyn Progress,
    ) -> Result<HrirSet, LabError> {
        self.personaliser.complete(sparse, positions, progress).map_err(|error| self.error(error))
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
        let root = &self.directory.root;
        LabError::of_family(error, &root.to_string_lossy(), root)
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
