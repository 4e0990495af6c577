//! A whole set from a few measured directions.

use burn::tensor::Device;
use ndarray::{Array1, Array2, Axis, concatenate, s};
use pinna_burn_0_22::array;
use pinna_dsp::Ears;
use pinna_family::Progress;
use pinna_hrtf::{Direction, HrirSet, Measurement};
use rayon::prelude::*;

use super::PeopleModel;
use super::database::{Database, Grid, Points};
use super::measured::{Measured, usable_part};
use super::network::{Inputs, SEEN_BINS, anchors};
use super::recognition::Belief;
use super::regression::Posterior;
use super::spectrum::{BIN_HZ, FEATURES, LAG, RATE_HZ};
use super::synthesis::Synthesiser;
use crate::completion::{set_around, warn_of_unknown_directions};

/// Directions are predicted this many at a time, so that their covariances stay in the cache.
const CHUNK_DIRECTIONS: usize = 48;
/// No more measured directions than this are looked at, though all keep their responses.
const MAX_MEASURED: usize = 3000;
/// With fewer directions, a person's ears can hardly be told from the measuring chain.
const FEWEST_ADVISED: usize = 3;
/// No head's ITD lies this far from the mean one.
const IMPLAUSIBLE_ITD_S: f64 = 300e-6;
/// From a nearer source, a head casts a deeper shadow than the databases show.
const NEAREST_FAR_FIELD_M: f64 = 0.7;
/// Up to the first frequency people's ears are alike, and from the second they differ in full.
const EQUIPMENT_ONLY_HZ: [f64; 2] = [1000.0, 3000.0];

/// What becomes of the colouring that all of a set's directions have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colouring {
    /// The new directions get it too, and the measured ones keep their responses.
    #[default]
    Kept,
    /// It is taken out, the bass is made flat, and the measured directions get the model's responses.
    Removed,
}

/// A completed set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completed {
    /// At the positions that were asked for.
    pub set: HrirSet,
    /// For each position, the log-spectral distance from the true response that is to be expected, if
    /// the model gives one. It is 0 where a measured response was kept.
    pub expected_lsd_db: Option<Vec<f64>>,
}

/// How much of the method is used. Each stage includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Depth {
    /// The databases' average, in the measurements' colouring.
    Mean,
    Regression,
    Recognition,
    Network,
}

/// Both ears at some directions.
struct Estimate {
    /// `[direction, feature]`, without the colouring.
    ears: Ears<Array2<f32>>,
    expected_lsd_db: Vec<f64>,
}

impl PeopleModel {
    /// `None` if no measurement has sound at both ears.
    pub fn complete(
        &self,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        colouring: Colouring,
        progress: &dyn Progress,
    ) -> Option<Completed> {
        self.complete_to(Depth::Network, sparse, positions, colouring, progress)
    }

