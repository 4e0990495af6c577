//! A listening test that compares a run's models with the measured responses.

use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_dsp::{Binaural, Sound, WavFormat, encode_wav};
use pinna_family::{LatentMap, Measure, ScoredPair, ScoredSound};
use pinna_files::{StagedDirectory, csv_row};
use pinna_hrtf::Direction;
use pinna_listening::Kind;
use pinna_validate::Validator;
use rayon::prelude::*;

use super::generate::read_input;
use crate::baselines::held_out_part;
use crate::error::LabError;
use crate::lab::Lab;
use crate::measures::{self, ILD, ITD, LSD, PEAQ, VISQOL};
use crate::progress::{Progress, Quiet};
use crate::store::run::Run;
use crate::store::trained_model::TrainedModel;
use crate::synthesis::{LatentPath, Synthesiser};

const SCORES: [Measure; 5] = [PEAQ, VISQOL, LSD, ILD, ITD];
const REFERENCE: &str = "reference";
/// The run's own sound is repeated to last about this long.
const OWN_SOUND_S: f64 = 3.0;
const LONGEST_INPUT_S: f64 = 30.0;

/// What test to make.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestRequest {
    /// What listeners are asked.
    pub kind: Kind,
    /// The sound, of which up to 30 s is used; `None` for the run's own.
    pub input: Option<PathBuf>,
    /// The run's directions nearest to these are the items. By default, held-out ones.
    pub at: Vec<Direction>,
    /// How many of those.
    pub directions: usize,
}

impl TestRequest {
    /// With the run's own sound, at six held-out directions.
    pub fn new(kind: Kind) -> Self {
        Self { kind, input: None, at: Vec::new(), directions: 6 }
    }
}

/// The sound that every stimulus plays.
struct Programme {
    sound: Sound,
    /// How often the run's own sound is repeated in it, if it is not the user's.
    own_repeats: Option<usize>,
}

impl Lab {
    /// Fills the new folder `out` with stimuli, their objective scores and a test, and gives the
    /// test's path.
    pub fn make_listening_test(
        &self,
        run: &Path,
        request: &TestRequest,
        out: &Path,
        progress: &dyn Progress,
    ) -> Result<PathBuf, LabError> {
        let run = Run::open_for_sound(&self.catalogue, run, &Device::cpu())?;
        let staged = StagedDirectory::new(out)?;
        let corpus = run.reference_corpus()?;
        let models = run.scored_models_with_maps()?;
        let programme = Programme::new(&run, &models, request.input.as_deref(), progress)?;
        let pool =
            if request.at.is_empty() { held_out_part(&corpus) } else { corpus.measured().clone() };
        let source = Validator::choose(&pool, &request.at, request.directions)
            .without_repeats()
            .resampled(programme.sound.rate);

        let mut test = test_header(request.kind, &programme.sound);
        let mut scores = csv_row(["item", "condition"].into_iter().chain(SCORES.map(|m| m.key)));
        progress.begin("stimuli", 0, source.measurements().len());
        for (measurement, number) in source.measurements().iter().zip(1..) {
            let at = measurement.direction;
            let [azimuth, elevation] = [at.azimuth().0, at.elevation().0];
            let item = format!("azimuth {azimuth:.1} elevation {elevation:.1}");
            test += &format!(
                "\n[[item]]\nname = \"{item}\"\ndirection = [{azimuth:.2}, {elevation:.2}]\n"
            );
            let mut add_stimulus = |condition: &str, audio: &Binaural| {
                let file = format!("stimuli/{number}-{condition}.wav");
                test +=
                    &format!("[[item.stimulus]]\ncondition = \"{condition}\"\nfile = \"{file}\"\n");
                staged.write(Path::new(&file), &encode_wav(audio, WavFormat::Float32))
            };
            let reference = ScoredSound::new(measurement.response.apply(&programme.sound.samples));
            add_stimulus(REFERENCE, reference.sound())?;
            let made = models.par_iter().map(|(model, map)| {
                let audio = programme.through(model, map, at).resized(reference.sound().frames());
                let audio = ScoredSound::new(audio);
                let row = score_row(&item, model.name(), &ScoredPair::new(&reference, &audio, at));
                (model.name(), audio, row)
            });
            for (condition, audio, row) in made.collect::<Vec<_>>() {
                add_stimulus(condition, audio.sound())?;
                scores += &row;
            }
            progress.advance(None);
        }
        progress.end();
        staged.write(Path::new("scores.csv"), scores.as_bytes())?;
        staged.write(Path::new("test.toml"), test.as_bytes())?;
        staged.commit()?;
        Ok(out.join("test.toml"))
    }
}

impl Programme {
    fn new(
        run: &Run,
        models: &[(TrainedModel, LatentMap)],
        input: Option<&Path>,
        progress: &dyn Progress,
    ) -> Result<Self, LabError> {
        let first = &models[0].0;
        let Some(path) = input else {
            let dry = &first.own_sound;
            let repeats = (OWN_SOUND_S / dry.rate.seconds(first.clip_samples)).ceil() as usize;
            let once = dry.padded(0, first.clip_samples - dry.samples.len());
            let sound = Sound { samples: once.samples.repeat(repeats), rate: dry.rate };
            return Ok(Self { sound, own_repeats: Some(repeats) });
        };
        // Every model must be able to place the sound, so one that cannot is asked first.
        let unable = models.iter().map(|(model, _)| model).find(|model| !model.decodes_filters);
        let mut sound = read_input(run, unable.unwrap_or(first), path, progress)?;
        if sound.rate.seconds(sound.samples.len()) > LONGEST_INPUT_S {
            progress.note(&format!("The first {LONGEST_INPUT_S} s of the sound are used."));
            sound.samples.truncate(sound.rate.samples(LONGEST_INPUT_S));
        }
        Ok(Self { sound, own_repeats: None })
    }

    fn through(&self, model: &TrainedModel, map: &LatentMap, at: Direction) -> Binaural {
        let synthesiser = Synthesiser::new(model, map);
        match self.own_repeats {
            Some(repeats) => {
                synthesiser.repeat_own_sound(&LatentPath::still(at, map), repeats, &Quiet)
            }
            None => synthesiser.place_still(&self.sound, at),
        }
    }
}

fn test_header(kind: Kind, sound: &Sound) -> String {
    let mut header = format!(
        "format = 1\ntitle = \"Binaural models\"\nkind = \"{}\"\nfade_s = 0.002\nscores = \"scores.csv\"\n",
        kind.name()
    );
    if kind == Kind::Mushra && sound.rate.hz() < 16_000 {
        header += "anchors_hz = [1750]\n";
    }
    header
}

fn score_row(item: &str, condition: &str, pair: &ScoredPair) -> String {
    let cell =
        |measure| measures::score(measure, pair).map_or(String::new(), |x| format!("{x:.4}"));
    csv_row([item.into(), condition.into()].into_iter().chain(SCORES.map(cell)))
}
