//! How well the two parts of the latent vector separate, and how much of the error is the phase's.

use pinna_dsp::{Binaural, Complex32, Sound};
use pinna_family::{
    Context, Corpus, DIRECTION_DIMENSIONS, Example, FamilyError, Progress, ScoredPair, ScoredSound,
    Scores, SoundSpace,
};
use pinna_files::csv_row;
use pinna_hrtf::Direction;
use rayon::prelude::*;

use super::NAME;
use super::model::{GenerativeModel, direction_of, latent_of};

/// One clip's encoded sound with another's encoded direction.
pub(super) const SWAPPED: &str = "swapped";
/// As `generated`, but with the true sound's phase in the place of the retrieved one.
pub(super) const TRUE_PHASE: &str = "true-phase";
/// As `generated`, but with the true sound's magnitudes in the place of the decoded ones.
pub(super) const TRUE_MAGNITUDES: &str = "true-magnitudes";
/// As `generated`, but with the true sound, so that only the filter errs.
pub(super) const TRUE_SOUND: &str = "true-sound";
const SPLITS: [&str; 4] = [SWAPPED, TRUE_PHASE, TRUE_MAGNITUDES, TRUE_SOUND];

/// The split of the measures below, which are of latent vectors and not of clips.
pub(super) const SEPARATION: &str = "separation";
/// The variance of the sound's part over directions, against that over sounds.
pub(super) const SOUND_RATIO: &str = "sound_variance_ratio";
/// The variance of the direction's part over sounds, against that over directions.
pub(super) const DIRECTION_RATIO: &str = "direction_variance_ratio";
/// The mean angle between the encoded direction and the true one.
pub(super) const ENCODER_ERROR: &str = "encoder_error_deg";

const MAX_CROSSED_SOUNDS: usize = 12;
const MAX_CROSSED_DIRECTIONS: usize = 72;

/// Some of the learnt sounds, each encoded from some held-out directions.
pub(super) struct Crossing {
    /// The sounds' places among the model's.
    pub sounds: Vec<usize>,
    pub directions: Vec<Direction>,
    /// `[sound][direction][dimension]`.
    pub latents: Vec<Vec<Vec<f32>>>,
}

impl Crossing {
    pub fn new(corpus: &Corpus, model: &GenerativeModel) -> Self {
        let count = model.sounds().len();
        let sounds: Vec<_> = (0..count).step_by(count.div_ceil(MAX_CROSSED_SOUNDS)).collect();
        let held_out = corpus.held_out_directions();
        let numbers: Vec<_> =
            held_out.clone().step_by(held_out.len().div_ceil(MAX_CROSSED_DIRECTIONS)).collect();
        let of_sound = |&sound: &usize| {
            let encode = |&number: &usize| {
                model.encode_clip(heard(corpus, &model.sounds()[sound].1, number))
            };
            numbers.par_iter().map(encode).collect()
        };
        Self {
            latents: sounds.iter().map(of_sound).collect(),
            directions: numbers.iter().map(|&number| corpus.grid().direction(number)).collect(),
            sounds,
        }
    }

    /// The mean variance of some `dimensions` over the directions, and that over the sounds.
    fn variances(&self, dimensions: std::ops::Range<usize>) -> [f64; 2] {
        let mut totals = [0.0; 2];
        for dimension in dimensions {
            let value = |sound: usize, direction: usize| {
                f64::from(self.latents[sound][direction][dimension])
            };
            let (sounds, directions) = (self.sounds.len(), self.directions.len());
            totals[0] +=
                mean((0..sounds).map(|sound| variance((0..directions).map(|at| value(sound, at)))));
            totals[1] +=
                mean((0..directions).map(|at| variance((0..sounds).map(|sound| value(sound, at)))));
        }
        totals
    }

