//! A listener's responses for many directions.

use std::path::Path;

use pinna_dsp::SampleRate;
use pinna_files::FileError;
use rayon::prelude::*;

use crate::direction::dot;
use crate::{Direction, Hrir, SofaFile, ild_db};

/// The cosine of 0.01°. Closer directions are one direction.
const SAME_DIRECTION: f64 = 0.999_999_984_769;
/// Distances within this ratio belong to one sphere.
const SAME_DISTANCE: f64 = 1.02;
/// No coordinate of two such directions differs by more.
const SAME_COORDINATE: f64 = 1.8e-4;

/// One response and where its source stood.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// Towards the source.
    pub direction: Direction,
    /// To the source, in metres.
    pub distance_m: f64,
    /// What the ears received.
    pub response: Hrir,
}

impl Measurement {
    /// See the fields.
    pub fn new(direction: Direction, distance_m: f64, response: Hrir) -> Self {
        Self { direction, distance_m, response }
    }
}

/// Measurements that do not make a set.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidSet {
    /// There are none.
    #[error("there are no measurements")]
    Empty,
    /// One has another rate or length than the first.
    #[error("measurement {0} differs from the first in rate or length")]
    Uneven(usize),
    /// One holds NaN, an infinity or a value that no microphone gives.
    #[error("measurement {0} holds a sample that is not finite or is absurdly large")]
    NotFinite(usize),
    /// Every tap is zero.
    #[error("every response is silent")]
    Silent,
}

/// At least one measurement; all have one rate and one length.
#[derive(Clone, Debug, PartialEq)]
pub struct HrirSet {
    pub(crate) measurements: Vec<Measurement>,
}

impl HrirSet {
    /// Checks the measurements and keeps their order.
    pub fn new(measurements: Vec<Measurement>) -> Result<Self, InvalidSet> {
        let first = &measurements.first().ok_or(InvalidSet::Empty)?.response;
        let mut is_silent = true;
        for (index, Measurement { response, .. }) in measurements.iter().enumerate() {
            if (response.rate(), response.length()) != (first.rate(), first.length()) {
                return Err(InvalidSet::Uneven(index));
            }
            let taps = || response.taps().as_ref().into_iter().flatten();
            if !taps().all(|tap| tap.abs() < 1e10) {
                return Err(InvalidSet::NotFinite(index));
            }
            is_silent = is_silent && taps().all(|&tap| tap == 0.0);
        }
        if is_silent { Err(InvalidSet::Silent) } else { Ok(Self { measurements }) }
    }

    /// Reads a SOFA file; see [`SofaFile::set`].
    pub fn read(path: &Path) -> Result<Self, FileError> {
        SofaFile::open(path)?.set()
    }

    /// The built-in set; see [`SofaFile::kemar`].
    pub fn kemar() -> Self {
        SofaFile::kemar().set().expect("the built-in set is valid")
    }

    /// In stored order.
    pub fn measurements(&self) -> &[Measurement] {
        &self.measurements
    }

    /// In stored order.
    pub fn directions(&self) -> Vec<Direction> {
        self.measurements.iter().map(|measurement| measurement.direction).collect()
    }

    /// The rate of every response.
    pub fn rate(&self) -> SampleRate {
        self.measurements[0].response.rate()
    }

    /// Taps per ear.
    pub fn length(&self) -> usize {
        self.measurements[0].response.length()
    }

    /// The median distance of the sources, in metres.
    pub fn distance_m(&self) -> f64 {
        self.median_distance_m(&(0..self.measurements.len()).collect::<Vec<_>>())
    }

    pub(crate) fn median_distance_m(&self, indices: &[usize]) -> f64 {
        let mut distances: Vec<f64> =
            indices.iter().map(|&index| self.measurements[index].distance_m).collect();
        distances.sort_by(f64::total_cmp);
        distances[distances.len() / 2]
    }

    pub(crate) fn directions_of(&self, indices: &[usize]) -> Vec<Direction> {
        indices.iter().map(|&index| self.measurements[index].direction).collect()
    }

    pub(crate) fn positions(&self) -> Vec<(Direction, f64)> {
        self.measurements.iter().map(|m| (m.direction, m.distance_m)).collect()
    }

    /// The responses with sound in both ears.
    pub(crate) fn audible(&self) -> impl Iterator<Item = &Hrir> {
        self.measurements
            .iter()
            .map(|m| &m.response)
            .filter(|response| ild_db(response.taps()).is_some())
    }

    pub(crate) fn earliest_onset(&self) -> usize {
        self.audible().map(Hrir::onset).min().unwrap_or(0)
    }

