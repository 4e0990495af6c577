use std::io;
use std::path::{Path, PathBuf};

/// A file could not be read, understood or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// The operating system refused a read.
    #[error("cannot read {}: {source}; check the path and its permissions", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// The system's answer.
        source: io::Error,
    },
    /// The operating system refused a write.
    #[error(
        "cannot write {}: {source}; check that its folder exists, is writable and has room",
        path.display()
    )]
    Write {
        /// The file.
        path: PathBuf,
        /// The system's answer.
        source: io::Error,
    },
    /// The file is damaged, or holds something else than it should.
    #[error("{}: {problem}", path.display())]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The cause and the way out.
        problem: String,
    },
    /// The file is sound, but of a kind that cannot be used here.
    #[error("{}: {problem}", path.display())]
    Unsupported {
        /// The file.
        path: PathBuf,
        /// The cause and the way out.
        problem: String,
    },
    /// The file is over a stated limit.
    #[error("{}: {problem}", path.display())]
    TooLarge {
        /// The file.
        path: PathBuf,
        /// The size found, the limit and the way out.
        problem: String,
    },
    /// Writing would destroy something.
    #[error("{} {problem}; choose another name", path.display())]
    Occupied {
        /// The output.
        path: PathBuf,
        /// What is there now.
        problem: &'static str,
    },
}

impl FileError {
    /// See [`FileError::Read`].
    pub fn read(path: &Path, source: io::Error) -> Self {
        let path = path.into();
        Self::Read { path, source }
    }

    /// See [`FileError::Write`].
    pub fn write(path: &Path, source: io::Error) -> Self {
        let path = path.into();
        Self::Write { path, source }
    }

    /// See [`FileError::Malformed`].
    pub fn malformed(path: &Path, problem: impl Into<String>) -> Self {
        let (path, problem) = (path.into(), problem.into());
        Self::Malformed { path, problem }
    }

    /// See [`FileError::Unsupported`].
    pub fn unsupported(path: &Path, problem: impl Into<String>) -> Self {
        let (path, problem) = (path.into(), problem.into());
        Self::Unsupported { path, problem }
    }

    /// See [`FileError::TooLarge`].
    pub fn too_large(path: &Path, problem: impl Into<String>) -> Self {
        let (path, problem) = (path.into(), problem.into());
        Self::TooLarge { path, problem }
    }
}
