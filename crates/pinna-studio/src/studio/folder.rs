//! The one folder that the studio may use. Every path from a page, or from a file, passes through here.

use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

use axum::http::StatusCode;
use pinna_files::FileError;
use pinna_lab::{Config, Lab};

use super::{examples, locked};
use crate::failure::{Failure, Reply};

pub(super) const BUILT_IN_SET: &str = "builtin:kemar";
pub(super) const OUTPUTS: &str = "studio-output";

pub(super) struct Folder {
    pub root: PathBuf,
    /// Names that were given out, and may not be written yet.
    promised: Mutex<Vec<PathBuf>>,
}

fn outside(path: &Path) -> Failure {
    Failure(
        StatusCode::FORBIDDEN,
        format!(
            "{} leads outside the studio's folder. Copy it in, or start the studio in a folder that holds it.",
            path.display()
        ),
    )
}

impl Folder {
    pub fn new(folder: &Path) -> Result<Self, FileError> {
        let root = folder
            .canonicalize()
            .and_then(|root| fs::read_dir(&root).map(|_| root))
            .map_err(|source| FileError::read(folder, source))?;
        Ok(Self { root, promised: Mutex::default() })
    }

    /// The place that `path` leads to, through any links. It need not exist yet.
    pub fn resolve(&self, path: impl AsRef<Path>) -> Reply<PathBuf> {
        let (given, whole) = (path.as_ref(), self.root.join(&path));
        // A link that leads nowhere exists too, and writing to it would follow it.
        let existing = whole
            .ancestors()
            .find(|ancestor| ancestor.symlink_metadata().is_ok())
            .ok_or_else(|| outside(given))?;
        let (real, rest) = (
            existing.canonicalize().map_err(|_| outside(given))?,
            whole.strip_prefix(existing).map_err(|_| outside(given))?,
        );
        let is_inside = real.starts_with(&self.root)
            && rest.components().all(|part| matches!(part, Component::Normal(_)));
        if is_inside {
            Ok(rest.iter().fold(real, |path, part| path.join(part)))
        } else {
            Err(outside(given))
        }
    }

    /// A file or folder to read, with all that lies in it. An example is written when it is first needed.
    pub fn input(&self, path: impl AsRef<Path>) -> Reply<PathBuf> {
        examples::provide(self, path.as_ref())?;
        let real = self.resolve(&path)?;
        let (mut waiting, mut seen) = (vec![real.clone()], std::collections::BTreeSet::new());
        while let Some(next) = waiting.pop() {
            if next.exists() && !next.is_file() && !next.is_dir() {
                return Err(Failure::invalid(format!(
                    "{} is a pipe or a device; choose a file.",
                    next.display()
                )));
            }
            for entry in fs::read_dir(&next).into_iter().flatten().flatten() {
                waiting.extend(
                    Some(self.resolve(entry.path())?).filter(|inner| seen.insert(inner.clone())),
                );
            }
        }
        Ok(real)
    }

    /// `None` for the built-in set.
    pub fn set(&self, path: &str) -> Reply<Option<PathBuf>> {
        (path != BUILT_IN_SET).then(|| self.input(path)).transpose()
    }

    /// Also checks the files that a config names.
    pub fn check_config(&self, config: &Config) -> Reply<()> {
        config.inputs().into_iter().try_for_each(|path| self.input(path).map(drop))
    }

    pub fn run(&self, lab: &Lab, path: &str) -> Reply<PathBuf> {
        let run = self.input(path)?;
        self.check_config(&lab.overview(&run)?.config)?;
        Ok(run)
    }

    /// A free name in the subfolder `under`, which is made if need be. `name` loses any folders of its own.
    pub fn fresh(&self, under: &str, name: &str) -> Reply<PathBuf> {
        let folder = self.resolve(under)?;
        fs::create_dir_all(&folder).map_err(|source| FileError::write(&folder, source))?;
        let name: String = name
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or_default()
            .trim_start_matches(['.', ' '])
            .chars()
            .filter(|c| !c.is_control())
            .collect();
        let (stem, extension) = name
            .rsplit_once('.')
            .map_or((&*name, String::new()), |(stem, extension)| (stem, format!(".{extension}")));
        let (stem, mut promised) = (
            if stem.is_empty() { "file" } else { &stem[..stem.floor_char_boundary(150)] },
            locked(&self.promised),
        );
        let mut names = (1..).map(|number| {
            folder.join(if number == 1 {
                format!("{stem}{extension}")
            } else {
                format!("{stem}-{number}{extension}")
            })
        });
        let free = names
            .find(|path| path.symlink_metadata().is_err() && !promised.contains(path))
            .expect("numbers do not run out");
        promised.push(free.clone());
        Ok(free)
    }

    /// As pages and commands name it: relative, with forward slashes.
    pub fn name_of(&self, path: &Path) -> String {
        let parts: Vec<_> = path
            .strip_prefix(&self.root)
            .unwrap_or(path)
            .iter()
            .map(|part| part.to_string_lossy())
            .collect();
        if parts.is_empty() { ".".into() } else { parts.join("/") }
    }
}
