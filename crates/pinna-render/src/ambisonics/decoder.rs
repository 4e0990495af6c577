//! A filter for each channel and ear.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use pinna_dsp::{BFormat, Complex32, Ears, SampleRate, fade, fft};
use pinna_hrtf::{Direction, Interpolator};

use super::refining::Fit;
use super::{channel_count, harmonics_at, sn3d_of_n3d, solver_of};

const DIRECTIONS: usize = 600;
/// Up to this many Hz for each order, the harmonics can follow the phase of a head's responses.
const PHASE_HZ_PER_ORDER: f64 = 600.0;
/// The filters need this long before their peak, as a fit to magnitudes rings on both sides of it.
const LEAST_LEAD_S: f64 = 0.001;
/// They last at most this long after it.
const LONGEST_S: f64 = 0.015;
/// At least this long.
const SHORTEST_S: f64 = 0.005;

/// The filters that take an Ambisonic field to one listener's ears.
///
/// They fit the set's responses by least squares up to 600 Hz times the order, and its magnitudes above
/// (Schörkhuber, Zaunschirm and Höldrich 2018). They are then refined on sixth-octave levels and the ILD.
#[derive(Clone, Debug)]
pub struct AmbisonicDecoder {
    filters: Vec<Ears<Vec<f32>>>,
    rate: SampleRate,
}

impl AmbisonicDecoder {
    /// The highest order.
    pub const MAX_ORDER: usize = 7;

    /// The order of a field with so many `channels`. The error ends a sentence that gives their number.
    pub fn order_of(channels: usize, format: BFormat) -> Result<usize, String> {
        let order = channels.isqrt().saturating_sub(1);
        if format == BFormat::FuMa && channels != 4 {
            return Err(
                "but FuMa is read only at first order, which has 4; convert it to AmbiX".into()
            );
        }
        if order == 0 || order > Self::MAX_ORDER || channel_count(order) != channels {
            return Err(
                "but AmbiX has a square number of them, from 4 to 64; export 4, 9, 16, 25, \
                        36, 49 or 64"
                    .into(),
            );
        }
        Ok(order)
    }

    /// For the free-field responses of `interpolator`, at even directions all round, so that a hole in
    /// the set is filled as rendering fills it. The order is held to 1 to [`MAX_ORDER`](Self::MAX_ORDER).
    pub fn new(interpolator: &Interpolator, order: usize) -> Self {
        let order = order.clamp(1, Self::MAX_ORDER);
        let rate = interpolator.rate();
        let delays = interpolator.response(Direction::FRONT).delays();
        let own_delay = ((delays.left + delays.right) / 2.0).max(0.0).round() as usize;
        let lead = own_delay.max(rate.samples(LEAST_LEAD_S));
        let after = interpolator.length().saturating_sub(own_delay);
        let length = lead + after.clamp(rate.samples(SHORTEST_S), rate.samples(LONGEST_S));
        let size = fft::fast_size(length * 3 / 2);
        let bins = size / 2 + 1;

        let directions = Direction::lattice(DIRECTIONS);
        let mut workspace = interpolator.workspace();
        let mut targets = DMatrix::zeros(4 * bins, DIRECTIONS);
        for (mut column, &direction) in targets.column_iter_mut().zip(&directions) {
            let response = interpolator.response_in(&mut workspace, direction, None);
            let spectra = response.taps().as_ref().into_iter().flat_map(|taps| {
                let mut moved = vec![0.0; lead - own_delay];
                moved.extend(taps);
                fft::forward(&moved[..length.min(moved.len())], size)
            });
            column
                .iter_mut()
                .zip(spectra.flat_map(|x| [x.re, x.im]))
                .for_each(|(slot, x)| *slot = x);
        }

        let basis = harmonics_at(&directions, order);
        let mut window = vec![1.0; length];
        fade(&mut window, lead / 4, (length - lead) / 4);
        let bin_hz = f64::from(rate) / size as f64;
        let fit = Fit {
            solver: solver_of(&basis).transpose().cast(),
            basis: basis.transpose().cast(),
            targets,
            first_free_bin: (PHASE_HZ_PER_ORDER * order as f64 / bin_hz).ceil() as usize,
            bin_hz,
            window,
        };
        let turn = Complex32::cis((-TAU * lead as f64 / size as f64) as f32);
        let spectra = fit.refined(magnitude_fit(&fit, turn));
        let filter = |(channel, column): (usize, &[f32])| {
            let (left, right) = column.split_at(2 * bins);
            Ears::new(left, right).map(|ear| {
                fit.taps(ear).iter().map(|tap| tap / sn3d_of_n3d(channel)).collect::<Vec<_>>()
            })
        };
        Self {
            filters: spectra.as_slice().chunks(4 * bins).enumerate().map(filter).collect(),
            rate,
        }
    }

    /// The order of the fields that it takes.
    pub fn order(&self) -> usize {
        self.filters.len().isqrt() - 1
    }

    /// The rate of its filters.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// For each AmbiX channel. All have one length.
    pub fn filters(&self) -> &[Ears<Vec<f32>>] {
        &self.filters
    }
}

/// Each free bin fits the targets' magnitudes, with the phase that the bin below reached. That phase
/// moves on by `turn` for each bin, which keeps the responses' common delay.
fn magnitude_fit(fit: &Fit, turn: Complex32) -> DMatrix<f32> {
    let mut spectra = &fit.targets * &fit.solver;
    for ear in 0..2 {
        for bin in fit.first_free_bin..fit.bins() {
            let row = 2 * (ear * fit.bins() + bin);
            let mut wanted = spectra.rows(row - 2, 2) * &fit.basis;
            for (direction, mut value) in wanted.column_iter_mut().enumerate() {
                let below = Complex32::new(value[0], value[1]);
                let magnitude =
                    fit.targets[(row, direction)].hypot(fit.targets[(row + 1, direction)]);
                let next = below * turn * (magnitude / below.norm().max(1e-20));
                (value[0], value[1]) = (next.re, next.im);
            }
            spectra.rows_mut(row, 2).copy_from(&(wanted * &fit.solver));
        }
    }
    spectra
}
