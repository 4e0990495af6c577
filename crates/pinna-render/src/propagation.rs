//! What distance does to a sound on its way: a delay of r/c, with its Doppler shift, and a gain of 1/r.

use std::f64::consts::PI;
use std::sync::LazyLock;

use pinna_dsp::SampleRate;
use pinna_hrtf::Interpolator;

pub(crate) const SPEED_OF_SOUND_M_S: f64 = 343.0;
/// The interpolating kernel reaches this many samples each way, which is also the least delay.
const REACH: usize = 12;
const PHASES: usize = 128;
/// A delay changes by at most this much a sample, so a jump is heard as a fast flight.
const MAX_SLEW: f64 = 0.5;
/// Gain and delay follow their aim through two low-passes of this time constant, which round off
/// the steps of a position that is set once a block.
const SMOOTHING_S: f64 = 0.004;

/// Hann-windowed sincs for fractions from 0 to 1.
static KERNELS: LazyLock<Vec<[f32; 2 * REACH]>> = LazyLock::new(|| {
    let tap = |offset: f64| {
        let sinc = if offset == 0.0 { 1.0 } else { (PI * offset).sin() / (PI * offset) };
        (sinc * (0.5 + 0.5 * (PI * offset / REACH as f64).cos())) as f32
    };
    (0..=PHASES)
        .map(|phase| {
            std::array::from_fn(|index| {
                tap(index as f64 - REACH as f64 + phase as f64 / PHASES as f64)
            })
        })
        .collect()
});

#[derive(Clone, Debug)]
pub(crate) struct Propagation {
    rate: SampleRate,
    /// A ring that is stored twice over, so that any stretch of it is one slice.
    line: Vec<f32>,
    next: usize,
    /// Gain, and delay in samples: the aim, then after each low-pass. `None` until there is an aim.
    stages: Option<[[f64; 2]; 3]>,
}

impl Propagation {
    /// How long a sound from `distance_m` is still heard after its end, in samples.
    pub fn tail(distance_m: f64, rate: SampleRate) -> usize {
        rate.samples(distance_m / SPEED_OF_SOUND_M_S).max(REACH) + REACH + 1
    }

    /// How far ahead to aim so that a steady motion is followed without lag.
    pub const LAG_S: f64 = 2.0 * SMOOTHING_S;

    pub fn new(farthest_m: f64, rate: SampleRate) -> Self {
        LazyLock::force(&KERNELS);
        Self {
            rate,
            line: vec![0.0; 2 * (Self::tail(farthest_m, rate) + 2)],
            next: 0,
            stages: None,
        }
    }

    pub fn reset(&mut self) {
        self.line.fill(0.0);
        self.stages = None;
    }

    /// The first aim applies at once.
    pub fn aim(&mut self, distance_m: f64, set: &Interpolator) {
        self.aim_with_gain(distance_m, distance_gain(distance_m, set));
    }

    /// The same for a sound whose level is set elsewhere.
    pub fn aim_delay(&mut self, distance_m: f64) {
        self.aim_with_gain(distance_m, 1.0);
    }

    fn aim_with_gain(&mut self, distance_m: f64, gain: f64) {
        let longest = (self.line.len() / 2 - REACH - 2) as f64;
        let aim = [
            gain,
            (distance_m / SPEED_OF_SOUND_M_S * f64::from(self.rate)).clamp(REACH as f64, longest),
        ];
        self.stages.get_or_insert([aim; 3])[0] = aim;
    }

    /// In place. Without an aim it does nothing.
    pub fn process(&mut self, samples: &mut [f32]) {
        let Some([aim, first, second]) = &mut self.stages else { return };
        let (size, share, kernels) =
            (self.line.len() / 2, 1.0 / (SMOOTHING_S * f64::from(self.rate)), &*KERNELS);
        for sample in samples {
            (self.line[self.next], self.line[self.next + size]) = (*sample, *sample);
            for (index, limit) in [f64::INFINITY, MAX_SLEW].into_iter().enumerate() {
                first[index] += (share * (aim[index] - first[index])).clamp(-limit, limit);
                second[index] += share * (first[index] - second[index]);
            }
            let [gain, delay] = *second;
            let (whole, phase) = (delay as usize, delay.fract() * PHASES as f64);
            let past = &self.line[self.next + size - whole - REACH..][..2 * REACH];
            let [below, above] = [0, 1].map(|step| dot(&kernels[phase as usize + step], past));
            *sample = gain as f32 * (below + phase.fract() as f32 * (above - below));
            self.next = if self.next + 1 == size { 0 } else { self.next + 1 };
        }
    }
}

/// It is 1 within the distances that `set` was measured at, and goes as 1/r outside them.
pub(crate) fn distance_gain(distance_m: f64, set: &Interpolator) -> f64 {
    let measured_m = set.measured_distance_m(distance_m);
    // Some files give no distance; they are taken to be at 1 m.
    (if measured_m > 0.0 { measured_m } else { 1.0 }) / distance_m
}

/// In eight running sums, which the compiler can keep in vector registers.
fn dot(kernel: &[f32; 2 * REACH], samples: &[f32]) -> f32 {
    let mut sums = [0.0; 8];
    for (taps, samples) in kernel.as_chunks::<8>().0.iter().zip(samples.as_chunks::<8>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + taps[lane] * samples[lane]);
    }
    sums.iter().sum()
}
