//! From clips to what the network sees and should decode, and from decoded levels to a sound.

use std::f32::consts::{LN_10, LOG10_E};
use std::sync::Arc;

use pinna_dsp::vector::{self, vectorised};
use pinna_dsp::{Binaural, Complex32, Ears, Mclt, Sound, energy, fade, peak};
use pinna_family::{Context, FamilyError};

use super::DB_PER_BEL;
use super::config::GenerativeConfig;
use super::responses::RowLayout;
use super::statistics::Statistics;

/// Each ear's level, and the cosine and sine of the phase between the ears.
pub(super) const INPUT_PLANES: usize = 4;
/// Levels vary by a few bels, and the network's inputs should by about 1.
pub(super) const INPUT_GAIN: f32 = 0.5;
/// A decoded cell within 3 dB of the floor is silent.
const SILENT_FLOORS: f32 = 2.0;
/// A sound is raised by at most 40 dB.
const MAX_RAISE: f32 = 100.0;
const FADE_OUT_S: f64 = 0.002;

/// Both ears' MCLT coefficients.
pub(super) type Cells = Ears<Vec<Complex32>>;

/// What a decoder should give for a clip, as `[ear, frame, bin]`.
pub(super) struct Target {
    pub levels: Vec<f32>,
    /// What each cell's error is multiplied by.
    pub weights: Vec<f32>,
}

pub(super) struct Planes {
    pub config: GenerativeConfig,
    pub statistics: Arc<Statistics>,
    pub layout: RowLayout,
    pub mclt: Mclt,
    /// The power of a silent cell of a dry sound.
    floor: f32,
    /// The power at an ear below which a cell is weighted down.
    pub weak: f32,
    /// The mean level of each cell at the ears, as the encoder sees it.
    mean_input: Vec<f32>,
}

impl Planes {
    pub fn of_run(context: &Context) -> Result<Arc<Self>, FamilyError> {
        let statistics = Statistics::of_run(context)?;
        context.shared(|| Ok(Self::new(GenerativeConfig::read(context.settings())?, statistics)))
    }

    fn new(config: GenerativeConfig, statistics: Arc<Statistics>) -> Self {
        let layout = RowLayout::new(&config, statistics.rate);
        let gains = layout.gains(&statistics.mean_row);
        let mean_gains: Vec<f32> =
            gains.left.iter().zip(gains.right).map(|(left, right)| (left + right) / 2.0).collect();
        // Sets come at any scale, so a weak cell is judged against the head's mean power gain.
        let head_gain =
            mean_gains.iter().map(|gain| 10f32.powf(*gain)).sum::<f32>() / config.bins as f32;
        let power = |db: f32| statistics.scales.mean_cell_power * 10f32.powf(db / DB_PER_BEL);
        let weak = (head_gain * power(config.weak_db)).max(1e-30);
        let at_ears = statistics.mean_levels.iter().zip(mean_gains.iter().cycle());
        Self {
            mean_input: at_ears
                .map(|(level, gain)| (10f32.powf(level + gain) + weak).log10())
                .collect(),
            floor: power(config.floor_db),
            weak,
            mclt: Mclt::new(config.bins),
            layout,
            statistics,
            config,
        }
    }

    /// The clip is first cut or padded to the config's length.
    pub fn cells(&self, clip: Binaural) -> Cells {
        clip.resized(self.config.clip_samples()).ears.map(|ear| self.mclt.forward(&ear))
    }

    /// What the sound's encoder sees, as `[frame, bin, plane]`. Weak cells have next to no phase.
    pub fn input(&self, cells: &Cells) -> Vec<f32> {
        let mut planes = vec![[0.0; INPUT_PLANES]; self.config.cells()];
        let weak = self.weak;
        vectorised(
            #[inline(always)]
            || {
                let ears = cells.left.iter().zip(&cells.right);
                for ((slot, mean), (left, right)) in
                    planes.iter_mut().zip(&self.mean_input).zip(ears)
                {
                    let (left_power, right_power) =
                        (left.norm_sqr() + weak, right.norm_sqr() + weak);
                    let cross = left * right.conj() / (left_power.sqrt() * right_power.sqrt());
                    *slot = [
                        INPUT_GAIN * (log10(left_power) - mean),
                        INPUT_GAIN * (log10(right_power) - mean),
                        cross.re,
                        cross.im,
                    ];
                }
            },
        );
        planes.into_flattened()
    }

