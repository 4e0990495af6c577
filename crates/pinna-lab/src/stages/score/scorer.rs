//! Making and scoring every estimate, one direction at a time, so that they share its reference.

use pinna_corpus::{Corpus, Example};
use pinna_dsp::{Binaural, Random};
use pinna_family::{ClipRequest, Estimator, ScoredPair, ScoredSound};
use pinna_files::FileError;
use rayon::prelude::*;

use super::export::Exporter;
use super::latent_space::LatentSpace;
use super::scored_clip::{Estimate, ScoredClip};
use crate::error::LabError;
use crate::measures::{PEAQ, is_outside_peaq_range};
use crate::progress::Progress;
use crate::store::metrics::ScoredSplit;
use crate::store::run::Run;

pub(super) struct Scorer<'a> {
    run: &'a Run,
    pub corpus: &'a Corpus,
    /// One for each of the run's models.
    pub spaces: Vec<LatentSpace>,
    pub baselines: Vec<(&'static str, Box<dyn Estimator>)>,
    /// For each direction, whether it gets the sampled metrics.
    is_sampled: Vec<bool>,
    exporter: Option<&'a Exporter>,
    progress: &'a dyn Progress,
}

/// One direction's true clips.
struct Truth {
    number: usize,
    split: ScoredSplit,
    /// One for each noise version. They share their sound and head.
    examples: Vec<Example>,
    reference: ScoredSound,
}

impl<'a> Scorer<'a> {
    /// Encodes the corpus's grid with each model, and fits the baselines.
    pub fn new(
        run: &'a Run,
        exporter: Option<&'a Exporter>,
        progress: &'a dyn Progress,
    ) -> Result<Self, LabError> {
        let corpus = run.corpus()?;
        let models = run.scored_models()?;
        progress.begin("encoding", 0, models.len() * corpus.grid().directions());
        let spaces = models.into_iter().map(|model| LatentSpace::new(model, corpus, progress));
        let spaces =
            spaces.collect::<Result<_, _>>().map_err(|cause| run.directory.error(cause))?;
        let mut baselines = Vec::new();
        for baseline in run.config.catalogue.registry.baselines() {
            let estimator = baseline.fit(&run.context).map_err(|error| run.error(error))?;
            baselines.push((baseline.name(), estimator));
        }
        progress.end();
        let is_sampled = sampled_directions(run, corpus);
        Ok(Self { run, corpus, spaces, baselines, is_sampled, exporter, progress })
    }

    /// The clips, grouped by model or baseline and then by split.
    pub fn score(&self) -> Result<Vec<ScoredClip>, LabError> {
        let directions = self.corpus.held_out_directions().end;
        self.progress.begin("scoring", 0, directions);
        // Sampled directions take far longer than the others, so each is a task of its own.
        let numbers = (0..directions).into_par_iter().with_max_len(1);
        let scored = numbers.map(|number| self.score_direction(number));
        let mut clips = scored.collect::<Result<Vec<_>, _>>()?.concat();
        self.progress.end();

        let splits = ScoredSplit::all(&self.run.config);
        clips.sort_by_key(|ScoredClip { estimate, .. }| {
            (estimate.rank, splits.iter().position(|&split| split == estimate.split))
        });
        Ok(clips)
    }

    fn score_direction(&self, number: usize) -> Result<Vec<ScoredClip>, FileError> {
        let corpus = self.corpus;
        let versions = corpus.grid().versions();
        let examples: Vec<_> =
            (0..versions).map(|version| corpus.example(number * versions + version, 0)).collect();
        let split = if corpus.training_directions().contains(&number) {
            ScoredSplit::TRAIN
        } else {
            ScoredSplit::Rebuilt(corpus.scored_on())
        };
        let reference = ScoredSound::new(examples[0].reference());
        let truth = Truth { number, split, examples, reference };

        let mut clips = Vec::new();
        for (rank, space) in self.spaces.iter().enumerate() {
            clips.extend(self.rebuild(rank, space, &truth)?);
            if split != ScoredSplit::TRAIN {
                clips.push(self.generate(rank, space, &truth)?);
            }
        }
        for (index, (name, estimator)) in self.baselines.iter().enumerate() {
            let estimate = truth.estimate(name, self.spaces.len() + index);
            clips.extend(self.baseline(estimate, &**estimator, &truth)?);
        }
        self.progress.advance(None);
        Ok(clips)
    }

