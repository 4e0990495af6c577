//! A response as a row of numbers: the left gains, the right gains, the mean delay and the ITD.

use linfa_linalg::eigh::{EigSort, Eigh};
use ndarray::Array2;
use pinna_dsp::{DELAY_LEAD, Ears, SampleRate, energy};
use pinna_family::{Array, Arrays, DecodedFilter, FamilyError, FrequencyGrid, fourier_gains_db};
use pinna_hrtf::Hrir;
use rayon::prelude::*;

use super::FilterConfig;

/// It gives bins of about 90 Hz.
const FFT_S: f64 = 0.008;
const MAX_FFT_SIZE: usize = 1024;
/// Weaker components are rounding, and must not be scaled up to unit variance.
const MIN_VARIANCE: f64 = 1e-3;
const RATE: &str = "fixed.rate";
const STATISTICS: &str = "fixed.spread";
const COMPONENTS: &str = "fixed.components";

/// The features' statistics and principal components over the training responses.
pub(crate) struct Features {
    config: FilterConfig,
    rate: SampleRate,
    minima: Vec<f32>,
    means: Vec<f32>,
    maxima: Vec<f32>,
    /// `[latent, feature]`: each principal axis times its deviation.
    pub(super) components: Array,
    /// `[feature, latent]`: from a row to components of unit variance.
    pub(super) whitening: Array,
}

/// Gains in dB and delays in their units, neither centred nor weighted.
fn raw_row(response: &Hrir, fft_size: usize, config: &FilterConfig) -> Vec<f32> {
    let gains_db = fourier_gains_db(response, fft_size);
    let rate_hz = f64::from(response.rate());
    let delays_us = response.delays().map(|samples| (1e6 * samples / rate_hz) as f32);
    let mean_delay = (delays_us.left + delays_us.right) / 2.0 / config.delay_unit_us;
    let itd = (delays_us.right - delays_us.left) / config.itd_unit_us;
    [&gains_db.left[..], &gains_db.right, &[mean_delay, itd]].concat()
}

impl Features {
    /// There must be a response, and all must have one rate.
    pub fn fit(responses: &[&Hrir], config: &FilterConfig) -> Self {
        let rate = responses[0].rate();
        let fft_size = rate.samples(FFT_S).next_power_of_two().min(MAX_FFT_SIZE);
        let rows: Vec<_> =
            responses.par_iter().map(|response| raw_row(response, fft_size, config)).collect();
        let width = rows[0].len();
        let over_rows = |join: fn(f32, f32) -> f32| -> Vec<f32> {
            let column = |feature: usize| rows.iter().map(move |row| row[feature]);
            (0..width).map(|feature| column(feature).reduce(join).unwrap_or(0.0)).collect()
        };
        let mut features = Self {
            config: *config,
            rate,
            minima: over_rows(f32::min),
            means: over_rows(|a, b| a + b).iter().map(|sum| sum / rows.len() as f32).collect(),
            maxima: over_rows(f32::max),
            components: Array::zeros(&[0, width]),
            whitening: Array::zeros(&[width, 0]),
        };
        let centred = Array2::from_shape_fn((rows.len(), width), |(row, feature)| {
            f64::from(features.centred(feature, rows[row][feature]))
        });
        features.components = scaled_components(&centred, config.dense.latent);
        features.whitening = whitening(&features.components);
        features
    }

    /// As a checkpoint holds them, beside the network's weights.
    pub fn arrays(&self) -> Arrays {
        let statistics = [&self.minima, &self.means, &self.maxima].map(Vec::clone);
        Arrays::from([
            (RATE.into(), Array::vector(vec![self.rate.hz() as f32])),
            (STATISTICS.into(), Array::from_rows(statistics)),
            (COMPONENTS.into(), self.components.clone()),
        ])
    }

    pub fn from_arrays(arrays: &Arrays, config: &FilterConfig) -> Result<Self, FamilyError> {
        let mismatch = |name: &str| FamilyError::Mismatch(name.into());
        let array = |name: &str| arrays.get(name).ok_or_else(|| mismatch(name));
        let rate = array(RATE)?.values.first().and_then(|&hz| SampleRate::new(hz as u32));
        let statistics = &array(STATISTICS)?.values;
        let width = statistics.len() / 3;
        let components = array(COMPONENTS)?;
        if width <= 4 || components.shape != [config.dense.latent, width] {
            return Err(mismatch(COMPONENTS));
        }
        let [minima, means, maxima] =
            std::array::from_fn(|row| statistics[row * width..][..width].to_vec());
        let rate = rate.ok_or_else(|| mismatch(RATE))?;
        Ok(Self {
            config: *config,
            rate,
            minima,
            means,
            maxima,
            components: components.clone(),
            whitening: whitening(components),
        })
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.means.len()
    }

