//! Latent spaces in two dimensions.

use pinna_corpus::{Corpus, Example};
use pinna_family::{ClipRequest, Estimator, principal_components, t_sne};
use pinna_hrtf::Direction;
use pinna_report::{Axis, Block, ColourScale, Figure, ScatterPlot};
use rayon::prelude::*;

use super::Material;
use super::slice::{Slice, signed_azimuth};
use crate::baselines::{Interpolation, Interpolators};
use crate::error::LabError;
use crate::store::tables::read_latents;
use crate::store::trained_model::TrainedModel;

/// Larger data sets are thinned, or t-SNE takes minutes and the page megabytes.
const MAX_POINTS: usize = 3000;
/// Interpolated directions farther than this from any measured one lie in a hole of the grid.
const MAX_GAP_DEG: f64 = 20.0;

/// The clips of one group of plots.
struct View {
    slice: Option<Slice>,
    clips: Vec<usize>,
    /// Directions between the measured ones, rendered by interpolation.
    interpolated: Vec<Example>,
}

#[derive(Clone, Copy)]
enum Angle {
    Azimuth,
    Elevation,
}

/// A view's clips, and after them its interpolated directions, by one method.
struct Embedding {
    stem: &'static str,
    method: &'static str,
    axes: [String; 2],
    points: Vec<[f64; 2]>,
}

pub(super) fn section(material: &Material) -> Result<Vec<Block>, LabError> {
    let interpolation = Interpolation::Default.of(material.corpus);
    let views = [None, Some(Slice::Horizontal), Some(Slice::Median)]
        .map(|slice| View::new(material.corpus, &interpolation, slice));
    let of_model = |(model, _): &(TrainedModel, _)| {
        let latents = read_latents(&material.run.directory, model, material.corpus)?;
        let blocks = views.par_iter().map(|view| view.blocks(material, model, &latents));
        Ok((model.name(), blocks.collect::<Result<Vec<_>, LabError>>()?.concat()))
    };
    let models =
        material.models.par_iter().rev().map(of_model).collect::<Result<Vec<_>, LabError>>()?;
    let mut text =
        "Each dot is a clip's latent vector. Triangles are directions between the measured \
                    ones, rendered by interpolation and then encoded: in a smooth space they fall \
                    along the dots. PCA keeps distances; t-SNE keeps neighbours only. A model may \
                    scale its dimensions by how much they matter."
            .to_string();
    if material.corpus.is_varied() {
        text += " These clips all have the run's own sound and its reference head.";
    }
    let mut blocks = vec![Block::Paragraph(text)];
    for (name, inner) in models {
        if material.is_featured(name) {
            blocks.extend(inner);
        } else {
            blocks.push(Block::Folded(format!("The {name} model's latent space"), inner));
        }
    }
    Ok(blocks)
}

impl View {
    fn new(corpus: &Corpus, interpolation: &Interpolators, slice: Option<Slice>) -> Self {
        let grid = corpus.grid();
        let versions = grid.versions();
        let members = match slice {
            Some(slice) => slice.members(grid),
            None => (0..grid.directions()).collect(),
        };
        let clips = members.iter().flat_map(|number| number * versions..(number + 1) * versions);
        let clips = clips.step_by((members.len() * versions).div_ceil(MAX_POINTS)).collect();
        let is_in_grid = |at: &Direction| {
            members.iter().any(|&number| at.angle_to(grid.direction(number)).0 <= MAX_GAP_DEG)
        };
        let request = ClipRequest::new(grid.dry(), corpus.clip_samples());
        let first = corpus.own_example(0);
        let example = |at| {
            first.with_estimate(at, interpolation.clip(at, &request), interpolation.response(at))
        };
        let circle = slice.map(Slice::circle).unwrap_or_default();
        let interpolated = circle.into_par_iter().filter(is_in_grid).map(example).collect();
        Self { slice, clips, interpolated }
    }

