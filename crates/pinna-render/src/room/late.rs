//! The late part: noise with each octave's decay, and a receiver's spectrum and coherence in a diffuse field.
//!
//! It is an inverse MDCT of coefficients with random signs and exact sizes. That transform is
//! orthonormal, so even a short tail has the energy and the coherence that were asked for in every
//! band, where Gaussian noise would have them only on average.

use pinna_dsp::fft::RealFft;
use pinna_dsp::{Complex32, Ears, Mclt, Random, SampleRate, fade, vector};
use pinna_hrtf::{Direction, HrirSet};

use super::Room;
use super::images::FOLLOWING_ORDER;
use super::octaves::{ByOctave, at_frequency};
use super::shoebox::NEPERS_OF_60_DB;
use crate::propagation::SPEED_OF_SOUND_M_S;

const HOP_S: f64 = 0.02;
const DIFFUSE_DIRECTIONS: usize = 600;
/// The noise gets the energy of the images that it replaces, over this share of the early part's length.
const MATCHED_SHARE: f64 = 0.6;
/// It lasts until its slowest octave has fallen by this many times 60 dB.
const LENGTH_IN_TIMES: f64 = 1.15;
const FADE_IN_S: f64 = 0.001;
const FADE_OUT_S: f64 = 0.01;
/// A faster decay is taken as this one.
const SHORTEST_TIME_S: f64 = 0.02;
/// The energy of a sample that counts as silence.
const SILENCE: f64 = 1e-24;

/// How a receiver hears sound from all round, in each bin of the MDCT.
#[derive(Clone, Debug)]
pub(super) struct DiffuseField {
    mclt: Mclt,
    rate: SampleRate,
    amplitudes: Ears<Vec<f32>>,
    /// The real part of the ears' coherence.
    coherences: Vec<f32>,
    /// The mean delay of its responses, in samples.
    pub delay: f64,
}

/// The noise's start and decay.
pub(super) struct Tail {
    /// The logarithm of a sample's RMS at the joint, for a source whose direct sound is 1 at 1 m.
    nepers: ByOctave,
    nepers_per_s: ByOctave,
    /// It is 0 if no image is left at the joint.
    pub duration_s: f64,
}

impl Tail {
    pub fn of(room: &Room, source_m: [f64; 3], rate: SampleRate) -> Self {
        let joint_m = room.joint_m(source_m);
        let matched_m = MATCHED_SHARE * (joint_m - room.distance_m(source_m));
        let mut energies = [0.0; 8];
        room.for_each_reflection(source_m, usize::MAX, joint_m + matched_m, |arrival| {
            if arrival.order > FOLLOWING_ORDER && arrival.distance_m > joint_m {
                for (sum, nepers) in energies.iter_mut().zip(arrival.nepers) {
                    *sum += (2.0 * nepers).exp() / arrival.distance_m.powi(2);
                }
            }
        });
        let nepers_per_s = room.decay_s.map(|time_s| NEPERS_OF_60_DB / time_s.max(SHORTEST_TIME_S));
        let nepers = std::array::from_fn(|octave| {
            let fall = 2.0 * nepers_per_s[octave];
            let effective_s = (1.0 - (-fall * matched_m / SPEED_OF_SOUND_M_S).exp()) / fall;
            0.5 * (energies[octave] / (effective_s * f64::from(rate))).max(SILENCE).ln()
        });
        let slowest_s = room.decay_s.into_iter().fold(SHORTEST_TIME_S, f64::max);
        let is_silent = energies.iter().all(|&energy| energy < SILENCE);
        let duration_s = if is_silent { 0.0 } else { LENGTH_IN_TIMES * slowest_s };
        Self { nepers, nepers_per_s, duration_s }
    }
}

impl DiffuseField {
    /// Of a microphone that hears all directions alike.
    pub fn flat(rate: SampleRate) -> Self {
        let bins = rate.samples(HOP_S).next_power_of_two();
        let amplitudes = Ears::new(vec![1.0; bins], vec![1.0; bins]);
        Self { mclt: Mclt::new(bins), rate, amplitudes, coherences: vec![0.0; bins], delay: 0.0 }
    }

