//! Prior means for a new person's ears, from known ones scaled in frequency.
//!
//! A larger ear has its features at lower frequencies. Scales are `exp(step · SCALE_STEP)`.

use std::ops::{Range, RangeInclusive};

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use pinna_dsp::Ears;
use rayon::prelude::*;

use super::observations::{NotchLimit, Observations, ObservedEar};
use super::person::interpolate_rows;
use super::{Layout, Population, SubjectConfig};

const SCALE_STEP: f32 = 0.02;
const MAX_STEP: i32 = 8;
const STEPS: RangeInclusive<i32> = -MAX_STEP..=MAX_STEP;
/// The known ears are aligned in this many rounds, on at most this many directions.
const ALIGNMENT_ROUNDS: usize = 3;
const ALIGNMENT_DIRECTIONS: usize = 200;
/// Known ears are tried at these steps from the common scale, on at most this many directions.
const NEIGHBOUR_STEPS: [i32; 7] = [-6, -4, -2, 0, 2, 4, 6];
const NEIGHBOUR_DIRECTIONS: usize = 24;
/// Further directions do not sharpen the neighbours' weights, or a single ear would win.
const MAX_EVIDENCE_DIRECTIONS: usize = 5;
/// A neighbour's misfit leaves out what is smoother than this.
const DETREND_HZ: f32 = 2650.0;
/// That misfit is pooled over this deviation in frequency.
const POOLING_HZ: f32 = 1320.0;

/// The known ears' mean, at each frequency scale.
pub(super) struct Templates {
    /// For each known ear, the step that brings it to the common scale.
    steps: Vec<i32>,
    /// For each of [`STEPS`], the mean of the aligned ears moved to that scale.
    templates: Vec<Array2<f32>>,
}

/// A known ear at one scale.
struct Neighbour<'a> {
    ear: &'a Array2<f32>,
    step: i32,
    /// The negative log prior of that scale.
    prior_cost: f32,
}

impl Templates {
    pub fn new(population: &Population, config: &SubjectConfig) -> Self {
        let (steps, template) = align(population, config);
        Self { steps, templates: STEPS.map(|step| scaled(template.view(), -step)).collect() }
    }

    /// The template at the scale of the known ear with this index.
    pub fn of_ear(&self, index: usize) -> &Array2<f32> {
        &self.templates[(self.steps[index] + MAX_STEP) as usize]
    }

    /// For each ear, the templates' mean, weighted by the posterior of each scale.
    pub fn scaled_template(
        &self,
        observed: &Observations,
        layout: &Layout,
        config: &SubjectConfig,
    ) -> Ears<Array2<f32>> {
        let band = layout.bins_within(config.band_hz);
        let [left, right] = observed.ears.each_ref().map(|ear| {
            let root_count = (ear.places.len() as f32).sqrt();
            let misfit_of = |template| misfit(&ear.residual(template), &band) / root_count;
            self.templates.iter().map(misfit_of).collect::<Array1<f32>>()
        });
        let prior_costs: Array1<f32> = STEPS.map(|step| prior_cost(step, config)).collect();
        Ears::new((&left, &right), (&right, &left)).map(|(own, other)| {
            let misfits = own + other * config.template_other_ear;
            let costs = misfits * config.template_weight + &prior_costs;
            let least = costs.iter().copied().fold(f32::MAX, f32::min);
            let weights = costs.mapv(|cost| (least - cost).exp());
            let mut mean = Array2::zeros(self.templates[0].dim());
            for (template, weight) in self.templates.iter().zip(&weights) {
                mean += &(template * (weight / weights.sum()));
            }
            mean
        })
    }

    /// For each ear, the known ears' mean, weighted by how well each fits at each scale and around
    /// each frequency.
    pub fn nearest_neighbours(
        &self,
        population: &Population,
        observed: &Observations,
        config: &SubjectConfig,
    ) -> Ears<Array2<f32>> {
        let mut neighbours = Vec::new();
        for (ear, own_step) in population.ears().into_iter().zip(&self.steps) {
            neighbours.extend(NEIGHBOUR_STEPS.map(|step| Neighbour {
                ear,
                step: own_step - step,
                prior_cost: prior_cost(step, config),
            }));
        }
        let layout = population.layout();
        let [left, right] =
            observed.ears.each_ref().map(|ear| neighbour_misfits(&neighbours, ear, layout, config));
        let weighted_mean = |own: &[Array1<f32>], other: &[Array1<f32>]| {
            let shape = (neighbours.len(), layout.features());
            let costs = Array2::from_shape_fn(shape, |(row, feature)| {
                own[row][feature]
                    + config.neighbour_other_ear * other[row][feature]
                    + neighbours[row].prior_cost
            });
            let least = costs.fold_axis(Axis(0), f32::MAX, |least, cost| least.min(*cost));
            let weights = (least - costs).mapv(|log_weight| log_weight.max(-30.0).exp());
            let shares = &weights / weights.sum_axis(Axis(0));
            let mut mean = Array2::zeros(population.mean_ear().dim());
            for (neighbour, shares) in neighbours.iter().zip(shares.rows()) {
                mean += &(scaled(neighbour.ear.view(), neighbour.step) * shares);
            }
            mean
        };
        let (left, right) =
            rayon::join(|| weighted_mean(&left, &right), || weighted_mean(&right, &left));
        Ears::new(left, right)
    }
}

