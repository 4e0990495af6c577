//! Which responses a step learns from.

use std::f64::consts::PI;
use std::ops::Range;

use pinna_dsp::vector::add_scaled;
use pinna_family::{Batch, Corpus};
use pinna_hrtf::{Direction, Measurement, SphericalMesh};
use rayon::prelude::*;

use super::FilterConfig;
use super::features::Features;

/// Gives each batch its rows of features.
pub(crate) enum ResponseSampler {
    /// Blends of one head's neighbouring directions, as generated directions will be.
    OneHead(Box<OneHead>),
    /// The responses of the corpus's examples, for the training clips with these numbers.
    ManyHeads(Corpus, Range<usize>),
}

pub(crate) struct OneHead {
    directions: Vec<Direction>,
    mesh: SphericalMesh,
    /// The deviation of the noise on each coordinate of a direction.
    jitter: f64,
    training_rows: Vec<Vec<f32>>,
    validation_rows: Vec<Vec<f32>>,
}

impl ResponseSampler {
    /// There must be a `training` measurement. Those for `validation` are taken as measured.
    pub fn of_one_head(
        features: &Features,
        training: &[Measurement],
        validation: &[Measurement],
        config: &FilterConfig,
    ) -> Self {
        let rows_of = |measurements: &[Measurement]| {
            measurements.par_iter().map(|at| features.row(&at.response)).collect()
        };
        let directions: Vec<_> = training.iter().map(|at| at.direction).collect();
        let spacing_rad = (4.0 * PI / directions.len() as f64).sqrt();
        Self::OneHead(Box::new(OneHead {
            mesh: SphericalMesh::new(&directions).expect("there is a direction"),
            directions,
            jitter: config.direction_jitter * spacing_rad,
            training_rows: rows_of(training),
            validation_rows: rows_of(validation),
        }))
    }

    /// A row for each example of `batch`.
    pub(super) fn rows(&self, batch: Batch, features: &Features) -> Vec<Vec<f32>> {
        match self {
            Self::OneHead(head) if batch.is_validation() => {
                let indices = batch.indices(head.validation_rows.len());
                indices.into_iter().map(|(index, _)| head.validation_rows[index].clone()).collect()
            }
            Self::OneHead(head) => head.blended_rows(batch),
            Self::ManyHeads(corpus, training) => {
                let clips =
                    if batch.is_validation() { batch.clips(corpus) } else { training.clone() };
                let row = |(index, epoch): (usize, usize)| {
                    features.row(corpus.example(clips.start + index, epoch).response())
                };
                batch.indices(clips.len()).into_par_iter().map(row).collect()
            }
        }
    }
}

impl OneHead {
    fn blended_rows(&self, batch: Batch) -> Vec<Vec<f32>> {
        let noise = batch.normal("directions", 3).values;
        let mut rows = Vec::new();
        for ((index, _), noise) in
            batch.indices(self.directions.len()).into_iter().zip(noise.chunks(3))
        {
            let measured = self.directions[index];
            let jittered = Direction::from_vector(std::array::from_fn(|axis| {
                measured.vector()[axis] + self.jitter * f64::from(noise[axis])
            }));
            let mut row = vec![0.0; self.training_rows[index].len()];
            for (corner, weight) in self.mesh.weights(jittered.unwrap_or(measured)) {
                add_scaled(&mut row, &self.training_rows[corner], weight as f32);
            }
            rows.push(row);
        }
        rows
    }
}
