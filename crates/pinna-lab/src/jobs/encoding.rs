//! A model's latent vectors for a user's own clips.

use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_corpus::{Corpus, read_mono};
use pinna_dsp::{AudioReader, Binaural, Ears, Resampler, read_channels};
use pinna_family::Locator;
use pinna_files::{FileError, csv_row};
use pinna_hrtf::Direction;
use pinna_locate::{NoDirection, locate, locate_clips};

use super::clip_response::response_in;
use crate::device::guarded;
use crate::error::LabError;
use crate::lab::Lab;
use crate::progress::Progress;
use crate::registry::{BUILT_IN_LOCATOR, names_built_in};
use crate::store::run::Run;
use crate::store::trained_model::TrainedModel;

/// A clip may be this much longer than the model's without a warning, as a filter's tail makes it.
const TAIL_S: f64 = 0.05;
const NEEDS_NO_DRY_SOUND: &str = "This model needs no dry sound, so --dry is not used.";

/// What to encode.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Encoding {
    /// The name of one of the run's models. It may be left out if there is only one.
    pub model: Option<String>,
    /// Files of two channels.
    pub clips: Vec<PathBuf>,
    /// The sound that the clips were made from; `None` for the run's own.
    pub dry: Option<PathBuf>,
    /// Where the model runs.
    pub device: Device,
}

/// A clip's place in latent space.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EncodedClip {
    /// As it was given.
    pub file: PathBuf,
    /// For a VAE, the mean of the posterior.
    pub latent: Vec<f32>,
}

impl EncodedClip {
    /// A table that `generate --latent-path` takes, with the clips `spacing_s` apart.
    pub fn csv(clips: &[Self], spacing_s: f64) -> String {
        let dimensions = clips.first().map_or(0, |clip| clip.latent.len());
        let axes = (0..dimensions).map(|axis| format!("z{axis}"));
        let mut text = csv_row(["time".into()].into_iter().chain(axes).chain(["file".into()]));
        for (number, clip) in clips.iter().enumerate() {
            let mut cells = vec![format!("{:.4}", number as f64 * spacing_s)];
            cells.extend(clip.latent.iter().map(f32::to_string));
            cells.push(clip.file.display().to_string());
            text += &csv_row(cells);
        }
        text
    }
}

impl Lab {
    /// Encodes clips with a model of the finished run in `run`, or with `builtin:recording`.
    ///
    /// A model that can locate takes any recording. The others know a clip only against its dry
    /// sound. If a clip is not made of that, a model of filters encodes the direction that
    /// `builtin:recording` finds, with a warning.
    pub fn encode(
        &self,
        run: &Path,
        request: &Encoding,
        progress: &dyn Progress,
    ) -> Result<Vec<EncodedClip>, LabError> {
        let fallback = self.locating_model(Path::new(BUILT_IN_LOCATOR), &request.device)?;
        if names_built_in(run, BUILT_IN_LOCATOR)? {
            let own_name = BUILT_IN_LOCATOR.trim_start_matches("builtin:");
            if let Some(name) =
                request.model.as_ref().filter(|name| !name.eq_ignore_ascii_case(own_name))
            {
                let problem = format!("it has no model `{name}`; leave out --model");
                return Err(FileError::unsupported(run, problem).into());
            }
            return fallback.with_locator(|locator| encode_recordings(locator, request, progress));
        }

        let run = Run::open_for_sound(&self.catalogue, run, &request.device)?;
        let registered = match (&request.model, &run.config.models[..]) {
            (Some(name), _) => run.model_named(name)?,
            (None, &[only]) => only,
            (None, several) => {
                let names: Vec<_> = several.iter().map(|model| model.info.name).collect();
                let problem = format!(
                    "this run has several models; give --model one of {}",
                    names.join(", ")
                );
                return Err(run.directory.error(problem));
            }
        };
        let (model, _) = run.model_for_use(registered)?;
        if let Some(locator) = model.locator() {
            return guarded(&request.device, || Ok(encode_recordings(locator, request, progress)?));
        }
        let corpus = run.reference_corpus()?;
        let mut dry = None;
        if request.dry.is_some() && model.sound_space().is_some() {
            progress.note(NEEDS_NO_DRY_SOUND);
        } else if let Some(path) = &request.dry {
            let (sound, mixing) = read_mono(path)?;
            mixing.iter().for_each(|note| progress.note(note));
            dry = Some(Resampler::new(sound.rate, corpus.rate()).process(&sound.samples));
        }
        fallback.with_locator(|locator| {
            let encoder = ClipEncoder { model: &model, corpus: &corpus, dry, locator, progress };
            request.clips.iter().map(|file| encoder.encode(file)).collect()
        })
    }
}

