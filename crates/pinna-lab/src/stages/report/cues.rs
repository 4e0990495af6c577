//! ILD and ITD round the head.

use pinna_dsp::Binaural;
use pinna_hrtf::{Direction, ild_db, itd_s};
use pinna_report::{Axis, Block, LinePlot, Stroke};
use rayon::prelude::*;

use super::Material;
use super::slice::{Slice, signed_azimuth};
use crate::error::LabError;

pub(super) fn section(material: &Material) -> Result<Vec<Block>, LabError> {
    let grid = material.corpus.grid();
    let circle = Slice::Horizontal.circle();
    let measure = |direction: Direction, sound: Binaural| {
        let itd_us = itd_s(&sound.ears, sound.rate).map(|seconds| 1e6 * seconds);
        (signed_azimuth(direction), [ild_db(&sound.ears), itd_us])
    };
    let mut series = Vec::new();
    for (number, (model, map)) in material.models.iter().enumerate() {
        let generated = |at| model.generate(&map.latent(at), grid.dry());
        let points: Vec<_> = circle.par_iter().map(|&at| measure(at, generated(at))).collect();
        series.push((model.name(), Stroke::Colour(number), points));
    }
    let measured = Slice::Horizontal.members(grid).into_iter();
    let measured = measured.map(|number| measure(grid.direction(number), grid.reference(number)));
    series.push(("measured", Stroke::Dots, measured.collect()));

    let figure = |cue: usize, stem: &str, title: &str, label: &str| {
        let azimuth = Axis::linear("Azimuth (°), positive to the left")
            .spanning(-180.0..180.0)
            .ticks_every(90.0);
        let mut plot = LinePlot::new(title, azimuth, Axis::linear(label));
        for (name, stroke, points) in &series {
            plot.add(
                name,
                *stroke,
                points.iter().filter_map(|(azimuth, cues)| Some([*azimuth, cues[cue]?])),
            );
        }
        material.figure(stem, plot.svg()?)
    };
    let text = "Clips generated round the horizontal plane, from the direction alone, against the \
                measured directions in that plane. A model that has not learnt direction draws a flat line.";
    let figures = vec![
        figure(0, "cues-ild", "Level difference", "ILD (dB), left over right")?,
        figure(1, "cues-itd", "Time difference", "ITD (µs), left ear first")?,
    ];
    Ok(vec![Block::Paragraph(text.into()), Block::Figures(figures)])
}
