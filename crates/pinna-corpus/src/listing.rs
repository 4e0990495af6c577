//! Finding the files of a folder and its subfolders.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use pinna_files::FileError;

use crate::people::{BODY_TABLE, SPARSE_LISTS};
use crate::{CorpusError, DataConfig, Input, Inputs};

/// How many names a message shows before it counts the rest.
const MAX_NAMES_SHOWN: usize = 3;

/// What a folder is searched for.
#[derive(Debug)]
pub(crate) struct FolderKind {
    key: &'static str,
    /// The endings of the wanted files, in lower case.
    endings: &'static [&'static str],
    /// What messages call the wanted files.
    formats: &'static str,
    /// The files that are read if they lie directly in the folder, in lower case.
    tables: &'static [&'static str],
}

pub(crate) const SOUND_TABLE: &str = "sounds.csv";
pub(crate) const SOUNDS: FolderKind = FolderKind {
    key: "data.sounds",
    endings: pinna_dsp::AUDIO_ENDINGS,
    formats: "WAV, FLAC, MP3 or other audio",
    tables: &[SOUND_TABLE],
};
pub(crate) const SUBJECTS: FolderKind = FolderKind {
    key: "data.subjects",
    endings: &["sofa"],
    formats: "SOFA",
    tables: &[BODY_TABLE, SPARSE_LISTS],
};

/// The files of `data.sounds` and `data.subjects` that a load would consider, in a stable order:
/// audio files, SOFA files and tables. A load lists each of them in its [`Inputs`], as used or as
/// passed over.
pub fn files_of(data: &DataConfig) -> Result<Vec<PathBuf>, FileError> {
    let mut files = Vec::new();
    let sounds = data.sounds_folder().filter(|_| !data.has_built_in_sounds());
    for (root, kind) in [(sounds, &SOUNDS), (data.subjects_folder(), &SUBJECTS)] {
        if let Some(root) = root {
            let listing = Listing::of(root, kind)?;
            files.extend(listing.names.iter().chain(&listing.tables).map(|name| root.join(name)));
        }
    }
    Ok(files)
}

/// The content of a folder. Names are paths below it, with `/` between their parts on any system.
#[derive(Debug)]
pub(crate) struct Listing {
    pub root: PathBuf,
    kind: &'static FolderKind,
    /// The files with a wanted ending, sorted.
    pub names: Vec<String>,
    tables: Vec<String>,
    /// The files that could be wanted but cannot be used, each with the cause.
    unusable: Vec<(String, String)>,
    /// The entries of other kinds, each with the cause.
    others: Vec<(String, String)>,
}

impl Listing {
    /// Searches `root` and its subfolders. Hidden entries are skipped, and links are followed.
    pub fn of(root: &Path, kind: &'static FolderKind) -> Result<Self, FileError> {
        let advice = format!("set `{}` to a folder of {} files", kind.key, kind.formats);
        let real_root = match root.canonicalize() {
            Ok(path) if path.is_dir() => path,
            Ok(_) => {
                return Err(FileError::unsupported(root, format!("it is not a folder; {advice}")));
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let problem = format!("there is no such folder; {advice}");
                return Err(FileError::unsupported(root, problem));
            }
            Err(error) => return Err(FileError::read(root, error)),
        };
        let mut listing = Self {
            root: root.into(),
            kind,
            names: Vec::new(),
            tables: Vec::new(),
            unusable: Vec::new(),
            others: Vec::new(),
        };
        // A link to a folder above the root is a loop too.
        let mut visited = real_root.ancestors().map(PathBuf::from).collect();
        listing.search("", &mut visited).map_err(|error| FileError::read(root, error))?;
        listing.names.sort();
        Ok(listing)
    }

    /// Adds the entries of the folder at `prefix`, which is empty or ends in `/`.
    fn search(&mut self, prefix: &str, visited: &mut HashSet<PathBuf>) -> io::Result<()> {
        let mut entries = Vec::new();
        for entry in fs::read_dir(self.root.join(prefix))? {
            entries.push(entry?.file_name());
        }
        entries.sort();
        for entry in entries {
            let text = entry.to_string_lossy();
            if text.starts_with('.') {
                continue;
            }
            let name = format!("{prefix}{text}");
            if entry.to_str().is_none() {
                self.unusable.push((name, "its name is not valid Unicode; rename it".into()));
            } else if let Err(error) = self.add(&name, visited) {
                self.unusable.push((name, format!("it cannot be read ({error})")));
            }
        }
        Ok(())
    }

