//! Gaussian-process regression from a few measured directions to any other.

use ndarray::{Array1, Array2, Array3, Axis, Zip, s};

use super::algebra::inverse;
use super::config::PeopleConfig;
use super::covariance::{Kernel, Mixture};
use super::database::{Database, Points, Sample, mixed_mean};
use super::measured::Measured;
use super::recognition::Belief;
use super::spectrum::{
    ALL_SLICES, BINS, BROAD_SMOOTHING, FEATURES, LAG, MODELLED, NARROW_SMOOTHING, NOTCH_SMOOTHING,
    PARTS, SLICES, decibels, part_of, power,
};

/// Over this many bins at the band's top, the colouring goes from smooth to as measured.
const EDGE_BINS: usize = 7;
/// Taking noise out leaves at least this share of a bin's power.
const LEAST_KEPT_POWER: f32 = 0.2;
/// A measured lag counts as at most this many samples from the prior's, so that one wrongly labelled
/// direction cannot bend the others.
const MAX_LAG_RESIDUAL: f32 = 8.0;

/// What some measurements say about a person.
pub(super) struct Posterior<'a> {
    pub databases: &'a [&'a Database],
    config: &'a PeopleConfig,
    pub belief: Belief,
    /// `[feature]`: what is taken to be common to all directions. No prediction includes it.
    pub colouring_db: Array1<f32>,
    pub observed: Mixture,
    /// `[row, feature]`: the prior mean at the measurements.
    pub prior: Array2<f32>,
    /// The measurements, less that and the colouring.
    pub residuals: Array2<f32>,
    /// `[row, bin]`: the share of noise in each measured gain.
    pub noise_shares: Array2<f32>,
    /// For each slice, the inverse of the measurements' covariance, and that times their residuals.
    solved: Vec<(Array2<f64>, Array2<f64>)>,
}

pub(super) struct Prediction {
    pub points: Points,
    /// `[point, feature]`.
    pub prior: Array2<f32>,
    /// `[part, point, feature]`: what the measurements add to the prior.
    pub corrections: Array3<f32>,
    /// `[point, feature]`: the variance that is left.
    pub variances: Array2<f32>,
}

impl Prediction {
    /// `[point, feature]`.
    pub fn mean(&self) -> Array2<f32> {
        self.corrections.sum_axis(Axis(0)) + &self.prior
    }
}

impl<'a> Posterior<'a> {
    pub fn new(
        databases: &'a [&'a Database],
        measured: &Measured,
        belief: Belief,
        config: &'a PeopleConfig,
    ) -> Self {
        let points = Points::both_ears(&measured.directions);
        let samples = sample_all(databases, &points);
        let prior = mixed_mean(&samples, &belief.weights());

        let usual_db: f32 = databases
            .iter()
            .zip(belief.weights())
            .map(|(database, weight)| weight * database.noise_db)
            .sum();
        let usual = power(usual_db + config.noise_margin_db) * measured.signal_power();
        let noise_shares = noise_shares_of(measured, measured.noise_power());
        let excess_shares = &noise_shares * (1.0 - usual / measured.noise_power()).max(0.0);
        let mut rows = measured.rows.clone();
        Zip::from(rows.slice_mut(s![.., ..BINS])).and(&excess_shares).for_each(|gain, share| {
            *gain += decibels((1.0 - share).max(LEAST_KEPT_POWER));
        });

        let mean_residual = (&rows - &prior).mean_axis(Axis(0)).expect("there is a row");
        let colouring_db = colouring(mean_residual, measured, databases, &belief, config);
        rows -= &colouring_db;
        let mut residuals = limit_notches(rows, measured, config.notch_depth_db) - &prior;
        measured.keep_band(&mut residuals);
        residuals
            .column_mut(LAG)
            .mapv_inplace(|lag| lag.clamp(-MAX_LAG_RESIDUAL, MAX_LAG_RESIDUAL));

        let kernel = Kernel::new(config, &belief);
        let observed = kernel.mixture(points, &samples);
        let between = kernel.between(&observed, &observed);
        let parts: Vec<_> = (0..PARTS).map(|part| part_of(residuals.view(), part)).collect();
        let solve = |index: usize| {
            let slice = &ALL_SLICES[index];
            let mut noise = kernel.noise(&observed, index);
            if slice.columns.end <= BINS {
                let shares = excess_shares.slice(s![.., slice.columns.clone()]).dot(&slice.shares);
                let floor_variance = config.floor_variances[slice.part];
                noise +=
                    &(shares / slice.shares.sum()).mapv(|share| floor_variance * share * share);
            }
            let precision = inverse(between.with_noise(index, &noise).view());
            let values = &parts[slice.part].slice(s![.., slice.columns.clone()]) * &slice.shares;
            let coefficients = precision.dot(&values.mapv(f64::from));
            (precision, coefficients)
        };
        let solved = (0..SLICES).map(solve).collect();
        Self {
            databases,
            config,
            belief,
            colouring_db,
            observed,
            prior,
            residuals,
            noise_shares,
            solved,
        }
    }

    pub fn predict(&self, points: Points) -> Prediction {
        let samples = sample_all(self.databases, &points);
        let prior = mixed_mean(&samples, &self.belief.weights());
        let kernel = Kernel::new(self.config, &self.belief);
        let wanted = kernel.mixture(points, &samples);
        let between = kernel.between(&wanted, &self.observed);
        let mut corrections = Array3::zeros((PARTS, prior.nrows(), FEATURES));
        let mut variances = Array2::zeros(prior.dim());
        for (index, (slice, (precision, coefficients))) in
            ALL_SLICES.iter().zip(&self.solved).enumerate()
        {
            let covariances = between.of_slice(index).mapv(f64::from);
            let correction = covariances.dot(coefficients).mapv(|x| x as f32);
            corrections
                .slice_mut(s![slice.part, .., slice.columns.clone()])
                .scaled_add(1.0, &correction);
            let explained = (covariances.dot(precision) * &covariances).sum_axis(Axis(1));
            let left = (kernel.variances(&wanted, index) - explained.mapv(|x| x as f32))
                .mapv(|x| x.max(0.0));
            let spread = &left.insert_axis(Axis(1)) * &slice.shares;
            variances.slice_mut(s![.., slice.columns.clone()]).scaled_add(1.0, &spread);
        }
        Prediction { points: wanted.points, prior, corrections, variances }
    }
}

