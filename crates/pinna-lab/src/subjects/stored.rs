//! A trained run of subjects, in use.

use std::path::{Path, PathBuf};

use pinna_files::{FileError, csv_row};
use pinna_hrtf::{Direction, Hrir, HrirSet, Measurement, ild_db};
use pinna_learn::{Checkpoint, Guess, Layout, Person, Population, Stage, SubjectModel};
use rayon::prelude::*;

use super::Measurements;
use super::folder::{Folder, PeopleSplit, coverage, stem};
use crate::run::directory::{RunDirectory, SPLIT, SUBJECT_COPIES, damaged};
use crate::run::open_finished;
use crate::run::training::read_checkpoints;
use crate::{Config, LabError, Metrics, Progress};

/// Closer directions are one direction.
const SAME_DEG: f64 = 0.01;

/// A finished run of the `subject` model.
pub struct Subjects {
    pub(super) directory: RunDirectory,
    pub(super) config: Config,
    pub(super) checkpoints: Vec<Checkpoint>,
    pub(super) split: PeopleSplit,
    pub(super) folder: Folder,
    pub(super) everyone: Population,
    /// The last one that was trained.
    pub(super) expert: Expert,
}

/// A model, and who it learnt from.
pub(super) struct Expert {
    pub model: SubjectModel,
    /// Indices among the folder's sets.
    people: Vec<usize>,
}

impl Expert {
    pub fn new(
        directory: &RunDirectory,
        config: &Config,
        checkpoint: &Checkpoint,
        everyone: &Population,
        split: &PeopleSplit,
    ) -> Result<Self, FileError> {
        let people = if checkpoint.stage() == Stage::SubjectRefit {
            (0..everyone.people().len()).collect()
        } else {
            split.train.clone()
        };
        let model = everyone.subset(&people).and_then(|population| {
            SubjectModel::new(&config.settings.subject, checkpoint, population)
        });
        Ok(Self {
            model: model.ok_or_else(|| {
                damaged(&directory.checkpoint(checkpoint.stage()), "it does not fit the config")
            })?,
            people,
        })
    }

    /// `given` holds columns of the folder's table, with their values. `None` if too few people have them.
    pub fn guess(&self, folder: &Folder, given: &[(usize, f64)]) -> Option<Guess> {
        let body = folder.body.as_ref()?;
        let known: Vec<_> = self.people.iter().map(|&person| body.like(given, person)).collect();
        self.model.guess_from_measurements(
            &given.iter().map(|&(_, value)| value).collect::<Vec<_>>(),
            &known,
        )
    }
}

/// `person` at `positions`, with the rate and length of `measured`, whose own directions stay as they are.
pub(super) fn filled(
    person: &Person,
    layout: &Layout,
    measured: &HrirSet,
    positions: &[(Direction, f64)],
) -> Option<HrirSet> {
    let known = measured.directions();
    let measurement = |&(direction, distance_m): &(Direction, f64)| {
        let nearest = direction
            .nearest(known.iter().copied())
            .filter(|&index| direction.angle_to(known[index]).0 <= SAME_DEG);
        let kept = nearest
            .map(|index| &measured.measurements()[index].response)
            .filter(|response| ild_db(response.taps()).is_some());
        let response: Hrir = kept.cloned().unwrap_or_else(|| {
            person.response(layout, direction, measured.rate(), measured.length())
        });
        Measurement::new(direction, distance_m, response)
    };
    HrirSet::new(positions.par_iter().map(measurement).collect()).ok()
}

impl Subjects {
    /// Needs nothing but the run's directory.
    pub fn open(root: &Path) -> Result<Self, LabError> {
        let (directory, manifest, config) = open_finished(root)?;
        if !config.is_of_subjects() {
            return Err(directory.error("this run has no subject model; make one with `pinna run subjects --set data.subjects=FOLDER`"));
        }
        let (checkpoints, split) =
            (read_checkpoints(&directory, &manifest, &config)?, directory.read_json(SPLIT)?);
        let everyone = Population::read(&directory.population())?;
        Self::new(directory, config, checkpoints, everyone, split)
    }

