//! Roughness (Daniel and Weber 1997) and fluctuation strength (Osses, García and Kohlrausch 2016).
//! Both look at how deeply, and how much in step, 47 auditory channels are modulated.

use std::f32::consts::LN_10;
use std::f64::consts::{PI, SQRT_2, TAU};

use pinna_dsp::fft::{self, RealFft};
use pinna_dsp::vector::{self, vectorised};
use pinna_dsp::{Biquad, SampleRate, fade};
use rayon::prelude::*;

use super::Pressure;
use super::curves::{
    BARK_OF_HZ, Curve, EAR_GAIN_DB, MODULATION_FILTERS, ROUGHNESS_WEIGHT, THRESHOLD_DB, read,
};

const CHANNELS: usize = 47;
const ROUGHNESS_FRAME: usize = 9600;
const FLUCTUATION_FRAME: usize = 96_000;
const RAMP: usize = 2400;
/// Fluctuation lies below 30 Hz, so its envelopes are averaged down to this rate.
const ENVELOPE_HZ: u32 = 4000;
const FLUCTUATION_WEIGHT: Curve = &[(13.0, 1.0), (15.0, 0.9), (17.5, 0.7), (24.0, 0.5)];

/// A measure for each frame of a sound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The time of each frame's middle in seconds, and its value. There is at least one.
    pub points: Vec<[f64; 2]>,
    /// Whether the sound filled a frame. If not, the value is unreliable.
    pub is_whole: bool,
}

impl Series {
    /// Over the frames.
    pub fn mean(&self) -> f64 {
        self.points.iter().map(|point| point[1]).sum::<f64>() / self.points.len() as f64
    }
}

/// What all frames of one length share. The lists are by bin.
struct Analysis {
    window: Vec<f32>,
    barks: Vec<f32>,
    /// From the transform to multiples of 20 µPa in the inner ear; 0 outside the audible band.
    gains: Vec<f32>,
    thresholds_db: Vec<f32>,
}

/// A channel's filtered envelope and its depth of modulation.
type Modulation = Option<(Vec<f64>, f64)>;

