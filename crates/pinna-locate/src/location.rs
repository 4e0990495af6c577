//! From a model's estimate to an answer.

use pinna_dsp::Binaural;
use pinna_hrtf::{Degrees, Direction};
use rayon::prelude::*;

use crate::{Estimate, Locator, NoDirection, refusal};

/// A belief with less information than this, in nats, is no answer. Knowing only the side gives 0.69.
const MIN_INFORMATION: f32 = 0.5;

/// Where a source is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// The direction with the least expected error.
    pub direction: Direction,
    /// The cap of this radius round it holds 80 % of the belief.
    pub radius: Degrees,
    /// What the model made of the sound.
    pub estimate: Estimate,
}

impl Location {
    /// The answer that `estimate` gives, however unsure it is.
    pub fn of(estimate: Estimate) -> Self {
        let direction = estimate.belief.direction();
        Self { direction, radius: estimate.belief.radius(direction), estimate }
    }

    /// The direction's unit vector, then the head.
    pub fn latent(&self) -> Vec<f32> {
        let direction = self.direction.vector().map(|x| x as f32);
        [&direction[..], &self.estimate.head].concat()
    }
}

/// Locates each clip on its own. They have any rate, and are best about a second long.
pub fn locate_clips(
    locator: &dyn Locator,
    clips: &[Binaural],
) -> Vec<Result<Location, NoDirection>> {
    let answer = |heard: Result<Heard, _>| Ok(Location::of(heard?.estimate));
    hear(locator, clips).into_par_iter().map(answer).collect()
}

/// An estimate that says something.
pub(crate) struct Heard {
    pub estimate: Estimate,
    /// How much it counts beside other clips of one recording: its level times its information.
    pub weight: f64,
}

pub(crate) fn hear(locator: &dyn Locator, clips: &[Binaural]) -> Vec<Result<Heard, NoDirection>> {
    let levels: Vec<_> = clips.par_iter().map(refusal::check).collect();
    let judge = |(estimate, level): (Estimate, Result<f64, NoDirection>)| {
        let level = level?;
        let information = estimate.belief.information();
        if information < MIN_INFORMATION {
            return Err(NoDirection::NoSource);
        }
        Ok(Heard { estimate, weight: level * f64::from(information) })
    };
    locator.estimate(clips).into_iter().zip(levels).map(judge).collect()
}
