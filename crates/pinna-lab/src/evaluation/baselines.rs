//! What can be had without a network. All of it comes from the training directions alone.

use pinna_dsp::Binaural;
use pinna_hrtf::{Direction, Domain, Interpolator, Method};

use crate::data::Planes;
use crate::run::Example;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Baseline {
    /// The average training clip's planes, which know no direction.
    Mean,
    Nearest,
    /// The default procedural interpolation.
    Interpolation,
}

impl Baseline {
    pub const ALL: [Self; 3] = [Self::Mean, Self::Nearest, Self::Interpolation];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean",
            Self::Nearest => "nearest",
            Self::Interpolation => "interpolation",
        }
    }
}

pub(crate) struct Baselines<'a> {
    planes: &'a Planes<'a>,
    mean: Binaural,
    /// At the clips' rate, and at the measured one.
    nearest: [Interpolator; 2],
    interpolation: [Interpolator; 2],
}

impl<'a> Baselines<'a> {
    pub fn new(planes: &'a Planes<'a>) -> Self {
        let sets = [planes.dataset.set(), &planes.dataset.measured]
            .map(|set| planes.dataset.training_part(set));
        let [nearest, interpolation] = [Method::Nearest, Method::default()].map(|method| {
            sets.each_ref().map(|set| Interpolator::new(set, method, Domain::default()))
        });
        Self {
            planes,
            mean: planes.representation.audio(&planes.mean(), None),
            nearest,
            interpolation,
        }
    }

    pub fn clip(&self, baseline: Baseline, direction: Direction) -> Binaural {
        self.interpolators(baseline).map_or_else(
            || self.mean.clone(),
            |[at_rate, _]| self.planes.dataset.render(&at_rate.response(direction)),
        )
    }

    /// With the noise of the data set's `clip`, as the models are used to some.
    pub fn example(&self, baseline: Baseline, direction: Direction, clip: usize) -> Example {
        let heard = self.planes.dataset.with_noise_of(clip, self.clip(baseline, direction));
        Example {
            planes: self.planes.representation.planes(heard),
            response: self
                .interpolators(baseline)
                .map(|[_, measured]| measured.response(direction)),
        }
    }

    fn interpolators(&self, baseline: Baseline) -> Option<&[Interpolator; 2]> {
        match baseline {
            Baseline::Mean => None,
            Baseline::Nearest => Some(&self.nearest),
            Baseline::Interpolation => Some(&self.interpolation),
        }
    }
}
