//! A temporary file that holds decoded data in place of memory.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use pinna_files::FileError;

/// A file without a name, which the system removes when the process ends in any way.
pub(crate) struct Spool(Mutex<File>);

impl Spool {
    pub fn new() -> Result<Self, FileError> {
        Ok(Self(Mutex::new(tempfile::tempfile().map_err(unwritable)?)))
    }

    /// Stores `bytes`, and gives their offset.
    pub fn append(&self, bytes: &[u8]) -> Result<u64, FileError> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = file.seek(SeekFrom::End(0)).map_err(unwritable)?;
        file.write_all(bytes).map_err(unwritable)?;
        Ok(offset)
    }

    /// Reads `length` bytes that were appended. No other process can change the file, so only a
    /// failing disk can make this panic.
    pub fn read(&self, offset: u64, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.read_exact(&mut bytes))
            .expect("the corpus's temporary file can be read back");
        bytes
    }
}

fn unwritable(error: std::io::Error) -> FileError {
    let problem = format!(
        "the decoded corpus cannot be kept in this temporary folder ({error}); make room in it, \
         or set TMPDIR to another folder"
    );
    FileError::unsupported(&std::env::temp_dir(), problem)
}
