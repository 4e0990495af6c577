//! A run's scores as a table for the terminal.

use std::fmt;

use pinna_corpus::Part;
use pinna_family::{DataKind, Heard};

use crate::catalogue::Catalogue;
use crate::lab::Lab;
use crate::measures::main_measures;
use crate::store::metrics::{Metrics, Sample, ScoredSplit, list_in_words};

const SPLITS: [ScoredSplit; 4] = [
    ScoredSplit::TRAIN,
    ScoredSplit::Rebuilt(Part::Test),
    ScoredSplit::Rebuilt(Part::Validation),
    ScoredSplit::Generated,
];
const LEAST_LABEL_WIDTH: usize = 24;

impl fmt::Display for Metrics {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let catalogue = self.catalogue.clone().unwrap_or_else(|| Lab::default().catalogue);
        let is_scored = |name| self.means.models.contains_key(name);
        let models = catalogue.models.iter().filter(|model| is_scored(model.info.name));
        let mut families: Vec<_> = models.map(|model| model.family).collect();
        families.dedup();
        let families: Vec<_> = families.into_iter().map(|index| catalogue.family(index)).collect();
        let tables: Vec<_> =
            families.iter().filter_map(|family| family.score_table(&self.means)).collect();
        let is_of_people = families.iter().any(|family| family.learns_from() == DataKind::People);
        if is_of_people && !tables.is_empty() {
            return out.write_str(&tables.concat());
        }
        write_table(self, &catalogue, out)?;
        tables.iter().try_for_each(|table| write!(out, "\n{table}"))
    }
}

fn write_table(metrics: &Metrics, catalogue: &Catalogue, out: &mut fmt::Formatter) -> fmt::Result {
    let names = metrics.names_scored_on_clips(catalogue);
    let measures = main_measures(&catalogue.measures);
    let figures = metrics.figures(catalogue);
    let label = |&(name, is_baseline): &(&str, bool)| {
        if is_baseline { format!("{name} (baseline)") } else { name.into() }
    };
    let label_width =
        names.iter().map(|name| label(name).len()).fold(LEAST_LABEL_WIDTH, usize::max);

    for split in SPLITS.map(ScoredSplit::name) {
        let mut measures = measures.clone();
        measures.retain(|measure| {
            figures.iter().any(|(figure, _)| figure.split == split && figure.metric == measure.key)
        });
        if measures.is_empty() {
            continue;
        }
        write!(out, "{split:<label_width$}  ")?;
        for measure in &measures {
            write!(out, "  {}", measure.heading())?;
        }
        for row in &names {
            write!(out, "\n  {:<label_width$}", label(row))?;
            for measure in &measures {
                let width = measure.heading().chars().count();
                write!(
                    out,
                    "  {:>width$}",
                    measure.format(metrics.get(row.0, split, measure.key))
                )?;
            }
        }
        writeln!(out)?;
    }
    if !metrics.held_out.is_empty() {
        writeln!(out, "Outside train, the {} are unseen.", metrics.held_out_in_words())?;
    }
    if let Some(own) = metrics.get(Heard::OWN_EARS, ScoredSplit::Generated.name(), Heard::ANGLE.key)
    {
        writeln!(
            out,
            "The heard error is a simulated listener's, who errs by {own:.1}° with the true responses."
        )?;
    }
    let first = names.first().map_or("", |(name, _)| name);
    let Sample { clips, of, .. } = metrics.sample(first, ScoredSplit::TRAIN);
    let sampled = measures.iter().filter(|measure| measure.is_sampled);
    let sampled: Vec<_> = sampled.map(|measure| measure.name.into()).collect();
    if clips < of && !sampled.is_empty() {
        let sampled = list_in_words(&sampled);
        writeln!(
            out,
            "On train, {sampled} are means over a seeded sample: {clips} of {of} clips."
        )?;
    }
    metrics.means.notes.iter().try_for_each(|note| writeln!(out, "{note}"))
}
