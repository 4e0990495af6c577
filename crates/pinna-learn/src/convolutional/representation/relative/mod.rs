//! Each ear's gain and delay against the dry sound, times a weight for each cell.
//!
//! With one sound, each cell has its own gain, and the weights follow the sound's power. With any
//! sound, a bin's gain is estimated from the whole clip and repeated over frames of equal weight.

mod cells;
mod deconvolution;
mod statistics;
mod transfer;
mod weights;

use pinna_dsp::{Binaural, DELAY_LEAD, Ears, SampleRate, Sound};
use pinna_family::{Corpus, DecodedFilter, FrequencyGrid};
use pinna_hrtf::Hrir;
use rayon::prelude::*;

use crate::convolutional::architecture::Architecture;
use crate::convolutional::config::RepresentationConfig;
use crate::convolutional::tuning::RepresentationTuning;
use cells::CellAnalyser;
use statistics::Spread;
pub(super) use statistics::Statistics;
use transfer::Transfer;
use weights::{bridge_gaps, cell_weights, pool, pool_bins, trust_threshold, uniform_weights};

#[derive(Clone, Debug)]
pub(super) struct Relative {
    config: RepresentationConfig,
    tuning: RepresentationTuning,
    rate: SampleRate,
    /// For the run's own sound.
    analyser: CellAnalyser,
    /// `[bin, frame]`.
    pub weights: Vec<f32>,
    pub statistics: Statistics,
    /// Whether it was fitted to responses, so that its planes do not depend on one sound.
    pub takes_any_sound: bool,
}

impl Relative {
    pub fn new(
        config: &RepresentationConfig,
        tuning: RepresentationTuning,
        dry: &Sound,
        weights: Vec<f32>,
        statistics: Statistics,
    ) -> Self {
        Self {
            config: config.clone(),
            tuning,
            rate: dry.rate,
            analyser: CellAnalyser::new(config, &tuning, dry, statistics.trust_threshold),
            weights,
            statistics,
            takes_any_sound: false,
        }
    }

    /// For clips that are all made of `dry`.
    pub fn fit(
        architecture: &Architecture,
        dry: &Sound,
        snr_db: Option<f64>,
        clips: usize,
        clip: impl Fn(usize) -> Binaural + Sync,
    ) -> Self {
        let config = &architecture.representation;
        let tuning = architecture.representation_tuning;
        let threshold = trust_threshold(snr_db, &tuning);
        let analyser = CellAnalyser::new(config, &tuning, dry, threshold);
        let weights =
            cell_weights(&analyser.dry_db, config.frames, architecture.reach(), threshold, &tuning);
        let pooled = |(gains_db, delay): (Vec<f32>, f32)| {
            let weighted: Vec<f32> = gains_db.iter().zip(&weights).map(|(g, w)| g * w).collect();
            (bridge_gaps(&pool_bins(&weighted, &weights, config.frames)), delay)
        };
        let analyses =
            (0..clips).into_par_iter().flat_map_iter(|index| analyser.analyse(&clip(index)));
        let (gains_db, delays): (Vec<Vec<f32>>, Vec<f32>) = analyses.map(pooled).unzip();
        Self::new(config, tuning, dry, weights, Statistics::of(&gains_db, &delays, threshold))
    }

    /// For clips of any sound. A narrow-band sound hides a response's onset, and heads from
    /// different sources start at different times, so all get the reference head's mean delay.
    pub fn fit_to_responses(
        architecture: &Architecture,
        corpus: &Corpus,
        responses: usize,
        response: impl Fn(usize) -> Hrir + Sync,
    ) -> Self {
        let config = &architecture.representation;
        let tuning = architecture.representation_tuning;
        let reference = &corpus.grid().set().measurements()[corpus.training_directions()];
        let reference_delays = reference.iter().flat_map(|measured| measured.response.delays());
        let middle = (reference_delays.sum::<f64>() / (2 * reference.len()) as f64) as f32;

        let ears = (0..responses).into_par_iter().flat_map_iter(|index| {
            let transfer = Transfer::of_response(&response(index), config.bins, corpus.rate());
            let delays = transfer.delays(middle);
            transfer.gains_db.zip(delays)
        });
        let (gains_db, delays): (Vec<Vec<f32>>, Vec<f32>) = ears.unzip();
        let threshold = trust_threshold(corpus.worst_snr_db(), &tuning);
        let statistics = Statistics::of(&gains_db, &delays, threshold);
        let highest_hz = tuning.band_limit_hz.min(f64::from(corpus.measured().rate()) / 2.0);
        let bins_in_band = highest_hz / f64::from(corpus.rate()) * (2 * config.bins) as f64;
        let weights = uniform_weights(architecture, bins_in_band.ceil() as usize);
        let relative = Self::new(config, tuning, corpus.grid().dry(), weights, statistics);
        Self { takes_any_sound: true, ..relative }
    }

    /// `dry` is the clip's sound, which must be the run's own unless it takes any sound.
    pub fn planes(&self, clip: &Binaural, dry: &Sound) -> Ears<Vec<f32>> {
        let statistics = &self.statistics;
        if self.takes_any_sound {
            let threshold = statistics.trust_threshold;
            let observed = Transfer::observed(clip, dry, &self.config, &self.tuning, threshold);
            return self.planes_of_transfer(&observed);
        }
        self.analyser.analyse(clip).map(|(mut planes, delay)| {
            let frames = self.config.frames;
            let rows = planes.chunks_mut(frames).zip(self.weights.chunks(frames));
            for ((gains, weights), bin) in rows.zip(&statistics.gains_db) {
                for (gain, weight) in gains.iter_mut().zip(weights) {
                    *gain = weight * (*gain - bin.mean) / statistics.gain_deviation_db;
                }
            }
            planes.extend(self.delay_plane(delay));
            planes
        })
    }

