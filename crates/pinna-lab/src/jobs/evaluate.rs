use std::path::Path;

use pinna_compute::Device;

use crate::device::guarded;
use crate::error::LabError;
use crate::lab::Lab;
use crate::progress::Progress;
use crate::stages::score::{Export, score};
use crate::store::metrics::Metrics;
use crate::store::run::Run;

impl Lab {
    /// Scores the finished run in `run` again, without changing it, and optionally writes the audio.
    pub fn evaluate(
        &self,
        run: &Path,
        export: Option<&Export>,
        device: &Device,
        progress: &dyn Progress,
    ) -> Result<Metrics, LabError> {
        let run = Run::open(&self.catalogue, run, device)?;
        guarded(device, || score(&run, export, progress))
    }
}
