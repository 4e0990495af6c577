//! HRTF sets.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use pinna_dsp::{Ears, SampleRate};
use pinna_hrtf::{Direction, Domain, Hrir, HrirSet, Interpolator, Measurement, Method, SofaFile};
use pinna_lab::{Colouring, Lab, Progress, Subjects};
use pinna_render::RoomSimulator;
use pyo3::prelude::*;

use crate::arrays::{Values, angles_of, direction_of, named, rate_of};
use crate::call::{Outcome, call};
use crate::idle_pools::locked;

/// A set at one rate, with its interpolator.
pub struct Prepared {
    pub set: HrirSet,
    pub interpolator: Arc<Interpolator>,
    method: Method,
    simulator: OnceLock<RoomSimulator>,
}

impl Prepared {
    pub fn simulator(&self) -> RoomSimulator {
        let make = || RoomSimulator::binaural(&self.set, self.interpolator.clone());
        self.simulator.get_or_init(make).clone()
    }
}

#[pyclass(frozen, from_py_object, module = "pinna._native")]
#[derive(Clone)]
pub struct Set {
    set: Arc<HrirSet>,
    /// The file whose licence and credits it inherits.
    origin: Option<Arc<SofaFile>>,
    /// The last one, as making it takes far longer than rendering a short sound.
    prepared: Arc<Mutex<Option<Arc<Prepared>>>>,
}

impl Set {
    fn of(set: HrirSet, origin: Option<Arc<SofaFile>>) -> Self {
        Self { set: Arc::new(set), origin, prepared: Arc::default() }
    }

    pub fn own_rate(&self) -> SampleRate {
        self.set.rate()
    }

    pub fn prepared(&self, rate: SampleRate, method: &str) -> Outcome<Arc<Prepared>> {
        let method = named(Method::ALL, Method::name, "method", method)?;
        let last = locked(&self.prepared).clone();
        if let Some(last) = last.filter(|last| (last.set.rate(), last.method) == (rate, method)) {
            return Ok(last);
        }
        let set = self.set.resampled(rate);
        let interpolator = Arc::new(Interpolator::new(&set, method, Domain::best_for(&set)));
        let prepared = Arc::new(Prepared { set, interpolator, method, simulator: OnceLock::new() });
        *locked(&self.prepared) = Some(prepared.clone());
        Ok(prepared)
    }
}

/// From rows of azimuth, elevation and distance.
fn positions_of(rows: &[[f64; 3]]) -> Outcome<Vec<(Direction, f64)>> {
    rows.iter()
        .map(|&[azimuth, elevation, distance_m]| {
            Ok((direction_of([azimuth, elevation])?, distance_m))
        })
        .collect()
}

#[pymethods]
impl Set {
    /// `responses` are `[direction, ear, tap]`, with one of the `positions` each.
    #[new]
    fn new(py: Python, responses: Values, positions: Vec<[f64; 3]>, hz: u32) -> PyResult<Self> {
        let rate = rate_of(hz)?;
        call(py, move |_| {
            let rows: Vec<_> = responses.rows().collect();
            let measurement = |(&[left, right], (direction, distance_m)): (&[&[f32]; 2], _)| {
                Measurement::new(
                    direction,
                    distance_m,
                    Hrir::new(Ears::new(left.into(), right.into()), rate),
                )
            };
            let measurements =
                rows.as_chunks().0.iter().zip(positions_of(&positions)?).map(measurement);
            Ok(Self::of(HrirSet::new(measurements.collect())?, None))
        })
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        call(py, move |caller| {
            let is_built_in = path == Path::new("builtin:kemar");
            let file = if is_built_in { SofaFile::kemar() } else { SofaFile::open(&path)? };
            let set = file.set()?;
            set.reversal_warning(&path).iter().for_each(|warning| caller.warn(warning));
            Ok(Self::of(set, Some(Arc::new(file))))
        })
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let own = self.clone();
        call(py, move |_| Ok(own.set.write(&path, own.origin.as_deref(), "written from Python")?))
    }

    fn responses(&self) -> Values {
        Values::of_ears(self.set.measurements().iter().map(|at| at.response.taps()))
    }

    fn positions(&self) -> Vec<[f64; 3]> {
        let row = |at: &Measurement| {
            let [azimuth, elevation] = angles_of(at.direction);
            [azimuth, elevation, at.distance_m]
        };
        self.set.measurements().iter().map(row).collect()
    }

    fn rate(&self) -> u32 {
        self.set.rate().hz()
    }

    fn subset(&self, indices: Vec<usize>) -> Option<Self> {
        Some(Self::of(self.set.subset(&indices)?, self.origin.clone()))
    }

    fn resampled(&self, py: Python, hz: u32) -> PyResult<Self> {
        let (own, rate) = (self.clone(), rate_of(hz)?);
        call(py, move |_| Ok(Self::of(own.set.resampled(rate), own.origin)))
    }

    fn interpolate(&self, py: Python, positions: Vec<[f64; 3]>, method: String) -> PyResult<Self> {
        let own = self.clone();
        call(py, move |caller| {
            let positions = positions_of(&positions)?;
            let directions: Vec<_> = positions.iter().map(|&(direction, _)| direction).collect();
            own.set.gap_warning(&directions).iter().for_each(|warning| caller.warn(warning));
            let found = own
                .set
                .at_positions(&positions, &own.prepared(own.set.rate(), &method)?.interpolator);
            Ok(Self::of(
                found.ok_or("the interpolated responses are not finite; try another method")?,
                own.origin,
            ))
        })
    }

    /// With each direction's expected LSD, if the model gives one.
    fn complete(
        &self,
        py: Python,
        positions: Option<Vec<[f64; 3]>>,
        model: PathBuf,
        removes_colouring: bool,
    ) -> PyResult<(Self, Option<Vec<f64>>)> {
        let own = self.clone();
        call(py, move |caller| {
            let model = Lab::default().subjects(&model)?;
            Subjects::check(&own.set)
                .map_err(|problem| format!("the set cannot be completed: {problem}"))?;
            let positions = positions
                .map_or_else(|| Ok(model.positions_for(&own.set)), |rows| positions_of(&rows))?;
            let colouring = if removes_colouring { Colouring::Removed } else { Colouring::Kept };
            let completed = model.complete_with(&own.set, &positions, colouring, &**caller)?;
            Ok((Self::of(completed.set, own.origin), completed.expected_lsd_db))
        })
    }
}
