//! A listener's responses for many directions.

use std::path::Path;

use pinna_dsp::{Resampler, SampleRate, delayed, fade};
use pinna_files::FileError;
use rayon::prelude::*;

use crate::direction::dot;
use crate::hrir::onset;
use crate::{Direction, Hrir, sofa};

const KEMAR: &[u8] = include_bytes!("../../../data/MIT_KEMAR_normal_pinna.sofa");
const MAX_FILE_BYTES: u64 = 2 << 30;
/// The cosine of 0.01°. Closer directions are one direction.
const SAME_DIRECTION: f64 = 0.999_999_984_769;
/// Distances within this ratio belong to one sphere.
const SAME_DISTANCE: f64 = 1.02;
/// Samples of the lower rate that the resampler's ringing needs on each side of a response.
const RINGING: f64 = 24.0;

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
    measurements: Vec<Measurement>,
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

    /// Reads a SOFA file of impulse responses for two ears. Stored delays become part of the taps.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        sofa::parse(path, pinna_files::read_bytes(path, MAX_FILE_BYTES)?)
    }

    /// The built-in MIT KEMAR set (Gardner and Martin 1995): 710 directions, 512 taps at 44.1 kHz.
    pub fn kemar() -> Self {
        sofa::parse(Path::new("KEMAR"), KEMAR.to_vec()).expect("the built-in set is valid")
    }

    /// The SOFA file behind [`kemar`](Self::kemar).
    pub fn kemar_file() -> &'static [u8] {
        KEMAR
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
        let mut distances: Vec<f64> = self.measurements.iter().map(|m| m.distance_m).collect();
        distances.sort_by(f64::total_cmp);
        distances[distances.len() / 2]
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
        let all = &self.measurements;
        let same_sphere = |a: f64, b: f64| a.max(b) <= SAME_DISTANCE * a.min(b);
        let same_direction = |a: usize, b: usize| {
            dot(all[a].direction.vector(), all[b].direction.vector()) > SAME_DIRECTION
        };
        let mut has_spheres = false;
        let mut distinct = |indices: &mut dyn Iterator<Item = usize>| {
            let mut kept: Vec<usize> = Vec::new();
            for index in indices {
                match kept.iter().find(|&&other| same_direction(index, other)) {
                    Some(&twin) => {
                        has_spheres |= !same_sphere(all[twin].distance_m, all[index].distance_m)
                    }
                    None => kept.push(index),
                }
            }
            (kept, has_spheres)
        };
        let (kept, has_spheres) = distinct(&mut (0..all.len()));
        if !has_spheres {
            return kept;
        }
        let mut distances: Vec<f64> = all.iter().map(|m| m.distance_m).collect();
        distances.sort_by(f64::total_cmp);
        let spheres = distances.chunk_by(|&a, &b| same_sphere(a, b));
        let fullest = spheres.max_by_key(|sphere| sphere.len()).unwrap_or(&distances);
        let range = fullest[0]..=fullest[fullest.len() - 1];
        distinct(&mut (0..all.len()).filter(|&index| range.contains(&all[index].distance_m))).0
    }

    /// Indices of up to `count` directions spread evenly: the one nearest the front, then always
    /// the one farthest from those chosen.
    pub fn spread(&self, count: usize) -> Vec<usize> {
        let directions = self.directions();
        let mut closeness = vec![f64::NEG_INFINITY; directions.len()];
        let mut next = Direction::FRONT.nearest(directions.iter().copied());
        let mut chosen = Vec::new();
        while let Some(index) = next.filter(|_| chosen.len() < count) {
            chosen.push(index);
            for (closeness, direction) in closeness.iter_mut().zip(&directions) {
                *closeness = closeness.max(dot(direction.vector(), directions[index].vector()));
            }
            let open = (0..directions.len()).filter(|&other| closeness[other] <= SAME_DIRECTION);
            next = open.min_by(|&a, &b| closeness[a].total_cmp(&closeness[b]));
        }
        chosen
    }

    /// The same frequency responses at another rate. Responses that start at once gain a common
    /// delay of up to 24 samples of the lower rate, as cutting off the ringing would change the level.
    pub fn resampled(&self, rate: SampleRate) -> Self {
        if rate == self.rate() {
            return self.clone();
        }
        let old_over_new = f64::from(self.rate()) / f64::from(rate);
        let guard = (RINGING * old_over_new.max(1.0)).ceil() as usize;
        let ringing = (guard as f64 / old_over_new) as usize;
        let ears = self.measurements.iter().flat_map(|m| m.response.taps().as_ref());
        let lead = guard.saturating_sub(ears.map(|taps| onset(taps)).min().unwrap_or(0));
        let resample = |resampler: &mut Resampler, old: &Measurement| {
            let taps = old.response.taps().as_ref().map(|taps| {
                let padded = delayed(taps, lead as f64, lead + taps.len() + guard);
                let mut taps = resampler.process(&padded);
                taps.iter_mut().for_each(|tap| *tap *= old_over_new as f32);
                // Ringing that is cut off abruptly would leak into the weak bass.
                fade(&mut taps, ringing / 2, ringing / 2);
                taps
            });
            Measurement::new(old.direction, old.distance_m, Hrir::new(taps, rate))
        };
        let resampler = || Resampler::new(self.rate(), rate);
        Self { measurements: self.measurements.par_iter().map_init(resampler, resample).collect() }
    }
}
