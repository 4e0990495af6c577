//! Each estimate's scores, and their means.

use pinna_corpus::Corpus;
use pinna_hrtf::Direction;

use crate::store::metrics::{Metrics, Sample, ScoredSplit};
use crate::store::run::Run;

/// Which estimate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// The model or baseline that made it.
    pub name: &'static str,
    /// That one's place among the run's models, which the baselines follow.
    pub rank: usize,
    pub split: ScoredSplit,
    /// Its direction's number in the corpus.
    pub number: usize,
    /// The true direction.
    pub direction: Direction,
    /// The noise version of the clip that was encoded, if one was.
    pub version: Option<usize>,
}

impl Estimate {
    /// Its cells under the tables' leading columns.
    pub fn leading_cells(&self) -> String {
        format!("{},{},{}", self.name, self.split.name(), self.direction)
    }
}

#[derive(Clone, Debug)]
pub(super) struct ScoredClip {
    pub estimate: Estimate,
    /// One for each registered metric.
    pub values: Vec<Option<f64>>,
    /// Whether it got the sampled metrics.
    pub is_sampled: bool,
    pub is_outside_peaq_range: bool,
}

/// `clips` are grouped by model or baseline, and then by split.
pub(super) fn means(clips: &[ScoredClip], run: &Run, corpus: &Corpus) -> Metrics {
    let held_out = corpus.unseen().into_iter().map(String::from).collect();
    let mut metrics = Metrics { held_out, ..Metrics::default() };
    let group_of = |clip: &ScoredClip| (clip.estimate.rank, clip.estimate.split);
    for group in clips.chunk_by(|a, b| group_of(a) == group_of(b)) {
        let Estimate { name, rank, split, .. } = group[0].estimate;
        let split = split.name();
        let mut unmeasured = Vec::new();
        for (column, measure) in run.config.catalogue.measures.iter().enumerate() {
            let scored = || group.iter().filter(|clip| clip.is_sampled || !measure.is_sampled);
            let sum: Option<f64> = scored().map(|clip| clip.values[column]).sum();
            let mean = sum.map(|sum| sum / scored().count() as f64);
            if mean.is_none() {
                unmeasured.push(measure.name);
            }
            if rank < run.config.models.len() {
                metrics.means.set_model(name, split, measure.key, mean);
            } else {
                metrics.means.set_baseline(name, split, measure.key, mean);
            }
        }
        if !unmeasured.is_empty() {
            metrics.means.notes.push(format!(
                "`{name}` on `{split}` has nulls ({}), as a clip is silent, not finite, or too quiet \
                 or brief for that metric. clips.csv has the other clips' scores.",
                unmeasured.join(", ")
            ));
        }
        let sample = Sample {
            clips: group.iter().filter(|clip| clip.is_sampled).count(),
            of: group.len(),
            peaq_flagged: group.iter().filter(|clip| clip.is_outside_peaq_range).count(),
        };
        metrics.perceptual.entry(name.into()).or_default().insert(split.into(), sample);
    }
    metrics
}
