//! A response as a row of numbers: the left gains, the right gains, the mean delay and the ITD.

use burn::tensor::{Device, Tensor};
use linfa_linalg::eigh::{EigSort, Eigh};
use ndarray::Array2;
use pinna_burn_0_22::tensor;
use pinna_dsp::{DELAY_LEAD, Ears, SampleRate};
use pinna_family::{Array, Arrays, FrequencyGrid, fourier_gains_db};
use pinna_hrtf::{Hrir, HrirSet};
use rayon::prelude::*;

use crate::DecodedFilter;

/// An error of one unit counts as much as 1 dB in one bin.
const DELAY_UNITS_US: [f32; 2] = [20.0, 4.0];
/// Outside this band, which carries direction, a decibel counts for less.
const BAND_HZ: std::ops::RangeInclusive<f32> = 150.0..=16_500.0;
const OUTER_WEIGHT: f32 = 0.25;
/// How far a decoded value may pass the training range, in dB or delay units.
const MARGIN: f32 = 6.0;
/// Weaker components are rounding, and must not be scaled up to unit variance.
const LEAST_VARIANCE: f64 = 1e-3;
const NAMES: [&str; 3] = ["fixed.rate", "fixed.spread", "fixed.components"];

pub(super) struct Features {
    rate: SampleRate,
    /// The least, the mean and the greatest of each feature.
    spread: [Vec<f32>; 3],
    /// `[latent, feature]`: each principal axis times its deviation.
    components: Array,
    /// Its inverse, as `[feature, latent]`.
    whitening: Array,
}

fn unweighted_row(response: &Hrir, size: usize) -> Vec<f32> {
    let (gains, delays) = (
        fourier_gains_db(response, size),
        response.delays().map(|samples| (1e6 * samples / f64::from(response.rate())) as f32),
    );
    let timing = [
        (delays.left + delays.right) / 2.0 / DELAY_UNITS_US[0],
        (delays.right - delays.left) / DELAY_UNITS_US[1],
    ];
    [&gains.left[..], &gains.right, &timing].concat()
}

impl Features {
    pub fn fit(set: &HrirSet, latent: usize) -> Self {
        // Bins of about 90 Hz.
        let size = set.rate().samples(0.008).next_power_of_two().min(1024);
        let rows: Vec<_> = set
            .measurements()
            .par_iter()
            .map(|measurement| unweighted_row(&measurement.response, size))
            .collect();
        let width = rows[0].len();
        let over_rows = |join: fn(f32, f32) -> f32| {
            (0..width)
                .map(|feature| rows.iter().map(|row| row[feature]).reduce(join).unwrap_or(0.0))
                .collect::<Vec<_>>()
        };
        let means = over_rows(|a, b| a + b).iter().map(|sum| sum / rows.len() as f32).collect();
        let blank = Self::new(
            set.rate(),
            [over_rows(f32::min), means, over_rows(f32::max)],
            Array::zeros(&[latent, width]),
        );

        let centred = Array2::from_shape_fn((rows.len(), width), |(row, feature)| {
            f64::from(blank.centred(feature, rows[row][feature]))
        });
        let (count, mut components) = (rows.len() as f64, blank.components);
        // Both products have the same eigenvalues, so the smaller one serves.
        let is_few = rows.len() < width;
        let products =
            if is_few { centred.dot(&centred.t()) } else { centred.t().dot(&centred) } / count;
        if let Ok((variances, axes)) = products.eigh().map(EigSort::sort_eig_desc) {
            let strong = variances
                .iter()
                .zip(axes.columns())
                .take_while(|(variance, _)| **variance > LEAST_VARIANCE);
            for (row, (variance, axis)) in components.values.chunks_mut(width).zip(strong) {
                let component = if is_few {
                    centred.t().dot(&axis) / count.sqrt()
                } else {
                    &axis * variance.sqrt()
                };
                row.iter_mut().zip(component).for_each(|(slot, x)| *slot = x as f32);
            }
        }
        Self::new(blank.rate, blank.spread, components)
    }

