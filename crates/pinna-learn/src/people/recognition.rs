//! Which database a few measurements resemble, and whether they have its colouring too.
//!
//! A rig leaves traces, such as its echoes, that are worth predicting for someone who was measured
//! on it, and harmful for anyone else.

use ndarray::{Array1, Array2, Axis, s};

use super::algebra::inverse;
use super::config::PeopleConfig;
use super::covariance::Kernel;
use super::database::{Database, Points, Sample, mixed_mean};
use super::measured::Measured;
use super::spectrum::{ALL_SLICES, BINS, SPECTRAL_PARTS, part_of};

/// At most this many directions are compared.
const COMPARED_DIRECTIONS: usize = 24;
/// A common variance in dB² that is so large that no colouring counts as a misfit.
const ANY_COLOURING: f64 = 1000.0;
/// Rows are far from independent, so the evidence grows only with this power of their number.
const EVIDENCE_EXPONENT: f32 = 0.4;
/// What one row's own features add to the tolerance of its colouring, in dB.
const ROW_COLOURING_DB: f32 = 0.84;
/// A database's own chain loses these log odds for each dB of noise beyond twice the margin.
const NOISE_LOG_ODDS: f32 = 0.3;

/// Probabilities that add up to 1.
#[derive(Clone, Debug)]
pub(super) struct Belief {
    /// For each database, that the measurements are its own, with its colouring.
    pub same_chain: Vec<f32>,
    /// For each, that they are its own, with another colouring.
    pub other_chain: Vec<f32>,
    /// That they come from none.
    pub unknown: f32,
    /// How far they lie from the databases' mean, where a usual person has about 1.
    pub strangeness: f32,
}

impl Belief {
    pub fn unknown(databases: usize) -> Self {
        let zeros = vec![0.0; databases];
        Self { same_chain: zeros.clone(), other_chain: zeros, unknown: 1.0, strangeness: 1.0 }
    }

    /// The probability of one database, with any colouring.
    pub fn of_database(&self, index: usize) -> f32 {
        self.same_chain[index] + self.other_chain[index]
    }

    /// Each database's share in the prior. They stand in equally for an unknown one.
    pub fn weights(&self) -> Vec<f32> {
        let count = self.same_chain.len();
        (0..count).map(|index| self.of_database(index) + self.unknown / count as f32).collect()
    }

    /// The probability that the colouring is a database's.
    pub fn known_chain(&self) -> f32 {
        self.same_chain.iter().sum::<f32>().min(1.0)
    }

    pub fn of(databases: &[&Database], measured: &Measured, config: &PeopleConfig) -> Self {
        let noise_db = measured.noise_db();
        let measured = measured.first(COMPARED_DIRECTIONS);
        let points = Points::both_ears(&measured.directions);
        let samples: Vec<Sample> =
            databases.iter().map(|database| database.sample(&points)).collect();
        let count = databases.len();
        // Each database's mean is tried, and last their average.
        let residual_of = |tried: usize| {
            let weights: Vec<f32> =
                (0..count).map(|index| f32::from(tried == index || tried == count)).collect();
            &measured.rows - mixed_mean(&samples, &weights)
        };
        let residuals: Vec<_> = (0..=count).map(residual_of).collect();
        let misfits = misfits(&residuals, &measured, points, &samples, config);

        let rows = measured.rows.nrows() as f32;
        let average = misfits.row(count);
        let tolerance_db = config.colouring_tolerance_db + ROW_COLOURING_DB / rows.sqrt();
        let mut same_chain = Vec::new();
        let mut other_chain = Vec::new();
        for (index, database) in databases.iter().enumerate() {
            let gain = |part: usize| {
                config.misfit_weights[part] * (average[part] - misfits[[index, part]])
                    / average[part].max(1.0)
            };
            let fit = (0..SPECTRAL_PARTS).map(gain).sum::<f32>() * rows.powf(EVIDENCE_EXPONENT);
            let colouring_db = residuals[index].mean_axis(Axis(0)).expect("there is a row")
                - &database.colouring_db;
            let colouring = colouring_db.slice(s![measured.band()]).std(0.0) / tolerance_db;
            let excess_db = (noise_db - database.noise_db - 2.0 * config.noise_margin_db).max(0.0);
            same_chain.push(
                fit + config.same_chain_log_odds
                    - colouring * colouring
                    - NOISE_LOG_ODDS * excess_db,
            );
            other_chain.push(fit + config.other_chain_log_odds + 0.5 * rows.ln());
        }

        // An unknown database has log odds of 0.
        let most =
            same_chain.iter().chain(&other_chain).fold(0.0, |most: f32, &odds| most.max(odds));
        let odds = |log_odds: &f32| (log_odds - most).exp();
        let total = same_chain.iter().chain(&other_chain).map(odds).sum::<f32>() + odds(&0.0);
        let probabilities = |all: &[f32]| all.iter().map(|one| odds(one) / total).collect();
        Self {
            same_chain: probabilities(&same_chain),
            other_chain: probabilities(&other_chain),
            unknown: odds(&0.0) / total,
            strangeness: average.sum() / (rows * 2.0 * SPECTRAL_PARTS as f32),
        }
    }
}

/// `[residual, part]`: the squared Mahalanobis distance under the pooled covariance, as a mean over
/// the measured band. No colouring that is common to all rows counts.
fn misfits(
    residuals: &[Array2<f32>],
    measured: &Measured,
    points: Points,
    samples: &[Sample],
    config: &PeopleConfig,
) -> Array2<f32> {
    let belief = Belief::unknown(samples.len());
    let kernel = Kernel::new(config, &belief);
    let mixture = kernel.mixture(points, samples);
    let between = kernel.between(&mixture, &mixture);
    let band = measured.band();
    let parts_of = |residual: &Array2<f32>| {
        let mut centred = residual - residual.mean_axis(Axis(0)).expect("there is a row");
        measured.keep_band(&mut centred);
        [0, 1, 2].map(|part| part_of(centred.view(), part).mapv(f64::from))
    };
    let parts: Vec<[Array2<f64>; SPECTRAL_PARTS]> = residuals.iter().map(parts_of).collect();

    let mut misfits = Array2::zeros((residuals.len(), SPECTRAL_PARTS));
    for (index, slice) in
        ALL_SLICES.iter().enumerate().filter(|(_, slice)| slice.columns.end <= BINS)
    {
        let covariance = between.with_noise(index, &kernel.noise(&mixture, index)) + ANY_COLOURING;
        let precision = inverse(covariance.view());
        let weight =
            |(bin, share): (usize, &f32)| if band.contains(&bin) { f64::from(*share) } else { 0.0 };
        let weights: Array1<f64> = slice.columns.clone().zip(&slice.shares).map(weight).collect();
        for (tried, parts) in parts.iter().enumerate() {
            let values = parts[slice.part].slice(s![.., slice.columns.clone()]);
            let distances = (precision.dot(&values) * values).sum_axis(Axis(0));
            misfits[[tried, slice.part]] += (distances.dot(&weights) / band.len() as f64) as f32;
        }
    }
    misfits
}
