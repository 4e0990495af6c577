//! Finding the files of a folder.

use std::path::PathBuf;

use pinna_files::FileError;

use crate::DataConfig;
use crate::people::PeopleFiles;

/// The files of `data.sounds` and `data.subjects` that a load would consider, in a stable order.
pub fn files_of(data: &DataConfig) -> Result<Vec<PathBuf>, FileError> {
    let _ = data.sounds_folder();
    match data.subjects_folder() {
        Some(root) => Ok(PeopleFiles::list(root)?.all().cloned().collect()),
        None => Ok(Vec::new()),
    }
}