impl Pressure<'_> {
    /// In asper, over frames of 200 ms.
    pub fn roughness(&self) -> Series {
        let length = ROUGHNESS_FRAME.min(self.samples.len());
        let angle = |n: usize| TAU * n as f64 / length as f64;
        let window = (0..length)
            .map(|n| (0.42 - 0.5 * angle(n).cos() + 0.08 * (2.0 * angle(n)).cos()) as f32);
        let analysis = Analysis::new(window.collect(), self.pa_per_unit, 0.0);
        self.series(ROUGHNESS_FRAME, ROUGHNESS_FRAME, |frame| {
            let channels = analysis.modulations(frame, |channel, envelope| {
                let size = envelope.len();
                let curve = MODULATION_FILTERS
                    .iter()
                    .find(|(last, _)| channel < *last)
                    .map_or(MODULATION_FILTERS[4].1, |found| found.1);
                let mut spectrum = fft::forward(envelope, size);
                // No curve reaches 1 kHz, so a twelfth of the samples holds all that passes.
                spectrum.truncate((size / 24).max(1) + 1);
                let hz = |bin: usize| bin as f64 * 48e3 / size as f64;
                let scale = 2.0 * (spectrum.len() - 1) as f64 / size as f64;
                spectrum.iter_mut().enumerate().for_each(|(bin, x)| {
                    *x *= if hz(bin) < 10.0 { 0.0 } else { (scale * read(curve, hz(bin))) as f32 }
                });
                fft::inverse(spectrum).into_iter().map(f64::from).collect()
            });
            0.25 * sum_over(&channels, |bark, depth, likeness| {
                read(ROUGHNESS_WEIGHT, bark) * (depth.min(1.0) * likeness).powi(2)
            })
        })
    }

    /// In vacil, over frames of 2 s that start every 200 ms.
    pub fn fluctuation(&self) -> Series {
        let rate = SampleRate::new(ENVELOPE_HZ).expect("a valid rate");
        let k = (PI * 1.363 / f64::from(rate)).tan();
        let mut band_pass = Biquad::butterworth_low_pass(2, 13.43, rate);
        band_pass.push(Biquad::new([
            1.0,
            -2.0,
            1.0,
            1.0 + SQRT_2 * k + k * k,
            2.0 * (k * k - 1.0),
            1.0 - SQRT_2 * k + k * k,
        ]));
        let length = FLUCTUATION_FRAME.min(self.samples.len());
        let mut window = vec![1.0; length];
        fade(&mut window, RAMP.min(length / 2), RAMP.min(length / 2));
        let analysis = Analysis::new(window, self.pa_per_unit, 19.0);
        self.series(FLUCTUATION_FRAME, FLUCTUATION_FRAME / 10, |frame| {
            let channels = analysis.modulations(frame, |_, envelope| {
                let blocks = envelope.chunks(48_000 / ENVELOPE_HZ as usize);
                let mut slow: Vec<f64> = blocks
                    .map(|block| f64::from(block.iter().sum::<f32>()) / block.len() as f64)
                    .collect();
                let mean = slow.iter().sum::<f64>() / slow.len() as f64;
                slow.iter_mut().for_each(|x| *x -= mean);
                band_pass.iter().for_each(|section| section.apply(&mut slow));
                slow
            });
            let term = |bark, depth: f64, likeness: f64| {
                let compressed = depth.min(0.7 + 0.3 * (depth - 0.7)).min(1.0);
                read(FLUCTUATION_WEIGHT, bark)
                    * (compressed * likeness.abs()).powf(1.7)
                    * likeness.signum()
            };
            (0.249 * sum_over(&channels, term)).max(0.0)
        })
    }

    /// A sound shorter than `frame` is one frame.
    fn series(&self, frame: usize, hop: usize, measure: impl Fn(&[f32]) -> f64 + Sync) -> Series {
        let length = frame.min(self.samples.len());
        let starts = (0..self.samples.len() - length + 1).into_par_iter().step_by(hop);
        let points = starts.map(|start| {
            [(start + length / 2) as f64 / 48e3, measure(&self.samples[start..][..length])]
        });
        Series { points: points.collect(), is_whole: length == frame }
    }
}

impl Analysis {
    /// The ear's gain applies from `shaped_from_bark` up.
    fn new(window: Vec<f32>, pa_per_unit: f64, shaped_from_bark: f64) -> Self {
        let size = window.len().next_multiple_of(2);
        let scale = SQRT_2 * pa_per_unit
            / window.iter().map(|&w| f64::from(w)).sum::<f64>().max(1e-3)
            / 2e-5;
        let (barks, (gains, thresholds_db)) = (0..=size / 2)
            .map(|bin| {
                let hz = bin as f64 * 48e3 / size as f64;
                let bark = read(BARK_OF_HZ, hz);
                let shaping_db =
                    if bark < shaped_from_bark { 0.0 } else { read(EAR_GAIN_DB, bark) };
                let gain = if (20.0..=20e3).contains(&hz) {
                    scale * 10f64.powf(shaping_db / 20.0)
                } else {
                    0.0
                };
                (bark as f32, (gain as f32, read(THRESHOLD_DB, bark) as f32))
            })
            .unzip();
        Self { window, barks, gains, thresholds_db }
    }

