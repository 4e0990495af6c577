//! Named arrays with a JSON header, as one safetensors file.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use pinna_files::FileError;
use safetensors::tensor::{Metadata, TensorView};
use safetensors::{Dtype, SafeTensors};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Array, Arrays};

const FORMAT: u32 = 1;
/// Everything goes under one metadata key, as safetensors writes several in a random order.
const METADATA_KEY: &str = "pinna";
const MAX_FILE_BYTES: u64 = 16 << 30;
const MAX_HEADER_BYTES: u64 = 100_000_000;

#[derive(Serialize, Deserialize)]
struct Envelope {
    format: u32,
    /// Of the header and the arrays. Safetensors itself would not notice a changed value.
    sha256: String,
    header: serde_json::Value,
}

/// Named arrays with a header, which are stored with a checksum.
#[derive(Clone, Debug)]
pub struct ArrayFile {
    /// It is empty unless the arrays were read from a file.
    path: PathBuf,
    header: serde_json::Value,
    arrays: Arrays,
}

impl ArrayFile {
    /// # Panics
    /// If JSON cannot hold the header.
    pub fn new(header: &impl Serialize, arrays: Arrays) -> Self {
        let header = serde_json::to_value(header).expect("a header is plain data");
        Self { path: PathBuf::new(), header, arrays }
    }

    /// Replaces the file in one step.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let arrays = self.arrays.iter().map(|(name, array)| (name.clone(), array)).collect();
        write(path, FORMAT, self.header.clone(), arrays)
    }

    /// Refuses a file that is damaged or has a later format.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::read_up_to_format(path, FORMAT)
    }

    pub(crate) fn read_up_to_format(path: &Path, latest: u32) -> Result<Self, FileError> {
        let bytes = pinna_files::read_bytes(path, stated_bytes(path)?.min(MAX_FILE_BYTES))?;
        let (_, metadata) = SafeTensors::read_metadata(&bytes).map_err(|e| damaged(path, e))?;
        let envelope = metadata.metadata().as_ref().and_then(|all| all.get(METADATA_KEY));
        let envelope = envelope.ok_or_else(|| damaged(path, "Pinna did not write it"))?;
        let envelope: Envelope = serde_json::from_str(envelope).map_err(|e| damaged(path, e))?;
        if !(1..=latest).contains(&envelope.format) {
            let found = envelope.format;
            let problem =
                format!("it has format {found}, and this Pinna reads {latest}; update Pinna");
            return Err(FileError::unsupported(path, problem));
        }
        let mut views = SafeTensors::deserialize(&bytes).map_err(|e| damaged(path, e))?.tensors();
        let is_single = views.iter().all(|(_, view)| view.dtype() == Dtype::F32);
        if !is_single || digest(&envelope.header, &mut views) != envelope.sha256 {
            return Err(damaged(path, "its checksum does not match"));
        }
        let arrays = views.into_iter().map(|(name, view)| {
            let values = view.data().as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
            (name, Array { shape: view.shape().into(), values: values.collect() })
        });
        Ok(Self { path: path.into(), header: envelope.header, arrays: arrays.collect() })
    }

    /// The header, as the type that it was written from.
    pub fn header<H: DeserializeOwned>(&self) -> Result<H, FileError> {
        H::deserialize(&self.header).map_err(|error| damaged(&self.path, error))
    }

    /// Removes the array called `name`, which must hold `count` values.
    pub fn take(&mut self, name: &str, count: usize) -> Result<Vec<f32>, FileError> {
        let values = self.arrays.remove(name).map(|array| array.values);
        values.filter(|values| values.len() == count).ok_or_else(|| self.mismatch(name))
    }

    /// Removes the arrays whose names start with `prefix`, and strips it.
    pub fn take_group(&mut self, prefix: &str) -> Arrays {
        let group = self.arrays.extract_if(.., |name, _| name.starts_with(prefix));
        group.map(|(name, array)| (name[prefix.len()..].into(), array)).collect()
    }

    /// The error for an array or a field of the header that does not fit the run.
    pub fn mismatch(&self, name: &str) -> FileError {
        let problem = format!(
            "`{name}` does not fit the run's config; restore this file and config.toml from a copy"
        );
        FileError::malformed(&self.path, problem)
    }
}

pub(crate) fn write(
    path: &Path,
    format: u32,
    header: serde_json::Value,
    arrays: Vec<(String, &Array)>,
) -> Result<(), FileError> {
    let unwritable = |cause: String| FileError::write(path, std::io::Error::other(cause));
    let to_bytes = |array: &Array| array.values.iter().flat_map(|x| x.to_le_bytes()).collect();
    let bytes: Vec<Vec<u8>> = arrays.iter().map(|(_, array)| to_bytes(array)).collect();
    let mut views = Vec::new();
    for ((name, array), bytes) in arrays.into_iter().zip(&bytes) {
        let view = TensorView::new(Dtype::F32, array.shape.clone(), bytes)
            .map_err(|_| unwritable(format!("the values of `{name}` do not fit its shape")))?;
        views.push((name, view));
    }
    let envelope = Envelope { format, sha256: digest(&header, &mut views), header };
    let envelope = serde_json::to_string(&envelope).expect("a header is plain data");
    let metadata = HashMap::from([(METADATA_KEY.into(), envelope)]);
    let content = safetensors::serialize(views, Some(metadata))
        .map_err(|error| unwritable(error.to_string()))?;
    pinna_files::write_atomically(path, &content)
}

/// The file's length, if its header accounts for all of it. Only that header is read.
fn stated_bytes(path: &Path) -> Result<u64, FileError> {
    let refused = |source| FileError::read(path, source);
    let (mut file, mut length) = (File::open(path).map_err(refused)?, [0; 8]);
    let found = file.metadata().map_err(refused)?.len();
    file.read_exact(&mut length).map_err(|error| damaged(path, error))?;
    let header_bytes = u64::from_le_bytes(length).min(MAX_HEADER_BYTES);
    let header: Metadata = serde_json::from_reader(BufReader::new(file.take(header_bytes)))
        .map_err(|error| damaged(path, error))?;
    match (header.data_len() as u64).saturating_add(8 + header_bytes) {
        stated if stated == found => Ok(found),
        stated => {
            Err(damaged(path, format!("it has {found} bytes, and its header states {stated}")))
        }
    }
}

fn digest(header: &serde_json::Value, views: &mut [(String, TensorView)]) -> String {
    views.sort_by(|a, b| a.0.cmp(&b.0));
    // Key order in a JSON object depends on how serde_json was built.
    let mut header = header.clone();
    header.sort_all_objects();
    let mut hash = Sha256::new_with_prefix(header.to_string());
    for (name, view) in views {
        hash.update(name);
        view.shape().iter().for_each(|&side| hash.update((side as u64).to_le_bytes()));
        hash.update(view.data());
    }
    format!("{:x}", hash.finalize())
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> FileError {
    let problem = format!("it is damaged ({cause}); restore it from a copy, or start a new run");
    FileError::malformed(path, problem)
}
