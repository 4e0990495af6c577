//! The basic version of PEAQ. It follows ITU-R BS.1387 as Kabal (2002) reads it, but has not been
//! run on the standard's own test items.

mod ear;
mod patterns;
mod spectral;

use std::ops::Range;

use pinna_dsp::{Sound, energy};

use crate::QualityError;
use crate::error::check_pair;
use ear::{FRAME, HOP};
use patterns::{Channel, Values, detection};

/// The smoothers take this many frames to settle: half a second.
const SETTLING_FRAMES: usize = 24;
/// Each variable's range in the training data, and its weights to the three hidden nodes.
const NETWORK: [([f64; 2], [f64; 3]); 11] = [
    ([393.916656, 921.0], [-0.502657, 0.436333, 1.219602]),
    ([361.965332, 881.131226], [4.307481, 3.246017, 1.123743]),
    ([-24.045116, 16.212030], [4.984241, -2.211189, -0.192096]),
    ([1.110661, 107.137772], [0.051056, -1.762424, 4.331315]),
    ([-0.206623, 2.886017], [2.321580, 1.789971, -0.754560]),
    ([0.074318, 13.933351], [-5.303901, -3.452257, -10.814982]),
    ([1.113683, 63.257874], [2.730991, -6.111805, 1.519223]),
    ([0.950345, 1145.018555], [0.624950, -1.331523, -5.955151]),
    ([0.029985, 14.819740], [3.102889, 0.871260, -5.922878]),
    ([0.000101, 1.0], [-1.051468, -0.939882, -0.142913]),
    ([0.0, 1.0], [-1.804679, -0.503610, -0.620456]),
];
/// Each hidden node's bias and its weight in the output.
const HIDDEN: [(f64, f64); 3] =
    [(-2.518254, -3.817048), (0.654841, 4.107138), (-2.207228, 4.629582)];

/// A PEAQ result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peaq {
    /// The objective difference grade: about 0 for imperceptible, down to -4 for very annoying.
    pub odg: f64,
    /// The network's output before it is squashed.
    pub distortion_index: f64,
    /// In the order of [`VARIABLES`](Self::VARIABLES).
    pub variables: [f64; 11],
    /// Reasons to doubt the grade.
    pub flags: Vec<String>,
}

impl Peaq {
    /// The standard's names for the model output variables.
    pub const VARIABLES: [&str; 11] = [
        "BandwidthRefB",
        "BandwidthTestB",
        "TotalNMRB",
        "WinModDiff1B",
        "ADBB",
        "EHSB",
        "AvgModDiff1B",
        "AvgModDiff2B",
        "RmsNoiseLoudB",
        "MFPDB",
        "RelDistFramesB",
    ];
    /// Leading zeros that bring every frame of a short clip into all the variables.
    pub const PADDING: usize = SETTLING_FRAMES * HOP;

    /// The grade for these variables, with a flag for each that is far past the network's range.
    pub fn from_variables(variables: [f64; 11]) -> Self {
        let sigmoid = |x: f64| 1.0 / (1.0 + (-x).exp());
        let scaled: [f64; 11] = std::array::from_fn(|i| {
            (variables[i] - NETWORK[i].0[0]) / (NETWORK[i].0[1] - NETWORK[i].0[0])
        });
        let node = |(node, &(bias, weight)): (usize, &(f64, f64))| {
            weight
                * sigmoid(
                    bias + scaled
                        .iter()
                        .zip(&NETWORK)
                        .map(|(x, (_, weights))| x * weights[node])
                        .sum::<f64>(),
                )
        };
        let distortion_index = -0.307594 + HIDDEN.iter().enumerate().map(node).sum::<f64>();
        // Too little distortion does no harm, so of the lower ends only the bandwidths' count.
        let outside = (0..11).filter(|&i| scaled[i] > 1.25 || (i < 2 && scaled[i] < -0.25));
        let flags = outside.map(|i| {
            format!(
                "{} is {:.3}, far outside what PEAQ was fitted on",
                Self::VARIABLES[i],
                variables[i]
            )
        });
        Self {
            odg: -3.98 + 4.2 * sigmoid(distortion_index),
            distortion_index,
            variables,
            flags: flags.collect(),
        }
    }
}

