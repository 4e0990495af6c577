//! Files, pipes and standard input, all of which can be read more than once and in any order.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use crate::FileError;

/// A pipe can be read only once, so what came through each is kept in a nameless file.
static SPOOLED: Mutex<BTreeMap<PathBuf, Arc<File>>> = Mutex::new(BTreeMap::new());

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A stretch of an input's bytes. Each clone has a position of its own.
#[derive(Clone, Debug)]
pub struct Input {
    file: Arc<File>,
    /// In the whole file.
    span: Range<u64>,
    /// From the span's start.
    position: u64,
}

impl Input {
    /// Opens a file or a pipe, or standard input for `-`. A pipe is first read to its end.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let open = || {
            let file = if is_pipe(path) { spooled(path)? } else { Arc::new(File::open(path)?) };
            let metadata = file.metadata()?;
            if metadata.is_dir() {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            Ok(Self { file, span: 0..metadata.len(), position: 0 })
        };
        open().map_err(|source| FileError::read(path, source))
    }

    /// How many bytes it has.
    pub fn size(&self) -> u64 {
        self.span.end - self.span.start
    }

    /// The part of it within `range`, as far as that exists.
    pub fn part(&self, range: Range<u64>) -> Self {
        let start = self.span.start + range.start.min(self.size());
        let end = self.span.start + range.end.min(self.size());
        Self { file: self.file.clone(), span: start..end.max(start), position: 0 }
    }

    /// The `count` bytes from `start` on, or as many of them as there are.
    pub fn bytes_at(&self, start: u64, count: usize) -> io::Result<Vec<u8>> {
        let mut part = self.part(start..start.saturating_add(count as u64));
        let mut bytes = vec![0; part.size() as usize];
        part.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.size().saturating_sub(self.position);
        if left == 0 {
            return Ok(0);
        }
        let wanted = left.min(buffer.len() as u64) as usize;
        let offset = self.span.start + self.position;
        #[cfg(unix)]
        let count =
            std::os::unix::fs::FileExt::read_at(&*self.file, &mut buffer[..wanted], offset)?;
        #[cfg(windows)]
        let count =
            std::os::windows::fs::FileExt::seek_read(&*self.file, &mut buffer[..wanted], offset)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.size().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

fn is_pipe(path: &Path) -> bool {
    #[cfg(unix)]
    if let Ok(metadata) = path.metadata()
        && std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type())
    {
        return true;
    }
    is_standard_stream(path)
}

fn spooled(path: &Path) -> io::Result<Arc<File>> {
    let mut spooled = SPOOLED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(file) = spooled.get(path) {
        return Ok(file.clone());
    }
    let mut file = tempfile::tempfile()?;
    if !is_standard_stream(path) {
        io::copy(&mut File::open(path)?, &mut file)?;
    } else if io::stdin().is_terminal() {
        return Err(io::Error::other("`-` is standard input, and nothing is piped into it"));
    } else {
        io::copy(&mut io::stdin().lock(), &mut file)?;
    }
    Ok(spooled.entry(path.into()).or_insert(Arc::new(file)).clone())
}
