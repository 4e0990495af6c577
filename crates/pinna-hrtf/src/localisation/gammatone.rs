//! The listener's auditory filters: fourth-order complex gammatones, one ERB apart (Hohmann 2002).

use std::f64::consts::TAU;

use pinna_dsp::SampleRate;
use pinna_dsp::vector::vectorised;
use rayon::prelude::*;

pub(super) const BANDS: usize = 28;
const STAGES: usize = 4;
/// The bands lie evenly about the middle of this range, on the scale of ERBs.
const RANGE_HZ: [f64; 2] = [700.0, 18_000.0];
/// So many responses are filtered side by side.
const LANES: usize = 16;
/// Added to every sample, it keeps a filter that has rung out from subnormal numbers, which are slow.
const HUM: f32 = 1e-20;

/// The same sample of each of the responses that are filtered together.
type Lanes = [f32; LANES];

fn centre_hz(band: usize) -> f64 {
    let [lowest, highest] = RANGE_HZ.map(|hz| 9.2645 * (0.00437 * hz).ln_1p());
    let erbs = (lowest + highest) / 2.0 + band as f64 - (BANDS - 1) as f64 / 2.0;
    (erbs / 9.2645).exp_m1() / 0.00437
}

/// Whether every band lies below Nyquist.
pub(super) fn fits(rate: SampleRate) -> bool {
    2.0 * centre_hz(BANDS - 1) < f64::from(rate)
}

/// For each of `responses`, scaled by `gain`: 10 lg of each filter's summed positive output, over
/// the number of taps. The responses must be equally long.
pub(super) fn levels(responses: &[&[f32]], gain: f32, rate: SampleRate) -> Vec<[f32; BANDS]> {
    let of_group = |group: &[&[f32]]| {
        let tap = |index: usize| -> Lanes {
            std::array::from_fn(|lane| HUM + group.get(lane).map_or(0.0, |taps| gain * taps[index]))
        };
        let input: Vec<Lanes> = (0..group[0].len()).map(tap).collect();
        let by_band: [Lanes; BANDS] = std::array::from_fn(|band| band_levels(&input, band, rate));
        (0..group.len()).map(move |lane| by_band.map(|levels| levels[lane]))
    };
    responses.par_chunks(LANES).flat_map_iter(of_group).collect()
}

fn band_levels(input: &[Lanes], band: usize, rate: SampleRate) -> Lanes {
    let hz = centre_hz(band);
    let bandwidth_hz = 1.018_592 * (24.7 + hz / 9.265);
    let radius = (-TAU * bandwidth_hz / f64::from(rate)).exp();
    let (sine, cosine) = (TAU * hz / f64::from(rate)).sin_cos();
    let pole = [radius * cosine, radius * sine].map(|part| part as f32);
    let tail = (STAGES as f64 * 5e-5f64.ln() / radius.ln()).ceil() as usize - 1;

    let sums = vectorised(
        #[inline(always)]
        || rectified_sums(input, tail, pole),
    );
    // The output is twice the real part, and each stage has a gain of 1 - radius.
    let scale = 2.0 * (1.0 - radius).powi(STAGES as i32) / input.len() as f64;
    sums.map(|sum| (10.0 * (scale * f64::from(sum)).log10()) as f32)
}

/// The sum of the positive real parts after the one-pole stages, which run on for `tail` samples.
#[inline(always)]
fn rectified_sums(input: &[Lanes], tail: usize, [pole_re, pole_im]: [f32; 2]) -> Lanes {
    let mut states = [[[0.0f32; LANES]; 2]; STAGES];
    let mut sums = [0.0; LANES];
    for index in 0..input.len() + tail {
        let mut signal = [*input.get(index).unwrap_or(&[HUM; LANES]), [0.0; LANES]];
        for state in &mut states {
            let [re, im] = *state;
            for lane in 0..LANES {
                let sum = re[lane].mul_add(pole_re, signal[0][lane]);
                signal[0][lane] = im[lane].mul_add(-pole_im, sum);
                let sum = im[lane].mul_add(pole_re, signal[1][lane]);
                signal[1][lane] = re[lane].mul_add(pole_im, sum);
            }
            *state = signal;
        }
        for (sum, output) in sums.iter_mut().zip(signal[0]) {
            *sum += if output > 0.0 { output } else { 0.0 };
        }
    }
    sums
}
