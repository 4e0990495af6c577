//! Stored JSON, whose first key is the number of its format.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{FileError, read_text};

/// `content`'s fields after `format`.
///
/// # Panics
/// If `content` is not a struct, or a map with keys of text.
pub fn versioned_json(format: u32, content: &impl Serialize) -> String {
    #[derive(Serialize)]
    struct Versioned<T> {
        format: u32,
        #[serde(flatten)]
        content: T,
    }

    serde_json::to_string_pretty(&Versioned { format, content }).expect("records are plain data")
        + "\n"
}

/// Reads what [`versioned_json`] gave for this `format`. Another format is refused by its number.
pub fn read_versioned_json<T: DeserializeOwned>(path: &Path, format: u32) -> Result<T, FileError> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }

    let text = read_text(path)?;
    let damaged = |cause| {
        FileError::malformed(path, format!("it is damaged ({cause}); restore it from a copy"))
    };
    let found = serde_json::from_str::<Version>(&text).map_err(damaged)?.format;
    if found != format {
        let problem = format!("it has format {found}, and this Pinna reads {format}; update Pinna");
        return Err(FileError::unsupported(path, problem));
    }
    serde_json::from_str(&text).map_err(damaged)
}
