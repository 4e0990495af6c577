//! PEAQ, ViSQOL, loudness and sharpness.

use pinna_family::Measure;
use pinna_report::{Axis, Block, Figure, Histograms};

use super::{Material, summary};
use crate::error::LabError;
use crate::measures::{PEAQ, VISQOL};
use crate::store::metrics::ScoredSplit;
use crate::store::tables::ClipScores;

/// The grades whose spread is plotted, each with the ends of its scale.
const PLOTTED: [(Measure, f64, f64); 2] = [(PEAQ, -4.0, 0.25), (VISQOL, 1.0, 5.0)];
const INTRODUCTION: &str = "PEAQ grades from about 0 (no audible difference) to −4 (very annoying), and ViSQOL from 4.73 down to 1. \
    Neither hears direction, as the mean clip's scores can show. Both were fitted on long excerpts of music, so on these clips use them only to rank. \
    Clips are unpadded for PEAQ, and padded with silence for ViSQOL if they last under 0.96 s. \
    PEAQ flags a clip whose sound ends within half a second, as the built-in drop does, since four of its eleven variables then see nothing. \
    It also flags gross differences and a missing bandwidth. Tables give the mean ± the standard deviation.";

pub(super) fn section(material: &Material) -> Result<Vec<Block>, LabError> {
    let scores = ClipScores::read(&material.run.directory)?;
    let mut measures = material.run.config.catalogue.measures.clone();
    measures.retain(|measure| measure.is_sampled);
    let mut blocks = vec![Block::Paragraph(INTRODUCTION.into())];
    for (split, heading) in summary::headings(material) {
        let spread = |name: &str, measure| deviation(&scores.values(name, split, measure));
        blocks.extend([
            Block::Heading(heading),
            summary::table(material, split, &measures, spread),
            Block::Paragraph(sample_in_words(material, split)),
            Block::Figures(histograms(material, &scores, split)?),
        ]);
    }
    Ok(blocks)
}

fn histograms(
    material: &Material,
    scores: &ClipScores,
    split: ScoredSplit,
) -> Result<Vec<Figure>, LabError> {
    let mut figures = Vec::new();
    for (measure, low, high) in PLOTTED {
        let title = format!("{} on {}", measure.name, split.name());
        let mut plot = Histograms::new(&title, Axis::linear(&measure.heading()), low..high);
        for (name, _) in material.names() {
            plot.add(name, &scores.values(name, split, measure));
        }
        let stem = format!("{}-{}", measure.name.to_lowercase(), split.name());
        figures.push(material.figure(&stem, plot.svg()?)?);
    }
    Ok(figures)
}

/// How many clips were scored, and how many of them PEAQ flagged.
fn sample_in_words(material: &Material, split: ScoredSplit) -> String {
    let sample = material.metrics.sample(material.featured(), split);
    let counted = if sample.clips < sample.of {
        format!("A seeded sample of {} of each model's {} clips.", sample.clips, sample.of)
    } else {
        format!("All {} clips of each model.", sample.of)
    };
    let mut flagged = Vec::new();
    for (name, _) in material.names() {
        let sample = material.metrics.sample(name, split);
        if sample.peaq_flagged > 0 {
            flagged.push(format!("{name} {} of {}", sample.peaq_flagged, sample.clips));
        }
    }
    if flagged.is_empty() {
        return counted;
    }
    format!("{counted} Flagged as outside PEAQ's range: {}.", flagged.join(", "))
}

fn deviation(values: &[f64]) -> Option<f64> {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (count > 1.0).then(|| {
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()
    })
}
