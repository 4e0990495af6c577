//! Interpolation methods, as a model sees them.

use std::path::Path;

use pinna_compute::Device;
use pinna_hrtf::{Domain, Interpolator, Method};
use rayon::prelude::*;

use crate::baselines::training_part;
use crate::error::LabError;
use crate::lab::Lab;
use crate::progress::Progress;
use crate::store::run::Run;

/// How far one way of making clips falls from a model's latent path. Distances are means over the
/// held-out directions, as shares of the latent space's RMS radius.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathDistance {
    /// The method and its domain, or `measured` for the true clips.
    pub name: String,
    /// From the vector that `generate` takes for the direction.
    pub from_path: f64,
    /// From the true clip's vector.
    pub from_measured: f64,
}

impl Lab {
    /// Interpolates the held-out directions of the finished run in `run` by every method, and
    /// encodes the run's own sound through them with the model that its report leads with.
    pub fn path_distances(
        &self,
        run: &Path,
        device: &Device,
        progress: &dyn Progress,
    ) -> Result<Vec<PathDistance>, LabError> {
        let run = Run::open_for_sound(&self.catalogue, run, device)?;
        let corpus = run.reference_corpus()?;
        let grid = corpus.grid();
        let (model, map) = run.scored_models_with_maps()?.swap_remove(run.config.featured_model());
        let examples: Vec<_> = corpus
            .held_out_directions()
            .map(|number| corpus.own_example(number * grid.versions()))
            .collect();
        let truths: Vec<_> = examples.par_iter().map(|example| model.encode(example)).collect();
        let path: Vec<_> = examples.iter().map(|example| map.latent(example.direction())).collect();
        let radius = map.radius().max(1e-9);
        let distances = |name: String, latents: &[Vec<f32>]| PathDistance {
            name,
            from_path: mean_distance(latents, &path, radius),
            from_measured: mean_distance(latents, &truths, radius),
        };

        let training = training_part(&corpus, corpus.measured());
        let distance_m = corpus.split().distance_m();
        let positions: Vec<_> =
            examples.iter().map(|example| (example.direction(), distance_m)).collect();
        let ways = ways_to_interpolate();
        let mut found = vec![distances("measured".into(), &truths)];
        progress.begin("interpolating", 0, ways.len());
        for (name, method, domain) in ways {
            let interpolator = Interpolator::new(&training, method, domain);
            let Some(made) = training.at_positions(&positions, &interpolator) else { continue };
            let at_clip_rate = made.resampled(run.config.rate);
            let encode = |index: usize| {
                let clip = grid.render(&at_clip_rate.measurements()[index].response);
                let response = made.measurements()[index].response.clone();
                model.encode(&examples[index].with_estimate(
                    positions[index].0,
                    clip,
                    Some(response),
                ))
            };
            let latents: Vec<_> = (0..positions.len()).into_par_iter().map(encode).collect();
            found.push(distances(name, &latents));
            progress.advance(None);
        }
        progress.end();
        Ok(found)
    }
}

/// Each method in each domain, with a name. The nearest direction is the same in every domain.
fn ways_to_interpolate() -> Vec<(String, Method, Domain)> {
    let mut ways = vec![(Method::Nearest.name().into(), Method::Nearest, Domain::default())];
    for &method in Method::ALL.iter().filter(|&&method| method != Method::Nearest) {
        for &domain in Domain::ALL {
            ways.push((format!("{}, {}", method.name(), domain.name()), method, domain));
        }
    }
    ways
}

/// The mean distance between each vector and its counterpart, as a share of `radius`.
fn mean_distance(latents: &[Vec<f32>], others: &[Vec<f32>], radius: f32) -> f64 {
    let distance = |(a, b): (&Vec<f32>, &Vec<f32>)| {
        let squares = a.iter().zip(b).map(|(a, b)| (a - b).powi(2));
        f64::from(squares.sum::<f32>().sqrt() / radius)
    };
    latents.iter().zip(others).map(distance).sum::<f64>() / latents.len() as f64
}
