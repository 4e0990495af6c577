//! The filters that split a response into bands.

use std::f64::consts::PI;

use pinna_compute::{ComputeError, Device, Filtering};
use pinna_dsp::{Band, Biquad, Complex64, SampleRate, precise};

/// A filter has rung out once its slowest pole is this many nepers down: 104 dB.
const RING_OUT_NEPERS: f64 = 12.0;

/// How bands are filtered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BandFilter {
    /// A causal Butterworth band-pass from a prototype of this order. Order 4, the default, meets
    /// class 1 of IEC 61260-1. Order 3, which many published tables use, fails it in the top bands.
    Butterworth(usize),
    /// The same on the time-reversed response. It measures shorter decays, and gives decay times only.
    Reversed(usize),
    /// A zero-phase windowed sinc of this even order. It does not meet class 1.
    WindowedSinc(usize),
}

impl Default for BandFilter {
    fn default() -> Self {
        Self::Butterworth(4)
    }
}

impl BandFilter {
    /// How much the filter for `band` weakens a tone, in dB.
    pub fn attenuation_db(self, band: Band, hz: f64, rate: SampleRate) -> f64 {
        let gain: Complex64 = match self {
            Self::WindowedSinc(order) => {
                let turn = -2.0 * PI * hz / f64::from(rate);
                windowed_sinc(order, band, rate)
                    .iter()
                    .enumerate()
                    .map(|(n, tap)| tap * Complex64::cis(turn * n as f64))
                    .sum()
            }
            _ => self
                .sections(Some(band), rate)
                .iter()
                .map(|section| section.response(hz, rate))
                .product(),
        };
        -20.0 * gain.norm().log10()
    }

    /// What bandwidth × decay time must pass.
    pub(crate) fn least_product(self) -> f64 {
        if matches!(self, Self::Reversed(_)) { 4.0 } else { 16.0 }
    }

    fn sections(self, band: Option<Band>, rate: SampleRate) -> Vec<Biquad> {
        match (self, band) {
            (Self::Butterworth(order) | Self::Reversed(order), Some(band)) => {
                Biquad::butterworth_band_pass(order.max(1), band.edges_hz(), rate)
            }
            _ => Vec::new(),
        }
    }
}

fn windowed_sinc(order: usize, band: Band, rate: SampleRate) -> Vec<f64> {
    let (order, [low, high]) = (
        order.max(2).next_multiple_of(2),
        band.edges_hz().map(|hz| 2.0 * PI * hz / f64::from(rate)),
    );
    let lag = |index: usize| index as f64 - (order / 2) as f64;
    let ideal = |lag: f64| {
        if lag == 0.0 { high - low } else { ((high * lag).sin() - (low * lag).sin()) / lag }
    };
    let taps: Vec<_> =
        (0..=order).map(|index| ideal(lag(index)) * precise::hamming(index, order)).collect();
    let middle: f64 = taps
        .iter()
        .enumerate()
        .map(|(index, tap)| tap * ((low + high) / 2.0 * lag(index)).cos())
        .sum();
    taps.iter().map(|tap| tap / middle).collect()
}

/// A few bands' filters on a device. Results come in the order of the bands.
pub(crate) struct Bank<'a> {
    pub bands: &'a [Option<Band>],
    pub rate: SampleRate,
    filter: BandFilter,
    sections: Vec<Vec<Biquad>>,
    device: &'a Device,
}

/// How late a causal filter passes energy on, in samples.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lateness {
    pub centre: f64,
    pub half_energy: usize,
}

impl<'a> Bank<'a> {
    pub fn new(
        filter: BandFilter,
        bands: &'a [Option<Band>],
        rate: SampleRate,
        device: &'a Device,
    ) -> Self {
        Self {
            bands,
            rate,
            filter,
            sections: bands.iter().map(|&band| filter.sections(band, rate)).collect(),
            device,
        }
    }

    /// As long as `signal`, and aligned with it.
    pub fn signals(&self, signal: &[f64]) -> Result<Vec<Vec<f64>>, ComputeError> {
        match self.filter {
            BandFilter::Butterworth(_) => self.device.filter(&self.jobs(|_| signal, false)),
            BandFilter::Reversed(_) => {
                let reversed: Vec<_> = signal.iter().rev().copied().collect();
                let mut outputs = self.device.filter(&self.jobs(|_| &reversed, false))?;
                outputs.iter_mut().for_each(|output| output.reverse());
                Ok(outputs)
            }
            BandFilter::WindowedSinc(order) => {
                let filtered = |band: &Option<Band>| {
                    let taps = band.map_or(vec![1.0], |band| windowed_sinc(order, band, self.rate));
                    Ok(self.device.convolve(&[signal], &taps)?[0][taps.len() / 2..][..signal.len()]
                        .to_vec())
                };
                self.bands.iter().map(filtered).collect()
            }
        }
    }

    /// The energy from each sample on.
    pub fn sums(&self, signal: &[f64]) -> Result<Vec<Vec<f64>>, ComputeError> {
        if let BandFilter::Butterworth(_) = self.filter {
            return self.device.decay_sums(&self.jobs(|_| signal, false));
        }
        self.device.decay_sums(
            &self.signals(signal)?.iter().map(|band| Filtering::new(band, &[])).collect::<Vec<_>>(),
        )
    }

    /// The same through the causal filters, for a `piece` that depends on the band's place.
    pub fn piece_sums<'b>(
        &self,
        piece: impl Fn(usize) -> &'b [f64],
        rings_out: bool,
    ) -> Result<Vec<Vec<f64>>, ComputeError> {
        let pieces: Vec<_> = (0..self.bands.len()).map(piece).collect();
        self.device.decay_sums(&self.jobs(|place| pieces[place], rings_out))
    }

    /// In samples.
    pub fn ring_out(&self, place: usize) -> usize {
        let radius = self.sections[place].iter().map(Biquad::pole_radius).fold(0.0, f64::max);
        (-RING_OUT_NEPERS / radius.ln()).ceil() as usize
    }

    pub fn lateness(&self) -> Result<Vec<Lateness>, ComputeError> {
        let of = |sums: Vec<f64>| Lateness {
            centre: sums[1..].iter().sum::<f64>() / sums[0],
            half_energy: sums[1..].partition_point(|&rest| rest > sums[0] / 2.0),
        };
        Ok(self.piece_sums(|_| &[1.0], true)?.into_iter().map(of).collect())
    }

    /// How many samples before the onset the direct sound is spread to.
    pub fn lead(&self, place: usize) -> usize {
        match (self.filter, self.bands[place]) {
            (BandFilter::WindowedSinc(order), Some(_)) => order / 2,
            _ => 0,
        }
    }

    fn jobs<'b>(
        &'b self,
        signal: impl Fn(usize) -> &'b [f64],
        rings_out: bool,
    ) -> Vec<Filtering<'b>> {
        let job = |place: usize| {
            Filtering::new(signal(place), &self.sections[place]).ringing(if rings_out {
                self.ring_out(place)
            } else {
                0
            })
        };
        (0..self.bands.len()).map(job).collect()
    }
}