    /// From the measurements themselves, as interpolation does not keep the phase of their bass.
    /// `gain` takes them to a source at 1 m.
    pub fn of_ears(set: &HrirSet, gain: f32) -> Self {
        let flat = Self::flat(set.rate());
        let bins = flat.mclt.bins();
        // The MDCT's bins lie halfway between those of a transform of twice their number.
        let stride = set.length().div_ceil(4 * bins);
        let mut transform = RealFft::new(4 * bins * stride);
        let mut spectra = Ears::new((), ()).map(|()| vec![Complex32::ZERO; 2 * bins * stride + 1]);
        let sphere = set.distinct_directions();
        let nearest = |direction: Direction| {
            let measured = sphere.iter().map(|&index| set.measurements()[index].direction);
            sphere[direction.nearest(measured).unwrap_or(0)]
        };
        let mut sums = vec![[0.0f32; 3]; bins];
        for direction in Direction::lattice(DIFFUSE_DIRECTIONS) {
            let response = &set.measurements()[nearest(direction)].response;
            for (taps, spectrum) in response.taps().as_ref().zip(spectra.as_mut()) {
                transform.forward(taps, spectrum);
            }
            for (bin, [left_power, right_power, cross]) in sums.iter_mut().enumerate() {
                let Ears { left, right } = spectra.as_ref().map(|ear| ear[(2 * bin + 1) * stride]);
                *left_power += left.norm_sqr();
                *right_power += right.norm_sqr();
                *cross += (left * right.conj()).re;
            }
        }
        let amplitudes = Ears::new(0, 1).map(|ear| {
            sums.iter().map(|sum| gain * (sum[ear] / DIFFUSE_DIRECTIONS as f32).sqrt()).collect()
        });
        let coherence = |&[left, right, cross]: &[f32; 3]| {
            (cross / (left.sqrt() * right.sqrt()).max(f32::MIN_POSITIVE)).clamp(-1.0, 1.0)
        };
        let delays = set.measurements()[nearest(Direction::FRONT)].response.delays();
        let delay = ((delays.left + delays.right) / 2.0).max(0.0);
        Self { amplitudes, coherences: sums.iter().map(coherence).collect(), delay, ..flat }
    }

    /// The tail at both ears, from the joint on.
    pub fn noise(&self, tail: &Tail, random: &mut Random) -> Ears<Vec<f32>> {
        let bins = self.mclt.bins();
        let length = self.rate.samples(tail.duration_s);
        let by_bin = |values: &ByOctave| -> Vec<f32> {
            let hz = |bin: usize| (bin as f64 + 0.5) * f64::from(self.rate) / (2 * bins) as f64;
            (0..bins).map(|bin| at_frequency(values, hz(bin)) as f32).collect()
        };
        let nepers = by_bin(&tail.nepers);
        // Frames are too long to follow a short decay, so the slowest one is applied to the samples.
        let slowest = tail.nepers_per_s.into_iter().fold(f64::INFINITY, f64::min);
        let nepers_per_sample = (slowest / f64::from(self.rate)) as f32;
        let nepers_per_frame =
            by_bin(&tail.nepers_per_s.map(|fall| (fall - slowest) * self.rate.seconds(bins)));

        let mut coefficients = Ears::<Vec<Complex32>>::default();
        for frame in 0..=length.div_ceil(bins) {
            let draws = random.uniform(3 * bins / 2, 1.0);
            for (pair, draws) in draws.as_chunks::<3>().0.iter().enumerate() {
                let [first, second, turn] = draws.map(f32::signum);
                // Over each pair of bins, what the ears do not share is orthogonal to what they do.
                let signs = [(first, turn * second), (second, -turn * first)];
                for (bin, (shared, own)) in (2 * pair..).zip(signs) {
                    // The MCLT's inverse halves a real coefficient.
                    let size =
                        2.0 * vector::exp(nepers[bin] - frame as f32 * nepers_per_frame[bin]);
                    let coherence = self.coherences[bin];
                    let mixed = coherence * shared + (1.0 - coherence * coherence).sqrt() * own;
                    let Ears { left, right } = self.amplitudes.as_ref().map(|ear| ear[bin]);
                    coefficients.left.push(audible(size * left * shared).into());
                    coefficients.right.push(audible(size * right * mixed).into());
                }
            }
        }
        coefficients.map(|coefficients| {
            let mut samples = self.mclt.inverse(&coefficients);
            samples.truncate(length);
            for (index, sample) in (0..i32::MAX).zip(&mut samples) {
                *sample *= vector::exp(-nepers_per_sample * index as f32);
            }
            let [first, last] = [FADE_IN_S, FADE_OUT_S].map(|s| self.rate.samples(s).min(length));
            fade(&mut samples, first, last);
            samples
        })
    }
}

/// Octaves that die early would sink to the subnormal numbers, which are a hundred times slower.
fn audible(value: f32) -> f32 {
    if value.abs() < 1e-18 { 0.0 } else { value }
}
