//! Each ear's gain and delay against the dry sound, weighted towards the cells where that is strong.

use pinna_dsp::{Binaural, Complex32, DELAY_LEAD, Ears, Mclt, SampleRate, Sound, delayed, fft};
use pinna_family::FrequencyGrid;
use pinna_hrtf::Hrir;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::weights::{bridge_gaps, cell_weights, pool, trust_threshold};
use super::{extent, level_db, transposed};
use crate::{Architecture, DecodedFilter, RepresentationConfig};

/// How far a decoded gain may pass the training clips' range, so that no latent vector can blast.
const GAIN_MARGIN_DB: f32 = 6.0;
const DELAY_MARGIN_S: f32 = 1e-4;
/// Room ahead of a deconvolved response, for the ringing that a band-limited sound leaves.
const RINGING_SAMPLES: usize = 64;
/// Regularisation of the deconvolution, against the level at which a cell counts half.
const REGULARISATION: f32 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct Relative {
    analyser: Analyser,
    /// `[bin][frame]`.
    weights: Vec<f32>,
    pub statistics: Statistics,
}

/// Of the training clips, over both ears. Delays are in samples.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Statistics {
    trust_threshold: f32,
    /// For each bin.
    gains_db: Vec<Spread>,
    gain_deviation_db: f32,
    delay: Spread,
    delay_deviation: f32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Spread {
    least: f32,
    mean: f32,
    most: f32,
}

/// Compares clips with the dry sound.
#[derive(Clone, Debug)]
struct Analyser {
    mclt: Mclt,
    frames: usize,
    rate: SampleRate,
    /// `[bin][frame]`.
    dry_db: Vec<f32>,
    /// The regularised inverse of the dry sound's whole spectrum.
    inverse: Vec<Complex32>,
    /// The longest filter that fits between the dry sound's end and the clip's.
    filter_taps: usize,
}

impl Relative {
    pub fn new(
        config: &RepresentationConfig,
        dry: &Sound,
        weights: Vec<f32>,
        statistics: Statistics,
    ) -> Self {
        Self {
            analyser: Analyser::new(config, dry, statistics.trust_threshold),
            weights,
            statistics,
        }
    }

    pub fn fit(
        architecture: &Architecture,
        dry: &Sound,
        snr_db: Option<f64>,
        clips: usize,
        clip: impl Fn(usize) -> Binaural + Sync,
    ) -> Self {
        let trust_threshold = trust_threshold(snr_db);
        let analyser = Analyser::new(&architecture.representation, dry, trust_threshold);
        let weights = cell_weights(architecture, &analyser.dry_db, trust_threshold);
        let pooled = |(gains_db, delay): (Vec<f32>, f32)| {
            let weighted: Vec<f32> = gains_db.iter().zip(&weights).map(|(g, w)| g * w).collect();
            (bridge_gaps(&pool_bins(&weighted, &weights, analyser.frames)), delay)
        };
        let analyses =
            (0..clips).into_par_iter().flat_map_iter(|index| analyser.analyse(&clip(index)));
        let (gains, delays): (Vec<Vec<f32>>, Vec<f32>) = analyses.map(pooled).unzip();

        let of_bin = |bin: usize| Spread::of(&gains.iter().map(|ear| ear[bin]).collect::<Vec<_>>());
        let gains_db: Vec<_> = (0..analyser.mclt.bins()).map(of_bin).collect();
        let offsets =
            gains.iter().flat_map(|ear| ear.iter().zip(&gains_db).map(|(g, bin)| g - bin.mean));
        let delay = Spread::of(&delays);
        let statistics = Statistics {
            trust_threshold,
            gain_deviation_db: deviation(offsets),
            delay_deviation: deviation(delays.iter().map(|found| found - delay.mean)),
            gains_db,
            delay,
        };
        Self { analyser, weights, statistics }
    }

    pub fn cell_weights(&self) -> &[f32] {
        &self.weights
    }

    pub fn planes(&self, clip: &Binaural) -> Ears<Vec<f32>> {
        let (statistics, frames) = (&self.statistics, self.analyser.frames);
        self.analyser.analyse(clip).map(|(mut planes, delay)| {
            let rows = planes.chunks_mut(frames).zip(self.weights.chunks(frames));
            for ((gains, weights), bin) in rows.zip(&statistics.gains_db) {
                for (gain, weight) in gains.iter_mut().zip(weights) {
                    *gain = weight * (*gain - bin.mean) / statistics.gain_deviation_db;
                }
            }
            let delay = (delay - statistics.delay.mean) / statistics.delay_deviation;
            planes.extend(self.weights.iter().map(|weight| weight * delay));
            planes
        })
    }

    /// A still source's filter is the same in every frame, so each gain is pooled over time, and
    /// the delay over all cells.
    pub fn filter(&self, planes: Ears<&[f32]>) -> DecodedFilter {
        let (statistics, rate) = (&self.statistics, self.analyser.rate);
        let planes = planes.map(|planes| planes.split_at(self.weights.len()));
        let gains_db = planes.map(|(gains, _)| {
            let offsets = bridge_gaps(&pool_bins(gains, &self.weights, self.analyser.frames));
            let gain = |(offset, bin): (&f32, &Spread)| {
                bin.limit(offset * statistics.gain_deviation_db, GAIN_MARGIN_DB)
            };
            offsets.iter().zip(&statistics.gains_db).map(gain).collect()
        });
        let margin = DELAY_MARGIN_S * rate.hz() as f32;
        // Sets whose responses start at once leave no room for a fractional delay.
        let lead = (DELAY_LEAD as f32 - statistics.delay.least).max(0.0);
        let delays = planes.map(|(_, delays)| {
            let offset = pool(delays, &self.weights).unwrap_or(0.0) * statistics.delay_deviation;
            f64::from(statistics.delay.limit(offset, margin) + lead)
        });
        let longest_delay = f64::from(statistics.delay.most + margin + lead);
        DecodedFilter::new(gains_db, FrequencyGrid::Mclt, delays, longest_delay, rate)
    }