    fn bins(&self) -> usize {
        self.width() / 2 - 1
    }

    fn weight(&self, feature: usize) -> f32 {
        let bins = self.bins();
        let is_delay = feature >= 2 * bins;
        let hz = (feature % bins) as f32 / (bins - 1) as f32 * self.rate.hz() as f32 / 2.0;
        let [low_hz, high_hz] = self.config.band_hz;
        if is_delay || (low_hz..=high_hz).contains(&hz) {
            1.0
        } else {
            self.config.out_of_band_weight
        }
    }

    fn centred(&self, feature: usize, value: f32) -> f32 {
        (value - self.means[feature]) * self.weight(feature)
    }

    /// Each component's RMS over the features.
    pub fn deviations_db(&self) -> Vec<f32> {
        let components = self.components.values.chunks(self.width());
        components.map(|row| (energy(row) / row.len() as f64).sqrt() as f32).collect()
    }

    /// A response's features, centred and weighted.
    pub fn row(&self, response: &Hrir) -> Vec<f32> {
        let raw = raw_row(response, 2 * (self.bins() - 1), &self.config);
        raw.into_iter().enumerate().map(|(feature, value)| self.centred(feature, value)).collect()
    }

    /// The inverse of [`row`](Self::row), held within the training range and its margin.
    pub fn filter(&self, row: &[f32]) -> DecodedFilter {
        let FilterConfig { margin, delay_unit_us, itd_unit_us, .. } = self.config;
        let Self { minima, means, maxima, .. } = self;
        let value = |feature: usize| {
            let unbounded = means[feature] + row[feature] / self.weight(feature);
            // Unlike `clamp`, this takes NaN to the lower bound.
            unbounded.max(minima[feature] - margin).min(maxima[feature] + margin)
        };
        let samples = |us: f32| f64::from(us) * 1e-6 * f64::from(self.rate);
        let bins = self.bins();
        let delay = 2 * bins;
        let itd = delay + 1;

        // Sets whose responses start at once leave no room for a fractional delay.
        let lead = (DELAY_LEAD as f64 - samples(minima[delay] * delay_unit_us)).max(0.0);
        let mean_delay = lead + samples(value(delay) * delay_unit_us);
        let half_itd = samples(value(itd) * itd_unit_us) / 2.0;
        let longest_mean_delay = lead + samples((maxima[delay] + margin) * delay_unit_us);
        let longest_itd = samples((maxima[itd].max(-minima[itd]) + margin) * itd_unit_us);
        DecodedFilter::new(
            Ears::new(0..bins, bins..2 * bins).map(|features| features.map(value).collect()),
            FrequencyGrid::Fourier,
            Ears::new(mean_delay - half_itd, mean_delay + half_itd),
            longest_mean_delay + longest_itd / 2.0,
            self.rate,
        )
    }
}

/// `[count, feature]`: the leading principal axes of `[row, feature]`, each times its deviation.
/// Those that the data lack are zero.
fn scaled_components(centred: &Array2<f64>, count: usize) -> Array {
    let (rows, width) = centred.dim();
    let mut components = Array::zeros(&[count, width]);
    // The Gram matrix has the covariance's eigenvalues, so the smaller of the two serves.
    let uses_gram = rows < width;
    let products = if uses_gram { centred.dot(&centred.t()) } else { centred.t().dot(centred) };
    let Ok((variances, axes)) = (products / rows as f64).eigh().map(EigSort::sort_eig_desc) else {
        return components;
    };
    let strong = variances.iter().take_while(|&&variance| variance > MIN_VARIANCE);
    for (row, (variance, axis)) in
        components.values.chunks_mut(width).zip(strong.zip(axes.columns()))
    {
        let component = if uses_gram {
            centred.t().dot(&axis) / (rows as f64).sqrt()
        } else {
            &axis * variance.sqrt()
        };
        for (slot, value) in row.iter_mut().zip(component) {
            *slot = value as f32;
        }
    }
    components
}

/// The pseudo-inverse of `components`, whose rows are orthogonal.
fn whitening(components: &Array) -> Array {
    let width = components.shape[1];
    let rows = || components.values.chunks(width);
    let variances: Vec<_> = rows().map(|row| energy(row).max(MIN_VARIANCE) as f32).collect();
    Array::from_rows((0..width).map(|feature| {
        rows().zip(&variances).map(|(row, variance)| row[feature] / variance).collect()
    }))
}
