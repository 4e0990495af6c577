//! Scoring models and baselines against the clips without noise.

mod baselines;
mod export;
mod measure;
mod metrics;
mod path_distance;
mod perceptual;
mod scorer;
mod scores;
mod tables;

use std::path::Path;

use pinna_learn::{LatentMap, Stage};

pub(crate) use baselines::{Baseline, Baselines};
pub use export::Export;
pub(crate) use measure::Measure;
pub(crate) use metrics::Figure;
pub use metrics::Metrics;
pub(crate) use metrics::Part;
pub use path_distance::{PathDistance, path_distances};
pub(crate) use perceptual::Perceived;
pub(crate) use tables::{ClipScores, read_latents};

use crate::data::Planes;
use crate::run::directory::{CLIPS, LATENTS, METRICS, RunDirectory};
use crate::run::{Example, StoredRun, open_finished};
use crate::{Config, LabError, Progress};
use export::Exporter;
use scorer::Scorer;

/// Scores the finished run in `run` again, without changing it, and optionally writes the audio.
pub fn evaluate(
    run: &Path,
    export: Option<&Export>,
    device: &pinna_compute::Device,
    progress: &dyn Progress,
) -> Result<Metrics, LabError> {
    if let (directory, _, config) = open_finished(run)?
        && config.is_of_subjects()
    {
        return match export {
            Some(_) => Err(directory.error("a run of subjects is scored on responses, so it has no audio; leave out --export-audio")),
            None => crate::Subjects::open(run)?.score_again(progress),
        };
    }
    let run = StoredRun::open(run, device)?;
    let exporter = export.map(|export| Exporter::new(export, &run)).transpose()?;
    let dataset = run.dataset()?;
    let planes = Planes::new(&dataset, &run.representation);
    let evaluation = crate::device::guarded(device, || {
        Scorer::new(&run, &planes, exporter.as_ref(), progress)?.score()
    })?;
    if let Some(exporter) = exporter {
        exporter.finish(&evaluation.clips, &dataset, progress)?;
    }
    Ok(Metrics::of(&evaluation.clips, &run.config))
}

/// Scores a run that has just been trained, and stores the results and the latent maps in it.
pub(crate) fn score_and_store(
    run: &StoredRun,
    planes: &Planes,
    progress: &dyn Progress,
) -> Result<(), LabError> {
    let evaluation = Scorer::new(run, planes, None, progress)?.score()?;
    let directory = &run.directory;
    for space in &evaluation.spaces {
        space.map.write(&directory.latent_map(space.model.name()))?;
    }
    if let Some(refit) = run.refit()? {
        let all = planes.dataset.measured.measurements();
        let latents: Vec<_> = all
            .iter()
            .map(|m| {
                refit.encode(&Example { planes: Vec::new(), response: Some(m.response.clone()) })
            })
            .collect();
        let known: Vec<_> =
            all.iter().zip(&latents).map(|(m, latent)| (m.direction, vec![&latent[..]])).collect();
        LatentMap::fit(&known)
            .expect("every direction has a vector")
            .write(&directory.latent_map(Stage::FilterRefit.name()))?;
    }
    directory.write(CLIPS, tables::clips_csv(&evaluation.clips, planes.dataset))?;
    directory
        .write(LATENTS, tables::latents_csv(&evaluation.spaces, planes.dataset, &run.config))?;
    Ok(directory.write_json(METRICS, &Metrics::of(&evaluation.clips, &run.config))?)
}

/// Whether all that [`score_and_store`] writes is there.
pub(crate) fn is_stored(directory: &RunDirectory, config: &Config) -> bool {
    let maps = config.settings.models.iter().map(|model| directory.latent_map(model.name()));
    maps.chain([CLIPS, LATENTS, METRICS].map(|name| directory.path(name))).all(|path| path.exists())
}
