//! One channel's running state, and what it gives for each frame.

use std::array::from_fn;

use super::ear::{BANDS, Bands, EAR, FRAMES_PER_S, HOP};
use super::spectral::{bandwidths, harmonic_structure};

/// One channel's values for one frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Values {
    pub bandwidths: [Option<f64>; 2],
    pub mean_nmr: f64,
    pub peak_nmr: f64,
    pub modulation_differences: [f64; 2],
    pub modulation_weight: f64,
    pub noise_loudness: f64,
    /// Whether both signals are louder than 0.1 sone.
    pub is_audible: bool,
    pub harmonic_structure: Option<f64>,
}

#[derive(Clone, Copy)]
struct Signal {
    decaying: Bands,
    level: Bands,
    correction: Bands,
    previous: Bands,
    mean: Bands,
    change: Bands,
}

/// Arrays of two hold the reference, then the test.
pub(super) struct Channel {
    signals: [Signal; 2],
    numerator: Bands,
    denominator: Bands,
    fast: Bands,
    slow: Bands,
}

fn smooth(state: &mut Bands, retention: &Bands, input: impl Fn(usize) -> f64) {
    (0..BANDS).for_each(|i| state[i] = retention[i] * state[i] + (1.0 - retention[i]) * input(i));
}

fn sum(term: impl Fn(usize) -> f64) -> f64 {
    (0..BANDS).map(term).sum()
}

impl Channel {
    pub fn new() -> Self {
        let zero = [0.0; BANDS];
        let signal = Signal {
            decaying: zero,
            level: zero,
            correction: zero,
            previous: zero,
            mean: zero,
            change: zero,
        };
        Self {
            signals: [signal; 2],
            numerator: zero,
            denominator: zero,
            fast: EAR.retention(0.03),
            slow: EAR.retention(0.05),
        }
    }

    /// Also gives both excitations.
    pub fn next(&mut self, frames: [&[f32]; 2]) -> (Values, [Bands; 2]) {
        let powers = frames.map(|frame| EAR.power(frame));
        let (mut excitations, mut modulations) = ([[0.0; BANDS]; 2], [[0.0; BANDS]; 2]);
        for (index, signal) in self.signals.iter_mut().enumerate() {
            let spread = EAR.excitation(&powers[index]);
            smooth(&mut signal.decaying, &self.fast, |i| spread[i]);
            excitations[index] = from_fn(|i| spread[i].max(signal.decaying[i]));
            smooth(&mut signal.level, &self.slow, |i| excitations[index][i]);
            let compressed = spread.map(|x| x.powf(0.3));
            smooth(&mut signal.mean, &self.slow, |i| compressed[i]);
            smooth(&mut signal.change, &self.slow, |i| {
                FRAMES_PER_S * (compressed[i] - signal.previous[i]).abs()
            });
            signal.previous = compressed;
            modulations[index] = from_fn(|i| signal.change[i] / (1.0 + signal.mean[i] / 0.3));
        }
        let noise = EAR.grouped(|bin| (powers[0][bin].sqrt() - powers[1][bin].sqrt()).powi(2));
        let mask_db = |band: usize| (band as f64 / 16.0).max(3.0);
        let nmr: Bands = from_fn(|i| noise[i] * 10f64.powf(mask_db(i) / 10.0) / excitations[0][i]);
        let [reference, test] = modulations;
        let difference = |offset: f64, less: f64| {
            let term = |i: usize| {
                (test[i] - reference[i]).abs() * if test[i] < reference[i] { less } else { 1.0 }
            };
            100.0 * sum(|i| term(i) / (offset + reference[i])) / BANDS as f64
        };
        let mean = self.signals[0].mean;
        let is_loud = |frame: &&[f32]| {
            pinna_dsp::energy(frame.get(HOP..).unwrap_or_default()) * 32_768f64.powi(2) >= 8000.0
        };
        let values = Values {
            bandwidths: bandwidths(&powers),
            mean_nmr: sum(|i| nmr[i]) / BANDS as f64,
            peak_nmr: nmr.into_iter().fold(0.0, f64::max),
            modulation_differences: [difference(1.0, 1.0), difference(0.01, 0.1)],
            modulation_weight: sum(|i| {
                mean[i] / (mean[i] + 100.0 * EAR.internal_noise[i].powf(0.3))
            }),
            noise_loudness: noise_loudness(&self.adapt(&excitations), &modulations),
            is_audible: excitations.iter().all(|excitation| loudness(excitation) > 0.1),
            harmonic_structure: frames.iter().any(is_loud).then(|| harmonic_structure(&powers)),
        };
        (values, excitations)
    }

