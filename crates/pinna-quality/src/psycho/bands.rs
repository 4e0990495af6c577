//! The third-octave filters of ISO 532-1, all run side by side.

use std::array::from_fn;

use pinna_dsp::vector::vectorised;

use super::tables::THIRD_OCTAVES;

/// From 25 Hz to 12.5 kHz.
pub const THIRD_OCTAVE_BANDS: usize = 28;
/// Padded to whole vectors.
pub(super) const LANES: usize = 32;
/// The 48 kHz samples in one step of the time-varying model.
pub(super) const STEP: usize = 24;
const MIDDLE_TAPS: [f64; 3] = [2.0, 0.0, -2.0];
const LAST_TAPS: [f64; 3] = [1.0, -1.0, 1.0];

type Lanes = [f64; LANES];

pub(super) struct FilterBank {
    gains: Lanes,
    poles: [[Lanes; 2]; 3],
    states: [[Lanes; 2]; 3],
    /// What each smoother takes of its input, and their outputs.
    shares: Lanes,
    smoothed: [Lanes; 3],
    energies: Lanes,
    samples: usize,
}

impl FilterBank {
    pub fn new(pa_per_unit: f64) -> Self {
        let column =
            |index: usize| from_fn(|band| THIRD_OCTAVES[band.min(THIRD_OCTAVE_BANDS - 1)][index]);
        let centre_hz = |band: usize| 1e3 * 10f64.powf((band as f64 - 16.0) / 10.0);
        Self {
            gains: column(0).map(|gain: f64| gain * pa_per_unit),
            poles: from_fn(|section| [column(1 + 2 * section), column(2 + 2 * section)]),
            states: [[[0.0; LANES]; 2]; 3],
            shares: from_fn(|band| 1.0 - (-1.5 * centre_hz(band).min(1e3) / 48e3).exp()),
            smoothed: [[0.0; LANES]; 3],
            energies: [0.0; LANES],
            samples: 0,
        }
    }

    /// Filters one step's samples, and gives the smoothed levels at the first of them.
    pub fn step(&mut self, samples: &[f32]) -> [f64; THIRD_OCTAVE_BANDS] {
        let mut first = [0.0; LANES];
        vectorised(
            #[inline(always)]
            || {
                for (index, &sample) in samples.iter().enumerate() {
                    // A faint tone keeps the states out of the subnormal numbers, which are slow.
                    self.filter::<true>(f64::from(sample) + 1e-30 * index as f64);
                    if index == 0 {
                        first = self.smoothed[2];
                    }
                }
            },
        );
        self.samples += samples.len();
        levels_db(&first, 1.0)
    }

    /// Filters any number of samples for their mean levels alone.
    pub fn add_to_means(&mut self, samples: &[f32]) {
        vectorised(
            #[inline(always)]
            || {
                for (index, &sample) in samples.iter().enumerate() {
                    self.filter::<false>(f64::from(sample) + 1e-30 * index as f64);
                }
            },
        );
        self.samples += samples.len();
    }

    #[inline(always)]
    fn filter<const SMOOTHS: bool>(&mut self, sample: f64) {
        for i in 0..LANES {
            let mut x = self.gains[i] * sample;
            for section in 0..3 {
                let ([near, far], [first, second]) =
                    (&mut self.states[section], &self.poles[section]);
                let y = x + near[i];
                near[i] = MIDDLE_TAPS[section] * x + far[i] - first[i] * y;
                far[i] = LAST_TAPS[section] * x - second[i] * y;
                x = y;
            }
            let mut power = x * x;
            self.energies[i] += power;
            if SMOOTHS {
                for stage in &mut self.smoothed {
                    stage[i] += self.shares[i] * (power - stage[i]);
                    power = stage[i];
                }
            }
        }
    }

    /// Over all that has been filtered.
    pub fn mean_levels_db(&self) -> [f64; THIRD_OCTAVE_BANDS] {
        levels_db(&self.energies, 1.0 / self.samples.max(1) as f64)
    }
}

fn levels_db(powers: &Lanes, scale: f64) -> [f64; THIRD_OCTAVE_BANDS] {
    from_fn(|band| 10.0 * ((scale * powers[band] + 1e-12) / 4e-10).log10())
}