/// Each row's gains, read at the step's scale times their frequency. The lag stays.
fn scaled(ear: ArrayView2<f32>, step: i32) -> Array2<f32> {
    let last_bin = ear.ncols() - 2;
    let scale = (step as f32 * SCALE_STEP).exp();
    let read_of = |bin: usize| {
        let place = (bin as f32 * scale).min(last_bin as f32);
        let below = place as usize;
        (below, (below + 1).min(last_bin), place.fract())
    };
    let reads: Vec<_> = (0..=last_bin).map(read_of).collect();
    let mut result = ear.to_owned();
    for (mut row, source) in result.rows_mut().into_iter().zip(ear.rows()) {
        for (gain, &(below, above, fraction)) in row.iter_mut().zip(&reads) {
            *gain = source[below] + fraction * (source[above] - source[below]);
        }
    }
    result
}

/// The variance over the band's bins, summed over the rows.
fn misfit(residual: &Array2<f32>, band: &Range<usize>) -> f32 {
    residual.slice(s![.., band.clone()]).rows().into_iter().map(|row| row.var(0.0)).sum()
}

/// The negative log of a Gaussian prior over the log scale.
fn prior_cost(step: i32, config: &SubjectConfig) -> f32 {
    0.5 * (step as f32 * SCALE_STEP / config.scale_deviation).powi(2)
}

/// Each ear's step to the common scale, and the mean of the ears at that scale.
fn align(population: &Population, config: &SubjectConfig) -> (Vec<i32>, Array2<f32>) {
    let ears = population.ears();
    let band = population.layout().bins_within(config.band_hz);
    let compared = s![..population.layout().spread(ALIGNMENT_DIRECTIONS).len(), ..];
    let mut steps = Vec::new();
    let mut template = population.mean_ear().clone();
    for _ in 0..ALIGNMENT_ROUNDS {
        let best_step = |ear: &&Array2<f32>| {
            let misfits = STEPS.map(|step| {
                let residual = scaled(ear.slice(compared), step) - template.slice(compared);
                (misfit(&residual, &band), step)
            });
            misfits.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, step)| step)
        };
        steps = ears.par_iter().map(best_step).collect();
        let mean_step = (steps.iter().sum::<i32>() as f32 / steps.len() as f32).round() as i32;
        template.fill(0.0);
        for (ear, step) in ears.iter().zip(&mut steps) {
            *step = (*step - mean_step).clamp(-MAX_STEP, MAX_STEP);
            template += &scaled(ear.view(), *step);
        }
        template /= ears.len() as f32;
    }
    (steps, template)
}

/// For each neighbour and feature, a negative log-likelihood of what was observed.
fn neighbour_misfits(
    neighbours: &[Neighbour],
    observed: &ObservedEar,
    layout: &Layout,
    config: &SubjectConfig,
) -> Vec<Array1<f32>> {
    let trend = layout.smoothing(DETREND_HZ);
    let pooling = layout.smoothing(POOLING_HZ);
    let notch_limit = NotchLimit::new(layout, config);
    let count = observed.places.len().min(NEIGHBOUR_DIRECTIONS);
    let evidence = (count.min(MAX_EVIDENCE_DIRECTIONS) as f32).sqrt();
    let weight = config.neighbour_weight * evidence / count as f32;
    let misfits = |neighbour: &Neighbour| {
        let at_places = interpolate_rows(neighbour.ear, &observed.places[..count]);
        let mut known = scaled(at_places.view(), neighbour.step);
        notch_limit.apply(&mut known);
        let residual = &observed.rows.slice(s![..count, ..-1]) - &known.slice(s![.., ..-1]);
        let detail = &residual - residual.dot(&trend.t());
        let squares = detail.mapv(|x| x * x).sum_axis(Axis(0)) * weight;
        let overall = squares.slice(s![layout.bins_within(config.band_hz)]).mean().unwrap_or(0.0);
        // The lag has no frequency, so it goes by the overall fit.
        let local = pooling.dot(&squares).into_iter().chain([overall]);
        local.map(|local| (local + overall) / 2.0).collect()
    };
    neighbours.par_iter().map(misfits).collect()
}
