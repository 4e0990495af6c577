//! Refining a decoder on what a listener hears, by gradient descent.
//!
//! A fit to magnitudes spends its effort on the loud ear, and lets the shadowed one fill up. With `L`
//! the logarithm of an energy, this minimises over the directions
//!
//! ```text
//! Σ over ears and sixth octaves of (L − true L)² + ILD_WEIGHT · huber(L left − L right − the true difference)
//! ```
//!
//! Spectra are columns of real numbers: the left ear's bins and then the right's, each as two parts.

use nalgebra::DMatrix;
use pinna_dsp::{Complex32, fft};

const STEPS: usize = 60;
/// The first step's size, against a bin's RMS. It falls to 0 in a straight line.
const STEP_SIZE: f32 = 0.07;
const MOMENTUM: f32 = 0.8;
const SQUARES_MEMORY: f32 = 0.9;
const ILD_WEIGHT: f32 = 90.0;
/// Past this error, which is 1.1 dB, the ILD's loss grows in a straight line.
const HUBER_KNEE: f32 = 0.25;
/// A band's energy counts as at least this share of its mean over the directions.
const FLOOR_SHARE: f32 = 1e-3;

/// What a decoder is fitted to.
pub(super) struct Fit {
    /// `[spectrum, direction]`.
    pub targets: DMatrix<f32>,
    /// `[channel, direction]` in N3D.
    pub basis: DMatrix<f32>,
    /// `[direction, channel]`: the least-squares fit.
    pub solver: DMatrix<f32>,
    /// The bins below it keep their least-squares fit, and with it the ITD.
    pub first_free_bin: usize,
    pub bin_hz: f64,
    /// Over the filters' taps.
    pub window: Vec<f32>,
}

/// The targets' energies in sixth octaves.
struct Levels {
    /// For each bin of both ears, its band among those of both ears.
    bands: Vec<usize>,
    /// For each direction and band.
    energies: Vec<Vec<f32>>,
    floors: Vec<f32>,
}

impl Fit {
    pub fn bins(&self) -> usize {
        self.targets.nrows() / 4
    }

    /// The windowed filter that has one ear's spectrum.
    pub fn taps(&self, ear: &[f32]) -> Vec<f32> {
        let spectrum = ear.as_chunks().0.iter().map(|&[re, im]| Complex32::new(re, im));
        fft::inverse(spectrum.collect()).iter().zip(&self.window).map(|(x, w)| x * w).collect()
    }

    /// The spectra of the windowed filters. This is its own adjoint, so it serves gradients too.
    fn windowed(&self, mut spectra: DMatrix<f32>) -> DMatrix<f32> {
        for ear in spectra.as_mut_slice().chunks_mut(2 * self.bins()) {
            let spectrum = fft::forward(&self.taps(ear), 2 * (self.bins() - 1));
            ear.iter_mut()
                .zip(spectrum.iter().flat_map(|x| [x.re, x.im]))
                .for_each(|(slot, x)| *slot = x);
        }
        spectra
    }

    /// Improves `spectra`, which are `[spectrum, channel]`, by Adam with one step size for each bin.
    pub fn refined(&self, mut spectra: DMatrix<f32>) -> DMatrix<f32> {
        let levels = Levels::of(self);
        let channels = spectra.ncols() as f32;
        let sizes: Vec<f32> =
            bin_powers(&self.targets).iter().map(|power| (power / channels).sqrt()).collect();
        let transposed = self.basis.transpose();
        let mut momenta = DMatrix::zeros(spectra.nrows(), spectra.ncols());
        let mut squares = vec![0.0; sizes.len()];
        for step in 0..STEPS {
            let mut heard = self.windowed(spectra.clone()) * &self.basis;
            for (direction, column) in heard.as_mut_slice().chunks_mut(4 * self.bins()).enumerate()
            {
                levels.turn_into_gradient(direction, column);
            }
            let gradient = self.windowed(heard * &transposed);
            for (square, power) in squares.iter_mut().zip(bin_powers(&gradient)) {
                *square += (1.0 - SQUARES_MEMORY) * (power - *square);
            }
            momenta = momenta * MOMENTUM + gradient * (1.0 - MOMENTUM);

            let step_size = STEP_SIZE * (1.0 - step as f32 / STEPS as f32);
            let filled = 1.0 - SQUARES_MEMORY.powi(step as i32 + 1);
            let rate_of = |bin: usize| {
                let is_free = bin % self.bins() >= self.first_free_bin;
                f32::from(is_free) * step_size * sizes[bin] / (squares[bin] / filled + 1e-30).sqrt()
            };
            let rates: Vec<f32> = (0..spectra.nrows()).map(|row| rate_of(row / 2)).collect();
            for ((value, momentum), rate) in
                spectra.iter_mut().zip(&momenta).zip(rates.iter().cycle())
            {
                *value -= rate * momentum;
            }
        }
        spectra
    }
}

