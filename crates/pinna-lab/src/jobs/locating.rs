//! Opening a model that can locate.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_family::{Locator, Model};
use pinna_files::FileError;

use crate::device::guarded;
use crate::error::LabError;
use crate::lab::Lab;
use crate::registry::{BUILT_IN_LOCATOR, built_in_locator, names_built_in};
use crate::store::run::Run;

/// A trained model that locates and moves the source of any recording.
pub struct LocatingModel {
    model: Box<dyn Model>,
    device: Device,
    files: Vec<PathBuf>,
}

// A trained model is only ever read.
impl UnwindSafe for LocatingModel {}
impl RefUnwindSafe for LocatingModel {}

impl LocatingModel {
    /// The name of the one that is compiled in.
    pub const BUILT_IN: &str = BUILT_IN_LOCATOR;

    /// Calls `work` with the model's [`Locator`], and turns a failure of its device into an error.
    pub fn with_locator<T>(
        &self,
        work: impl FnOnce(&dyn Locator) -> Result<T, FileError>,
    ) -> Result<T, LabError> {
        let locator = self.model.locator().expect("it was checked when it was opened");
        guarded(&self.device, || Ok(work(locator)?))
    }

    /// The files of its run, which no output may replace.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

impl Lab {
    /// Opens [`LocatingModel::BUILT_IN`], or the first model that can locate of the finished run in
    /// the folder `run`.
    pub fn locating_model(&self, run: &Path, device: &Device) -> Result<LocatingModel, LabError> {
        if names_built_in(run, BUILT_IN_LOCATOR)? {
            let model = built_in_locator(device)
                .map_err(|error| LabError::of_family(error, BUILT_IN_LOCATOR, run))?;
            return Ok(LocatingModel { model, device: device.clone(), files: Vec::new() });
        }
        let run = Run::open_for_sound(&self.catalogue, run, device)?;
        for &registered in &run.config.models {
            let (model, _) = run.model_for_use(registered)?;
            if model.locator().is_some() {
                let files = run.directory.files();
                return Ok(LocatingModel {
                    model: model.into_inner(),
                    device: device.clone(),
                    files,
                });
            }
        }
        Err(run.directory.error(format!(
            "none of this run's models can locate; leave out --model to use {BUILT_IN_LOCATOR}, or \
             train one with `pinna run recording`"
        )))
    }
}