    fn measures(&self) -> [(&'static str, f64); 3] {
        let [of_directions, of_sounds] = self.variances(0..DIRECTION_DIMENSIONS);
        let direction_ratio = of_sounds / of_directions;
        let [of_directions, of_sounds] =
            self.variances(DIRECTION_DIMENSIONS..self.latents[0][0].len());
        let pairs = self.latents.iter().flat_map(|latents| latents.iter().zip(&self.directions));
        let error_deg = mean(pairs.map(|(latent, at)| direction_of(latent).angle_to(*at).0));
        [
            (SOUND_RATIO, of_directions / of_sounds),
            (DIRECTION_RATIO, direction_ratio),
            (ENCODER_ERROR, error_deg),
        ]
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / count
}

fn variance(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let centre = mean(values.clone());
    mean(values.map(|value| (value - centre).powi(2)))
}

/// `dry` from the direction with this number, with that direction's noise.
fn heard(corpus: &Corpus, dry: &Sound, number: usize) -> Binaural {
    let grid = corpus.grid();
    let clean = grid.set().measurements()[number].response.apply(&dry.samples);
    grid.with_noise_of(number * grid.versions(), clean.resized(corpus.clip_samples()))
}

pub(super) fn score(
    context: &Context,
    model: &GenerativeModel,
    progress: &dyn Progress,
) -> Result<Scores, FamilyError> {
    let corpus = context.corpus()?;
    let metrics = context.registry().metrics();
    progress.begin("swapping", 0, corpus.held_out_directions().len());
    let of_direction = |number: usize| {
        let example = corpus.example(number * corpus.grid().versions(), 0);
        let reference = ScoredSound::new(example.reference());
        let values = estimates(corpus, model, &example, number).map(|estimate| {
            let estimate = ScoredSound::new(estimate);
            let pair = ScoredPair::new(&reference, &estimate, example.direction());
            let values = metrics.iter().map(|metric| metric.score(&pair).filter(|x| x.is_finite()));
            values.collect::<Vec<_>>()
        });
        progress.advance(None);
        (example.direction(), example.sound_name().unwrap_or_default().to_string(), values)
    };
    let scored: Vec<_> = corpus.held_out_directions().into_par_iter().map(of_direction).collect();
    progress.end();

    // A metric that needs a place in latent space has no value for any of these clips.
    let has_value = |&column: &usize| scored.iter().any(|(.., all)| all[0][column].is_some());
    let columns: Vec<_> = (0..metrics.len()).filter(has_value).collect();
    let key = |column: usize| metrics[column].measure().key;
    let mut scores = Scores::default();
    let headings = ["split", "azimuth", "elevation", "sound"];
    scores.clips_csv =
        csv_row(headings.into_iter().chain(columns.iter().map(|&column| key(column))));
    for (index, split) in SPLITS.into_iter().enumerate() {
        for &column in &columns {
            let sum: Option<f64> = scored.iter().map(|(.., all)| all[index][column]).sum();
            scores.means.set_model(
                NAME,
                split,
                key(column),
                sum.map(|sum| sum / scored.len() as f64),
            );
            if sum.is_none() {
                let note =
                    format!("`{split}` has no {}, as a clip is silent or too brief.", key(column));
                scores.means.notes.push(note);
            }
        }
        for (direction, sound, all) in &scored {
            let [azimuth, elevation] =
                [direction.azimuth(), direction.elevation()].map(|x| format!("{:.2}", x.0));
            let cell = |&column: &usize| {
                all[index][column].map_or(String::new(), |x| (x as f32).to_string())
            };
            let leading = [split.into(), azimuth, elevation, sound.clone()];
            scores.clips_csv += &csv_row(leading.into_iter().chain(columns.iter().map(cell)));
        }
    }
    let crossing = Crossing::new(corpus, model);
    let can_vary = crossing.sounds.len() > 1 && crossing.directions.len() > 1;
    for (key, value) in crossing.measures() {
        let is_known = value.is_finite() && (can_vary || key == ENCODER_ERROR);
        scores.means.set_model(NAME, SEPARATION, key, is_known.then_some(value));
        if !is_known {
            let note =
                format!("There is no {key}, as that needs several sounds and held-out directions.");
            scores.means.notes.push(note);
        }
    }
    Ok(scores)
}

/// The estimates of a held-out `example` for each of the splits. `number` is its direction's.
fn estimates(
    corpus: &Corpus,
    model: &GenerativeModel,
    example: &Example,
    number: usize,
) -> [Binaural; 4] {
    let (dry, direction) = (example.dry(), example.direction());
    // The sound is heard from another held-out direction, and the direction with another sound.
    let held_out = corpus.held_out_directions();
    let elsewhere =
        held_out.start + (number + held_out.len() / 2 - held_out.start) % held_out.len();
    let sounds = model.sounds().iter().cycle().skip(number % model.sounds().len());
    let other_sound = sounds.take(2).map(|(_, sound)| sound).find(|sound| *sound != dry);
    let with_sound = model.encode_clip(heard(corpus, dry, elsewhere));
    let with_direction = model.encode_clip(heard(corpus, other_sound.unwrap_or(dry), number));
    let swapped = latent_of(direction_of(&with_direction), &with_sound[DIRECTION_DIMENSIONS..]);

    // The model learns a sound with the delay that it has at the ears.
    let planes = &model.planes;
    let delays = corpus.grid().set().measurements()[number].response.delays();
    let delay = ((delays.left + delays.right) / 2.0).round();
    let arrived = pinna_dsp::delayed(&dry.samples, delay, corpus.clip_samples());
    let true_cells = planes.mclt.forward(&arrived);
    let decoded = model.magnitudes(&model.encode_sound(dry));
    let rephased =
        decoded.iter().zip(&true_cells).map(|(&r, cell)| Complex32::from_polar(r, cell.arg()));
    let with_true_phase = planes.mclt.inverse(&rephased.collect::<Vec<_>>());
    let true_magnitudes: Vec<f32> = true_cells.iter().map(|cell| cell.norm()).collect();
    let place = |samples| model.place(&Sound { samples, rate: dry.rate }, direction);
    [
        model.decode(&swapped),
        place(with_true_phase),
        place(planes.sound(&true_magnitudes).samples),
        place(arrived),
    ]
}
