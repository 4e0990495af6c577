//! Personalising by ear.

use pinna_dsp::{Binaural, Ears, Random, energy, fade};
use pinna_hrtf::{Degrees, Direction};
use pinna_learn::{ChoiceSearch, Guess};

use super::Subjects;

/// Azimuth and elevation: round the head by the left, then from the front over the top.
const PATH: [[f64; 2]; 13] = [
    [0.0, 0.0],
    [60.0, 0.0],
    [120.0, 0.0],
    [180.0, 0.0],
    [240.0, 0.0],
    [300.0, 0.0],
    [0.0, 0.0],
    [0.0, -30.0],
    [0.0, 15.0],
    [0.0, 55.0],
    [0.0, 90.0],
    [180.0, 45.0],
    [180.0, 0.0],
];
const BURST_S: f64 = 0.22;
const PERIOD_S: f64 = 0.35;
/// The RMS of each sound: -30 dB.
const LEVEL: f64 = 0.03;

/// A search in which a listener hears two sets at a time, and says which places sound better.
/// The same seed and answers always lead to the same place.
pub struct Choices<'a> {
    run: &'a Subjects,
    search: ChoiceSearch,
}

impl<'a> Choices<'a> {
    /// Starts from the mean person, or from one of this run's guesses.
    pub fn new(run: &'a Subjects, centre: Option<&Guess>, seed: u64) -> Self {
        Self { run, search: ChoiceSearch::new(&run.expert.model, centre, seed) }
    }

    /// The next two sounds, at one level: noise bursts that go round the head by the left, and then
    /// from below the front over the top to behind.
    pub fn sounds(&self) -> [Binaural; 2] {
        let layout = self.run.everyone.layout();
        let (rate, period) = (layout.rate(), layout.rate().samples(PERIOD_S));
        let mut burst = Random::new(1, "burst", 0).uniform(rate.samples(BURST_S), 1.0);
        fade(&mut burst, rate.samples(0.01), rate.samples(0.01));
        self.search.pair().map(|latent| {
            let (person, mut ears) =
                (self.run.expert.model.decode(&latent), Ears::<Vec<f32>>::default());
            for direction in PATH.iter().filter_map(|&[azimuth, elevation]| {
                Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation)).ok()
            }) {
                let heard = person
                    .response(layout, direction, rate, layout.taps())
                    .apply(&burst)
                    .resized(period);
                ears.as_mut().zip(heard.ears).map(|(all, one)| all.extend(one));
            }
            let gain = LEVEL
                / ((energy(&ears.left) + energy(&ears.right)) / (2 * ears.left.len()) as f64)
                    .sqrt();
            Binaural { ears: ears.map(|ear| ear.iter().map(|x| gain as f32 * x).collect()), rate }
        })
    }

    /// Whether the first sound was better; `None` for a tie.
    pub fn answer(&mut self, prefers_first: Option<bool>) {
        self.search.answer(prefers_first);
    }

    /// What the answers so far point to.
    pub fn best(&self) -> Guess {
        self.search.best()
    }
}
