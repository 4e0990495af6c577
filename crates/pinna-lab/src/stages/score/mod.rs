//! Scoring models and baselines against the clips without noise.

mod export;
mod heard;
mod latent_space;
mod scored_clip;
mod scorer;
mod tables;

use pinna_family::{Family, Scores};

pub use export::Export;

use crate::config::Config;
use crate::error::LabError;
use crate::progress::Progress;
use crate::store::curves;
use crate::store::directory::{CLIPS, LATENTS, METRICS, RunDirectory};
use crate::store::metrics::Metrics;
use crate::store::run::Run;
use export::Exporter;
use scorer::Scorer;

/// Scores a run without changing it, and optionally writes the audio that is scored.
pub(crate) fn score(
    run: &Run,
    export: Option<&Export>,
    progress: &dyn Progress,
) -> Result<Metrics, LabError> {
    if let Some(family) = run.config.family_of_people() {
        if export.is_some() {
            return Err(run.directory.error(
                "a run of subjects is scored on responses, so it has no audio; leave out \
                 --export-audio",
            ));
        }
        return Ok(score_people(run, family, progress)?.0);
    }
    let exporter = export.map(|export| Exporter::new(export, run)).transpose()?;
    let scorer = Scorer::new(run, exporter.as_ref(), progress)?;
    let clips = scorer.score()?;
    let mut metrics = with_remarks(scored_clip::means(&clips, run, scorer.corpus), run);
    metrics.means.merge(heard::means(&scorer));
    for (_, scores) in families_scores(run, progress)? {
        metrics.means.merge(scores.means);
    }
    if let Some(exporter) = exporter {
        exporter.finish(&clips, run.corpus()?, progress)?;
    }
    Ok(metrics)
}

/// Scores a run that has just been trained, and stores the results and the latent maps in it.
pub(crate) fn score_and_store(run: &Run, progress: &dyn Progress) -> Result<(), LabError> {
    let directory = &run.directory;
    if let Some(family) = run.config.family_of_people() {
        let (metrics, scores) = score_people(run, family, progress)?;
        directory.write(CLIPS, scores.clips_csv)?;
        directory.write(LATENTS, scores.latents_csv)?;
        return Ok(directory.write_json(METRICS, &metrics)?);
    }
    let scorer = Scorer::new(run, None, progress)?;
    let corpus = scorer.corpus;
    let clips = scorer.score()?;
    for space in &scorer.spaces {
        space.map.write(&directory.latent_map(space.model.map_name()))?;
    }
    for &model in &run.config.models {
        if let Some(refitted) = run.refitted(model)? {
            let map = latent_space::map_of_every_direction(&refitted, corpus)
                .map_err(|problem| directory.error(problem))?;
            map.write(&directory.latent_map(refitted.map_name()))?;
        }
    }
    directory.write(CLIPS, tables::clips_csv(&clips, &run.config.catalogue.measures, corpus))?;
    directory.write(LATENTS, tables::latents_csv(&scorer.spaces, corpus))?;
    let mut metrics = with_remarks(scored_clip::means(&clips, run, corpus), run);
    metrics.means.merge(heard::means(&scorer));
    for (family, scores) in families_scores(run, progress)? {
        metrics.means.merge(scores.means);
        if !scores.clips_csv.is_empty() {
            directory.write(format!("{family}-{CLIPS}"), scores.clips_csv)?;
        }
    }
    Ok(directory.write_json(METRICS, &metrics)?)
}

/// Each family's name, with the scores that it adds to those of the registered metrics.
fn families_scores(
    run: &Run,
    progress: &dyn Progress,
) -> Result<Vec<(&'static str, Scores)>, LabError> {
    let score = |family: &dyn Family| {
        let scores = family.score(&run.context, &run.weights, progress);
        Ok((family.name(), scores.map_err(|error| run.error(error))?))
    };
    run.config.families().into_iter().map(score).collect()
}

/// Whether all that [`score_and_store`] writes is there.
pub(crate) fn is_stored(directory: &RunDirectory, config: &Config) -> bool {
    let mut paths = [CLIPS, LATENTS, METRICS].map(|name| directory.path(name)).to_vec();
    if config.family_of_people().is_none() {
        paths.extend(config.models.iter().map(|model| directory.latent_map(model.info.name)));
    }
    paths.iter().all(|path| path.exists())
}

fn score_people(
    run: &Run,
    family: &dyn Family,
    progress: &dyn Progress,
) -> Result<(Metrics, Scores), LabError> {
    let scores =
        family.score(&run.context, &run.weights, progress).map_err(|error| run.error(error))?;
    let metrics = Metrics {
        means: scores.means.clone(),
        held_out: vec!["people".into()],
        ..Metrics::default()
    };
    Ok((with_remarks(metrics, run), scores))
}

/// Adds what limits the meaning of the figures.
fn with_remarks(mut metrics: Metrics, run: &Run) -> Metrics {
    let notes = &mut metrics.means.notes;
    for family in run.config.families() {
        notes.extend(family.caveats(&run.config.settings));
    }
    for (plan, checkpoint) in run.config.plans().zip(&run.checkpoints) {
        notes.extend(curves::explosion(plan, &checkpoint.curves));
    }
    Metrics { catalogue: Some(run.config.catalogue.clone()), ..metrics }
}
