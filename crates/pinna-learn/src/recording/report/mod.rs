//! The family's sections of the report, and its table for the terminal.

mod errors;
mod examples;
mod latents;
mod tables;

use pinna_family::{Context, FamilyError, Means, Quiet, Report, Weights};
use pinna_report::Block;

use super::model::RecordingModel;
use super::scoring::Results;
pub(super) use tables::as_text;

pub(super) fn add_sections(
    context: &Context,
    weights: &Weights,
    means: &Means,
    report: &mut Report,
) -> Result<(), FamilyError> {
    let results = Results::of_run(context, weights, &Quiet)?;
    let has_new_people = context.corpus()?.unseen().contains(&"people");
    let unseen = if has_new_people { "people" } else { "directions of the head that it learnt" };
    let scored_on = format!("{} clips of up to a second, on unseen {unseen}", results.scored.len());
    report.title = Some("Recording VAE".into());
    report.subtitle = Some(format!(
        "It finds and moves the source of a binaural recording. Scored on {scored_on}."
    ));

    let about = format!(
        "The recording model hears two ear signals, and is told neither the sound nor the head. It \
         is scored on {scored_on}. The error is the angle to the true direction, and a reversal \
         takes the front for the back or the back for the front. The linear discriminant has the \
         model's inputs and training data. KEMAR matching takes the built-in head's direction whose \
         level and phase differences fit best. Both move a sound by KEMAR's responses."
    );
    let mut blocks = vec![Block::Paragraph(about)];
    blocks.extend(tables::blocks(means));
    report.section("Locating and moving", blocks);
    let model = RecordingModel::of_run(context, weights)?;
    report.section("Moves to hear", examples::blocks(&model, &results));
    let blocks = errors::blocks(&results, report)?;
    report.section("Where it errs", blocks);
    let blocks = latents::blocks(&results, context.settings().seed(), report)?;
    report.section("Direction and head", blocks);
    Ok(())
}
