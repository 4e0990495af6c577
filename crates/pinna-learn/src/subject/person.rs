//! One person's ears on the common grid, and a few measured directions of them.
//!
//! The right ear is kept mirrored, so both look like left ears and can share all that is learnt.
//! An ear is `[direction, feature]`: its gains in dB, then how many samples it lags the other ear.

use ndarray::{Array1, Array2, Axis, s};
use pinna_dsp::{Ears, SampleRate};
use pinna_family::{FrequencyGrid, fourier_gains_db};
use pinna_hrtf::{Direction, Hrir, HrirSet, SphericalMesh, ild_db};
use rayon::prelude::*;

use super::Layout;
use crate::DecodedFilter;

/// People differ in level by about this much. Any more is the measuring system's gain.
const NATURAL_LEVEL_DB: f32 = 3.0;
/// A measured notch counts as at most this deep, since its depth says little about other directions.
const NOTCH_DB: f32 = 4.0;
const NOTCH_WIDTH_HZ: f32 = 660.0;

/// A listener's gains and delays at each direction of a [`Layout`].
#[derive(Clone, Debug)]
pub struct Person {
    pub(super) ears: Ears<Array2<f32>>,
    /// The mean of the ears' delays, in samples.
    pub(super) delays: Array1<f32>,
}

/// Indices of directions, with their weights.
pub(super) type Weights = Vec<(usize, f64)>;

pub(super) fn blend(rows: &Array2<f32>, weights: &Weights) -> Array1<f32> {
    let mut sums = Array1::zeros(rows.ncols());
    weights.iter().for_each(|&(row, weight)| sums.scaled_add(weight as f32, &rows.row(row)));
    sums
}

pub(super) fn blend_each(rows: &Array2<f32>, places: &[Weights]) -> Array2<f32> {
    let mut blended = Array2::zeros((places.len(), rows.ncols()));
    blended
        .rows_mut()
        .into_iter()
        .zip(places)
        .for_each(|(mut row, weights)| row.assign(&blend(rows, weights)));
    blended
}

fn blend_values(values: &Array1<f32>, weights: &Weights) -> f32 {
    weights.iter().map(|&(index, weight)| weight as f32 * values[index]).sum()
}

/// A set's distinct directions that have sound at both ears, at the layout's rate.
fn usable(set: &HrirSet, layout: &Layout) -> Option<HrirSet> {
    let mut indices = set.distinct_directions();
    indices.retain(|&index| ild_db(set.measurements()[index].response.taps()).is_some());
    Some(set.subset(&indices)?.resampled(layout.rate))
}

/// A row for each measurement, not yet mirrored.
fn analysed(set: &HrirSet, layout: &Layout) -> Person {
    let analyse = |response: &Hrir| {
        (fourier_gains_db(response, layout.size), response.delays().map(|delay| delay as f32))
    };
    let rows: Vec<_> =
        set.measurements().par_iter().map(|measurement| analyse(&measurement.response)).collect();
    let ear = |is_left: bool| {
        Array2::from_shape_fn((rows.len(), layout.bins() + 1), |(row, feature)| {
            let (gains, Ears { left, right }) = &rows[row];
            let (gains, lag) =
                if is_left { (&gains.left, left - right) } else { (&gains.right, right - left) };
            gains.get(feature).copied().unwrap_or(lag)
        })
    };
    Person {
        ears: Ears::new(true, false).map(ear),
        delays: rows.iter().map(|(_, delays)| (delays.left + delays.right) / 2.0).collect(),
    }
}

impl Person {
    /// Brings a set to the layout's rate, frequencies and directions. `None` if no measurement has sound at both ears.
    pub fn of(set: &HrirSet, layout: &Layout) -> Option<Self> {
        let set = usable(set, layout)?;
        let (mesh, Self { ears, delays }) =
            (SphericalMesh::new(&set.directions())?, analysed(&set, layout));
        let places = |turn: fn(Direction) -> Direction| {
            layout.directions.iter().map(|&at| mesh.weights(turn(at))).collect::<Vec<_>>()
        };
        let places = Ears::new(places(|at| at), places(Direction::mirrored));
        let delays = places.left.iter().map(|weights| blend_values(&delays, weights)).collect();
        Some(Self {
            ears: ears.zip(places).map(|(rows, places)| blend_each(&rows, &places)),
            delays,
        })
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
        self.ears.as_mut().map(|ear| ear.slice_mut(s![.., -1]).mapv_inplace(|lag| lag * scale));
        self
    }

