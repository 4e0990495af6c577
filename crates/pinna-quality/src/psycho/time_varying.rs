//! Loudness over time (ISO 532-1, clause 6).

use pinna_dsp::vector::vectorised;

use super::Pressure;
use super::bands::{FilterBank, STEP};
use super::zwicker::{CORE_BANDS, Field, Loudness, Weighting, core_loudness};

const SAMPLE_S: f64 = 1.0 / 48e3;
const STEPS_PER_POINT: usize = 4;
/// The core bands, padded to whole vectors.
const LANES: usize = 24;

/// Loudness and sharpness, overall and every 2 ms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LoudnessTrace {
    /// By the method for steady sounds, from the mean band levels.
    pub stationary: Loudness,
    /// Those levels, in dB SPL from 25 Hz up.
    pub levels_db: [f64; super::THIRD_OCTAVE_BANDS],
    /// From time 0.
    pub sone: Vec<f64>,
    /// By DIN 45692, from time 0.
    pub acum: Vec<f64>,
}

impl LoudnessTrace {
    /// The time from one point to the next.
    pub const STEP_S: f64 = 0.002;

    /// The loudness that is exceeded for `percent` of the time: 5 gives N5, and 0 the maximum.
    pub fn exceeded(&self, percent: f64) -> f64 {
        let mut sorted = self.sone.clone();
        sorted.sort_by(|a, b| b.total_cmp(a));
        let place = percent.clamp(0.0, 100.0) / 100.0 * (sorted.len() - 1) as f64;
        sorted[place as usize]
            + place.fract() * (sorted[place.ceil() as usize] - sorted[place as usize])
    }
}

/// The ear's slow recovery: two capacitors for each band, which discharge at 48 kHz.
struct Decay {
    b: [f64; 6],
    input: Option<[f64; LANES]>,
    output: [f64; LANES],
    stored: [f64; LANES],
}

impl Decay {
    fn new() -> Self {
        let (short, long, variable) = (0.005, 0.015, 0.075);
        let half = (variable + long) / (2.0 * variable * short);
        let root = f64::sqrt(half * half - 1.0 / (short * variable));
        let ([e1, e2], [c1, c2]) = (
            [root - half, -root - half].map(|l| (l * SAMPLE_S).exp()),
            [root - half, -root - half].map(|l| variable * l + 1.0),
        );
        let [b0, b1, b2] =
            [e1 - e2, c2 * e1 - c1 * e2, c1 * e1 - c2 * e2].map(|x| x / (2.0 * variable * root));
        let b = [b0, b1, b2, c1 * c2 * b0, (-SAMPLE_S / long).exp(), (-SAMPLE_S / variable).exp()];
        Self { b, input: None, output: [0.0; LANES], stored: [0.0; LANES] }
    }

    /// Goes in a straight line from the last step's values to `cores`.
    fn step(&mut self, cores: &[f64; CORE_BANDS]) -> [f64; CORE_BANDS] {
        // The floor keeps a long silence from decaying into subnormal numbers, which are slow.
        let to: [f64; LANES] =
            std::array::from_fn(|band| cores.get(band).map_or(0.0, |&core| core).max(1e-100));
        let (from, first) = self.input.replace(to).map_or((to, STEP), |from| (from, 1));
        let [b0, b1, b2, b3, b4, b5] = self.b;
        vectorised(
            #[inline(always)]
            || {
                for sample in first..=STEP {
                    let fraction = sample as f64 / STEP as f64;
                    for i in 0..LANES {
                        let (u, o, v) = (
                            from[i] + fraction * (to[i] - from[i]),
                            self.output[i],
                            self.stored[i],
                        );
                        let (coupled, alone) = (u.max(o * b2 - v * b3), u.max(o * b4));
                        let falling = if o > v {
                            (coupled, coupled.min(o * b0 - v * b1))
                        } else {
                            (alone, alone)
                        };
                        (self.output[i], self.stored[i]) =
                            if u >= o { (u, u + (v - u) * b5) } else { falling };
                    }
                }
            },
        );
        std::array::from_fn(|band| if self.output[band] > 1e-90 { self.output[band] } else { 0.0 })
    }
}

impl Pressure<'_> {
    /// By the method for steady sounds alone, which is quicker than [`loudness_trace`](Self::loudness_trace).
    pub fn stationary_loudness(&self, field: Field) -> Loudness {
        let mut bank = FilterBank::new(self.pa_per_unit);
        bank.add_to_means(self.samples);
        Loudness::of_levels(&bank.mean_levels_db(), field)
    }

    /// By both methods of ISO 532-1.
    pub fn loudness_trace(&self, field: Field) -> LoudnessTrace {
        let (mut bank, mut decay) = (FilterBank::new(self.pa_per_unit), Decay::new());
        let shares = [0.0035, 0.07].map(|seconds: f64| 1.0 - (-SAMPLE_S / seconds).exp());
        let (mut smoothed, mut before) = ([0.0; 2], 0.0);
        let (mut sone, mut acum) = (Vec::new(), Vec::new());
        for (step, samples) in self.samples.chunks(STEP).enumerate() {
            let now = Loudness::of_cores(&decay.step(&core_loudness(&bank.step(samples), field)));
            for sample in if step == 0 { STEP } else { 1 }..=STEP {
                let input =
                    (before + sample as f64 / STEP as f64 * (now.sone - before)).max(1e-100);
                smoothed = [0, 1].map(|i| smoothed[i] + shares[i] * (input - smoothed[i]));
            }
            before = now.sone;
            if step % STEPS_PER_POINT == 0 {
                sone.push(
                    Some(0.47 * smoothed[0] + 0.53 * smoothed[1])
                        .filter(|&sone| sone > 1e-90)
                        .unwrap_or(0.0),
                );
                acum.push(now.sharpness(Weighting::Din));
            }
        }
        let levels_db = bank.mean_levels_db();
        LoudnessTrace { stationary: Loudness::of_levels(&levels_db, field), levels_db, sone, acum }
    }
}
