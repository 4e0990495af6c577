//! Outputs appear whole, by a rename, or not at all.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use tempfile::{NamedTempFile, TempDir};

use crate::{FileError, is_standard_stream};

const LEFTOVER_PREFIX: &str = ".pinna-partial-";
/// Endings that promise a format. Any other ending promises nothing.
const KNOWN_ENDINGS: &[&str] = &[
    "aac", "aif", "aifc", "aiff", "au", "caf", "flac", "m4a", "mka", "mp2", "mp3", "mp4", "oga",
    "ogg", "opus", "pcm", "raw", "w64", "wav", "wave", "webm", "wma", "wv", "sofa", "mat", "npy",
    "csv", "json", "toml", "txt", "xlsx", "html", "jpg", "pdf", "png", "svg", "zip",
];

static HAS_WRITTEN_STANDARD_OUTPUT: AtomicBool = AtomicBool::new(false);

/// Whether a file has gone to standard output, after which nothing else should.
pub fn has_written_standard_output() -> bool {
    HAS_WRITTEN_STANDARD_OUTPUT.load(Ordering::Relaxed)
}

/// Refuses an `output` whose ending promises another format than those of the `own` endings.
pub fn check_ending(output: &Path, own: &[&str]) -> Result<(), FileError> {
    let ending = output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if own.contains(&&*ending) || !KNOWN_ENDINGS.contains(&&*ending) {
        return Ok(());
    }
    let problem = format!(
        "this output cannot be written as {}; end its name in .{}",
        ending.to_uppercase(),
        own.join(" or .")
    );
    Err(FileError::unsupported(output, problem))
}

/// Whether `name` is the scratch file of a write that was killed.
pub fn is_leftover(name: &OsStr) -> bool {
    name.to_string_lossy().starts_with(LEFTOVER_PREFIX)
}

