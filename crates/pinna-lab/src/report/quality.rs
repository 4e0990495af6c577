//! PEAQ, ViSQOL, loudness and sharpness.

use pinna_report::{Axis, Block, Histograms};

use super::{Context, summary};
use crate::evaluation::{ClipScores, Measure};
use crate::run::directory::CLIPS;
use crate::{LabError, Metrics};

const INTRODUCTION: &str = "PEAQ grades from about 0 (no audible difference) to −4 (very annoying), and ViSQOL from 4.73 down to 1. \
    Neither hears direction, as the mean clip's scores can show. Both were fitted on long excerpts of music, so on these clips use them only to rank. \
    Clips are unpadded for PEAQ, and padded with silence for ViSQOL if they last under 0.96 s. \
    PEAQ flags a clip whose sound ends within half a second, as the built-in drop does, since four of its eleven variables then see nothing. \
    It also flags gross differences and a missing bandwidth. Tables give the mean ± the standard deviation.";

pub(super) fn section(context: &Context, metrics: &Metrics) -> Result<Vec<Block>, LabError> {
    let scores = ClipScores::read(&context.run.directory.path(CLIPS))?;
    let mut blocks = vec![Block::Paragraph(INTRODUCTION.into())];
    for (part, heading) in summary::headings(context) {
        let histograms = |(measure, range): (Measure, _)| {
            let mut plot = Histograms::new(
                &format!("{} on {}", measure.name(), part.name()),
                Axis::linear(&measure.heading()),
                range,
            );
            metrics
                .names()
                .for_each(|(name, _)| plot.add(name, &scores.values(name, part, measure)));
            context
                .figure(&format!("{}-{}", measure.name().to_lowercase(), part.name()), plot.svg()?)
        };
        let figures = [(Measure::Peaq, -4.0..0.25), (Measure::Visqol, 1.0..5.0)].map(histograms);
        let sample = metrics.sample(context.featured().0.kind().name(), part);
        let counted = if sample.clips < sample.of {
            format!("A seeded sample of {} of each model's {} clips.", sample.clips, sample.of)
        } else {
            format!("All {} clips of each model.", sample.of)
        };
        let flagged = metrics
            .names()
            .map(|(name, _)| (name, metrics.sample(name, part)))
            .filter(|(_, sample)| sample.peaq_flagged > 0);
        let flagged: Vec<_> = flagged
            .map(|(name, sample)| format!("{name} {} of {}", sample.peaq_flagged, sample.clips))
            .collect();
        let doubt = match flagged.len() {
            0 => String::new(),
            _ => format!(" Flagged as outside PEAQ's range: {}.", flagged.join(", ")),
        };
        blocks.extend([
            Block::Heading(heading),
            summary::table(metrics, part, &Measure::PERCEPTUAL, |name, measure| {
                deviation(&scores.values(name, part, measure))
            }),
            Block::Paragraph(counted + &doubt),
            Block::Figures(figures.into_iter().collect::<Result<_, _>>()?),
        ]);
    }
    Ok(blocks)
}

fn deviation(values: &[f64]) -> Option<f64> {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (count > 1.0).then(|| {
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()
    })
}
