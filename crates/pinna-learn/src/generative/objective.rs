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
use pinna_dsp::vector::add_scaled;
use pinna_family::{Array, Batch, Corpus, DIRECTION_DIMENSIONS};
use pinna_hrtf::Direction;
use rayon::prelude::*;

use super::config::{DIRECTION_TERM, RESPONSE_TERM, SWAP_TERM};
use super::cues::{Pooled, cue_count};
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
    /// The same sound at further directions, for which no clip is made.
    sampled: Vec<Sampled>,
}

struct Sampled {
    direction: Direction,
    /// Less the mean row.
    row: Vec<f32>,
    cues: Vec<f32>,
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
        let sampled = self.sampled_responses(batch);
        let drawn = batch.indices(clips.len()).into_par_iter().zip(&others[batch.places()]);
        let pair = |(((index, epoch), &other), sampled)| {
            self.pair(clips.start + index, epoch, other, sampled)
        };
        drawn.zip(sampled).map(pair).collect()
    }

    fn pair(
        &self,
        clip: usize,
        epoch: usize,
        other: usize,
        sampled: Vec<(Direction, Vec<f32>)>,
    ) -> Pair {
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
        let pooled = [&heard, &moved].map(|cells| Pooled::of(cells, planes));
        let dry_powers = pooled[1].dry_powers(self.responses.measured(other), planes);
        let sample = |(direction, mut row): (Direction, Vec<f32>)| {
            let cues = Pooled::through(&dry_powers, &row, planes).cues(planes);
            add_scaled(&mut row, &planes.statistics.mean_row, -1.0);
            Sampled { direction, row, cues }
        };
        Pair {
            sampled: sampled.into_iter().map(sample).collect(),
            input: planes.input(&heard),
            directions: [own, other].map(|number| grid.direction(number)),
            cues: pooled.map(|pooled| pooled.cues(planes)),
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

    /// For each example, some directions with their rows. Training takes blends from all over the
    /// sphere, and validation its own directions as they were measured.
    fn sampled_responses(&self, batch: Batch) -> Vec<Vec<(Direction, Vec<f32>)>> {
        let count = self.planes.config.responses_per_example;
        let validation = self.corpus.validation_directions();
        let draws = batch.normal("responses", DIRECTION_DIMENSIONS * count).values;
        let response = |(index, draw): (usize, &[f32; DIRECTION_DIMENSIONS])| {
            if batch.is_validation() {
                let number = validation.start + index % validation.len();
                return (
                    self.corpus.grid().direction(number),
                    self.responses.measured(number).into(),
                );
            }
            let direction = Direction::from_vector(draw.map(f64::from)).unwrap_or(Direction::FRONT);
            (direction, self.responses.blended(direction))
        };
        let first = (batch.step() * batch.whole_size() + batch.places().start) * count;
        let mut responses = (first..).zip(draws.as_chunks().0).map(response);
        batch.places().map(|_| responses.by_ref().take(count).collect()).collect()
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
        let sampled = || pairs.iter().flat_map(|pair| &pair.sampled);
        let mut cues = [0, 1].map(|which| joined(&|pair| &pair.cues[which])).concat();
        cues.extend(sampled().flat_map(|one| &one.cues));
        let cues = matrix(cues, cue_count(planes), device);
        let of_clips = |which: usize| pairs.iter().map(move |pair| pair.directions[which]);
        let mut directions: Vec<_> = of_clips(0).chain(of_clips(1)).collect();
        directions.extend(sampled().map(|one| one.direction));
        let units = directions.iter().flat_map(|at| at.vector().map(|x| x as f32)).collect();
        let units = matrix(units, DIRECTION_DIMENSIONS, device);
        let true_rows = sampled().flat_map(|one| &one.row).copied().collect();
        let true_rows = matrix(true_rows, planes.layout.width(), device);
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
            let row_errors = rows.clone().narrow(0, 2 * examples, true_rows.dims()[0]) - true_rows;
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
