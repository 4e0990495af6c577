//! A run's people and its trained models.

use std::path::Path;
use std::sync::Arc;

use pinna_family::{Context, FamilyError, People, Progress, Quiet, Weights};
use pinna_files::FileError;
use pinna_hrtf::{Direction, HrirSet};
use rayon::prelude::*;

use super::layout::coverage;
use super::loading::read_population;
use super::{NAME, Population, REFIT_STAGE, SubjectConfig, SubjectModel};
use crate::completion::warn_of_unknown_directions;

/// The name of the run's file with everyone in their common form.
pub(super) const POPULATION_FILE: &str = "population";

/// All of the run's people, in the order of their files.
pub(super) fn everyone(context: &Context) -> Result<Arc<Population>, FamilyError> {
    context.shared(|| {
        let fit = || Ok(read_population(context, &Quiet)?.to_file());
        let population = Population::from_file(context.fitted(POPULATION_FILE, fit)?)?;
        let count = population.people().len();
        let sets = context.people()?.sets();
        if sets.len() != count {
            let folder = sets[0].parent().unwrap_or(Path::new(""));
            let problem = format!(
                "it is damaged (it does not hold the run's {count} people); restore it from a \
                 copy, or start a new run"
            );
            return Err(FileError::malformed(folder, problem).into());
        }
        Ok(population)
    })
}

/// The numbers of the people that a stage learns from.
fn training_people(people: &People, stage: &str) -> Vec<usize> {
    if stage == REFIT_STAGE {
        (0..people.sets().len()).collect()
    } else {
        people.split().train.clone()
    }
}

/// The people that a stage learns from.
pub(super) fn training_population(
    context: &Context,
    stage: &str,
) -> Result<Population, FamilyError> {
    let numbers = training_people(context.people()?, stage);
    everyone(context)?.subset(&numbers).ok_or_else(|| FamilyError::Mismatch(POPULATION_FILE.into()))
}

/// One stage's model, and who it learnt from.
pub(crate) struct TrainedStage {
    pub model: SubjectModel,
    /// Their numbers among the run's people.
    pub(super) people: Vec<usize>,
}

impl TrainedStage {
    /// The model that has not seen the held-out people.
    pub fn for_scoring(context: &Context, weights: &Weights) -> Result<Self, FamilyError> {
        Self::new(context, weights, NAME)
    }

    /// The last model that was trained.
    pub fn for_use(context: &Context, weights: &Weights) -> Result<Self, FamilyError> {
        let is_refitted = SubjectConfig::read(context.settings())?.dense.refit;
        Self::new(context, weights, if is_refitted { REFIT_STAGE } else { NAME })
    }

    fn new(context: &Context, weights: &Weights, stage: &str) -> Result<Self, FamilyError> {
        let config = SubjectConfig::read(context.settings())?;
        let population = training_population(context, stage)?;
        Ok(Self {
            model: SubjectModel::from_weights(config, weights.of(stage)?, population)?,
            people: training_people(context.people()?, stage),
        })
    }

    /// The directions that it knows, each with its distance in metres.
    pub fn positions(&self) -> Vec<(Direction, f64)> {
        let layout = self.model.layout();
        layout.directions().iter().map(|&direction| (direction, layout.distance_m())).collect()
    }

    /// A new person's set at `positions`, from a few of their directions, which stay as they are.
    /// The error is why `sparse` cannot be used.
    pub fn complete(
        &self,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        progress: &dyn Progress,
    ) -> Result<Option<HrirSet>, String> {
        let layout = self.model.layout();
        let wanted: Vec<_> = positions.iter().map(|&(direction, _)| direction).collect();
        warn_of_unknown_directions(1.0 - coverage(layout.directions(), &wanted), progress);
        if !layout.is_spanned_by(sparse.rate()) {
            return Err(format!(
                "the model learnt at {}, and a set at {} lacks that treble; use builtin:people, a run \
                 at the set's rate, or --method",
                layout.rate(),
                sparse.rate()
            ));
        }
        let person = self.model.complete(sparse);
        Ok(person.and_then(|person| person.set_around(layout, sparse, positions)))
    }
}

/// Everyone's latent vector in the last model that was trained.
pub(super) fn final_latents(
    context: &Context,
    weights: &Weights,
) -> Result<Vec<Vec<f32>>, FamilyError> {
    let model = TrainedStage::for_use(context, weights)?.model;
    Ok(everyone(context)?.people().par_iter().map(|person| model.encode(person)).collect())
}