/// Replaces `path` in one step: after a crash it holds the old bytes or the new ones.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let mut staged = StagedFile::new(path)?;
    staged.write_with(|file| file.write_all(bytes).and_then(|()| file.sync_all()))?;
    staged.commit()?;
    // The new name must reach the disk too. Not every system can open or sync a folder.
    _ = fs::File::open(folder_of(path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// A file that is written out of sight. Dropping it before [`commit`](Self::commit) removes it.
#[derive(Debug)]
pub struct StagedFile {
    staging: NamedTempFile,
    destination: PathBuf,
}

impl StagedFile {
    /// Starts an empty file beside `destination`, or among the temporary files if that is `-`.
    pub fn new(destination: &Path) -> Result<Self, FileError> {
        check_replaceable(destination)?;
        let staging = if is_standard_stream(destination) {
            scratch().tempfile()
        } else {
            // A plain create gives the user's usual permissions; tempfile's own are private.
            scratch().make_in(folder_of(destination), |name| fs::File::create_new(name))
        };
        let staging = staging.map_err(|source| FileError::write(destination, source))?;
        Ok(Self { staging, destination: destination.into() })
    }

    /// Runs `write` on the file, and names the destination in its error.
    pub fn write_with(
        &mut self,
        write: impl FnOnce(&mut fs::File) -> io::Result<()>,
    ) -> Result<(), FileError> {
        write(self.staging.as_file_mut())
            .map_err(|source| FileError::write(&self.destination, source))
    }

    /// Opens what has been written so far, for reading.
    pub fn reopen(&self) -> Result<fs::File, FileError> {
        self.staging.reopen().map_err(|source| FileError::write(&self.destination, source))
    }

    /// Replaces the destination in one step, or for `-` sends the file to standard output.
    pub fn commit(mut self) -> Result<(), FileError> {
        if is_standard_stream(&self.destination) {
            HAS_WRITTEN_STANDARD_OUTPUT.store(true, Ordering::Relaxed);
            return self.write_with(send_to_standard_output);
        }
        self.staging
            .persist(&self.destination)
            .map(drop)
            .map_err(|refusal| FileError::write(&self.destination, refusal.error))
    }
}

/// A reader that has seen enough, such as `head`, is no failure.
fn send_to_standard_output(file: &mut fs::File) -> io::Result<()> {
    file.rewind()?;
    let mut output = io::stdout().lock();
    match io::copy(file, &mut output).and_then(|_| output.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        sent => sent,
    }
}

/// Refuses, before any work is done, an output that is one of `inputs` or has no folder.
pub fn check_output(output: &Path, inputs: &[&Path]) -> Result<(), FileError> {
    if is_standard_stream(output) {
        return check_replaceable(output);
    }
    fs::read_dir(folder_of(output)).map_err(|source| FileError::write(output, source))?;
    check_replaceable(output)?;
    let Ok(target) = output.canonicalize() else {
        return Ok(());
    };
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(occupied(output, "is an input, and inputs are never overwritten"));
    }
    Ok(())
}

/// A rename would put a file in the place of a device or pipe.
fn check_replaceable(path: &Path) -> Result<(), FileError> {
    match fs::metadata(path) {
        _ if is_standard_stream(path) && io::stdout().is_terminal() => {
            Err(occupied(path, "is standard output, which is a terminal and not a pipe or a file"))
        }
        _ if is_standard_stream(path) => Ok(()),
        Ok(found) if !found.is_file() => Err(occupied(path, "is a folder or a device, not a file")),
        _ => Ok(()),
    }
}

/// A folder that is filled out of sight. Dropping it before [`commit`](Self::commit) removes it.
#[derive(Debug)]
pub struct StagedDirectory {
    staging: TempDir,
    destination: PathBuf,
}

impl StagedDirectory {
    /// Refuses a `destination` that already holds something.
    pub fn new(destination: &Path) -> Result<Self, FileError> {
        let refused = |source| FileError::write(destination, source);
        let is_empty = || fs::read_dir(destination).is_ok_and(|mut list| list.next().is_none());
        if is_standard_stream(destination) {
            return Err(occupied(destination, "is standard output, which cannot take a folder"));
        }
        if destination.exists() && !is_empty() {
            return Err(occupied(destination, "exists and is not an empty folder"));
        }
        // An existing folder may be a mount point or the shell's own, so it is filled, not replaced.
        let beside = if destination.exists() { destination } else { folder_of(destination) };
        fs::create_dir_all(beside).map_err(refused)?;
        let staging = scratch().tempdir_in(beside).map_err(refused)?;
        let destination = destination.into();
        Ok(Self { staging, destination })
    }

    /// Writes a file at `relative`, making the folders on its way.
    pub fn write(&self, relative: &Path, bytes: &[u8]) -> Result<(), FileError> {
        let path = self.staging.path().join(relative);
        fs::create_dir_all(folder_of(&path))
            .and_then(|()| fs::write(&path, bytes))
            .map_err(|source| FileError::write(&self.destination.join(relative), source))
    }

    /// Moves everything to the destination, files after folders, so that an index comes last.
    pub fn commit(self) -> Result<(), FileError> {
        let publish = || -> io::Result<()> {
            fs::create_dir_all(&self.destination)?;
            let mut entries = fs::read_dir(self.staging.path())?.collect::<io::Result<Vec<_>>>()?;
            entries.sort_by_key(|entry| entry.path().is_file());
            for entry in entries {
                fs::rename(entry.path(), self.destination.join(entry.file_name()))?;
            }
            Ok(())
        };
        publish().map_err(|source| FileError::write(&self.destination, source))
    }
}

fn scratch() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(LEFTOVER_PREFIX);
    builder
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

fn occupied(path: &Path, problem: &'static str) -> FileError {
    let path = path.into();
    FileError::Occupied { path, problem }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(folder: &Path) -> usize {
        fs::read_dir(folder).unwrap().count()
    }

    #[test]
    fn a_write_replaces_the_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a b.txt");
        write_atomically(&path, b"old").unwrap();
        write_atomically(&path, b"new").unwrap();
        assert_eq!((fs::read(&path).unwrap(), count(folder.path())), (b"new".to_vec(), 1));
    }

    #[test]
    fn an_input_is_recognised_under_another_spelling() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("in.wav");
        fs::write(&input, b"x").unwrap();
        assert!(check_output(&folder.path().join("./in.wav"), &[&input]).is_err());
        assert!(check_output(&folder.path().join("missing/out.wav"), &[&input]).is_err());
        assert!(check_output(folder.path(), &[&input]).is_err());
        assert!(check_output(&folder.path().join("out.wav"), &[&input]).is_ok());
    }

    #[test]
    fn a_staged_folder_appears_only_on_commit_and_never_over_files() {
        let folder = tempfile::tempdir().unwrap();
        let destination = folder.path().join("export");
        let stage = || {
            let staged = StagedDirectory::new(&destination).unwrap();
            staged.write(Path::new("a/b.txt"), b"x").unwrap();
            staged
        };
        drop(stage());
        assert_eq!(count(folder.path()), 0);
        stage().commit().unwrap();
        assert_eq!(fs::read(destination.join("a/b.txt")).unwrap(), b"x");
        assert_eq!(count(folder.path()), 1);
        assert!(StagedDirectory::new(&destination).is_err());
    }
}
