//! People in one common form, and their file.

use std::path::Path;

use ndarray::{Array1, Array2};
use pinna_dsp::{Ears, SampleRate};
use pinna_family::{Array, ArrayFile};
use pinna_files::FileError;
use pinna_hrtf::Direction;
use serde::{Deserialize, Serialize};

use super::{Layout, Person};

const EARS: &str = "ears";
const DELAYS: &str = "delays";

/// At least one person, all in one [`Layout`].
#[derive(Clone, Debug)]
pub struct Population {
    layout: Layout,
    people: Vec<Person>,
    mean: Person,
    /// With several databases, what was taken out of each one's gains to make them alike.
    pub(super) colourings_db: Vec<Array1<f32>>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    /// Unit vectors.
    directions: Vec<[f64; 3]>,
    sample_rate: u32,
    taps: usize,
    distance_m: f64,
    people: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    colourings_db: Vec<Vec<f32>>,
}

impl Header {
    fn layout(&self) -> Option<Layout> {
        let directions = self.directions.iter().copied().map(Direction::from_vector);
        let rate = SampleRate::new(self.sample_rate)?;
        Layout::new(directions.collect::<Option<_>>()?, rate, self.taps, self.distance_m)
    }
}

impl Population {
    /// `None` without people, or if one was made for another layout.
    pub fn new(layout: Layout, people: Vec<Person>) -> Option<Self> {
        let shape = (layout.directions.len(), layout.features());
        if people.is_empty() || people.iter().any(|person| person.ears.left.dim() != shape) {
            return None;
        }
        let mut ear = Array2::<f32>::zeros(shape);
        let mut delays = Array1::<f32>::zeros(layout.directions.len());
        for person in &people {
            ear += &person.ears.left;
            ear += &person.ears.right;
            delays += &person.delays;
        }
        let count = people.len() as f32;
        ear /= 2.0 * count;
        delays /= count;
        let mean = Person { ears: Ears::new(ear.clone(), ear), delays };
        Some(Self { layout, people, mean, colourings_db: Vec::new() })
    }

    /// The people at `indices`. `None` if there are none or one is missing.
    pub fn subset(&self, indices: &[usize]) -> Option<Self> {
        let people = indices.iter().map(|&index| self.people.get(index).cloned());
        let subset = Self::new(self.layout.clone(), people.collect::<Option<_>>()?)?;
        Some(Self { colourings_db: self.colourings_db.clone(), ..subset })
    }

    /// Their common form.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The people, in the order given.
    pub fn people(&self) -> &[Person] {
        &self.people
    }

    /// The mean over all ears, in dB.
    pub fn mean(&self) -> &Person {
        &self.mean
    }

    /// Either ear of the mean person.
    pub(super) fn mean_ear(&self) -> &Array2<f32> {
        &self.mean.ears.left
    }

    /// Each person's left ear, then their right.
    pub(super) fn ears(&self) -> Vec<&Array2<f32>> {
        self.people.iter().flat_map(|person| person.ears.as_ref()).collect()
    }

    /// Replaces the file in one step.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        self.to_file().write(path)
    }

    /// Refuses a file that is damaged.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::from_file(ArrayFile::read(path)?)
    }

    pub(super) fn to_file(&self) -> ArrayFile {
        let layout = &self.layout;
        let header = Header {
            directions: layout.directions.iter().map(|direction| direction.vector()).collect(),
            sample_rate: layout.rate().hz(),
            taps: layout.taps(),
            distance_m: layout.distance_m(),
            people: self.people.len(),
            colourings_db: self.colourings_db.iter().map(Array1::to_vec).collect(),
        };
        let ears = Array {
            shape: vec![self.people.len(), 2, layout.directions.len(), layout.features()],
            values: self.ears().into_iter().flatten().copied().collect(),
        };
        let delays = Array::from_rows(self.people.iter().map(|person| person.delays.to_vec()));
        ArrayFile::new(&header, [(EARS.into(), ears), (DELAYS.into(), delays)].into())
    }

    pub(super) fn from_file(mut file: ArrayFile) -> Result<Self, FileError> {
        let header: Header = file.header()?;
        let layout = header.layout().ok_or_else(|| file.mismatch("directions"))?;
        let directions = layout.directions.len();
        let ears = file.take(EARS, header.people.saturating_mul(layout.values()))?;
        let delays = file.take(DELAYS, header.people * directions)?;
        let ear = |values: &[f32]| {
            Array2::from_shape_vec((directions, layout.features()), values.to_vec())
                .expect("the number of values was checked")
        };
        let mut people = Vec::new();
        for (ears, delays) in ears.chunks(layout.values()).zip(delays.chunks(directions)) {
            let (left, right) = ears.split_at(ears.len() / 2);
            let ears = Ears::new(ear(left), ear(right));
            people.push(Person { ears, delays: delays.to_vec().into() });
        }
        if header.colourings_db.iter().any(|colouring| colouring.len() != layout.bins()) {
            return Err(file.mismatch("colourings_db"));
        }
        let population = Self::new(layout, people).ok_or_else(|| file.mismatch(EARS))?;
        let colourings_db = header.colourings_db.into_iter().map(Array1::from).collect();
        Ok(Self { colourings_db, ..population })
    }
}

/// The index of the same person's other ear, in a list like [`Population::ears`].
pub(super) fn other_ear(index: usize) -> usize {
    if index.is_multiple_of(2) { index + 1 } else { index - 1 }
}
