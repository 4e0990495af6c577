//! Level over frequency.

use pinna_dsp::{Band, Filter, SampleRate, precise};

use crate::{MeasureError, check_audible};

const STEPS_PER_OCTAVE: f64 = 96.0;
const LOWEST_HZ: f64 = 10.0;
/// Up to 40 kHz.
const STEPS: usize = 12 * 96;

/// A magnitude response, on a grid of 96 steps an octave from 10 Hz. All its means are of power.
#[derive(Clone, Debug, PartialEq)]
pub struct LevelCurve {
    /// NaN where it was not measured.
    powers: Vec<f64>,
}

fn hz_of(step: f64) -> f64 {
    LOWEST_HZ * 2f64.powf(step / STEPS_PER_OCTAVE)
}

impl LevelCurve {
    fn from_fn(power: impl FnMut(usize) -> f64) -> Self {
        Self { powers: (0..STEPS).map(power).collect() }
    }

    /// 0 dB everywhere.
    pub fn flat() -> Self {
        Self::from_fn(|_| 1.0)
    }

    /// The magnitude of an impulse response.
    pub fn of_response(response: &[f64], rate: SampleRate) -> Result<Self, MeasureError> {
        check_audible(response, "response")?;
        let size = response.len().max(rate.samples(2.0)).next_power_of_two();
        let spectrum = precise::forward(response, size);
        Ok(Self::from_fn(|step| {
            let [low, high] = [-0.5, 0.5].map(|half| {
                (hz_of(step as f64 + half) / f64::from(rate) * size as f64).round() as usize
            });
            let bins = spectrum.get(low..high.max(low + 1));
            bins.map_or(f64::NAN, |bins| {
                (bins.iter().map(|x| x.norm_sqr()).sum::<f64>() / bins.len() as f64).max(1e-30)
            })
        }))
    }

    /// Through `[Hz, dB]` points of rising frequency. Between far points it is straight on a
    /// logarithmic axis, and close ones are averaged.
    pub fn through(points: &[[f64; 2]]) -> Self {
        Self::from_fn(|step| {
            let [first, after, end] = [-0.5, 0.0, 0.5]
                .map(|half| points.partition_point(|point| point[0] < hz_of(step as f64 + half)));
            let power = |db: f64| 10f64.powf(db / 10.0);
            match points.get(after.wrapping_sub(1)).zip(points.get(after)) {
                Some((below, above)) if end - first < 2 => power(
                    below[1]
                        + (above[1] - below[1]) * (hz_of(step as f64) / below[0]).ln()
                            / (above[0] / below[0]).ln(),
                ),
                _ => {
                    points[first..end].iter().map(|point| power(point[1])).sum::<f64>()
                        / (end - first) as f64
                }
            }
        })
    }

    /// Over positions, wherever all were measured.
    pub fn mean(curves: &[Self]) -> Self {
        Self::from_fn(|step| {
            curves.iter().map(|curve| curve.powers[step]).sum::<f64>() / curves.len() as f64
        })
    }

    /// Over 1/`per_octave` octave.
    pub fn smoothed(&self, per_octave: f64) -> Self {
        let ratio = 2f64.powf(0.5 / per_octave);
        Self::from_fn(|step| {
            if self.powers[step].is_nan() {
                f64::NAN
            } else {
                self.mean_power([hz_of(step as f64) / ratio, hz_of(step as f64) * ratio])
            }
        })
    }

    /// Its level less that of `target`, whose ends are held.
    pub fn relative_to(&self, target: &Self) -> Self {
        let known = || target.powers.iter().map(|power| !power.is_nan());
        let (first, last) =
            (known().position(|is| is).unwrap_or(0), known().rposition(|is| is).unwrap_or(0));
        Self::from_fn(|step| self.powers[step] / target.powers[step.clamp(first, last)])
    }

    /// As it would be after a gain and `filters`.
    pub fn equalised(&self, gain_db: f64, filters: &[Filter], rate: SampleRate) -> Self {
        let sections: Vec<_> = filters.iter().map(|filter| filter.biquad(rate)).collect();
        let gain = |hz: f64| {
            sections
                .iter()
                .map(|section| section.response(hz.min(f64::from(rate) / 2.0), rate).norm_sqr())
                .product::<f64>()
        };
        Self::from_fn(|step| {
            self.powers[step] * 10f64.powf(gain_db / 10.0) * gain(hz_of(step as f64))
        })
    }

    /// `[Hz, dB]` wherever it was measured.
    pub fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        self.powers
            .iter()
            .enumerate()
            .filter(|(_, power)| !power.is_nan())
            .map(|(step, power)| [hz_of(step as f64), 10.0 * power.log10()])
    }

    /// The mean level in each third octave within `range_hz` whose centre was measured.
    pub fn third_octaves(&self, range_hz: [f64; 2]) -> Vec<(Band, f64)> {
        let is_measured = |band: &Band| {
            !self.mean_power([0.99, 1.01].map(|share| share * band.centre_hz())).is_nan()
        };
        Band::series(3, range_hz)
            .into_iter()
            .filter(is_measured)
            .map(|band| (band, 10.0 * self.mean_power(band.edges_hz()).log10()))
            .collect()
    }

    /// The mean of the third octaves from 200 Hz to 4 kHz. `None` if none was measured.
    pub fn mid_level_db(&self) -> Option<f64> {
        let levels = self.third_octaves([200.0, 4000.0]);
        (!levels.is_empty())
            .then(|| levels.iter().map(|band| band.1).sum::<f64>() / levels.len() as f64)
    }

    /// The RMS deviation of the third octaves within `range_hz` from their mean.
    pub fn deviation_db(&self, range_hz: [f64; 2]) -> Option<f64> {
        let levels = self.third_octaves(range_hz);
        let mean = |of: &dyn Fn(f64) -> f64| {
            levels.iter().map(|band| of(band.1)).sum::<f64>() / levels.len() as f64
        };
        let centre = mean(&|db| db);
        (!levels.is_empty()).then(|| mean(&|db| (db - centre).powi(2)).sqrt())
    }

    /// Each hertz counts alike, as it would over the bins of a transform.
    fn mean_power(&self, edges_hz: [f64; 2]) -> f64 {
        let [low, high] = edges_hz.map(|hz| (hz / LOWEST_HZ).log2() * STEPS_PER_OCTAVE);
        let steps = (low.round() as usize..(high.round() as usize + 1).min(STEPS))
            .filter(|&step| !self.powers[step].is_nan());
        let weight = |step: usize| {
            hz_of(step as f64) * (high.min(step as f64 + 0.5) - low.max(step as f64 - 0.5))
        };
        let (sum, weights) = steps.fold((0.0, 0.0), |(sum, weights), step| {
            (sum + weight(step) * self.powers[step], weights + weight(step))
        });
        sum / weights
    }
}
