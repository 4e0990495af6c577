//! Reading `clips.csv` and `latents.csv`.
//!
//! Only the last columns of `clips.csv` hold users' text, so the others are split at each comma.

use pinna_corpus::Corpus;
use pinna_family::Measure;
use pinna_files::FileError;

use super::directory::{CLIPS, LATENTS, RunDirectory, damaged};
use super::metrics::ScoredSplit;
use super::trained_model::TrainedModel;

/// The columns that both tables, and an export's index, begin with.
pub(crate) const LEADING_COLUMNS: &str = "model,split,azimuth,elevation";
/// [`LEADING_COLUMNS`] and `snr_db`.
const COLUMNS_BEFORE_LATENTS: usize = 5;
const MAX_BYTES: u64 = 1 << 30;

/// A stored `clips.csv`.
pub(crate) struct ClipScores(String);

impl ClipScores {
    pub fn read(directory: &RunDirectory) -> Result<Self, FileError> {
        pinna_files::read_text_up_to(&directory.path(CLIPS), MAX_BYTES).map(Self)
    }

    /// From those clips of a model or baseline that have the measure.
    pub fn values(&self, name: &str, split: ScoredSplit, measure: Measure) -> Vec<f64> {
        let header = self.0.lines().next().unwrap_or_default();
        let column = header.split(',').position(|key| key == measure.key);
        let start = format!("{name},{},", split.name());
        let rows = self.0.lines().filter(|line| line.starts_with(&start));
        rows.filter_map(|line| line.split(',').nth(column?)?.parse().ok()).collect()
    }
}

/// One model's latent vector for each clip of the corpus's grid.
pub(crate) fn read_latents(
    directory: &RunDirectory,
    model: &TrainedModel,
    corpus: &Corpus,
) -> Result<Vec<Vec<f32>>, FileError> {
    let path = directory.path(LATENTS);
    let text = pinna_files::read_text_up_to(&path, MAX_BYTES)?;
    let rows = text.lines().filter(|line| line.split(',').next() == Some(model.name()));
    let latent = |line: &str| -> Option<Vec<f32>> {
        let mut cells = line.split(',').skip(COLUMNS_BEFORE_LATENTS);
        (0..model.dimensions()).map(|_| cells.next()?.parse().ok()).collect()
    };
    let clips = corpus.grid().directions() * corpus.grid().versions();
    let latents: Option<Vec<_>> = rows.map(latent).collect();
    latents
        .filter(|latents| latents.len() == clips)
        .ok_or_else(|| damaged(&path, format!("the rows of `{}` are not whole", model.name())))
}
