//! The stages that learn from one listener's clips and responses.

use pinna_hrtf::HrirSet;
use pinna_learn::{Checkpoint, FilterModel, Stage, Trainer, TrainingData};

use super::training::{Course, trials};
use crate::Config;
use crate::data::Planes;

/// About what one core needs for a clip's perceptual scores.
const JUDGING_S: f64 = 0.025;

pub(super) struct ClipCourse<'a> {
    pub config: &'a Config,
    pub planes: &'a Planes<'a>,
}

impl ClipCourse<'_> {
    fn responses(&self, stage: Stage) -> HrirSet {
        let dataset = self.planes.dataset;
        if stage == Stage::FilterRefit {
            dataset.measured.clone()
        } else {
            dataset.training_part(&dataset.measured)
        }
    }

    /// The time that the rest of training and the scoring will take.
    pub fn estimate_seconds(&self, stored: &[Checkpoint]) -> f64 {
        let (settings, dataset) = (&self.config.settings, self.planes.dataset);
        // Scoring passes each clip forwards, which with the measuring takes about as long as learning from it.
        let passes = |stage: Stage| {
            if Stage::CONVOLUTIONAL.contains(&stage) {
                self.planes.clips() / settings.training.batch
            } else {
                0
            }
        };
        let networks = trials(self.config, self, stored)
            .into_iter()
            .map(|(stage, step_s, left)| step_s * (left + passes(stage)) as f64);
        let sampled = settings
            .evaluation
            .perceptual_directions
            .wrapping_sub(1)
            .min(dataset.training_directions() - 1)
            + 1;
        let judged = (dataset.directions() - dataset.training_directions() + sampled)
            * (3 + settings.models.len() * (dataset.versions() + 1));
        networks.sum::<f64>() + JUDGING_S * judged as f64 / rayon::current_num_threads() as f64
    }
}

impl Course for ClipCourse<'_> {
    fn initial(&self, stage: Stage, earlier: &[Checkpoint]) -> Checkpoint {
        let settings = &self.config.settings;
        match Stage::CONVOLUTIONAL.contains(&stage) {
            true => Checkpoint::initial(stage, &self.config.architecture, settings.seed, earlier)
                .expect("stages come in their order"),
            false => {
                FilterModel::initial(stage, &settings.filter, &self.responses(stage), settings.seed)
            }
        }
    }

    fn trainer(&self, from: Checkpoint) -> Option<Trainer<'_>> {
        let settings = &self.config.settings;
        match Stage::CONVOLUTIONAL.contains(&from.stage()) {
            true => Some(Trainer::new(
                &self.config.architecture,
                &settings.training,
                self.planes,
                settings.seed,
                from,
                &self.config.device,
            )),
            false => FilterModel::trainer(
                &settings.filter,
                &settings.training,
                &self.responses(from.stage()),
                settings.seed,
                from,
                &self.config.device,
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Quiet;
    use crate::data::load_clips;

    #[test]
    fn the_full_size_configs_train_through_every_stage() {
        for name in ["polar-full-20", "polar-full-4"] {
            let overrides = [("data.max_directions", "8"), ("training.batch", "2")]
                .map(|(key, value)| (key.into(), value.into()));
            let config = Config::load(name.as_ref(), &overrides).unwrap();
            let dataset = load_clips(&config).unwrap().1;
            let representation = crate::run::fit_representation(&config, &dataset, &Quiet);
            let (planes, mut done) = (Planes::new(&dataset, &representation), Vec::new());
            let course = ClipCourse { config: &config, planes: &planes };
            for stage in config.stages() {
                let mut trainer = course.trainer(course.initial(stage, &done)).unwrap();
                for _ in 0..2 {
                    let loss = trainer.step().unwrap();
                    assert!(loss.error > 0.0 && loss.kl > 0.0, "{name} {stage:?}");
                }
                done.push(trainer.finish().unwrap());
            }
            assert_eq!(done.len(), 4);
        }
    }
}
