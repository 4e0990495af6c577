//! Loudspeaker stereo, made fit for headphones.

mod room;

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use pinna_dsp::{Biquad, Ears, SampleRate, precise};

pub use room::RoomResponses;

use crate::Processor;
use crate::processor::{Matrix, Path, Paths};

/// The ways to feed each channel to the other ear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CrossfeedMethod {
    /// Shares all below 2 kHz, with a delay (Kirkeby 2002). Centred sound gets a null at 735 Hz.
    Kirkeby,
    /// A delayed low-pass across, and a treble shelf on the direct path (Manor and others 2015).
    Manor,
    /// Widens, and imitates two reflections (Gilchrest 2016). It is louder, and can clip.
    Gilchrest,
    /// Convolves with two loudspeakers' responses (Gómez Bolaños and others 2016).
    Bolanos,
    /// Bauer's network, as in libbs2b.
    Bs2b,
}

impl CrossfeedMethod {
    /// Every method.
    pub const ALL: &[Self] =
        &[Self::Kirkeby, Self::Manor, Self::Gilchrest, Self::Bolanos, Self::Bs2b];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Kirkeby => "kirkeby",
            Self::Manor => "manor",
            Self::Gilchrest => "gilchrest",
            Self::Bolanos => "bolanos",
            Self::Bs2b => "bs2b",
        }
    }
}

/// A setting that the method does not have, or cannot take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidCrossfeed(String);

/// A method, and whatever is changed from its published settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Crossfeed {
    /// Which.
    pub method: CrossfeedMethod,
    /// Of the crossing path's low-pass. By default 1750 for Kirkeby, 1700 for Manor, 250 for Gilchrest and 700 for bs2b.
    pub cutoff_hz: Option<f64>,
    /// How far the crossing path is down: 6 for Kirkeby, 9 for Manor, 6 for Gilchrest's two reflections and 4.5 for bs2b.
    pub feed_db: Option<f64>,
    /// Of the crossing path: 0.7 for Kirkeby, 0.5 for Manor and 20 for Gilchrest.
    pub delay_ms: Option<f64>,
    /// For Bolaños. By default the built-in KEMAR's, which hold no room.
    pub responses: Option<RoomResponses>,
}

impl Crossfeed {
    /// With its published settings.
    pub fn new(method: CrossfeedMethod) -> Self {
        Self { method, cutoff_hz: None, feed_db: None, delay_ms: None, responses: None }
    }

    /// Designed for `rate`. Blocks of `usual_block` frames are the cheapest.
    pub fn processor(
        &self,
        rate: SampleRate,
        usual_block: usize,
    ) -> Result<Processor, InvalidCrossfeed> {
        self.check()?;
        let fs = f64::from(rate);
        let samples = |ms: f64| (ms / 1000.0 * fs + 1e-9) as usize;
        let (cutoff, delay) = (
            |usual: f64| self.cutoff_hz.unwrap_or(usual),
            |usual: f64| samples(self.delay_ms.unwrap_or(usual)),
        );
        let feed = |usual: f64| self.feed_db.map_or(usual, |db| 10f64.powf(-db / 20.0));
        let ([left, right], side) = ([[1.0, 0.0], [0.0, 1.0]], [1.0, -1.0]);
        let symmetric = |direct: Biquad, cross: Biquad, delay: usize| {
            let paths = [
                (left, direct, 0, left),
                (right, direct, 0, right),
                (left, cross, delay, right),
                (right, cross, delay, left),
            ];
            Paths::processor(
                paths.map(|(from, filter, delay, to)| Path { from, filter, delay, to }),
                0.0,
                rate,
            )
        };
        Ok(match self.method {
            CrossfeedMethod::Kirkeby => {
                let latency = (112.0 * fs / 44_100.0).round() as usize;
                let low_pass: Vec<_> =
                    kaiser_low_pass(latency, (cutoff(1750.0) / fs).min(0.5), 4.0)
                        .iter()
                        .map(|tap| feed(0.5) * tap)
                        .collect();
                let direct: Vec<_> = low_pass
                    .iter()
                    .enumerate()
                    .map(|(index, tap)| (f64::from(index == latency) - tap) as f32)
                    .collect();
                let cross = precise::narrowed(&[vec![0.0; delay(0.7)], low_pass].concat());
                Matrix::processor(
                    [Ears::new(direct.clone(), cross.clone()), Ears::new(cross, direct)],
                    latency,
                    usual_block,
                )
            }
            CrossfeedMethod::Manor => {
                // Zölzer's first-order shelf of +3 dB at 1 kHz.
                let (tangent, boost) = ((PI * 1000.0 / fs).tan(), 10f64.powf(3.0 / 20.0) - 1.0);
                let (pole, k) = ((tangent - 1.0) / (tangent + 1.0), PI * cutoff(1700.0) / fs);
                let shelf = first_order(
                    0.707,
                    [1.0 + boost * (1.0 - pole) / 2.0, pole + boost * (pole - 1.0) / 2.0],
                    [1.0, pole],
                );
                symmetric(
                    shelf,
                    first_order(feed(10f64.powf(-0.45)), [k, k], [k + 1.0, k - 1.0]),
                    delay(0.5),
                )
            }
            CrossfeedMethod::Gilchrest => {
                // Brown and Duda's head shadow at 30°, for a radius of 8 cm.
                let (w, alpha) = (334.0 / (0.08 * fs), 1.025 + 0.975 * (PI * 120.0 / 150.0).cos());
                let shadow = first_order(1.0, [alpha + w, w - alpha], [1.0 + w, w - 1.0]);
                let second_order = |hz: f64, numerator: fn(f64) -> [f64; 3]| {
                    let k = PI * hz / fs;
                    let [b0, b1, b2] = numerator(k * k).map(|b| feed(0.5) * b);
                    Biquad::new([
                        b0,
                        b1,
                        b2,
                        1.0 + k / 0.707 + k * k,
                        2.0 * (k * k - 1.0),
                        1.0 - k / 0.707 + k * k,
                    ])
                };
                let (treble, bass) = (
                    second_order(5000.0, |_| [1.0, -2.0, 1.0]),
                    second_order(cutoff(250.0), |square| [square, 2.0 * square, square]),
                );
                let paths = [
                    (side, shadow, 0, side),
                    (side, treble, samples(15.0), side),
                    (left, bass, delay(20.0), right),
                    (right, bass, delay(20.0), left),
                ];
                Paths::processor(
                    paths.map(|(from, filter, delay, to)| Path { from, filter, delay, to }),
                    1.0,
                    rate,
                )
            }
            CrossfeedMethod::Bolanos => Matrix::processor(
                self.responses.clone().unwrap_or_else(RoomResponses::kemar).taps(rate),
                0,
                usual_block,
            ),
            CrossfeedMethod::Bs2b => {
                let feed_db = self.feed_db.unwrap_or(4.5);
                let (low_db, high) =
                    (-5.0 * feed_db / 6.0 - 3.0, 1.0 - 10f64.powf((feed_db / 6.0 - 3.0) / 20.0));
                let (low, high_hz) = (
                    10f64.powf(low_db / 20.0),
                    cutoff(700.0) * 2f64.powf((low_db - 20.0 * high.log10()) / 12.0),
                );
                let ([p, q], gain) = (
                    [cutoff(700.0), high_hz].map(|hz| (-TAU * hz / fs).exp()),
                    1.0 / (1.0 - high + low),
                );
                symmetric(
                    first_order(gain, [1.0 - high * (1.0 - q), -q], [1.0, -q]),
                    first_order(gain, [low * (1.0 - p), 0.0], [1.0, -p]),
                    0,
                )
            }
        })
    }

