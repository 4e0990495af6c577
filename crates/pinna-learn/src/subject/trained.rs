//! A run's people and its trained models.

use std::path::Path;
use std::sync::Arc;

use pinna_corpus::BodyTable;
use pinna_family::{Context, FamilyError, People, Quiet, Weights};
use pinna_files::FileError;
use rayon::prelude::*;

use super::loading::read_population;
use super::{Guess, NAME, Population, REFIT_STAGE, SubjectConfig, SubjectModel};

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
pub(super) struct TrainedStage {
    pub model: SubjectModel,
    /// Their numbers among the run's people.
    people: Vec<usize>,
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

    /// `given` holds columns of `body`, with their values. `None` if too few people have them.
    pub fn guess(&self, body: &BodyTable, given: &[(usize, f64)]) -> Option<Guess> {
        let known: Vec<_> = self.people.iter().map(|&person| body.like(given, person)).collect();
        let values: Vec<_> = given.iter().map(|&(_, value)| value).collect();
        self.model.guess_from_measurements(&values, &known)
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
