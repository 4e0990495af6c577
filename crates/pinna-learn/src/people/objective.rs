//! The network's loss. With `e` a point's RMS error in dB after the correction, and `ê` the expected one:
//!
//! ```text
//! loss = mean(e) + expected_weight · mean(e / ê + ln ê)
//! ```
//!
//! The second term is least where `ê` is the mean of `e`. No gradient reaches `e` through it.

use std::sync::Arc;

use burn::tensor::Device;
use pinna_burn_0_22::{Loss, LossFn, Objective};
use pinna_family::{Batch, Context, ERROR_TERM, FamilyError, Quiet};
use rayon::prelude::*;

use super::config::PeopleConfig;
use super::database::Database;
use super::episodes::Episode;
use super::fitting::fit_database;
use super::loading::Everyone;
use super::network::{Inputs, Network, SEEN_BINS};
use crate::dense::matrix;

pub(super) const EXPECTED_TERM: &str = "expected";

/// A person, with statistics that have not seen them.
#[derive(Clone, Copy)]
struct Example {
    cohort: usize,
    member: usize,
    fold: usize,
}

/// The network must learn what the regression misses on new people, so it cannot use the statistics
/// of those whom it trains on.
pub(super) struct Folds {
    /// For each fold, the statistics of the other training people.
    databases: Vec<Vec<Database>>,
    training: Vec<Example>,
    validation: Vec<Example>,
}

pub(super) struct PeopleObjective {
    config: PeopleConfig,
    everyone: Arc<Everyone>,
    folds: Arc<Folds>,
}

impl PeopleObjective {
    pub fn new(context: &Context, config: PeopleConfig) -> Result<Self, FamilyError> {
        let everyone = Everyone::of(context, &Quiet)?;
        let folds = context.shared(|| Folds::new(context, &everyone, &config))?;
        Ok(Self { config, everyone, folds })
    }
}

impl Folds {
    fn new(
        context: &Context,
        everyone: &Everyone,
        config: &PeopleConfig,
    ) -> Result<Self, FamilyError> {
        let split = context.people()?.split();
        let examples_of = |people: &[usize]| {
            let mut examples = Vec::new();
            for (cohort, own) in everyone.cohorts.iter().enumerate() {
                for (member, one) in own.members.iter().enumerate() {
                    if people.contains(&one.number) && !everyone.is_outlier(one.number) {
                        examples.push(Example {
                            cohort,
                            member,
                            fold: examples.len() % config.folds,
                        });
                    }
                }
            }
            examples
        };
        let training = examples_of(&split.train);
        let number_of =
            |example: &Example| everyone.cohorts[example.cohort].members[example.member].number;
        let without_fold = |fold: usize| -> Vec<Database> {
            let others: Vec<usize> =
                training.iter().filter(|one| one.fold != fold).map(number_of).collect();
            let fit = |cohort| fit_database(cohort, |person| others.contains(&person), config);
            everyone.cohorts.iter().filter_map(fit).collect()
        };
        let databases: Vec<_> = (0..config.folds).map(without_fold).collect();
        if databases.iter().any(Vec::is_empty) {
            let problem = "too few people were measured alike to fill `people.folds`; add people of one database";
            return Err(FamilyError::Other(problem.into()));
        }
        let mut validation = examples_of(&split.validation);
        if validation.is_empty() {
            validation.clone_from(&training);
        }
        Ok(Self { databases, training, validation })
    }
}

impl Objective for PeopleObjective {
    type Network = Network;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Network> {
        let Self { config, everyone, folds } = self;
        let examples = if batch.is_validation() { &folds.validation } else { &folds.training };
        let draw = |(place, (index, _)): (usize, (usize, usize))| {
            let Example { cohort, member, fold } = examples[index];
            let cohort = &everyone.cohorts[cohort];
            let mut random = batch.random(&format!("episode {place}"));
            Episode::draw(
                cohort,
                &cohort.members[member],
                &folds.databases[fold],
                config,
                &mut random,
            )
        };
        let drawn: Vec<_> = batch.places().zip(batch.indices(examples.len())).collect();
        let episodes: Vec<_> = drawn.into_par_iter().with_max_len(1).map(draw).collect();
        let (mut inputs, mut errors, mut weights) = (Inputs::default(), Vec::new(), Vec::new());
        for episode in episodes {
            inputs.append(episode.inputs);
            errors.extend(episode.errors);
            weights.extend(episode.weights);
        }
        let (spectra, conditions) = inputs.tensors(device);
        let targets = matrix(errors, SEEN_BINS, device);
        let weights = matrix(weights, SEEN_BINS, device);
        Box::new(move |network| {
            let (corrections, log_expected) = network.forward(spectra, conditions);
            let squares = (corrections.clone() - targets.clone()).square() * weights;
            let errors = (squares.sum_dim(1) + 1e-6).sqrt();
            let expected =
                errors.clone().detach() * log_expected.clone().neg().exp() + log_expected;
            let shape = [batch.size(), targets.dims()[0] / batch.size(), SEEN_BINS];
            Loss::new()
                .with_term(ERROR_TERM, errors.mean())
                .with_term(EXPECTED_TERM, expected.mean())
                .with_reconstruction(corrections.reshape(shape), targets.reshape(shape))
        })
    }
}
