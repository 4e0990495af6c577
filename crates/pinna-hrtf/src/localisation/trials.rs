//! Playing directions to the listener, who hears them with noise and points with scatter.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Axis};
use pinna_dsp::Random;
use pinna_dsp::vector::vectorised;
use rayon::prelude::*;

use super::Answer;
use super::features::{FEATURES, LocalisationFeatures};
use super::template::Template;
use crate::Direction;
use crate::direction::cross;

/// The deviations of the noise in the time, the level and each band.
const TIME_NOISE: f32 = 0.569;
const LEVEL_NOISE: f32 = 1.0;
const BAND_NOISE: f32 = 10.4;
/// The deviation of the listener's prior belief in a source's elevation.
const PRIOR_DEG: f64 = 69.0;
/// Of the von Mises-Fisher law by which pointing scatters.
const POINTING_CONCENTRATION: f64 = 23.31;
/// So many trials are decided side by side.
const GROUP: usize = 64;

/// The template in units of the noise. It is centred, which keeps single precision enough.
struct Decider {
    noise: Array1<f32>,
    centre: Array1<f32>,
    /// `[direction, feature]`.
    rows: Array2<f32>,
    /// For each direction, the part of its cost that does not depend on what is heard.
    offsets: Vec<f32>,
}

pub(super) fn run(
    template: &Template,
    played: &[LocalisationFeatures],
    repeats: usize,
    seed: u64,
) -> Vec<Answer> {
    let decider = Decider::new(template);
    let clean: Vec<_> = played.iter().map(|one| decider.scaled(one)).collect();
    let trials = repeats * played.len();
    let of_group = |group: usize| {
        let mut random = Random::new(seed, "localisation", group as u64);
        let sources = (group * GROUP..trials.min((group + 1) * GROUP)).map(|at| at % played.len());
        let noise = random.normal(FEATURES * GROUP);
        let mut heard = Array2::from_shape_vec((FEATURES, GROUP), noise).expect("it has that size");
        for (mut column, source) in heard.columns_mut().into_iter().zip(sources.clone()) {
            column += &clean[source];
        }
        sources.zip(decider.choose(&heard)).map(move |(source, chosen)| Answer {
            source: played[source].direction,
            heard: scattered(template.directions[chosen as usize], &mut random),
        })
    };
    (0..trials.div_ceil(GROUP)).into_par_iter().flat_map_iter(of_group).collect()
}

impl Decider {
    fn new(template: &Template) -> Self {
        let mut noise = Array1::from_elem(FEATURES, BAND_NOISE);
        (noise[0], noise[1]) = (TIME_NOISE, LEVEL_NOISE);
        let centre = template.features.mean_axis(Axis(0)).expect("a template has directions");
        let rows = (&template.features - &centre) / &noise;
        let mut offsets = Vec::new();
        for (row, direction) in rows.rows().into_iter().zip(&template.directions) {
            offsets.push(row.dot(&row) + (direction.elevation().0 / PRIOR_DEG).powi(2) as f32);
        }
        Self { noise, centre, rows, offsets }
    }

    fn scaled(&self, features: &LocalisationFeatures) -> Array1<f32> {
        (Array1::from_iter(features.values()) - &self.centre) / &self.noise
    }

    /// For each column of `heard`, the direction with the least squared distance plus prior.
    fn choose(&self, heard: &Array2<f32>) -> [u32; GROUP] {
        let products = self.rows.dot(heard);
        let products = products.as_standard_layout();
        let products = products.as_slice().expect("the layout is standard").as_chunks::<GROUP>().0;
        vectorised(
            #[inline(always)]
            || {
                let (mut least, mut chosen) = ([f32::MAX; GROUP], [0; GROUP]);
                for (direction, (products, offset)) in (0..).zip(products.iter().zip(&self.offsets))
                {
                    for trial in 0..GROUP {
                        let cost = offset - 2.0 * products[trial];
                        let is_better = cost < least[trial];
                        chosen[trial] = if is_better { direction } else { chosen[trial] };
                        least[trial] = if is_better { cost } else { least[trial] };
                    }
                }
                chosen
            },
        )
    }
}

/// A draw from the von Mises-Fisher law about `aim`.
fn scattered(aim: Direction, random: &mut Random) -> Direction {
    let share = f64::from(random.between(0.0, 1.0));
    let tail = (-2.0 * POINTING_CONCENTRATION).exp();
    let along = 1.0 + (share + (1.0 - share) * tail).ln() / POINTING_CONCENTRATION;
    let across = (1.0 - along * along).max(0.0).sqrt();
    let (sine, cosine) = (TAU * f64::from(random.between(0.0, 1.0))).sin_cos();
    let first = aim.perpendicular().vector();
    let second = cross(aim.vector(), first);
    let part = |axis: usize| {
        along * aim.vector()[axis] + across * (cosine * first[axis] + sine * second[axis])
    };
    Direction::from_vector([0, 1, 2].map(part)).unwrap_or(aim)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::direction::dot;

    #[test]
    fn pointing_has_the_mean_resultant_of_its_law() {
        let mut random = Random::new(1, "pointing", 0);
        for aim in ["0,0", "130,-40", "0,90"].map(|text| text.parse::<Direction>().unwrap()) {
            let draws: Vec<_> = (0..20_000).map(|_| scattered(aim, &mut random).vector()).collect();
            let mean = [0, 1, 2].map(|axis| draws.iter().map(|x| x[axis]).sum::<f64>() / 20_000.0);
            // It is coth k - 1/k, along the aim.
            assert!((dot(mean, aim.vector()) - (1.0 - 1.0 / 23.31)).abs() < 1e-3);
            assert!(Direction::from_vector(mean).unwrap().angle_to(aim).0 < 0.3);
        }
    }
}
