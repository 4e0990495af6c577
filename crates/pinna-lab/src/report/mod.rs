//! `report.html`, with its plots and example audio.

mod cues;
mod examples;
mod latent;
pub(crate) mod losses;
pub(crate) mod provenance;
mod quality;
mod slice;
mod spectra;
mod summary;
mod validation;

use pinna_learn::LatentMap;
use pinna_report::{Figure, Page, Svg};

use crate::data::{Dataset, Planes};
use crate::evaluation::Baselines;
use crate::run::directory::{AUDIO, METRICS, PLOTS, REPORT};
use crate::run::{StoredRun, Trained};
use crate::{LabError, Metrics, Progress};

/// What every section draws on.
struct Context<'a> {
    run: &'a StoredRun,
    planes: &'a Planes<'a>,
    dataset: &'a Dataset,
    baselines: Baselines<'a>,
    models: Vec<(Trained<'a>, LatentMap)>,
}

impl<'a> Context<'a> {
    /// The model that the report leads with.
    fn featured(&self) -> &(Trained<'a>, LatentMap) {
        &self.models[self.run.config.featured_model()]
    }

    fn figure(&self, file_stem: &str, svg: Svg) -> Result<Figure, LabError> {
        self.run.directory.figure(file_stem, svg)
    }
}

pub(crate) fn write(
    run: &StoredRun,
    planes: &Planes,
    progress: &dyn Progress,
) -> Result<(), LabError> {
    progress.begin("report", 0, 4);
    run.directory.make_folder(AUDIO)?;
    run.directory.make_folder(PLOTS)?;
    let metrics: Metrics = run.directory.read_json(METRICS)?;
    let with_map =
        |model| run.latent_map(&model, Trained::kind(&model).name()).map(|map| (model, map));
    let models = run.models()?.into_iter().map(with_map).collect::<Result<_, _>>()?;
    let context =
        Context { run, planes, dataset: planes.dataset, baselines: Baselines::new(planes), models };

    let mut page =
        Page::new(&format!("Binaural VAEs: {}", run.manifest.name), &summary::subtitle(&context));
    page.section("Summary", summary::findings(&context, &metrics));
    page.section("Scores", summary::tables(&context, &metrics));
    page.section("Perceived quality", quality::section(&context, &metrics)?);
    page.section("Interaural cues", cues::section(&context)?);
    page.section("Validation", validation::section(&context)?);
    progress.advance(None);
    page.section("Training", losses::section(&run.directory, &run.checkpoints)?);
    page.section("Latent spaces", latent::section(&context)?);
    progress.advance(None);
    page.section("Before and after", examples::spectra(&context)?);
    progress.advance(None);
    page.section("Listen", examples::players(&context)?);
    page.section("This run", provenance::section(&run.manifest, &run.config));
    run.directory.write(REPORT, page.html()?)?;
    progress.advance(None);
    progress.end();
    Ok(())
}
