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
        let (length, responses) = (2 * nyquist, 2 * layout.measurements * layout.emitters);
        self.check_size("Data.Real as impulse responses", &[responses as u64, length as u64])?;

        let (real, imaginary) = (self.data("Data.Real", layout)?, self.data("Data.Imag", layout)?);
        let mut samples = Vec::with_capacity(responses * length);
        for (real, imaginary) in real.chunks(layout.length).zip(imaginary.chunks(layout.length)) {
            let values = real.iter().zip(imaginary).map(|(&re, &im)| Complex32::new(re, im));
            let known = polar_points(&frequencies, values);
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
