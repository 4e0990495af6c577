//! The flags that say how many pascals a sample stands for.

use std::path::{Path, PathBuf};

use clap::ArgGroup;
use pinna_dsp::read_channels;
use pinna_files::FileError;
use pinna_quality::MODEL_RATE;
use pinna_quality::psycho::{Calibration, Calibrator};

use crate::flags::within;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("scale").required(true)))]
pub struct CalibrationFlags {
    /// The pascals that a sample of 1 (full scale) stands for
    #[arg(long, value_name = "X", group = "scale", allow_hyphen_values = true, value_parser = within(1e-9..=1e9))]
    pa_per_unit: Option<f64>,
    /// A recording of a calibrator at the same gain; give one in all, or one for each channel
    #[arg(long, value_name = "AUDIO", group = "scale")]
    pub calibrator: Vec<PathBuf>,
    /// The calibrator's level in dB SPL
    #[arg(long, value_name = "DB", default_value_t = 94.0, conflicts_with = "pa_per_unit", value_parser = within(20.0..=170.0))]
    calibrator_db: f64,
}

impl CalibrationFlags {
    /// For each of the `channels`, the pascals that a sample of 1 stands for.
    pub fn factors(&self, channels: usize, notes: &mut Vec<String>) -> Result<Vec<f64>, FileError> {
        let Some(last_path) = self.calibrator.last() else {
            return Ok(self.pa_per_unit.map_or(Vec::new(), |factor| vec![factor; channels]));
        };
        let mut calibrators = Vec::new();
        for path in &self.calibrator {
            calibrators.push(self.read_calibrator(path, notes)?);
        }
        let calibration = Calibration::new(&calibrators, channels)
            .map_err(|error| FileError::unsupported(last_path, error.to_string()))?;
        if calibration.is_from_strongest_channel {
            notes
                .push("The calibrator's strongest channel sets the scale for all channels.".into());
        }
        Ok(calibration.pa_per_unit)
    }

    fn read_calibrator(
        &self,
        path: &Path,
        notes: &mut Vec<String>,
    ) -> Result<Calibrator, FileError> {
        let (channels, _) = read_channels(path, MODEL_RATE)?;
        let calibrator = Calibrator::new(&channels, self.calibrator_db).map_err(|_| {
            FileError::unsupported(path, "the calibrator recording is silent; record it again")
        })?;
        if !calibrator.is_steady() {
            notes.push(format!(
                "{} is not a steady tone, so the scale may be wrong; cut it to where the calibrator \
                 sounds.",
                path.display()
            ));
        }
        Ok(calibrator)
    }
}
