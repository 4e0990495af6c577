//! The corpus: directions in their parts, and an example for each clip and epoch.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use pinna_dsp::{Ears, SampleRate, Sound};
use pinna_hrtf::{Hrir, HrirSet};
use pinna_progress::Progress;
use pinna_render::Clips;

use crate::directions::{chosen_directions, mirror_warning};
use crate::source::{load_source, max_dry_samples};
use crate::{CorpusConfig, CorpusError, Example, Input, Inputs, Part, Split, read_set};

/// Binaural clips to train on and to score, each made when it is asked for. Cloning is cheap.
///
/// Directions are numbered with the training ones first, then the scored ones, then those for
/// validation. A clip's number is `direction * versions + version`, with a version for each SNR.
#[derive(Clone)]
pub struct Corpus(Arc<Content>);

struct Content {
    config: CorpusConfig,
    split: Split,
    grid: Clips,
    measured: HrirSet,
    mean_response: OnceLock<Hrir>,
}

impl Corpus {
    /// Reads and checks all that `config` names, and draws the split.
    pub fn load(
        config: &CorpusConfig,
        _progress: &dyn Progress,
    ) -> Result<(Self, Inputs), CorpusError> {
        let rate = config.check()?;
        let data = &config.data;
        let mut inputs = Inputs::default();
        let whole = read_set(&data.hrtf)?;
        let chosen = chosen_directions(&whole, &data.hrtf, data.max_directions, &mut inputs.notes)?;
        inputs.warnings.extend(mirror_warning(&whole));
        let split = Split::of_directions(&whole, &chosen, config, &mut inputs.notes)?;
        let measured = split.select(&whole)?;
        if whole.rate() != rate {
            inputs
                .notes
                .push(format!("The responses were resampled from {} to {rate}.", whole.rate()));
        }
        let taps = measured.resampled(rate).length();
        let max_samples = max_dry_samples(config, rate, &data.hrtf, taps)?;
        let (own_sound, source) = load_source(config, rate, max_samples, &mut inputs.notes)?;
        inputs.hrtf = Some(Input::hrtf(&data.hrtf)?);
        inputs.source = Some(source);
        Ok((Self::assemble(config, split, measured, own_sound), inputs))
    }

    /// The corpus of a stored run, from its split and its own sound.
    /// A split that does not fit the files is a [`CorpusError::Setting`].
    pub fn restore(
        config: &CorpusConfig,
        split: Split,
        own_sound: Sound,
        _progress: &dyn Progress,
    ) -> Result<Self, CorpusError> {
        Self::restore_reference(config, split, own_sound)
    }

    /// As [`restore`](Self::restore), but with the [`grid`](Self::grid) alone.
    /// It reads no other sound or head, and is not varied.
    pub fn restore_reference(
        config: &CorpusConfig,
        split: Split,
        own_sound: Sound,
    ) -> Result<Self, CorpusError> {
        config.check()?;
        let measured = split.select(&read_set(&config.data.hrtf)?)?;
        Ok(Self::assemble(config, split, measured, own_sound))
    }

    fn assemble(config: &CorpusConfig, split: Split, measured: HrirSet, own_sound: Sound) -> Self {
        let grid = Clips::new(measured.clone(), own_sound, &config.data.snr_db, config.seed)
            .with_frames(config.clip_samples());
        let config = config.clone();
        Self(Arc::new(Content { config, split, grid, measured, mean_response: OnceLock::new() }))
    }

    /// What belongs to which part.
    pub fn split(&self) -> &Split {
        &self.0.split
    }

    /// The clips' rate.
    pub fn rate(&self) -> SampleRate {
        self.0.grid.dry().rate
    }

    /// Samples per ear in each clip.
    pub fn clip_samples(&self) -> usize {
        self.0.grid.frames()
    }

    /// The lowest SNR of any clip, or `None` if no noise is added.
    pub fn worst_snr_db(&self) -> Option<f64> {
        self.0.config.data.snr_db.iter().copied().reduce(f64::min)
    }

    /// The run's own sound from each of the reference head's directions, at each SNR.
    pub fn grid(&self) -> &Clips {
        &self.0.grid
    }

    /// The grid's directions, at the rate that they were measured at.
    pub fn measured(&self) -> &HrirSet {
        &self.0.measured
    }

    /// The numbers of the directions that are trained on.
    pub fn training_directions(&self) -> Range<usize> {
        0..self.0.split.train.len()
    }

    /// The numbers of the directions that are scored.
    pub fn held_out_directions(&self) -> Range<usize> {
        let start = self.training_directions().end;
        start..start + self.0.split.held_out.len()
    }

    /// The numbers of the directions for validation, which may be none.
    /// They are the held-out ones if the corpus is [scored on](Self::scored_on) validation.
    pub fn validation_directions(&self) -> Range<usize> {
        let held_out = self.held_out_directions();
        if self.scored_on() == Part::Validation {
            return held_out;
        }
        held_out.end..held_out.end + self.0.split.validation.len()
    }

    /// The part that the held-out directions belong to.
    pub fn scored_on(&self) -> Part {
        self.0.config.data.score_on
    }

    /// Whether examples differ from the grid's, in their sounds or their heads.
    pub fn is_varied(&self) -> bool {
        self.has_many_sounds() || self.has_many_heads()
    }

    /// Whether examples take their sounds from `data.sounds`.
    pub fn has_many_sounds(&self) -> bool {
        false
    }

    /// Whether examples take their heads from `data.subjects`.
    pub fn has_many_heads(&self) -> bool {
        false
    }

    /// What the scored examples have that training never saw: `directions`, and `sounds` and
    /// `people` where that is so.
    pub fn unseen(&self) -> Vec<&'static str> {
        vec!["directions"]
    }

    /// The sizes of the parts, in a sentence or a few.
    pub fn summary(&self) -> String {
        let split = &self.0.split;
        let mut text = format!(
            "Training on {} directions ({} clips), with {} directions held out",
            split.train.len(),
            split.train.len() * self.0.grid.versions(),
            split.held_out.len()
        );
        if !split.validation.is_empty() {
            text += &format!(" and {} for validation", split.validation.len());
        }
        text + "."
    }

    /// The example for a clip in an epoch, which follows from the seed alone.
    ///
    /// # Panics
    /// If the grid has no such clip.
    pub fn example(&self, clip: usize, _epoch: usize) -> Example {
        self.own_example(clip)
    }

    /// The grid's example: the run's own sound on the reference head.
    ///
    /// # Panics
    /// If the grid has no such clip.
    pub fn own_example(&self, clip: usize) -> Example {
        Example::of_grid(self.clone(), clip)
    }

    /// The tap-wise mean of the reference head's training responses, at the measured rate.
    pub(crate) fn mean_response(&self) -> &Hrir {
        self.0.mean_response.get_or_init(|| {
            let measured = self.measured();
            let training = &measured.measurements()[self.training_directions()];
            let mut sums = Ears::new(vec![0.0; measured.length()], vec![0.0; measured.length()]);
            for measurement in training {
                for (sums, taps) in sums.as_mut().zip(measurement.response.taps().as_ref()) {
                    sums.iter_mut().zip(taps).for_each(|(sum, &tap)| *sum += f64::from(tap));
                }
            }
            let count = training.len() as f64;
            let means = sums.map(|sums| sums.iter().map(|sum| (sum / count) as f32).collect());
            Hrir::new(means, measured.rate())
        })
    }
}

impl fmt::Debug for Corpus {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Corpus").field(&self.summary()).finish()
    }
}
