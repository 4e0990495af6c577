//! The stages of a filter file that are no parametric filter.

use std::path::PathBuf;
use std::sync::Arc;

use pinna_dsp::{Biquad, Filter, SampleRate, precise};

use super::check_gain;

/// Equalizer APO's, at any rate.
const GRAPHIC_TAPS: usize = 1 << 14;
const MAX_DELAY_S: f64 = 10.0;
const MAX_RECURSIVE_ORDER: usize = 64;
/// Of all that one channel is convolved with: 87 s at 48 kHz.
pub(super) const MAX_TAPS: usize = 1 << 22;
/// A recursive filter's response is followed for this long, and must then be 120 dB down.
const RECURSIVE_TAPS: usize = 1 << 18;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Effect {
    /// `[Hz, dB]` points of rising frequency.
    Graphic(Vec<[f64; 2]>),
    Delay(Delay),
    /// Its `taps` are `[channel][tap]`, and are dealt out to the chosen channels in turn.
    Convolution {
        file: PathBuf,
        rate: SampleRate,
        taps: Arc<[Vec<f64>]>,
    },
    Recursive {
        numerator: Vec<f64>,
        denominator: Vec<f64>,
    },
    /// It puts the second high-pass in the place of the first.
    Linkwitz {
        zeros: Filter,
        poles: Filter,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Delay {
    Milliseconds(f64),
    Samples(f64),
}

/// An effect as it runs on one channel.
pub(super) enum Form<'a> {
    Section(Biquad),
    Taps(Vec<f64>),
    Graphic(&'a [[f64; 2]]),
}

impl Delay {
    /// Equalizer APO rounds it to whole samples.
    fn samples(self, rate: SampleRate) -> f64 {
        match self {
            Self::Milliseconds(ms) => (ms / 1000.0 * f64::from(rate)).round(),
            Self::Samples(samples) => samples.round(),
        }
    }
}

impl Effect {
    /// The error is the problem. Without a rate, whatever some rate could carry passes.
    pub fn check(&self, rate: Option<SampleRate>) -> Result<(), String> {
        match (self, rate) {
            (Self::Graphic(points), _) => points.iter().try_for_each(|&[hz, gain_db]| {
                if hz < 0.0 {
                    return Err(format!(
                        "a frequency of {hz} Hz is negative; write pairs of Hz and dB"
                    ));
                }
                // Deep cuts are how a graphic equaliser mutes a band.
                check_gain(gain_db.max(0.0))
            }),
            (Self::Delay(delay), _) => {
                let rate = rate.unwrap_or(SampleRate::HZ_48000);
                if (0.0..=MAX_DELAY_S * f64::from(rate)).contains(&delay.samples(rate)) {
                    return Ok(());
                }
                Err(format!("the delay is out of range; keep it from 0 to {MAX_DELAY_S} s"))
            }
            (Self::Convolution { file, rate: own, .. }, Some(rate)) if *own != rate => {
                Err(format!(
                    "{} has a rate of {own}, and the sound one of {rate}; export it at the sound's rate",
                    file.display()
                ))
            }
            (Self::Recursive { denominator, .. }, _)
                if denominator.len() > MAX_RECURSIVE_ORDER + 1 =>
            {
                Err(format!("an IIR filter's order is at most {MAX_RECURSIVE_ORDER}; split it"))
            }
            (Self::Recursive { denominator, .. }, _) if !is_stable(denominator) => {
                Err("this IIR filter is not stable; give b0 to bN, and then a0 to aN".into())
            }
            (Self::Linkwitz { zeros, poles }, _) => {
                [zeros, poles].into_iter().try_for_each(|filter| super::check_filter(filter, rate))
            }
            _ => Ok(()),
        }
    }

    /// `turn` is the channel's place among those that the effect acts on. The error is the problem.
    pub fn form(&self, turn: usize, rate: SampleRate) -> Result<Form<'_>, String> {
        Ok(match self {
            Self::Graphic(points) => Form::Graphic(points),
            Self::Delay(delay) => {
                Form::Taps([vec![0.0; delay.samples(rate) as usize], vec![1.0]].concat())
            }
            Self::Convolution { taps, .. } => Form::Taps(taps[turn % taps.len()].clone()),
            Self::Recursive { numerator, denominator } if denominator.len() <= 3 => {
                let at = |values: &[f64], index: usize| values.get(index).copied().unwrap_or(0.0);
                let [b, a] =
                    [numerator, denominator].map(|values| [0, 1, 2].map(|index| at(values, index)));
                Form::Section(Biquad::new([b[0], b[1], b[2], a[0], a[1], a[2]]))
            }
            Self::Recursive { numerator, denominator } => {
                Form::Taps(impulse_response(numerator, denominator).ok_or(
                    "this IIR filter rings for too long; split it into filters of order 2",
                )?)
            }
            Self::Linkwitz { zeros, poles } => {
                // Two high-passes differ in their poles and in a gain, so their ratio is one section.
                let [[old_gain, _, _, b1, b2], [new_gain, _, _, a1, a2]] =
                    [zeros, poles].map(|filter| filter.biquad(rate).coefficients());
                let gain = new_gain / old_gain;
                Form::Section(Biquad::new([gain, gain * b1, gain * b2, 1.0, a1, a2]))
            }
        })
    }
}

/// The Schur–Cohn test: every reflection coefficient must be smaller than 1.
fn is_stable(denominator: &[f64]) -> bool {
    let mut coefficients = denominator.to_vec();
    while let [first, .., last] = coefficients[..] {
        let reflection = last / first;
        if !reflection.is_finite() || reflection.abs() >= 1.0 {
            return false;
        }
        let pairs = coefficients.iter().zip(coefficients.iter().rev());
        coefficients = pairs.map(|(a, mirrored)| a - reflection * mirrored).collect();
        coefficients.pop();
    }
    true
}

/// `None` if it has not died away in time.
fn impulse_response(numerator: &[f64], denominator: &[f64]) -> Option<Vec<f64>> {
    let mut taps: Vec<f64> = Vec::new();
    let mut peak = 0f64;
    while taps.len() < RECURSIVE_TAPS {
        let feedback: f64 =
            denominator[1..].iter().zip(taps.iter().rev()).map(|(a, y)| a * y).sum();
        let tap = (numerator.get(taps.len()).unwrap_or(&0.0) - feedback) / denominator[0];
        peak = peak.max(tap.abs());
        taps.push(tap);
        let is_due = taps.len() >= 256 && taps.len().is_power_of_two();
        if is_due && precise::peak(&taps[taps.len() / 2..]) <= 1e-9 * peak {
            return Some(taps);
        }
    }
    (precise::peak(&taps[RECURSIVE_TAPS / 2..]) <= 1e-6 * peak).then_some(taps)
}

/// The gain in dB of a graphic equaliser: straight between its `points` over the logarithm of
/// frequency, and level beyond them.
pub(super) fn graphic_gain_db(points: &[[f64; 2]], hz: f64) -> f64 {
    let above = points.partition_point(|point| point[0] <= hz);
    let (Some(&[low_hz, low_db]), Some(&[high_hz, high_db])) =
        (above.checked_sub(1).map(|below| &points[below]), points.get(above))
    else {
        return points.get(above.saturating_sub(1)).map_or(0.0, |point| point[1]);
    };
    let fraction =
        if low_hz > 0.0 { (hz / low_hz).ln() / (high_hz / low_hz).ln() } else { hz / high_hz };
    low_db + fraction * (high_db - low_db)
}

/// The minimum-phase filter with the magnitude that `gain` gives for each frequency.
pub(super) fn graphic_taps(gain: impl Fn(f64) -> f64, rate: SampleRate) -> Vec<f64> {
    // The cepstrum needs four times the room of what is kept. Its floor is 100 dB down.
    let steps = 2 * GRAPHIC_TAPS;
    let step_hz = f64::from(rate) / 2.0 / steps as f64;
    let gains: Vec<_> = (0..=steps).map(|step| gain(step as f64 * step_hz).max(1e-5)).collect();
    let mut taps = precise::minimum_phase(&gains);
    taps.truncate(GRAPHIC_TAPS);
    for (index, tap) in taps.iter_mut().rev().take(GRAPHIC_TAPS / 4).enumerate() {
        *tap *= f64::from(pinna_dsp::rise(4.0 * index as f32 / GRAPHIC_TAPS as f32));
    }
    taps
}

/// One filter after the other. An empty one changes nothing.
pub(super) fn chained(first: &[f64], second: &[f64]) -> Vec<f64> {
    if first.is_empty() || second.is_empty() {
        return [first, second].concat();
    }
    let length = first.len() + second.len() - 1;
    let size = length.next_power_of_two().max(2);
    let spectra = precise::forward(first, size).into_iter().zip(precise::forward(second, size));
    let mut taps = precise::inverse(spectra.map(|(a, b)| a * b).collect());
    taps.truncate(length);
    taps
}
