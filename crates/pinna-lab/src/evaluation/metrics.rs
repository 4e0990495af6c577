//! Mean errors, as `metrics.json` holds them.

use std::collections::BTreeMap;
use std::fmt;

use pinna_learn::{ModelKind, Phase};
use serde::{Deserialize, Serialize};

use super::Baseline;
use super::scores::{Maker, ScoredClip};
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    Ild,
    Itd,
    Lsd,
    Direction,
    Lateral,
    Polar,
}

impl Measure {
    pub const ALL: [Self; 6] =
        [Self::Ild, Self::Itd, Self::Lsd, Self::Direction, Self::Lateral, Self::Polar];

    /// Its key in files, its name and unit for people, and the decimals that they need.
    fn description(self) -> (&'static str, &'static str, &'static str, usize) {
        match self {
            Self::Ild => ("ild_error_db", "ILD error", "dB", 2),
            Self::Itd => ("itd_error_us", "ITD error", "µs", 0),
            Self::Lsd => ("lsd_db", "LSD", "dB", 2),
            Self::Direction => ("direction_error_deg", "Direction error", "°", 1),
            Self::Lateral => ("lateral_error_deg", "Lateral part", "°", 1),
            Self::Polar => ("polar_error_deg", "Polar part", "°", 1),
        }
    }

    pub fn key(self) -> &'static str {
        self.description().0
    }

    pub fn name(self) -> &'static str {
        self.description().1
    }

    pub fn unit(self) -> &'static str {
        self.description().2
    }

    pub fn heading(self) -> String {
        format!("{} ({})", self.name(), self.unit())
    }

    pub fn format(self, value: Option<f64>) -> String {
        value.map_or("n/a".into(), |value| format!("{value:.*}", self.description().3))
    }
}

/// Name, then split, then metric.
type Means = BTreeMap<String, BTreeMap<String, BTreeMap<String, Option<f64>>>>;

/// Mean errors of each model and baseline on each split. It prints as a table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Metrics {
    models: Means,
    baselines: Means,
    /// The reason for each `null`, and anything else that limits what the figures mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) notes: Vec<String>,
}

impl Metrics {
    pub(super) fn of(clips: &[ScoredClip], config: &Config) -> Self {
        let mut metrics = Self::default();
        let alike = |a: &ScoredClip, b: &ScoredClip| {
            (a.estimate.maker, a.estimate.part) == (b.estimate.maker, b.estimate.part)
        };
        for group in clips.chunk_by(alike) {
            let (maker, part) = (group[0].estimate.maker, group[0].estimate.part.name());
            let mean = |measure: Measure| {
                let sum: Option<f64> = group.iter().map(|clip| clip.get(measure)).sum();
                (measure.key().to_string(), sum.map(|sum| sum / group.len() as f64))
            };
            let means = BTreeMap::from(Measure::ALL.map(mean));
            if means.values().any(Option::is_none) {
                let name = maker.name();
                metrics.notes.push(format!(
                    "`{name}` on `{part}` has nulls, as a clip came out silent or not finite."
                ));
            }
            let table = if matches!(maker, Maker::Model(_)) {
                &mut metrics.models
            } else {
                &mut metrics.baselines
            };
            table.entry(maker.name().into()).or_default().insert(part.into(), means);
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

    /// The text of `metrics.json`.
    pub fn to_json(&self) -> String {
        versioned_json(self)
    }

    /// Models, then baselines, each with whether it is a baseline.
    pub(crate) fn names() -> impl Iterator<Item = (&'static str, bool)> {
        let models = ModelKind::ALL.iter().map(|model| (model.name(), false));
        models.chain(Baseline::ALL.map(|baseline| (baseline.name(), true)))
    }
}

impl fmt::Display for Metrics {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let measures = &Measure::ALL[..4];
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
            for (name, is_baseline) in Self::names() {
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
        self.notes.iter().try_for_each(|note| writeln!(out, "{note}"))
    }
}
