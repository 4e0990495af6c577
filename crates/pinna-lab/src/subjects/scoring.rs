//! The held-out people's sets, completed and personalised, against the true ones.

use pinna_dsp::Random;
use pinna_files::{FileError, csv_row};
use pinna_hrtf::{
    Direction, Domain, HrirSet, Interpolator, Measurement, Method, SpatialErrors, lap_errors,
};
use pinna_learn::{ChoiceSearch, Guess, Person};

use super::Subjects;
use super::folder::{LEVELS, stem};
use super::stored::{Expert, filled};
use crate::evaluation::Part;
use crate::{LabError, Metrics, Progress};

/// Each way to complete a set, and whether it is a baseline.
pub(super) const COMPLETERS: [(&str, bool); 6] = [
    ("subject", false),
    ("subject-decoder", false),
    ("mean-regression", true),
    ("mean", true),
    ("interpolation", true),
    ("nearest", true),
];
/// Each way to do without measured directions, and whose result it is.
pub(super) const GUESSES: [(&str, (&str, bool)); 3] = [
    ("by_measurements", COMPLETERS[0]),
    ("by_simulated_choices", COMPLETERS[0]),
    ("unmeasured", COMPLETERS[3]),
];
pub(super) const KEYS: [&str; 3] = ["lsd_db", "itd_error_us", "ild_error_db"];
pub(super) const CHOICES: usize = 20;
/// The deviation of the simulated listener's error in judging which set is nearer.
const JUDGING_NOISE_DB: f64 = 0.3;
const JUDGED_DIRECTIONS: usize = 24;

struct Score {
    maker: (&'static str, bool),
    split: &'static str,
    /// What was given, such as `from_3`.
    given: String,
    person: String,
    errors: [Option<f64>; 3],
}

pub(super) struct Scores {
    rows: Vec<Score>,
    pub metrics: Metrics,
    /// The first held-out person's set, and three completions of it from 19 directions.
    pub examples: Vec<(&'static str, HrirSet)>,
}

impl Scores {
    pub fn csv(&self) -> String {
        let row = |score: &Score| {
            let errors = score
                .errors
                .map(|error| error.map_or(String::new(), |error| (error as f32).to_string()));
            csv_row(
                [score.maker.0, score.split, &score.person, &score.given]
                    .into_iter()
                    .chain(errors.iter().map(String::as_str)),
            )
        };
        csv_row(["model", "split", "person", "given"].into_iter().chain(KEYS))
            + &self.rows.iter().map(row).collect::<String>()
    }