    pub(super) fn complete_to(
        &self,
        depth: Depth,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
        colouring: Colouring,
        progress: &dyn Progress,
    ) -> Option<Completed> {
        let usable = usable_part(sparse, MAX_MEASURED)?;
        let all = Measured::of(&usable);
        let measured = all.first(self.config.regression_directions);
        let databases: Vec<&Database> = self.statistics.databases.iter().collect();
        let belief = if depth >= Depth::Recognition {
            Belief::of(&databases, &measured, &self.config)
        } else {
            Belief::unknown(databases.len())
        };
        let posterior = Posterior::new(&databases, &measured, belief, &self.config);
        let directions: Vec<_> = positions.iter().map(|&(direction, _)| direction).collect();
        warn_of_doubts(sparse, &usable, &measured, &posterior, progress);
        warn_of_unknown_directions(self.unknown_share(&directions), progress);

        let mut estimate = self.estimate(&posterior, &measured, &directions, depth);
        let at_measured = self.estimate(&posterior, &measured, &all.directions, depth).ears;
        let at_measured =
            concatenate![Axis(0), at_measured.left, at_measured.right] + &posterior.colouring_db;
        if all.directions.len() > measured.directions.len() && depth > Depth::Mean {
            add_remainder(&mut estimate, &directions, all, &at_measured);
        }

        let mut synthesiser = Synthesiser::like(&usable);
        if colouring == Colouring::Kept {
            synthesiser = synthesiser.with_ends_of(&usable, &at_measured);
            estimate.ears = estimate.ears.map(|rows| rows + &posterior.colouring_db);
        } else {
            note_colouring(&posterior, &measured, progress);
            estimate.ears = estimate.ears.map(|rows| rows - &bass_colouring_db(&posterior));
        }
        let response =
            |index: usize| synthesiser.response(estimate.ears.as_ref().map(|rows| rows.row(index)));
        let mut expected_lsd_db = estimate.expected_lsd_db.clone();
        let set = if colouring == Colouring::Kept {
            let set = set_around(sparse, positions, response)?;
            for (expected, made) in expected_lsd_db.iter_mut().zip(set.measurements()) {
                if sparse.measurements().iter().any(|given| given.response == made.response) {
                    *expected = 0.0;
                }
            }
            set
        } else {
            let measurement = |(index, &(direction, distance_m))| {
                Measurement::new(direction, distance_m, response(index))
            };
            HrirSet::new(positions.par_iter().enumerate().map(measurement).collect()).ok()?
        };
        Some(Completed { set, expected_lsd_db: Some(expected_lsd_db) })
    }

    fn estimate(
        &self,
        posterior: &Posterior,
        measured: &Measured,
        directions: &[Direction],
        depth: Depth,
    ) -> Estimate {
        let anchors = anchors(posterior);
        let band = measured.band();
        let of_chunk = |directions: &[Direction]| {
            let prediction = posterior.predict(Points::both_ears(directions));
            let mut rows =
                if depth == Depth::Mean { prediction.prior.clone() } else { prediction.mean() };
            let mut expected_db = vec![0.0; rows.nrows()];
            if depth == Depth::Network {
                let (spectra, conditions) =
                    Inputs::new(posterior, &anchors, &prediction).tensors(&Device::flex());
                let (corrections, log_expected) = self.network.forward(spectra, conditions);
                let corrections =
                    Array2::from_shape_vec((rows.nrows(), SEEN_BINS), array(corrections).values);
                let corrections = corrections.expect("there is a row for each point");
                rows.slice_mut(s![.., band.clone()])
                    .scaled_add(1.0, &corrections.slice(s![.., band.clone()]));
                expected_db = array(log_expected.exp()).values;
            }
            (rows, expected_db)
        };
        let chunks: Vec<_> = directions.par_chunks(CHUNK_DIRECTIONS).map(of_chunk).collect();
        let empty = || Array2::zeros((0, FEATURES));
        let mut estimate =
            Estimate { ears: Ears::new(empty(), empty()), expected_lsd_db: Vec::new() };
        for (rows, expected_db) in chunks {
            let count = rows.nrows() / 2;
            let (left, right) = rows.view().split_at(Axis(0), count);
            for (all, own) in estimate.ears.as_mut().zip(Ears::new(left, right)) {
                all.append(Axis(0), own).expect("the rows have one width");
            }
            let means = (0..count)
                .map(|index| f64::from(expected_db[index] + expected_db[count + index]) / 2.0);
            estimate.expected_lsd_db.extend(means);
        }
        estimate
    }

    /// The share of `directions` that no database covers.
    fn unknown_share(&self, directions: &[Direction]) -> f64 {
        let is_unknown = |&&direction: &&Direction| {
            let mut grids = self.statistics.databases.iter().map(|database| &database.grid);
            grids.all(|grid| grid.cover(direction, &grid.place(direction)) < 0.2)
        };
        directions.par_iter().filter(is_unknown).count() as f64 / directions.len().max(1) as f64
    }
}

