//! Where a listener would hear a sound: the Bayesian model of Barumerli et al. (2023).
//!
//! The listener has learnt the features of their own set as a template. A sound's features reach
//! them with noise, and they point, not quite steadily, at the direction that explains those best.

mod answers;
mod features;
mod gammatone;
mod template;
mod trials;

use pinna_dsp::SampleRate;

pub use answers::{Answer, LocalisationErrors};
pub use features::LocalisationFeatures;

use crate::{Direction, Domain, HrirSet};
use template::Template;

/// An own set needs this many directions, and must span this much in elevation.
const LEAST_DIRECTIONS: usize = 20;
const LEAST_ELEVATION_SPAN_DEG: f64 = 30.0;

/// Why the listener cannot use a set.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Unlocalisable {
    /// The own set has only this many directions.
    #[error(
        "it has too few directions to learn from: {0}, where a listener needs {LEAST_DIRECTIONS}"
    )]
    TooSparse(usize),
    /// The own set lies in or near one plane, so it teaches nothing about elevation.
    #[error(
        "its elevations span under {LEAST_ELEVATION_SPAN_DEG}°, so it cannot teach up from down"
    )]
    Flat,
    /// The responses hold a room.
    #[error("its responses are as long as a room's, and the listener knows only the free field")]
    Room,
    /// The response from this direction has a silent ear.
    #[error("its response from {0} has a silent ear")]
    SilentEar(Direction),
    /// The set has this rate, which cannot hold the highest band.
    #[error("its rate of {0} cannot hold the listener's highest band, at 17.4 kHz")]
    LowRate(SampleRate),
}

/// A simulated listener who grew up with one set, and can be played others.
///
/// ```
/// use pinna_hrtf::{HrirSet, Listener};
///
/// let own = HrirSet::kemar();
/// let listener = Listener::new(&own)?;
/// let swapped = listener.errors(&own.with_swapped_ears())?;
/// assert!(swapped.angle_error_deg > 2.0 * listener.errors(&own)?.angle_error_deg);
/// # Ok::<(), pinna_hrtf::Unlocalisable>(())
/// ```
#[derive(Clone, Debug)]
pub struct Listener {
    template: Template,
    /// What a played set is matched to, unless the model is used as published.
    own: Option<OwnSet>,
}

#[derive(Clone, Debug)]
struct OwnSet {
    rate: SampleRate,
    features: Vec<LocalisationFeatures>,
}

impl Listener {
    /// The trials at each of so many `directions`: 25 000 in all, which makes the errors steady to a
    /// few tenths, but at most 100 each.
    pub fn usual_repeats(directions: usize) -> usize {
        25_000usize.div_ceil(directions.max(1)).min(100)
    }

    /// A listener who is not misled by a played set's level, rate or length.
    pub fn new(own: &HrirSet) -> Result<Self, Unlocalisable> {
        let features = own.localisation_features()?;
        let template = learn(&features)?;
        Ok(Self { template, own: Some(OwnSet { rate: own.rate(), features }) })
    }

    /// The published model, to which another frontal peak, rate or length shifts every band.
    pub fn as_published(own: &HrirSet) -> Result<Self, Unlocalisable> {
        Ok(Self { template: learn(&own.localisation_features()?)?, own: None })
    }

    /// The features of each distinct direction of `played`, as this listener gets them.
    pub fn features(&self, played: &HrirSet) -> Result<Vec<LocalisationFeatures>, Unlocalisable> {
        let Some(own) = &self.own else { return played.localisation_features() };
        let mut features = if played.rate() == own.rate {
            played.localisation_features()?
        } else {
            played.resampled(own.rate).localisation_features()?
        };
        features::match_level(&mut features, &own.features);
        Ok(features)
    }

    /// Plays an impulse `repeats` times from each direction that has [`features`](Self::features).
    /// Sets on one grid get the same noise under one `seed`, so chance hardly moves their difference.
    pub fn answers(
        &self,
        features: &[LocalisationFeatures],
        repeats: usize,
        seed: u64,
    ) -> Vec<Answer> {
        trials::run(&self.template, features, repeats, seed)
    }

    /// The errors of the [usual number of trials](Self::usual_repeats) on `played`, with a seed of 0.
    pub fn errors(&self, played: &HrirSet) -> Result<LocalisationErrors, Unlocalisable> {
        let features = self.features(played)?;
        let repeats = Self::usual_repeats(features.len());
        Ok(LocalisationErrors::of(&self.answers(&features, repeats, 0)))
    }
}

impl HrirSet {
    /// The published features of each of the set's [distinct directions](Self::distinct_directions).
    pub fn localisation_features(&self) -> Result<Vec<LocalisationFeatures>, Unlocalisable> {
        if Domain::best_for(self) != Domain::default() {
            return Err(Unlocalisable::Room);
        }
        if !gammatone::fits(self.rate()) {
            return Err(Unlocalisable::LowRate(self.rate()));
        }
        let all = self.measurements();
        features::of(&Vec::from_iter(self.distinct_directions().iter().map(|&index| &all[index])))
    }
}

fn learn(features: &[LocalisationFeatures]) -> Result<Template, Unlocalisable> {
    if features.len() < LEAST_DIRECTIONS {
        return Err(Unlocalisable::TooSparse(features.len()));
    }
    let elevations = || features.iter().map(|one| one.direction.elevation().0);
    let span_deg = elevations().fold(f64::MIN, f64::max) - elevations().fold(f64::MAX, f64::min);
    if span_deg < LEAST_ELEVATION_SPAN_DEG {
        return Err(Unlocalisable::Flat);
    }
    Ok(Template::learn(features))
}
