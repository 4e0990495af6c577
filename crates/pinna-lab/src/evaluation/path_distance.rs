//! Interpolation methods, as a model sees them.

use std::path::Path;

use pinna_hrtf::{Domain, Interpolator, Method};
use rayon::prelude::*;

use crate::data::Planes;
use crate::run::{Example, StoredRun};
use crate::{LabError, Progress};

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

/// Interpolates the held-out directions of the finished run in `run` by every method, and encodes
/// the clips with its stereo model, or else its last.
pub fn path_distances(
    run: &Path,
    device: &pinna_compute::Device,
    progress: &dyn Progress,
) -> Result<Vec<PathDistance>, LabError> {
    let run = StoredRun::open(run, device)?;
    let (dataset, model) = (run.dataset()?, run.models()?.swap_remove(run.config.featured_model()));
    let (planes, map) =
        (Planes::new(&dataset, &run.representation), run.latent_map(&model, model.kind().name())?);
    let held_out = dataset.training_directions()..dataset.directions();
    let truths: Vec<_> = held_out
        .clone()
        .into_par_iter()
        .map(|number| model.encode(&planes.example(number * dataset.versions())))
        .collect();
    let path: Vec<_> =
        held_out.clone().map(|number| map.latent(dataset.direction(number))).collect();
    let distances = |name: String, latents: &[Vec<f32>]| {
        let apart = |(a, b): (&Vec<f32>, &Vec<f32>)| {
            f64::from(
                a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
                    / map.radius().max(1e-9),
            )
        };
        let [from_path, from_measured] = [&path, &truths].map(|others| {
            latents.iter().zip(others).map(apart).sum::<f64>() / latents.len() as f64
        });
        PathDistance { name, from_path, from_measured }
    };
    let blending = Method::ALL.iter().filter(|&&method| method != Method::Nearest);
    let ways: Vec<_> = [(Method::Nearest, None)]
        .into_iter()
        .chain(
            blending
                .flat_map(|&method| Domain::ALL.iter().map(move |&domain| (method, Some(domain)))),
        )
        .collect();
    let (set, mut found) =
        (dataset.training_part(&dataset.measured), vec![distances("measured".into(), &truths)]);
    progress.begin("interpolating", 0, ways.len());
    for (method, domain) in ways {
        let positions: Vec<_> = held_out
            .clone()
            .map(|number| (dataset.direction(number), dataset.split.distance_m))
            .collect();
        let Some(made) = set
            .at_positions(&positions, &Interpolator::new(&set, method, domain.unwrap_or_default()))
        else {
            continue;
        };
        let at_rate = made.resampled(run.config.rate);
        let encode = |index: usize| {
            let clip = dataset.with_noise_of(
                (held_out.start + index) * dataset.versions(),
                dataset.render(&at_rate.measurements()[index].response),
            );
            model.encode(&Example {
                planes: run.representation.planes(clip),
                response: Some(made.measurements()[index].response.clone()),
            })
        };
        let name = domain
            .map_or(method.name().into(), |domain| format!("{}, {}", method.name(), domain.name()));
        found.push(distances(
            name,
            &(0..positions.len()).into_par_iter().map(encode).collect::<Vec<_>>(),
        ));
        progress.advance(None);
    }
    progress.end();
    Ok(found)
}
