//! NumPy's arrays as Pinna's, and audio files.

use std::path::PathBuf;

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pinna_dsp::{AudioOutput, Binaural, SampleRate};
use pinna_family::Array;
use pinna_hrtf::{Degrees, Direction};
use pyo3::prelude::*;

use crate::call::{Error, Outcome, call};

/// Single-precision values, which are copied on the way in and moved on the way out.
#[derive(Clone)]
pub struct Values(pub Array);

impl<'py> FromPyObject<'_, 'py> for Values {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array: PyReadonlyArrayDyn<f32> = object.extract()?;
        let view = array.as_array();
        let values =
            view.as_slice().map_or_else(|| view.iter().copied().collect(), <[f32]>::to_vec);
        Ok(Self(Array { shape: array.shape().into(), values }))
    }
}

impl<'py> IntoPyObject<'py> for Values {
    type Target = PyArrayDyn<f32>;
    type Output = Bound<'py, PyArrayDyn<f32>>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyArray1::from_vec(py, self.0.values).reshape(self.0.shape)
    }
}

impl Values {
    /// `[outer..., sample]` from its rows in order. Shorter ones end in zeros.
    pub fn of_rows(outer: &[usize], rows: &[&[f32]]) -> Self {
        let length = rows.iter().map(|row| row.len()).max().unwrap_or(0);
        let mut values = Vec::with_capacity(rows.len() * length);
        for (index, row) in rows.iter().enumerate() {
            values.extend_from_slice(row);
            values.resize((index + 1) * length, 0.0);
        }
        Self(Array { shape: [outer, &[length]].concat(), values })
    }

    /// `[channel, sample]`.
    pub fn of_channels(channels: &[Vec<f32>]) -> Self {
        Self::of_rows(&[channels.len()], &channels.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    /// `[item, ear, sample]`.
    pub fn of_ears<'a>(items: impl Iterator<Item = &'a pinna_dsp::Ears<Vec<f32>>>) -> Self {
        let rows: Vec<&[f32]> = items.flat_map(|ears| [&ears.left[..], &ears.right[..]]).collect();
        Self::of_rows(&[rows.len() / 2, 2], &rows)
    }

    /// `[ear, sample]`.
    pub fn of_sound(sound: &Binaural) -> Self {
        Self::of_rows(&[2], &[&sound.ears.left, &sound.ears.right])
    }

    /// The runs along its last axis.
    pub fn rows(&self) -> std::slice::Chunks<'_, f32> {
        self.0.values.chunks(self.0.shape.last().map_or(1, |&length| length.max(1)))
    }
}

pub fn rate_of(hz: u32) -> PyResult<SampleRate> {
    let (least, most) = SampleRate::RANGE_HZ.into_inner();
    SampleRate::new(hz).ok_or_else(|| {
        Error::new_err(format!("the sample rate is {hz} Hz; it must lie from {least} to {most}"))
    })
}

pub fn direction_of([azimuth, elevation]: [f64; 2]) -> Outcome<Direction> {
    Ok(Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))?)
}

pub fn angles_of(direction: Direction) -> [f64; 2] {
    [direction.azimuth().0, direction.elevation().0]
}

/// The one of `all` that has this name. `what` is the argument's.
pub fn named<T: Copy>(
    all: &[T],
    name: fn(T) -> &'static str,
    what: &str,
    given: &str,
) -> Outcome<T> {
    let found = all.iter().copied().find(|&item| name(item).eq_ignore_ascii_case(given));
    let known: Vec<_> = all.iter().map(|&item| name(item)).collect();
    Ok(found.ok_or_else(|| format!("`{what}` is `{given}`; choose from {}", known.join(", ")))?)
}

/// `[channel, sample]`, and the rate.
#[pyfunction]
pub fn read_audio(py: Python, path: PathBuf) -> PyResult<(Values, u32)> {
    call(py, move |_| {
        let recording = pinna_dsp::read_audio(&path)?;
        let channels = (0..recording.channels()).filter_map(|index| recording.channel(index));
        let channels: Vec<_> = channels.map(|sound| sound.samples).collect();
        Ok((Values::of_channels(&channels), recording.rate().hz()))
    })
}

#[pyfunction]
pub fn write_audio(py: Python, path: PathBuf, audio: Values, hz: u32) -> PyResult<()> {
    let rate = rate_of(hz)?;
    call(py, move |_| {
        Ok(AudioOutput::new(&path).write(&audio.rows().collect::<Vec<_>>(), rate).map(drop)?)
    })
}
