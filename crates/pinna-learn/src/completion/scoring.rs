//! The held-out people's sets, completed and personalised, against the true ones.

use pinna_dsp::Random;
use pinna_family::{FamilyError, Heard, Means, People, Progress, Scores};
use pinna_files::{FileError, csv_row};
use pinna_hrtf::{HrirSet, Listener, LocalisationErrors, Measurement, lap_errors};

use super::methods::{
    GENERATED, MEASURES, Personalisation, SPARSITY_LEVELS, metric_key, sparse_condition,
};
use super::{Guess, Method, SetModel, Whose};

/// The simulated listener compares sets at this many directions.
const JUDGED_DIRECTIONS: usize = 24;
/// The trials of localisation for each estimate. The means over people make up for so few.
const TRIALS: usize = 6000;

/// A value for each of [`MEASURES`].
type Errors = [Option<f64>; 7];

/// A listener who takes the set with the lower LSD from their own, but misjudges it at random.
#[derive(Clone, Copy)]
pub(crate) struct SimulatedChooser {
    pub choices: usize,
    /// The deviation of the error in judging which set is nearer.
    pub noise_db: f64,
}

/// A held-out person's true set, and the simulated listener who grew up with it, if one can.
struct Truth {
    set: HrirSet,
    listener: Option<Listener>,
}

/// One estimate of one person's set.
struct Score {
    method: Method,
    split: &'static str,
    /// What was given, such as `from_3`.
    condition: String,
    person: usize,
    errors: Errors,
}

/// `model` must not have seen the held-out people. `latents` has a vector for each of the `people`.
pub(crate) fn score(
    model: &dyn SetModel,
    people: &People,
    latents: &[Vec<f32>],
    seed: u64,
    progress: &dyn Progress,
) -> Result<Scores, FamilyError> {
    let scorer = Scorer { model, people, seed };
    let (mut rows, mut own_ears, mut unheard) = (Vec::new(), Vec::new(), None);
    progress.begin("scoring", 0, people.split().held_out.len());
    for &person in &people.split().held_out {
        let set = true_set(people, person)?;
        let listener = Listener::new(&set).map_err(|cause| unheard = Some((person, cause))).ok();
        let truth = Truth { set, listener };
        own_ears.push(Heard::values(truth.heard(&truth.set)));
        rows.extend(scorer.completions(person, &truth));
        rows.extend(scorer.personalisations(person, &truth));
        progress.advance(None);
    }
    progress.end();

    let mut scores = Scores::default();
    scores.means = means(&rows);
    for (index, measure) in Heard::MEASURES.into_iter().enumerate() {
        let mean = mean(own_ears.iter().map(|values| values[index]));
        scores.means.set_baseline(Heard::OWN_EARS, people.scored_on().name(), measure.key, mean);
    }
    if let Some((person, cause)) = &unheard {
        let name = people.name(*person);
        scores
            .means
            .notes
            .push(format!("No simulated listener can hear through the set of {name}: {cause}."));
    }
    let unexplained = MEASURES.len() - if unheard.is_some() { Heard::MEASURES.len() } else { 0 };
    if rows.iter().any(|row| row.errors[..unexplained].contains(&None)) {
        let note = "Some errors are null, as a response has a silent ear or is not finite.";
        scores.means.notes.push(note.into());
    }
    scores.clips_csv = clips_csv(&rows, people);
    scores.latents_csv = latents_csv(latents, people);
    Ok(scores)
}

/// A person's set as it was measured, with each direction once.
pub(super) fn true_set(people: &People, person: usize) -> Result<HrirSet, FileError> {
    let set = HrirSet::read(&people.sets()[person])?;
    Ok(set.subset(&set.distinct_directions()).unwrap_or(set))
}

struct Scorer<'a> {
    model: &'a dyn SetModel,
    people: &'a People,
    seed: u64,
}