    /// Evens out slow differences of level and of spectrum.
    fn adapt(&mut self, [reference, test]: &[Bands; 2]) -> [Bands; 2] {
        let [first, second] = &self.signals;
        let ratio =
            (sum(|i| (first.level[i] * second.level[i]).sqrt()) / sum(|i| second.level[i])).powi(2);
        let levelled = [reference.map(|x| x / ratio.max(1.0)), test.map(|x| x * ratio.min(1.0))];
        let quotients: Bands = from_fn(|i| {
            self.numerator[i] = self.slow[i] * self.numerator[i] + levelled[1][i] * levelled[0][i];
            self.denominator[i] = self.slow[i] * self.denominator[i] + levelled[0][i].powi(2);
            self.numerator[i] / self.denominator[i]
        });
        from_fn(|index| {
            let ratios = quotients.map(|q| if index == 0 { q } else { 1.0 / q }.min(1.0));
            let correction = &mut self.signals[index].correction;
            smooth(correction, &self.slow, |i| {
                let near = &ratios[i.saturating_sub(3)..BANDS.min(i + 5)];
                near.iter().sum::<f64>() / near.len() as f64
            });
            from_fn(|i| levelled[index][i] * correction[i])
        })
    }
}

/// In sone.
fn loudness(excitation: &Bands) -> f64 {
    let specific = |i: usize| {
        let hz = EAR.centres_hz[i];
        let threshold = EAR.internal_noise[i].powf(2.5);
        let index = 10f64.powf(
            (-2.0 - 2.05 * (hz / 4000.0).atan() - 0.75 * (hz / 1600.0).powi(2).atan()) / 10.0,
        );
        let growth = (1.0 - index + index * excitation[i] / threshold).powf(0.23) - 1.0;
        (1.07664 * (threshold / (1e4 * index)).powf(0.23) * growth).max(0.0)
    };
    24.0 * sum(specific) / BANDS as f64
}

fn noise_loudness([reference, test]: &[Bands; 2], modulations: &[Bands; 2]) -> f64 {
    let specific = |i: usize| {
        let ([masker, signal], noise) =
            (modulations.each_ref().map(|m| 0.15 * m[i] + 0.5), EAR.internal_noise[i]);
        let masking = (-1.5 * (test[i] - reference[i]) / reference[i]).exp();
        let excess = (signal * test[i] - masker * reference[i]).max(0.0)
            / (noise + masker * reference[i] * masking);
        (noise / signal).powf(0.23) * ((1.0 + excess).powf(0.23) - 1.0)
    };
    24.0 * sum(specific) / BANDS as f64
}

/// The chance that a difference is heard in some band, and the steps above threshold, from each
/// channel's two excitations.
pub(super) fn detection(channels: &[[Bands; 2]]) -> (f64, f64) {
    let band = |excitations: &[Bands; 2], i: usize| {
        let [reference, test] =
            excitations.each_ref().map(|excitation| 10.0 * excitation[i].log10());
        let error = reference - test;
        let (level, slope) =
            if error > 0.0 { (0.3 * reference + 0.7 * test, 4) } else { (test, 6) };
        let polynomial = [9.01033e-11, 5.05622e-6, -0.001_024_38, 0.055_019_7, -0.198_719]
            .into_iter()
            .fold(0.0, |sum, c| sum * level + c);
        let step =
            if level > 0.0 { 5.95072 * (6.39468 / level).powf(1.71332) + polynomial } else { 1e30 };
        (1.0 - 0.5f64.powf((error / step).powi(slope)), error.trunc().abs() / step)
    };
    let worst = |i| {
        channels
            .iter()
            .map(|channel| band(channel, i))
            .fold((0.0, 0.0), |a: (f64, f64), b| (a.0.max(b.0), a.1.max(b.1)))
    };
    let (missed, steps) =
        (0..BANDS).map(worst).fold((1.0, 0.0), |all, (p, q)| (all.0 * (1.0 - p), all.1 + q));
    (1.0 - missed, steps)
}
