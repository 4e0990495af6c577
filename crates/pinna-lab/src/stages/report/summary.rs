//! The report's words and tables.

use pinna_corpus::{BUILT_IN_HRTF, BUILT_IN_SOUNDS, BUILT_IN_SOURCE};
use pinna_family::{Heard, Measure, ModelInfo};
use pinna_report::{Block, Row};

use super::Material;
use crate::measures::{ILD, ITD, LOCATED, LSD};
use crate::store::inputs::InputRecord;
use crate::store::metrics::{ScoredSplit, list_in_words};

/// The measures that the summary speaks of.
const SPOKEN_OF: [Measure; 3] = [ILD, ITD, LSD];
/// An error must be this much under another to be called lower; one seed cannot show less.
const CLEARLY_LOWER: f64 = 0.95;

pub(super) fn subtitle(material: &Material) -> String {
    let inputs = &material.run.manifest.inputs;
    let name = |input: &Option<InputRecord>, built_in: &str, its_name: &str| {
        let own = input.as_ref().filter(|input| input.path != built_in);
        own.map_or(its_name.into(), InputRecord::name)
    };
    let heads = match inputs.subjects.first() {
        Some(file) => format!("The people of “{}”", file.folder_name()),
        None => name(&inputs.hrtf, BUILT_IN_HRTF, "MIT KEMAR"),
    };
    let sounds = match inputs.sounds.first() {
        Some(file) if file.path.starts_with(BUILT_IN_SOUNDS) => "eight synthetic sounds".into(),
        Some(file) => format!("the sounds of “{}”", file.folder_name()),
        None => name(&inputs.source, BUILT_IN_SOURCE, "a synthetic water drop"),
    };
    format!(
        "{heads}, with {sounds}. Trained on {} directions, and scored on {} others.",
        material.corpus.training_directions().len(),
        material.corpus.held_out_directions().len()
    )
}

pub(super) fn findings(material: &Material) -> Vec<Block> {
    let config = &material.run.config;
    let [_, held_out, _] = ScoredSplit::all(config);
    let mut findings: Vec<_> =
        config.models.iter().rev().map(|model| model_finding(material, model.info)).collect();
    let baselines = config.catalogue.registry.baselines().iter().map(|baseline| {
        let errors = errors(material, baseline.name(), held_out);
        format!("{} gives {errors}.", capitalised(baseline.phrase()))
    });
    findings.push(("Baselines.".into(), baselines.collect::<Vec<_>>().join(" ")));
    for model in config.plans().filter_map(|plan| plan.refit_of) {
        let text = format!(
            "A second {model} model then learnt every direction, and `generate` uses that one. This \
             page shows the first."
        );
        findings.push(("For use.".into(), text));
    }

    let key = "Figures are mean errors in the level difference between the ears (ILD), their time \
               difference (ITD) and the spectrum (LSD). Lower is better.";
    let mut blocks = vec![Block::Paragraph(key.into()), Block::Findings(findings)];
    let warnings = &material.run.manifest.warnings;
    let notes = material.metrics.means.notes.iter().filter(|note| !warnings.contains(note));
    blocks.extend(warnings.iter().chain(notes).cloned().map(Block::Warning));
    blocks
}

fn model_finding(
    material: &Material,
    ModelInfo { name, summary, .. }: ModelInfo,
) -> (String, String) {
    let [_, held_out, generated] = ScoredSplit::all(&material.run.config);
    let text = format!(
        "{summary} It rebuilds unseen {} with errors of {}. {} From the direction alone, it gives {}.",
        material.metrics.held_out_in_words(),
        errors(material, name, held_out),
        standing(material, name, held_out),
        errors(material, name, generated),
    );
    (format!("{}.", capitalised(name)), text)
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

fn errors(material: &Material, name: &str, split: ScoredSplit) -> String {
    let error = |measure: Measure| {
        let value = measure.format(material.metrics.get(name, split.name(), measure.key));
        format!("{value}\u{a0}{} in\u{a0}{}", measure.unit, short_name(measure))
    };
    list_in_words(&SPOKEN_OF.map(error))
}

/// How a model stands against each baseline, in words.
fn standing(material: &Material, model: &str, split: ScoredSplit) -> String {
    let error = |name, measure: &Measure| material.metrics.get(name, split.name(), measure.key);
    let mut wins = Vec::new();
    let mut unbeaten = Vec::new();
    for baseline in material.run.config.catalogue.registry.baselines() {
        let is_won = |measure: &&Measure| {
            let errors = error(model, measure).zip(error(baseline.name(), measure));
            errors.is_some_and(|(ours, theirs)| ours < CLEARLY_LOWER * theirs)
        };
        let won: Vec<_> = SPOKEN_OF
            .iter()
            .filter(is_won)
            .map(|&measure| short_name(measure).to_string())
            .collect();
        let rival = baseline.phrase();
        match won.len() {
            0 => unbeaten.push(rival),
            3 => wins.push(format!("{rival} on all three")),
            _ => wins.push(format!("{rival} on {}", list_in_words(&won))),
        }
    }
    if wins.is_empty() {
        "That beats no baseline on any of the three.".into()
    } else if unbeaten.is_empty() {
        format!("That beats {}.", wins.join(", and "))
    } else {
        format!("That beats {}, but not {}.", wins.join(", and "), unbeaten.join(" or "))
    }
}

fn short_name(measure: Measure) -> &'static str {
    measure.name.trim_end_matches(" error")
}

