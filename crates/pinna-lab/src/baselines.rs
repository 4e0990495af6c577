//! The baselines that interpolate between the training directions.

use pinna_corpus::Corpus;
use pinna_dsp::Binaural;
use pinna_family::{Baseline, ClipRequest, Context, Estimator, FamilyError};
use pinna_hrtf::{Direction, Domain, Hrir, HrirSet, Interpolator, Method};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Interpolation {
    /// The nearest training direction's response.
    Nearest,
    /// The method that `render` uses by default.
    Default,
}

impl Baseline for Interpolation {
    fn name(&self) -> &'static str {
        match self {
            Self::Nearest => "nearest",
            Self::Default => "interpolation",
        }
    }

    fn phrase(&self) -> &'static str {
        match self {
            Self::Nearest => "the nearest direction",
            Self::Default => "interpolation",
        }
    }

    fn fit(&self, context: &Context) -> Result<Box<dyn Estimator>, FamilyError> {
        Ok(Box::new(self.of(context.corpus()?)))
    }
}

impl Interpolation {
    pub fn of(self, corpus: &Corpus) -> Interpolators {
        let method = match self {
            Self::Nearest => Method::Nearest,
            Self::Default => Method::default(),
        };
        let interpolator =
            |set| Interpolator::new(&training_part(corpus, set), method, Domain::default());
        Interpolators {
            at_clip_rate: interpolator(corpus.grid().set()),
            at_measured_rate: interpolator(corpus.measured()),
        }
    }
}

pub(crate) struct Interpolators {
    at_clip_rate: Interpolator,
    at_measured_rate: Interpolator,
}

impl Estimator for Interpolators {
    fn clip(&self, direction: Direction, request: &ClipRequest) -> Binaural {
        self.at_clip_rate.response(direction).apply(&request.dry.samples).resized(request.samples)
    }

    fn response(&self, direction: Direction) -> Option<Hrir> {
        Some(self.at_measured_rate.response(direction))
    }
}

/// The training directions of `set`, which is the corpus's at either rate.
pub(crate) fn training_part(corpus: &Corpus, set: &HrirSet) -> HrirSet {
    set.subset(&Vec::from_iter(corpus.training_directions()))
        .expect("a corpus has training directions")
}

/// The directions that are scored and never trained on, as they were measured.
pub(crate) fn held_out_part(corpus: &Corpus) -> HrirSet {
    let held_out = Vec::from_iter(corpus.held_out_directions());
    corpus.measured().subset(&held_out).expect("a corpus holds directions out")
}
