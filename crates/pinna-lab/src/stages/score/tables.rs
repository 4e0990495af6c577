//! The text of `clips.csv` and `latents.csv`.

use pinna_corpus::{Corpus, Part};
use pinna_family::Measure;
use pinna_files::csv_row;

use super::latent_space::LatentSpace;
use super::scored_clip::ScoredClip;
use crate::store::tables::LEADING_COLUMNS;

/// A corpus of many sounds or heads adds a column for each clip's, after the scores.
pub(super) fn clips_csv(clips: &[ScoredClip], measures: &[Measure], corpus: &Corpus) -> String {
    let mut header = vec![LEADING_COLUMNS, "snr_db"];
    header.extend(measures.iter().map(|measure| measure.key));
    header.extend(corpus.has_many_sounds().then_some("sound"));
    header.extend(corpus.has_many_heads().then_some("head"));
    let mut text = header.join(",") + "\n";

    let grid = corpus.grid();
    let source_cells = |number: usize| {
        let example = corpus.example(number * grid.versions(), 0);
        let names: Vec<_> = example.sound_name().into_iter().chain(example.head_name()).collect();
        if names.is_empty() { "\n".into() } else { format!(",{}", csv_row(names)) }
    };
    let sources: Vec<String> = (0..corpus.held_out_directions().end).map(source_cells).collect();
    for ScoredClip { estimate, values, .. } in clips {
        let snr_db = estimate.version.and_then(|version| grid.snr_db(version));
        let mut cells = vec![estimate.leading_cells(), cell(snr_db)];
        cells.extend(values.iter().map(|value| cell(value.map(|value| value as f32))));
        text += &(cells.join(",") + &sources[estimate.number]);
    }
    text
}

/// Models with fewer dimensions than others leave their last cells empty.
pub(super) fn latents_csv(spaces: &[LatentSpace], corpus: &Corpus) -> String {
    let grid = corpus.grid();
    let widest = spaces.iter().map(|space| space.model.dimensions()).max().unwrap_or(0);
    let axes: Vec<_> = (0..widest).map(|axis| format!("z{axis}")).collect();
    let mut text = format!("{LEADING_COLUMNS},snr_db,{}\n", axes.join(","));
    for LatentSpace { model, latents, .. } in spaces {
        for (clip, latent) in latents.iter().enumerate() {
            let number = clip / grid.versions();
            let values: Vec<_> = (0..widest).map(|axis| cell(latent.get(axis))).collect();
            text += &format!(
                "{},{},{},{},{}\n",
                model.name(),
                part_of(number, corpus).name(),
                grid.direction(number),
                cell(grid.snr_db(clip)),
                values.join(",")
            );
        }
    }
    text
}

fn part_of(direction: usize, corpus: &Corpus) -> Part {
    if corpus.training_directions().contains(&direction) {
        Part::Train
    } else if corpus.validation_directions().contains(&direction) {
        Part::Validation
    } else {
        Part::Test
    }
}

fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
