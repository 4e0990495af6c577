//! A variable's values, however HDF5 stores them.

use std::path::Path;

use hdf5_pure::{Error, FormatError};
use hdf5_reader::{Datatype, Hdf5File};
use pinna_files::FileError;

use super::SofaFile;

impl SofaFile {
    /// The values of a variable that hdf5-pure has refused with `error`. A second reader has SZIP,
    /// N-bit, LZ4, a checksum under a shuffle, and the chunks of HDF5 2.
    pub(super) fn values_after(&self, error: Error, name: &str) -> Result<Vec<f64>, FileError> {
        let is_storage = matches!(
            error,
            Error::Format(
                FormatError::UnsupportedFilter(_)
                    | FormatError::FilterError(_)
                    | FormatError::InvalidLayoutVersion(_)
            )
        );
        let read = || {
            let variable = Hdf5File::from_bytes(self.file.as_bytes()).ok()?.dataset(name).ok()?;
            let bytes = variable.read_native_bytes().ok()?;
            match variable.dtype() {
                Datatype::FloatingPoint { size: 8, .. } => {
                    Some(bytes.as_chunks().0.iter().map(|&word| f64::from_ne_bytes(word)).collect())
                }
                Datatype::FloatingPoint { size: 4, .. } => Some(
                    bytes
                        .as_chunks()
                        .0
                        .iter()
                        .map(|&word| f32::from_ne_bytes(word).into())
                        .collect(),
                ),
                _ => None,
            }
        };
        is_storage.then(read).flatten().ok_or_else(|| unreadable(&self.path, error))
    }
}

/// Names the storage that is not read, or else calls the file damaged.
pub(super) fn unreadable(path: &Path, error: Error) -> FileError {
    let storage = match &error {
        Error::Format(FormatError::UnsupportedFilter(id)) => match id {
            4 => "SZIP compression".into(),
            307 => "bzip2 compression".into(),
            32_001 | 32_026 => "Blosc compression".into(),
            32_013 => "ZFP compression".into(),
            32_015 => "Zstandard compression".into(),
            _ => format!("HDF5's filter {id}"),
        },
        Error::Format(FormatError::InvalidLayoutVersion(version @ 1..=9)) => {
            format!("version {version} of HDF5's data layout")
        }
        Error::Format(
            FormatError::UnsupportedVirtualLayout | FormatError::UnsupportedExternalStorage,
        ) => "data that lies in other files".into(),
        _ => {
            let problem =
                format!("the SOFA file is cut off or damaged ({error}); copy or download it again");
            return FileError::malformed(path, problem);
        }
    };
    let problem = format!(
        "it uses {storage}, which Pinna does not read; store it again with `h5repack -f GZIP=4 IN OUT`"
    );
    FileError::unsupported(path, problem)
}
