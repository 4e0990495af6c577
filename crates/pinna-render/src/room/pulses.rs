//! One reflection as samples: its walls' colouring and its fractional delay, through a receiver.

use std::f32::consts::{LN_10, TAU};

use pinna_dsp::fft::{self, RealFft};
use pinna_dsp::{Complex32, SampleRate, fade, minimum_phase_log_spectrum, vector};

use super::Arrival;
use super::octaves::{OCTAVES_HZ, at_frequency};

/// A fractional delay rings for this many samples before its pulse.
const LEAD: usize = 48;
/// The walls' filter may ring for this long after a response.
const RINGING_S: f64 = 0.005;
/// A shorter transform could not tell the lowest octaves apart.
const SHORTEST_S: f64 = 0.016;
/// An octave counts as at most 60 dB under the strongest, as a steeper filter would ring for longer.
const DEEPEST_NEPERS: f64 = 6.9;

/// It allocates nothing after construction.
#[derive(Clone, Debug)]
pub(super) struct Pulses {
    fft: RealFft,
    /// For each octave, the gains and the phases of the minimum-phase filter that raises it alone by
    /// one neper. Those of any other such filter are their weighted sums.
    octave_curves: Vec<[Vec<f32>; 2]>,
    curves: [Vec<f32>; 2],
    /// The spectrum of the present pulse, and the sample at which its transform starts.
    pulse: Vec<Complex32>,
    start: i64,
    spectrum: Vec<Complex32>,
    product: Vec<Complex32>,
    samples: Vec<f32>,
    window: Vec<f32>,
}

impl Pulses {
    /// For a receiver whose responses have so many `taps`.
    pub fn new(taps: usize, rate: SampleRate) -> Self {
        let size = fft::fast_size(
            (2 * LEAD + taps + rate.samples(RINGING_S)).max(rate.samples(SHORTEST_S)),
        );
        let bins = size / 2 + 1;
        let curves_of = |octave: usize| {
            let alone = std::array::from_fn(|other| f64::from(other == octave));
            let nepers =
                |bin: usize| at_frequency(&alone, bin as f64 * f64::from(rate) / size as f64);
            let gains_db: Vec<f32> =
                (0..bins).map(|bin| nepers(bin) as f32 * 20.0 / LN_10).collect();
            let logarithms = minimum_phase_log_spectrum(&gains_db);
            [logarithms.iter().map(|x| x.re).collect(), logarithms.iter().map(|x| x.im).collect()]
        };
        let mut window = vec![1.0 / size as f32; size];
        fade(&mut window, LEAD / 2, LEAD);
        Self {
            fft: RealFft::new(size),
            octave_curves: (0..OCTAVES_HZ.len()).map(curves_of).collect(),
            curves: [vec![0.0; bins], vec![0.0; bins]],
            pulse: vec![Complex32::ZERO; bins],
            start: 0,
            spectrum: vec![Complex32::ZERO; bins],
            product: vec![Complex32::ZERO; bins],
            samples: vec![0.0; size],
            window,
        }
    }

    /// A pulse ends within this many samples of its delay.
    pub fn length(&self) -> usize {
        self.samples.len()
    }

    /// Makes `arrival` the present pulse, `delay` samples into the output.
    pub fn set(&mut self, arrival: &Arrival, delay: f64) {
        let floor = arrival.nepers.into_iter().fold(f64::MIN, f64::max) - DEEPEST_NEPERS;
        for (part, sums) in self.curves.iter_mut().enumerate() {
            sums.fill(0.0);
            for (curves, nepers) in self.octave_curves.iter().zip(arrival.nepers) {
                vector::add_scaled(sums, &curves[part], nepers.max(floor) as f32);
            }
        }
        self.start = delay.floor() as i64 - LEAD as i64;
        let slope = -TAU * (delay - self.start as f64) as f32 / self.samples.len() as f32;
        vector::exponentiate(&mut self.pulse, &self.curves[0], &self.curves[1], slope);
    }

    /// Sends the present pulse through `taps`, for [`add_to`](Self::add_to).
    pub fn filter(&mut self, taps: &[f32]) {
        self.fft.forward(taps, &mut self.spectrum);
        self.product.fill(Complex32::ZERO);
        vector::add_products(&mut self.product, &self.spectrum, &self.pulse);
        let filtered = self.fft.inverse_unscaled(&mut self.product);
        for (slot, (sample, weight)) in
            self.samples.iter_mut().zip(filtered.iter().zip(&self.window))
        {
            *slot = sample * weight;
        }
    }

    /// What lies outside `output` is dropped.
    pub fn add_to(&self, output: &mut [f32], gain: f32) {
        let skipped = (-self.start).clamp(0, self.samples.len() as i64) as usize;
        let first = self.start.clamp(0, output.len() as i64) as usize;
        vector::add_scaled(&mut output[first..], &self.samples[skipped..], gain);
    }
}
