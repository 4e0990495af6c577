//! Which sounds a model that decodes sounds is to make.

use std::path::Path;

use pinna_corpus::read_mono;
use pinna_dsp::{Resampler, Sound, energy, fade, peak};
use pinna_family::{DIRECTION_DIMENSIONS, SoundSpace};
use pinna_files::FileError;

use crate::error::LabError;
use crate::progress::Progress;
use crate::store::run::Run;
use crate::store::trained_model::TrainedModel;
use crate::synthesis::LatentPath;

const PLAYINGS_PER_MORPH: usize = 7;
/// A file's sound starts where it first comes within 50 dB of its peak.
const ONSET_SHARE: f32 = 0.003;
const FADE_S: f64 = 0.005;
/// The prior's values have an RMS of 1.
const FAR_RMS: f32 = 5.0;

/// The path through a model's [`SoundSpace`]. It runs from the first playing to the last.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum SoundChoice {
    /// One sound, or several to morph through. Each is the name of one that the model has learnt, or
    /// else an audio file.
    Named(Vec<String>),
    /// Sounds drawn from N(0, I).
    Prior {
        /// How many.
        count: usize,
        /// Which.
        seed: u64,
    },
}

impl SoundChoice {
    /// The fewest playings in which each of its sounds is heard.
    pub(super) fn count(&self) -> usize {
        match self {
            Self::Named(names) => names.len(),
            Self::Prior { count, .. } => *count,
        }
    }

    /// How often the sound plays by default, if the path of directions needs `for_path` playings.
    pub(super) fn playings(&self, for_path: usize) -> usize {
        let steps = self.count().saturating_sub(1);
        let least = if let Self::Named(_) = self { PLAYINGS_PER_MORPH * steps } else { steps };
        // With a whole number of playings to each step, every chosen sound is itself heard.
        least.max(for_path.saturating_sub(1)).next_multiple_of(steps.max(1)) + 1
    }

    pub(super) fn path(
        &self,
        run: &Run,
        model: &TrainedModel,
        progress: &dyn Progress,
    ) -> Result<LatentPath<'static>, LabError> {
        let Some(space) = model.sound_space() else {
            return Err(run.directory.error(format!(
                "the `{}` model has no space of sounds to choose from; give a sound as --input, or \
                 train a model that has one, as `pinna run generative` does",
                model.name()
            )));
        };
        match self {
            Self::Named(names) if names.is_empty() => {
                Err(run.directory.error("no sound is named; name at least one"))
            }
            Self::Named(names) => {
                let encode = |name: &String| {
                    Ok(space.encode_sound(&find(name, space, run, model, progress)?))
                };
                Ok(LatentPath::Even(names.iter().map(encode).collect::<Result<_, LabError>>()?))
            }
            &Self::Prior { count, seed } => {
                Ok(LatentPath::from_prior(count, seed, model.dimensions() - DIRECTION_DIMENSIONS))
            }
        }
    }
}

/// A warning, if a path of whole latent vectors leaves the sounds that `model` can know.
pub(super) fn far_out_warning(path: &LatentPath, model: &TrainedModel) -> Option<String> {
    model.sound_space()?;
    let is_far = |latent: &Vec<f32>| {
        let sound = &latent[DIRECTION_DIMENSIONS..];
        energy(sound) > f64::from(FAR_RMS * FAR_RMS) * sound.len() as f64
    };
    path.keyframes().iter().any(is_far).then(|| {
        "The path lies far outside the prior, whose values are about ±1. The model holds what it \
         decodes there to the level of the sounds that it has learnt."
            .into()
    })
}

fn find(
    name: &str,
    space: &dyn SoundSpace,
    run: &Run,
    model: &TrainedModel,
    progress: &dyn Progress,
) -> Result<Sound, LabError> {
    let sounds = space.sounds();
    let exact = sounds.iter().find(|(known, _)| known == name);
    let in_any_case =
        || sounds.iter().find(|(known, _)| known.to_lowercase() == name.to_lowercase());
    if let Some((_, sound)) = exact.or_else(in_any_case) {
        return Ok(sound.clone());
    }
    if Path::new(name).exists() {
        progress.note(&format!(
            "{name} is encoded and decoded. If the model has not learnt it, it comes out as a \
             mixture of the sounds that it has; --input places a sound as it is."
        ));
        return Ok(read_like(Path::new(name), &model.own_sound, progress)?);
    }
    let known: Vec<_> = sounds.iter().map(|(known, _)| known.as_str()).collect();
    Err(run.directory.error(format!(
        "`{name}` is neither a sound of this model nor a file; give an audio file, or one of {}",
        known.join(", ")
    )))
}

/// The start of a file, with the rate, length and level of a `learnt` sound.
fn read_like(path: &Path, learnt: &Sound, progress: &dyn Progress) -> Result<Sound, FileError> {
    let (sound, mixing) = read_mono(path)?;
    mixing.iter().for_each(|note| progress.note(note));
    let threshold = ONSET_SHARE * peak(&sound.samples);
    let Some(onset) = sound.samples.iter().position(|x| x.abs() > threshold) else {
        return Err(FileError::unsupported(path, "it is silent; give another sound"));
    };
    let length_s = learnt.rate.seconds(learnt.samples.len());
    let end = sound.samples.len().min(onset + sound.rate.samples(length_s));
    let mut samples = Resampler::new(sound.rate, learnt.rate).process(&sound.samples[onset..end]);
    if end < sound.samples.len() {
        fade(&mut samples, 0, learnt.rate.samples(FADE_S));
        progress.note(&format!(
            "Only {length_s:.2} s of {} fit a clip, from {:.2} s on.",
            path.display(),
            sound.rate.seconds(onset)
        ));
    }
    let gain = (energy(&learnt.samples) / energy(&samples).max(1e-60)).sqrt() as f32;
    samples.iter_mut().for_each(|x| *x *= gain);
    Ok(Sound { samples, rate: learnt.rate })
}
