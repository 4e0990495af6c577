//! The models, measured with a sweep.

use pinna_hrtf::HrirSet;
use pinna_report::{Block, Row};
use pinna_validate::{Difference, Validation, Validator};

use super::Material;
use crate::baselines::held_out_part;
use crate::error::LabError;
use crate::synthesis::Synthesiser;

const DIRECTIONS: usize = 12;

pub(super) fn section(material: &Material) -> Result<Vec<Block>, LabError> {
    let config = &material.run.config;
    let validator = Validator::new(config.rate, &config.device)?;
    let source = Validator::choose(&held_out_part(material.corpus), &[], DIRECTIONS);
    let mut validations = Vec::new();
    for (model, map) in material.models.iter().filter(|(model, _)| model.decodes_filters) {
        let synthesiser = Synthesiser::new(model, map);
        let found =
            validator.validate(&source, |sweep, at, _| synthesiser.place_still(sweep, at))?;
        validations.push((model.name(), found));
    }
    let Some((_, last)) = validations.last() else {
        let text =
            "These models decode their own sound alone, so no sweep can be sent through them.";
        return Ok(vec![Block::Paragraph(text.into())]);
    };
    let mut headings = vec!["Model".to_string()];
    headings.extend(last.worst().into_iter().map(heading));
    headings.push("Directions within all".into());
    let rows = validations.iter().map(|(name, found)| row(name, found, &source)).collect();
    let text = format!(
        "A sweep was placed by each model at {} held-out directions, deconvolved, and compared with \
         the response measured there. Each figure is the worst of those directions, in \
         just-noticeable differences, whose sizes are in the headings. Bold ones are over 1, and \
         would fail “pinna validate”.",
        source.measurements().len()
    );
    Ok(vec![Block::Paragraph(text), Block::Table(headings, rows)])
}

fn heading(difference: &Difference) -> String {
    let size = format!("{} {}", difference.just_noticeable, difference.unit);
    format!("{} ({})", difference.measure, size.trim_end())
}

fn row(model: &str, validation: &Validation, source: &HrirSet) -> Row {
    let fails = |direction| {
        validation
            .differences
            .iter()
            .any(|found| found.direction == direction && found.jnds() > 1.0)
    };
    let within = source.directions().into_iter().filter(|&direction| !fails(direction)).count();
    let worst = validation.worst().into_iter().map(Difference::jnds);
    let mut cells: Vec<_> = worst.map(|jnds| (format!("{jnds:.1}"), jnds > 1.0)).collect();
    cells.push((format!("{within} of {}", validation.directions), false));
    Row::new(model, cells)
}