/// Each bin's mean power over the columns.
fn bin_powers(spectra: &DMatrix<f32>) -> Vec<f32> {
    let mut powers = vec![0.0; spectra.nrows() / 2];
    for column in spectra.as_slice().chunks(spectra.nrows()) {
        for (sum, [re, im]) in powers.iter_mut().zip(column.as_chunks().0) {
            *sum += (re * re + im * im) / spectra.ncols() as f32;
        }
    }
    powers
}

impl Levels {
    fn of(fit: &Fit) -> Self {
        let band_of =
            |bin: usize| (6.0 * (bin as f64 * fit.bin_hz / 100.0).log2()).max(0.0) as usize;
        let count = band_of(fit.bins() - 1) + 1;
        let bands =
            (0..2 * fit.bins()).map(|bin| bin / fit.bins() * count + band_of(bin % fit.bins()));
        let mut levels =
            Self { bands: bands.collect(), energies: Vec::new(), floors: vec![0.0; 2 * count] };
        let columns = fit.targets.as_slice().chunks(fit.targets.nrows());
        levels.energies = columns.map(|column| levels.energies_of(column)).collect();
        let mean = |band: usize| {
            levels.energies.iter().map(|own| own[band]).sum::<f32>() / levels.energies.len() as f32
        };
        let means: Vec<f32> = (0..2 * count).map(mean).collect();
        // A resampled set has bands that are silent at every direction.
        let least = 1e-9 * means.iter().sum::<f32>() + f32::MIN_POSITIVE;
        levels.floors = means.iter().map(|mean| FLOOR_SHARE * mean + least).collect();
        levels
    }

    fn energies_of(&self, column: &[f32]) -> Vec<f32> {
        let mut energies = vec![0.0; self.floors.len()];
        for (&band, [re, im]) in self.bands.iter().zip(column.as_chunks().0) {
            energies[band] += re * re + im * im;
        }
        energies
    }

    /// Replaces what is heard from a direction by the loss's gradient with respect to it.
    fn turn_into_gradient(&self, direction: usize, heard: &mut [f32]) {
        let (own, wanted) = (self.energies_of(heard), &self.energies[direction]);
        let count = own.len() / 2;
        let totals = |energies: &[f32]| {
            [&energies[..count], &energies[count..]]
                .map(|ear| ear.iter().sum::<f32>() + self.floors[0])
        };
        let ([left, right], [true_left, true_right]) = (totals(&own), totals(wanted));
        let error = (left / right).ln() - (true_left / true_right).ln();
        let pull = ILD_WEIGHT * HUBER_KNEE * error / error.hypot(HUBER_KNEE);
        let slope = |band: usize| {
            let energy = own[band] + self.floors[band];
            let by_ild = if band < count { pull / left } else { -pull / right };
            (energy / (wanted[band] + self.floors[band])).ln() / energy + by_ild
        };
        let slopes: Vec<f32> = (0..own.len()).map(slope).collect();
        for (&band, parts) in self.bands.iter().zip(heard.as_chunks_mut::<2>().0) {
            *parts = parts.map(|part| part * slopes[band]);
        }
    }
}