    /// Each of the direction's clips, encoded and decoded.
    fn rebuild(
        &self,
        rank: usize,
        space: &LatentSpace,
        truth: &Truth,
    ) -> Result<Vec<ScoredClip>, FileError> {
        let model = &space.model;
        let mut clips = Vec::new();
        let mut last: Option<(ScoredClip, ScoredSound)> = None;
        for (version, example) in truth.examples.iter().enumerate() {
            let estimate =
                Estimate { version: Some(version), ..truth.estimate(model.name(), rank) };
            // A model that does not hear the noise rebuilds every version alike.
            let (scored, sound) = last.filter(|_| !model.encodes_clips()).unwrap_or_else(|| {
                let latent = match example.grid_clip() {
                    Some(clip) => space.latents[clip].clone(),
                    None => model.encode(example),
                };
                self.measure(estimate, model.rebuild(&latent, example), (space, &latent), truth)
            });
            self.export(&estimate, sound.sound())?;
            clips.push(ScoredClip { estimate, ..scored.clone() });
            last = Some((scored, sound));
        }
        Ok(clips)
    }

    /// The direction's clip, from the direction alone.
    fn generate(
        &self,
        rank: usize,
        space: &LatentSpace,
        truth: &Truth,
    ) -> Result<ScoredClip, FileError> {
        let estimate =
            Estimate { split: ScoredSplit::Generated, ..truth.estimate(space.model.name(), rank) };
        let latent = space.map.latent(estimate.direction);
        let clip = space.model.generate(&latent, truth.examples[0].dry());
        let (scored, sound) = self.measure(estimate, clip, (space, &latent), truth);
        self.export(&estimate, sound.sound())?;
        Ok(scored)
    }

    fn baseline(
        &self,
        estimate: Estimate,
        estimator: &dyn Estimator,
        truth: &Truth,
    ) -> Result<Vec<ScoredClip>, FileError> {
        let example = &truth.examples[0];
        let direction = estimate.direction;
        let request = ClipRequest::new(example.dry(), self.corpus.clip_samples());
        let clip = estimator.clip(direction, &request);
        // A baseline has no latent space, so the featured model encodes it, with the usual noise.
        let space = &self.spaces[self.run.config.featured_model()];
        let heard = example.with_estimate(direction, clip.clone(), estimator.response(direction));
        let latent = space.model.encode(&heard);
        let (scored, sound) = self.measure(estimate, clip, (space, &latent), truth);

        let mut clips = vec![scored.clone()];
        // A baseline only ever knows the direction, so its clips are the generated ones too.
        if truth.split != ScoredSplit::TRAIN {
            let estimate = Estimate { split: ScoredSplit::Generated, ..estimate };
            clips.push(ScoredClip { estimate, ..scored });
        }
        clips.iter().try_for_each(|clip| self.export(&clip.estimate, sound.sound()))?;
        Ok(clips)
    }

    /// Applies every metric to `clip`, which has the vector `latent` in `space`.
    fn measure(
        &self,
        estimate: Estimate,
        clip: Binaural,
        (space, latent): (&LatentSpace, &[f32]),
        truth: &Truth,
    ) -> (ScoredClip, ScoredSound) {
        let catalogue = &self.run.config.catalogue;
        let is_sampled = self.is_sampled[truth.number];
        let sound = ScoredSound::new(clip);
        // The nearest training direction may be the true one, whose clip is analysed already.
        let is_reference = sound.sound() == truth.reference.sound();
        let analysed = if is_reference { &truth.reference } else { &sound };
        let mut pair = ScoredPair::new(&truth.reference, analysed, estimate.direction);
        pair.located = space.locate(latent, truth.number, self.corpus);
        let mut values = Vec::new();
        for (metric, measure) in catalogue.registry.metrics().iter().zip(&catalogue.measures) {
            let value = if is_sampled || !measure.is_sampled { metric.score(&pair) } else { None };
            values.push(value.filter(|value| value.is_finite()));
        }
        let is_outside_peaq_range =
            is_sampled && catalogue.measures.contains(&PEAQ) && is_outside_peaq_range(&pair);
        (ScoredClip { estimate, values, is_sampled, is_outside_peaq_range }, sound)
    }

    fn export(&self, estimate: &Estimate, sound: &Binaural) -> Result<(), FileError> {
        self.exporter.map_or(Ok(()), |exporter| exporter.write(estimate, sound, self.corpus))
    }
}

impl Truth {
    fn estimate(&self, name: &'static str, rank: usize) -> Estimate {
        let direction = self.examples[0].direction();
        Estimate { name, rank, split: self.split, number: self.number, direction, version: None }
    }
}

/// For each direction, whether it is held out or among a seeded sample of the training ones.
fn sampled_directions(run: &Run, corpus: &Corpus) -> Vec<bool> {
    let mut is_sampled = vec![true; corpus.grid().directions()];
    if run.config.perceptual_directions > 0 {
        let mut random = Random::new(run.config.settings.seed(), "perceptual sample", 0);
        let order = random.permutation(corpus.training_directions().len());
        for direction in order.into_iter().skip(run.config.perceptual_directions) {
            is_sampled[direction] = false;
        }
    }
    is_sampled
}