/// Scores `test` against `reference`: one or two channels each, of one length and in step.
/// A full-scale sine counts as 92 dB SPL, so the grade depends on the level.
pub fn peaq(reference: &[Sound], test: &[Sound]) -> Result<Peaq, QualityError> {
    let length = check_pair(reference, test, &[1, 2], "one or two in both")?;
    if length < HOP {
        return Err(QualityError::TooShort { found: length, needed: HOP });
    }
    let counted = counted_frames(reference).ok_or(QualityError::Silent("reference"))?;
    let mut channels: Vec<_> = reference.iter().map(|_| (Channel::new(), Vec::new())).collect();
    let mut detections = Vec::new();
    for frame in 0..counted.end {
        let span = frame * HOP..length.min(frame * HOP + FRAME);
        let next = |(index, (channel, values)): (usize, &mut (Channel, Vec<Values>))| {
            let (found, excitations) =
                channel.next([reference, test].map(|signal| &signal[index].samples[span.clone()]));
            values.push(found);
            excitations
        };
        detections.push(detection(&channels.iter_mut().enumerate().map(next).collect::<Vec<_>>()));
    }

    let settled = counted.start.max(SETTLING_FRAMES).min(counted.end);
    let audible =
        counted.clone().find(|&frame| channels.iter().any(|(_, values)| values[frame].is_audible));
    let heard = audible.map_or(counted.end, |frame| (frame + 3).clamp(settled, counted.end));
    let mut variables = [0.0; 11];
    for (_, values) in &channels {
        let own = channel_variables(&values[counted.start..], &values[settled..], &values[heard..]);
        variables
            .iter_mut()
            .zip(own)
            .for_each(|(sum, value)| *sum += value / channels.len() as f64);
    }
    [variables[4], variables[9]] = detection_variables(&detections[counted.start..]);

    let mut result = Peaq::from_variables(variables);
    if counted.end - settled < 4 {
        result.flags.push(
            "the sound ends within half a second, so PEAQ saw no modulation or noise loudness"
                .into(),
        );
    }
    if variables[0] == 0.0 {
        result.flags.push("no frame has a bandwidth, as the test is strong above 21.6 kHz or the reference weak above 8 kHz; the grade means nothing".into());
    }
    let differences =
        reference.iter().zip(test).flat_map(|(a, b)| a.samples.iter().zip(&b.samples));
    if differences.map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>()
        > 0.25 * reference.iter().map(|c| energy(&c.samples)).sum::<f64>()
    {
        result.flags.push(
            "the waveforms differ grossly (SNR under 6 dB), and PEAQ is made for small impairments"
                .into(),
        );
    }
    Ok(result)
}

/// The frames from the reference's first sound to its last.
fn counted_frames(reference: &[Sound]) -> Option<Range<usize>> {
    let is_sound =
        |run: &[f32]| run.iter().map(|&x| f64::from(x).abs()).sum::<f64>() * 32_768.0 > 200.0;
    let first = reference
        .iter()
        .filter_map(|channel| channel.samples.windows(5).position(is_sound))
        .min()?;
    let last = reference
        .iter()
        .filter_map(|channel| channel.samples.windows(5).rposition(is_sound))
        .max()?
        + 4;
    Some(first / HOP..last.checked_sub(HOP - 1)? / HOP + 1).filter(|frames| !frames.is_empty())
}

/// 0 over nothing.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) = values.fold((0, 0.0), |(count, sum), value| (count + 1, sum + value));
    if count > 0 { sum / f64::from(count) } else { 0.0 }
}

/// The two that are joint over the channels are left at 0.
fn channel_variables(counted: &[Values], settled: &[Values], heard: &[Values]) -> [f64; 11] {
    let bandwidth =
        |signal: usize| mean(counted.iter().filter_map(|frame| frame.bandwidths[signal]));
    let window = |frames: &[Values]| {
        mean(frames.iter().map(|frame| frame.modulation_differences[0].sqrt())).powi(4)
    };
    let weight: f64 = settled.iter().map(|frame| frame.modulation_weight).sum();
    let weighted = |kind: usize| {
        settled.iter().fold(0.0, |sum, frame| {
            sum + frame.modulation_weight / weight * frame.modulation_differences[kind]
        })
    };
    [
        bandwidth(0),
        bandwidth(1),
        10.0 * mean(counted.iter().map(|frame| frame.mean_nmr)).log10(),
        mean(settled.windows(4).map(window)).sqrt(),
        0.0,
        1000.0 * mean(counted.iter().filter_map(|frame| frame.harmonic_structure)),
        weighted(0),
        weighted(1),
        mean(heard.iter().map(|frame| frame.noise_loudness.powi(2))).sqrt(),
        0.0,
        mean(counted.iter().map(|frame| f64::from(frame.peak_nmr > 10f64.powf(0.15)))),
    ]
}

/// ADBB and MFPDB.
fn detection_variables(frames: &[(f64, f64)]) -> [f64; 2] {
    let distorted = || frames.iter().filter(|(chance, _)| *chance > 0.5).map(|(_, steps)| *steps);
    let blocks = match mean(distorted()) {
        steps if steps > 0.0 => steps.log10(),
        _ => distorted().next().map_or(0.0, |_| -0.5),
    };
    let filtered = frames.iter().scan(0.0, |state, (chance, _)| {
        *state = 0.9 * *state + 0.1 * chance;
        Some(*state)
    });
    [blocks, filtered.fold(0.0, f64::max)]
}
