//! First guesses at a new person's ears, from known ones scaled in frequency.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use pinna_dsp::Ears;
use rayon::prelude::*;

use super::person::{Observations, Observed, blend_each, soften_notches};
use super::{Layout, Population};

/// A larger ear has its features at lower frequencies. Scales are `exp(step · SCALE_STEP)`.
const SCALE_STEPS: i32 = 8;
const SCALE_STEP: f32 = 0.02;
/// The deviation of people's log scales.
const SCALE_DEVIATION: f32 = 0.06;
/// Turns a misfit's variance in dB² into a log-likelihood.
const MISFIT_WEIGHT: f32 = 0.22;
/// What the other ear's misfit counts for.
const OTHER_EAR: f32 = 0.7;
/// Known ears are tried at these steps from the common scale, against at most this many directions.
const TRIED_STEPS: [i32; 7] = [-6, -4, -2, 0, 2, 4, 6];
const TRIED_DIRECTIONS: usize = 24;
/// Turns a known ear's squared misfit in dB² into a log-likelihood. Directions past the fifth add
/// no weight, or a single ear would win.
const LIKENESS_WEIGHT: f32 = 0.15;
const TELLING_DIRECTIONS: usize = 5;
/// That misfit leaves out what is smoother than the first, and is pooled over the second.
const LIKENESS_HZ: [f32; 2] = [2650.0, 1320.0];

pub(super) struct Templates {
    /// For each known ear, the step that brings it to the common scale.
    steps: Vec<i32>,
    /// The mean of the ears at that scale, moved to every other.
    templates: Vec<Array2<f32>>,
}

/// Each row's gains read at `scale` times their frequency. The lag stays.
fn scaled(ear: ArrayView2<f32>, step: i32) -> Array2<f32> {
    let (last, scale) = (ear.ncols() - 2, (step as f32 * SCALE_STEP).exp());
    let places: Vec<f32> = (0..=last).map(|bin| (bin as f32 * scale).min(last as f32)).collect();
    let reads: Vec<_> = places
        .iter()
        .map(|&place| (place as usize, (place as usize + 1).min(last), place.fract()))
        .collect();
    let mut result = ear.to_owned();
    for (mut row, source) in result.rows_mut().into_iter().zip(ear.rows()) {
        row.iter_mut().zip(&reads).for_each(|(slot, &(below, above, fraction))| {
            *slot = source[below] + fraction * (source[above] - source[below])
        });
    }
    result
}

/// The sum over rows of the variance over the telling bins.
fn misfit(remainder: &Array2<f32>, layout: &Layout) -> f32 {
    remainder.slice(s![.., layout.telling_bins()]).rows().into_iter().map(|row| row.var(0.0)).sum()
}

/// Each ear's step, and the mean of the ears at those steps.
fn align(ears: &[&Array2<f32>], mean: &Array2<f32>, layout: &Layout) -> (Vec<i32>, Array2<f32>) {
    let (mut steps, mut template, few) =
        (Vec::new(), mean.clone(), s![..layout.spread(200).len(), ..]);
    for _ in 0..3 {
        let best = |ear: &&Array2<f32>| {
            let misfits = (-SCALE_STEPS..=SCALE_STEPS).map(|step| {
                (misfit(&(scaled(ear.slice(few), step) - template.slice(few)), layout), step)
            });
            misfits.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, step)| step)
        };
        steps = ears.par_iter().map(best).collect();
        let centre = (steps.iter().sum::<i32>() as f32 / steps.len() as f32).round() as i32;
        steps.iter_mut().for_each(|step| *step = (*step - centre).clamp(-SCALE_STEPS, SCALE_STEPS));
        template =
            ears.iter().zip(&steps).fold(Array2::zeros(mean.dim()), |sum, (ear, &step)| {
                sum + scaled(ear.view(), step)
            }) / ears.len() as f32;
    }
    (steps, template)
}

fn improbability(step: i32) -> f32 {
    0.5 * (step as f32 * SCALE_STEP / SCALE_DEVIATION).powi(2)
}

impl Templates {
    pub fn new(population: &Population) -> Self {
        let (steps, template) =
            align(&population.ears(), &population.mean().ears.left, population.layout());
        Self {
            steps,
            templates: (-SCALE_STEPS..=SCALE_STEPS)
                .map(|step| scaled(template.view(), -step))
                .collect(),
        }
    }