pub(super) fn sample_all(databases: &[&Database], points: &Points) -> Vec<Sample> {
    databases.iter().map(|database| database.sample(points)).collect()
}

/// `[row, bin]`: `noise_power` over each bin's smoothed power, up to 1. Above the Nyquist frequency it is 1.
fn noise_shares_of(measured: &Measured, noise_power: f32) -> Array2<f32> {
    let powers = measured.rows.slice(s![.., ..BINS]).mapv(power).dot(&NARROW_SMOOTHING.t());
    let mut shares = powers.mapv(|power| (noise_power / power.max(1e-30)).min(1.0));
    shares.slice_mut(s![.., measured.known_bins..]).fill(1.0);
    shares
}

/// A known chain has its database's colouring, at any level. For another, the measurements' broad
/// shape stands in. Above the band, filters differ too much for anything but the measurements.
fn colouring(
    mean_residual: Array1<f32>,
    measured: &Measured,
    databases: &[&Database],
    belief: &Belief,
    config: &PeopleConfig,
) -> Array1<f32> {
    let band = measured.band();
    let in_band = mean_residual.slice(s![band.clone()]);
    let weights = BROAD_SMOOTHING.slice(s![..band.end, band.clone()]);
    let mut own = weights.dot(&in_band) / weights.sum_axis(Axis(1));
    let edge = band.end.saturating_sub(EDGE_BINS).max(band.start);
    for bin in edge..band.end {
        own[bin] += (mean_residual[bin] - own[bin]) * (bin - edge) as f32 / (EDGE_BINS - 1) as f32;
    }

    let mut mixed = own * (1.0 - belief.known_chain());
    for (database, &probability) in databases.iter().zip(&belief.same_chain) {
        let known = database.colouring_db.slice(s![..band.end]);
        let level_db = (&in_band - &known.slice(s![band.clone()])).mean().unwrap_or(0.0);
        let gain_db = level_db - level_db.clamp(-config.natural_level_db, config.natural_level_db);
        mixed.scaled_add(probability, &(&known + gain_db));
    }
    let mut colouring_db = mean_residual;
    colouring_db.slice_mut(s![..band.end]).assign(&mixed);
    let first = colouring_db[MODELLED.start];
    colouring_db.slice_mut(s![..MODELLED.start]).fill(first);
    colouring_db[LAG] = 0.0;
    colouring_db
}

/// Raises the gains that lie over `depth_db` under their smoothed spectrum.
fn limit_notches(mut rows: Array2<f32>, measured: &Measured, depth_db: f32) -> Array2<f32> {
    let mut usable = rows.clone();
    measured.keep_band(&mut usable);
    let smooth = usable.slice(s![.., ..BINS]).dot(&NOTCH_SMOOTHING.t());
    rows.slice_mut(s![.., ..BINS])
        .zip_mut_with(&smooth, |gain, smooth| *gain = gain.max(smooth - depth_db));
    rows
}
