//! From clips to planes and back. Both ears and all clips share one scale, because level
//! differences between them are what carries direction.

mod file;
mod polar;
mod relative;

use std::f32::consts::FRAC_1_SQRT_2;

use pinna_dsp::{Binaural, Complex32, Ears, Mclt, Sound};
use pinna_family::{Corpus, DecodedFilter};
use pinna_hrtf::Hrir;

use super::architecture::Architecture;
use super::config::{Channels, Pooling, RepresentationConfig, RepresentationKind};
use super::tuning::RepresentationTuning;
use polar::Polar;
use relative::Relative;

/// Keeps an exact zero out of the logarithm: -200 dB.
const POWER_FLOOR: f32 = 1e-20;

/// A kind of planes, fitted to one dry sound and its training clips.
#[derive(Clone, Debug)]
pub struct Representation {
    config: RepresentationConfig,
    tuning: RepresentationTuning,
    dry: Sound,
    planes: Planes,
}

#[derive(Clone, Debug)]
enum Planes {
    Polar(Polar),
    Relative(Box<Relative>),
}

impl Representation {
    /// Takes its statistics from `clip(0)` to `clip(clips - 1)`: `dry` through a filter, with noise
    /// at an SNR of `snr_db` or better, and of the config's length.
    pub fn fit(
        architecture: &Architecture,
        dry: Sound,
        snr_db: Option<f64>,
        clips: usize,
        clip: impl Fn(usize) -> Binaural + Sync,
    ) -> Self {
        let config = architecture.representation.clone();
        let tuning = architecture.representation_tuning;
        let planes = match config.kind {
            RepresentationKind::Polar => {
                Planes::Polar(Polar::fit(&config, tuning, clips, |index| {
                    mid_side_clip(&config, clip(index))
                }))
            }
            RepresentationKind::Relative => {
                Planes::Relative(Box::new(Relative::fit(architecture, &dry, snr_db, clips, clip)))
            }
        };
        Self { config, tuning, dry, planes }
    }

    /// `relative` planes that take any sound, with statistics from `response(0)` to
    /// `response(responses - 1)`.
    pub(crate) fn fit_to_responses(
        architecture: &Architecture,
        corpus: &Corpus,
        responses: usize,
        response: impl Fn(usize) -> Hrir + Sync,
    ) -> Self {
        let relative = Relative::fit_to_responses(architecture, corpus, responses, response);
        Self {
            config: architecture.representation.clone(),
            tuning: architecture.representation_tuning,
            dry: corpus.grid().dry().clone(),
            planes: Planes::Relative(Box::new(relative)),
        }
    }

    /// Whether it came from [`fit_to_responses`](Self::fit_to_responses).
    pub(crate) fn takes_any_sound(&self) -> bool {
        self.relative().is_some_and(|relative| relative.takes_any_sound)
    }

    /// Its kind and size.
    pub fn config(&self) -> &RepresentationConfig {
        &self.config
    }

    /// The sound that the clips were rendered from.
    pub fn dry(&self) -> &Sound {
        &self.dry
    }

    /// The four planes of a clip, which is first cut or padded to the config's length.
    pub fn planes(&self, clip: Binaural) -> Vec<f32> {
        self.planes_of(clip, &self.dry)
    }

    /// The same for a clip of `dry`.
    pub(crate) fn planes_of(&self, clip: Binaural, dry: &Sound) -> Vec<f32> {
        let clip = clip.resized(self.config.clip_samples());
        joined(match &self.planes {
            Planes::Polar(polar) => polar.planes(&mid_side_clip(&self.config, clip)),
            Planes::Relative(relative) => mid_side(&self.config, relative.planes(&clip, dry)),
        })
    }

    /// The planes of a filter. `None` for `polar` planes, which hold a sound instead.
    pub(crate) fn planes_of_response(&self, response: &Hrir) -> Option<Vec<f32>> {
        Some(joined(mid_side(&self.config, self.relative()?.planes_of_response(response))))
    }

