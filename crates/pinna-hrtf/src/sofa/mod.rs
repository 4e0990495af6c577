//! SOFA files (AES69), which are netCDF-4 and so HDF5.

mod geometry;
mod hdf5;
mod read;
mod responses;
mod spectra;
mod storage;
mod write;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use pinna_dsp::{Ears, Sound};
use pinna_files::{FileError, guard_reader};

use crate::{Direction, HrirSet};
use read::text;
use responses::Delays;
use storage::unreadable;

const MAX_FILE_BYTES: u64 = 2 << 30;

/// An open SOFA file of any convention.
pub struct SofaFile {
    path: PathBuf,
    file: hdf5_pure::File,
    attributes: HashMap<String, hdf5_pure::AttrValue>,
    variables: Vec<String>,
}

/// The size of what a file stores.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contents {
    /// Measurements, times emitters where each has data of its own. Repeats are counted.
    pub directions: usize,
    /// Microphones.
    pub receivers: usize,
    /// Taps, frequencies or filter coefficients for each receiver.
    pub length: usize,
    /// In Hz. Transfer functions have none.
    pub sample_rate: Option<f64>,
    /// Whether any of `Data.Delay` is other than zero.
    pub has_delays: bool,
}

/// What the receivers got from one source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reception {
    /// Towards the source, unless the file's geometry gives no direction.
    pub direction: Option<Direction>,
    /// An impulse response for each receiver. All have one length.
    pub responses: Vec<Sound>,
}

impl SofaFile {
    /// Reads the file into memory.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        Self::from_bytes(path, pinna_files::read_bytes(path, MAX_FILE_BYTES)?)
    }

    /// The built-in MIT KEMAR set (Gardner and Martin 1995): 710 directions, 512 taps at 44.1 kHz.
    pub fn kemar() -> Self {
        Self::from_bytes(Path::new("KEMAR"), pinna_builtin::KEMAR_SOFA.to_vec())
            .expect("the built-in set is valid")
    }

    /// The file behind [`kemar`](Self::kemar).
    pub fn kemar_bytes() -> &'static [u8] {
        pinna_builtin::KEMAR_SOFA
    }

    fn from_bytes(path: &Path, bytes: Vec<u8>) -> Result<Self, FileError> {
        if !hdf5_pure::is_hdf5_bytes(&bytes) {
            let problem = "this is not a SOFA file (it lacks the netCDF-4/HDF5 signature); \
                           choose a .sofa file, or download this one again";
            return Err(FileError::malformed(path, problem));
        }
        guard_reader(path, || {
            let file =
                hdf5_pure::File::from_bytes(bytes).map_err(|error| unreadable(path, error))?;
            let variables = file.root().datasets().map_err(|error| unreadable(path, error))?;
            // Attributes only describe, so a file whose attributes cannot be read is still usable.
            let attributes = file.root().attrs().unwrap_or_default();
            Ok(Self { path: path.into(), file, attributes, variables })
        })
    }

    /// Where it was read from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A global attribute's text, such as that of `SOFAConventions` or `License`.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        text(self.attributes.get(name))
    }

    /// Works also for a file that holds no set for two ears.
    pub fn contents(&self) -> Result<Contents, FileError> {
        guard_reader(&self.path, || {
            let optional = |name| {
                self.has(name)
                    .then(|| self.numbers(name))
                    .transpose()
                    .map(Option::unwrap_or_default)
            };
            let layout = self.layout()?;
            Ok(Contents {
                directions: layout.measurements * layout.emitters,
                receivers: layout.receivers,
                length: layout.length,
                sample_rate: optional("Data.SamplingRate")?.first().copied(),
                has_delays: optional("Data.Delay")?.iter().any(|&delay| delay != 0.0),
            })
        })
    }

    /// Each source's direction and distance in metres, as the listener has them, in stored order.
    pub fn positions(&self) -> Result<Vec<(Direction, f64)>, FileError> {
        guard_reader(&self.path, || self.sources(self.layout()?))
    }

    /// Impulse responses, transfer functions or second-order sections for two ears, as impulse
    /// responses. Stored delays become part of the taps. Any other content is
    /// [`FileError::Unsupported`].
    pub fn set(&self) -> Result<HrirSet, FileError> {
        guard_reader(&self.path, || self.responses(Delays::Applied))
    }

    /// As [`set`](Self::set), but without the stored delays, as some other programs read a file.
    pub fn set_without_delays(&self) -> Result<HrirSet, FileError> {
        guard_reader(&self.path, || self.responses(Delays::Ignored))
    }

    /// As [`set`](Self::set), for any number of receivers.
    pub fn receptions(&self) -> Result<Vec<Reception>, FileError> {
        guard_reader(&self.path, || {
            let layout = self.layout()?;
            let sources = self.sources(layout).unwrap_or_default();
            let reception = |(index, responses)| Reception {
                direction: sources.get(index).map(|source: &(Direction, f64)| source.0),
                responses,
            };
            Ok(self
                .receivers_responses(layout, Delays::Applied)?
                .into_iter()
                .enumerate()
                .map(reception)
                .collect())
        })
    }

    /// How far to the left the file puts receivers 0 and 1, in metres.
    pub(crate) fn ear_offsets_m(&self) -> Option<Ears<f64>> {
        let ears = guard_reader(&self.path, || self.points("ReceiverPosition", 2)).ok()?;
        Some(Ears::new(ears[0][1], ears[1][1]))
    }
}

impl std::fmt::Debug for SofaFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "SofaFile({})", self.path.display())
    }
}
