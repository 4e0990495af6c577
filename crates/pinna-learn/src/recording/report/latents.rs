//! Each part of the latent space, by PCA and by t-SNE.

use std::ops::Range;

use pinna_family::{Report, principal_components, t_sne};
use pinna_hrtf::Direction;
use pinna_report::{Axis, Block, ColourScale, ReportError, ScatterPlot};

use crate::recording::scoring::Results;

/// More would make t-SNE slow and a plot crowded.
const MAX_CLIPS: usize = 600;

struct Clip<'a> {
    latent: &'a [f32],
    truth: Direction,
    /// Its head's place among the scored ones, in the order of their names.
    person: usize,
}

pub(super) fn blocks(
    results: &Results,
    seed: u64,
    report: &mut Report,
) -> Result<Vec<Block>, ReportError> {
    let mut names: Vec<_> = results.scored.iter().map(|trial| &trial.head_name).collect();
    names.sort();
    names.dedup();
    let clips = results.scored.iter().filter_map(|trial| {
        let person = names.binary_search(&&trial.head_name).ok()?;
        Some(Clip { latent: trial.latent.as_deref()?, truth: trial.outcomes[0][0].truth, person })
    });
    let clips: Vec<_> = clips.take(MAX_CLIPS).collect();
    let dimensions = clips.first().map_or(3, |clip| clip.latent.len());

    let azimuths: Vec<_> = clips.iter().map(|clip| clip.truth.signed_azimuth().0).collect();
    let by_azimuth = (ColourScale::cyclic("True azimuth (°)", -180.0), azimuths);
    let people = clips.iter().map(|clip| clip.person as f64 + 1.0).collect();
    let by_person = (ColourScale::sequential("Person", 1.0..names.len() as f64), people);
    let head_colours = if names.len() > 1 { &by_person } else { &by_azimuth };

    let mut figures = Vec::new();
    let parts: [(&str, Range<usize>, _); 2] =
        [("direction", 0..3, &by_azimuth), ("head", 3..dimensions, head_colours)];
    for (part, dimensions, (colours, values)) in parts {
        let vectors: Vec<_> = clips.iter().map(|clip| &clip.latent[dimensions.clone()]).collect();
        let by_pca = principal_components(&vectors, &[]).map(|projection| projection.points);
        for (method, points) in [("PCA", by_pca), ("t-SNE", t_sne(&vectors, seed))] {
            let Some(points) = points else { continue };
            let [x, y] = [1, 2].map(|axis| Axis::linear(&format!("{method} {axis}")));
            let mut plot =
                ScatterPlot::new(&format!("The {part} part, by {method}"), x, y, colours.clone());
            points.into_iter().zip(values).for_each(|(point, &value)| plot.dot(point, value));
            figures.push(
                report.figure(&format!("recording-{part}-{}", method.to_lowercase()), plot.svg()?),
            );
        }
    }
    let about = "The latent vector of each clean clip has two parts: the direction that was found, and \
                 what the clip shows of the listener's ears. One clip shows a head from one side only, \
                 so the head part also depends on the direction. The sound has no part: it stays in \
                 the recording.";
    Ok(vec![Block::Paragraph(about.into()), Block::Figures(figures)])
}
