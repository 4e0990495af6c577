//! People in one common form.

use std::ops::Range;
use std::path::Path;

use ndarray::{Array1, Array2, Axis};
use pinna_dsp::{Ears, SampleRate};
use pinna_family::{Array, ArrayFile};
use pinna_files::FileError;
use pinna_hrtf::{Direction, HrirSet, SphericalMesh};
use serde::{Deserialize, Serialize};

use super::Person;

const MAX_DIRECTIONS: usize = 1600;
const SIZES: [usize; 2] = [64, 256];

/// The directions, rate and transform size that everyone is brought to.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Ordered so that any first few are spread out.
    pub(super) directions: Vec<Direction>,
    pub(super) mesh: SphericalMesh,
    pub(super) rate: SampleRate,
    pub(super) size: usize,
    taps: usize,
    distance_m: f64,
}

impl Layout {
    /// That of `set`, with at most 1600 directions, 48 kHz and 256 points.
    pub fn like(set: &HrirSet) -> Self {
        let set = set.subset(&set.distinct_directions()).expect("a set has a direction");
        let (rate, all) = (set.rate().min(SampleRate::HZ_48000), set.directions());
        let taps = rate.samples(set.rate().seconds(set.length())).max(SIZES[0]);
        let directions = set.spread(MAX_DIRECTIONS).into_iter().map(|index| all[index]).collect();
        Self::new(directions, rate, taps, set.distance_m()).expect("a set has a direction")
    }

    fn new(
        directions: Vec<Direction>,
        rate: SampleRate,
        taps: usize,
        distance_m: f64,
    ) -> Option<Self> {
        let size = taps.next_multiple_of(2).clamp(SIZES[0], SIZES[1]);
        Some(Self {
            mesh: SphericalMesh::new(&directions)?,
            directions,
            rate,
            size,
            taps,
            distance_m,
        })
    }

    /// The length of the responses that it was taken from, at its rate.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// The grid.
    pub fn directions(&self) -> &[Direction] {
        &self.directions
    }

    /// The common rate.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// Of the sources, in metres.
    pub fn distance_m(&self) -> f64 {
        self.distance_m
    }

    /// Values in one person.
    pub fn values(&self) -> usize {
        2 * self.directions.len() * (self.bins() + 1)
    }

    pub(super) fn spread(&self, most: usize) -> Vec<usize> {
        (0..self.directions.len().min(most)).collect()
    }

    pub(super) fn bins(&self) -> usize {
        self.size / 2 + 1
    }

    pub(super) fn bin_hz(&self) -> f32 {
        self.rate.hz() as f32 / self.size as f32
    }

    /// From 1 to 18.5 kHz, where the ear shapes the sound and the loudspeaker does not.
    pub(super) fn telling_bins(&self) -> Range<usize> {
        let [low, high] = [1000.0, 18_500.0].map(|hz| (hz / self.bin_hz()).ceil() as usize);
        low..high.min(self.bins())
    }

    /// `[bin out, bin in]`: a Gaussian with this deviation.
    pub(super) fn smoothing(&self, width_hz: f32) -> Array2<f32> {
        gaussian(self.bins(), width_hz / self.bin_hz())
    }
}

/// A square matrix whose rows sum to 1.
pub(super) fn gaussian(size: usize, deviation: f32) -> Array2<f32> {
    let weight = |(a, b): (usize, usize)| {
        Some(a.abs_diff(b) as f32 / deviation)
            .filter(|&steps| steps < 4.0)
            .map_or(0.0, |steps| (-0.5 * steps * steps).exp())
    };
    let weights = Array2::from_shape_fn((size, size), weight);
    &weights / &weights.sum_axis(Axis(1)).insert_axis(Axis(1))
}

/// At least one person.
#[derive(Clone, Debug)]
pub struct Population {
    layout: Layout,
    people: Vec<Person>,
    mean: Person,
}

#[derive(Serialize, Deserialize)]
struct Header {
    /// Unit vectors.
    directions: Vec<[f64; 3]>,
    sample_rate: u32,
    taps: usize,
    distance_m: f64,
    people: usize,
}

impl Population {
    /// `None` without people, or if one was made for another layout.
    pub fn new(layout: Layout, people: Vec<Person>) -> Option<Self> {
        let (shape, count) = ((layout.directions.len(), layout.bins() + 1), people.len() as f32);
        if people.is_empty() || people.iter().any(|person| person.ears.left.dim() != shape) {
            return None;
        }
        let ear = people
            .iter()
            .flat_map(|person| person.ears.as_ref())
            .fold(Array2::<f32>::zeros(shape), |sum, ear| sum + ear)
            / (2.0 * count);
        let delays =
            people.iter().fold(Array1::<f32>::zeros(shape.0), |sum, person| sum + &person.delays)
                / count;
        Some(Self { layout, people, mean: Person { ears: Ears::new(ear.clone(), ear), delays } })
    }

    /// The people at `indices`. `None` if there are none or one is missing.
    pub fn subset(&self, indices: &[usize]) -> Option<Self> {
        Self::new(
            self.layout.clone(),
            indices.iter().map(|&index| self.people.get(index).cloned()).collect::<Option<_>>()?,
        )
    }

    /// Their common form.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// In the order given.
    pub fn people(&self) -> &[Person] {
        &self.people
    }

    /// The mean over all ears, in dB.
    pub fn mean(&self) -> &Person {
        &self.mean
    }

    /// Each person's left ear, then their right.
    pub(super) fn ears(&self) -> Vec<&Array2<f32>> {
        self.people.iter().flat_map(|person| person.ears.as_ref()).collect()
    }

    /// Replaces the file in one step.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let Layout { directions, rate, taps, distance_m, .. } = &self.layout;
        let (people, grid) = (self.people.len(), directions.len());
        let header = Header {
            directions: directions.iter().map(|at| at.vector()).collect(),
            sample_rate: rate.hz(),
            taps: *taps,
            distance_m: *distance_m,
            people,
        };
        let ears = Array {
            shape: vec![people, 2, grid, self.layout.bins() + 1],
            values: self.ears().into_iter().flatten().copied().collect(),
        };
        let delays = Array {
            shape: vec![people, grid],
            values: self.people.iter().flat_map(|person| &person.delays).copied().collect(),
        };
        ArrayFile::new(&header, [("ears".into(), ears), ("delays".into(), delays)].into())
            .write(path)
    }

    /// Refuses a file that is damaged.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let mut stored = ArrayFile::read(path)?;
        let Header { directions, sample_rate, taps, distance_m, people } = stored.header()?;
        let directions = directions.into_iter().map(Direction::from_vector).collect::<Option<_>>();
        let layout = directions
            .zip(SampleRate::new(sample_rate))
            .and_then(|(directions, rate)| Layout::new(directions, rate, taps, distance_m));
        let layout = layout.ok_or_else(|| stored.mismatch("directions"))?;
        let (grid, width) = (layout.directions.len(), layout.bins() + 1);
        let (ears, delays) =
            (stored.take("ears", people * layout.values())?, stored.take("delays", people * grid)?);
        let person = |(ears, delays): (&[f32], &[f32])| Person {
            ears: Ears::new(0, grid * width).map(|first| {
                Array2::from_shape_fn((grid, width), |(row, feature)| {
                    ears[first + row * width + feature]
                })
            }),
            delays: delays.to_vec().into(),
        };
        let people = ears.chunks(layout.values()).zip(delays.chunks(grid)).map(person).collect();
        Self::new(layout, people).ok_or_else(|| stored.mismatch("ears"))
    }
}
