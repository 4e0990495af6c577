//! The data set: one sound from many directions, with and without noise.

mod inputs;
mod planes;
mod source;
mod split;

use pinna_dsp::{Binaural, Random, Sound};
use pinna_hrtf::{Direction, Hrir, HrirSet};

pub(crate) use inputs::{Input, Inputs, read_set};
pub(crate) use planes::Planes;
pub(crate) use source::read_mono;
pub(crate) use split::Split;

use crate::Config;

/// Directions are numbered with the training ones first, and clips by direction, then by SNR.
pub(crate) struct Dataset {
    /// The directions in use, at the run's rate.
    pub set: HrirSet,
    pub split: Split,
    pub dry: Sound,
    snr_db: Vec<f64>,
    seed: u64,
    clip_samples: usize,
}

impl Dataset {
    /// `set` holds the split's directions in the split's order.
    pub fn new(config: &Config, set: HrirSet, split: Split, dry: Sound) -> Self {
        let settings = &config.settings;
        let clip_samples = settings.representation.clip_samples();
        Self {
            set,
            split,
            dry,
            snr_db: settings.data.snr_db.clone(),
            seed: settings.seed,
            clip_samples,
        }
    }

    pub fn directions(&self) -> usize {
        self.set.measurements().len()
    }

    pub fn training_directions(&self) -> usize {
        self.split.train.len()
    }

    pub fn direction(&self, number: usize) -> Direction {
        self.set.measurements()[number].direction
    }

    /// A name for a direction's files, such as `0042_az90_el-10`.
    pub fn file_stem(&self, number: usize) -> String {
        let direction = self.direction(number);
        let [azimuth, elevation] =
            [direction.azimuth(), direction.elevation()].map(|angle| angle.0.round() as i32);
        format!("{number:04}_az{azimuth}_el{elevation}")
    }

    /// The training directions alone.
    pub fn training_set(&self) -> HrirSet {
        let numbers: Vec<usize> = (0..self.training_directions()).collect();
        self.set.subset(&numbers).expect("a split has training directions")
    }

    /// Clips for each direction.
    pub fn versions(&self) -> usize {
        self.snr_db.len().max(1)
    }

    /// `None` for a clip without noise.
    pub fn snr_db(&self, clip: usize) -> Option<f64> {
        self.snr_db.get(clip % self.versions()).copied()
    }

    pub fn worst_snr_db(&self) -> Option<f64> {
        self.snr_db.iter().copied().reduce(f64::min)
    }

    /// The dry sound through `response`, at the clips' length.
    pub fn render(&self, response: &Hrir) -> Binaural {
        response.apply(&self.dry.samples).resized(self.clip_samples)
    }

    /// A direction's clip without noise.
    pub fn reference(&self, direction: usize) -> Binaural {
        self.render(&self.set.measurements()[direction].response)
    }

    /// What a model sees.
    pub fn clip(&self, clip: usize) -> Binaural {
        self.with_noise_of(clip, self.reference(clip / self.versions()))
    }

    /// `sound` with the noise that belongs to `clip`.
    pub fn with_noise_of(&self, clip: usize, sound: Binaural) -> Binaural {
        match self.snr_db(clip) {
            Some(snr_db) => {
                sound.with_noise(snr_db, &mut Random::new(self.seed, "clip noise", clip as u64))
            }
            None => sound,
        }
    }
}
