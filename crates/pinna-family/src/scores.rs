//! Mean scores, as `metrics.json` holds them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// By name, then split, then metric.
type Table = BTreeMap<String, BTreeMap<String, BTreeMap<String, Option<f64>>>>;

/// The mean of each metric, for each model and baseline on each split.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Means {
    /// By name, split and metric. `None` could not be measured.
    pub models: Table,
    /// The same for the baselines.
    pub baselines: Table,
    /// The reason for each `None`, and anything else that limits what the figures mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

impl Means {
    /// The mean of a model or baseline. `None` if it is absent or could not be measured.
    pub fn get(&self, name: &str, split: &str, metric: &str) -> Option<f64> {
        *self.models.get(name).or(self.baselines.get(name))?.get(split)?.get(metric)?
    }

    /// Adds the means and notes of `other`, whose means replace any of the same name, split and metric.
    pub fn merge(&mut self, other: Self) {
        for (table, others) in
            [(&mut self.models, other.models), (&mut self.baselines, other.baselines)]
        {
            for (name, splits) in others {
                for (split, means) in splits {
                    table.entry(name.clone()).or_default().entry(split).or_default().extend(means);
                }
            }
        }
        self.notes.extend(other.notes);
    }

    /// Sets a model's mean.
    pub fn set_model(&mut self, name: &str, split: &str, metric: &str, mean: Option<f64>) {
        set(&mut self.models, [name, split, metric], mean);
    }

    /// Sets a baseline's mean.
    pub fn set_baseline(&mut self, name: &str, split: &str, metric: &str, mean: Option<f64>) {
        set(&mut self.baselines, [name, split, metric], mean);
    }
}

fn set(table: &mut Table, [name, split, metric]: [&str; 3], mean: Option<f64>) {
    let means = table.entry(name.into()).or_default().entry(split.into()).or_default();
    means.insert(metric.into(), mean);
}

/// What a family that scores itself gives the run to store.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scores {
    /// For `metrics.json`.
    pub means: Means,
    /// The text of `clips.csv`: a row for each score behind the means. A family of clips gets a file
    /// of its own for it, `FAMILY-clips.csv`.
    pub clips_csv: String,
    /// The text of `latents.csv`, for a family of people.
    pub latents_csv: String,
}
