//! What a trained model of people can do for a new person.

use pinna_corpus::{BodyTable, Measurements};
use pinna_family::{Context, Family, FamilyError, Progress, Weights};
use pinna_hrtf::{Direction, HrirSet, Measurement};

use crate::completion::{EarSearch, Guess, SetModel, Whose, check_free_field, check_sides};
use crate::people::PeopleModel;
use crate::subject::TrainedStage;
use crate::{Colouring, Completed, PeopleFamily, Plan};

/// Closer directions are one direction.
const SAME_DIRECTION_DEG: f64 = 0.01;

/// Makes a new person's HRTF set with a trained model of the [`PeopleFamily`] or the
/// [`SubjectFamily`](crate::SubjectFamily).
pub struct Personaliser {
    model: Trained,
    body: Option<BodyTable>,
}

enum Trained {
    Subject(Box<TrainedStage>),
    People(Box<PeopleModel>),
}

impl Personaliser {
    /// Takes what a finished run of either family has learnt last.
    pub fn new(context: &Context, weights: &Weights) -> Result<Self, FamilyError> {
        if weights.of(PeopleFamily.name()).is_ok() {
            return Ok(Self::of_people(PeopleModel::for_use(context, weights)?));
        }
        let model = Trained::Subject(Box::new(TrainedStage::for_use(context, weights)?));
        Ok(Self { model, body: context.people()?.body().cloned() })
    }

    /// A model of the [`PeopleFamily`], from the file that `experiments/people` publishes.
    pub fn published(bytes: &[u8]) -> Result<Self, FamilyError> {
        Ok(Self::of_people(PeopleModel::published(bytes)?))
    }

    fn of_people(model: PeopleModel) -> Self {
        Self { body: model.body(), model: Trained::People(Box::new(model)) }
    }

    fn model(&self) -> &dyn SetModel {
        match &self.model {
            Trained::Subject(model) => &**model,
            Trained::People(model) => &**model,
        }
    }

    /// The name of its family.
    pub fn name(&self) -> &'static str {
        self.model().methods()[0].name
    }

    /// The directions of its own grid, each with its distance in metres.
    pub fn positions(&self) -> Vec<(Direction, f64)> {
        match &self.model {
            Trained::Subject(model) => model.positions(),
            Trained::People(model) => model.positions(),
        }
    }

    /// Where to complete `sparse` if no grid is asked for. A model that is tied to no grid takes that
    /// set's distance, and adds its directions.
    pub fn positions_for(&self, sparse: &HrirSet) -> Vec<(Direction, f64)> {
        if matches!(self.model, Trained::Subject(_)) {
            return self.positions();
        }
        let mut directions: Vec<_> =
            self.positions().into_iter().map(|(direction, _)| direction).collect();
        let is_new = |measured: &Direction| {
            directions.iter().all(|at| at.angle_to(*measured).0 > SAME_DIRECTION_DEG)
        };
        let measured = sparse
            .distinct_directions()
            .into_iter()
            .map(|index| sparse.measurements()[index].direction);
        directions.extend(measured.filter(is_new).collect::<Vec<_>>());
        let distance_m = sparse.distance_m();
        directions.into_iter().map(|direction| (direction, distance_m)).collect()
    }

    /// Refuses a set that is mirrored or holds a room. The error is the cause and the way out.
    pub fn check(sparse: &HrirSet) -> Result<(), String> {
        check_free_field(sparse)?;
        Ok(check_sides(sparse)?)
    }

    /// A new person's set at `positions`, from a few of their directions.
    pub fn complete(
        &self,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        colouring: Colouring,
        progress: &dyn Progress,
    ) -> Result<Completed, FamilyError> {
        let refusal = |problem: String| {
            FamilyError::Other(format!("the given set cannot be used: {problem}"))
        };
        Self::check(sparse).map_err(refusal)?;
        let completed = match &self.model {
            Trained::People(model) => model.complete(sparse, positions, colouring, progress),
            Trained::Subject(_) if colouring != Colouring::Kept => {
                return Err(self.lacks("take a colouring out"));
            }
            Trained::Subject(model) => {
                let set = model.complete(sparse, positions, progress).map_err(refusal)?;
                set.map(|set| Completed { set, expected_lsd_db: None })
            }
        };
        completed.ok_or_else(|| {
            refusal("it has no direction with sound at both ears; measure it again".into())
        })
    }

    /// Which `count` of the `candidates` say most about the `wanted` directions, once the `given`
    /// ones are known. The plan is shorter if there are too few candidates.
    pub fn plan(
        &self,
        candidates: &[Direction],
        wanted: &[Direction],
        given: &[Direction],
        count: usize,
    ) -> Result<Plan, FamilyError> {
        let Trained::People(model) = &self.model else {
            return Err(self.lacks("plan measurements"));
        };
        if wanted.is_empty() || candidates.is_empty() {
            return Err(FamilyError::Other(
                "a plan needs a candidate and a wanted direction".into(),
            ));
        }
        Ok(model.plan(candidates, wanted, given, count))
    }

    fn lacks(&self, ability: &str) -> FamilyError {
        let name = self.name();
        FamilyError::Other(format!(
            "the {name} model cannot {ability}; use builtin:people, or a run of `people`"
        ))
    }

    /// What a person's body measurements predict. A name or value that cannot be used is a
    /// [`FamilyError::Corpus`].
    pub fn guess(&self, measurements: &Measurements) -> Result<Guess, FamilyError> {
        let Some(body) = &self.body else {
            let problem = "its people have no measurements; put an anthropometry.csv beside their \
                           sets, and run again";
            return Err(FamilyError::Other(problem.into()));
        };
        self.model().guess(body, &body.resolve(measurements)?).ok_or_else(|| {
            let problem = "under four of its people have these measurements; give others";
            FamilyError::Other(problem.into())
        })
    }

    /// The set for one of this model's guesses, on its own grid.
    pub fn set_for(&self, guess: &Guess) -> Result<HrirSet, FamilyError> {
        let (directions, distances_m): (Vec<_>, Vec<_>) = self.positions().into_iter().unzip();
        let responses = self.model().responses(Whose::Guess(guess), &directions);
        let measurement =
            |(index, response)| Measurement::new(directions[index], distances_m[index], response);
        HrirSet::new(responses.into_iter().enumerate().map(measurement).collect()).map_err(
            |cause| {
                FamilyError::Other(format!(
                    "its model gives no usable set ({cause}); train it again"
                ))
            },
        )
    }

    /// A search by ear, which starts from the mean person or from one of this model's guesses.
    pub fn choices(&self, centre: Option<&Guess>, seed: u64) -> EarSearch<'_> {
        EarSearch::new(self.model(), centre, seed)
    }
}
