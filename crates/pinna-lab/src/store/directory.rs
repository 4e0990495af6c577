//! Where a run keeps what.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use pinna_files::FileError;
use pinna_report::{Figure, Svg};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::LabError;

const FORMAT: u32 = 1;
const LOCK: &str = ".lock";
pub(crate) const CONFIG: &str = "config.toml";
pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const SPLIT: &str = "split.json";
pub(crate) const METRICS: &str = "metrics.json";
pub(crate) const CLIPS: &str = "clips.csv";
pub(crate) const LATENTS: &str = "latents.csv";
pub(crate) const LOSSES: &str = "losses.csv";
pub(crate) const REPORT: &str = "report.html";
pub(crate) const CHECKPOINTS: &str = "checkpoints";
pub(crate) const AUDIO: &str = "audio";
pub(crate) const PLOTS: &str = "plots";
pub(crate) const HRTF_COPY: &str = "inputs/hrtf";
pub(crate) const SOURCE_COPY: &str = "inputs/source";
pub(crate) const SUBJECT_COPIES: &str = "inputs/subjects";
pub(crate) const SOUND_COPIES: &str = "inputs/sounds";
pub(crate) const TENSORBOARD: &str = "tensorboard";
const FOLDERS: [&str; 5] = [CHECKPOINTS, AUDIO, PLOTS, TENSORBOARD, "inputs"];

#[derive(Clone, Debug)]
pub(crate) struct RunDirectory {
    pub root: PathBuf,
}

impl RunDirectory {
    pub fn new(root: &Path) -> Self {
        Self { root: root.into() }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    /// `name` is a model's, or that of its refit.
    pub fn latent_map(&self, name: &str) -> PathBuf {
        self.checkpoint(&format!("{name}-map"))
    }

    /// The file of a stage, or of other arrays with this name.
    pub fn checkpoint(&self, name: &str) -> PathBuf {
        self.path(CHECKPOINTS).join(format!("{name}.safetensors"))
    }

    /// The files that belong to the run.
    pub fn files(&self) -> Vec<PathBuf> {
        let named = [CONFIG, MANIFEST, SPLIT, METRICS, CLIPS, LATENTS, LOSSES, REPORT]
            .map(|name| self.path(name));
        FOLDERS.iter().flat_map(|folder| files_below(&self.path(folder))).chain(named).collect()
    }

    /// Whether it holds anything but what a run killed in its first moment leaves.
    pub fn is_used(&self) -> bool {
        let is_trace = |name| name == LOCK || pinna_files::is_leftover(name);
        entries(&self.root).iter().any(|path| !path.file_name().is_some_and(is_trace))
    }

    /// Makes the directory and keeps other processes out until the file is dropped.
    /// The system releases the lock when a process dies, however it dies.
    pub fn lock(&self) -> Result<File, LabError> {
        fs::create_dir_all(&self.root).map_err(|source| FileError::write(&self.root, source))?;
        pinna_files::try_lock(&self.path(LOCK))?.ok_or_else(|| {
            self.error("another process is working in this folder; wait for it, or stop it")
        })
    }

    /// Makes the folder at `name`, if it is missing.
    pub fn make_folder(&self, name: &str) -> Result<PathBuf, FileError> {
        let folder = self.path(name);
        fs::create_dir_all(&folder).map_err(|source| FileError::write(&folder, source))?;
        Ok(folder)
    }

    /// Removes what killed writes left behind.
    pub fn sweep(&self) -> Result<(), FileError> {
        let paths = self.files().into_iter().chain(entries(&self.root));
        let mut leftovers = paths.filter(|path| {
            path.is_file() && path.file_name().is_some_and(pinna_files::is_leftover)
        });
        leftovers.try_for_each(|path| {
            fs::remove_file(&path).map_err(|source| FileError::write(&path, source))
        })
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<(), FileError> {
        pinna_files::write_atomically(&self.path(name), bytes.as_ref())
    }

    /// Saves a plot as a file of its own too, for papers and slides.
    pub fn figure(&self, file_stem: &str, svg: Svg) -> Result<Figure, LabError> {
        self.write(format!("{PLOTS}/{file_stem}.svg"), svg.as_str())?;
        Ok(Figure::new(&format!("Plot: {}", file_stem.replace('-', " ")), svg))
    }

    /// Writes `content`'s fields after a `format` number.
    pub fn write_json(&self, name: &str, content: &impl Serialize) -> Result<(), FileError> {
        self.write(name, versioned_json(content))
    }

    pub fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<T, FileError> {
        pinna_files::read_versioned_json(&self.path(name), FORMAT)
    }

    pub fn error(&self, problem: impl Into<String>) -> LabError {
        LabError::run(&self.root, problem)
    }
}

pub(crate) fn versioned_json(content: &impl Serialize) -> String {
    pinna_files::versioned_json(FORMAT, content)
}

pub(crate) fn damaged(path: &Path, cause: impl std::fmt::Display) -> FileError {
    let problem = format!("it is damaged ({cause}); restore it from a copy, or start a new run");
    FileError::malformed(path, problem)
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

/// The files in `folder` and its subfolders. Links are not followed.
fn files_below(folder: &Path) -> Vec<PathBuf> {
    let expand = |path: PathBuf| {
        if path.is_dir() && !path.is_symlink() { files_below(&path) } else { vec![path] }
    };
    entries(folder).into_iter().flat_map(expand).collect()
}
