//! Locating and moving held-out sounds on held-out heads, by the model and its baselines.

pub(super) mod measures;
pub(super) mod trials;

use std::sync::Arc;

use pinna_dsp::Binaural;
use pinna_family::{Context, FamilyError, Locator, Part, Progress, Scores, Weights};
use pinna_files::csv_row;
use pinna_locate::{Location, Mover, locate_clips};
use rayon::prelude::*;

use super::NAME;
use super::baselines::{DISCRIMINANT, KEMAR_MATCHING, KemarMatching, LinearDiscriminant};
use super::config::RecordingConfig;
use super::library::Library;
use super::model::RecordingModel;
use super::simulation::Simulator;
use measures::{MoveCues, OF_LOCATING, OF_MOVING, Outcome, summary};
use trials::{Condition, Trial, Trials};

/// The model, then its baselines.
pub(super) const METHODS: [&str; 3] = [NAME, DISCRIMINANT, KEMAR_MATCHING];

pub(super) struct Results {
    pub trials: Trials,
    part: Part,
    pub scored: Vec<ScoredTrial>,
}

pub(super) struct ScoredTrial {
    pub head_name: Option<String>,
    sound_name: Option<String>,
    pub kind: String,
    /// As `[method][condition]`.
    pub outcomes: [Vec<Outcome>; METHODS.len()],
    /// The model's latent vector for the clean clip, if it has an answer.
    pub latent: Option<Vec<f32>>,
}

/// A split's name in `metrics.json`.
pub(super) fn split_name(part: Part, condition: &Condition) -> String {
    format!("{}-{}", part.name(), condition.name)
}

impl Results {
    /// They are computed once for a run.
    pub fn of_run(
        context: &Context,
        weights: &Weights,
        progress: &dyn Progress,
    ) -> Result<Arc<Self>, FamilyError> {
        context.shared(|| {
            let config = RecordingConfig::read(context.settings())?;
            let model = RecordingModel::of_run(context, weights)?;
            let kemar = KemarMatching::new();
            let library = Library::training(context, progress)?;
            let simulator = Simulator { library: &library, config: config.simulation };
            let seed = context.settings().seed();
            let discriminant =
                LinearDiscriminant::fit(&simulator, config.discriminant_examples, seed, &kemar)?;
            let trials = Trials::new(context, config.scored_clips, progress)?;

            progress.begin("locating and moving", 0, trials.count);
            let score = |number: usize| {
                progress.advance(None);
                ScoredTrial::of(&trials.get(number), [&model, &discriminant, &kemar])
            };
            let scored = (0..trials.count).into_par_iter().map(score).collect();
            progress.end();
            Ok(Self { trials, part: context.corpus()?.scored_on(), scored })
        })
    }

    /// The outcomes of method number `method` in condition number `condition`, on the chosen trials.
    pub fn outcomes(
        &self,
        method: usize,
        condition: usize,
        is_chosen: impl Fn(&ScoredTrial) -> bool,
    ) -> Vec<Outcome> {
        let chosen = self.scored.iter().filter(|trial| is_chosen(trial));
        chosen.map(|trial| trial.outcomes[method][condition]).collect()
    }

    pub fn scores(&self) -> Scores {
        let mut scores = Scores::default();
        for (method, name) in METHODS.into_iter().enumerate() {
            for (number, condition) in Condition::ALL.iter().enumerate() {
                let split = split_name(self.part, condition);
                let outcomes = self.outcomes(method, number, |_| true);
                let of_moving = if *condition == Condition::CLEAN { &OF_MOVING[..] } else { &[] };
                for &measure in OF_LOCATING.iter().chain(of_moving) {
                    let value = summary(measure, &outcomes);
                    if value.is_none() {
                        let key = measure.key;
                        scores.means.notes.push(format!(
                            "`{name}` on `{split}` has no `{key}`, as no clip counts for it."
                        ));
                    }
                    if name == NAME {
                        scores.means.set_model(name, &split, measure.key, value);
                    } else {
                        scores.means.set_baseline(name, &split, measure.key, value);
                    }
                }
            }
        }
        scores.clips_csv = self.csv();
        scores
    }

    fn csv(&self) -> String {
        let mut text = String::from(
            "model,split,head,sound,kind,azimuth,elevation,found_azimuth,found_elevation,radius_deg,\
             angle_error_deg,move_lsd_db,move_ild_error_db,move_itd_error_us\n",
        );
        for (method, name) in METHODS.into_iter().enumerate() {
            for (number, condition) in Condition::ALL.iter().enumerate() {
                for trial in &self.scored {
                    let outcome = trial.outcomes[method][number];
                    let Outcome { truth, answer, move_errors } = outcome;
                    let mut figures = vec![Some(truth.azimuth().0), Some(truth.elevation().0)];
                    figures.push(answer.map(|(direction, _)| direction.azimuth().0));
                    figures.push(answer.map(|(direction, _)| direction.elevation().0));
                    figures.extend([
                        answer.map(|(_, radius_deg)| radius_deg),
                        Some(outcome.error_deg()),
                    ]);
                    figures.extend(
                        (0..OF_MOVING.len()).map(|index| move_errors.map(|errors| errors[index])),
                    );

                    let mut cells = vec![name.into(), split_name(self.part, condition)];
                    cells.extend(
                        [&trial.head_name, &trial.sound_name]
                            .map(|name| name.clone().unwrap_or_default()),
                    );
                    cells.push(trial.kind.clone());
                    cells.extend(
                        figures
                            .iter()
                            .map(|figure| figure.map_or(String::new(), |x| format!("{x:.3}"))),
                    );
                    text += &csv_row(cells);
                }
            }
        }
        text
    }
}

impl ScoredTrial {
    fn of(trial: &Trial, methods: [&dyn Locator; METHODS.len()]) -> Self {
        let clips = trial.clips(&Condition::ALL);
        let wanted = MoveCues::of(&trial.at_destination());
        let locations = methods.map(|method| locate_clips(method, &clips));
        let outcomes = std::array::from_fn(|method| {
            let outcome = |location: Option<&Location>| Outcome {
                truth: trial.source.direction,
                answer: location.map(|location| (location.direction, location.radius.0)),
                move_errors: None,
            };
            let mut outcomes: Vec<_> =
                locations[method].iter().map(|one| outcome(one.as_ref().ok())).collect();
            // A clip without an answer stays where it is.
            let moved = match &locations[method][0] {
                Ok(location) => moved(methods[method], location, &clips[0], trial),
                Err(_) => clips[0].clone(),
            };
            outcomes[0].move_errors = wanted
                .as_ref()
                .zip(MoveCues::of(&moved))
                .map(|(wanted, moved)| wanted.errors_of(&moved));
            outcomes
        });
        Self {
            head_name: trial.head_name.map(String::from),
            sound_name: trial.sound_name.map(String::from),
            kind: trial.kind.into(),
            outcomes,
            latent: locations[0][0].as_ref().ok().map(Location::latent),
        }
    }
}

/// The `clip` of a trial with its source at the trial's destination.
pub(super) fn moved(
    locator: &dyn Locator,
    location: &Location,
    clip: &Binaural,
    trial: &Trial,
) -> Binaural {
    Mover::new(locator, location).apply(clip, trial.destination.direction)
}
