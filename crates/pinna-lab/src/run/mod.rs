//! A run, stage by stage. Each stage is recorded only once its files are whole, so a run that is
//! killed at any moment can be resumed.

mod clip_course;
pub(crate) mod directory;
pub(crate) mod journal;
pub(crate) mod machine;
pub(crate) mod manifest;
mod overview;
mod stored;
mod trained;
pub(crate) mod training;

use std::path::Path;
use std::time::Instant;

use pinna_learn::{Checkpoint, Representation};

pub use overview::RunOverview;
pub(crate) use stored::{StoredRun, open_finished};
pub(crate) use trained::{Example, Network, Trained};

use crate::data::{Dataset, Planes, load_clips};
use crate::progress::spoken_duration;
use crate::{Config, LabError, Metrics, Progress, device, evaluation, report, subjects};
use clip_course::ClipCourse;
use directory::{METRICS, REPORT, RunDirectory, SPLIT};
use journal::Journal;
use manifest::{DATA, EVALUATION, REPORTING};

/// Below this share of the audible sixth octaves, a sound leaves much of a filter unknown.
const GOOD_COVERAGE: f64 = 0.9;

/// What to do with a directory that already holds a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Refuse it.
    Fresh,
    /// Carry it on, if it has the same settings and inputs.
    Resume,
}

/// Builds the data set, trains and scores the config's models, and writes a report, all under `out`.
/// Nothing is written until the config and its inputs have been checked.
pub fn run(
    config: &Config,
    out: &Path,
    start: Start,
    progress: &dyn Progress,
) -> Result<Metrics, LabError> {
    device::check_batch(config)?;
    device::guarded(&config.device, || run_stages(config, out, start, progress))
}

/// Reads the inputs as a run would, and writes nothing.
pub(crate) fn check_inputs(config: &Config) -> Result<(), LabError> {
    if config.is_of_subjects() {
        subjects::Folder::list(&config.settings.data.subjects)?.load(&crate::Quiet)?;
    } else {
        load_clips(config)?;
    }
    Ok(())
}

fn run_stages(
    config: &Config,
    out: &Path,
    start: Start,
    progress: &dyn Progress,
) -> Result<Metrics, LabError> {
    let (began, directory) = (Instant::now(), RunDirectory::new(out));
    Journal::check_free(&directory, start)?;
    if config.is_of_subjects() {
        return subjects::run(config, directory, start, progress);
    }
    let (inputs, dataset) = load_clips(config)?;
    let mut journal = Journal::open(directory.clone(), config, &inputs, start, began)?;
    let checkpoints = training::read_checkpoints(&directory, &journal.manifest, config)?;
    let is_scored =
        journal.manifest.is_finished(EVALUATION) && evaluation::is_stored(&directory, config);
    if is_scored && journal.manifest.is_finished(REPORTING) && directory.path(REPORT).exists() {
        progress.note("This run is already finished.");
        return Ok(directory.read_json(METRICS)?);
    }
    if start == Start::Resume {
        announce_resume(&mut journal, config, &checkpoints, progress)?;
    }

    let (dataset, representation) = prepare_data(&mut journal, config, dataset, progress)?;
    let planes = Planes::new(&dataset, &representation);
    let course = ClipCourse { config, planes: &planes };
    if !training::is_trained(config, &checkpoints) {
        planes.fill();
        let seconds = course.estimate_seconds(&checkpoints);
        progress.note(&format!(
            "Estimated time for training and scoring: about {}.",
            spoken_duration(seconds)
        ));
        journal.record(DATA, None, true)?;
    }
    let checkpoints = training::train(&mut journal, config, &course, checkpoints, progress)?;

    let (manifest, representation) = (journal.manifest.clone(), representation.clone());
    let mut trained =
        StoredRun { directory, config: config.clone(), manifest, representation, checkpoints };
    if !is_scored {
        evaluation::score_and_store(&trained, &planes, progress)?;
        journal.record(EVALUATION, None, true)?;
    }
    trained.manifest = journal.manifest.clone();
    report::write(&trained, &planes, progress)?;
    journal.record(REPORTING, None, true)?;
    Ok(trained.directory.read_json(METRICS)?)
}

pub(crate) fn announce_resume(
    journal: &mut Journal,
    config: &Config,
    checkpoints: &[Checkpoint],
    progress: &dyn Progress,
) -> Result<(), LabError> {
    let step = checkpoints.iter().map(Checkpoint::step).sum();
    progress.note(&match checkpoints.last() {
        None => "Resuming from step 0, as there is no checkpoint yet.".into(),
        Some(last) => {
            let (stage, steps) =
                (last.stage().name(), last.stage().steps(&config.settings.training));
            format!(
                "Resuming from step {step}, which is step {} of {steps} in the {stage} stage.",
                last.step()
            )
        }
    });
    journal.manifest.resumed_from_step = Some(step);
    journal.manifest.move_to(&config.device, step);
    Ok(journal.save()?)
}

/// Fits the representation to `fresh` and stores both, or takes up those already stored.
fn prepare_data(
    journal: &mut Journal,
    config: &Config,
    fresh: Dataset,
    progress: &dyn Progress,
) -> Result<(Dataset, Representation), LabError> {
    let directory = journal.directory.clone();
    let (dataset, representation) = if journal.manifest.is_finished(DATA) {
        let representation =
            Representation::read(&directory.representation(), &config.architecture)?;
        (stored::rebuild_dataset(&directory, config, &representation)?, representation)
    } else {
        let representation = fit_representation(config, &fresh, progress);
        if let Some(coverage) = representation.spectral_coverage().filter(|&c| c < GOOD_COVERAGE) {
            journal.manifest.warnings.push(format!(
                "The sound has energy in only {:.0} % of the sixth octaves from 200 Hz to 16 kHz. \
                 The models learn nothing about the others, so they will place broadband sounds poorly.",
                100.0 * coverage
            ));
        }
        directory.write_json(SPLIT, &fresh.split)?;
        representation.write(&directory.representation())?;
        journal.record(DATA, None, true)?;
        (fresh, representation)
    };
    journal.manifest.notes.iter().for_each(|note| progress.note(note));
    journal.manifest.warnings.iter().for_each(|warning| progress.warn(warning));
    let (train, all, versions) =
        (dataset.training_directions(), dataset.directions(), dataset.versions());
    progress.note(&format!(
        "Training on {train} directions ({} clips), with {} directions held out.",
        train * versions,
        all - train
    ));
    Ok((dataset, representation))
}

/// On one clip of each training direction, with the SNRs in turn.
fn fit_representation(
    config: &Config,
    dataset: &Dataset,
    progress: &dyn Progress,
) -> Representation {
    let (directions, versions) = (dataset.training_directions(), dataset.versions());
    progress.begin("data set", 0, directions);
    let clip = |direction: usize| {
        progress.advance(None);
        dataset.clip(direction * versions + direction % versions)
    };
    let (dry, snr_db) = (dataset.dry().clone(), dataset.worst_snr_db());
    let representation = Representation::fit(&config.architecture, dry, snr_db, directions, clip);
    progress.end();
    representation
}
