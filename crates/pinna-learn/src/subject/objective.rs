//! What the subject VAE learns from: some directions of a person, to predict others.
//!
//! With the error `e` of each decoded row, and `w = itd_weight` for the lag and 1 for each gain:
//!
//! ```text
//! loss = mean over rows of sqrt(mean over features of (w·e)² + 1e-6) + β · KL
//! ```

use std::borrow::Cow;

use burn::tensor::Device;
use pinna_burn_0_22::{Loss, LossFn, Objective, kl_divergence, sample_posterior};
use pinna_dsp::Random;
use pinna_family::{Batch, FamilyError, Learner, LearnerState, TrainingPlan};

use super::augmentation::Augmentation;
use super::network::{CONDITIONS, UNIT, Vae, conditions};
use super::population::other_ear;
use super::{Population, SubjectConfig};
use crate::dense::matrix;

/// Without `validation`, it cannot be given validation batches.
pub(crate) fn learner<'a>(
    config: SubjectConfig,
    training: Cow<'a, Population>,
    validation: Option<Population>,
    plan: &TrainingPlan,
    state: LearnerState,
    device: &pinna_compute::Device,
) -> Result<Box<dyn Learner + 'a>, FamilyError> {
    let dense = config.dense;
    let features = training.layout().features();
    let objective = SubjectObjective::new(config, training, validation);
    let blank = |device: &Device| Vae::blank(&dense, features, device);
    pinna_burn_0_22::learner(objective, blank, plan, state, device)
}

struct SubjectObjective<'a> {
    config: SubjectConfig,
    training: Cow<'a, Population>,
    validation: Option<Population>,
    /// For each direction, the nearest to its mirror image.
    mirrors: Vec<usize>,
    /// For each direction and ear.
    conditions: Vec<[Vec<f32>; 2]>,
}

/// A batch's rows, each example's together.
#[derive(Default)]
struct Rows {
    /// The encoder's input: a residual and its conditions.
    encoded: Vec<f32>,
    /// The conditions that the decoder is asked for.
    queries: Vec<f32>,
    /// The residuals that it should give.
    targets: Vec<f32>,
}

impl<'a> SubjectObjective<'a> {
    fn new(
        config: SubjectConfig,
        training: Cow<'a, Population>,
        validation: Option<Population>,
    ) -> Self {
        let directions = training.layout().directions();
        let mirrors = directions
            .iter()
            .map(|at| at.mirrored().nearest(directions.iter().copied()))
            .collect::<Option<_>>()
            .expect("a layout has a direction");
        let conditions =
            directions.iter().map(|&at| [0, 1].map(|ear| conditions(at, ear).collect())).collect();
        Self { config, training, validation, mirrors, conditions }
    }

    fn rows(&self, batch: Batch) -> Rows {
        let Self { config, training, .. } = self;
        let ears = match &self.validation {
            Some(validation) if batch.is_validation() => validation.ears(),
            _ => training.ears(),
        };
        let bins = training.layout().bins();
        let encoded = config.encoded_directions[batch.step() % config.encoded_directions.len()];
        let mut random = batch.random("people");
        let mut draw_example = || {
            let augmentation = if batch.is_validation() {
                Augmentation::identity(bins)
            } else {
                Augmentation::draw(bins, config, &mut random)
            };
            (augmentation, self.draw_directions(encoded + config.decoded_directions, &mut random))
        };
        // Earlier devices' examples are drawn too, so that sharing a batch does not change it.
        for _ in 0..batch.places().start {
            draw_example();
        }

        let mut rows = Rows::default();
        for (first_ear, _) in batch.indices(ears.len()) {
            // An example that starts from a right ear is the person's mirror image.
            let pair = [ears[first_ear], ears[other_ear(first_ear)]];
            let (augmentation, directions) = draw_example();
            let residual = |ear: usize, direction: usize| {
                let features = augmentation.apply(pair[ear].row(direction));
                features.zip(training.mean_ear().row(direction)).map(|(value, mean)| value - mean)
            };
            for &direction in &directions[..encoded] {
                for (ear, direction) in [(0, direction), (1, self.mirrors[direction])] {
                    rows.encoded.extend(residual(ear, direction).map(|value| value / UNIT));
                    rows.encoded.extend(&self.conditions[direction][ear]);
                }
            }
            for (number, &direction) in directions.iter().enumerate().skip(encoded) {
                let ear = number % 2;
                rows.targets.extend(residual(ear, direction));
                rows.queries.extend(&self.conditions[direction][ear]);
            }
        }
        rows
    }

    /// Indices into the grid, with replacement.
    fn draw_directions(&self, count: usize, random: &mut Random) -> Vec<usize> {
        let grid = self.mirrors.len();
        let index = |centred: f32| (((centred + 0.5) * grid as f32) as usize).min(grid - 1);
        random.uniform(count, 0.5).into_iter().map(index).collect()
    }
}

impl Objective for SubjectObjective<'_> {
    type Network = Vae;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Vae> {
        let SubjectConfig { initial_log_variance, decoded_directions, itd_weight, .. } =
            self.config;
        let features = self.training.layout().features();
        let rows = self.rows(batch);
        let encoded = matrix(rows.encoded, features + CONDITIONS, device);
        let queries = matrix(rows.queries, CONDITIONS, device);
        let targets = matrix(rows.targets, features, device);
        let mut weights = vec![1.0; features];
        weights[features - 1] = itd_weight;
        let weights = matrix(weights, features, device);
        Box::new(move |network| {
            let (mean, log_variance) =
                network.posterior(encoded, batch.size(), initial_log_variance);
            let decoded = network.residuals(sample_posterior(&mean, &log_variance, batch), queries);
            let errors = (decoded.clone() - targets.clone()) * weights;
            let error = (errors.square().mean_dim(1) + 1e-6).sqrt().mean();
            let shape = [batch.size(), decoded_directions, features];
            Loss::vae(error, kl_divergence(mean, log_variance))
                .with_reconstruction(decoded.reshape(shape), targets.reshape(shape))
        })
    }
}