    pub(super) fn shifted(mut self, [level_db, delay]: [f32; 2]) -> Self {
        self.ears
            .as_mut()
            .map(|ear| ear.slice_mut(s![.., ..-1]).mapv_inplace(|gain| gain + level_db));
        self.delays += delay;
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
        let mut gains_db = self
            .ears
            .as_ref()
            .zip(places.as_ref())
            .map(|(ear, weights)| blend(ear, weights).to_vec());
        let lags = gains_db.as_mut().map(|row| f64::from(row.pop().unwrap_or(0.0)));
        let (centre, half) =
            (f64::from(blend_values(&self.delays, &places.left)), (lags.right - lags.left) / 4.0);
        let delays = Ears::new(centre - half, centre + half);
        let filter = DecodedFilter::new(
            gains_db,
            FrequencyGrid::Fourier,
            delays,
            centre.max(0.0) + 2.0 * half.abs(),
            layout.rate,
        );
        let mut taps = filter.response(rate).taps().clone();
        taps.as_mut().map(|ear| ear.resize(length, 0.0));
        Hrir::new(taps, rate)
    }
}

/// One ear at a few directions.
pub(super) struct Observed {
    /// Mirrored for the right ear.
    pub directions: Vec<Direction>,
    /// Where they lie on the grid.
    pub places: Vec<Weights>,
    pub rows: Array2<f32>,
}

impl Observed {
    /// What was measured, less what `ear` has there.
    pub fn remainder(&self, ear: &Array2<f32>) -> Array2<f32> {
        &self.rows - blend_each(ear, &self.places)
    }
}

/// Both ears at a few directions, ordered so that any first few are spread out.
pub(super) struct Observations {
    pub ears: [Observed; 2],
    delays: Array1<f32>,
}

impl Observations {
    fn new(
        directions: Vec<Direction>,
        layout: &Layout,
        rows: impl Fn(usize, &[Weights]) -> Array2<f32>,
        delays: Array1<f32>,
    ) -> Self {
        let ears = [0, 1].map(|ear| {
            let directions: Vec<_> =
                directions.iter().map(|&at| if ear == 0 { at } else { at.mirrored() }).collect();
            let places: Vec<_> = directions.iter().map(|&at| layout.mesh.weights(at)).collect();
            Observed { rows: rows(ear, &places), directions, places }
        });
        Self { ears, delays }
    }

    pub fn of_set(set: &HrirSet, layout: &Layout, most: usize) -> Option<Self> {
        let set = usable(set, layout)?;
        let set = set.subset(&set.spread(most))?;
        let Person { ears, delays } = analysed(&set, layout);
        Some(Self::new(
            set.directions(),
            layout,
            |ear, _| [&ears.left, &ears.right][ear].clone(),
            delays,
        ))
    }

    pub fn of_person(person: &Person, layout: &Layout, most: usize) -> Self {
        let chosen = layout.spread(most);
        let rows = |ear: usize, places: &[Weights]| {
            blend_each([&person.ears.left, &person.ears.right][ear], places)
        };
        Self::new(
            chosen.iter().map(|&index| layout.directions[index]).collect(),
            layout,
            rows,
            person.delays.select(Axis(0), &chosen),
        )
    }

    /// How much later these responses start than the mean person's.
    pub fn delay_offset(&self, mean: &Person) -> f32 {
        let offsets = self
            .delays
            .iter()
            .zip(&self.ears[0].places)
            .map(|(delay, weights)| delay - blend_values(&mean.delays, weights));
        offsets.sum::<f32>() / self.delays.len() as f32
    }

    /// Takes out the measuring system's gain, and gives it in dB with its delay in samples.
    pub fn remove_offsets(&mut self, mean: &Person, layout: &Layout) -> [f32; 2] {
        let level = |ear: &Observed| {
            ear.remainder(&mean.ears.left)
                .slice(s![.., layout.telling_bins()])
                .mean()
                .unwrap_or(0.0)
        };
        let level_db = (level(&self.ears[0]) + level(&self.ears[1])) / 2.0;
        let excess_db = level_db - level_db.clamp(-NATURAL_LEVEL_DB, NATURAL_LEVEL_DB);
        self.ears
            .iter_mut()
            .for_each(|ear| ear.rows.slice_mut(s![.., ..-1]).mapv_inplace(|gain| gain - excess_db));
        [excess_db, self.delay_offset(mean)]
    }

    pub fn soften_notches(&mut self, layout: &Layout) {
        let smoothing = layout.notch_smoothing();
        self.ears.iter_mut().for_each(|ear| soften_notches(&mut ear.rows, &smoothing));
    }
}

impl Layout {
    pub(super) fn notch_smoothing(&self) -> Array2<f32> {
        self.smoothing(NOTCH_WIDTH_HZ)
    }
}

pub(super) fn soften_notches(rows: &mut Array2<f32>, smoothing: &Array2<f32>) {
    let mut gains = rows.slice_mut(s![.., ..-1]);
    let smooth = gains.dot(&smoothing.t());
    gains.zip_mut_with(&smooth, |gain, smooth| *gain = gain.max(smooth - NOTCH_DB));
}
