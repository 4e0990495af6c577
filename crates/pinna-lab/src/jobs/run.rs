//! A run, stage by stage. Each stage is recorded only once its files are whole, so a run that is
//! killed at any moment can be resumed.

use std::path::Path;
use std::time::Instant;

use pinna_corpus::Inputs;
use pinna_family::{Checkpoint, Context, Data, FamilyError};

use crate::config::Config;
use crate::device;
use crate::error::LabError;
use crate::progress::{Progress, Quiet, spoken_duration};
use crate::stages::{prepare, report, score, train};
use crate::store::directory::{CHECKPOINTS, CONFIG, MANIFEST, REPORT, RunDirectory};
use crate::store::journal::{Journal, Start};
use crate::store::manifest::{DATA, EVALUATION, Manifest, REPORTING};
use crate::store::metrics::Metrics;
use crate::store::run::{Run, RunRecord, read_config};
use crate::store::{checkpoints, data};

/// Builds the data set, trains and scores the config's models, and writes a report, all under `out`.
/// Nothing is written until the config and its inputs have been checked.
pub fn run(
    config: &Config,
    out: &Path,
    start: Start,
    progress: &dyn Progress,
) -> Result<Metrics, LabError> {
    device::check_batch(config)?;
    let directory = RunDirectory::new(out);
    Journal::check_free(&directory, start)?;
    check_outside_inputs(config, &directory)?;
    let config = continuing(config, &directory)?;
    device::guarded(&config.device, || run_stages(&config, directory, start, progress))
}

/// Reads and prepares the inputs as a run in `directory` would, and writes nothing.
pub(super) fn check_inputs(config: &Config, directory: &RunDirectory) -> Result<(), LabError> {
    check_outside_inputs(config, directory)?;
    let prepared = || prepare::fit(config, &data::load(config, &Quiet)?.0, &Quiet);
    prepared().map(drop).map_err(|error| failed(error, config, directory))
}

/// `config`, as it applies to the run that `directory` may already hold.
pub(super) fn continuing(config: &Config, directory: &RunDirectory) -> Result<Config, LabError> {
    if !directory.path(CONFIG).exists() {
        return Ok(config.clone());
    }
    config.continuing(&read_config(&config.catalogue, directory, &directory.read_json(MANIFEST)?)?)
}

/// A run inside a folder that is searched would find its own files there when it is resumed.
fn check_outside_inputs(config: &Config, directory: &RunDirectory) -> Result<(), LabError> {
    let data = &config.corpus.data;
    let absolute = std::path::absolute(&directory.root).unwrap_or_default();
    let existing = absolute.ancestors().find_map(|folder| folder.canonicalize().ok());
    let mut searched = vec![("data.sounds", &data.sounds)];
    if config.family_of_people().is_none() {
        searched.push(("data.subjects", &data.subjects));
    }
    for (key, folder) in searched {
        if let (Ok(folder), Some(existing)) = (folder.canonicalize(), &existing)
            && existing.starts_with(&folder)
        {
            return Err(directory.error(format!(
                "this lies inside `{key}` ({}), whose subfolders are searched for inputs; give \
                 --out a folder outside it",
                folder.display()
            )));
        }
    }
    Ok(())
}

fn failed(error: FamilyError, config: &Config, directory: &RunDirectory) -> LabError {
    LabError::of_family(error, &config.source.origin, &directory.root)
}