    fn blocks(
        &self,
        material: &Material,
        model: &TrainedModel,
        latents: &[Vec<f32>],
    ) -> Result<Vec<Block>, LabError> {
        let grid = material.corpus.grid();
        let mut clips = self.clips.clone();
        if !model.encodes_clips() {
            // It never hears the noise, so a direction's clips are one point.
            clips.dedup_by_key(|clip| *clip / grid.versions());
        }
        let scales = model.scales();
        let scaled = |latent: &[f32]| -> Vec<f32> {
            latent.iter().zip(&scales).map(|(z, scale)| z * scale).collect()
        };
        let mut vectors: Vec<_> = clips.iter().map(|&clip| scaled(&latents[clip])).collect();
        vectors.extend(self.interpolated.iter().map(|example| scaled(&model.encode(example))));
        let mut directions: Vec<_> =
            clips.iter().map(|clip| grid.direction(clip / grid.versions())).collect();
        directions.extend(self.interpolated.iter().map(Example::direction));

        let mut figures = Vec::new();
        for embedding in embeddings(&vectors, clips.len(), material.run.config.settings.seed()) {
            for angle in [Angle::Azimuth, Angle::Elevation] {
                figures.push(self.figure(
                    material,
                    model.name(),
                    &embedding,
                    &directions,
                    angle,
                )?);
            }
        }
        let heading = match self.slice {
            Some(slice) => format!("The {} plane", slice.name()),
            None if self.clips.len() == latents.len() => format!("All {} clips", latents.len()),
            None => format!("{} of the {} clips", clips.len(), latents.len()),
        };
        let body = if figures.is_empty() {
            Block::Warning(
                "These clips all have one latent vector, so there is nothing to plot.".into(),
            )
        } else {
            Block::Figures(figures)
        };
        Ok(vec![Block::Heading(heading), body])
    }

    /// `directions` has one for each of the embedding's points.
    fn figure(
        &self,
        material: &Material,
        model: &str,
        Embedding { stem, method, axes, points }: &Embedding,
        directions: &[Direction],
        angle: Angle,
    ) -> Result<Figure, LabError> {
        let scope = self.slice.map_or("all", Slice::name);
        let what = if self.slice.is_some() { "plane" } else { "clips" };
        let title = format!("{method} of the {model} model: {scope} {what}");
        let [x, y] = axes.each_ref().map(|label| Axis::linear(label));
        let mut plot = ScatterPlot::new(&title, x, y, angle.colours(material.corpus));
        let measured = points.len() - self.interpolated.len();
        for (index, (&point, &direction)) in points.iter().zip(directions).enumerate() {
            if index < measured {
                plot.dot(point, angle.of(direction));
            } else {
                plot.triangle(point, angle.of(direction));
            }
        }
        material.figure(&format!("latent-{model}-{scope}-{stem}-{}", angle.name()), plot.svg()?)
    }
}

/// By PCA of the first `measured` vectors, and by t-SNE. Vectors that are all alike give none.
fn embeddings(vectors: &[Vec<f32>], measured: usize, seed: u64) -> Vec<Embedding> {
    let vectors: Vec<_> = vectors.iter().map(Vec::as_slice).collect();
    let pca = principal_components(&vectors[..measured], &vectors[measured..]).map(|projection| {
        let label = |axis: usize| {
            let percent = 100.0 * projection.variance_shares[axis];
            format!("Component {} ({percent:.0} % of variance)", axis + 1)
        };
        Embedding { stem: "pca", method: "PCA", axes: [0, 1].map(label), points: projection.points }
    });
    let t_sne = t_sne(&vectors, seed).map(|points| {
        let axes = ["t-SNE 1".into(), "t-SNE 2".into()];
        Embedding { stem: "tsne", method: "t-SNE", axes, points }
    });
    pca.into_iter().chain(t_sne).collect()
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

    fn colours(self, corpus: &Corpus) -> ColourScale {
        let directions = corpus.measured().directions();
        let lowest = directions.iter().map(|at| at.elevation().0).fold(0.0, f64::min);
        match self {
            Self::Azimuth => ColourScale::cyclic("Azimuth (°), positive to the left", -180.0),
            Self::Elevation => ColourScale::sequential("Elevation (°)", lowest..90.0),
        }
    }
}
