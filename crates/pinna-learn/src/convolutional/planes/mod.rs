//! A run's examples as planes, and planes as sound. Learners, models and the baseline share one.

mod cache;
mod fitting;

use std::ops::Range;
use std::sync::Arc;

use pinna_dsp::Binaural;
use pinna_family::{
    Batch, ClipRequest, Context, Corpus, DecodedFilter, Example, FamilyError, PlaneTransform,
    Progress, Quiet,
};
use rayon::prelude::*;

use super::architecture::PLANES_PER_EAR;
use super::config::Phase;
use super::objective::PlaneSource;
use super::representation::Representation;
use super::settings::ConvolutionalConfig;
use cache::PlaneCache;

enum Transform {
    BuiltIn(Box<Representation>),
    Registered(Box<dyn PlaneTransform>),
}

pub(super) struct RunPlanes {
    transform: Transform,
    values_per_clip: usize,
    cache: PlaneCache,
}

impl RunPlanes {
    /// Fits the representation if that is still to do, and checks a registered one's planes.
    pub fn prepare(context: &Context, progress: &dyn Progress) -> Result<(), FamilyError> {
        let planes = Self::shared(context, progress)?;
        let Transform::Registered(transform) = &planes.transform else {
            return Ok(());
        };
        let found = transform.planes(&context.corpus()?.own_example(0)).len();
        if found != planes.values_per_clip {
            let kind: String = context.settings().get("representation.kind")?;
            return Err(FamilyError::Other(format!(
                "the representation `{kind}` gives {found} values for a clip; it must give {}, \
                 for four planes of `representation.bins` by `representation.frames`",
                planes.values_per_clip
            )));
        }
        Ok(())
    }

    /// Those of a run that has been prepared. This reads none of the run's data.
    pub fn of(context: &Context) -> Result<Arc<Self>, FamilyError> {
        Self::shared(context, &Quiet)
    }

    fn shared(context: &Context, progress: &dyn Progress) -> Result<Arc<Self>, FamilyError> {
        context.shared(|| {
            let config = ConvolutionalConfig::read(context.settings())?;
            let values_per_clip = 2 * PLANES_PER_EAR * config.architecture.cells();
            Ok(Self {
                transform: fitting::open(context, &config, progress)?,
                values_per_clip,
                cache: PlaneCache::new(values_per_clip),
            })
        })
    }

    fn built_in(&self) -> Option<&Representation> {
        match &self.transform {
            Transform::BuiltIn(representation) => Some(representation),
            Transform::Registered(_) => None,
        }
    }

    /// `[bin, frame]`, for planes that are weighted.
    pub fn cell_weights(&self) -> Option<&[f32]> {
        self.built_in()?.cell_weights()
    }

    fn has_targets(&self) -> bool {
        self.built_in().is_some_and(Representation::takes_any_sound)
    }

    /// The planes that an encoder is given.
    pub fn input(&self, example: &Example) -> Vec<f32> {
        let make = || match &self.transform {
            Transform::BuiltIn(built_in) => {
                built_in.planes_of(example.clip().clone(), example.dry())
            }
            Transform::Registered(transform) => transform.planes(example),
        };
        // Planes that have targets belong to a varied corpus, where a clip hardly ever returns.
        match example.grid_clip() {
            Some(clip) if !self.has_targets() => self.cache.get_or_make(clip, make),
            _ => make(),
        }
    }

    /// The planes that a decoder is to give, unless they are the [`input`](Self::input).
    pub fn target(&self, example: &Example) -> Option<Vec<f32>> {
        let representation = self.built_in().filter(|_| self.has_targets())?;
        representation.planes_of_response(example.response())
    }

    /// `None` for planes that hold a sound.
    pub fn filter(&self, planes: &[f32]) -> Option<DecodedFilter> {
        match &self.transform {
            Transform::BuiltIn(representation) => representation.filter(planes),
            Transform::Registered(transform) => transform.filter(planes),
        }
    }

    /// The clip that `planes` stand for.
    pub fn clip(&self, planes: &[f32], request: &ClipRequest) -> Binaural {
        let representation = match &self.transform {
            Transform::BuiltIn(representation) => representation,
            Transform::Registered(transform) => return transform.clip(planes, request),
        };
        let config = representation.config();
        let is_own_clip =
            request.dry == representation.dry() && request.samples == config.clip_samples();
        if !is_own_clip && let Some(filter) = representation.filter(planes) {
            return request.render(&filter);
        }
        let with_phase = request.encoded.filter(|_| config.phase == Phase::Original);
        let encoded = with_phase.map(|example| self.input(example));
        representation.audio(planes, encoded.as_deref()).resized(request.samples)
    }
}

/// What the networks are trained and validated on.
pub(super) struct CorpusPlanes<'a> {
    corpus: &'a Corpus,
    planes: Arc<RunPlanes>,
}

impl<'a> CorpusPlanes<'a> {
    /// Fills the cache with the training clips, so that the first steps take as long as the rest.
    pub fn new(corpus: &'a Corpus, planes: Arc<RunPlanes>) -> Self {
        if !corpus.is_varied() {
            let clips = corpus.training_directions().len() * corpus.grid().versions();
            let kept = (0..clips.min(planes.cache.capacity)).into_par_iter();
            let missing = kept.filter(|&clip| !planes.cache.contains(clip));
            missing.for_each(|clip| drop(planes.input(&corpus.own_example(clip))));
        }
        Self { corpus, planes }
    }
}

impl PlaneSource for CorpusPlanes<'_> {
    fn clips(&self, batch: Batch) -> Range<usize> {
        batch.clips(self.corpus)
    }

    fn has_targets(&self) -> bool {
        self.planes.has_targets()
    }

    fn planes(&self, clip: usize, epoch: usize) -> (Vec<f32>, Option<Vec<f32>>) {
        let example = self.corpus.example(clip, epoch);
        (self.planes.input(&example), self.planes.target(&example))
    }
}
