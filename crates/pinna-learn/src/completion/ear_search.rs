//! Personalising by ear.

use pinna_dsp::{Binaural, Ears, Random, energy, fade};
use pinna_hrtf::{Degrees, Direction};

use super::{ChoiceSearch, Guess, SetModel, Whose};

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
const FADE_S: f64 = 0.01;
const PERIOD_S: f64 = 0.35;
/// The RMS of each sound, which is -30 dB.
const RMS: f64 = 0.03;

/// A search in which a listener hears two sets at a time, and says which places sound better.
/// The same seed and answers always lead to the same place.
pub struct EarSearch<'a> {
    model: &'a dyn SetModel,
    search: ChoiceSearch,
}

impl<'a> EarSearch<'a> {
    pub(crate) fn new(model: &'a dyn SetModel, centre: Option<&Guess>, seed: u64) -> Self {
        Self { model, search: model.search(centre, seed) }
    }

    /// The next two sounds, at one level: noise bursts that go round the head by the left, and then
    /// from below the front over the top to behind.
    pub fn sounds(&self) -> [Binaural; 2] {
        self.search.pair().map(|latent| self.bursts_through(&latent))
    }

    /// Takes whether the first sound was better, or `None` for a tie.
    pub fn answer(&mut self, prefers_first: Option<bool>) {
        self.search.answer(prefers_first);
    }

    /// What the answers so far point to.
    pub fn best(&self) -> Guess {
        self.search.best()
    }

    fn bursts_through(&self, latent: &[f32]) -> Binaural {
        let (rate, _) = self.model.form();
        let mut burst = Random::new(1, "burst", 0).uniform(rate.samples(BURST_S), 1.0);
        fade(&mut burst, rate.samples(FADE_S), rate.samples(FADE_S));

        let path = PATH.map(|[azimuth, elevation]| {
            Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))
                .expect("the path's angles are valid")
        });
        let mut ears = Ears::<Vec<f32>>::default();
        for response in self.model.responses(Whose::Latent(latent), &path) {
            let heard = response.apply(&burst).resized(rate.samples(PERIOD_S));
            ears.left.extend(heard.ears.left);
            ears.right.extend(heard.ears.right);
        }
        let power = (energy(&ears.left) + energy(&ears.right)) / (2 * ears.left.len()) as f64;
        let gain = (RMS / power.sqrt()) as f32;
        Binaural { ears: ears.map(|ear| ear.iter().map(|x| gain * x).collect()), rate }
    }
}
