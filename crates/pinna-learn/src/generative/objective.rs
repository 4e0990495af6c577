//! Batches, and the loss on them.
//!
//! An example is one sound from two directions. The sound's vector is encoded from the first clip,
//! and must decode both. As in a VAE whose labels are observed (Kingma et al. 2014), the decoder gets
//! the true directions while it learns, and the encoder is drawn towards them.

use std::sync::Arc;

use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{
    Loss, LossFn, Objective, kl_divergence, sample_posterior, summed_squared_error, tensor,
};
use pinna_family::{Array, Batch, Corpus, DIRECTION_DIMENSIONS};
use pinna_hrtf::Direction;
use rayon::prelude::*;

use super::config::{DIRECTION_TERM, RESPONSE_TERM, SWAP_TERM};
use super::network::{Network, bumps, input_tensor};
use super::planes::{Planes, Target};
use super::responses::Responses;
use crate::dense::matrix;

pub(super) struct GenerativeObjective<'a> {
    corpus: &'a Corpus,
    planes: Arc<Planes>,
    responses: Responses,
    /// Whether a registered term needs the decoded levels.
    shows_reconstruction: bool,
}

/// One sound from its own direction and from another. Arrays of two are in that order.
struct Pair {
    input: Vec<f32>,
    directions: [Direction; 2],
    cues: [Vec<f32>; 2],
    targets: [Target; 2],
}

impl<'a> GenerativeObjective<'a> {
    pub fn new(corpus: &'a Corpus, planes: Arc<Planes>, shows_reconstruction: bool) -> Self {
        Self {
            corpus,
            responses: Responses::new(corpus, planes.layout),
            planes,
            shows_reconstruction,
        }
    }

    fn pairs(&self, batch: Batch) -> Vec<Pair> {
        let clips = batch.clips(self.corpus);
        let versions = self.corpus.grid().versions();
        let directions = Vec::from_iter(clips.start / versions..clips.end / versions);
        let mut random = batch.random("other directions");
        let others: Vec<usize> =
            (0..batch.whole_size()).map(|_| *random.pick(&directions)).collect();
        let drawn = batch.indices(clips.len()).into_par_iter().zip(&others[batch.places()]);
        drawn.map(|((index, epoch), &other)| self.pair(clips.start + index, epoch, other)).collect()
    }

    fn pair(&self, clip: usize, epoch: usize, other: usize) -> Pair {
        let (planes, grid) = (&self.planes, self.corpus.grid());
        let example = self.corpus.example(clip, epoch);
        let own = clip / grid.versions();
        let heard = planes.cells(example.clip().clone());
        let clean = planes.cells(example.reference());
        let moved =
            planes.cells(grid.set().measurements()[other].response.apply(&example.dry().samples));
        let target = |cells, number| {
            let mut target = planes.target(cells, self.responses.measured(number));
            self.remove_means(&mut target.levels);
            target
        };
        Pair {
            input: planes.input(&heard),
            directions: [own, other].map(|number| grid.direction(number)),
            cues: [&heard, &moved].map(|cells| planes.cues(cells)),
            targets: [target(&clean, own), target(&moved, other)],
        }
    }

    /// Both branches decode what is left without the mean sound and the mean gains.
    fn remove_means(&self, levels: &mut [f32]) {
        let Planes { config, statistics, layout, .. } = &*self.planes;
        for (ear, gains) in
            levels.chunks_mut(config.cells()).zip(layout.gains(&statistics.mean_row))
        {
            let means = statistics.mean_levels.chunks(config.bins);
            for (frame, means) in ear.chunks_mut(config.bins).zip(means) {
                for (level, (mean, gain)) in frame.iter_mut().zip(means.iter().zip(gains)) {
                    *level -= mean + gain;
                }
            }
        }
    }

