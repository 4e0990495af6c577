//! The built-in lab's jobs, as functions and constructors.

use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_dsp::SampleRate;
use pinna_hrtf::Direction;

use crate::{
    Comparison, Config, Explorer, Export, Generated, Generation, Lab, LabError, Metrics,
    PathDistance, Progress, Repeat, Reproduction, RunOverview, Sweep, TestRequest, Validation,
    Validator,
};

/// [`Lab::evaluate`] with the built-in families.
pub fn evaluate(
    run: &Path,
    export: Option<&Export>,
    device: &Device,
    progress: &dyn Progress,
) -> Result<Metrics, LabError> {
    Lab::default().evaluate(run, export, device, progress)
}

/// [`Lab::generate`] with the built-in families.
pub fn generate(
    run: &Path,
    request: &Generation,
    output: &Path,
    progress: &dyn Progress,
) -> Result<Generated, LabError> {
    Lab::default().generate(run, request, output, progress)
}

/// [`Lab::make_listening_test`] with the built-in families.
pub fn make_listening_test(
    run: &Path,
    request: &TestRequest,
    out: &Path,
    progress: &dyn Progress,
) -> Result<PathBuf, LabError> {
    Lab::default().make_listening_test(run, request, out, progress)
}

/// [`Lab::path_distances`] with the built-in families.
pub fn path_distances(
    run: &Path,
    device: &Device,
    progress: &dyn Progress,
) -> Result<Vec<PathDistance>, LabError> {
    Lab::default().path_distances(run, device, progress)
}

/// [`Lab::reproduce`] with the built-in families.
pub fn reproduce(
    run: &Path,
    repeat: Repeat,
    device: &Device,
    progress: &dyn Progress,
) -> Result<Reproduction, LabError> {
    Lab::default().reproduce(run, repeat, device, progress)
}

impl Config {
    /// [`Lab::config`] with the built-in families.
    pub fn load(name_or_path: &Path, overrides: &[(String, String)]) -> Result<Self, LabError> {
        Lab::default().config(name_or_path, overrides)
    }
}

impl Comparison {
    /// [`Lab::compare`] with the built-in families.
    pub fn of(paths: &[impl AsRef<Path>]) -> Result<Self, LabError> {
        Lab::default().compare(paths)
    }
}

impl Explorer {
    /// [`Lab::explore`] with the built-in families.
    pub fn open(run: &Path, model: &str, rate: SampleRate) -> Result<Self, LabError> {
        Lab::default().explore(run, model, rate)
    }
}

impl RunOverview {
    /// [`Lab::overview`] with the built-in families.
    pub fn of(run: &Path) -> Result<Self, LabError> {
        Lab::default().overview(run)
    }
}

impl Sweep {
    /// [`Lab::plan_sweep`] with the built-in families.
    pub fn plan(
        config: &Path,
        overrides: &[(String, String)],
        grid: &[(String, String)],
        out: Option<&Path>,
    ) -> Result<Self, LabError> {
        Lab::default().plan_sweep(config, overrides, grid, out)
    }
}

impl Validator {
    /// [`Lab::validate_model`] with the built-in families.
    pub fn validate_model(
        run: &Path,
        model: Option<&str>,
        wanted: &[Direction],
        count: usize,
        device: &Device,
    ) -> Result<Validation, LabError> {
        Lab::default().validate_model(run, model, wanted, count, device)
    }
}
