//! A temporary file that holds decoded data in place of memory.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use pinna_files::FileError;

/// A file without a name, which the system removes when the process ends in any way.
pub(crate) struct Spool {
    file: File,
    /// Held while the file's position is in use.
    position: Mutex<()>,
}

impl Spool {
    pub fn new() -> Result<Self, FileError> {
        Ok(Self { file: tempfile::tempfile().map_err(unwritable)?, position: Mutex::default() })
    }

    /// Stores `bytes`, and gives their offset.
    pub fn append(&self, bytes: &[u8]) -> Result<u64, FileError> {
        let _position = self.position.lock().unwrap_or_else(PoisonError::into_inner);
        let mut file = &self.file;
        let offset = file.seek(SeekFrom::End(0)).map_err(unwritable)?;
        file.write_all(bytes).map_err(unwritable)?;
        Ok(offset)
    }

    /// Reads `length` bytes that were appended. No other process can change the file, so only a
    /// failing disk can make this panic.
    pub fn read(&self, offset: u64, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.read_at(offset, &mut bytes).expect("the corpus's temporary file can be read back");
        bytes
    }

    /// Forked processes share the file's position, so it must not be used.
    #[cfg(unix)]
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.file, bytes, offset)
    }

    #[cfg(not(unix))]
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let _position = self.position.lock().unwrap_or_else(PoisonError::into_inner);
        (&self.file).seek(SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut &self.file, bytes)
    }
}

fn unwritable(error: std::io::Error) -> FileError {
    let problem = format!(
        "the decoded corpus cannot be kept in this temporary folder ({error}); make room in it, \
         or set TMPDIR to another folder"
    );
    FileError::unsupported(&std::env::temp_dir(), problem)
}
