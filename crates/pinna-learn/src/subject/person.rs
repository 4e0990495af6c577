//! One person's ears on the common grid.
//!
//! The right ear is kept mirrored, so both look like left ears and can share all that is learnt.
//! An ear is `[direction, feature]`: its gains in dB, then how many samples it lags the other ear.

use ndarray::{Array1, Array2, Axis, s};
use pinna_dsp::{Ears, SampleRate};
use pinna_family::{DecodedFilter, FrequencyGrid, fourier_gains_db};
use pinna_hrtf::{Direction, Hrir, HrirSet, Measurement, SphericalMesh, ild_db};
use rayon::prelude::*;

use super::Layout;
use crate::completion::set_around;

/// A listener's gains and delays at each direction of a [`Layout`].
#[derive(Clone, Debug)]
pub struct Person {
    pub(super) ears: Ears<Array2<f32>>,
    /// The mean of the ears' delays, in samples.
    pub(super) delays: Array1<f32>,
}

/// What a measuring system adds to all of its responses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offsets {
    pub level_db: f32,
    /// In samples.
    pub delay: f32,
}

/// Indices of directions, with their barycentric weights.
pub(super) type Barycentric = Vec<(usize, f64)>;

fn interpolate_row(rows: &Array2<f32>, place: &Barycentric) -> Array1<f32> {
    let mut sums = Array1::zeros(rows.ncols());
    for &(row, weight) in place {
        sums.scaled_add(weight as f32, &rows.row(row));
    }
    sums
}

/// From `[direction, feature]` to `[place, feature]`.
pub(super) fn interpolate_rows(rows: &Array2<f32>, places: &[Barycentric]) -> Array2<f32> {
    let mut interpolated = Array2::zeros((places.len(), rows.ncols()));
    for (mut row, place) in interpolated.rows_mut().into_iter().zip(places) {
        row.assign(&interpolate_row(rows, place));
    }
    interpolated
}

pub(super) fn interpolate_value(values: &Array1<f32>, place: &Barycentric) -> f32 {
    place.iter().map(|&(index, weight)| weight as f32 * values[index]).sum()
}

/// A set's distinct directions that have sound at both ears, at the layout's rate.
pub(super) fn usable_part(set: &HrirSet, layout: &Layout) -> Option<HrirSet> {
    let mut indices = set.distinct_directions();
    indices.retain(|&index| ild_db(set.measurements()[index].response.taps()).is_some());
    Some(set.subset(&indices)?.resampled(layout.rate()))
}

impl Person {
    /// Brings a set to the layout's rate, frequencies and directions.
    /// `None` if no measurement has sound at both ears.
    pub fn of(set: &HrirSet, layout: &Layout) -> Option<Self> {
        let set = usable_part(set, layout)?;
        let mesh = SphericalMesh::new(&set.directions())?;
        let measured = Self::at_own_directions(&set, layout);
        let left: Vec<_> = layout.directions.iter().map(|&at| mesh.weights(at)).collect();
        let right: Vec<_> =
            layout.directions.iter().map(|at| mesh.weights(at.mirrored())).collect();
        Some(Self {
            ears: Ears::new(
                interpolate_rows(&measured.ears.left, &left),
                interpolate_rows(&measured.ears.right, &right),
            ),
            delays: left.iter().map(|place| interpolate_value(&measured.delays, place)).collect(),
        })
    }

    /// With a row for each of the set's measurements, and the right ear not yet mirrored.
    pub(super) fn at_own_directions(set: &HrirSet, layout: &Layout) -> Self {
        let analyse = |measurement: &Measurement| {
            let delays = measurement.response.delays().map(|delay| delay as f32);
            let mut features = fourier_gains_db(&measurement.response, layout.fft_size);
            features.left.push(delays.left - delays.right);
            features.right.push(delays.right - delays.left);
            (features, (delays.left + delays.right) / 2.0)
        };
        let (rows, delays): (Vec<_>, Vec<_>) = set.measurements().par_iter().map(analyse).unzip();
        let shape = (rows.len(), layout.features());
        let left = Array2::from_shape_fn(shape, |(row, feature)| rows[row].left[feature]);
        let right = Array2::from_shape_fn(shape, |(row, feature)| rows[row].right[feature]);
        Self { ears: Ears::new(left, right), delays: delays.into() }
    }

    pub(super) fn with_ears(&self, ears: Ears<Array2<f32>>) -> Self {
        Self { ears, delays: self.delays.clone() }
    }

    /// The RMS over directions of the ITD, in samples.
    pub(super) fn itd_size(&self) -> f32 {
        self.ears.left.slice(s![.., -1]).mapv(|lag| lag * lag).mean().unwrap_or(0.0).sqrt()
    }

    pub(super) fn with_itd_size(mut self, size: f32) -> Self {
        let scale = size / self.itd_size().max(1e-3);
        for ear in self.ears.as_mut() {
            ear.slice_mut(s![.., -1]).mapv_inplace(|lag| lag * scale);
        }
        self
    }

    /// The mean over both ears and all directions of each bin's gain, in dB.
    pub(super) fn colouring_db(&self) -> Array1<f32> {
        let sums = self.ears.left.sum_axis(Axis(0)) + self.ears.right.sum_axis(Axis(0));
        sums.slice_move(s![..-1]) / (2 * self.delays.len()) as f32
    }

    /// The same person, with `colouring_db` added to the gains at every direction.
    pub(super) fn coloured(mut self, colouring_db: &Array1<f32>) -> Self {
        for ear in self.ears.as_mut() {
            ear.slice_mut(s![.., ..-1]).scaled_add(1.0, colouring_db);
        }
        self
    }

    pub(super) fn with_offsets(mut self, offsets: Offsets) -> Self {
        for ear in self.ears.as_mut() {
            ear.slice_mut(s![.., ..-1]).mapv_inplace(|gain| gain + offsets.level_db);
        }
        self.delays += offsets.delay;
        self
    }

    /// Minimum-phase filters of `length` taps, with this person's ITD.
    pub fn response(
        &self,
        layout: &Layout,
        direction: Direction,
        rate: SampleRate,
        length: usize,
    ) -> Hrir {
        let places = Ears::new(direction, direction.mirrored()).map(|at| layout.mesh.weights(at));
        let ears = self.ears.as_ref().zip(places.as_ref());
        let mut gains_db = ears.map(|(ear, place)| interpolate_row(ear, place).to_vec());
        let lags = gains_db.as_mut().map(|row| f64::from(row.pop().unwrap_or(0.0)));
        let mean_delay = f64::from(interpolate_value(&self.delays, &places.left));
        // Each ear's lag is an estimate of the whole ITD, with opposite signs.
        let half_itd = (lags.right - lags.left) / 4.0;
        let filter = DecodedFilter::new(
            gains_db,
            FrequencyGrid::Fourier,
            Ears::new(mean_delay - half_itd, mean_delay + half_itd),
            mean_delay.max(0.0) + 2.0 * half_itd.abs(),
            layout.rate(),
        );
        let mut taps = filter.response(rate).taps().clone();
        for ear in taps.as_mut() {
            ear.resize(length, 0.0);
        }
        Hrir::new(taps, rate)
    }

    /// A set at `positions` with the rate and length of `measured`, whose own directions keep their
    /// responses. `None` if the responses make no usable set.
    pub(super) fn set_around(
        &self,
        layout: &Layout,
        measured: &HrirSet,
        positions: &[(Direction, f64)],
    ) -> Option<HrirSet> {
        set_around(measured, positions, |index| {
            self.response(layout, positions[index].0, measured.rate(), measured.length())
        })
    }
}