impl Scorer<'_> {
    fn completions(&self, person: usize, truth: &Truth) -> Vec<Score> {
        let mut rows = Vec::new();
        for count in SPARSITY_LEVELS {
            let sparse = self.people.given(person, &truth.set, count);
            for &method in self.model.methods() {
                rows.push(Score {
                    method,
                    split: self.people.scored_on().name(),
                    condition: sparse_condition(count),
                    person,
                    errors: truth.errors(method.complete(self.model, &sparse, &truth.set)),
                });
            }
        }
        rows
    }

    fn personalisations(&self, person: usize, truth: &Truth) -> Vec<Score> {
        let score = |way: Personalisation| {
            let guess = match way {
                Personalisation::BodyMeasurements => {
                    let body = self.people.body()?;
                    self.model.guess(body, &body.of_person(person))
                }
                Personalisation::SimulatedChoices => {
                    Some(self.simulate_choices(person, &truth.set))
                }
                Personalisation::MeanPerson => None,
            };
            // Someone without measurements gets the mean, so that every row is over the same people.
            let whose = guess.as_ref().map_or(Whose::Mean, Whose::Guess);
            Some(Score {
                method: way.filed_under(self.model.methods()),
                split: GENERATED,
                condition: way.condition().into(),
                person,
                errors: truth.errors(set_like(self.model, whose, &truth.set)),
            })
        };
        Personalisation::ALL.into_iter().filter_map(score).collect()
    }

    fn simulate_choices(&self, person: usize, truth: &HrirSet) -> Guess {
        let chooser = self.model.chooser();
        let own = truth.subset(&truth.spread(JUDGED_DIRECTIONS)).expect("a set has a direction");
        let mut search = self.model.search(None, self.seed);
        let mut random = Random::new(self.seed, "simulated listener", person as u64);
        for noise in random.normal(chooser.choices) {
            let [first_db, second_db] = search.pair().map(|latent| {
                let estimate = set_like(self.model, Whose::Latent(&latent), &own)?;
                Some(lap_errors(&own, &estimate).ok()?.lsd_db)
            });
            let noise_db = chooser.noise_db * f64::from(noise);
            search.answer(first_db.zip(second_db).map(|(first, second)| first - second < noise_db));
        }
        search.best()
    }
}

fn set_like(model: &dyn SetModel, whose: Whose, truth: &HrirSet) -> Option<HrirSet> {
    let pairs = truth.measurements().iter().zip(model.responses_like(whose, truth));
    let measurements =
        pairs.map(|(at, response)| Measurement::new(at.direction, at.distance_m, response));
    HrirSet::new(measurements.collect()).ok()
}

impl Truth {
    fn errors(&self, estimate: Option<HrirSet>) -> Errors {
        let Some(estimate) = estimate else { return [None; 7] };
        let Ok(lap) = lap_errors(&self.set, &estimate) else { return [None; 7] };
        let [angle, lateral, polar, quadrant] = Heard::values(self.heard(&estimate));
        [Some(lap.lsd_db), lap.itd_error_us, lap.ild_error_db, angle, lateral, polar, quadrant]
    }

    fn heard(&self, played: &HrirSet) -> Option<LocalisationErrors> {
        let listener = self.listener.as_ref()?;
        let features = listener.features(played).ok()?;
        let repeats = TRIALS.div_ceil(features.len()).min(Listener::usual_repeats(features.len()));
        Some(LocalisationErrors::of(&listener.answers(&features, repeats, 0)))
    }
}

/// The means over people for each condition. Completions get a mean over all conditions too.
fn means(rows: &[Score]) -> Means {
    let mut means = Means::default();
    let first_person = rows.iter().take_while(|row| row.person == rows[0].person);
    for Score { method, split, condition, .. } in first_person {
        let of_method = rows.iter().filter(|row| row.method == *method && row.split == *split);
        let of_condition = of_method.clone().filter(|row| row.condition == *condition);
        let set = if method.is_baseline { Means::set_baseline } else { Means::set_model };
        for (index, measure) in MEASURES.into_iter().enumerate() {
            let key = metric_key(measure, condition);
            let error = |row: &Score| row.errors[index];
            set(&mut means, method.name, split, &key, mean(of_condition.clone().map(error)));
            if *split != GENERATED {
                set(
                    &mut means,
                    method.name,
                    split,
                    measure.key,
                    mean(of_method.clone().map(error)),
                );
            }
        }
    }
    means
}

/// `None` if any value is.
fn mean(values: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    let values: Vec<f64> = values.collect::<Option<_>>()?;
    Some(values.iter().sum::<f64>() / values.len() as f64)
}

fn clips_csv(rows: &[Score], people: &People) -> String {
    let keys = MEASURES.map(|measure| measure.key);
    let mut text = csv_row(["model", "split", "person", "given"].into_iter().chain(keys));
    for row in rows {
        let name = people.name(row.person);
        let labels = [row.method.name, row.split, &name, &row.condition].map(String::from);
        let errors =
            row.errors.map(|error| error.map_or(String::new(), |x| (x as f32).to_string()));
        text += &csv_row(labels.into_iter().chain(errors));
    }
    text
}

fn latents_csv(latents: &[Vec<f32>], people: &People) -> String {
    let axes = (0..latents[0].len()).map(|axis| format!("z{axis}"));
    let mut text = csv_row(["person".into()].into_iter().chain(axes));
    for (person, latent) in latents.iter().enumerate() {
        text +=
            &csv_row([people.name(person)].into_iter().chain(latent.iter().map(f32::to_string)));
    }
    text
}
