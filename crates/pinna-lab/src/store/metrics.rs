//! Mean scores, as `metrics.json` holds them.

use std::collections::BTreeMap;
use std::sync::Arc;

use pinna_corpus::Part;
use pinna_family::{Heard, Means};
use pinna_files::FileError;
use serde::{Deserialize, Serialize};

use super::directory::{METRICS, RunDirectory, versioned_json};
use crate::catalogue::Catalogue;
use crate::config::Config;

/// A split of the scores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScoredSplit {
    /// A part's clips, encoded and decoded.
    Rebuilt(Part),
    /// The held-out clips, from the direction alone.
    Generated,
}

impl ScoredSplit {
    pub const TRAIN: Self = Self::Rebuilt(Part::Train);

    /// The training split, the held-out one, and the generated one.
    pub fn all(config: &Config) -> [Self; 3] {
        [Self::TRAIN, Self::Rebuilt(config.corpus.data.score_on), Self::Generated]
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Rebuilt(part) => part.name(),
            Self::Generated => "generated",
        }
    }
}

/// Which mean, among a run's.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) struct Figure {
    #[serde(rename = "model")]
    pub name: String,
    pub is_baseline: bool,
    pub split: String,
    pub metric: String,
}

/// Mean errors of each model and baseline on each split. It prints as a table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Metrics {
    #[serde(flatten)]
    pub(crate) means: Means,
    /// By name and split: the clips behind the sampled metrics' means.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) perceptual: BTreeMap<String, BTreeMap<String, Sample>>,
    /// What the models never saw of the clips outside `train`: directions, sounds or people.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) held_out: Vec<String>,
    /// It gives the order of the models and the names of the metrics.
    #[serde(skip)]
    pub(crate) catalogue: Option<Arc<Catalogue>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sample {
    /// How many were scored.
    pub clips: usize,
    /// How many the split has.
    pub of: usize,
    /// How many were outside PEAQ's range.
    pub peaq_flagged: usize,
}

impl PartialEq for Metrics {
    fn eq(&self, other: &Self) -> bool {
        (&self.means, &self.perceptual, &self.held_out)
            == (&other.means, &other.perceptual, &other.held_out)
    }
}

impl Metrics {
    pub(crate) fn read(directory: &RunDirectory, config: &Config) -> Result<Self, FileError> {
        Ok(Self { catalogue: Some(config.catalogue.clone()), ..directory.read_json(METRICS)? })
    }

    /// The mean of `metric` for a model or baseline. `None` if it is absent or could not be measured.
    pub fn get(&self, name: &str, split: &str, metric: &str) -> Option<f64> {
        self.means.get(name, split, metric)
    }

    /// The text of `metrics.json`.
    pub fn to_json(&self) -> String {
        versioned_json(self)
    }

    /// Models, then baselines, each with whether it is a baseline. Registered ones come in the
    /// registry's order, before any others.
    pub(crate) fn names(&self, catalogue: &Catalogue) -> Vec<(&str, bool)> {
        let models = catalogue.models.iter().map(|model| model.info.name);
        let baselines = catalogue.registry.baselines().iter().map(|baseline| baseline.name());
        let order: Vec<_> = models.chain(baselines).collect();
        let mut names: Vec<_> = self.means.models.keys().map(|name| (&**name, false)).collect();
        names.extend(self.means.baselines.keys().map(|name| (&**name, true)));
        names.sort_by_key(|&(name, is_baseline)| {
            (is_baseline, order.iter().position(|&known| known == name).unwrap_or(order.len()))
        });
        names
    }

    /// Those of the [names](Self::names) that the registered metrics have scored.
    pub(crate) fn names_scored_on_clips(&self, catalogue: &Catalogue) -> Vec<(&str, bool)> {
        let mut names = self.names(catalogue);
        names.retain(|&(name, is_baseline)| {
            let table = if is_baseline { &self.means.baselines } else { &self.means.models };
            name != Heard::OWN_EARS && table[name].contains_key(ScoredSplit::Generated.name())
        });
        names
    }

    /// Every mean, in the order of the [names](Self::names).
    pub(crate) fn figures(&self, catalogue: &Catalogue) -> Vec<(Figure, Option<f64>)> {
        let mut figures = Vec::new();
        for (name, is_baseline) in self.names(catalogue) {
            let table = if is_baseline { &self.means.baselines } else { &self.means.models };
            for (split, means) in &table[name] {
                for (metric, &mean) in means {
                    let [name, split, metric] = [name, split, metric].map(String::from);
                    figures.push((Figure { name, is_baseline, split, metric }, mean));
                }
            }
        }
        figures
    }

    pub(crate) fn sample(&self, name: &str, split: ScoredSplit) -> Sample {
        let sample = self.perceptual.get(name).and_then(|splits| splits.get(split.name()));
        sample.copied().unwrap_or_default()
    }

    /// What is held out, such as "directions and sounds".
    pub(crate) fn held_out_in_words(&self) -> String {
        match &self.held_out[..] {
            [] => "directions".into(),
            held_out => list_in_words(held_out),
        }
    }
}

/// Such as "a, b and c".
pub(crate) fn list_in_words(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}