    /// At the scale of the known ear with this index.
    pub fn of_ear(&self, index: usize) -> &Array2<f32> {
        &self.templates[(self.steps[index] + SCALE_STEPS) as usize]
    }

    /// For each ear, the templates' mean by how well each scale fits.
    pub fn scaled_template(&self, observed: &Observations, layout: &Layout) -> Ears<Array2<f32>> {
        let misfits = observed.ears.each_ref().map(|ear| {
            let misfit = |template| {
                misfit(&ear.remainder(template), layout) / (ear.places.len() as f32).sqrt()
            };
            self.templates.iter().map(misfit).collect::<Array1<f32>>()
        });
        let prior: Array1<f32> = (-SCALE_STEPS..=SCALE_STEPS).map(improbability).collect();
        Ears::new(0, 1).map(|ear| {
            let costs = (&misfits[ear] + &misfits[1 - ear] * OTHER_EAR) * MISFIT_WEIGHT + &prior;
            let least = costs.iter().copied().fold(f32::MAX, f32::min);
            let weights = costs.mapv(|cost| (least - cost).exp());
            self.templates
                .iter()
                .zip(&weights)
                .fold(Array2::zeros(self.templates[0].dim()), |sum, (template, weight)| {
                    sum + template * (weight / weights.sum())
                })
        })
    }

    /// For each ear, the known ears' mean by how well each fits, at each scale and around each frequency.
    pub fn most_alike(
        &self,
        population: &Population,
        observed: &Observations,
    ) -> Ears<Array2<f32>> {
        let (layout, ears) = (population.layout(), population.ears());
        let candidates: Vec<_> = ears
            .iter()
            .zip(&self.steps)
            .flat_map(|(&ear, own)| TRIED_STEPS.map(|step| (ear, own - step, improbability(step))))
            .collect();
        let ([broad, pooling], notches) =
            (LIKENESS_HZ.map(|hz| layout.smoothing(hz)), layout.notch_smoothing());
        let misfits = |Observed { places, rows, .. }: &Observed| {
            let count = places.len().min(TRIED_DIRECTIONS);
            let weight =
                LIKENESS_WEIGHT * (count.min(TELLING_DIRECTIONS) as f32).sqrt() / count as f32;
            let misfit = |&(ear, step, _): &(&Array2<f32>, i32, f32)| {
                let mut known = scaled(blend_each(ear, &places[..count]).view(), step);
                soften_notches(&mut known, &notches);
                let remainder = &rows.slice(s![..count, ..-1]) - &known.slice(s![.., ..-1]);
                let squares =
                    (&remainder - remainder.dot(&broad.t())).mapv(|x| x * x).sum_axis(Axis(0))
                        * weight;
                let overall = squares.slice(s![layout.telling_bins()]).mean().unwrap_or(0.0);
                // The lag has no frequency, and goes by the overall fit.
                pooling
                    .dot(&squares)
                    .iter()
                    .chain([&overall])
                    .map(|local| (local + overall) / 2.0)
                    .collect::<Array1<f32>>()
            };
            candidates.par_iter().map(misfit).collect::<Vec<_>>()
        };
        let misfits = observed.ears.each_ref().map(misfits);
        let blend = |ear: usize| {
            let costs =
                Array2::from_shape_fn((candidates.len(), layout.bins() + 1), |(row, feature)| {
                    misfits[ear][row][feature]
                        + 0.5 * misfits[1 - ear][row][feature]
                        + candidates[row].2
                });
            let weights = (costs.fold_axis(Axis(0), f32::MAX, |least, cost| least.min(*cost))
                - costs)
                .mapv(|x| x.max(-30.0).exp());
            let shares = &weights / weights.sum_axis(Axis(0));
            let add = |sum: Array2<f32>,
                       (&(known, step, _), shares): (
                &(&Array2<f32>, i32, f32),
                ArrayView1<f32>,
            )| sum + scaled(known.view(), step) * shares;
            candidates.iter().zip(shares.rows()).fold(Array2::zeros(ears[0].dim()), add)
        };
        let (left, right) = rayon::join(|| blend(0), || blend(1));
        Ears::new(left, right)
    }
}
