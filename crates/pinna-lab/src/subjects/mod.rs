//! Runs that learn from many people's sets, and what they can then do for a new person.

mod body;
mod folder;
mod listener;
mod report;
mod scoring;
mod stored;

use std::time::Instant;

use pinna_learn::{Checkpoint, Population, Stage, SubjectModel, Trainer};

pub use body::Measurements;
pub use listener::Choices;
pub(crate) use report::as_text;
pub use stored::Subjects;

use crate::progress::spoken_duration;
use crate::run::directory::{CLIPS, LATENTS, METRICS, REPORT, RunDirectory, SPLIT, damaged};
use crate::run::journal::Journal;
use crate::run::manifest::{DATA, EVALUATION, REPORTING};
use crate::run::training::{self, Course};
use crate::run::{Start, announce_resume};
use crate::{Config, LabError, Metrics, Progress};
pub(crate) use folder::Folder;
use folder::PeopleSplit;

struct PeopleCourse<'a> {
    config: &'a Config,
    everyone: Population,
    training: Population,
}

impl PeopleCourse<'_> {
    fn people(&self, stage: Stage) -> &Population {
        if stage == Stage::SubjectRefit { &self.everyone } else { &self.training }
    }
}

impl Course for PeopleCourse<'_> {
    fn initial(&self, stage: Stage, _: &[Checkpoint]) -> Checkpoint {
        SubjectModel::initial(
            stage,
            &self.config.settings.subject,
            self.people(stage),
            self.config.settings.seed,
        )
    }

    fn trainer(&self, from: Checkpoint) -> Option<Trainer<'_>> {
        let settings = &self.config.settings;
        SubjectModel::trainer(
            &settings.subject,
            &settings.training,
            self.people(from.stage()),
            settings.seed,
            from,
            &self.config.device,
        )
    }
}

pub(crate) fn run(
    config: &Config,
    directory: RunDirectory,
    start: Start,
    progress: &dyn Progress,
) -> Result<Metrics, LabError> {
    let (began, folder) = (Instant::now(), Folder::list(&config.settings.data.subjects)?);
    let (inputs, fresh) = folder.load(progress)?;
    let drawn = PeopleSplit::draw(&folder, config)?;
    let mut journal = Journal::open(directory.clone(), config, &inputs, start, began)?;
    let checkpoints = training::read_checkpoints(&directory, &journal.manifest, config)?;
    if journal.manifest.is_finished(REPORTING)
        && [REPORT, METRICS, CLIPS, LATENTS].iter().all(|name| directory.path(name).exists())
    {
        progress.note("This run is already finished.");
        return Ok(directory.read_json(METRICS)?);
    }
    if start == Start::Resume {
        announce_resume(&mut journal, config, &checkpoints, progress)?;
    }
    let (split, everyone) = if journal.manifest.is_finished(DATA) {
        (directory.read_json(SPLIT)?, Population::read(&directory.population())?)
    } else {
        directory.write_json(SPLIT, &drawn)?;
        fresh.write(&directory.population())?;
        journal.record(DATA, None, true)?;
        (drawn, fresh)
    };
    journal.manifest.notes.iter().for_each(|note| progress.note(note));
    journal.manifest.warnings.iter().for_each(|warning| progress.warn(warning));
    progress.note(&format!(
        "Training on {} people, with {} held out.",
        split.train.len(),
        split.held_out.len()
    ));

    let training = everyone
        .subset(&split.train)
        .ok_or_else(|| damaged(&directory.path(SPLIT), "it does not fit the people"))?;
    let course = PeopleCourse { config, everyone, training };
    if !training::is_trained(config, &checkpoints) {
        let seconds = training::trials(config, &course, &checkpoints)
            .into_iter()
            .map(|(_, step_s, left)| step_s * left as f64)
            .sum();
        progress.note(&format!("Estimated time for training: about {}.", spoken_duration(seconds)));
    }
    let checkpoints = training::train(&mut journal, config, &course, checkpoints, progress)?;

    let run =
        Subjects::new(directory.clone(), config.clone(), checkpoints, course.everyone, split)?;
    let scores = run.score(progress)?;
    directory.write(CLIPS, scores.csv())?;
    directory.write(LATENTS, run.latents_csv())?;
    directory.write_json(METRICS, &scores.metrics)?;
    journal.record(EVALUATION, None, true)?;
    report::write(&run, &journal.manifest, &scores)?;
    journal.record(REPORTING, None, true)?;
    Ok(scores.metrics)
}
