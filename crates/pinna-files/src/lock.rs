//! Keeping other processes out of a folder.

use std::fs::{File, TryLockError};
use std::path::Path;

use crate::{FileError, warn};

/// Locks the file at `path` until the result is dropped or the process dies. It gives `None` if
/// another process holds the lock. Where the file system has no locks, it warns and goes on.
pub fn try_lock(path: &Path) -> Result<Option<File>, FileError> {
    // Windows locks only a file that is open for reading or writing, and not for appending alone.
    let opened = File::options().read(true).write(true).create(true).truncate(false).open(path);
    let file = opened.map_err(|source| FileError::write(path, source))?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(cause)) => {
            warn(
                path,
                format!(
                    "it cannot be locked ({cause}), so make sure that no other process works in \
                     this folder."
                ),
            );
            Ok(Some(file))
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_lock_keeps_others_out_until_it_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let take = || super::try_lock(&folder.path().join(".lock")).unwrap();
        let first = take();
        assert!(first.is_some() && take().is_none());
        drop(first);
        assert!(take().is_some());
    }
}
