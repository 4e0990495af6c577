//! A head's response as the row of numbers that the direction's branch decodes.

use std::f64::consts::TAU;
use std::ops::Range;

use pinna_dsp::vector::add_scaled;
use pinna_dsp::{Complex32, Ears, SampleRate, fft};
use pinna_family::{Corpus, DecodedFilter, FrequencyGrid, fourier_gains_db};
use pinna_hrtf::{Direction, Hrir, SphericalMesh};
use rayon::prelude::*;

use super::DB_PER_BEL;
use super::config::GenerativeConfig;

/// The mean of a decoded filter's delays, which leaves room for its interaural phase to ring.
const LATENCY_S: f64 = 0.003;
const MAX_ITD_S: f64 = 0.002;

/// A row holds the left ear's gains and the right ear's, in bels at the MCLT's bins. Then come the
/// interaural phase delay at the lowest bins and the ITD, in the config's unit of delay.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowLayout {
    bins: usize,
    phase_bins: usize,
    /// The unit of delay, in samples.
    delay_unit: f64,
    rate: SampleRate,
}

impl RowLayout {
    pub fn new(config: &GenerativeConfig, rate: SampleRate) -> Self {
        let bin_hz = f64::from(rate) / (2 * config.bins) as f64;
        Self {
            bins: config.bins,
            phase_bins: ((config.phase_band_hz / bin_hz).ceil() as usize).min(config.bins),
            delay_unit: 1e-6 * config.delay_unit_us * f64::from(rate),
            rate,
        }
    }

    pub fn width(&self) -> usize {
        2 * self.bins + self.phase_bins + 1
    }

    pub fn phase_bins(&self) -> usize {
        self.phase_bins
    }

    /// The mean of a decoded filter's delays, in samples.
    pub fn latency(&self) -> usize {
        self.rate.samples(LATENCY_S)
    }

    pub fn gains<'a>(&self, row: &'a [f32]) -> Ears<&'a [f32]> {
        Ears::new(&row[..self.bins], &row[self.bins..2 * self.bins])
    }

    /// How far the left ear's phase leads at each of the lowest bins, in radians.
    pub fn phases(&self, row: &[f32]) -> impl Iterator<Item = f32> {
        let per_unit_and_bin = (TAU * self.delay_unit / (2 * self.bins) as f64) as f32;
        let delays = row[2 * self.bins..][..self.phase_bins].iter().enumerate();
        delays.map(move |(bin, delay)| per_unit_and_bin * (bin as f32 + 0.5) * delay)
    }

    pub fn row(&self, response: &Hrir) -> Vec<f32> {
        // The MCLT's bins are the odd ones of a transform of this size.
        let size = 4 * self.bins;
        let mut row = Vec::with_capacity(self.width());
        for gains_db in fourier_gains_db(response, size) {
            row.extend(gains_db[1..].iter().step_by(2).map(|gain_db| gain_db / DB_PER_BEL));
        }
        let stride = response.length().div_ceil(size);
        let spectra = response.taps().as_ref().map(|taps| fft::forward(taps, stride * size));
        let delays = response.delays();
        let itd = delays.right - delays.left;
        for bin in (0..self.phase_bins).map(|bin| 2 * bin + 1) {
            let radians_per_sample = TAU * bin as f64 / size as f64;
            let cross = spectra.left[stride * bin] * spectra.right[stride * bin].conj();
            let excess = (cross * Complex32::cis((-radians_per_sample * itd) as f32)).arg();
            // A loudspeaker gives nothing at the lowest bins, so their phase may be noise.
            let limit = MAX_ITD_S * f64::from(self.rate) / 4.0;
            let delay = itd + (f64::from(excess) / radians_per_sample).clamp(-limit, limit);
            row.push((delay / self.delay_unit) as f32);
        }
        row.push((itd / self.delay_unit) as f32);
        row
    }

    pub fn filter(&self, row: &[f32]) -> DecodedFilter {
        let gains_db = self.gains(row).map(|gains| gains.iter().map(|x| DB_PER_BEL * x).collect());
        let in_samples = |&delay: &f32| f64::from(delay) * self.delay_unit;
        let (itd, phase_delays) = row[2 * self.bins..].split_last().expect("a row ends in the ITD");
        let limit = MAX_ITD_S * f64::from(self.rate);
        let half = in_samples(itd).clamp(-limit, limit) / 2.0;
        let latency = self.latency() as f64;
        let delays = Ears::new(latency - half, latency + half);
        DecodedFilter::new(gains_db, FrequencyGrid::Mclt, delays, latency + limit, self.rate)
            .with_phase_delays(phase_delays.iter().map(|delay| in_samples(delay) as f32).collect())
    }

    /// The rows of the corpus's directions with these numbers.
    pub fn rows(&self, corpus: &Corpus, directions: Range<usize>) -> Vec<Vec<f32>> {
        let measurements = &corpus.grid().set().measurements()[directions];
        measurements.par_iter().map(|measurement| self.row(&measurement.response)).collect()
    }
}

/// The rows of a corpus's directions, and blends of the training ones anywhere between them.
pub(super) struct Responses {
    rows: Vec<Vec<f32>>,
    mesh: SphericalMesh,
}

impl Responses {
    pub fn new(corpus: &Corpus, layout: RowLayout) -> Self {
        let grid = corpus.grid();
        let training: Vec<_> = corpus.training_directions().map(|at| grid.direction(at)).collect();
        Self {
            rows: layout.rows(corpus, 0..grid.directions()),
            mesh: SphericalMesh::new(&training).expect("a corpus has training directions"),
        }
    }

    pub fn measured(&self, number: usize) -> &[f32] {
        &self.rows[number]
    }

    pub fn blended(&self, direction: Direction) -> Vec<f32> {
        let mut row = vec![0.0; self.rows[0].len()];
        for (corner, weight) in self.mesh.weights(direction) {
            add_scaled(&mut row, &self.rows[corner], weight as f32);
        }
        row
    }
}
