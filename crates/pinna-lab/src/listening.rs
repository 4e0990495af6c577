//! A listening test that compares a run's models with the measured responses.

use std::path::{Path, PathBuf};

use pinna_dsp::{Binaural, Sound, WavFormat, encode_wav};
use pinna_files::{FileError, StagedDirectory, csv_row};
use pinna_hrtf::{BandLevels, Direction, ild_db, itd_s};
use pinna_listening::Kind;
use pinna_render::Trajectory;
use rayon::prelude::*;

use crate::evaluation::Perceived;
use crate::generate::{LatentPath, Synthesiser, read_input};
use crate::run::StoredRun;
use crate::{LabError, Place, Progress, Quiet, Validator};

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

/// Fills the new folder `out` with stimuli, their objective scores and a test, and gives the test's path.
pub fn make_listening_test(
    run: &Path,
    request: &TestRequest,
    out: &Path,
    progress: &dyn Progress,
) -> Result<PathBuf, LabError> {
    let run = StoredRun::open(run, &Default::default())?;
    let (staged, dataset) = (StagedDirectory::new(out)?, run.dataset()?);
    let with_map = |model| {
        run.latent_map(&model, crate::run::Trained::kind(&model).name()).map(|map| (model, map))
    };
    let models: Vec<_> = run.models()?.into_iter().map(with_map).collect::<Result<_, _>>()?;
    let mut input = request
        .input
        .as_deref()
        .map(|path| read_input(&run, &models[0].0, path, progress))
        .transpose()?;
    if let Some(Sound { samples, rate }) =
        input.as_mut().filter(|sound| sound.rate.seconds(sound.samples.len()) > LONGEST_INPUT_S)
    {
        progress.note(&format!("The first {LONGEST_INPUT_S} s of the sound are used."));
        samples.truncate(rate.samples(LONGEST_INPUT_S));
    }
    let (dry, period) = (run.representation.dry(), run.representation.config().clip_samples());
    let repeats = (OWN_SOUND_S / dry.rate.seconds(period)).ceil() as usize;
    let sound = input.clone().unwrap_or_else(|| Sound {
        samples: dry.padded(0, period - dry.samples.len()).samples.repeat(repeats),
        rate: dry.rate,
    });
    let pool =
        if request.at.is_empty() { dataset.held_out_part() } else { dataset.measured.clone() };
    let source = Validator::choose(&pool, &request.at, request.directions)
        .without_repeats()
        .resampled(sound.rate);

    let mut test = format!(
        "format = 1\ntitle = \"Binaural models\"\nkind = \"{}\"\nfade_s = 0.002\nscores = \"scores.csv\"\n",
        request.kind.name()
    );
    if request.kind == Kind::Mushra && sound.rate.hz() < 16_000 {
        test += "anchors_hz = [1750]\n";
    }
    let mut scores = csv_row([
        "item",
        "condition",
        "peaq_odg",
        "visqol_mos",
        "lsd_db",
        "ild_error_db",
        "itd_error_us",
    ]);
    progress.begin("stimuli", 0, source.measurements().len());
    for (index, measurement) in source.measurements().iter().enumerate() {
        let (at, reference) = (measurement.direction, measurement.response.apply(&sound.samples));
        let (item, angles) = (
            format!("azimuth {:.1} elevation {:.1}", at.azimuth().0, at.elevation().0),
            [at.azimuth().0, at.elevation().0],
        );
        test += &format!(
            "\n[[item]]\nname = \"{item}\"\ndirection = [{:.2}, {:.2}]\n",
            angles[0], angles[1]
        );
        let made = models.par_iter().map(|(model, map)| {
            let (synthesiser, path) = (
                Synthesiser { model, radius: map.radius() },
                LatentPath::new(
                    &Place::Trajectory(Trajectory::still(at)),
                    map,
                    model.dimensions(),
                    measurement.distance_m,
                )?,
            );
            let audio = input
                .clone()
                .map_or_else(
                    || synthesiser.repeat_own_sound(&path, repeats, &Quiet),
                    |input| synthesiser.place(input, &path, 1.0, &Quiet),
                )
                .resized(reference.frames());
            let row = score_row([&item, model.kind().name()], &reference, &audio);
            Ok((model.kind().name(), audio, row))
        });
        for (condition, audio, row) in [(REFERENCE, reference.clone(), String::new())]
            .into_iter()
            .chain(made.collect::<Result<Vec<_>, FileError>>()?)
        {
            let file = format!("stimuli/{}-{condition}.wav", index + 1);
            staged.write(Path::new(&file), &encode_wav(&audio, WavFormat::Float32))?;
            test += &format!("[[item.stimulus]]\ncondition = \"{condition}\"\nfile = \"{file}\"\n");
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

fn score_row(names: [&str; 2], reference: &Binaural, audio: &Binaural) -> String {
    let (perceived, error) =
        (Perceived::of(reference, audio), |cue: &dyn Fn(&Binaural) -> Option<f64>| {
            Some((cue(reference)? - cue(audio)?).abs())
        });
    let lsd_db = Some(BandLevels::of(reference).lsd_db(&BandLevels::of(audio)));
    let scores = [
        perceived.peaq_odg,
        perceived.visqol_mos,
        lsd_db,
        error(&|sound| ild_db(&sound.ears)),
        error(&|sound| Some(1e6 * itd_s(&sound.ears, sound.rate)?)),
    ];
    csv_row(
        names
            .map(String::from)
            .into_iter()
            .chain(scores.map(|score| score.map_or(String::new(), |score| format!("{score:.4}")))),
    )
}