    fn check(&self) -> Result<(), InvalidCrossfeed> {
        let ranges: [Option<RangeInclusive<f64>>; 3] = match self.method {
            CrossfeedMethod::Bolanos => [None, None, None],
            CrossfeedMethod::Bs2b => [Some(300.0..=2000.0), Some(1.0..=15.0), None],
            _ => [Some(50.0..=8000.0), Some(0.0..=60.0), Some(0.0..=100.0)],
        };
        let (method, settings) = (
            self.method.name(),
            [
                ("cutoff", self.cutoff_hz, "Hz"),
                ("feed", self.feed_db, "dB"),
                ("delay", self.delay_ms, "ms"),
            ],
        );
        for ((name, value, unit), range) in settings.into_iter().zip(ranges) {
            match (value, range) {
                (Some(_), None) => {
                    return Err(InvalidCrossfeed(format!("{method} has no {name}; leave it out")));
                }
                (Some(value), Some(range)) if !range.contains(&value) => {
                    return Err(InvalidCrossfeed(format!(
                        "{method}'s {name} must be from {} to {} {unit}, not {value}",
                        range.start(),
                        range.end()
                    )));
                }
                _ => {}
            }
        }
        let is_unused = self.responses.is_some() && self.method != CrossfeedMethod::Bolanos;
        if is_unused {
            Err(InvalidCrossfeed(format!(
                "{method} uses no room responses; leave them out, or choose bolanos"
            )))
        } else {
            Ok(())
        }
    }
}

fn first_order(gain: f64, [b0, b1]: [f64; 2], [a0, a1]: [f64; 2]) -> Biquad {
    Biquad::new([gain * b0, gain * b1, 0.0, a0, a1, 0.0])
}

/// `2 · half + 1` taps with unit gain at 0 Hz. `cutoff` is in cycles per sample.
pub(crate) fn kaiser_low_pass(half: usize, cutoff: f64, beta: f64) -> Vec<f64> {
    let bessel = |x: f64| (1..40).rfold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2));
    let tap = |lag: f64| {
        (if lag == 0.0 { TAU * cutoff } else { (TAU * cutoff * lag).sin() / lag })
            * bessel(beta * (1.0 - (lag / half as f64).powi(2)).sqrt())
    };
    let taps: Vec<_> = (0..=2 * half).map(|index| tap(index.abs_diff(half) as f64)).collect();
    let sum: f64 = taps.iter().sum();
    taps.iter().map(|tap| tap / sum).collect()
}
