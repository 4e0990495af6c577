//! What can be had without a network. All of it comes from the training directions alone.

use pinna_dsp::Binaural;
use pinna_hrtf::{Direction, Domain, Interpolator, Method};

use crate::data::{Dataset, Planes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    dataset: &'a Dataset,
    mean: Binaural,
    nearest: Interpolator,
    interpolation: Interpolator,
}

impl<'a> Baselines<'a> {
    pub fn new(planes: &Planes<'a>) -> Self {
        let set = planes.dataset.training_set();
        Self {
            dataset: planes.dataset,
            mean: planes.representation.audio(&planes.mean(), None),
            nearest: Interpolator::new(&set, Method::Nearest, Domain::default()),
            interpolation: Interpolator::new(&set, Method::default(), Domain::default()),
        }
    }

    pub fn clip(&self, baseline: Baseline, direction: Direction) -> Binaural {
        match baseline {
            Baseline::Mean => self.mean.clone(),
            Baseline::Nearest => self.dataset.render(&self.nearest.response(direction)),
            Baseline::Interpolation => self.dataset.render(&self.interpolation.response(direction)),
        }
    }
}
