//! From clips to planes and back. Both ears and all clips share one scale, because level
//! differences between them are what carries direction.

mod polar;
mod relative;
mod weights;

use std::f32::consts::FRAC_1_SQRT_2;
use std::path::Path;

use pinna_dsp::{Binaural, Complex32, Ears, Mclt, SampleRate, Sound};
use pinna_family::{Array, ArrayFile};
use pinna_files::FileError;
use serde::{Deserialize, Serialize};

use polar::Polar;
use relative::Relative;

use crate::{
    Architecture, Channels, DecodedFilter, Pooling, RepresentationConfig, RepresentationKind,
};

/// Keeps an exact zero out of the logarithm: -200 dB.
const POWER_FLOOR: f32 = 1e-20;

/// A kind of planes, fitted to one dry sound and its training clips.
#[derive(Clone, Debug)]
pub struct Representation {
    config: RepresentationConfig,
    dry: Sound,
    planes: Planes,
}

#[derive(Clone, Debug)]
enum Planes {
    Polar(Polar),
    Relative(Relative),
}

#[derive(Serialize, Deserialize)]
struct Header {
    config: RepresentationConfig,
    sample_rate: u32,
    dry_samples: usize,
    statistics: Statistics,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Statistics {
    Polar(polar::Statistics),
    Relative(relative::Statistics),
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
        let planes = match config.kind {
            RepresentationKind::Polar => {
                Planes::Polar(Polar::fit(&config, clips, |index| turned_clip(&config, clip(index))))
            }
            RepresentationKind::Relative => {
                Planes::Relative(Relative::fit(architecture, &dry, snr_db, clips, clip))
            }
        };
        Self { config, dry, planes }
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
        let clip = clip.resized(self.config.clip_samples());
        let Ears { mut left, right } = match &self.planes {
            Planes::Polar(polar) => polar.planes(&turned_clip(&self.config, clip)),
            Planes::Relative(relative) => turned(&self.config, relative.planes(&clip)),
        };
        left.extend(right);
        left
    }

    /// The clip that `planes` stand for. `encoded` holds the planes that went into a model, if
    /// any did; only [`Phase::Original`](crate::Phase::Original) looks at them.
    pub fn audio(&self, planes: &[f32], encoded: Option<&[f32]>) -> Binaural {
        let rate = self.dry.rate;
        let clip = match &self.planes {
            Planes::Polar(polar) => turned_clip(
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
                if self.config.pooling == Pooling::None {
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
        turned(&self.config, ears(planes).map(Vec::from))
    }

    /// `[bin][frame]`: the dry sound's power to the `exponent`, with a weighted mean of 1.
    pub(crate) fn energy_weights(&self, exponent: f32) -> Vec<f32> {
        let mclt = Mclt::new(self.config.bins);
        let cells =
            mclt.forward(&pinna_dsp::delayed(&self.dry.samples, 0.0, self.config.clip_samples()));
        let powers: Vec<f32> =
            transposed(&cells, mclt.bins()).iter().map(|x| x.norm_sqr().powf(exponent)).collect();
        let count = |cell: usize| self.cell_weights().map_or(1.0, |weights| weights[cell].powi(2));
        let mean = (0..powers.len()).map(|cell| count(cell) * powers[cell]).sum::<f32>()
            / (0..powers.len()).map(count).sum::<f32>();
        powers.iter().map(|power| power / mean).collect()
    }

    /// The share of the sixth octaves from 200 Hz to 16 kHz in which the dry sound is strong
    /// enough to show a filter's gain. `None` for `polar` planes.
    pub fn spectral_coverage(&self) -> Option<f64> {
        self.relative().map(Relative::spectral_coverage)
    }

    /// `[bin][frame]`, for planes that are weighted.
    pub(crate) fn cell_weights(&self) -> Option<&[f32]> {
        self.relative().map(Relative::cell_weights)
    }

    fn relative(&self) -> Option<&Relative> {
        match &self.planes {
            Planes::Polar(_) => None,
            Planes::Relative(relative) => Some(relative),
        }
    }

    /// Replaces the file in one step.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let header = Header {
            config: self.config.clone(),
            sample_rate: self.dry.rate.hz(),
            dry_samples: self.dry.samples.len(),
            statistics: match &self.planes {
                Planes::Polar(polar) => Statistics::Polar(polar.statistics),
                Planes::Relative(relative) => Statistics::Relative(relative.statistics.clone()),
            },
        };
        let dry = Array::vector(self.dry.samples.clone());
        let shape = vec![self.config.bins, self.config.frames];
        let weights = self.cell_weights().map(|values| Array { shape, values: values.into() });
        let weights = weights.into_iter().map(|weights| ("weights".into(), weights));
        ArrayFile::new(&header, weights.chain([("dry".into(), dry)]).collect()).write(path)
    }

    /// Refuses a file that is damaged or was made for another architecture.
    pub fn read(path: &Path, architecture: &Architecture) -> Result<Self, FileError> {
        let mut stored = ArrayFile::read(path)?;
        let Header { config, sample_rate, dry_samples, statistics } = stored.header()?;
        if config != architecture.representation {
            return Err(stored.mismatch("representation"));
        }
        let rate = SampleRate::new(sample_rate).ok_or_else(|| stored.mismatch("sample_rate"))?;
        let dry = Sound { samples: stored.take("dry", dry_samples)?, rate };
        let planes = match statistics {
            Statistics::Polar(statistics) => Planes::Polar(Polar::new(&config, statistics)),
            Statistics::Relative(statistics) => {
                let weights = stored.take("weights", architecture.cells())?;
                Planes::Relative(Relative::new(&config, &dry, weights, statistics))
            }
        };
        Ok(Self { config, dry, planes })
    }
}

/// From the ears to mid and side, if the config has them. It is its own inverse.
fn turned(config: &RepresentationConfig, mut pair: Ears<Vec<f32>>) -> Ears<Vec<f32>> {
    if config.channels == Channels::MidSide {
        for (a, b) in pair.left.iter_mut().zip(&mut pair.right) {
            (*a, *b) = (FRAC_1_SQRT_2 * (*a + *b), FRAC_1_SQRT_2 * (*a - *b));
        }
    }
    pair
}

fn turned_clip(config: &RepresentationConfig, clip: Binaural) -> Binaural {
    Binaural { ears: turned(config, clip.ears), ..clip }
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
