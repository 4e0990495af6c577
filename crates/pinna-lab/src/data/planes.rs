//! The clips as planes, kept in memory as far as a budget allows.

use std::sync::OnceLock;

use half::f16;
use half::slice::HalfFloatSliceExt;
use pinna_learn::{Representation, TrainingData};
use rayon::prelude::*;

use super::Dataset;
use crate::run::Example;

/// Clips past this are made again at each use, which costs time but changes no value.
const BUDGET_BYTES: usize = 1536 << 20;
/// The mean is summed in runs of this many clips, so its rounding does not depend on the threads.
const CLIPS_PER_SUM: usize = 64;

pub(crate) struct Planes<'a> {
    pub dataset: &'a Dataset,
    pub representation: &'a Representation,
    kept: Vec<OnceLock<Vec<f16>>>,
}

impl<'a> Planes<'a> {
    pub fn new(dataset: &'a Dataset, representation: &'a Representation) -> Self {
        let size = representation.config();
        let fitting = BUDGET_BYTES / (4 * size.bins * size.frames * size_of::<f16>());
        let kept = vec![OnceLock::new(); fitting.min(dataset.directions() * dataset.versions())];
        Self { dataset, representation, kept }
    }

    /// Makes the planes that will be kept, so that training steps can be timed.
    pub fn fill(&self) {
        (0..self.kept.len().min(self.clips()))
            .into_par_iter()
            .for_each(|clip| drop(self.planes(clip)));
    }

    pub fn example(&self, clip: usize) -> Example {
        let response =
            &self.dataset.measured.measurements()[clip / self.dataset.versions()].response;
        Example { planes: self.planes(clip), response: Some(response.clone()) }
    }

    /// The average training clip's.
    pub fn mean(&self) -> Vec<f32> {
        let add = |mut sums: Vec<f32>, planes: Vec<f32>| {
            sums.iter_mut().zip(planes).for_each(|(sum, x)| *sum += x);
            sums
        };
        let runs = (0..self.clips()).into_par_iter().chunks(CLIPS_PER_SUM);
        let sums: Vec<_> =
            runs.filter_map(|run| run.iter().map(|&clip| self.planes(clip)).reduce(add)).collect();
        let total = sums.into_iter().reduce(add).unwrap_or_default();
        total.iter().map(|sum| sum / self.clips() as f32).collect()
    }
}

impl TrainingData for Planes<'_> {
    fn representation(&self) -> &Representation {
        self.representation
    }

    fn clips(&self) -> usize {
        self.dataset.training_directions() * self.dataset.versions()
    }

    /// Held-out clips are numbered after the training ones, and can be had too.
    fn planes(&self, clip: usize) -> Vec<f32> {
        let make = || {
            let planes = self.representation.planes(self.dataset.clip(clip));
            let mut halves = vec![f16::ZERO; planes.len()];
            halves.convert_from_f32_slice(&planes);
            halves
        };
        match self.kept.get(clip) {
            Some(slot) => slot.get_or_init(make).to_f32_vec(),
            None => make().to_f32_vec(),
        }
    }
}
