//! The data set: one sound from many directions, with and without noise.

mod inputs;
mod planes;
mod source;
mod split;

use std::ops::Deref;

use pinna_dsp::Sound;
use pinna_hrtf::HrirSet;
use pinna_render::Clips;

pub(crate) use inputs::{Input, Inputs, load_clips, read_set};
pub(crate) use planes::Planes;
pub(crate) use source::read_mono;
pub(crate) use split::Split;

use crate::Config;

/// Clips whose directions are numbered with the training ones first.
pub(crate) struct Dataset {
    clips: Clips,
    pub split: Split,
    /// The same directions at the rate that they were measured at.
    pub measured: HrirSet,
}

impl Dataset {
    /// `set` holds the split's directions in the split's order.
    pub fn new(config: &Config, set: HrirSet, split: Split, dry: Sound) -> Self {
        let settings = &config.settings;
        let clips = Clips::new(set.clone(), dry, &settings.data.snr_db, settings.seed);
        Self {
            clips: clips.with_frames(settings.representation.clip_samples()),
            split,
            measured: set,
        }
    }

    pub fn training_directions(&self) -> usize {
        self.split.train.len()
    }

    /// The training directions alone of `set`, which is the clips' or the measured one.
    pub fn training_part(&self, set: &HrirSet) -> HrirSet {
        set.subset(&(0..self.training_directions()).collect::<Vec<_>>())
            .expect("a split has training directions")
    }

    /// The directions that are scored and never trained on, as they were measured.
    pub fn held_out_part(&self) -> HrirSet {
        self.measured
            .subset(&(self.training_directions()..self.directions()).collect::<Vec<_>>())
            .expect("a split holds directions out")
    }

    pub fn worst_snr_db(&self) -> Option<f64> {
        (0..self.versions()).filter_map(|clip| self.snr_db(clip)).reduce(f64::min)
    }
}

impl Deref for Dataset {
    type Target = Clips;

    fn deref(&self) -> &Clips {
        &self.clips
    }
}
