//! A test that is being taken.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pinna_files::FileError;
use serde_json::{Value, json};

use crate::results::{HEADER, Header, Listener, Results, SCORES, listener_path, write_json};
use crate::{Answer, Kind, Stimuli, Test};

const LOCK: &str = ".lock";
const MAX_LISTENERS: u32 = 9999;

/// Why a listener's request was not met.
#[derive(Debug)]
#[non_exhaustive]
pub enum Refusal {
    /// It cannot be met as it is. The text is for the listener.
    Invalid(String),
    /// The answer could not be stored, and nothing has changed.
    Storage(FileError),
}

/// Gives listeners their trials, and stores their answers. Nothing that it gives out names a condition.
#[derive(Debug)]
pub struct Session {
    test: Test,
    stimuli: Stimuli,
    folder: PathBuf,
    results: Mutex<Results>,
    _lock: File,
}

impl Session {
    /// Prepares the stimuli, and takes up the results in `folder` or begins them there.
    /// It refuses results of another design or other sounds, and those that another process has open.
    pub fn open(test: Test, folder: &Path) -> Result<Self, FileError> {
        let stimuli = test.stimuli()?;
        let scores = test
            .scores
            .as_deref()
            .map(|path| {
                crate::analysis::Scores::read(path).and_then(|_| pinna_files::read_text(path))
            })
            .transpose()?;
        let is_foreign = |entry: std::fs::DirEntry| {
            entry.file_name() != LOCK && !pinna_files::is_leftover(&entry.file_name())
        };
        if !folder.join(HEADER).exists()
            && std::fs::read_dir(folder).into_iter().flatten().flatten().any(is_foreign)
        {
            return Err(FileError::unsupported(
                folder,
                "this folder holds other files; give --results a new one",
            ));
        }
        std::fs::create_dir_all(folder).map_err(|source| FileError::write(folder, source))?;
        let lock = pinna_files::try_lock(&folder.join(LOCK))?.ok_or_else(|| {
            let problem = "another process is serving this test; use that one, or stop it";
            FileError::unsupported(folder, problem)
        })?;
        let header =
            Header { design: test.design.clone(), stimuli_sha256: stimuli.fingerprint.clone() };
        let stored = folder
            .join(HEADER)
            .exists()
            .then(|| Results::read(folder))
            .transpose()?
            .filter(|stored| !stored.listeners.is_empty());
        if let Some(stored) = &stored {
            let retitled = crate::test::Design {
                title: test.design.title.clone(),
                ..stored.header.design.clone()
            };
            if retitled != header.design || stored.header.stimuli_sha256 != header.stimuli_sha256 {
                return Err(FileError::unsupported(
                    folder,
                    "listeners began this test with another design or other sounds; undo the change, or give --results a new folder",
                ));
            }
        }
        write_json(&folder.join(HEADER), &header)?;
        scores
            .map(|text| pinna_files::write_atomically(&folder.join(SCORES), text.as_bytes()))
            .transpose()?;
        let results = Results {
            header,
            listeners: stored.map(|stored| stored.listeners).unwrap_or_default(),
        };
        Ok(Self { test, stimuli, folder: folder.into(), results: Mutex::new(results), _lock: lock })
    }

    /// What listeners hear.
    pub fn stimuli(&self) -> &Stimuli {
        &self.stimuli
    }

    /// What every page shows: the title, the kind and the wording.
    pub fn description(&self) -> Value {
        let design = &self.test.design;
        json!({"title": design.title, "kind": design.kind, "attributes": design.attributes, "scale": design.scale, "wording": self.test.wording})
    }

    /// Takes the lowest number that is free, and stores that listener's order.
    pub fn add_listener(&self) -> Result<u32, Refusal> {
        let mut results = self.results();
        let number = (1..=MAX_LISTENERS)
            .find(|number| !results.listeners.contains_key(number))
            .ok_or(Refusal::Invalid("This test is full.".into()))?;
        let listener = Listener { trials: self.test.trials(number), answers: Vec::new() };
        write_json(&listener_path(&self.folder, number), &listener).map_err(Refusal::Storage)?;
        results.listeners.insert(number, listener);
        Ok(number)
    }

    /// Where a listener is: `trial` counts from 0, and `slots` is 0 at the end.
    pub fn progress(&self, number: u32) -> Result<Value, Refusal> {
        let results = self.results();
        let Listener { trials, answers } =
            results.listeners.get(&number).ok_or_else(|| unknown(number))?;
        let (slots, practice) = (
            trials.get(answers.len()).map_or(0, |trial| trial.slots.len()),
            trials.iter().filter(|trial| trial.is_practice).count(),
        );
        let level_db = answers.last().map(|answer| answer.level_db);
        Ok(
            json!({"listener": number, "trial": answers.len(), "trials": trials.len(), "practice_trials": practice, "slots": slots, "level_db": level_db}),
        )
    }

    /// A WAV file.
    pub fn audio(&self, number: u32, trial: usize, slot: usize) -> Option<Vec<u8>> {
        let trial = self.results().listeners.get(&number)?.trials.get(trial)?.clone();
        let mut wav = self.stimuli.wav(trial.item, *trial.slots.get(slot)?)?;
        // Copies would show as equal files. The first sample is in the fade, and this is 140 dB down.
        if matches!(self.test.kind(), Kind::Abx | Kind::Mushra) || self.test.design.hidden_repeat {
            let data = wav.windows(4).position(|name| name == b"data")? + 8;
            wav.get_mut(data..data + 4)?.copy_from_slice(&(1e-9 * (slot + 1) as f32).to_le_bytes());
        }
        Some(wav)
    }

    /// Stores the answer to the listener's present trial. When this returns, it is on the disk.
    /// One for a trial that has its answer is dropped, so a request can safely be sent again.
    pub fn answer(&self, number: u32, trial: usize, answer: Answer) -> Result<(), Refusal> {
        let mut results = self.results();
        let listener = results.listeners.get_mut(&number).ok_or_else(|| unknown(number))?;
        if trial < listener.answers.len() {
            return Ok(());
        }
        let present = listener.trials.get(trial).filter(|_| trial == listener.answers.len());
        self.test
            .design
            .check(
                present.ok_or(Refusal::Invalid(
                    "That is not the present trial; reload the page.".into(),
                ))?,
                &answer,
            )
            .map_err(Refusal::Invalid)?;
        listener.answers.push(answer);
        write_json(&listener_path(&self.folder, number), listener)
            .inspect_err(|_| _ = listener.answers.pop())
            .map_err(Refusal::Storage)
    }

    fn results(&self) -> MutexGuard<'_, Results> {
        self.results.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn unknown(number: u32) -> Refusal {
    Refusal::Invalid(format!(
        "There is no listener {number}. Check the number, or start as a new listener."
    ))
}