    fn add(&mut self, name: &str, visited: &mut HashSet<PathBuf>) -> io::Result<()> {
        let path = self.root.join(name);
        let metadata = path.metadata()?;
        let lower_case = name.to_lowercase();
        let ending = lower_case.rsplit_once('.').map_or("", |(_, ending)| ending);
        let cause = if metadata.is_dir() {
            if visited.insert(path.canonicalize()?) {
                return self.search(&format!("{name}/"), visited);
            }
            "it leads to a folder that is searched already".into()
        } else if !metadata.is_file() {
            "it is not a regular file".into()
        } else if self.kind.endings.contains(&ending) {
            self.names.push(name.into());
            return Ok(());
        } else if self.kind.tables.contains(&&*lower_case) && self.table(&lower_case).is_none() {
            self.tables.push(name.into());
            return Ok(());
        } else if ending == "csv" {
            format!("only {}, directly in the folder, is read as a table", self.kind.tables[0])
        } else {
            format!("its ending is not that of a {} file", self.kind.formats)
        };
        self.others.push((name.into(), cause));
        Ok(())
    }

    /// The path of the table called `wanted`, in any letter case.
    pub fn table(&self, wanted: &str) -> Option<PathBuf> {
        let name = self.tables.iter().find(|name| name.eq_ignore_ascii_case(wanted))?;
        Some(self.root.join(name))
    }

    pub fn table_inputs(&self) -> Result<Vec<Input>, FileError> {
        self.tables.iter().map(|name| self.input(name)).collect()
    }

    /// Hashes the file with this name.
    pub fn input(&self, name: &str) -> Result<Input, FileError> {
        let mut input = Input::file(&self.root.join(name))?;
        input.relative = name.into();
        Ok(input)
    }

    /// Notes that the file with this name cannot be used.
    pub fn pass_over(&mut self, name: &str, error: &FileError) {
        let cause = match error {
            FileError::Malformed { problem, .. }
            | FileError::Unsupported { problem, .. }
            | FileError::TooLarge { problem, .. } => problem.clone(),
            FileError::Read { source, .. } => format!("it cannot be read ({source})"),
            other => other.to_string(),
        };
        self.unusable.push((name.into(), cause));
    }

    /// Refuses a folder without a wanted file.
    pub fn check_not_empty(&self) -> Result<(), FileError> {
        if self.names.is_empty() { Err(self.nothing_usable()) } else { Ok(()) }
    }

    /// The error for a folder in which every file was passed over.
    pub fn nothing_usable(&self) -> FileError {
        let FolderKind { key, formats, .. } = self.kind;
        let found = if !self.unusable.is_empty() {
            format!("none of its files can be used: {}", with_causes(&self.unusable))
        } else if !self.others.is_empty() {
            let names = self.others.iter().map(|(name, _)| name);
            format!("it holds no {formats} file, only {}", some_of(names))
        } else {
            format!("it holds no {formats} file")
        };
        let problem = format!("{found}; add usable files, or set `{key}` to another folder");
        FileError::unsupported(&self.root, problem)
    }

    /// Lists all that was passed over in `inputs`, and sums it up in a warning.
    pub fn report(&self, inputs: &mut Inputs) {
        self.report_these([&self.unusable[..], &self.others].concat(), inputs);
    }

    /// The same, without the files of other kinds.
    pub fn report_unusable(&self, inputs: &mut Inputs) {
        self.report_these(self.unusable.clone(), inputs);
    }

    fn report_these(&self, passed_over: Vec<(String, String)>, inputs: &mut Inputs) {
        if !passed_over.is_empty() {
            inputs.warnings.push(format!(
                "{} file(s) in `{}` were passed over: {}.",
                passed_over.len(),
                self.kind.key,
                with_causes(&passed_over)
            ));
        }
        inputs.passed_over.extend(passed_over);
    }
}

/// The path of a file that a stored split names below `root`.
pub(crate) fn stored_path(root: &Path, name: &str) -> Result<PathBuf, CorpusError> {
    let is_below = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
    let path = root.join(name);
    if is_below && path.is_file() {
        return Ok(path);
    }
    Err(CorpusError::Setting(format!("it names {name}, which is not in {}", root.display())))
}

/// The first few of `names`, and how many more there are.
pub(crate) fn some_of(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> =
        names.by_ref().take(MAX_NAMES_SHOWN).map(|name| name.as_ref().into()).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

fn with_causes(files: &[(String, String)]) -> String {
    some_of(files.iter().map(|(name, cause)| format!("{name} ({cause})")))
}
