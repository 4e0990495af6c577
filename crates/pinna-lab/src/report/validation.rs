//! The models, measured with a sweep.

use pinna_report::{Block, Row};

use super::Context;
use crate::{LabError, Validator};

const DIRECTIONS: usize = 12;

pub(super) fn section(context: &Context) -> Result<Vec<Block>, LabError> {
    let config = &context.run.config;
    let (validator, source) = (
        Validator::new(config.rate, &config.device)?,
        Validator::choose(&context.dataset.held_out_part(), &[], DIRECTIONS),
    );
    let (mut headings, mut rows) = (Vec::new(), Vec::new());
    for (model, map) in &context.models {
        let Some(validation) = validator.of_model(model, map, &source)? else { continue };
        let worst = validation.worst();
        let heading = |found: &&crate::Difference| {
            format!(
                "{} ({})",
                found.measure,
                format!("{} {}", found.just_noticeable, found.unit).trim_end()
            )
        };
        headings = ["Model".into()]
            .into_iter()
            .chain(worst.iter().map(heading))
            .chain(["Directions within all".into()])
            .collect();
        let fails = |direction| {
            validation
                .differences
                .iter()
                .any(|found| found.direction == direction && found.jnds() > 1.0)
        };
        let within = source.directions().into_iter().filter(|&direction| !fails(direction)).count();
        let cells = worst.iter().map(|found| (format!("{:.1}", found.jnds()), found.jnds() > 1.0));
        rows.push(Row::new(
            model.kind().name(),
            cells.chain([(format!("{within} of {}", validation.directions), false)]).collect(),
        ));
    }
    if rows.is_empty() {
        return Ok(vec![Block::Paragraph(
            "These models decode their own sound alone, so no sweep can be sent through them."
                .into(),
        )]);
    }
    let text = format!(
        "A sweep was placed by each model at {} held-out directions, deconvolved, and compared with the response measured there. \
         Each figure is the worst of those directions, in just-noticeable differences, whose sizes are in the headings. \
         Bold ones are over 1, and would fail “pinna validate”.",
        source.measurements().len()
    );
    Ok(vec![Block::Paragraph(text), Block::Table(headings, rows)])
}
