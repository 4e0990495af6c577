//! Mean errors, as `metrics.json` holds them.

use std::collections::BTreeMap;
use std::fmt;

use pinna_learn::{ModelKind, Phase};
use serde::{Deserialize, Serialize};

use super::scores::{Maker, ScoredClip};
use super::{Baseline, Measure};
use crate::Config;
use crate::config::HeldOut;
use crate::data::Dataset;
use crate::run::directory::versioned_json;

/// A split of the scores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Train,
    HeldOut(HeldOut),
    /// For the held-out directions, from the direction alone.
    Generated,
}

impl Part {
    pub fn all(config: &Config) -> [Self; 3] {
        [Self::Train, Self::HeldOut(config.settings.data.score_on), Self::Generated]
    }

    /// The one that a direction's own clips belong to.
    pub fn of(direction: usize, dataset: &Dataset, config: &Config) -> Self {
        Self::all(config)[usize::from(direction >= dataset.training_directions())]
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Train => "train",
            Self::HeldOut(HeldOut::Test) => "test",
            Self::HeldOut(HeldOut::Validation) => "validation",
            Self::Generated => "generated",
        }
    }
}

/// Name, then split, then metric.
type Means = BTreeMap<String, BTreeMap<String, BTreeMap<String, Option<f64>>>>;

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
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Metrics {
    models: Means,
    baselines: Means,
    /// By name and split: the clips behind the perceptual means.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    perceptual: BTreeMap<String, BTreeMap<String, Sample>>,
    /// The reason for each `null`, and anything else that limits what the figures mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) notes: Vec<String>,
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

impl Metrics {
    pub(super) fn of(clips: &[ScoredClip], config: &Config) -> Self {
        let mut metrics = Self::default();
        let alike = |a: &ScoredClip, b: &ScoredClip| {
            (a.estimate.maker, a.estimate.part) == (b.estimate.maker, b.estimate.part)
        };
        for group in clips.chunk_by(alike) {
            let (maker, part) = (group[0].estimate.maker, group[0].estimate.part.name());
            let judged: Vec<_> = group.iter().filter(|clip| clip.perceived.is_some()).collect();
            let mean = |measure: Measure| {
                let clips = if Measure::SPATIAL.contains(&measure) {
                    group.iter().collect()
                } else {
                    judged.clone()
                };
                let sum: Option<f64> = clips.iter().map(|clip| clip.get(measure)).sum();
                (measure.key().to_string(), sum.map(|sum| sum / clips.len() as f64))
            };
            let (name, means) =
                (maker.name(), Measure::all().map(mean).collect::<BTreeMap<_, _>>());
            if means.values().any(Option::is_none) {
                metrics.notes.push(format!("`{name}` on `{part}` has nulls, as a clip is silent, not finite, or too quiet or brief for PEAQ."));
            }
            let peaq_flagged = judged
                .iter()
                .filter(|clip| clip.perceived.is_some_and(|found| found.is_flagged))
                .count();
            let sample = Sample { clips: judged.len(), of: group.len(), peaq_flagged };
            metrics.perceptual.entry(name.into()).or_default().insert(part.into(), sample);
            let is_baseline = matches!(maker, Maker::Baseline(_));
            means
                .into_iter()
                .for_each(|(metric, mean)| metrics.insert((name, is_baseline), part, metric, mean));
        }
        if config.settings.representation.phase == Phase::Original {
            metrics.notes.push(
                "Rebuilt clips take the original clip's phase, which leaks the ITD: only the ITD \
                 errors under `generated` are the models' own."
                    .into(),
            );
        }
        metrics
    }

    /// The mean of `metric` for a model or baseline. `None` if it is absent or could not be measured.
    pub fn get(&self, name: &str, split: &str, metric: &str) -> Option<f64> {
        *self.models.get(name).or(self.baselines.get(name))?.get(split)?.get(metric)?
    }

    /// Every mean: the models' in the order of [`ModelKind::ALL`], then the baselines'.
    pub(crate) fn figures(&self) -> Vec<(Figure, Option<f64>)> {
        let mut all = Vec::new();
        for (table, is_baseline) in [(&self.models, false), (&self.baselines, true)] {
            for (name, splits) in table {
                for (split, means) in splits {
                    all.extend(means.iter().map(|(metric, &mean)| {
                        (
                            Figure {
                                name: name.clone(),
                                is_baseline,
                                split: split.clone(),
                                metric: metric.clone(),
                            },
                            mean,
                        )
                    }));
                }
            }
        }
        all.sort_by_key(|(figure, _)| {
            (
                figure.is_baseline,
                ModelKind::ALL.iter().position(|model| model.name() == figure.name),
            )
        });
        all
    }

    pub(crate) fn sample(&self, name: &str, part: Part) -> Sample {
        self.perceptual
            .get(name)
            .and_then(|splits| splits.get(part.name()))
            .copied()
            .unwrap_or_default()
    }

    /// The text of `metrics.json`.
    pub fn to_json(&self) -> String {
        versioned_json(self)
    }

    /// Models, then baselines, each with whether it is a baseline.
    pub(crate) fn names(&self) -> impl Iterator<Item = (&'static str, bool)> {
        let models = ModelKind::ALL
            .iter()
            .map(|model| model.name())
            .filter(|&name| self.models.contains_key(name));
        models
            .map(|name| (name, false))
            .chain(Baseline::ALL.map(|baseline| (baseline.name(), true)))
    }

    pub(crate) fn insert(
        &mut self,
        (name, is_baseline): (&str, bool),
        split: &str,
        metric: String,
        mean: Option<f64>,
    ) {
        let table = if is_baseline { &mut self.baselines } else { &mut self.models };
        table.entry(name.into()).or_default().entry(split.into()).or_default().insert(metric, mean);
    }
}

impl fmt::Display for Metrics {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.models.contains_key(ModelKind::Subject.name()) {
            return out.write_str(&crate::subjects::as_text(self));
        }
        let measures = &[&Measure::SPATIAL[..4], &Measure::PERCEPTUAL[..2]].concat();
        let parts = [
            Part::Train,
            Part::HeldOut(HeldOut::Test),
            Part::HeldOut(HeldOut::Validation),
            Part::Generated,
        ];
        let is_scored =
            |split: &&str| self.models.values().any(|splits| splits.contains_key(*split));
        for split in parts.map(Part::name).into_iter().filter(is_scored) {
            write!(out, "{split:<26}")?;
            measures.iter().try_for_each(|measure| write!(out, "  {}", measure.heading()))?;
            for (name, is_baseline) in self.names() {
                let label = format!("{name}{}", if is_baseline { " (baseline)" } else { "" });
                write!(out, "\n  {label:<24}")?;
                for measure in measures {
                    let (value, width) =
                        (self.get(name, split, measure.key()), measure.heading().chars().count());
                    write!(out, "  {:>width$}", measure.format(value))?;
                }
            }
            writeln!(out)?;
        }
        let Sample { clips, of, .. } =
            self.sample(self.names().next().map_or("", |(name, _)| name), Part::Train);
        if clips < of {
            writeln!(
                out,
                "On train, PEAQ and ViSQOL are means over a seeded sample: {clips} of {of} clips."
            )?;
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "{note}"))
    }
}