    /// The same positions with new responses, which must share one rate and length.
    pub(crate) fn with_responses(&self, response: impl Fn(&Measurement) -> Hrir + Sync) -> Self {
        let changed =
            |old: &Measurement| Measurement::new(old.direction, old.distance_m, response(old));
        Self { measurements: self.measurements.par_iter().map(changed).collect() }
    }

    /// The measurements at `indices`, in that order. `None` if there are none or one is missing.
    pub fn subset(&self, indices: &[usize]) -> Option<Self> {
        let chosen = indices.iter().map(|&index| self.measurements.get(index).cloned());
        let measurements: Vec<_> = chosen.collect::<Option<_>>()?;
        (!measurements.is_empty()).then_some(Self { measurements })
    }

    /// Indices of one measurement for each direction. Of repeats the first is kept; of several
    /// spheres the one with most directions, and the largest of equals.
    pub fn distinct_directions(&self) -> Vec<usize> {
        self.spheres().into_iter().max_by_key(Vec::len).unwrap_or_default()
    }

    /// For each measured distance from the smallest up, the indices of its distinct directions.
    /// Unless some direction was measured at two distances, the set is one sphere, however uneven.
    pub fn spheres(&self) -> Vec<Vec<usize>> {
        let distance = |index: usize| self.measurements[index].distance_m;
        let mut indices: Vec<usize> = (0..self.measurements.len()).collect();
        let (distinct, repeats) = self.find_repeats(&indices);
        if repeats.iter().all(|&(first, again)| is_same_distance(distance(first), distance(again)))
        {
            return vec![distinct];
        }
        indices.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let (mut spheres, mut rest) = (Vec::new(), &indices[..]);
        while let Some(&smallest) = rest.first() {
            let count = rest
                .partition_point(|&index| is_same_distance(distance(smallest), distance(index)));
            let (sphere, larger) = rest.split_at(count.max(1));
            spheres.push(self.find_repeats(sphere).0);
            rest = larger;
        }
        spheres
    }

    /// The first of each direction among `indices`, in order, and each later one paired with an earlier.
    fn find_repeats(&self, indices: &[usize]) -> (Vec<usize>, Vec<(usize, usize)>) {
        // Along a slanting axis few directions of any grid lie level, so few pairs need comparing.
        let height =
            |index: usize| dot(self.measurements[index].direction.vector(), [0.36, 0.48, 0.8]);
        let mut sorted = indices.to_vec();
        sorted.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
        let (mut distinct, mut repeats) = (Vec::new(), Vec::new());
        for &index in indices {
            let start =
                sorted.partition_point(|&other| height(other) < height(index) - SAME_COORDINATE);
            let mut level = sorted[start..]
                .iter()
                .take_while(|&&other| height(other) <= height(index) + SAME_COORDINATE);
            let direction = self.measurements[index].direction;
            match level.find(|&&other| {
                other < index && is_same_direction(direction, self.measurements[other].direction)
            }) {
                Some(&earlier) => repeats.push((earlier, index)),
                None => distinct.push(index),
            }
        }
        distinct.sort_unstable();
        (distinct, repeats)
    }

    /// Indices of up to `count` directions spread evenly: the one nearest the front, then always
    /// the one farthest from those chosen.
    pub fn spread(&self, count: usize) -> Vec<usize> {
        spread(&self.directions(), count)
    }
}

impl Direction {
    /// As [`HrirSet::spread`], for any list of directions.
    pub fn spread(directions: &[Self], count: usize) -> Vec<usize> {
        spread(directions, count)
    }
}

/// See [`HrirSet::spread`].
pub(crate) fn spread(directions: &[Direction], count: usize) -> Vec<usize> {
    let mut closeness = vec![f64::NEG_INFINITY; directions.len()];
    let mut next = Direction::FRONT.nearest(directions.iter().copied());
    let mut chosen = Vec::new();
    while let Some(index) = next.filter(|_| chosen.len() < count) {
        chosen.push(index);
        for (closeness, direction) in closeness.iter_mut().zip(directions) {
            *closeness = closeness.max(dot(direction.vector(), directions[index].vector()));
        }
        let open = (0..directions.len()).filter(|&other| closeness[other] <= SAME_DIRECTION);
        next = open.min_by(|&a, &b| closeness[a].total_cmp(&closeness[b]));
    }
    chosen
}

pub(crate) fn is_same_direction(a: Direction, b: Direction) -> bool {
    dot(a.vector(), b.vector()) > SAME_DIRECTION
}

pub(crate) fn is_same_distance(a_m: f64, b_m: f64) -> bool {
    (a_m - b_m).abs() <= (SAME_DISTANCE - 1.0) * a_m.abs().min(b_m.abs())
}