    fn average(&mut self) {
        for (score, (index, key)) in self
            .rows
            .iter()
            .flat_map(|score| KEYS.into_iter().enumerate().map(move |key| (score, key)))
        {
            let mean = |is_wanted: &dyn Fn(&Score) -> bool| {
                let alike = || {
                    self.rows.iter().filter(|other| {
                        (other.maker, other.split) == (score.maker, score.split) && is_wanted(other)
                    })
                };
                Some(
                    alike().map(|other| other.errors[index]).sum::<Option<f64>>()?
                        / alike().count() as f64,
                )
            };
            self.metrics.insert(
                score.maker,
                score.split,
                format!("{key}_{}", score.given),
                mean(&|other| other.given == score.given),
            );
            if score.split != Part::Generated.name() {
                self.metrics.insert(score.maker, score.split, key.into(), mean(&|_| true));
            }
        }
        if self.rows.iter().any(|score| score.errors.contains(&None)) {
            self.metrics.notes.push(
                "Some errors are null, as a response has a silent ear or is not finite.".into(),
            );
        }
    }
}

fn positions(set: &HrirSet) -> Vec<(Direction, f64)> {
    set.measurements().iter().map(|m| (m.direction, m.distance_m)).collect()
}

fn errors(truth: &HrirSet, estimate: Option<&HrirSet>) -> [Option<f64>; 3] {
    let found = estimate.and_then(|estimate| lap_errors(truth, estimate).ok());
    found.map_or([None; 3], |SpatialErrors { lsd_db, itd_error_us, ild_error_db, .. }| {
        [Some(lsd_db), itd_error_us, ild_error_db]
    })
}

impl Subjects {
    pub(super) fn score(&self, progress: &dyn Progress) -> Result<Scores, LabError> {
        let expert = Expert::new(
            &self.directory,
            &self.config,
            &self.checkpoints[0],
            &self.everyone,
            &self.split,
        )?;
        let [_, held_out, generated] = Part::all(&self.config).map(Part::name);
        let mut scores =
            Scores { rows: Vec::new(), metrics: Metrics::default(), examples: Vec::new() };
        progress.begin("scoring", 0, self.split.held_out.len());
        for &index in &self.split.held_out {
            let (truth, person) = (self.truth(index)?, stem(&self.folder.sets[index]));
            for (count, sparse) in LEVELS.map(|count| (count, self.folder.given(&truth, count))) {
                for maker in COMPLETERS {
                    let estimate = completed(&expert, maker.0, &sparse, &positions(&truth));
                    scores.rows.push(Score {
                        maker,
                        split: held_out,
                        given: format!("from_{count}"),
                        person: person.clone(),
                        errors: errors(&truth, estimate.as_ref()),
                    });
                    let is_shown = index == self.split.held_out[0]
                        && count == LEVELS[2]
                        && ["subject", "mean-regression", "interpolation"].contains(&maker.0);
                    scores.examples.extend(estimate.filter(|_| is_shown).map(|set| (maker.0, set)));
                }
            }
            let given =
                self.folder.body.as_ref().map(|body| body.of_person(index)).unwrap_or_default();
            let mean = expert.model.population().mean();
            // Someone without measurements gets the mean, so that every row is over the same people.
            let measured = self.folder.body.as_ref().map(|_| {
                expert
                    .guess(&self.folder, &given)
                    .map_or(mean.clone(), |guess| expert.model.decode_guess(&guess))
            });
            let chosen = expert.model.decode_guess(&simulate_choices(
                &expert,
                &truth,
                self.config.settings.seed,
                index,
            ));
            for ((given, maker), guess) in
                GUESSES.into_iter().zip([measured.as_ref(), Some(&chosen), Some(mean)])
            {
                let found =
                    guess.map(|guess| errors(&truth, like(&expert, guess, &truth).as_ref()));
                scores.rows.extend(found.map(|errors| Score {
                    maker,
                    split: generated,
                    given: given.into(),
                    person: person.clone(),
                    errors,
                }));
            }
            if index == self.split.held_out[0] {
                scores.examples.insert(0, ("measured", truth));
            }
            progress.advance(None);
        }
        progress.end();
        scores.average();
        Ok(scores)
    }

    fn truth(&self, person: usize) -> Result<HrirSet, FileError> {
        let set = HrirSet::read(&self.folder.sets[person])?;
        Ok(set.subset(&set.distinct_directions()).unwrap_or(set))
    }
}

fn completed(
    Expert { model, .. }: &Expert,
    method: &str,
    sparse: &HrirSet,
    positions: &[(Direction, f64)],
) -> Option<HrirSet> {
    let interpolated = |method| {
        sparse.at_positions(positions, &Interpolator::new(sparse, method, Domain::default()))
    };
    let person = match method {
        "subject" => model.complete(sparse)?,
        "subject-decoder" => model.complete_by_decoder(sparse)?,
        "mean-regression" => model.complete_by_kernel(sparse)?,
        "mean" => model.population().mean().clone(),
        "interpolation" => return interpolated(Method::default()),
        _ => return interpolated(Method::Nearest),
    };
    filled(&person, model.population().layout(), sparse, positions)
}

/// `person` at the directions, rate and length of `truth`, with nothing else from it.
fn like(expert: &Expert, person: &Person, truth: &HrirSet) -> Option<HrirSet> {
    let response = |direction| {
        person.response(expert.model.population().layout(), direction, truth.rate(), truth.length())
    };
    HrirSet::new(
        truth
            .measurements()
            .iter()
            .map(|m| Measurement::new(m.direction, m.distance_m, response(m.direction)))
            .collect(),
    )
    .ok()
}

/// A simulated listener, who takes the set with the lower LSD from their own, but misjudges it at random.
fn simulate_choices(expert: &Expert, truth: &HrirSet, seed: u64, person: usize) -> Guess {
    let (mut search, own) = (
        ChoiceSearch::new(&expert.model, None, seed),
        truth.subset(&truth.spread(JUDGED_DIRECTIONS)).expect("a set has a direction"),
    );
    for noise in Random::new(seed, "simulated listener", person as u64).normal(CHOICES) {
        let [first, second] = search.pair().map(|latent| {
            errors(&own, like(expert, &expert.model.decode(&latent), &own).as_ref())[0]
        });
        search.answer(
            first
                .zip(second)
                .map(|(first, second)| first - second < JUDGING_NOISE_DB * f64::from(noise)),
        );
    }
    search.best()
}