/// With more directions than the regression takes, what it missed at each is interpolated.
/// `at_measured` has its rows at those of `all`, with the colouring.
fn add_remainder(
    estimate: &mut Estimate,
    directions: &[Direction],
    mut all: Measured,
    at_measured: &Array2<f32>,
) {
    let mut missed = &all.rows - at_measured;
    all.keep_band(&mut missed);
    all.rows = missed;
    let grid = Grid::new(&all.directions);
    let remainders = all.interpolated(&grid, directions).rows;
    for (index, &direction) in directions.iter().enumerate() {
        let cover = grid.cover(direction, &grid.place(direction));
        estimate.ears.left.row_mut(index).scaled_add(cover, &remainders.row(index));
        estimate
            .ears
            .right
            .row_mut(index)
            .scaled_add(cover, &remainders.row(directions.len() + index));
    }
}

fn warn_of_doubts(
    sparse: &HrirSet,
    usable: &HrirSet,
    measured: &Measured,
    posterior: &Posterior,
    progress: &dyn Progress,
) {
    let count = usable.measurements().len();
    let unused = sparse.measurements().len() - count;
    if unused > 0 && count < MAX_MEASURED {
        progress.warn(&format!(
            "The model leaves out {unused} of the {} measurements, which repeat a direction, lie at \
             another distance or have a silent ear.",
            sparse.measurements().len()
        ));
    }
    if count < FEWEST_ADVISED {
        let given = if count == 1 { "Only one direction is" } else { "Only two directions are" };
        progress.warn(&format!(
            "{given} given, so the result is little more than the mean person in this colouring. \
             `pinna hrtf plan --given` says where to measure next."
        ));
    }
    if usable.distance_m() < NEAREST_FAR_FIELD_M {
        progress.warn(&format!(
            "The sources are only {:.2} m away, and the model knows far ones. Expect larger errors than it says.",
            usable.distance_m()
        ));
    }
    let offset_s = |index: usize| {
        f64::from(measured.rows[[index, LAG]] - posterior.prior[[index, LAG]]).abs() / RATE_HZ
    };
    let implausible: Vec<_> = (0..measured.directions.len())
        .filter(|&index| offset_s(index) > IMPLAUSIBLE_ITD_S)
        .collect();
    // In a large set, a few ITDs at the side are always misjudged.
    if 20 * implausible.len() >= measured.directions.len() {
        let direction = measured.directions[implausible[0]];
        progress.warn(&format!(
            "At {} of the directions the ITD does not fit: at azimuth {:.0}, elevation {:.0} it is {:.0} µs \
             from a usual head's. Check their angles, and that the responses still have their delays.",
            implausible.len(),
            direction.azimuth().0,
            direction.elevation().0,
            1e6 * offset_s(implausible[0])
        ));
    }
}

/// `[feature]`: what the smooth colouring misses of a loudspeaker's bass. People hardly differ there,
/// so all that the measurements have in common is the equipment's.
fn bass_colouring_db(posterior: &Posterior) -> Array1<f32> {
    let [whole_hz, none_hz] = EQUIPMENT_ONLY_HZ;
    let share =
        |bin: usize| ((none_hz - bin as f64 * BIN_HZ) / (none_hz - whole_hz)).clamp(0.0, 1.0);
    let common_db = posterior.residuals.mean_axis(Axis(0)).expect("there is a row");
    common_db * Array1::from_shape_fn(FEATURES, |bin| share(bin) as f32)
}

fn note_colouring(posterior: &Posterior, measured: &Measured, progress: &dyn Progress) {
    let colouring_db = posterior.colouring_db.slice(s![measured.band()]);
    progress.note(&format!(
        "A colouring of {:.1} dB RMS and a level of {:+.1} dB were taken out.",
        colouring_db.std(0.0),
        colouring_db.mean().unwrap_or(0.0)
    ));
}
