//! Latent spaces in two dimensions.

use pinna_hrtf::Direction;
use pinna_learn::{ModelKind, principal_components, t_sne};
use pinna_report::{Axis, Block, ColourScale, ScatterPlot};
use rayon::prelude::*;

use super::Context;
use super::slice::{Slice, signed_azimuth};
use crate::LabError;
use crate::evaluation::{Baseline, read_latents};
use crate::run::directory::LATENTS;
use crate::run::{Example, Trained};

/// Larger data sets are thinned, or t-SNE takes minutes and the page megabytes.
const MAX_POINTS: usize = 3000;
/// Interpolated directions farther than this from any measured one lie in a hole of the grid.
const MAX_GAP_DEG: f64 = 20.0;

/// The clips of one group of plots.
struct View {
    slice: Option<Slice>,
    clips: Vec<usize>,
    /// Procedurally interpolated directions, with what the models take.
    interpolated: Vec<(Direction, Example)>,
}

#[derive(Clone, Copy)]
enum Angle {
    Azimuth,
    Elevation,
}

pub(super) fn section(context: &Context) -> Result<Vec<Block>, LabError> {
    let views =
        [None, Some(Slice::Horizontal), Some(Slice::Median)].map(|slice| View::new(context, slice));
    let of_model = |(model, _): &(Trained, _)| {
        let path = context.run.directory.path(LATENTS);
        let latents = read_latents(&path, model.kind(), model.dimensions(), context.dataset)?;
        let blocks = views.par_iter().map(|view| view.blocks(context, model, &latents));
        Ok((model.kind(), blocks.collect::<Result<Vec<_>, LabError>>()?.concat()))
    };
    let models =
        context.models.par_iter().rev().map(of_model).collect::<Result<Vec<_>, LabError>>()?;
    let mut blocks = vec![Block::Paragraph(
        "Each dot is a clip's latent vector. Triangles are directions between the measured ones, \
         rendered by interpolation and then encoded: in a smooth space they fall along the dots. PCA \
         keeps distances; t-SNE keeps neighbours only. Mono and parallel clips have a vector for \
         each ear, joined here into one. The filter model's dimensions are scaled by how much they change the filter."
            .into(),
    )];
    for (kind, inner) in models {
        match kind == context.featured().0.kind() {
            true => blocks.extend(inner),
            false => blocks.push(Block::Folded(format!("The {kind} model's latent space"), inner)),
        }
    }
    Ok(blocks)
}

impl View {
    fn new(context: &Context, slice: Option<Slice>) -> Self {
        let (dataset, versions) = (context.dataset, context.dataset.versions());
        let members = slice
            .map_or_else(|| (0..dataset.directions()).collect(), |slice| slice.members(dataset));
        let clips: Vec<_> =
            members.iter().flat_map(|number| number * versions..(number + 1) * versions).collect();
        let clips = clips.iter().copied().step_by(clips.len().div_ceil(MAX_POINTS)).collect();
        let is_in_grid = |at: &Direction| {
            members.iter().any(|&number| at.angle_to(dataset.direction(number)).0 <= MAX_GAP_DEG)
        };
        let example =
            |at: Direction| (at, context.baselines.example(Baseline::Interpolation, at, 0));
        let circle = slice.map(Slice::circle).unwrap_or_default();
        Self {
            slice,
            clips,
            interpolated: circle.into_par_iter().filter(is_in_grid).map(example).collect(),
        }
    }

    fn blocks(
        &self,
        context: &Context,
        model: &Trained,
        latents: &[Vec<f32>],
    ) -> Result<Vec<Block>, LabError> {
        let (dataset, kind) = (context.dataset, model.kind());
        let scales = model.scales();
        let scaled = |latent: &[f32]| {
            latent.iter().zip(&scales).map(|(z, scale)| z * scale).collect::<Vec<_>>()
        };
        let encoded: Vec<_> =
            self.interpolated.iter().map(|(_, example)| scaled(&model.encode(example))).collect();
        let mut clips = self.clips.clone();
        if kind == ModelKind::Filter {
            // It never sees the noise, so a direction's clips are one point.
            clips.dedup_by_key(|clip| *clip / dataset.versions());
        }
        let own: Vec<_> = clips.iter().map(|&clip| scaled(&latents[clip])).collect();
        let measured: Vec<&[f32]> = own.iter().map(Vec::as_slice).collect();
        let between: Vec<&[f32]> = encoded.iter().map(Vec::as_slice).collect();
        let directions = clips.iter().map(|clip| dataset.direction(clip / dataset.versions()));
        let directions: Vec<_> =
            directions.chain(self.interpolated.iter().map(|(at, _)| *at)).collect();

        let pca = principal_components(&measured, &between).map(|projection| {
            let label = |axis: usize| {
                format!(
                    "Component {} ({:.0} % of variance)",
                    axis + 1,
                    100.0 * projection.variance_shares[axis]
                )
            };
            ("pca", "PCA", [label(0), label(1)], projection.points)
        });
        let t_sne = t_sne(&[&measured[..], &between].concat(), context.run.config.settings.seed)
            .map(|points| ("tsne", "t-SNE", ["t-SNE 1".into(), "t-SNE 2".into()], points));
        let scope = self.slice.map_or("all", Slice::name);
        let mut figures = Vec::new();
        for (stem, method, [x, y], points) in pca.into_iter().chain(t_sne) {
            for angle in [Angle::Azimuth, Angle::Elevation] {
                let clips = if self.slice.is_some() { "plane" } else { "clips" };
                let title = format!("{method} of the {kind} model: {scope} {clips}");
                let mut plot = ScatterPlot::new(
                    &title,
                    Axis::linear(&x),
                    Axis::linear(&y),
                    angle.colours(context),
                );
                for (index, (&point, &direction)) in points.iter().zip(&directions).enumerate() {
                    let add = if index < measured.len() {
                        ScatterPlot::dot
                    } else {
                        ScatterPlot::triangle
                    };
                    add(&mut plot, point, angle.of(direction));
                }
                figures.push(context.figure(
                    &format!("latent-{kind}-{scope}-{stem}-{}", angle.name()),
                    plot.svg()?,
                )?);
            }
        }
        let heading = match self.slice {
            Some(slice) => format!("The {} plane", slice.name()),
            None if self.clips.len() == latents.len() => format!("All {} clips", latents.len()),
            None => format!("{} of the {} clips", measured.len(), latents.len()),
        };
        let body = match figures.is_empty() {
            true => Block::Warning(
                "These clips all have one latent vector, so there is nothing to plot.".into(),
            ),
            false => Block::Figures(figures),
        };
        Ok(vec![Block::Heading(heading), body])
    }
}

impl Angle {
    fn name(self) -> &'static str {
        match self {
            Self::Azimuth => "azimuth",
            Self::Elevation => "elevation",
        }
    }

    fn of(self, direction: Direction) -> f64 {
        match self {
            Self::Azimuth => signed_azimuth(direction),
            Self::Elevation => direction.elevation().0,
        }
    }

    fn colours(self, context: &Context) -> ColourScale {
        let lowest = context
            .dataset
            .set()
            .directions()
            .iter()
            .map(|at| at.elevation().0)
            .fold(0.0, f64::min);
        match self {
            Self::Azimuth => ColourScale::cyclic("Azimuth (°), positive to the left", -180.0),
            Self::Elevation => ColourScale::sequential("Elevation (°)", lowest..90.0),
        }
    }
}
