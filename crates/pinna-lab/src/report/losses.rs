//! Loss curves.

use pinna_learn::{Checkpoint, Loss};
use pinna_report::{Axis, Block, LinePlot, Stroke};

use super::Context;
use crate::LabError;

const POINTS: usize = 250;

pub(super) fn section(context: &Context) -> Result<Vec<Block>, LabError> {
    let steps: usize = context.run.checkpoints.iter().map(Checkpoint::step).sum();
    let run = steps.div_ceil(POINTS).max(1);
    let figure = |stem: &str, title: &str, label: &str, term: fn(&Loss) -> f32| {
        let mut plot =
            LinePlot::new(title, Axis::linear("Step, over all stages"), Axis::logarithmic(label));
        let mut earlier = 0;
        for (number, checkpoint) in context.run.checkpoints.iter().enumerate() {
            let points = checkpoint.losses().chunks(run).enumerate().map(|(index, losses)| {
                let mean = losses.iter().map(|loss| f64::from(term(loss))).sum::<f64>()
                    / losses.len() as f64;
                [(earlier + index * run + losses.len()) as f64, mean]
            });
            plot.add(checkpoint.stage().name(), Stroke::Colour(number), points);
            earlier += checkpoint.step();
        }
        context.figure(stem, plot.svg()?)
    };
    let text = format!(
        "The loss is the summed squared error plus β = {} times the KL divergence from N(0, I). Each \
         stage starts from those before it. A stereo example holds two ears, so its error sums twice as many cells. \
         Each point is the mean of {run} step(s).",
        context.run.config.settings.training.beta
    );
    let figures = vec![
        figure("loss-error", "Reconstruction term", "Summed squared error", |loss| loss.error)?,
        figure("loss-kl", "KL term", "KL divergence (nats)", |loss| loss.kl)?,
    ];
    Ok(vec![Block::Paragraph(text), Block::Figures(figures)])
}