    /// `filter` takes a channel's index and envelope.
    fn modulations(
        &self,
        frame: &[f32],
        filter: impl Fn(usize, &[f32]) -> Vec<f64>,
    ) -> Vec<Modulation> {
        let size = frame.len().next_multiple_of(2);
        let mut spectrum = fft::forward(
            &frame.iter().zip(&self.window).map(|(x, w)| x * w).collect::<Vec<_>>(),
            size,
        );
        spectrum.iter_mut().zip(&self.gains).for_each(|(x, gain)| *x *= gain);
        // Each bin's level, and its slope towards higher channels in dB/Bark. An inaudible bin reaches none.
        let (levels_db, slopes): (Vec<f32>, Vec<f32>) =
            (spectrum.iter().zip(&self.thresholds_db).enumerate())
                .map(|(bin, (x, &threshold_db))| {
                    let (level_db, hz) =
                        (10.0 * x.norm_sqr().log10(), bin as f32 * 48e3 / size as f32);
                    if level_db > threshold_db {
                        (level_db, (-24.0 - 230.0 / hz + 0.2 * level_db).min(0.0))
                    } else {
                        (f32::MIN, 0.0)
                    }
                })
                .unzip();

        let (mut fft, mut bins, mut envelope) =
            (RealFft::new(size), spectrum.clone(), vec![0.0; size]);
        let modulation = |channel: usize| {
            let (centre, threshold_db) =
                (centre_bark(channel) as f32, read(THRESHOLD_DB, centre_bark(channel)) as f32);
            let is_excited = vectorised(
                #[inline(always)]
                || {
                    let mut is_excited = false;
                    for ((((slot, x), bark), level_db), slope) in
                        bins.iter_mut().zip(&spectrum).zip(&self.barks).zip(&levels_db).zip(&slopes)
                    {
                        let gain_db = -27.0 * (bark - centre - 0.5).max(0.0)
                            + slope * (centre - 0.5 - bark).max(0.0);
                        let passes = level_db + gain_db > threshold_db;
                        *slot = x * if passes { vector::exp(gain_db * LN_10 / 20.0) } else { 0.0 };
                        is_excited |= passes;
                    }
                    is_excited
                },
            );
            let waveform = is_excited.then(|| fft.inverse_unscaled(&mut bins))?;
            envelope.iter_mut().zip(waveform).for_each(|(slot, x)| *slot = x.abs());
            let mean =
                envelope.chunks(64).map(|run| f64::from(run.iter().sum::<f32>())).sum::<f64>()
                    / size as f64;
            let filtered = filter(channel, &envelope);
            let depth =
                (filtered.iter().map(|x| x * x).sum::<f64>() / filtered.len() as f64).sqrt() / mean;
            depth.is_finite().then_some((filtered, depth))
        };
        (0..CHANNELS).map(modulation).collect()
    }
}

fn centre_bark(channel: usize) -> f64 {
    0.5 * (channel + 1) as f64
}

/// Sums `term` of each channel's place, depth, and likeness to the channels a Bark to each side.
fn sum_over(channels: &[Modulation], term: impl Fn(f64, f64, f64) -> f64) -> f64 {
    let likeness = |pair: &[Modulation]| match pair {
        [Some((first, _)), _, Some((second, _))] => correlation(first, second),
        _ => 0.0,
    };
    // A neighbour off either end counts as alike.
    let likenesses: Vec<f64> =
        [1.0; 2].into_iter().chain(channels.windows(3).map(likeness)).chain([1.0; 2]).collect();
    let own = |(channel, modulation): (usize, &Modulation)| {
        Some(term(
            centre_bark(channel),
            modulation.as_ref()?.1,
            likenesses[channel] * likenesses[channel + 2],
        ))
    };
    channels.iter().enumerate().filter_map(own).fold(0.0, |sum, term| sum + term)
}

fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let add = |[a, b, aa, bb, ab]: [f64; 5], (x, y): (&f64, &f64)| {
        [a + x, b + y, aa + x * x, bb + y * y, ab + x * y]
    };
    let ([a, b, aa, bb, ab], count) =
        (first.iter().zip(second).fold([0.0; 5], add), first.len() as f64);
    let found = (ab - a * b / count) / ((aa - a * a / count) * (bb - b * b / count)).sqrt();
    if found.is_finite() { found } else { 0.0 }
}
