//! The record of what a corpus was made from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pinna_files::FileError;
use pinna_hrtf::SofaFile;
use sha2::{Digest, Sha256};

use crate::{BUILT_IN_HRTF, BUILT_IN_SOUNDS};

/// A file or a built-in item that a corpus is made from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Input {
    /// Where it was read, or the built-in item's name.
    pub path: PathBuf,
    /// Whether it is compiled into Pinna.
    pub is_built_in: bool,
    /// The SHA-256 of its content, in hexadecimal.
    pub sha256: String,
    /// The size of its content.
    pub bytes: u64,
    /// Its path below `data.sounds` or `data.subjects`, or else its file name.
    pub relative: PathBuf,
    /// The content of a file that was synthesised, and so is at no path.
    content: Option<Arc<[u8]>>,
}

impl Input {
    /// Hashes a file, without holding it in memory.
    pub fn file(path: &Path) -> Result<Self, FileError> {
        let unreadable = |source| FileError::read(path, source);
        // A device or a pipe may never end.
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(FileError::unsupported(path, "it is not a regular file; give a file"));
        }
        let mut hasher = Sha256::new();
        let mut file = File::open(path).map_err(unreadable)?;
        let bytes = io::copy(&mut file, &mut hasher).map_err(unreadable)?;
        Ok(Self {
            path: path.into(),
            is_built_in: false,
            sha256: format!("{:x}", hasher.finalize()),
            bytes,
            relative: path.file_name().map_or("input".into(), PathBuf::from),
            content: None,
        })
    }

    /// Hashes a file, or the built-in set if `path` is [`BUILT_IN_HRTF`].
    pub fn hrtf(path: &Path) -> Result<Self, FileError> {
        if path == Path::new(BUILT_IN_HRTF) {
            Ok(Self::built_in(BUILT_IN_HRTF, SofaFile::kemar_bytes()))
        } else {
            Self::file(path)
        }
    }

    pub(crate) fn built_in(name: &str, content: &[u8]) -> Self {
        Self {
            path: name.into(),
            is_built_in: true,
            sha256: format!("{:x}", Sha256::digest(content)),
            bytes: content.len() as u64,
            relative: name.into(),
            content: None,
        }
    }

    /// A file of [`BUILT_IN_SOUNDS`].
    pub(crate) fn synthesised(name: &str, content: &[u8]) -> Self {
        Self {
            relative: name.into(),
            content: Some(content.into()),
            ..Self::built_in(&format!("{BUILT_IN_SOUNDS}/{name}"), content)
        }
    }

    /// Opens a file, or one of the built-in sounds, so that it can be copied.
    pub fn open(&self) -> Result<Box<dyn Read + '_>, FileError> {
        Ok(match &self.content {
            Some(content) => Box::new(&**content),
            None => Box::new(
                File::open(&self.path).map_err(|cause| FileError::read(&self.path, cause))?,
            ),
        })
    }
}

/// What a corpus was made from, and what its user should know about that.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inputs {
    /// `data.hrtf`, if it is used.
    pub hrtf: Option<Input>,
    /// `data.source`, if it is used.
    pub source: Option<Input>,
    /// The files that are used from `data.subjects`.
    pub subjects: Vec<Input>,
    /// The files that are used from `data.sounds`, and its table.
    pub sounds: Vec<Input>,
    /// What was changed or chosen on the way in.
    pub notes: Vec<String>,
    /// What may spoil the result.
    pub warnings: Vec<String>,
    /// Each file of the folders that is not used: its name below its folder, and the cause.
    pub passed_over: Vec<(String, String)>,
}
