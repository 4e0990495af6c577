//! A run's record of its input files, and its copies of them.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use pinna_corpus::{BUILT_IN_SOUNDS, BUILT_IN_SOURCE, DataConfig, Input, Inputs};
use pinna_files::{FileError, portable};
use serde::{Deserialize, Serialize};

use super::directory::{HRTF_COPY, RunDirectory, SOUND_COPIES, SOURCE_COPY, SUBJECT_COPIES};
use crate::config::Config;

/// A corpus's folder with more than this stays where it is: 2 GiB.
const MAX_COPIED_BYTES: u64 = 2 << 30;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InputRecords {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hrtf: Option<InputRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<InputRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subjects: Vec<InputRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sounds: Vec<InputRecord>,
    /// The files of those folders that could not be used.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub passed_over: Vec<PassedOver>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InputRecord {
    /// As the config gave it.
    pub path: String,
    pub sha256: String,
    /// Its path below its folder, if it lies in a subfolder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    relative: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PassedOver {
    /// Its path below its folder.
    pub file: String,
    pub cause: String,
}

impl InputRecord {
    fn of(input: &Input) -> Self {
        let is_nested = input.relative.components().count() > 1;
        Self {
            path: portable(&input.path),
            sha256: input.sha256.clone(),
            relative: is_nested.then(|| portable(&input.relative)),
        }
    }

    /// Its path below its folder, or else its file's name.
    pub fn name(&self) -> String {
        // A run from Windows may have backslashes in its path.
        let file_name = self.path.rsplit(['/', '\\']).next().unwrap_or_default();
        self.relative.clone().unwrap_or_else(|| file_name.into())
    }

    /// The name of the folder that the config gave.
    pub fn folder_name(&self) -> String {
        let depth = Path::new(&self.name()).components().count();
        let folder = Path::new(&self.path).ancestors().nth(depth).and_then(Path::file_name);
        folder.unwrap_or_default().to_string_lossy().into()
    }

    fn is_content_of(&self, path: &Path) -> bool {
        Input::hrtf(path).is_ok_and(|now| now.sha256 == self.sha256)
    }
}