    /// For a clip without noise, whose response has this `row`. The floor goes through that response,
    /// so that silent cells too are the sound's level plus the ear's gain.
    pub fn target(&self, cells: &Cells, row: &[f32]) -> Target {
        let bins = self.config.bins;
        let [mut levels, mut weights] = [(); 2].map(|()| vec![0.0; 2 * self.config.cells()]);
        let mut slots = levels.chunks_mut(bins).zip(weights.chunks_mut(bins));
        let (weak, least_weight) = (self.weak, self.config.least_weight);
        for (cells, gains) in cells.as_ref().zip(self.layout.gains(row)) {
            let floor = |gain: &f32| (self.floor * vector::exp(LN_10 * gain)).max(1e-30);
            let floors: Vec<f32> = gains.iter().map(floor).collect();
            for (frame, (levels, weights)) in cells.chunks(bins).zip(&mut slots) {
                vectorised(
                    #[inline(always)]
                    || {
                        let slots = levels.iter_mut().zip(weights);
                        for ((level, weight), (cell, floor)) in slots.zip(frame.iter().zip(&floors))
                        {
                            let power = cell.norm_sqr();
                            *level = log10(power + floor);
                            *weight = least_weight + (1.0 - least_weight) * power / (power + weak);
                        }
                    },
                );
            }
        }
        Target { levels, weights }
    }

    /// The magnitudes of a dry sound's cells, from any decoded `levels`. A NaN is silence.
    pub fn magnitudes(&self, levels: &[f32]) -> Vec<f32> {
        let greatest = self.margin() * self.statistics.scales.greatest_cell_power;
        let magnitude = |level: &f32| {
            let power = vector::exp(LN_10 * level);
            if power > SILENT_FLOORS * self.floor {
                (power - self.floor).min(greatest).sqrt()
            } else {
                0.0
            }
        };
        levels.iter().map(magnitude).collect()
    }

    /// A waveform with these `magnitudes`, held to the training sounds' energy and peak with a margin.
    /// A blend of log magnitudes is quieter than its parts, so it is raised to the quietest sound's energy.
    pub fn sound(&self, magnitudes: &[f32]) -> Sound {
        let Statistics { rate, scales, .. } = &*self.statistics;
        let mut samples =
            self.mclt.signal_of_magnitudes(magnitudes, self.config.griffin_lim_iterations);
        fade(&mut samples, 0, rate.samples(FADE_OUT_S));
        let gain_for = |wanted: f64| (wanted / energy(&samples)).sqrt() as f32;
        let greatest = gain_for(scales.greatest_energy).min(scales.greatest_peak / peak(&samples));
        let gain = gain_for(scales.least_energy)
            .clamp(1.0, MAX_RAISE)
            .min(self.margin().sqrt() * greatest);
        samples.iter_mut().for_each(|x| *x *= gain);
        Sound { samples, rate: *rate }
    }

    /// A decoded row, held to the training rows' range with a margin. A NaN takes the lower end.
    pub fn bounded_row(&self, mut row: Vec<f32>) -> Vec<f32> {
        let margin = self.config.margin_db / DB_PER_BEL;
        let ranges = self.statistics.least_row.iter().zip(&self.statistics.greatest_row);
        for (value, (least, greatest)) in row.iter_mut().zip(ranges) {
            *value = value.max(least - margin).min(greatest + margin);
        }
        row
    }

    /// As a ratio of powers.
    fn margin(&self) -> f32 {
        10f32.powf(self.config.margin_db / DB_PER_BEL)
    }
}

#[inline(always)]
fn log10(power: f32) -> f32 {
    LOG10_E * vector::ln(power)
}