    /// The clip that `planes` stand for. `encoded` holds the planes that went into a model, if
    /// any did; only [`Phase::Original`](crate::Phase::Original) looks at them.
    pub fn audio(&self, planes: &[f32], encoded: Option<&[f32]>) -> Binaural {
        let rate = self.dry.rate;
        let clip = match &self.planes {
            Planes::Polar(polar) => mid_side_clip(
                &self.config,
                Binaural { ears: polar.audio(ears(planes), encoded.map(ears)), rate },
            ),
            Planes::Relative(relative) => {
                let planes = self.of_ears(planes);
                let planes = planes.as_ref().map(Vec::as_slice);
                let clip = relative
                    .filter(planes)
                    .response(rate)
                    .apply(&self.dry.samples)
                    .resized(self.config.clip_samples());
                // Planes that take any sound are pooled before the network sees them.
                if self.config.pooling == Pooling::None && !relative.takes_any_sound {
                    relative.unpooled(planes, clip)
                } else {
                    clip
                }
            }
        };
        clip.resized(self.config.clip_samples())
    }

    /// The filter that `planes` stand for. `None` for `polar` planes, which hold a sound instead.
    pub fn filter(&self, planes: &[f32]) -> Option<DecodedFilter> {
        self.relative()
            .map(|relative| relative.filter(self.of_ears(planes).as_ref().map(Vec::as_slice)))
    }

    fn of_ears(&self, planes: &[f32]) -> Ears<Vec<f32>> {
        mid_side(&self.config, ears(planes).map(Vec::from))
    }

    /// The share of the sixth octaves from 200 Hz to 16 kHz in which the dry sound is strong
    /// enough to show a filter's gain. `None` for `polar` planes.
    pub fn spectral_coverage(&self) -> Option<f64> {
        self.relative().map(Relative::spectral_coverage)
    }

    /// `[bin, frame]`, for planes that are weighted.
    pub(crate) fn cell_weights(&self) -> Option<&[f32]> {
        self.relative().map(|relative| &relative.weights[..])
    }

    fn relative(&self) -> Option<&Relative> {
        match &self.planes {
            Planes::Polar(_) => None,
            Planes::Relative(relative) => Some(relative),
        }
    }
}

/// What each cell's squared error is multiplied by, as `[bin, frame]`: the dry sound's power there,
/// raised to `exponent`. Their mean is 1, with each cell counted by its squared weight.
pub(super) fn energy_weights(
    config: &RepresentationConfig,
    dry: &Sound,
    cell_weights: Option<&[f32]>,
    exponent: f32,
) -> Vec<f32> {
    let mclt = Mclt::new(config.bins);
    let cells = mclt.forward(&pinna_dsp::delayed(&dry.samples, 0.0, config.clip_samples()));
    let powers: Vec<f32> =
        transposed(&cells, mclt.bins()).iter().map(|x| x.norm_sqr().powf(exponent)).collect();
    let count = |cell: usize| cell_weights.map_or(1.0, |weights| weights[cell].powi(2));
    let mean = (0..powers.len()).map(|cell| count(cell) * powers[cell]).sum::<f32>()
        / (0..powers.len()).map(count).sum::<f32>();
    powers.iter().map(|power| power / mean).collect()
}

/// From the ears to mid and side, if the config has them. It is its own inverse.
fn mid_side(config: &RepresentationConfig, mut pair: Ears<Vec<f32>>) -> Ears<Vec<f32>> {
    if config.channels == Channels::MidSide {
        for (a, b) in pair.left.iter_mut().zip(&mut pair.right) {
            (*a, *b) = (FRAC_1_SQRT_2 * (*a + *b), FRAC_1_SQRT_2 * (*a - *b));
        }
    }
    pair
}

fn mid_side_clip(config: &RepresentationConfig, clip: Binaural) -> Binaural {
    Binaural { ears: mid_side(config, clip.ears), ..clip }
}

fn joined(Ears { mut left, right }: Ears<Vec<f32>>) -> Vec<f32> {
    left.extend(right);
    left
}

fn ears(planes: &[f32]) -> Ears<&[f32]> {
    let (left, right) = planes.split_at(planes.len() / 2);
    Ears::new(left, right)
}

fn level_db(coefficient: Complex32) -> f32 {
    10.0 * (coefficient.norm_sqr() + POWER_FLOOR).log10()
}

/// A matrix whose rows hold `columns` values, with rows and columns exchanged.
fn transposed<T: Copy>(values: &[T], columns: usize) -> Vec<T> {
    (0..columns).flat_map(|column| values[column..].iter().step_by(columns).copied()).collect()
}

/// The least and the greatest.
fn extent(values: impl IntoIterator<Item = f32>) -> [f32; 2] {
    let widen = |[low, high]: [f32; 2], value: f32| [low.min(value), high.max(value)];
    values.into_iter().fold([f32::INFINITY, f32::NEG_INFINITY], widen)
}