    /// Directions with their rows, less the mean. Training takes blends from all over the sphere,
    /// and validation its own directions as they were measured.
    fn responses(&self, batch: Batch, count: usize) -> (Vec<Direction>, Vec<f32>) {
        let mut directions = Vec::new();
        let mut rows = Vec::new();
        let validation = self.corpus.validation_directions();
        let draws = batch.normal("responses", DIRECTION_DIMENSIONS * count).values;
        let first = (batch.step() * batch.whole_size() + batch.places().start) * count;
        for (index, draw) in (first..).zip(draws.as_chunks::<DIRECTION_DIMENSIONS>().0) {
            let (direction, row) = if batch.is_validation() {
                let number = validation.start + index % validation.len();
                (self.corpus.grid().direction(number), self.responses.measured(number).into())
            } else {
                let direction =
                    Direction::from_vector(draw.map(f64::from)).unwrap_or(Direction::FRONT);
                (direction, self.responses.blended(direction))
            };
            directions.push(direction);
            rows.extend(row.iter().zip(&self.planes.statistics.mean_row).map(|(x, mean)| x - mean));
        }
        (directions, rows)
    }
}

impl Objective for GenerativeObjective<'_> {
    type Network = Network;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Network> {
        let planes = &self.planes;
        let config = &planes.config;
        let [examples, frames, bins] = [batch.size(), config.frames, config.bins];
        let pairs = self.pairs(batch);
        let joined =
            |part: &dyn Fn(&Pair) -> &[f32]| Vec::from_iter(pairs.iter().map(part)).concat();
        let input = input_tensor(joined(&|pair| &pair.input), planes, device);
        let of_ears =
            |values| tensor::<4>(Array { shape: vec![examples, 2, frames, bins], values }, device);
        let targets = [0, 1].map(|which| {
            let levels = of_ears(joined(&|pair| &pair.targets[which].levels));
            (levels, of_ears(joined(&|pair| &pair.targets[which].weights)))
        });

        // The examples' own directions come first, then the others, then the sampled ones.
        let cues = [0, 1].map(|which| joined(&|pair| &pair.cues[which])).concat();
        let cues = matrix(cues, planes.cue_count(), device);
        let of_clips = |which: usize| pairs.iter().map(move |pair| pair.directions[which]);
        let mut directions: Vec<_> = of_clips(0).chain(of_clips(1)).collect();
        let units = directions.iter().flat_map(|at| at.vector().map(|x| x as f32)).collect();
        let units = matrix(units, DIRECTION_DIMENSIONS, device);
        let (sampled, true_rows) = self.responses(batch, config.responses_per_example);
        let true_rows = matrix(true_rows, planes.layout.width(), device);
        directions.extend(&sampled);
        let bumps = bumps(&directions, config.direction_bumps, device);

        let shows_reconstruction = self.shows_reconstruction;
        Box::new(move |network| {
            let (mean, log_variance) = network.encode_sound(input);
            let sounds = network.decode_sound(sample_posterior(&mean, &log_variance, batch));
            let sounds = sounds.reshape([examples, 1, frames, bins]);
            let rows = network.decode_response(bumps);
            let levels = |which: usize| -> Tensor<4> {
                let gains =
                    rows.clone().narrow(0, which * examples, examples).narrow(1, 0, 2 * bins);
                sounds.clone() + gains.reshape([examples, 2, 1, bins])
            };
            let error = |which: usize| {
                let (target, weights) = targets[which].clone();
                summed_squared_error((levels(which) - target) * weights)
            };
            let row_errors = rows.clone().narrow(0, 2 * examples, sampled.len()) - true_rows;
            let loss = Loss::vae(error(0), kl_divergence(mean, log_variance))
                .with_term(SWAP_TERM, error(1))
                .with_term(
                    DIRECTION_TERM,
                    summed_squared_error(network.encode_direction(cues) - units),
                )
                .with_term(RESPONSE_TERM, summed_squared_error(row_errors));
            if shows_reconstruction {
                return loss.with_reconstruction(levels(0), targets[0].0.clone());
            }
            loss
        })
    }
}
