//! The family's sections of the report.

use pinna_family::{Context, FamilyError, Means, Report, Weights, principal_components};
use pinna_hrtf::{Direction, itd_s};
use pinna_report::{Axis, Block, ColourScale, ScatterPlot};

use super::methods::SHOWN_METHODS;
use super::trained::{TrainedStage, everyone, final_latents};
use super::{Layout, Person};
use crate::completion;

const LEGEND: &str = "Subject is the whole method, subject-without-vae the same without its VAE, and \
                      subject-decoder that VAE alone. Mean-regression is the mean person plus kernel \
                      regression of the remainder.";

pub(super) fn add_sections(
    context: &Context,
    weights: &Weights,
    means: &Means,
    report: &mut Report,
) -> Result<(), FamilyError> {
    report.title = Some("Subject VAE".into());
    let stage = TrainedStage::for_scoring(context, weights)?;
    completion::add_sections(&stage, context.people()?, means, LEGEND, &SHOWN_METHODS, report)?;
    add_latent_space(context, weights, report)
}

fn add_latent_space(
    context: &Context,
    weights: &Weights,
    report: &mut Report,
) -> Result<(), FamilyError> {
    let latents = final_latents(context, weights)?;
    let latents: Vec<_> = latents.iter().map(Vec::as_slice).collect();
    let Some(projection) = principal_components(&latents, &[]) else {
        return Ok(());
    };
    let everyone = everyone(context)?;
    let itds_us: Vec<f64> =
        everyone.people().iter().map(|person| itd_at_left_us(person, everyone.layout())).collect();
    let least_us = itds_us.iter().copied().fold(f64::MAX, f64::min);
    let most_us = itds_us.iter().copied().fold(f64::MIN, f64::max);
    let colours = ColourScale::sequential("ITD at the left (µs)", least_us..most_us);
    let [x, y] = [0, 1].map(|axis| {
        let percent = 100.0 * projection.variance_shares[axis];
        Axis::linear(&format!("Component {} ({percent:.0} % of variance)", axis + 1))
    });
    let mut plot = ScatterPlot::new("PCA of the people", x, y, colours);
    let held_out = &context.people()?.split().held_out;
    for (person, (point, itd_us)) in projection.points.into_iter().zip(itds_us).enumerate() {
        if held_out.contains(&person) {
            plot.triangle(point, itd_us);
        } else {
            plot.dot(point, itd_us);
        }
    }
    let about = "Each mark is one person's latent vector in the final model. Triangles were held \
                 out for the scores.";
    let figures = Block::Figures(vec![report.figure("latent-subject-pca", plot.svg()?)]);
    report.section("Latent space", vec![Block::Paragraph(about.into()), figures]);
    Ok(())
}

fn itd_at_left_us(person: &Person, layout: &Layout) -> f64 {
    let left = Direction::from_vector([0.0, 1.0, 0.0]).expect("a unit vector");
    let response = person.response(layout, left, layout.rate(), layout.taps());
    1e6 * itd_s(response.taps(), layout.rate()).unwrap_or(0.0)
}
