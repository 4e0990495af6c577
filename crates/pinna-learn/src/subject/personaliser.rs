//! What a trained run can do for a new person.

use pinna_corpus::{BodyTable, Measurements};
use pinna_family::{Context, FamilyError, Progress, Weights};
use pinna_hrtf::{Direction, HrirSet, Measurement};
use rayon::prelude::*;

use super::layout::coverage;
use super::trained::TrainedStage;
use super::{EarSearch, Guess};

/// Makes a new person's HRTF set with a finished run of the [`SubjectFamily`](crate::SubjectFamily).
pub struct Personaliser {
    stage: TrainedStage,
    body: Option<BodyTable>,
}

impl Personaliser {
    /// Takes the last stage that the run trained.
    pub fn new(context: &Context, weights: &Weights) -> Result<Self, FamilyError> {
        let stage = TrainedStage::for_use(context, weights)?;
        Ok(Self { stage, body: context.people()?.body().cloned() })
    }

    /// The directions that it knows, each with its distance in metres.
    pub fn positions(&self) -> Vec<(Direction, f64)> {
        let layout = self.stage.model.layout();
        layout.directions().iter().map(|&direction| (direction, layout.distance_m())).collect()
    }

    /// A new person's set at `positions`, from a few of their directions, which stay as they are.
    pub fn complete(
        &self,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        progress: &dyn Progress,
    ) -> Result<HrirSet, FamilyError> {
        let layout = self.stage.model.layout();
        let wanted: Vec<_> = positions.iter().map(|&(direction, _)| direction).collect();
        let outside_percent = 100.0 * (1.0 - coverage(layout.directions(), &wanted));
        if outside_percent >= 1.0 {
            progress.warn(&format!(
                "{outside_percent:.0} % of the directions lie far from any that the run's people \
                 were measured at, and are guesses."
            ));
        }
        if !layout.is_spanned_by(sparse.rate()) {
            return Err(FamilyError::Other(format!(
                "it learnt at {}, and a set at {} lacks that treble; use a run at the set's rate, \
                 or --method",
                layout.rate(),
                sparse.rate()
            )));
        }
        let person = self.stage.model.complete(sparse);
        person.and_then(|person| person.set_around(layout, sparse, positions)).ok_or_else(|| {
            let problem =
                "the given set has no direction with sound at both ears; measure it again";
            FamilyError::Other(problem.into())
        })
    }

    /// What a person's body measurements predict. A name or value that cannot be used is a
    /// [`FamilyError::Corpus`].
    pub fn guess(&self, measurements: &Measurements) -> Result<Guess, FamilyError> {
        let Some(body) = &self.body else {
            let problem = "its people have no measurements; put an anthropometry.csv beside their \
                           sets, and run again";
            return Err(FamilyError::Other(problem.into()));
        };
        self.stage.guess(body, &body.resolve(measurements)?).ok_or_else(|| {
            let problem = "under four of its people have these measurements; give others";
            FamilyError::Other(problem.into())
        })
    }

    /// The set for one of this run's guesses, on its grid.
    pub fn set_for(&self, guess: &Guess) -> Result<HrirSet, FamilyError> {
        let layout = self.stage.model.layout();
        let person = self.stage.model.decode_guess(guess);
        let measurement = |(direction, distance_m)| {
            let response = person.response(layout, direction, layout.rate(), layout.taps());
            Measurement::new(direction, distance_m, response)
        };
        HrirSet::new(self.positions().into_par_iter().map(measurement).collect()).map_err(|cause| {
            FamilyError::Other(format!("its model gives no usable set ({cause}); train it again"))
        })
    }

    /// A search by ear, which starts from the mean person or from one of this run's guesses.
    pub fn choices(&self, centre: Option<&Guess>, seed: u64) -> EarSearch<'_> {
        EarSearch::new(&self.stage.model, centre, seed)
    }
}
