//! Which examples and random numbers a step gets.

use std::ops::Range;

use pinna_corpus::{Corpus, Example};
use pinna_dsp::Random;

use crate::{Array, TrainingPlan};

/// One step's examples and random numbers, or one device's share of them.
///
/// All of it follows from the seed, the stage and the step. A learner that draws from nothing
/// else gives the same result however often it is stopped and resumed.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    seed: u64,
    stage: &'static str,
    step: usize,
    is_validation: bool,
    /// The number of examples over all devices.
    whole_size: usize,
    /// The start and end of this share within the whole batch.
    bounds: [usize; 2],
}

impl Batch {
    pub(crate) fn training(plan: &TrainingPlan, step: usize) -> Self {
        Self {
            seed: plan.seed,
            stage: plan.stage,
            step,
            is_validation: false,
            whole_size: plan.batch,
            bounds: [0, plan.batch],
        }
    }

    pub(crate) fn validation(plan: &TrainingPlan, number: usize) -> Self {
        Self { is_validation: true, ..Self::training(plan, number) }
    }

    /// The step within the stage, or the number of a validation batch. It counts from 0.
    pub fn step(&self) -> usize {
        self.step
    }

    /// Whether its examples are to come from the validation part.
    pub fn is_validation(&self) -> bool {
        self.is_validation
    }

    /// The number of examples in this share.
    pub fn size(&self) -> usize {
        self.places().len()
    }

    /// The number of examples over all devices.
    pub fn whole_size(&self) -> usize {
        self.whole_size
    }

    /// Where this share lies within the whole batch.
    pub fn places(&self) -> Range<usize> {
        self.bounds[0]..self.bounds[1]
    }

    /// The share of device `index` of `count`, if any examples are left for it.
    pub fn share(self, index: usize, count: usize) -> Option<Self> {
        let bounds = [index, index + 1].map(|end| (end * self.whole_size).div_ceil(count));
        (bounds[0] < bounds[1]).then_some(Self { bounds, ..self })
    }

    /// Standard normal numbers, as `[example, width]`. Sharing the batch does not change them.
    pub fn normal(&self, purpose: &str, width: usize) -> Array {
        let whole = self.random(purpose).normal(self.whole_size * width);
        Array {
            shape: vec![self.size(), width],
            values: whole[self.bounds[0] * width..self.bounds[1] * width].into(),
        }
    }

    /// A stream of random numbers for the whole batch. Each `purpose` has its own.
    pub fn random(&self, purpose: &str) -> Random {
        self.random_at(purpose, self.step)
    }

    fn random_at(&self, purpose: &str, index: usize) -> Random {
        let part = if self.is_validation { " validation" } else { "" };
        Random::new(self.seed, &format!("{}{part} {purpose}", self.stage), index as u64)
    }

    /// For each example of this share: its index among `count`, and the epoch that it falls in.
    /// Each epoch takes every index once, in a new order.
    ///
    /// # Panics
    /// If `count` is 0.
    pub fn indices(&self, count: usize) -> Vec<(usize, usize)> {
        let first = self.step * self.whole_size + self.bounds[0];
        let shuffled = |epoch: usize| {
            let order = self.random_at("order", epoch).permutation(count);
            order.into_iter().map(move |index| (index, epoch))
        };
        (first / count..).flat_map(shuffled).skip(first % count).take(self.size()).collect()
    }

    /// The numbers of the corpus's clips that it is drawn from: the training or the validation ones.
    pub fn clips(&self, corpus: &Corpus) -> Range<usize> {
        let directions = if self.is_validation {
            corpus.validation_directions()
        } else {
            corpus.training_directions()
        };
        let versions = corpus.grid().versions();
        directions.start * versions..directions.end * versions
    }

    /// This share's examples.
    pub fn examples(&self, corpus: &Corpus) -> Vec<Example> {
        let clips = self.clips(corpus);
        let example = |(index, epoch)| corpus.example(clips.start + index, epoch);
        self.indices(clips.len()).into_iter().map(example).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn every_epoch_takes_every_example_once(size in 1..9usize, count in 1..20usize, seed: u64) {
            let plan = TrainingPlan::new("stage", count, size, seed);
            let mut drawn: Vec<_> =
                (0..count).flat_map(|step| plan.training_batch(step).indices(count)).collect();
            drawn.sort_unstable();
            let expected: Vec<_> =
                (0..count).flat_map(|index| (0..size).map(move |epoch| (index, epoch))).collect();
            prop_assert_eq!(drawn, expected);
        }

        #[test]
        fn the_shares_make_up_the_batch(size in 1..9usize, devices in 1..11usize, step in 0..50usize) {
            let whole = TrainingPlan::new("stage", 50, size, 1).training_batch(step);
            let shares = || (0..devices).filter_map(|index| whole.share(index, devices));
            let indices: Vec<_> = shares().flat_map(|share| share.indices(7)).collect();
            let noise: Vec<_> = shares().flat_map(|share| share.normal("noise", 3).values).collect();
            prop_assert_eq!(indices, whole.indices(7));
            prop_assert_eq!(noise, whole.normal("noise", 3).values);
        }
    }
}
