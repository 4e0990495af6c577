//! Loss curves.

use pinna_family::{Curves, TrainingPlan};
use pinna_report::{Axis, Block, Figure, LinePlot, Stroke};

use crate::error::LabError;
use crate::store::curves::{full_total, training_total};
use crate::store::run::Run;

/// About how many points a plot's training curves have together.
const POINTS: usize = 250;

pub(super) fn section(run: &Run) -> Result<Vec<Block>, LabError> {
    let curves = run.checkpoints.iter().map(|checkpoint| &checkpoint.curves);
    let stages: Vec<_> = run.config.plans().zip(curves).collect();
    let totals = stages.iter().map(|(plan, curves)| total_figure(run, plan, curves));

    let mut terms = Vec::new();
    for term in stages.iter().flat_map(|(plan, _)| &plan.terms) {
        if !terms.contains(&term.name) {
            terms.push(term.name);
        }
    }
    let terms = terms.into_iter().map(|term| term_figure(run, term, &stages));
    let formulas: Vec<_> = stages.iter().map(|(plan, _)| formula(plan)).collect();
    let text = "Each stage's loss is a weighted sum of named terms. Stages sum their errors over \
                different things, such as one ear or two, so compare each only with itself. The \
                training curves are means over several steps. losses.csv has every value.";
    Ok(vec![
        Block::Paragraph(text.into()),
        Block::Code(formulas.join("\n")),
        Block::Figures(totals.collect::<Result<_, _>>()?),
        Block::Folded(
            "Each term, without its weight".into(),
            vec![Block::Figures(terms.collect::<Result<_, _>>()?)],
        ),
    ])
}

fn formula(plan: &TrainingPlan) -> String {
    let terms: Vec<_> = plan.terms.iter().map(|term| format!("{term:?}")).collect();
    format!("{}: {}", plan.stage, terms.join(" + "))
}

/// One stage's loss on the training and on the validation part.
fn total_figure(run: &Run, plan: &TrainingPlan, curves: &Curves) -> Result<Figure, LabError> {
    let steps = curves.training.iter().enumerate();
    let totals: Vec<_> = steps.map(|(step, row)| training_total(plan, step, row)).collect();
    let training = smoothed(&totals, totals.len().div_ceil(POINTS / 2), 0);
    let validation: Vec<_> =
        curves.validation.iter().map(|(step, row)| [*step as f64, full_total(plan, row)]).collect();
    let loss = axis("Loss", training.iter().chain(&validation));
    let mut plot = LinePlot::new(&format!("The {} stage", plan.stage), Axis::linear("Step"), loss);
    plot.add("train", Stroke::Colour(0), training);
    if !validation.is_empty() {
        plot.add("validation", Stroke::Dots, validation);
    }
    run.directory.figure(&format!("loss-{}-total", plan.stage), plot.svg()?)
}

/// One term on the training part, over all stages that have it.
fn term_figure(
    run: &Run,
    term: &str,
    stages: &[(&TrainingPlan, &Curves)],
) -> Result<Figure, LabError> {
    let steps: usize = stages.iter().map(|(_, curves)| curves.training.len()).sum();
    let mut lines = Vec::new();
    let mut earlier_steps = 0;
    for (colour, (plan, curves)) in stages.iter().enumerate() {
        if let Some(column) = plan.terms.iter().position(|own| own.name == term) {
            let values: Vec<_> = curves.training.iter().map(|row| f64::from(row[column])).collect();
            lines.push((
                plan.stage,
                colour,
                smoothed(&values, steps.div_ceil(POINTS), earlier_steps),
            ));
        }
        earlier_steps += curves.training.len();
    }
    let value = axis("Value", lines.iter().flat_map(|(.., points)| points));
    let title = format!("The term “{term}”");
    let mut plot = LinePlot::new(&title, Axis::linear("Step, over all stages"), value);
    for (stage, colour, points) in lines {
        plot.add(stage, Stroke::Colour(colour), points);
    }
    run.directory.figure(&format!("loss-{term}"), plot.svg()?)
}

/// `[step, mean]` for each `span` steps, which follow `earlier_steps`.
fn smoothed(values: &[f64], span: usize, earlier_steps: usize) -> Vec<[f64; 2]> {
    let mut step = earlier_steps;
    let point = |part: &[f64]| {
        step += part.len();
        [step as f64, part.iter().sum::<f64>() / part.len() as f64]
    };
    values.chunks(span.max(1)).map(point).collect()
}

/// It is logarithmic, unless a value is 0 or negative.
fn axis<'a>(label: &str, mut points: impl Iterator<Item = &'a [f64; 2]>) -> Axis {
    if points.any(|[_, value]| *value <= 0.0) {
        Axis::linear(label)
    } else {
        Axis::logarithmic(label)
    }
}
