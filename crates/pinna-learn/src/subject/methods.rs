//! The subject model behind [`SetModel`], with the ways of completing a set that its run compares.

use pinna_corpus::BodyTable;
use pinna_dsp::SampleRate;
use pinna_hrtf::{Direction, Hrir, HrirSet};
use rayon::prelude::*;

use super::trained::TrainedStage;
use super::{NAME, Person};
use crate::completion::{ChoiceSearch, Guess, Method, SetModel, SimulatedChooser, Whose};

const WHOLE: Method = Method::model(NAME);
const WITHOUT_VAE: Method = Method::model("subject-without-vae");
const DECODER: Method = Method::model("subject-decoder");
const MEAN_REGRESSION: Method = Method::baseline("mean-regression");
pub(super) const METHODS: &[Method] = &[
    WHOLE,
    WITHOUT_VAE,
    DECODER,
    MEAN_REGRESSION,
    Method::MEAN,
    Method::INTERPOLATION,
    Method::NEAREST,
];
/// The report shows one person's set as these complete it.
pub(super) const SHOWN_METHODS: [Method; 3] = [WHOLE, MEAN_REGRESSION, Method::INTERPOLATION];

impl TrainedStage {
    fn responses_of(
        &self,
        whose: Whose,
        directions: &[Direction],
        (rate, length): (SampleRate, usize),
    ) -> Vec<Hrir> {
        let person: Person = match whose {
            Whose::Mean => self.model.population().mean().clone(),
            Whose::Latent(latent) => self.model.decode(latent),
            Whose::Guess(guess) => self.model.decode_guess(guess),
        };
        let layout = self.model.layout();
        directions.par_iter().map(|&at| person.response(layout, at, rate, length)).collect()
    }
}

impl SetModel for TrainedStage {
    fn methods(&self) -> &'static [Method] {
        METHODS
    }

    fn complete_by(
        &self,
        method: Method,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
    ) -> Option<HrirSet> {
        let model = &self.model;
        let person = match method {
            WHOLE => model.complete(sparse)?,
            WITHOUT_VAE => model.complete_without_vae(sparse)?,
            DECODER => model.complete_by_decoder(sparse)?,
            MEAN_REGRESSION => model.complete_by_kernel(sparse)?,
            _ => model.mean_like(sparse)?,
        };
        person.set_around(model.layout(), sparse, positions)
    }

    fn guess(&self, body: &BodyTable, given: &[(usize, f64)]) -> Option<Guess> {
        let known: Vec<_> = self.people.iter().map(|&person| body.like(given, person)).collect();
        let values: Vec<_> = given.iter().map(|&(_, value)| value).collect();
        self.model.guess_from_measurements(&values, &known)
    }

    fn search(&self, centre: Option<&Guess>, seed: u64) -> ChoiceSearch {
        ChoiceSearch::new(&self.model, centre, seed)
    }

    fn form(&self) -> (SampleRate, usize) {
        (self.model.layout().rate(), self.model.layout().taps())
    }

    fn responses(&self, whose: Whose, directions: &[Direction]) -> Vec<Hrir> {
        self.responses_of(whose, directions, self.form())
    }

    fn responses_like(&self, whose: Whose, truth: &HrirSet) -> Vec<Hrir> {
        self.responses_of(whose, &truth.directions(), (truth.rate(), truth.length()))
    }

    fn chooser(&self) -> SimulatedChooser {
        let config = &self.model.config;
        SimulatedChooser { choices: config.simulated_choices, noise_db: config.simulated_noise_db }
    }
}
