//! `report.html`, with its plots and example audio.

mod cues;
mod examples;
mod latent;
mod losses;
mod provenance;
mod quality;
mod slice;
mod spectra;
mod summary;
mod validation;

use pinna_corpus::Corpus;
use pinna_family::{LatentMap, Report};
use pinna_report::{Block, Figure, Page, Svg};

use crate::error::LabError;
use crate::progress::Progress;
use crate::store::directory::{AUDIO, PLOTS, REPORT};
use crate::store::metrics::Metrics;
use crate::store::run::Run;
use crate::store::trained_model::TrainedModel;

/// What every section on clips draws on.
struct Material<'a> {
    run: &'a Run,
    corpus: &'a Corpus,
    metrics: &'a Metrics,
    models: Vec<(TrainedModel, LatentMap)>,
}

impl Material<'_> {
    /// Whether the report leads with this model.
    fn is_featured(&self, name: &str) -> bool {
        self.featured() == name
    }

    fn featured(&self) -> &'static str {
        self.models[self.run.config.featured_model()].0.name()
    }

    /// Models, then baselines, each with whether it is a baseline.
    fn names(&self) -> Vec<(&str, bool)> {
        self.metrics.names_scored_on_clips(&self.run.config.catalogue)
    }

    fn figure(&self, file_stem: &str, svg: Svg) -> Result<Figure, LabError> {
        self.run.directory.figure(file_stem, svg)
    }
}

pub(crate) fn write(run: &Run, progress: &dyn Progress) -> Result<(), LabError> {
    run.directory.make_folder(PLOTS)?;
    let metrics = Metrics::read(&run.directory, &run.config)?;
    let of_families = families_part(run, &metrics)?;
    let mut page = match run.config.family_of_people() {
        Some(family) => page_of_people(run, family.name(), of_families)?,
        None => page_of_clips(run, &metrics, of_families, progress)?,
    };
    page.section("This run", provenance::section(&run.manifest, &run.config));
    Ok(run.directory.write(REPORT, page.html()?)?)
}

/// The sections that the run's families add, whose plots are saved.
fn families_part(run: &Run, metrics: &Metrics) -> Result<Report, LabError> {
    let mut report = Report::default();
    for family in run.config.families() {
        family
            .report(&run.context, &run.weights, &metrics.means, &mut report)
            .map_err(|error| run.error(error))?;
    }
    for (stem, svg) in &report.plots {
        run.directory.write(format!("{PLOTS}/{stem}.svg"), svg)?;
    }
    Ok(report)
}

fn page_of_people(run: &Run, family: &str, report: Report) -> Result<Page, LabError> {
    let title = format!("{}: {}", report.title.as_deref().unwrap_or(family), run.manifest.name);
    let mut page = Page::new(&title, &report.subtitle.unwrap_or_default());
    if !run.manifest.warnings.is_empty() {
        page.section(
            "Warnings",
            run.manifest.warnings.iter().cloned().map(Block::Warning).collect(),
        );
    }
    for (heading, blocks) in report.sections {
        page.section(&heading, blocks);
    }
    page.section("Training", losses::section(run)?);
    Ok(page)
}

fn page_of_clips(
    run: &Run,
    metrics: &Metrics,
    mut of_families: Report,
    progress: &dyn Progress,
) -> Result<Page, LabError> {
    progress.begin("report", 0, 4);
    run.directory.make_folder(AUDIO)?;
    let models = run.scored_models_with_maps()?;
    let material = Material { run, corpus: run.corpus()?, metrics, models };
    // A family that has the run to itself and names the page also leads it.
    let own_title = of_families.title.take().filter(|_| run.config.families().len() == 1);
    let title =
        format!("{}: {}", own_title.as_deref().unwrap_or("Binaural VAEs"), run.manifest.name);
    let subtitle = of_families.subtitle.take().filter(|_| own_title.is_some());
    let mut page = Page::new(&title, &subtitle.unwrap_or_else(|| summary::subtitle(&material)));
    if own_title.is_some() {
        for (heading, blocks) in of_families.sections.drain(..) {
            page.section(&heading, blocks);
        }
    }
    page.section("Summary", summary::findings(&material));
    page.section("Scores", summary::tables(&material));
    page.section("Perceived quality", quality::section(&material)?);
    page.section("Interaural cues", cues::section(&material)?);
    page.section("Validation", validation::section(&material)?);
    progress.advance(None);
    page.section("Training", losses::section(run)?);
    page.section("Latent spaces", latent::section(&material)?);
    progress.advance(None);
    page.section("Before and after", examples::spectra(&material)?);
    progress.advance(None);
    page.section("Listen", examples::players(&material)?);
    for (heading, blocks) in of_families.sections {
        page.section(&heading, blocks);
    }
    progress.advance(None);
    progress.end();
    Ok(page)
}
