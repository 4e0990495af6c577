//! From transfer functions to impulse responses.

use std::f32::consts::{PI, TAU};

use pinna_dsp::{Complex32, SampleRate, fft};
use pinna_files::FileError;

use super::SofaFile;
use super::read::Layout;
use super::responses::Taps;

/// Simulations refer the phase to the head's centre, so the near ear hears before time zero.
const LEAD_S: f64 = 0.001;
const MAX_BINS: f64 = 65_536.0;

impl SofaFile {
    /// The highest frequency becomes Nyquist. Frequencies off an even grid are interpolated, and
    /// the lowest one's magnitude holds down to 0 Hz.
    pub(super) fn taps_of_spectra(&self, layout: Layout) -> Result<Taps, FileError> {
        let frequencies = self.numbers("N")?;
        let steps = || frequencies.windows(2).map(|pair| pair[1] - pair[0]);
        if frequencies.len() != layout.length
            || layout.length < 2
            || frequencies[0] < 0.0
            || steps().any(|step| step <= 0.0)
        {
            return Err(self.unsupported("does not list two or more rising frequencies in N"));
        }
        let highest = frequencies[layout.length - 1];
        let rate = SampleRate::new((2.0 * highest).round() as u32);
        let rate = rate.ok_or_else(|| {
            self.unsupported(&format!(
                "has frequencies up to {highest} Hz, which fits no sample rate"
            ))
        })?;
        // The closest frequencies set the grid, but a logarithmic list needs none finer than 20 Hz.
        let mean_step = highest / layout.length as f64;
        let step = steps().fold(f64::INFINITY, f64::min).max(mean_step.min(20.0));
        let nyquist = (highest / step).round().clamp(2.0, MAX_BINS) as usize;
        let (length, responses) =
            (2 * nyquist, layout.receivers * layout.measurements * layout.emitters);
        self.check_size("Data.Real as impulse responses", &[responses as u64, length as u64])?;

        let parts =
            self.data("Data.Real", layout)?.into_iter().zip(self.data("Data.Imag", layout)?);
        let mut values: Vec<_> = parts.map(|(re, im)| Complex32::new(re, im)).collect();
        let writer = self.attribute("ApplicationName").unwrap_or_default().to_lowercase();
        let measured = (layout.receivers == 2).then(|| has_rising_phase(&values, &frequencies));
        if measured.flatten().unwrap_or(writer.contains("mesh2hrtf")) {
            let text = "it stores a delay as a rising phase, as simulations such as Mesh2HRTF do, so its \
                        spectra are conjugated.";
            pinna_files::note(&self.path, text);
            values.iter_mut().for_each(|value| *value = value.conj());
        }
        let mut samples = Vec::with_capacity(responses * length);
        for values in values.chunks(layout.length) {
            let known = polar_points(&frequencies, values.iter().copied());
            samples.extend(fft::inverse(
                (0..=nyquist)
                    .map(|bin| value_at(&known, highest * bin as f64 / nyquist as f64))
                    .collect(),
            ));
        }
        let lead = rate.samples(LEAD_S).min(length / 4);
        if starts_before_zero(&samples, length, lead) {
            samples.chunks_mut(length).for_each(|taps| taps.rotate_right(lead));
        }
        Ok(Taps { samples, length, rate })
    }
}

/// Whether the louder ear seems to hear later, in pairs of spectra. `None` if they do not tell.
fn has_rising_phase(values: &[Complex32], frequencies: &[f64]) -> Option<bool> {
    // Over a wider step, an ITD could turn the phase by half a cycle.
    const WIDEST_STEP_HZ: f64 = 600.0;
    const HIGHEST_HZ: f64 = 4000.0;
    const LEAST_ILD_DB: f32 = 2.0;
    let mut votes = [0usize; 2];
    for ears in values.chunks(2 * frequencies.len()) {
        let (left, right) = ears.split_at(frequencies.len());
        let power = |ear: &[Complex32]| ear.iter().map(Complex32::norm_sqr).sum::<f32>();
        let ild_db = 10.0 * (power(left) / power(right)).log10();
        let cross = |bin: usize| left[bin] * right[bin].conj();
        let is_usable = |&bin: &usize| {
            frequencies[bin] <= HIGHEST_HZ
                && frequencies[bin] - frequencies[bin - 1] <= WIDEST_STEP_HZ
        };
        let turns = (1..frequencies.len())
            .filter(is_usable)
            .map(|bin| (cross(bin) * cross(bin - 1).conj()).arg());
        // With the usual sign, this phase rises for a source on the left.
        let lead: f32 = turns.sum();
        if ild_db.abs() > LEAST_ILD_DB && lead.abs() > 1.0 {
            votes[usize::from(lead * ild_db < 0.0)] += 1;
        }
    }
    let [falling, rising] = votes;
    (falling.max(rising) > 3 * falling.min(rising)).then_some(rising > falling)
}

/// Frequency, magnitude and unwrapped phase, from 0 Hz on.
fn polar_points(
    frequencies: &[f64],
    values: impl Iterator<Item = Complex32>,
) -> Vec<(f64, f32, f32)> {
    let mut points: Vec<(f64, f32, f32)> = Vec::new();
    for (&hz, value) in frequencies.iter().zip(values) {
        if points.is_empty() && hz > 0.0 {
            points.push((0.0, value.norm(), 0.0));
        }
        // The phase is unwrapped about its slope so far, as a delay turns it many times in a wide step.
        let expected = match points[..] {
            [.., (low, _, first), (high, _, last)] => {
                last + (last - first) * ((hz - high) / (high - low)) as f32
            }
            _ => 0.0,
        };
        points.push((
            hz,
            value.norm(),
            expected + (value.arg() - expected + PI).rem_euclid(TAU) - PI,
        ));
    }
    points
}

fn value_at(known: &[(f64, f32, f32)], hz: f64) -> Complex32 {
    let above = known.partition_point(|point| point.0 < hz).clamp(1, known.len() - 1);
    let (low, high) = (known[above - 1], known[above]);
    let fraction = ((hz - low.0) / (high.0 - low.0)) as f32;
    Complex32::from_polar(low.1 + fraction * (high.1 - low.1), low.2 + fraction * (high.2 - low.2))
}

/// Whether the last `lead` taps, where negative times land, hold a thousandth of the energy.
fn starts_before_zero(samples: &[f32], length: usize, lead: usize) -> bool {
    let wrapped: f64 =
        samples.chunks(length).map(|taps| pinna_dsp::energy(&taps[length - lead..])).sum();
    wrapped > 1e-3 * pinna_dsp::energy(samples)
}
