//! Log magnitude and wrapped phase, each scaled to ±1.

use std::f32::consts::PI;

use pinna_dsp::{Binaural, Complex32, Ears, Mclt};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{extent, level_db, transposed};
use crate::convolutional::config::{Phase, RepresentationConfig};
use crate::convolutional::tuning::RepresentationTuning;

#[derive(Clone, Debug)]
pub(super) struct Polar {
    mclt: Mclt,
    phase: Phase,
    griffin_lim_iterations: usize,
    pub statistics: Statistics,
}

/// A cell's level is `middle_db + half_range_db · value`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Statistics {
    middle_db: f32,
    half_range_db: f32,
}

impl Polar {
    pub fn new(
        config: &RepresentationConfig,
        tuning: RepresentationTuning,
        statistics: Statistics,
    ) -> Self {
        Self {
            mclt: Mclt::new(config.bins),
            phase: config.phase,
            griffin_lim_iterations: tuning.griffin_lim_iterations,
            statistics,
        }
    }

    pub fn fit(
        config: &RepresentationConfig,
        tuning: RepresentationTuning,
        clips: usize,
        clip: impl Fn(usize) -> Binaural + Sync,
    ) -> Self {
        let mclt = Mclt::new(config.bins);
        let levels =
            |index| clip(index).ears.into_iter().flat_map(|ear| mclt.forward(&ear)).map(level_db);
        let extents: Vec<_> =
            (0..clips).into_par_iter().map(|index| extent(levels(index))).collect();
        let [low, high] = extent(extents.concat());
        let half_range_db = ((high - low) / 2.0).max(1.0);
        Self::new(config, tuning, Statistics { middle_db: (high + low) / 2.0, half_range_db })
    }

    pub fn planes(&self, clip: &Binaural) -> Ears<Vec<f32>> {
        let Statistics { middle_db, half_range_db } = self.statistics;
        clip.ears.as_ref().map(|ear| {
            let cells = transposed(&self.mclt.forward(ear), self.mclt.bins());
            let scaled = |&cell| ((level_db(cell) - middle_db) / half_range_db).clamp(-1.0, 1.0);
            cells.iter().map(scaled).chain(cells.iter().map(|cell| cell.arg() / PI)).collect()
        })
    }

    pub fn audio(&self, planes: Ears<&[f32]>, encoded: Option<Ears<&[f32]>>) -> Ears<Vec<f32>> {
        let Statistics { middle_db, half_range_db } = self.statistics;
        let with_phases = encoded.filter(|_| self.phase == Phase::Original).unwrap_or(planes);
        planes.zip(with_phases).map(|(planes, with_phases)| {
            let cells = planes.len() / 2;
            let cell = |(level, phase): (&f32, &f32)| {
                Complex32::from_polar(
                    10f32.powf((middle_db + half_range_db * level) / 20.0),
                    PI * phase,
                )
            };
            let wanted: Vec<_> =
                planes[..cells].iter().zip(&with_phases[cells..]).map(cell).collect();
            let wanted = transposed(&wanted, cells / self.mclt.bins());
            let iterations =
                if self.phase == Phase::GriffinLim { self.griffin_lim_iterations } else { 0 };
            (0..iterations).fold(self.mclt.inverse(&wanted), |samples, _| {
                let mut found = self.mclt.forward(&samples);
                for (cell, wanted) in found.iter_mut().zip(&wanted) {
                    *cell *= (wanted.norm_sqr() / (cell.norm_sqr() + 1e-30)).sqrt();
                }
                self.mclt.inverse(&found)
            })
        })
    }
}