/// The splits, in the order in which the report shows them.
pub(super) fn headings(material: &Material) -> [(ScoredSplit, String); 3] {
    let [train, held_out, generated] = ScoredSplit::all(&material.run.config);
    let unseen = material.metrics.held_out_in_words();
    [
        (held_out, format!("Unseen {unseen}, encoded and decoded")),
        (generated, format!("Unseen {unseen}, made from the direction alone")),
        (train, format!("Training {unseen}, encoded and decoded")),
    ]
    .map(|(split, heading)| (split, format!("{heading} ({})", split.name())))
}

pub(super) fn tables(material: &Material) -> Vec<Block> {
    let mut blocks = vec![Block::Paragraph(
        "Each clip is compared with the true one, without noise. Baselines are shaded and use the \
         training directions only. The best figure in each column is bold."
            .into(),
    )];
    if material.corpus.has_many_heads() {
        blocks.push(Block::Paragraph(
            "Generated clips and the baselines stand for one training head, so their errors include \
             how far each person differs from that head."
                .into(),
        ));
    }
    let mut measures = material.run.config.catalogue.measures.clone();
    measures.retain(|measure| !measure.is_sampled && !LOCATED.contains(measure));
    let [_, _, generated] = ScoredSplit::all(&material.run.config);
    let with_own_ears =
        |measure: Measure| material.metrics.get(Heard::OWN_EARS, generated.name(), measure.key);
    let is_heard = with_own_ears(Heard::ANGLE).is_some();
    let mut located = vec![Block::Paragraph(format!(
        "The direction error is the angle to the training clip that lies nearest in latent space, \
         leaving out the clip's own direction, so the grid's spacing is its floor. Baselines are \
         located in the {} model's space.",
        material.featured()
    ))];
    for (split, heading) in headings(material) {
        let mut measures = measures.clone();
        if is_heard && split != ScoredSplit::TRAIN {
            measures.extend([Heard::ANGLE, Heard::QUADRANT]);
        }
        let shown = |measures| {
            [Block::Heading(heading.clone()), table(material, split, measures, |_, _| None)]
        };
        blocks.extend(shown(&measures));
        located.extend(shown(&LOCATED));
    }
    let own = "On training directions, nearest returns the reference head's own response.";
    blocks.push(Block::Paragraph(own.into()));
    if is_heard {
        let [angle, quadrant] =
            [Heard::ANGLE, Heard::QUADRANT].map(|one| one.format(with_own_ears(one)));
        blocks.push(Block::Paragraph(format!(
            "The heard error and the quadrant errors, such as front for back, are those of a simulated \
             listener who grew up with the true responses (Barumerli et al. 2023). With those, they \
             are {angle}° and {quadrant}\u{a0}%. Whatever gives no filter has none."
        )));
    }
    blocks.push(Block::Folded("Direction errors in latent space".into(), located));
    blocks
}

/// The best of each column is bold. `deviation` gives what follows a mean, if anything does.
pub(super) fn table(
    material: &Material,
    split: ScoredSplit,
    measures: &[Measure],
    deviation: impl Fn(&str, Measure) -> Option<f64>,
) -> Block {
    let names = material.names();
    let mean = |name, measure: Measure| material.metrics.get(name, split.name(), measure.key);
    let cell = |name, measure: Measure| {
        let better = if measure.is_grade { f64::max } else { f64::min };
        let best = names.iter().filter_map(|&(other, _)| mean(other, measure)).reduce(better);
        let text = measure.format(mean(name, measure));
        let is_best = best.is_some() && text == measure.format(best);
        let spread =
            deviation(name, measure).map(|spread| format!(" ± {}", measure.format(Some(spread))));
        (text + &spread.unwrap_or_default(), is_best)
    };
    let mut rows = Vec::new();
    for &(name, is_baseline) in &names {
        let row = Row::new(name, measures.iter().map(|&measure| cell(name, measure)).collect());
        rows.push(if is_baseline { row.muted() } else { row });
    }
    let headings =
        ["Model or baseline".into()].into_iter().chain(measures.iter().map(Measure::heading));
    Block::Table(headings.collect(), rows)
}