    fn new(rate: SampleRate, spread: [Vec<f32>; 3], components: Array) -> Self {
        let (latent, width) = (components.shape[0], components.shape[1]);
        let variances: Vec<f32> = components
            .values
            .chunks(width)
            .map(|row| pinna_dsp::energy(row).max(LEAST_VARIANCE) as f32)
            .collect();
        let values = (0..width * latent)
            .map(|index| {
                components.values[index % latent * width + index / latent]
                    / variances[index % latent]
            })
            .collect();
        Self { rate, spread, whitening: Array { shape: vec![width, latent], values }, components }
    }

    /// As a checkpoint holds them.
    pub fn arrays(&self) -> impl Iterator<Item = (String, Array)> {
        let spread = Array { shape: vec![3, self.width()], values: self.spread.concat() };
        NAMES.map(String::from).into_iter().zip([
            Array::vector(vec![self.rate.hz() as f32]),
            spread,
            self.components.clone(),
        ])
    }

    pub fn from_arrays(arrays: &Arrays, latent: usize) -> Option<Self> {
        let [Some(rate), Some(spread), Some(components)] = NAMES.map(|name| arrays.get(name))
        else {
            return None;
        };
        let width = spread.values.len() / 3;
        let spread = std::array::from_fn(|row| spread.values[row * width..][..width].into());
        let rate = SampleRate::new(*rate.values.first()? as u32)?;
        (components.shape == [latent, width] && width > 4)
            .then(|| Self::new(rate, spread, components.clone()))
    }

    pub fn width(&self) -> usize {
        self.spread[0].len()
    }

    fn bins(&self) -> usize {
        self.width() / 2 - 1
    }

    fn weight(&self, feature: usize) -> f32 {
        let hz =
            (feature % self.bins()) as f32 / (self.bins() - 1) as f32 * self.rate.hz() as f32 / 2.0;
        if feature >= 2 * self.bins() || BAND_HZ.contains(&hz) { 1.0 } else { OUTER_WEIGHT }
    }

    fn centred(&self, feature: usize, value: f32) -> f32 {
        (value - self.spread[1][feature]) * self.weight(feature)
    }

    /// Of each component, in dB.
    pub fn deviations(&self) -> impl Iterator<Item = f32> {
        self.components
            .values
            .chunks(self.width())
            .map(|row| (pinna_dsp::energy(row) / row.len() as f64).sqrt() as f32)
    }

    pub fn linear(&self, device: &Device) -> [Tensor<2>; 2] {
        [&self.whitening, &self.components].map(|array| tensor(array.clone(), device))
    }

    pub fn row(&self, response: &Hrir) -> Vec<f32> {
        unweighted_row(response, 2 * (self.bins() - 1))
            .into_iter()
            .enumerate()
            .map(|(feature, value)| self.centred(feature, value))
            .collect()
    }

    pub fn filter(&self, row: &[f32]) -> DecodedFilter {
        let ([least, mean, most], bins) = (&self.spread, self.bins());
        // NaN gives the lower bound.
        let value = |feature: usize| {
            (mean[feature] + row[feature] / self.weight(feature))
                .max(least[feature] - MARGIN)
                .min(most[feature] + MARGIN)
        };
        let samples = |which: usize, value: f32| {
            f64::from(value * DELAY_UNITS_US[which]) * 1e-6 * f64::from(self.rate)
        };
        let (middle, itd) = (2 * bins, 2 * bins + 1);
        let reach = samples(1, most[itd].max(-least[itd]) + MARGIN) / 2.0;
        // Sets whose responses start at once leave no room for a fractional delay.
        let lead = (DELAY_LEAD as f64 - samples(0, least[middle])).max(0.0);
        let (centre, half) = (lead + samples(0, value(middle)), samples(1, value(itd)) / 2.0);
        DecodedFilter::new(
            Ears::new(0, bins).map(|first| (first..first + bins).map(value).collect()),
            FrequencyGrid::Fourier,
            Ears::new(centre - half, centre + half),
            lead + samples(0, most[middle] + MARGIN) + reach,
            self.rate,
        )
    }
}
