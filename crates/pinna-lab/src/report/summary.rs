//! The report's words and tables.

use pinna_learn::{ModelKind, RepresentationKind, Stage};
use pinna_report::{Block, Row};

use super::Context;
use crate::Metrics;
use crate::config::{BUILT_IN_HRTF, BUILT_IN_SOURCE};
use crate::evaluation::{Baseline, Measure, Part};
use crate::run::manifest::InputRecord;

const HEARD: [Measure; 3] = [Measure::Ild, Measure::Itd, Measure::Lsd];
/// An error must be this much under another to be called lower; one seed cannot show less.
const CLEARLY_LOWER: f64 = 0.95;

pub(super) fn subtitle(context: &Context) -> String {
    let inputs = &context.run.manifest.inputs;
    let name = |input: &Option<InputRecord>, built_in: &str, its_name: &str| {
        input
            .as_ref()
            .filter(|input| input.path != built_in)
            .map_or(its_name.into(), InputRecord::file_name)
    };
    let (set, sound) = (
        name(&inputs.hrtf, BUILT_IN_HRTF, "MIT KEMAR"),
        name(&inputs.source, BUILT_IN_SOURCE, "a synthetic water drop"),
    );
    let (train, all) = (context.dataset.training_directions(), context.dataset.directions());
    let planes = match context.run.representation.config().kind {
        _ if context.run.config.settings.models == [ModelKind::Filter] => "responses",
        RepresentationKind::Polar => "polar planes",
        _ => "relative planes",
    };
    format!(
        "{set}, with {sound}. Trained on {planes} from {train} directions, and scored on {} others.",
        all - train
    )
}

pub(super) fn findings(context: &Context, metrics: &Metrics) -> Vec<Block> {
    let [_, held_out, generated] = Part::all(&context.run.config);
    let finding = |model: &ModelKind| {
        let name = model.name();
        let text = format!(
            "It rebuilds unseen directions with errors of {}. {} From the direction alone, it gives {}.",
            errors(metrics, name, held_out),
            standing(metrics, name, held_out),
            errors(metrics, name, generated),
        );
        (format!("{}{}.", name[..1].to_uppercase(), &name[1..]), text)
    };
    let baselines = format!(
        "The mean clip, which knows no direction, gives {}. The nearest training direction gives {}, \
         and interpolation {}.",
        errors(metrics, Baseline::Mean.name(), held_out),
        errors(metrics, Baseline::Nearest.name(), held_out),
        errors(metrics, Baseline::Interpolation.name(), held_out),
    );
    let mut findings: Vec<_> =
        context.run.config.settings.models.iter().rev().map(finding).collect();
    findings.push(("Baselines.".into(), baselines));
    if context.run.config.stages().contains(&Stage::FilterRefit) {
        findings.push(("For use.".into(), "A second filter model then learnt every direction, and `generate` uses that one. This page shows the first.".into()));
    }
    let key = "Figures are mean errors in the level difference between the ears (ILD), their time \
               difference (ITD) and the spectrum (LSD). Lower is better.";
    let warnings =
        context.run.manifest.warnings.iter().chain(&metrics.notes).cloned().map(Block::Warning);
    [Block::Paragraph(key.into()), Block::Findings(findings)].into_iter().chain(warnings).collect()
}

fn errors(metrics: &Metrics, name: &str, part: Part) -> String {
    let error = |measure: Measure| {
        let value = measure.format(metrics.get(name, part.name(), measure.key()));
        format!("{value}\u{a0}{} in\u{a0}{}", measure.unit(), short_name(measure))
    };
    list(&HEARD.map(error))
}

/// How a model stands against each baseline, in words.
fn standing(metrics: &Metrics, model: &str, part: Part) -> String {
    let (mut wins, mut unbeaten) = (Vec::new(), Vec::new());
    for baseline in Baseline::ALL {
        let error = |name, measure: &Measure| metrics.get(name, part.name(), measure.key());
        let is_won = |measure: &&Measure| {
            let errors = error(model, measure).zip(error(baseline.name(), measure));
            errors.is_some_and(|(ours, theirs)| ours < CLEARLY_LOWER * theirs)
        };
        let won: Vec<_> =
            HEARD.iter().filter(is_won).map(|&measure| short_name(measure).to_string()).collect();
        let rival = match baseline {
            Baseline::Mean => "the mean clip",
            Baseline::Nearest => "the nearest direction",
            Baseline::Interpolation => "interpolation",
        };
        match won.len() {
            0 => unbeaten.push(rival),
            3 => wins.push(format!("{rival} on all three")),
            _ => wins.push(format!("{rival} on {}", list(&won))),
        }
    }
    match (wins.join(", and "), unbeaten.join(" or ")) {
        (wins, _) if wins.is_empty() => "That beats no baseline on any of the three.".into(),
        (wins, unbeaten) if unbeaten.is_empty() => format!("That beats {wins}."),
        (wins, unbeaten) => format!("That beats {wins}, but not {unbeaten}."),
    }
}

fn short_name(measure: Measure) -> &'static str {
    measure.name().trim_end_matches(" error")
}

fn list(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// The splits, in the order in which the report shows them.
pub(super) fn headings(context: &Context) -> [(Part, String); 3] {
    let [train, held_out, generated] = Part::all(&context.run.config);
    [
        (held_out, "Unseen directions, encoded and decoded"),
        (generated, "Unseen directions, made from the direction alone"),
        (train, "Training directions, encoded and decoded"),
    ]
    .map(|(part, heading)| (part, format!("{heading} ({})", part.name())))
}

pub(super) fn tables(context: &Context, metrics: &Metrics) -> Vec<Block> {
    let mut blocks = vec![Block::Paragraph(
        "Each clip is compared with the true one, without noise. Baselines are shaded and use the \
         training directions only. The lowest error in each column is bold."
            .into(),
    )];
    for (part, heading) in headings(context) {
        blocks.extend([
            Block::Heading(heading),
            table(metrics, part, &Measure::SPATIAL, |_, _| None),
        ]);
    }
    blocks.push(Block::Paragraph(
        "The direction error is the angle to the training clip that lies nearest in latent space, \
         leaving out the clip's own direction, so the grid's spacing is its floor. Baselines are \
         located in the stereo model's space, or else the last model's. On training directions, nearest returns the reference itself."
            .into(),
    ));
    blocks
}

/// The best of each column is bold. `deviation` gives what follows a mean, if anything does.
pub(super) fn table(
    metrics: &Metrics,
    part: Part,
    measures: &[Measure],
    deviation: impl Fn(&str, Measure) -> Option<f64>,
) -> Block {
    let mean = |name, measure: Measure| metrics.get(name, part.name(), measure.key());
    let row = |(name, is_baseline)| {
        let cell = |&measure: &Measure| {
            let better = if measure.is_grade() { f64::max } else { f64::min };
            let best = metrics.names().filter_map(|(other, _)| mean(other, measure)).reduce(better);
            let text = measure.format(mean(name, measure));
            let is_best = best.is_some() && text == measure.format(best);
            let spread = deviation(name, measure)
                .map(|spread| format!(" ± {}", measure.format(Some(spread))));
            (text + &spread.unwrap_or_default(), is_best)
        };
        let row = Row::new(name, measures.iter().map(cell).collect());
        if is_baseline { row.muted() } else { row }
    };
    let headings = ["Model or baseline".into()]
        .into_iter()
        .chain(measures.iter().map(|measure| measure.heading()));
    Block::Table(headings.collect(), metrics.names().map(row).collect())
}