    pub(super) fn new(
        directory: RunDirectory,
        config: Config,
        checkpoints: Vec<Checkpoint>,
        everyone: Population,
        split: PeopleSplit,
    ) -> Result<Self, LabError> {
        let (copies, count) = (directory.path(SUBJECT_COPIES), everyone.people().len());
        let folder = Folder::list(&copies)?;
        if folder.sets.len() != count
            || split.held_out.is_empty()
            || split.held_out.iter().any(|&person| person >= count)
        {
            return Err(
                damaged(&copies, format!("it does not hold the run's {count} people")).into()
            );
        }
        let last = checkpoints.last().ok_or_else(|| {
            directory.error("its checkpoints are missing; restore them from a copy")
        })?;
        let expert = Expert::new(&directory, &config, last, &everyone, &split)?;
        Ok(Self { directory, config, checkpoints, split, folder, everyone, expert })
    }

    pub(crate) fn score_again(&self, progress: &dyn Progress) -> Result<Metrics, LabError> {
        Ok(self.score(progress)?.metrics)
    }

    /// The run's own files, which no output may replace.
    pub fn files(&self) -> Vec<PathBuf> {
        self.directory.files()
    }

    /// The directions that it knows, each with its distance in metres.
    pub fn positions(&self) -> Vec<(Direction, f64)> {
        let layout = self.everyone.layout();
        layout.directions().iter().map(|&direction| (direction, layout.distance_m())).collect()
    }

    /// A new person's set at `positions`, from a few of their directions, which stay as they are.
    pub fn complete(
        &self,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        progress: &dyn Progress,
    ) -> Result<HrirSet, LabError> {
        let (layout, wanted): (_, Vec<_>) =
            (self.everyone.layout(), positions.iter().map(|&(direction, _)| direction).collect());
        let outside = 100.0 * (1.0 - coverage(layout.directions(), &wanted));
        if outside >= 1.0 {
            progress.warn(&format!("{outside:.0} % of the directions lie far from any that the run's people were measured at, and are guesses."));
        }
        if f64::from(sparse.rate()) < 0.9 * f64::from(layout.rate()) {
            return Err(self.directory.error(format!("it learnt at {}, and a set at {} lacks that treble; use a run at the set's rate, or --method", layout.rate(), sparse.rate())));
        }
        let set = self
            .expert
            .model
            .complete(sparse)
            .and_then(|person| filled(&person, layout, sparse, positions));
        set.ok_or_else(|| {
            self.directory
                .error("the given set has no direction with sound at both ears; measure it again")
        })
    }

    /// What a person's measurements predict.
    pub fn guess(&self, measurements: &Measurements) -> Result<Guess, LabError> {
        let body = self.folder.body.as_ref().ok_or_else(|| self.directory.error("its people have no measurements; put an anthropometry.csv beside their sets, and run again"))?;
        let given = body
            .resolve(measurements)?
            .map_err(|problem| LabError::config("--measure", problem))?;
        self.expert.guess(&self.folder, &given).ok_or_else(|| {
            self.directory.error("under four of its people have these measurements; give others")
        })
    }

    /// The set for one of this run's guesses, on its grid.
    pub fn set_for(&self, guess: &Guess) -> Result<HrirSet, LabError> {
        let (layout, person) = (self.everyone.layout(), self.expert.model.decode_guess(guess));
        let measurement = |(direction, distance_m)| {
            Measurement::new(
                direction,
                distance_m,
                person.response(layout, direction, layout.rate(), layout.taps()),
            )
        };
        HrirSet::new(self.positions().into_par_iter().map(measurement).collect()).map_err(
            |problem| {
                self.directory
                    .error(format!("its model gives no usable set ({problem}); train it again"))
            },
        )
    }

    pub(super) fn latents(&self) -> Vec<Vec<f32>> {
        self.everyone.people().par_iter().map(|person| self.expert.model.encode(person)).collect()
    }

    pub(super) fn latents_csv(&self) -> String {
        let header = ["person".into()]
            .into_iter()
            .chain((0..self.config.settings.subject.latent).map(|axis| format!("z{axis}")));
        let row = |(path, latent): (&PathBuf, Vec<f32>)| {
            csv_row([stem(path)].into_iter().chain(latent.iter().map(f32::to_string)))
        };
        csv_row(header) + &self.folder.sets.iter().zip(self.latents()).map(row).collect::<String>()
    }
}