fn run_stages(
    config: &Config,
    directory: RunDirectory,
    start: Start,
    progress: &dyn Progress,
) -> Result<Metrics, LabError> {
    let began = Instant::now();
    let failed = |error| failed(error, config, &directory);
    let (data, inputs) = data::load(config, progress).map_err(|error| failed(error.into()))?;
    let was_prepared =
        directory.read_json::<Manifest>(MANIFEST).is_ok_and(|stored| stored.is_finished(DATA));
    let fitted = if was_prepared {
        None
    } else {
        Some(prepare::fit(config, &data, progress).map_err(failed)?)
    };

    let mut journal = Journal::open(directory.clone(), config, &inputs, start, began)?;
    let stored = checkpoints::read_all(&directory, &journal.manifest, config)?;
    let is_scored =
        journal.manifest.is_finished(EVALUATION) && score::is_stored(&directory, config);
    if is_scored && journal.manifest.is_finished(REPORTING) && directory.path(REPORT).exists() {
        progress.note("This run is already finished.");
        return Ok(Metrics::read(&directory, config)?);
    }
    if start == Start::Resume {
        announce_resume(&mut journal, config, &stored, progress)?;
    }
    let context = match fitted {
        Some(context) if !journal.manifest.is_finished(DATA) => {
            prepare::store(&mut journal, &data, &context)?;
            context
        }
        _ => stored_context(&journal, config, data)?,
    };
    announce_data(&journal.manifest, &inputs, context.data().map_err(failed)?, progress);

    if config.plans().any(|plan| checkpoints::steps_left(&stored, plan) > 0) {
        let seconds = train::estimate_seconds(config, &context, &stored).map_err(failed)?;
        let work =
            if config.family_of_people().is_some() { "training" } else { "training and scoring" };
        progress.note(&format!("Estimated time for {work}: about {}.", spoken_duration(seconds)));
        journal.record(DATA, None, true)?;
    }
    let finished = train::train(&mut journal, config, &context, stored, progress)?;

    let mut run = Run::new(record(&journal, config), context, finished);
    if !is_scored {
        score::score_and_store(&run, progress)?;
        journal.record(EVALUATION, None, true)?;
        run.manifest = journal.manifest.clone();
    }
    report::write(&run, progress)?;
    journal.record(REPORTING, None, true)?;
    Ok(Metrics::read(&directory, config)?)
}

fn record(journal: &Journal, config: &Config) -> RunRecord {
    RunRecord {
        directory: journal.directory.clone(),
        manifest: journal.manifest.clone(),
        config: config.clone(),
    }
}

/// The context of a run whose first stage is stored. `fresh` spares reading the inputs again, if
/// it has the stored split and sound.
fn stored_context(journal: &Journal, config: &Config, fresh: Data) -> Result<Context, LabError> {
    let directory = &journal.directory;
    if data::is_stored(directory, &fresh)? {
        return Ok(prepare::context_with(config, &fresh).stored_in(&directory.path(CHECKPOINTS)));
    }
    Ok(record(journal, config).context())
}

fn announce_resume(
    journal: &mut Journal,
    config: &Config,
    stored: &[Checkpoint],
    progress: &dyn Progress,
) -> Result<(), LabError> {
    let step = stored.iter().map(Checkpoint::step).sum();
    let begun =
        config.plans().filter_map(|plan| Some((plan, checkpoints::of_stage(stored, plan)?)));
    progress.note(&match begun.last() {
        None => "Resuming from step 0, as there is no checkpoint yet.".into(),
        Some((plan, checkpoint)) => format!(
            "Resuming from step {step}, which is step {} of {} in the {} stage.",
            checkpoint.step(),
            plan.steps,
            plan.stage
        ),
    });
    journal.manifest.resumed_from_step = Some(step);
    journal.manifest.move_to(&config.device, step);
    Ok(journal.save()?)
}

fn announce_data(manifest: &Manifest, inputs: &Inputs, data: &Data, progress: &dyn Progress) {
    manifest.notes.iter().for_each(|note| progress.note(note));
    manifest.warnings.iter().for_each(|warning| progress.warn(warning));
    if !inputs.passed_over.is_empty() {
        progress.note("manifest.json and the report list each file that was passed over, and why.");
    }
    match data {
        Data::Clips(corpus) => progress.note(&corpus.summary()),
        Data::People(people) => progress.note(&people.summary()),
        _ => {}
    }
}
