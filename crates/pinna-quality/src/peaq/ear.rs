//! The FFT ear model: from a frame to its excitation in 109 bands.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use crate::correlation::spectrum;

pub(super) const FRAME: usize = 2048;
pub(super) const HOP: usize = 1024;
pub(super) const BANDS: usize = 109;
pub(super) const FRAMES_PER_S: f64 = 46.875;
const BIN_HZ: f64 = 23.4375;
/// Makes a full-scale sine 92 dB.
const WINDOW_GAIN: f64 = 0.002_793_943_29;

pub(super) type Bands = [f64; BANDS];

pub(super) static EAR: LazyLock<Ear> = LazyLock::new(Ear::new);

pub(super) struct Ear {
    window: Vec<f64>,
    /// The outer ear's amplitude gain in each bin.
    outer: Vec<f64>,
    /// Each band's bins, with the share of each that it covers.
    groups: Vec<Vec<(usize, f64)>>,
    pub centres_hz: Bands,
    pub internal_noise: Bands,
    /// What spreading makes of a flat pattern.
    flat_spread: Bands,
}

impl Ear {
    fn new() -> Self {
        let (bark, hertz) =
            (|hz: f64| 7.0 * (hz / 650.0).asinh(), |z: f64| 650.0 * (z / 7.0).sinh());
        let edge = |band: usize| (bark(80.0) + 0.25 * band as f64).min(bark(18_000.0));
        let centres_hz: Bands = from_fn(|band| hertz((edge(band) + edge(band + 1)) / 2.0));
        let group = |band: usize| {
            let [low, high] = [band, band + 1].map(|band| hertz(edge(band)) / BIN_HZ);
            let share = |bin: usize| (bin, high.min(bin as f64 + 0.5) - low.max(bin as f64 - 0.5));
            (0..=HOP).map(share).filter(|&(_, share)| share > 0.0).collect()
        };
        let outer_db = |khz: f64| {
            -2.184 * khz.powf(-0.8) + 6.5 * (-0.6 * (khz - 3.3).powi(2)).exp()
                - 0.001 * khz.powf(3.6)
        };
        let mut ear = Self {
            window: (0..FRAME)
                .map(|n| WINDOW_GAIN * 0.5 * (1.0 - (TAU * n as f64 / (FRAME - 1) as f64).cos()))
                .collect(),
            outer: (0..=HOP)
                .map(|bin| 10f64.powf(outer_db(bin as f64 * BIN_HZ / 1e3) / 20.0))
                .collect(),
            groups: (0..BANDS).map(group).collect(),
            centres_hz,
            internal_noise: centres_hz.map(|hz| 10f64.powf(0.1456 * (hz / 1e3).powf(-0.8))),
            flat_spread: [1.0; BANDS],
        };
        ear.flat_spread = ear.spread(&[1.0; BANDS]);
        ear
    }

    /// The power in each bin of a frame, which may be cut short, scaled to ±32768.
    pub fn power(&self, frame: &[f32]) -> Vec<f64> {
        let windowed = frame.iter().zip(&self.window).map(|(&x, w)| 32_768.0 * f64::from(x) * w);
        spectrum(windowed, FRAME).iter().map(|x| x.norm_sqr()).collect()
    }

    /// Weights the `power` of each bin by the outer ear, and sums it into bands.
    pub fn grouped(&self, power: impl Fn(usize) -> f64) -> Bands {
        let sum = |bins: &[(usize, f64)]| {
            bins.iter()
                .map(|&(bin, share)| share * power(bin) * self.outer[bin].powi(2))
                .sum::<f64>()
        };
        from_fn(|band| sum(&self.groups[band]).max(1e-12))
    }

    /// The excitation before it is spread in time.
    pub fn excitation(&self, power: &[f64]) -> Bands {
        let grouped = self.grouped(|bin| power[bin]);
        self.spread(&from_fn(|band| grouped[band] + self.internal_noise[band]))
    }

    /// Each band's weights fall by a fixed ratio on either side, so they are geometric series.
    fn spread(&self, pitch: &Bands) -> Bands {
        let downwards = 10f64.powf(-0.025 * 27.0);
        let (mut sums, mut own) = ([0.0; BANDS], [0.0; BANDS]);
        for (source, &power) in pitch.iter().enumerate() {
            let upwards =
                10f64.powf(0.025 * (-24.0 - 230.0 / self.centres_hz[source] + 2.0 * power.log10()));
            let series =
                |ratio: f64, terms: usize| (1.0 - ratio.powi(terms as i32)) / (1.0 - ratio);
            own[source] = (power
                / (series(downwards, source + 1) + series(upwards, BANDS - source) - 1.0))
                .powf(0.4);
            let (mut part, ratio) = (own[source], upwards.powf(0.4));
            for sum in &mut sums[source..] {
                *sum += part;
                part *= ratio;
            }
        }
        let (mut carried, ratio) = (0.0, downwards.powf(0.4));
        for band in (1..BANDS).rev() {
            carried = (carried + own[band]) * ratio;
            sums[band - 1] += carried;
        }
        from_fn(|band| sums[band].powi(2) * sums[band].sqrt() / self.flat_spread[band])
    }

    /// What a smoother keeps from frame to frame, for a time constant of `tau_s` at 100 Hz.
    pub fn retention(&self, tau_s: f64) -> Bands {
        self.centres_hz
            .map(|hz| (-1.0 / (FRAMES_PER_S * (0.008 + 100.0 / hz * (tau_s - 0.008)))).exp())
    }
}
