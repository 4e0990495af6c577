//! The baseline that knows no direction.

use std::sync::Arc;

use pinna_dsp::Binaural;
use pinna_family::{Baseline, ClipRequest, Context, Corpus, Estimator, FamilyError, Progress};
use pinna_hrtf::{Direction, Hrir};
use rayon::prelude::*;

use super::planes::RunPlanes;

/// The mean is summed in runs of this many clips, so its rounding does not depend on the threads.
const CLIPS_PER_SUM: usize = 64;

/// The baseline `mean`: the clip of the training examples' mean planes.
///
/// It reads the keys of [`ConvolutionalFamily`](super::ConvolutionalFamily), which must be
/// registered too. The run need have none of that family's models.
#[derive(Clone, Copy, Debug, Default)]
pub struct MeanClip;

impl Baseline for MeanClip {
    fn name(&self) -> &'static str {
        "mean"
    }

    fn phrase(&self) -> &'static str {
        "the mean clip"
    }

    fn knows_direction(&self) -> bool {
        false
    }

    fn prepare(&self, context: &Context, progress: &dyn Progress) -> Result<(), FamilyError> {
        RunPlanes::prepare(context, progress)
    }

    fn fit(&self, context: &Context) -> Result<Box<dyn Estimator>, FamilyError> {
        let corpus = context.corpus()?;
        let planes = RunPlanes::of(context)?;
        let mean = mean_planes(corpus, &planes);
        let own_request = ClipRequest::new(corpus.grid().dry(), corpus.clip_samples());
        let own_clip = planes.clip(&mean, &own_request);
        Ok(Box::new(MeanEstimator { corpus: corpus.clone(), planes, mean, own_clip }))
    }
}

/// The mean of the first epoch's targets.
fn mean_planes(corpus: &Corpus, planes: &RunPlanes) -> Vec<f32> {
    let clips = corpus.training_directions().len() * corpus.grid().versions();
    let target = |&clip: &usize| {
        let example = corpus.example(clip, 0);
        planes.target(&example).unwrap_or_else(|| planes.input(&example))
    };
    let add = |mut sums: Vec<f32>, planes: Vec<f32>| {
        sums.iter_mut().zip(planes).for_each(|(sum, x)| *sum += x);
        sums
    };
    let runs = (0..clips).into_par_iter().chunks(CLIPS_PER_SUM);
    let sums: Vec<_> = runs.filter_map(|run| run.iter().map(target).reduce(add)).collect();
    let total = sums.into_iter().reduce(add).unwrap_or_default();
    total.iter().map(|sum| sum / clips as f32).collect()
}

struct MeanEstimator {
    corpus: Corpus,
    planes: Arc<RunPlanes>,
    mean: Vec<f32>,
    /// The estimate for the run's own sound, which most requests ask for.
    own_clip: Binaural,
}

impl Estimator for MeanEstimator {
    fn clip(&self, _: Direction, request: &ClipRequest) -> Binaural {
        if request.dry == self.corpus.grid().dry() && request.samples == self.own_clip.frames() {
            return self.own_clip.clone();
        }
        self.planes.clip(&self.mean, &ClipRequest::new(request.dry, request.samples))
    }

    fn response(&self, _: Direction) -> Option<Hrir> {
        None
    }
}