    /// `clip`, made with the pooled gains, with each weighted cell moved to its own decoded gain.
    pub fn unpooled(&self, planes: Ears<&[f32]>, clip: Binaural) -> Binaural {
        let Analyser { mclt, frames, .. } = &self.analyser;
        let ears = planes.zip(clip.ears).map(|(planes, ear)| {
            let (pooled, mut cells) =
                (pool_bins(planes, &self.weights, *frames), mclt.forward(&ear));
            for (index, weight) in
                self.weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0)
            {
                let (bin, frame) = (index / frames, index % frames);
                let offset_db = (planes[index] / weight - pooled[bin].unwrap_or(0.0))
                    * self.statistics.gain_deviation_db;
                cells[frame * mclt.bins() + bin] *=
                    10f32.powf(offset_db.clamp(-GAIN_MARGIN_DB, GAIN_MARGIN_DB) / 20.0);
            }
            mclt.inverse(&cells)
        });
        Binaural { ears, ..clip }
    }

    pub fn spectral_coverage(&self) -> f64 {
        const BANDS: usize = 38;
        let Analyser { mclt, frames, rate, .. } = &self.analyser;
        let bin_hz = f64::from(*rate) / (2 * mclt.bins()) as f64;
        let bin_of = |band: usize| (200.0 * 2f64.powf(band as f64 / 6.0) / bin_hz) as usize;
        let is_covered = |&band: &usize| {
            let bins = self.weights.chunks(*frames).take(bin_of(band + 1) + 1).skip(bin_of(band));
            bins.flatten().any(|&weight| weight > 0.0)
        };
        (0..BANDS).filter(is_covered).count() as f64 / BANDS as f64
    }
}

impl Analyser {
    fn new(config: &RepresentationConfig, dry: &Sound, trust_threshold: f32) -> Self {
        let (mclt, length) = (Mclt::new(config.bins), config.clip_samples());
        let spectrum = fft::forward(&dry.samples, fft::fast_size(length));
        let floor = REGULARISATION * trust_threshold * pinna_dsp::energy(&dry.samples) as f32;
        Self {
            dry_db: levels_db(&mclt, &delayed(&dry.samples, 0.0, length)),
            inverse: spectrum.iter().map(|x| x.conj() / (x.norm_sqr() + floor + 1e-30)).collect(),
            filter_taps: (length + 1).saturating_sub(dry.samples.len()).min(dry.rate.samples(0.1)),
            mclt,
            frames: config.frames,
            rate: dry.rate,
        }
    }

    /// Each ear's gain in dB, as `[bin][frame]`, and its delay in samples.
    fn analyse(&self, clip: &Binaural) -> Ears<(Vec<f32>, f32)> {
        // The delays come from the filter, not from the clip, whose own spectrum would bias them.
        let responses = clip.ears.as_ref().map(|ear| {
            let mut spectrum = fft::forward(ear, 2 * (self.inverse.len() - 1));
            spectrum.iter_mut().zip(&self.inverse).for_each(|(y, inverse)| *y *= inverse);
            let mut response = fft::inverse(spectrum);
            let room = RINGING_SAMPLES.min(response.len());
            response.rotate_right(room);
            response.truncate(self.filter_taps + 2 * room);
            response
        });
        let room = RINGING_SAMPLES.min(responses.left.len()) as f64;
        let delays = Hrir::new(responses, self.rate).delays().map(|delay| delay - room);
        clip.ears.as_ref().zip(delays).map(|(ear, delay)| {
            // In step with the dry sound, a cell's ratio is the gain, and not the window's slope.
            let mut gains = levels_db(&self.mclt, &delayed(ear, -delay.round(), ear.len()));
            gains.iter_mut().zip(&self.dry_db).for_each(|(level, dry)| *level -= dry);
            (gains, delay as f32)
        })
    }
}

impl Spread {
    fn of(values: &[f32]) -> Self {
        let [least, most] = extent(values.iter().copied());
        let mean = values.iter().map(|&x| f64::from(x)).sum::<f64>() / values.len() as f64;
        Self { least, mean: mean as f32, most }
    }

    /// The mean plus `offset`, kept within `margin` of the range. NaN gives the lower bound.
    fn limit(&self, offset: f32, margin: f32) -> f32 {
        (self.mean + offset).max(self.least - margin).min(self.most + margin)
    }
}

/// The RMS of `offsets`, kept away from zero so that planes can be divided by it.
fn deviation(offsets: impl Iterator<Item = f32>) -> f32 {
    let add = |(count, sum): (f64, f64), x: f32| (count + 1.0, sum + f64::from(x * x));
    let (count, sum) = offsets.fold((0.0, 0.0), add);
    ((sum / count).sqrt() as f32).max(0.5)
}

fn pool_bins(weighted: &[f32], weights: &[f32], frames: usize) -> Vec<Option<f32>> {
    weighted.chunks(frames).zip(weights.chunks(frames)).map(|(row, w)| pool(row, w)).collect()
}

/// `[bin][frame]`.
fn levels_db(mclt: &Mclt, samples: &[f32]) -> Vec<f32> {
    transposed(&mclt.forward(samples).into_iter().map(level_db).collect::<Vec<_>>(), mclt.bins())
}
