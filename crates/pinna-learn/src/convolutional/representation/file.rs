//! A fitted representation as a file.

use std::path::Path;

use pinna_dsp::{SampleRate, Sound};
use pinna_family::{Array, ArrayFile, Arrays};
use pinna_files::FileError;
use serde::{Deserialize, Serialize};

use super::polar::{self, Polar};
use super::relative::{self, Relative};
use super::{Planes, Representation};
use crate::convolutional::architecture::Architecture;
use crate::convolutional::config::RepresentationConfig;
use crate::convolutional::tuning::RepresentationTuning;

const DRY: &str = "dry";
const WEIGHTS: &str = "weights";

#[derive(Serialize, Deserialize)]
struct Header {
    config: RepresentationConfig,
    #[serde(default, skip_serializing_if = "RepresentationTuning::is_default")]
    tuning: RepresentationTuning,
    sample_rate: u32,
    dry_samples: usize,
    statistics: Statistics,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Statistics {
    Polar(polar::Statistics),
    Relative(relative::Statistics),
    RelativeToAnySound(relative::Statistics),
}

impl Representation {
    /// Replaces the file in one step.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        self.to_file().write(path)
    }

    /// Refuses a file that is damaged or was made for another architecture.
    pub fn read(path: &Path, architecture: &Architecture) -> Result<Self, FileError> {
        Self::from_file(ArrayFile::read(path)?, architecture)
    }

    pub(crate) fn to_file(&self) -> ArrayFile {
        let statistics = match &self.planes {
            Planes::Polar(polar) => Statistics::Polar(polar.statistics),
            Planes::Relative(relative) if relative.takes_any_sound => {
                Statistics::RelativeToAnySound(relative.statistics.clone())
            }
            Planes::Relative(relative) => Statistics::Relative(relative.statistics.clone()),
        };
        let header = Header {
            config: self.config.clone(),
            tuning: self.tuning,
            sample_rate: self.dry.rate.hz(),
            dry_samples: self.dry.samples.len(),
            statistics,
        };
        let mut arrays = Arrays::from([(DRY.into(), Array::vector(self.dry.samples.clone()))]);
        if let Some(weights) = self.cell_weights() {
            let shape = vec![self.config.bins, self.config.frames];
            arrays.insert(WEIGHTS.into(), Array { shape, values: weights.into() });
        }
        ArrayFile::new(&header, arrays)
    }

    pub(crate) fn from_file(
        mut file: ArrayFile,
        architecture: &Architecture,
    ) -> Result<Self, FileError> {
        let Header { config, tuning, sample_rate, dry_samples, statistics } = file.header()?;
        if config != architecture.representation {
            return Err(file.mismatch("representation"));
        }
        let rate = SampleRate::new(sample_rate).ok_or_else(|| file.mismatch("sample_rate"))?;
        let dry = Sound { samples: file.take(DRY, dry_samples)?, rate };
        let takes_any_sound = matches!(statistics, Statistics::RelativeToAnySound(_));
        let planes = match statistics {
            Statistics::Polar(statistics) => Planes::Polar(Polar::new(&config, tuning, statistics)),
            Statistics::Relative(statistics) | Statistics::RelativeToAnySound(statistics) => {
                let weights = file.take(WEIGHTS, architecture.cells())?;
                let mut relative = Relative::new(&config, tuning, &dry, weights, statistics);
                relative.takes_any_sound = takes_any_sound;
                Planes::Relative(Box::new(relative))
            }
        };
        Ok(Self { config, tuning, dry, planes })
    }
}
