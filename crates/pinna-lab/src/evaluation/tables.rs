//! `clips.csv` and `latents.csv`. Every cell is a number or one of our own names, so none needs quoting.

use std::path::Path;

use pinna_files::FileError;
use pinna_learn::ModelKind;

use super::scorer::LatentSpace;
use super::scores::{Estimate, ScoredClip};
use super::{Measure, Part};
use crate::Config;
use crate::data::Dataset;
use crate::run::directory::damaged;

pub(super) const LEADING_COLUMNS: &str = "model,split,azimuth,elevation";
/// [`LEADING_COLUMNS`] and `snr_db`.
const COLUMNS_BEFORE_LATENTS: usize = 5;

pub(super) fn leading_cells(estimate: &Estimate, dataset: &Dataset) -> String {
    format!(
        "{},{},{}",
        estimate.maker.name(),
        estimate.part.name(),
        dataset.direction(estimate.direction)
    )
}

pub(super) fn clips_csv(clips: &[ScoredClip], dataset: &Dataset) -> String {
    let mut text = format!(
        "{LEADING_COLUMNS},snr_db,{}\n",
        Measure::all().map(Measure::key).collect::<Vec<_>>().join(",")
    );
    for scored in clips {
        let snr_db = cell(scored.estimate.clip.and_then(|clip| dataset.snr_db(clip)));
        let errors: Vec<_> = Measure::all()
            .map(|measure| cell(scored.get(measure).map(|error| error as f32)))
            .collect();
        text += &format!(
            "{},{snr_db},{}\n",
            leading_cells(&scored.estimate, dataset),
            errors.join(",")
        );
    }
    text
}

const MAX_BYTES: u64 = 1 << 30;

/// A stored `clips.csv`.
pub(crate) struct ClipScores(String);

impl ClipScores {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        pinna_files::read_text_up_to(path, MAX_BYTES).map(Self)
    }

    /// From those clips of a model or baseline that have the measure.
    pub fn values(&self, name: &str, part: Part, measure: Measure) -> Vec<f64> {
        let column = self
            .0
            .lines()
            .next()
            .and_then(|header| header.split(',').position(|key| key == measure.key()));
        let start = format!("{name},{},", part.name());
        self.0
            .lines()
            .filter(|line| line.starts_with(&start))
            .filter_map(|line| line.split(',').nth(column?)?.parse().ok())
            .collect()
    }
}

/// Models with fewer dimensions than others leave their last cells empty.
pub(super) fn latents_csv(spaces: &[LatentSpace], dataset: &Dataset, config: &Config) -> String {
    let widest = spaces.iter().map(|space| space.latents[0].len()).max().unwrap_or(0);
    let axes: Vec<_> = (0..widest).map(|axis| format!("z{axis}")).collect();
    let mut text = format!("{LEADING_COLUMNS},snr_db,{}\n", axes.join(","));
    for LatentSpace { model, latents, .. } in spaces {
        for (clip, latent) in latents.iter().enumerate() {
            let number = clip / dataset.versions();
            let (part, direction) =
                (Part::of(number, dataset, config).name(), dataset.direction(number));
            let values: Vec<_> = (0..widest).map(|axis| cell(latent.get(axis))).collect();
            text += &format!(
                "{model},{part},{direction},{},{}\n",
                cell(dataset.snr_db(clip)),
                values.join(",")
            );
        }
    }
    text
}

/// One model's latent vector for each of the data set's clips.
pub(crate) fn read_latents(
    path: &Path,
    model: ModelKind,
    dimensions: usize,
    dataset: &Dataset,
) -> Result<Vec<Vec<f32>>, FileError> {
    let text = pinna_files::read_text_up_to(path, MAX_BYTES)?;
    let rows = text.lines().filter(|line| line.split(',').next() == Some(model.name()));
    let latent = |line: &str| -> Option<Vec<f32>> {
        let mut cells = line.split(',').skip(COLUMNS_BEFORE_LATENTS);
        (0..dimensions).map(|_| cells.next()?.parse().ok()).collect()
    };
    let latents: Option<Vec<_>> = rows.map(latent).collect();
    let whole =
        latents.filter(|latents| latents.len() == dataset.directions() * dataset.versions());
    whole.ok_or_else(|| damaged(path, format!("the rows of `{model}` are not whole")))
}

fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
