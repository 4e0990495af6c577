//! `losses.csv` and the TensorBoard files, which grow as training goes.
//!
//! The checkpoints hold the same curves. A resumed run writes these files again from them, which
//! drops the steps that the kill undid.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use pinna_family::{Curves, TrainingPlan};
use pinna_files::FileError;

use super::curves::{TOTAL, full_total, training_total};
use super::directory::{LOSSES, RunDirectory, TENSORBOARD};
use super::tensorboard;

const HEADER: &str = "stage,step,split,term,value\n";
const FLUSH_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
enum Split {
    Train,
    Validation,
}

impl Split {
    fn name(self) -> &'static str {
        match self {
            Self::Train => "train",
            Self::Validation => "validation",
        }
    }
}

pub(crate) struct LossLog {
    table: LogFile,
    training_events: LogFile,
    validation_events: LogFile,
    flushed: Instant,
}

struct LogFile {
    path: PathBuf,
    writer: BufWriter<File>,
}

impl LossLog {
    /// Begins the files anew.
    pub fn create(directory: &RunDirectory) -> Result<Self, FileError> {
        let events = |split: Split| {
            let folder = directory.make_folder(&format!("{TENSORBOARD}/{}", split.name()))?;
            LogFile::create(folder.join(tensorboard::FILE_NAME), &tensorboard::header())
        };
        Ok(Self {
            table: LogFile::create(directory.path(LOSSES), HEADER.as_bytes())?,
            training_events: events(Split::Train)?,
            validation_events: events(Split::Validation)?,
            flushed: Instant::now(),
        })
    }

    /// Writes the stored curves of a stage, in the order in which they were first written.
    pub fn replay(&mut self, plan: &TrainingPlan, curves: &Curves) -> Result<(), FileError> {
        let mut validations = curves.validation.iter().peekable();
        for (step, values) in curves.training.iter().enumerate() {
            self.training(plan, step, values)?;
            if let Some((done, values)) = validations.next_if(|(done, _)| *done == step + 1) {
                self.validation(plan, *done, values)?;
            }
        }
        Ok(())
    }

    /// `step` counts from 0 here, and from 1 in the files.
    pub fn training(
        &mut self,
        plan: &TrainingPlan,
        step: usize,
        values: &[f32],
    ) -> Result<(), FileError> {
        self.write(plan, step + 1, Split::Train, values, training_total(plan, step, values))
    }

    pub fn validation(
        &mut self,
        plan: &TrainingPlan,
        steps_done: usize,
        values: &[f32],
    ) -> Result<(), FileError> {
        self.write(plan, steps_done, Split::Validation, values, full_total(plan, values))
    }

    pub fn flush(&mut self) -> Result<(), FileError> {
        self.flushed = Instant::now();
        for file in [&mut self.table, &mut self.training_events, &mut self.validation_events] {
            file.writer.flush().map_err(|cause| FileError::write(&file.path, cause))?;
        }
        Ok(())
    }

    fn write(
        &mut self,
        plan: &TrainingPlan,
        step: usize,
        split: Split,
        values: &[f32],
        total: f64,
    ) -> Result<(), FileError> {
        let stage = plan.stage;
        let terms = plan.terms.iter().map(|term| term.name).zip(values.iter().copied());
        let terms: Vec<_> =
            terms.chain([(TOTAL, total as f32)]).filter(|(_, value)| !value.is_nan()).collect();
        // Names are checked to need no quoting. One write keeps a step's rows whole for a reader.
        let row = |(term, value): &(&str, f32)| {
            format!("{stage},{step},{},{term},{value}\n", split.name())
        };
        self.table.append(terms.iter().map(row).collect::<String>().as_bytes())?;

        let events = match split {
            Split::Train => &mut self.training_events,
            Split::Validation => &mut self.validation_events,
        };
        let tagged = terms.iter().map(|(term, value)| (format!("{stage}/{term}"), *value));
        events.append(&tensorboard::scalars(step, tagged))?;
        if self.flushed.elapsed() >= FLUSH_INTERVAL {
            self.flush()?;
        }
        Ok(())
    }
}

impl LogFile {
    fn create(path: PathBuf, header: &[u8]) -> Result<Self, FileError> {
        let file = File::create(&path).map_err(|cause| FileError::write(&path, cause))?;
        let mut log = Self { path, writer: BufWriter::new(file) };
        log.append(header)?;
        Ok(log)
    }

    fn append(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.writer.write_all(bytes).map_err(|cause| FileError::write(&self.path, cause))
    }
}
