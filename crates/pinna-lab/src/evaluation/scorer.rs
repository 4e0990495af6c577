//! Making and scoring every estimate.

use pinna_dsp::Binaural;
use pinna_hrtf::Direction;
use pinna_learn::{LatentMap, ModelKind, TrainingData};
use rayon::prelude::*;

use super::export::Exporter;
use super::perceptual::{Perceived, judged_directions};
use super::scores::{Cues, Estimate, Maker, ScoredClip};
use super::{Baseline, Baselines, Part};
use crate::data::{Dataset, Planes};
use crate::run::{StoredRun, Trained};
use crate::{LabError, Progress};

pub(super) struct Evaluation {
    /// Grouped by model or baseline, then by split.
    pub clips: Vec<ScoredClip>,
    pub spaces: Vec<LatentSpace>,
}

/// Where one model puts the data set.
pub(super) struct LatentSpace {
    pub model: ModelKind,
    /// For each clip.
    pub latents: Vec<Vec<f32>>,
    pub map: LatentMap,
    scales: Vec<f32>,
}

pub(super) struct Scorer<'a> {
    run: &'a StoredRun,
    planes: &'a Planes<'a>,
    dataset: &'a Dataset,
    models: Vec<Trained<'a>>,
    baselines: Baselines<'a>,
    /// For each direction, whether it gets the perceptual scores.
    judged: Vec<bool>,
    exporter: Option<&'a Exporter>,
    progress: &'a dyn Progress,
}

impl<'a> Scorer<'a> {
    pub fn new(
        run: &'a StoredRun,
        planes: &'a Planes<'a>,
        exporter: Option<&'a Exporter>,
        progress: &'a dyn Progress,
    ) -> Result<Self, LabError> {
        let (models, baselines) = (run.models()?, Baselines::new(planes));
        let judged = judged_directions(planes.dataset, &run.config);
        Ok(Self {
            run,
            planes,
            dataset: planes.dataset,
            models,
            baselines,
            judged,
            exporter,
            progress,
        })
    }

    pub fn score(&self) -> Result<Evaluation, LabError> {
        let directions = || (0..self.dataset.directions()).into_par_iter();
        self.progress.begin("scoring", 0, (self.models.len() + 1) * self.dataset.directions());
        let references: Vec<Cues> =
            directions().map(|direction| Cues::of(&self.dataset.reference(direction))).collect();
        let (mut clips, mut spaces) = (Vec::new(), Vec::new());
        for model in &self.models {
            let rebuilt = directions()
                .map(|direction| self.rebuild(model, direction, &references[direction]));
            let rebuilt = rebuilt.collect::<Result<Vec<_>, _>>()?;
            let (mut scored, latents): (Vec<_>, Vec<_>) = rebuilt.into_iter().flatten().unzip();
            let space = self.latent_space(model, latents);
            let located = scored.par_iter_mut().zip(&space.latents);
            located.for_each(|(clip, latent)| self.locate(clip, latent, &space));
            let held_out = directions().skip(self.dataset.training_directions());
            let generated = held_out
                .map(|direction| self.generate(model, &space, direction, &references[direction]));
            clips.extend(scored.into_iter().chain(generated.collect::<Result<Vec<_>, _>>()?));
            spaces.push(space);
        }
        // A baseline has no latent space, so one model listens to it.
        let featured = self.run.config.featured_model();
        let (listener, space) = (&self.models[featured], &spaces[featured]);
        let baselines = directions()
            .map(|direction| self.baselines(listener, space, direction, &references[direction]));
        clips.extend(baselines.collect::<Result<Vec<_>, _>>()?.concat());
        self.progress.end();

        let parts = Part::all(&self.run.config);
        clips.sort_by_key(|ScoredClip { estimate, .. }| {
            (estimate.maker, parts.iter().position(|&part| part == estimate.part))
        });
        Ok(Evaluation { clips, spaces })
    }

    /// Each of a direction's clips through the model, with its latent vector.
    fn rebuild(
        &self,
        model: &Trained,
        direction: usize,
        reference: &Cues,
    ) -> Result<Vec<(ScoredClip, Vec<f32>)>, LabError> {
        let versions = self.dataset.versions();
        let rebuild = |clip: usize| {
            let example = self.planes.example(clip);
            let latent = model.encode(&example);
            let sound = model.clip(&latent, Some(&example));
            let (maker, part) = (Maker::Model(model.kind()), self.part_of(direction));
            let estimate = Estimate { maker, part, direction, clip: Some(clip) };
            Ok((self.measure(estimate, reference, &sound)?, latent))
        };
        let rebuilt = (direction * versions..(direction + 1) * versions).map(rebuild).collect();
        self.progress.advance(None);
        rebuilt
    }

