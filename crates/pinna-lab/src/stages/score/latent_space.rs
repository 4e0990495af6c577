//! Where a model puts the run's own sound, from each direction of the reference head.

use pinna_corpus::Corpus;
use pinna_family::LatentMap;
use pinna_hrtf::Direction;
use rayon::prelude::*;

use crate::progress::Progress;
use crate::store::trained_model::{TrainedModel, squared_distance};

pub(super) struct LatentSpace {
    pub model: TrainedModel,
    /// For each clip of the corpus's grid.
    pub latents: Vec<Vec<f32>>,
    /// Through the training directions.
    pub map: LatentMap,
    scales: Vec<f32>,
}

impl LatentSpace {
    /// Advances `progress` once for each direction. The error says what is wrong with the model.
    pub fn new(
        model: TrainedModel,
        corpus: &Corpus,
        progress: &dyn Progress,
    ) -> Result<Self, String> {
        let versions = corpus.grid().versions();
        let of_direction = |direction: usize| {
            let encode =
                |version| model.encode(&corpus.own_example(direction * versions + version));
            progress.advance(None);
            if model.encodes_clips() {
                (0..versions).map(encode).collect()
            } else {
                vec![encode(0); versions]
            }
        };
        let directions = (0..corpus.grid().directions()).into_par_iter();
        let latents: Vec<Vec<f32>> = directions.flat_map_iter(of_direction).collect();
        let training = &latents[..corpus.training_directions().len() * versions];
        let map = fit_map(&model, corpus, training, versions)?;
        Ok(Self { scales: model.scales(), model, latents, map })
    }

    /// The direction of the training clip nearest to `latent`. The clips of direction number `own`
    /// are passed over, or each training clip would find itself.
    pub fn locate(&self, latent: &[f32], own: usize, corpus: &Corpus) -> Option<Direction> {
        let versions = corpus.grid().versions();
        let clips = 0..corpus.training_directions().len() * versions;
        let (_, nearest) = clips
            .filter(|clip| clip / versions != own)
            .map(|clip| (squared_distance(&self.latents[clip], latent, &self.scales), clip))
            .filter(|(distance, _)| distance.is_finite())
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(corpus.grid().direction(nearest / versions))
    }
}

/// The map of a model that has learnt the held-out directions too.
pub(super) fn map_of_every_direction(
    model: &TrainedModel,
    corpus: &Corpus,
) -> Result<LatentMap, String> {
    let grid = corpus.grid();
    let encode = |direction: usize| model.encode(&corpus.own_example(direction * grid.versions()));
    let latents: Vec<_> = (0..grid.directions()).into_par_iter().map(encode).collect();
    fit_map(model, corpus, &latents, 1)
}

/// `latents` holds `per_direction` vectors for each of the corpus's first directions.
fn fit_map(
    model: &TrainedModel,
    corpus: &Corpus,
    latents: &[Vec<f32>],
    per_direction: usize,
) -> Result<LatentMap, String> {
    let dimensions = model.dimensions();
    if let Some(latent) = latents.iter().find(|latent| latent.len() != dimensions) {
        return Err(format!(
            "the model `{}` encodes {} values, but states {dimensions} dimensions; make them agree",
            model.name(),
            latent.len()
        ));
    }
    let mut latents = latents.to_vec();
    if model.locator().is_some() || model.sound_space().is_some() {
        // Its first values are the direction, which needs no estimate here. A single front-back
        // reversal would make every path through it jump.
        for (clip, latent) in latents.iter_mut().enumerate() {
            let vector = corpus.grid().direction(clip / per_direction).vector();
            latent.iter_mut().zip(vector).for_each(|(value, x)| *value = x as f32);
        }
    }
    let by_direction = latents.chunks(per_direction).enumerate().map(|(number, latents)| {
        (corpus.grid().direction(number), latents.iter().map(Vec::as_slice).collect())
    });
    Ok(LatentMap::fit(&by_direction.collect::<Vec<_>>()).expect("each direction has a vector"))
}
