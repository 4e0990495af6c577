//! What an excitation is, from its samples alone.

use std::ops::Range;

use pinna_dsp::{Line, SampleRate, precise};

use crate::{Sequence, SequenceKind};

/// Of the peak: 80 dB down, which is above the dither of a 16-bit file at a usual level.
const SILENCE: f64 = 1e-4;
/// Samples that must match before a whole repeat is compared.
const PROBE: usize = 32;
const MAX_CANDIDATES: usize = 64;

/// From the first sample that is not silent to the last.
pub(crate) fn active(signal: &[f64]) -> Range<usize> {
    let threshold = SILENCE * precise::peak(signal);
    let is_loud = |x: &f64| x.abs() > threshold;
    signal.iter().position(is_loud).unwrap_or(0)
        ..signal.iter().rposition(is_loud).map_or(0, |last| last + 1)
}

/// The period of a signal that has no silence at its ends, if it plays the same thing twice or more.
pub(crate) fn period(signal: &[f64]) -> Option<usize> {
    let tolerance = 3.0 * SILENCE * precise::peak(signal);
    let same = |first: &[f64], second: &[f64]| {
        first.iter().zip(second).all(|(a, b)| (a - b).abs() <= tolerance)
    };
    let loud = signal.iter().position(|x| x.abs() > 1000.0 * tolerance)?;
    let probe = signal.get(loud..loud + PROBE)?;
    let candidates =
        (2..signal.len() + 1 - loud - PROBE).filter(|&shift| same(probe, &signal[loud + shift..]));
    let is_whole = |shift: usize| {
        2 * shift <= signal.len() || active(&signal[..shift]).end <= signal.len() - shift + PROBE
    };
    candidates.take(MAX_CANDIDATES).find(|&shift| same(signal, &signal[shift..]) && is_whole(shift))
}

/// The MLS or IRS of which this is one period, and its amplitude.
pub(crate) fn periodic_sequence(period: &[f64]) -> Option<(Sequence, f64)> {
    [(SequenceKind::Mls, period.len()), (SequenceKind::Irs, period.len() / 2)].into_iter().find_map(
        |(kind, length)| {
            let sequence = Sequence::new(kind, (length + 1).ilog2()).ok()?;
            Some((sequence, amplitude(period, &sequence.parts()[0])?))
        },
    )
}

/// The Golay pair that this is, its amplitude, and where its second part starts.
pub(crate) fn golay_pair(signal: &[f64]) -> Option<(Sequence, f64, usize)> {
    let length = signal.iter().position(|x| x.abs() < signal[0].abs() / 2.0)?;
    let (sequence, second) =
        (Sequence::new(SequenceKind::Golay, length.checked_ilog2()?).ok()?, signal.len() - length);
    let parts = sequence.parts();
    amplitude(&signal[second..], &parts[1]).filter(|_| {
        second >= length && signal[length..second].iter().all(|x| x.abs() < signal[0].abs() / 2.0)
    })?;
    Some((sequence, amplitude(&signal[..length], &parts[0])?, second))
}

fn amplitude(signal: &[f64], signs: &[f64]) -> Option<f64> {
    let amplitude = precise::dot(signal, signs) / signs.len() as f64;
    (signal.len() == signs.len()
        && signal
            .iter()
            .zip(signs)
            .all(|(x, sign)| (x - amplitude * sign).abs() < 0.01 * amplitude.abs()))
    .then_some(amplitude)
}

/// For a rising exponential sweep, the time in which its frequency grows by e.
pub(crate) fn time_constant_s(signal: &[f64], rate: SampleRate) -> Option<f64> {
    const SEGMENTS: usize = 40;
    let length = signal.len() / SEGMENTS;
    let point = |segment: usize| {
        let pairs = signal[segment * length..][..length].windows(2).enumerate();
        let rises: Vec<_> = pairs
            .filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0)
            .map(|(n, pair)| n as f64 + pair[0] / (pair[0] - pair[1]))
            .collect();
        let (first, last) = (rises.first()?, rises.last().filter(|_| rises.len() > 2)?);
        Some([
            (segment * length) as f64 + first.midpoint(*last),
            ((rises.len() - 1) as f64 / (last - first)).ln(),
        ])
    };
    let points: Vec<_> = (SEGMENTS / 5..SEGMENTS * 9 / 10).filter_map(point).collect();
    let line = Line::fit(&points).filter(|line| points.len() >= 8 && line.correlation > 0.9995)?;
    Some(1.0 / (line.slope * f64::from(rate)))
}

/// The first and last of the bins that are excited: those whose smoothed power is within 10 dB of
/// the highest, with a white, a pink or a brown spectrum taken as flat.
pub(crate) fn excited_bins(powers: &[f64]) -> [usize; 2] {
    let smoothed = precise::smoothed_powers(powers, 96.0);
    let [mut low, mut high] = [powers.len() - 1, 0];
    for tilt in 0..3 {
        let tilted = |bin: usize| smoothed[bin] * (bin as f64).powi(tilt);
        let threshold = (0..powers.len()).map(tilted).fold(0.0, f64::max) / 10.0;
        low = (0..low).find(|&bin| tilted(bin) >= threshold).unwrap_or(low);
        high = (high..powers.len()).rfind(|&bin| tilted(bin) >= threshold).unwrap_or(high);
    }
    // An edge close to the audible bass rings long before time zero, where the response is cut. So the
    // band takes in up to half an octave more, as long as that is within another 10 dB.
    let skirt = (low * 7 / 10..low).rev().take_while(|&bin| smoothed[bin] >= smoothed[low] / 10.0);
    [low - skirt.count(), high]
}