fn encode_recordings(
    locator: &dyn Locator,
    request: &Encoding,
    progress: &dyn Progress,
) -> Result<Vec<EncodedClip>, FileError> {
    if request.dry.is_some() {
        progress.note(NEEDS_NO_DRY_SOUND);
    }
    let encode = |file: &PathBuf| {
        let located = locate(locator, file)?;
        located
            .warnings
            .iter()
            .for_each(|text| progress.warn(&format!("{}: {text}", file.display())));
        let location = located.location.map_err(|reason| cannot_encode(file, reason))?;
        Ok(EncodedClip { file: file.clone(), latent: location.latent() })
    };
    request.clips.iter().map(encode).collect()
}

fn cannot_encode(file: &Path, reason: NoDirection) -> FileError {
    FileError::unsupported(
        file,
        format!("it cannot be encoded: {reason}; give a binaural clip of one source"),
    )
}

/// Encodes for a model that has learnt clips of known sounds.
struct ClipEncoder<'a> {
    model: &'a TrainedModel,
    corpus: &'a Corpus,
    /// The user's dry sound, at the corpus's rate.
    dry: Option<Vec<f32>>,
    locator: &'a dyn Locator,
    progress: &'a dyn Progress,
}

impl ClipEncoder<'_> {
    fn encode(&self, file: &Path) -> Result<EncodedClip, FileError> {
        let corpus = self.corpus;
        let clip = self.read(file)?;
        let own_sound = &corpus.grid().dry().samples;
        let found = locate_clips(self.locator, std::slice::from_ref(&clip)).remove(0);
        let direction = match found {
            Ok(ref location) => location.direction,
            Err(NoDirection::EqualChannels | NoDirection::NoSource) => Direction::FRONT,
            Err(reason) => return Err(cannot_encode(file, reason)),
        };
        let warn = |text: &str| self.progress.warn(&format!("{}: {text}", file.display()));
        let template = corpus.own_example(0);
        let hears_any_sound = self.model.sound_space().is_some();
        let dry = self.dry.as_ref().unwrap_or(own_sound);
        let response = if hears_any_sound { None } else { response_in(&clip, dry, corpus) };
        let example = match response {
            None if hears_any_sound => {
                if clip.frames() > corpus.clip_samples() + corpus.rate().samples(TAIL_S) {
                    let seconds = corpus.rate().seconds(corpus.clip_samples());
                    warn(&format!("Only its first {seconds:.2} s are encoded."));
                }
                template.with_estimate(direction, clip.resized(corpus.clip_samples()), None)
            }
            Some(response) => {
                let clean = response.at_clip_rate.apply(own_sound).resized(corpus.clip_samples());
                template.with_estimate(direction, clean, Some(response.at_measured_rate))
            }
            None if self.dry.is_some() => {
                let problem = "it is not the --dry sound through a head's response; give the sound that it was made from";
                return Err(FileError::unsupported(file, problem));
            }
            None if !self.model.decodes_filters => {
                let seconds = corpus.rate().seconds(corpus.clip_samples());
                warn(&format!(
                    "It is not the run's own sound. Its first {seconds:.2} s are encoded as they are."
                ));
                template.with_estimate(direction, clip.resized(corpus.clip_samples()), None)
            }
            None => {
                found.map_err(|reason| cannot_encode(file, reason))?;
                warn(&format!(
                    "It is not the run's own sound, which this model needs. The direction that \
                     {BUILT_IN_LOCATOR} finds, {:.0},{:.0}, is encoded instead. Give its dry sound \
                     as --dry to encode the clip itself.",
                    direction.azimuth().0,
                    direction.elevation().0
                ));
                let nearest = direction
                    .nearest(corpus.measured().directions())
                    .expect("a corpus has directions");
                corpus.own_example(nearest * corpus.grid().versions())
            }
        };
        let latent = self.model.encode(&example);
        if !latent.iter().all(|value| value.is_finite()) {
            return Err(FileError::unsupported(
                file,
                "its latent vector is not finite; check its level",
            ));
        }
        Ok(EncodedClip { file: file.into(), latent })
    }

    fn read(&self, file: &Path) -> Result<Binaural, FileError> {
        let channels = AudioReader::open(file)?.channels();
        if channels != 2 {
            return Err(cannot_encode(file, NoDirection::Channels(channels)));
        }
        let (mut sounds, _) = read_channels(file, self.corpus.rate())?;
        let ears = Ears::new(sounds.remove(0).samples, sounds.remove(0).samples);
        Ok(Binaural { ears, rate: self.corpus.rate() })
    }
}
