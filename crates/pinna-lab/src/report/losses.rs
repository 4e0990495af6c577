//! Loss curves.

use pinna_learn::{Checkpoint, Loss};
use pinna_report::{Axis, Block, LinePlot, Stroke};

use crate::LabError;
use crate::run::directory::RunDirectory;

const POINTS: usize = 250;

pub(crate) fn section(
    directory: &RunDirectory,
    checkpoints: &[Checkpoint],
) -> Result<Vec<Block>, LabError> {
    let steps: usize = checkpoints.iter().map(Checkpoint::step).sum();
    let run = steps.div_ceil(POINTS).max(1);
    let figure = |stem: &str, title: &str, label: &str, term: fn(&Loss) -> f32| {
        let mut plot =
            LinePlot::new(title, Axis::linear("Step, over all stages"), Axis::logarithmic(label));
        let mut earlier = 0;
        for (number, checkpoint) in checkpoints.iter().enumerate() {
            let points = checkpoint.losses().chunks(run).enumerate().map(|(index, losses)| {
                let mean = losses.iter().map(|loss| f64::from(term(loss))).sum::<f64>()
                    / losses.len() as f64;
                [(earlier + index * run + losses.len()) as f64, mean]
            });
            plot.add(checkpoint.stage().name(), Stroke::Colour(number), points);
            earlier += checkpoint.step();
        }
        directory.figure(stem, plot.svg()?)
    };
    let text = format!(
        "The loss is the error plus β times the KL divergence from N(0, I). Stages sum their errors over different \
         things, such as one ear's planes or two, so compare each only with itself. Each point is the mean of {run} step(s)."
    );
    let figures = vec![
        figure("loss-error", "Reconstruction term", "Error", |loss| loss.error)?,
        figure("loss-kl", "KL term", "KL divergence (nats)", |loss| loss.kl)?,
    ];
    Ok(vec![Block::Paragraph(text), Block::Figures(figures)])
}