    /// The planes of a clip that showed all of `response`.
    pub fn planes_of_response(&self, response: &Hrir) -> Ears<Vec<f32>> {
        self.planes_of_transfer(&Transfer::of_response(response, self.config.bins, self.rate))
    }

    /// A gain that is unknown becomes 0, which stands for the training mean.
    fn planes_of_transfer(&self, transfer: &Transfer) -> Ears<Vec<f32>> {
        let statistics = &self.statistics;
        let delays = transfer.delays(statistics.delay.mean);
        transfer.gains_db.as_ref().zip(delays).map(|(gains_db, delay)| {
            let mut planes = Vec::with_capacity(2 * self.weights.len());
            for (bin, weights) in self.weights.chunks(self.config.frames).enumerate() {
                let spread = &statistics.gains_db[bin];
                let offset_db =
                    spread.limit(gains_db[bin], self.tuning.gain_margin_db) - spread.mean;
                let value = transfer.confidence[bin] * offset_db / statistics.gain_deviation_db;
                planes.extend(weights.iter().map(|weight| weight * value));
            }
            planes.extend(self.delay_plane(statistics.delay.limit(delay, self.delay_margin())));
            planes
        })
    }

    fn delay_plane(&self, delay: f32) -> impl Iterator<Item = f32> {
        let value = (delay - self.statistics.delay.mean) / self.statistics.delay_deviation;
        self.weights.iter().map(move |weight| weight * value)
    }

    /// In samples.
    fn delay_margin(&self) -> f32 {
        self.tuning.delay_margin_s * self.rate.hz() as f32
    }

    /// A still source's filter is the same in every frame, so each gain is pooled over time, and
    /// the delay over all cells.
    pub fn filter(&self, planes: Ears<&[f32]>) -> DecodedFilter {
        let statistics = &self.statistics;
        let planes = planes.map(|planes| planes.split_at(self.weights.len()));
        let gains_db = planes.map(|(gains, _)| {
            let offsets = bridge_gaps(&pool_bins(gains, &self.weights, self.config.frames));
            let gain = |(offset, bin): (&f32, &Spread)| {
                let gain_db = bin.mean + offset * statistics.gain_deviation_db;
                bin.limit(gain_db, self.tuning.gain_margin_db)
            };
            offsets.iter().zip(&statistics.gains_db).map(gain).collect()
        });
        let margin = self.delay_margin();
        // Sets whose responses start at once leave no room for a fractional delay.
        let lead = (DELAY_LEAD as f32 - statistics.delay.least).max(0.0);
        let delays = planes.map(|(_, delays)| {
            let offset = pool(delays, &self.weights).unwrap_or(0.0) * statistics.delay_deviation;
            f64::from(statistics.delay.limit(statistics.delay.mean + offset, margin) + lead)
        });
        let longest_delay = f64::from(statistics.delay.most + margin + lead);
        DecodedFilter::new(gains_db, FrequencyGrid::Mclt, delays, longest_delay, self.rate)
    }

    /// `clip`, made with the pooled gains, with each weighted cell moved to its own decoded gain.
    pub fn unpooled(&self, planes: Ears<&[f32]>, clip: Binaural) -> Binaural {
        let RepresentationConfig { bins, frames, .. } = self.config;
        let margin_db = self.tuning.gain_margin_db;
        let ears = planes.zip(clip.ears).map(|(planes, ear)| {
            let pooled = pool_bins(planes, &self.weights, frames);
            let mut cells = self.analyser.mclt.forward(&ear);
            for (index, &weight) in self.weights.iter().enumerate() {
                if weight == 0.0 {
                    continue;
                }
                let (bin, frame) = (index / frames, index % frames);
                let offset_db = (planes[index] / weight - pooled[bin].unwrap_or(0.0))
                    * self.statistics.gain_deviation_db;
                cells[frame * bins + bin] *=
                    10f32.powf(offset_db.clamp(-margin_db, margin_db) / 20.0);
            }
            self.analyser.mclt.inverse(&cells)
        });
        Binaural { ears, ..clip }
    }

    /// The share of the sixth octaves from 200 Hz to 16 kHz that the run's own sound excites.
    pub fn spectral_coverage(&self) -> f64 {
        const BANDS: usize = 38;
        let RepresentationConfig { bins, frames, .. } = self.config;
        let weights = if self.takes_any_sound {
            let threshold = self.statistics.trust_threshold;
            &cell_weights(&self.analyser.dry_db, frames, [bins, frames], threshold, &self.tuning)
        } else {
            &self.weights
        };
        let bin_hz = f64::from(self.rate) / (2 * bins) as f64;
        let bin_of = |band: usize| (200.0 * 2f64.powf(band as f64 / 6.0) / bin_hz) as usize;
        let is_covered = |&band: &usize| {
            let rows = weights.chunks(frames).take(bin_of(band + 1) + 1).skip(bin_of(band));
            rows.flatten().any(|&weight| weight > 0.0)
        };
        (0..BANDS).filter(is_covered).count() as f64 / BANDS as f64
    }
}
