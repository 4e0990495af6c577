//! One model's latent space, for moving through it by hand.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use pinna_compute::Device;
use pinna_dsp::{Resampler, SampleRate, Sound};
use pinna_family::{DIRECTION_DIMENSIONS, principal_components, t_sne};
use pinna_hrtf::{Direction, Hrir};
use rayon::prelude::*;

use crate::error::LabError;
use crate::lab::Lab;
use crate::store::run::Run;
use crate::store::tables::read_latents;
use crate::store::trained_model::{TrainedModel, squared_distance};

/// More would make t-SNE slow and a map crowded.
const MAX_CLIPS: usize = 1500;
/// This lies far past any trained model's range, and is still safe in single precision.
const MAX_LATENT_VALUE: f32 = 1e6;

/// A direction of the run's data set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExploredClip {
    /// Where it is.
    pub direction: Direction,
    /// Whether the model never saw it.
    pub is_held_out: bool,
    /// Its encoding.
    pub latent: Vec<f32>,
    /// The measured counterpart of what [`Explorer::decode`] gives.
    pub reference: Hrir,
}

/// A sound that a model has learnt, if it [decodes sounds](pinna_family::SoundSpace).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExploredSound {
    /// As `generate --sound` takes it.
    pub name: String,
    /// The values that a whole latent vector ends with.
    pub latent: Vec<f32>,
    /// Its place on the first two principal components of all such sounds.
    pub point: [f64; 2],
}

/// A finished run's model, with the vectors that `generate --latent-path` takes.
pub struct Explorer {
    model: TrainedModel,
    clips: Vec<ExploredClip>,
    scales: Vec<f32>,
    rate: SampleRate,
    seed: u64,
}

// A trained model is only ever read.
impl UnwindSafe for Explorer {}
impl RefUnwindSafe for Explorer {}

impl Lab {
    /// Opens a model of the finished run in `run`. Everything that the explorer gives is at `rate`.
    pub fn explore(&self, run: &Path, model: &str, rate: SampleRate) -> Result<Explorer, LabError> {
        let run = Run::open_for_sound(&self.catalogue, run, &Device::cpu())?;
        let (model, _) = run.model_for_use(run.model_named(model)?)?;
        let corpus = run.reference_corpus()?;
        let grid = corpus.grid();
        // A refitted model has a space of its own, which latents.csv does not hold.
        let is_refitted = model.refit_stage.is_some();
        let stored =
            if is_refitted { None } else { Some(read_latents(&run.directory, &model, &corpus)?) };

        let numbers: Vec<_> =
            (0..grid.directions()).step_by(grid.directions().div_ceil(MAX_CLIPS)).collect();
        let set =
            corpus.measured().subset(&numbers).expect("a corpus has directions").resampled(rate);
        let dry = resampled(&model.own_sound, rate);
        let mut clips = Vec::new();
        for (measurement, number) in set.measurements().iter().zip(numbers) {
            let clip = number * grid.versions();
            let latent = match &stored {
                Some(latents) => latents[clip].clone(),
                None => model.encode(&corpus.own_example(clip)),
            };
            let reference = if model.decodes_filters {
                measurement.response.clone()
            } else {
                Hrir::new(measurement.response.apply(&dry.samples).ears, rate)
            };
            let is_held_out = !is_refitted && !corpus.training_directions().contains(&number);
            let direction = measurement.direction;
            clips.push(ExploredClip { direction, is_held_out, latent, reference });
        }
        Ok(Explorer {
            scales: model.scales(),
            model,
            clips,
            rate,
            seed: run.config.settings.seed(),
        })
    }
}

impl Explorer {
    /// One for each direction, or for an even sample of over 1500.
    pub fn clips(&self) -> &[ExploredClip] {
        &self.clips
    }

    /// What each dimension is multiplied by, wherever vectors are compared or plotted.
    pub fn scales(&self) -> &[f32] {
        &self.scales
    }

    /// If not, it decodes clips of its own sound.
    pub fn decodes_filters(&self) -> bool {
        self.model.decodes_filters
    }

    /// The run's own sound.
    pub fn sound(&self) -> Sound {
        resampled(&self.model.own_sound, self.rate)
    }

    /// The sounds that it has learnt. There are none unless the model decodes sounds.
    pub fn sounds(&self) -> Vec<ExploredSound> {
        let Some(space) = self.model.sound_space() else { return Vec::new() };
        let latents: Vec<_> =
            space.sounds().par_iter().map(|(_, dry)| space.encode_sound(dry)).collect();
        // Repeats change no component, and make two sounds enough to find them.
        let vectors = Vec::from_iter(latents.iter().map(Vec::as_slice)).repeat(2);
        let points =
            principal_components(&vectors, &[]).map(|found| found.points).unwrap_or_default();
        let sound = |(index, latent): (usize, &Vec<f32>)| ExploredSound {
            name: space.sounds()[index].0.clone(),
            latent: latent.clone(),
            point: points.get(index).copied().unwrap_or_default(),
        };
        latents.iter().enumerate().map(sound).collect()
    }

    /// The sound that a whole `latent` vector holds. `None` if the model decodes no sounds, or the
    /// vector has another length than the model's.
    pub fn decode_sound(&self, latent: &[f32]) -> Option<Sound> {
        let space = self.model.sound_space().filter(|_| latent.len() == self.scales.len())?;
        Some(resampled(&space.decode_sound(&latent[DIRECTION_DIMENSIONS..]), self.rate))
    }

    /// The clips on their first two principal components, and each one's share of the variance.
    /// `None` if all are alike.
    pub fn principal_components(&self) -> Option<(Vec<[f64; 2]>, [f64; 2])> {
        self.with_scaled(|vectors| principal_components(vectors, &[]))
            .map(|found| (found.points, found.variance_shares))
    }

    /// The clips by t-SNE, which takes seconds. `None` if all are alike.
    pub fn t_sne(&self) -> Option<Vec<[f64; 2]>> {
        self.with_scaled(|vectors| t_sne(vectors, self.seed))
    }

    /// The filter, or the clip, and the place of the nearest of the clips. `None` unless `latent`
    /// has a finite value for each dimension, and so has the result.
    pub fn decode(&self, latent: &[f32]) -> Option<(Hrir, usize)> {
        let is_in_range = latent.iter().all(|value| value.abs() <= MAX_LATENT_VALUE);
        if latent.len() != self.scales.len() || !is_in_range {
            return None;
        }
        let decoded = match self.model.decode_filter(latent) {
            Some(filter) => filter.response(self.rate),
            None => {
                let clip = self.model.generate(latent, &self.model.own_sound);
                let at_rate =
                    |samples| resampled(&Sound { samples, rate: clip.rate }, self.rate).samples;
                Hrir::new(clip.ears.map(at_rate), self.rate)
            }
        };
        let distance = |clip: &ExploredClip| squared_distance(&clip.latent, latent, &self.scales);
        let nearest =
            self.clips.iter().map(distance).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?.0;
        let is_finite = decoded.taps().as_ref().into_iter().flatten().all(|tap| tap.is_finite());
        is_finite.then_some((decoded, nearest))
    }

    fn with_scaled<T>(&self, project: impl Fn(&[&[f32]]) -> T) -> T {
        let scaled: Vec<Vec<f32>> = self
            .clips
            .iter()
            .map(|clip| clip.latent.iter().zip(&self.scales).map(|(z, scale)| z * scale).collect())
            .collect();
        project(&scaled.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }
}

fn resampled(sound: &Sound, rate: SampleRate) -> Sound {
    Sound { samples: Resampler::new(sound.rate, rate).process(&sound.samples), rate }
}
