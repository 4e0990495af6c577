//! One model's latent space, for moving through it by hand.

use std::path::Path;
use std::sync::Arc;

use pinna_dsp::{SampleRate, Sound};
use pinna_hrtf::{Direction, Hrir, HrirSet};
use pinna_learn::{ModelKind, principal_components, t_sne};

use crate::LabError;
use crate::evaluation::read_latents;
use crate::run::directory::LATENTS;
use crate::run::{Example, Network, StoredRun, Trained};

/// More would make t-SNE slow and a map crowded.
const MAX_CLIPS: usize = 1500;

/// A direction of the run's data set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExploredClip {
    /// Where it is.
    pub direction: Direction,
    /// Whether the model never saw it.
    pub is_held_out: bool,
    /// Its encoding.
    pub latent: Vec<f32>,
    /// The measured counterpart of what [`Explorer::decode`] gives.
    pub reference: Hrir,
}

/// A finished run's model, with the vectors that `generate --latent-path` takes.
pub struct Explorer {
    run: StoredRun,
    network: Arc<Network>,
    clips: Vec<ExploredClip>,
    scales: Vec<f32>,
    rate: SampleRate,
}

impl Explorer {
    /// Everything that it gives is at `rate`.
    pub fn open(run: &Path, model: &str, rate: SampleRate) -> Result<Self, LabError> {
        let run = StoredRun::open(run, &Default::default())?;
        let ((trained, _), dataset) = (run.model_for_use(run.kind_named(model)?)?, run.dataset()?);
        let is_filter = trained.kind() == ModelKind::Filter;
        // A refitted filter model has a space of its own, which latents.csv does not hold.
        let stored = (!is_filter)
            .then(|| {
                read_latents(
                    &run.directory.path(LATENTS),
                    trained.kind(),
                    trained.dimensions(),
                    &dataset,
                )
            })
            .transpose()?;
        let numbers: Vec<_> =
            (0..dataset.directions()).step_by(dataset.directions().div_ceil(MAX_CLIPS)).collect();
        let measured: HrirSet =
            dataset.measured.subset(&numbers).expect("a data set has directions");
        let (resampled, dry) =
            (measured.resampled(rate), resampled(run.representation.dry(), rate));
        let learnt = if is_filter && run.config.settings.filter.refit {
            usize::MAX
        } else {
            dataset.training_directions()
        };
        let clip = |(place, &number): (usize, &usize)| {
            let (measurement, response) =
                (&measured.measurements()[place], &resampled.measurements()[place].response);
            let encode = || {
                trained.encode(&Example {
                    planes: Vec::new(),
                    response: Some(measurement.response.clone()),
                })
            };
            ExploredClip {
                direction: measurement.direction,
                is_held_out: number >= learnt,
                latent: stored
                    .as_ref()
                    .map_or_else(encode, |latents| latents[number * dataset.versions()].clone()),
                reference: if trained.decodes_filters() {
                    response.clone()
                } else {
                    Hrir::new(response.apply(&dry.samples).ears, rate)
                },
            }
        };
        let (clips, scales, network) =
            (numbers.iter().enumerate().map(clip).collect(), trained.scales(), trained.network);
        Ok(Self { run, network, clips, scales, rate })
    }

    /// One for each direction, or for an even sample of over 1500.
    pub fn clips(&self) -> &[ExploredClip] {
        &self.clips
    }

    /// What each dimension is multiplied by, wherever vectors are compared or plotted.
    pub fn scales(&self) -> &[f32] {
        &self.scales
    }

    /// If not, it decodes clips of its own sound.
    pub fn decodes_filters(&self) -> bool {
        self.trained().decodes_filters()
    }

    /// The run's own sound.
    pub fn sound(&self) -> Sound {
        resampled(self.run.representation.dry(), self.rate)
    }

    /// The clips on their first two principal components, and each one's share of the variance.
    /// `None` if all are alike.
    pub fn principal_components(&self) -> Option<(Vec<[f64; 2]>, [f64; 2])> {
        self.with_scaled(|vectors| principal_components(vectors, &[]))
            .map(|found| (found.points, found.variance_shares))
    }

    /// The clips by t-SNE, which takes seconds. `None` if all are alike.
    pub fn t_sne(&self) -> Option<Vec<[f64; 2]>> {
        self.with_scaled(|vectors| t_sne(vectors, self.run.config.settings.seed))
    }

    /// The filter, or the clip, and the place of the nearest of the clips. `None` unless `latent`
    /// has a finite value for each dimension, and so has the result.
    pub fn decode(&self, latent: &[f32]) -> Option<(Hrir, usize)> {
        let (model, latent) = (
            self.trained(),
            Some(latent).filter(|latent| {
                latent.len() == self.scales.len() && latent.iter().all(|x| x.abs() <= 1e6)
            })?,
        );
        let decoded =
            model.filter(latent).map(|filter| filter.response(self.rate)).unwrap_or_else(|| {
                let clip = model.clip(latent, None);
                Hrir::new(
                    clip.ears.map(|samples| {
                        resampled(&Sound { samples, rate: clip.rate }, self.rate).samples
                    }),
                    self.rate,
                )
            });
        let distance = |clip: &ExploredClip| {
            clip.latent
                .iter()
                .zip(latent)
                .zip(&self.scales)
                .map(|((a, b), scale)| ((a - b) * scale).powi(2))
                .sum::<f32>()
        };
        let nearest =
            self.clips.iter().map(distance).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?.0;
        let is_finite = decoded.taps().as_ref().into_iter().flatten().all(|tap| tap.is_finite());
        is_finite.then_some((decoded, nearest))
    }

    fn trained(&self) -> Trained<'_> {
        Trained { network: self.network.clone(), representation: &self.run.representation }
    }

    fn with_scaled<T>(&self, project: impl Fn(&[&[f32]]) -> T) -> T {
        let scaled: Vec<Vec<f32>> = self
            .clips
            .iter()
            .map(|clip| clip.latent.iter().zip(&self.scales).map(|(z, scale)| z * scale).collect())
            .collect();
        project(&scaled.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }
}

fn resampled(sound: &Sound, rate: SampleRate) -> Sound {
    Sound { samples: pinna_dsp::Resampler::new(sound.rate, rate).process(&sound.samples), rate }
}
