//! From a file's data to impulse responses.

use pinna_dsp::{Biquad, DELAY_LEAD, Ears, SampleRate, Sound, delayed};
use pinna_files::FileError;

use super::SofaFile;
use super::read::{Data, Layout};
use crate::{Hrir, HrirSet, Measurement};

/// How long second-order sections are left to ring.
const SECTIONS_S: f64 = 0.02;

/// Responses of one length, as `[direction][receiver][tap]`.
pub(super) struct Taps {
    pub samples: Vec<f32>,
    pub length: usize,
    pub rate: SampleRate,
}

/// What becomes of `Data.Delay`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delays {
    Applied,
    Ignored,
}

impl SofaFile {
    pub(super) fn responses(&self, delays: Delays) -> Result<HrirSet, FileError> {
        let layout = self.layout()?;
        if layout.receivers != 2 {
            return Err(self.unsupported(&format!("has {} receiver(s)", layout.receivers)));
        }
        let sources = self.sources(layout)?;
        let measurement = |((direction, distance_m), mut ears): ((_, f64), Vec<Sound>)| {
            let [left, right] = [0, 1].map(|ear| std::mem::take(&mut ears[ear].samples));
            Measurement::new(direction, distance_m, Hrir::new(Ears::new(left, right), ears[0].rate))
        };
        let measurements =
            sources.into_iter().zip(self.receivers_responses(layout, delays)?).map(measurement);
        HrirSet::new(measurements.collect()).map_err(|problem| self.malformed(&problem.to_string()))
    }

    /// `[direction][receiver]`.
    pub(super) fn receivers_responses(
        &self,
        layout: Layout,
        choice: Delays,
    ) -> Result<Vec<Vec<Sound>>, FileError> {
        let Taps { samples, length: stored, rate } = match layout.data {
            Data::ImpulseResponses => Taps {
                samples: self.data("Data.IR", layout)?,
                length: layout.length,
                rate: self.rate()?,
            },
            Data::TransferFunctions => self.taps_of_spectra(layout)?,
            Data::Sections => self.taps_of_sections(layout)?,
        };
        let mut delays = self.delays(layout, rate)?;
        if choice == Delays::Ignored {
            delays.fill(0.0);
        }
        let longest = delays.iter().fold(0.0, |longest: f64, &delay| longest.max(delay));
        let is_fractional = delays.iter().any(|delay| delay.fract() != 0.0);
        let length = stored + longest.ceil() as usize + usize::from(is_fractional) * DELAY_LEAD;
        self.check_size("Data.IR with Data.Delay", &[delays.len() as u64, length as u64])?;
        let mut responses = (samples.chunks(stored).zip(delays))
            .map(|(taps, delay)| Sound { samples: delayed(taps, delay, length), rate });
        let of_direction = |_| responses.by_ref().take(layout.receivers).collect();
        Ok((0..layout.measurements * layout.emitters).map(of_direction).collect())
    }

    fn taps_of_sections(&self, layout: Layout) -> Result<Taps, FileError> {
        let (rate, coefficients) = (self.rate()?, self.numbers("Data.SOS")?);
        if !layout.length.is_multiple_of(6) || layout.emitters > 1 {
            return Err(self.malformed("Data.SOS is not six coefficients for each section"));
        }
        let length = rate.samples(SECTIONS_S);
        self.check_size(
            "Data.SOS as impulse responses",
            &[layout.measurements as u64, layout.receivers as u64, length as u64],
        )?;
        let response = |sections: &[f64]| {
            let mut taps = vec![0.0; length];
            taps[0] = 1.0;
            sections
                .as_chunks()
                .0
                .iter()
                .for_each(|&section| Biquad::new(section).apply(&mut taps));
            taps.into_iter().map(|tap| tap as f32)
        };
        Ok(Taps {
            samples: coefficients.chunks(layout.length).flat_map(response).collect(),
            length,
            rate,
        })
    }

    fn rate(&self) -> Result<SampleRate, FileError> {
        let rates = self.numbers("Data.SamplingRate")?;
        let first = rates.first().filter(|&first| rates.iter().all(|rate| rate == first));
        first.and_then(|hz| SampleRate::new(hz.round() as u32)).ok_or_else(|| {
            let (found, range) = (&rates[..rates.len().min(4)], SampleRate::RANGE_HZ);
            self.malformed(&format!("Data.SamplingRate is {found:?}, not one rate in {range:?} Hz"))
        })
    }

    /// In samples, as `[direction][receiver]`, all moved later if the earliest needs room.
    fn delays(
        &self,
        Layout { measurements, receivers, emitters, .. }: Layout,
        rate: SampleRate,
    ) -> Result<Vec<f64>, FileError> {
        let stored =
            if self.has("Data.Delay") { self.numbers("Data.Delay")? } else { vec![0.0; receivers] };
        if let Some(delay) = stored.iter().find(|delay| delay.abs() > f64::from(rate)) {
            return Err(self.malformed(&format!("Data.Delay is {delay} samples, over a second")));
        }
        // Stored as [measurement][receiver][emitter], where the outer axes may have one entry for all.
        let stored =
            if stored.iter().all(|&delay| delay == 0.0) { vec![0.0; receivers] } else { stored };
        let shapes = [(1, 1), (1, emitters), (measurements, emitters), (measurements, 1)];
        let shape =
            shapes.into_iter().find(|(rows, columns)| rows * receivers * columns == stored.len());
        let (rows, columns) = shape.ok_or_else(|| {
            self.malformed(&format!(
                "Data.Delay has {} values, not {receivers} for the file or for each measurement",
                stored.len()
            ))
        })?;
        let room = |delay: &f64| if delay.fract() == 0.0 { 0.0 } else { DELAY_LEAD as f64 };
        let lead = stored.iter().map(|delay| (room(delay) - delay).ceil()).fold(0.0, f64::max);
        let delay = |index: usize| {
            let (direction, receiver) = (index / receivers, index % receivers);
            lead + stored[(direction / emitters % rows * receivers + receiver) * columns
                + direction % columns]
        };
        Ok((0..receivers * measurements * emitters).map(delay).collect())
    }
}