    fn generate(
        &self,
        model: &Trained,
        space: &LatentSpace,
        direction: usize,
        reference: &Cues,
    ) -> Result<ScoredClip, LabError> {
        let latent = space.map.latent(self.dataset.direction(direction));
        let sound = model.clip(&latent, None);
        let estimate = Estimate {
            maker: Maker::Model(model.kind()),
            part: Part::Generated,
            direction,
            clip: None,
        };
        let mut scored = self.measure(estimate, reference, &sound)?;
        self.locate(&mut scored, &latent, space);
        Ok(scored)
    }

    fn baselines(
        &self,
        listener: &Trained,
        space: &LatentSpace,
        direction: usize,
        reference: &Cues,
    ) -> Result<Vec<ScoredClip>, LabError> {
        let mut clips = Vec::new();
        for baseline in Baseline::ALL {
            let sound = self.baselines.clip(baseline, self.dataset.direction(direction));
            let part = self.part_of(direction);
            let estimate =
                Estimate { maker: Maker::Baseline(baseline), part, direction, clip: None };
            let mut scored = self.measure(estimate, reference, &sound)?;
            let heard = self.baselines.example(
                baseline,
                self.dataset.direction(direction),
                direction * self.dataset.versions(),
            );
            self.locate(&mut scored, &listener.encode(&heard), space);
            clips.push(scored.clone());
            // A baseline only ever knows the direction, so its clips are the generated ones too.
            if part != Part::Train {
                scored.estimate.part = Part::Generated;
                self.export(&scored.estimate, &sound)?;
                clips.push(scored);
            }
        }
        self.progress.advance(None);
        Ok(clips)
    }

    fn measure(
        &self,
        estimate: Estimate,
        reference: &Cues,
        sound: &Binaural,
    ) -> Result<ScoredClip, LabError> {
        self.export(&estimate, sound)?;
        let mut scored = ScoredClip::new(estimate, reference, sound);
        scored.perceived = self.judged[estimate.direction]
            .then(|| Perceived::of(&self.dataset.reference(estimate.direction), sound));
        Ok(scored)
    }

    fn export(&self, estimate: &Estimate, sound: &Binaural) -> Result<(), LabError> {
        Ok(self
            .exporter
            .map_or(Ok(()), |exporter| exporter.write(estimate, sound, self.dataset))?)
    }

    fn part_of(&self, direction: usize) -> Part {
        Part::of(direction, self.dataset, &self.run.config)
    }

    fn latent_space(&self, model: &Trained, latents: Vec<Vec<f32>>) -> LatentSpace {
        let by_direction =
            latents.chunks(self.dataset.versions()).take(self.dataset.training_directions());
        let known: Vec<(Direction, Vec<&[f32]>)> = (by_direction.enumerate())
            .map(|(number, clips)| {
                (self.dataset.direction(number), clips.iter().map(Vec::as_slice).collect())
            })
            .collect();
        let map = LatentMap::fit(&known).expect("there are training clips, all of one model");
        LatentSpace { model: model.kind(), latents, map, scales: model.scales() }
    }

    /// Finds the training clip nearest to `latent`. A training direction's own clips are passed
    /// over, or every one of them would find itself.
    fn locate(&self, scored: &mut ScoredClip, latent: &[f32], space: &LatentSpace) {
        let (own, versions) = (scored.estimate.direction, self.dataset.versions());
        let distance = |clip: usize| -> f32 {
            let pairs = space.latents[clip].iter().zip(latent);
            pairs.zip(&space.scales).map(|((a, b), scale)| ((a - b) * scale).powi(2)).sum()
        };
        let others = (0..self.planes.clips()).filter(|clip| clip / versions != own);
        let distances =
            others.map(|clip| (distance(clip), clip)).filter(|(found, _)| found.is_finite());
        let nearest = distances.min_by(|a, b| a.0.total_cmp(&b.0));
        scored.location = nearest.map(|(_, clip)| {
            (self.dataset.direction(own), self.dataset.direction(clip / versions))
        });
    }
}
