//! Linear discriminant analysis on the network's own inputs and training examples.

use linfa_linalg::cholesky::SolveCInplace;
use ndarray::{Array1, Array2, ArrayView1, Axis};
use pinna_dsp::{Binaural, Random};
use pinna_family::FamilyError;
use pinna_hrtf::{Degrees, Direction};
use pinna_locate::{BandResponse, Belief, CrossSpectra, Estimate, Locator, SphereGrid};
use rayon::prelude::*;

use super::KemarMatching;
use crate::recording::features::{Cues, WIDTH};
use crate::recording::simulation::Simulator;

/// An example belongs in part to each direction of the grid near its own.
const CLASS_DEVIATION: Degrees = Degrees(5.0);
/// The covariance is shrunk by this share of its mean variance.
const SHRINKAGE: f64 = 0.05;
/// A direction with fewer examples than this is never the answer.
const MIN_EXAMPLES: f32 = 1.0;
const EXAMPLES_PER_CHUNK: usize = 1024;

/// Each direction of the grid is a Gaussian class, and all share one covariance.
pub(in crate::recording) struct LinearDiscriminant<'a> {
    /// `[direction, feature]`.
    weights: Array2<f32>,
    offsets: Array1<f32>,
    /// It gives the responses.
    kemar: &'a KemarMatching,
}

/// Sums over examples.
struct Moments {
    /// Of each direction's share.
    counts: Array1<f32>,
    /// Of that share times the features, as `[direction, feature]`.
    sums: Array2<f32>,
    /// Of the features' outer products.
    products: Array2<f32>,
}

impl<'a> LinearDiscriminant<'a> {
    pub fn fit(
        simulator: &Simulator,
        examples: usize,
        seed: u64,
        kemar: &'a KemarMatching,
    ) -> Result<Self, FamilyError> {
        let Moments { counts, sums, products } = Moments::of(simulator, examples, seed);
        let means = &sums / &counts.mapv(|count| count.max(1e-6)).insert_axis(Axis(1));
        let mut covariance =
            (products - means.t().dot(&sums)).mapv(f64::from) / f64::from(counts.sum());
        let ridge = SHRINKAGE * covariance.diag().sum() / WIDTH as f64;
        covariance.diag_mut().iter_mut().for_each(|variance| *variance += ridge);

        let mut solved = means.t().mapv(f64::from);
        covariance.solvec_inplace(&mut solved).map_err(|error| {
            FamilyError::Other(format!("the linear discriminant cannot be fitted: {error}"))
        })?;
        let weights = solved.t().mapv(|weight| weight as f32);
        let log_priors = counts.mapv(|count| if count < MIN_EXAMPLES { -1e30 } else { count.ln() });
        let offsets = log_priors - 0.5 * (&weights * &means).sum_axis(Axis(1));
        Ok(Self { weights, offsets, kemar })
    }

    fn belief(&self, cues: &Cues) -> Belief {
        let logits = self.weights.dot(&Array1::from(cues.features().values)) + &self.offsets;
        Belief::from_logits(&logits.to_vec())
    }
}

impl Moments {
    fn of(simulator: &Simulator, examples: usize, seed: u64) -> Self {
        let classes = SphereGrid::get().directions().len();
        let mut moments = Self {
            counts: Array1::zeros(classes),
            sums: Array2::zeros((classes, WIDTH)),
            products: Array2::zeros((WIDTH, WIDTH)),
        };
        for first in (0..examples).step_by(EXAMPLES_PER_CHUNK) {
            let numbers = (first..examples.min(first + EXAMPLES_PER_CHUNK)).into_par_iter();
            let scenes = numbers.map(|number| {
                simulator.scene(&mut Random::new(seed, "discriminant", number as u64))
            });
            let scenes: Vec<_> = scenes.filter(|scene| scene.has_source).collect();
            let mut features = Array2::zeros((scenes.len(), WIDTH));
            let mut shares = Array2::zeros((scenes.len(), classes));
            for (row, scene) in scenes.iter().enumerate() {
                features.row_mut(row).assign(&ArrayView1::from(&scene.features.values));
                let label = Belief::around(scene.source.direction, CLASS_DEVIATION);
                shares.row_mut(row).assign(&ArrayView1::from(label.probabilities()));
            }
            let (sums, products) =
                rayon::join(|| shares.t().dot(&features), || features.t().dot(&features));
            moments.counts += &shares.sum_axis(Axis(0));
            moments.sums += &sums;
            moments.products += &products;
        }
        moments
    }
}

impl Locator for LinearDiscriminant<'_> {
    fn estimate(&self, clips: &[Binaural]) -> Vec<Estimate> {
        let estimate = |clip: &Binaural| {
            let cues = Cues::of(&CrossSpectra::of(clip));
            let is_left = cues.left_view_weight() >= 0.5;
            let belief =
                if is_left { self.belief(&cues) } else { self.belief(&cues.mirrored()).mirrored() };
            self.kemar.estimate_from(belief)
        };
        clips.par_iter().map(estimate).collect()
    }

    fn responses(&self, head: &[f32], directions: &[Direction]) -> Vec<BandResponse> {
        self.kemar.responses(head, directions)
    }
}