impl InputRecords {
    pub fn of(inputs: &Inputs) -> Self {
        let passed_over = inputs.passed_over.iter().cloned();
        Self {
            hrtf: inputs.hrtf.as_ref().map(InputRecord::of),
            source: inputs.source.as_ref().map(InputRecord::of),
            subjects: inputs.subjects.iter().map(InputRecord::of).collect(),
            sounds: inputs.sounds.iter().map(InputRecord::of).collect(),
            passed_over: passed_over.map(|(file, cause)| PassedOver { file, cause }).collect(),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &InputRecord> {
        self.hrtf.iter().chain(&self.source).chain(&self.subjects).chain(&self.sounds)
    }

    /// Describes each input that is not what it was. The built-in sound follows from the settings,
    /// so it is passed over if those differ already.
    pub fn differences(&self, now: &Inputs, settings_differ: bool) -> Vec<String> {
        let mut differences = Vec::new();
        let source = now.source.as_ref().filter(|source| !(source.is_built_in && settings_differ));
        for (key, then, now) in
            [("data.hrtf", &self.hrtf, now.hrtf.as_ref()), ("data.source", &self.source, source)]
        {
            if let (Some(then), Some(now)) = (then, now)
                && then.sha256 != now.sha256
            {
                let path = now.path.display();
                differences
                    .push(format!("`{key}` was {}, and {path} now has other content", then.path));
            }
        }
        if self.source.is_some() != now.source.is_some() {
            differences.push("`data.source` has changed".into());
        }
        for (key, then, now) in [
            ("data.subjects", &self.subjects, &now.subjects),
            ("data.sounds", &self.sounds, &now.sounds),
        ] {
            if !then.iter().map(|then| &then.sha256).eq(now.iter().map(|now| &now.sha256)) {
                differences.push(format!("`{key}` now holds other files"));
            }
        }
        differences
    }

    /// Each of `config`'s input files that is new, gone, or not what the run was made from.
    pub fn changed(&self, config: &Config) -> Result<Vec<PathBuf>, FileError> {
        let data = &config.corpus.data;
        let mut recorded = BTreeMap::new();
        recorded.extend(self.hrtf.iter().map(|then| (data.hrtf.clone(), then)));
        // The built-in sound follows from the settings.
        let is_built_in = |path: &Path| path == Path::new(BUILT_IN_SOURCE);
        let source = self.source.iter();
        let source =
            source.filter(|then| !(is_built_in(then.path.as_ref()) && is_built_in(&data.source)));
        recorded.extend(source.map(|then| (data.source.clone(), then)));
        recorded.extend(self.subjects.iter().map(|then| (data.subjects.join(then.name()), then)));
        let sounds = self
            .sounds
            .iter()
            .filter(|then| !(data.has_built_in_sounds() && then.path.starts_with(BUILT_IN_SOUNDS)));
        recorded.extend(sounds.map(|then| (data.sounds.join(then.name()), then)));

        let mut changed = self.new_files(config, &recorded)?;
        recorded.retain(|path, then| !then.is_content_of(path));
        changed.extend(recorded.into_keys());
        Ok(changed)
    }

    fn new_files(
        &self,
        config: &Config,
        recorded: &BTreeMap<PathBuf, &InputRecord>,
    ) -> Result<Vec<PathBuf>, FileError> {
        let data = &config.corpus.data;
        let mut files = pinna_corpus::files_of(data)?;
        if config.family_of_people().is_some() {
            // A run of whole sets may lie in their folder, and its copies are no inputs.
            let copies = format!("/{SUBJECT_COPIES}/");
            let below = |path: &Path| path.strip_prefix(&data.subjects).map(portable);
            files.retain(|path| below(path).is_ok_and(|name| !name.contains(&copies)));
        }
        let was_passed_over =
            |path| self.passed_over.iter().any(|then| Path::ends_with(path, &then.file));
        Ok(files
            .iter()
            .filter(|path| !recorded.contains_key(*path) && !was_passed_over(path))
            .cloned()
            .collect())
    }
}

/// Where each of a new run's inputs will be read from.
pub(super) struct CopyPlan<'a> {
    /// Each file, and its copy's path within the run.
    copies: Vec<(&'a Input, PathBuf)>,
    /// By config key: what the stored config calls that input.
    stored_paths: BTreeMap<&'static str, PathBuf>,
    /// The keys of the folders that are too large to copy.
    left_in_place: Vec<&'static str>,
}

impl<'a> CopyPlan<'a> {
    pub fn new(config: &Config, inputs: &'a Inputs) -> Result<Self, FileError> {
        let DataConfig { sounds, subjects, .. } = &config.corpus.data;
        let mut plan =
            Self { copies: Vec::new(), stored_paths: BTreeMap::new(), left_in_place: Vec::new() };
        for (key, input, folder) in
            [("data.hrtf", &inputs.hrtf, HRTF_COPY), ("data.source", &inputs.source, SOURCE_COPY)]
        {
            if let Some(input) = input.as_ref().filter(|input| !input.is_built_in) {
                let name = input.path.file_name().unwrap_or("input".as_ref());
                let copy = PathBuf::from(format!("{folder}/{}", name.display()));
                plan.copies.push((input, copy.clone()));
                plan.stored_paths.insert(key, copy);
            }
        }
        for (key, root, files, folder) in [
            ("data.subjects", subjects, &inputs.subjects, SUBJECT_COPIES),
            ("data.sounds", sounds, &inputs.sounds, SOUND_COPIES),
        ] {
            let bytes: u64 = files.iter().map(|file| file.bytes).sum();
            if bytes > MAX_COPIED_BYTES && config.family_of_people().is_none() {
                let root =
                    std::path::absolute(root).map_err(|cause| FileError::read(root, cause))?;
                plan.stored_paths.insert(key, root);
                plan.left_in_place.push(key);
            } else if !files.is_empty() {
                let copy = |file: &'a Input| (file, Path::new(folder).join(&file.relative));
                plan.copies.extend(files.iter().map(copy));
                plan.stored_paths.insert(key, folder.into());
            }
        }
        Ok(plan)
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.left_in_place.iter().map(|key| {
            format!(
                "`{key}` holds over {} GiB, so the run keeps no copy of it. Leave that folder where \
                 it is, and as it is, to resume, score or reproduce the run.",
                MAX_COPIED_BYTES >> 30
            )
        })
    }

    /// A copy that a kill cuts short is made again, since the config is written only afterwards.
    pub fn copy_into(&self, directory: &RunDirectory) -> Result<(), FileError> {
        for (original, relative) in &self.copies {
            let path = directory.path(relative);
            let mut from = original.open()?;
            let mut copy = || {
                fs::create_dir_all(path.parent().unwrap_or(&directory.root))?;
                let mut to = File::create(&path)?;
                io::copy(&mut from, &mut to)?;
                to.sync_all()
            };
            copy().map_err(|cause| FileError::write(&path, cause))?;
        }
        Ok(())
    }

    /// What the stored config has for `key`, which the given config has as `given`.
    pub fn stored_path(&self, key: &str, given: &str) -> String {
        self.stored_paths.get(key).map_or(given.into(), |path| portable(path))
    }
}
