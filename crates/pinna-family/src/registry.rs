use std::fmt;
use std::sync::Arc;

use crate::{Baseline, Family, LossTerm, Metric, Representation};

/// The families, metrics and other parts that a program can run. Results list them in the order
/// in which they were added.
#[derive(Clone, Default)]
pub struct Registry {
    families: Vec<Arc<dyn Family>>,
    metrics: Vec<Arc<dyn Metric>>,
    loss_terms: Vec<Arc<dyn LossTerm>>,
    representations: Vec<Arc<dyn Representation>>,
    baselines: Vec<Arc<dyn Baseline>>,
}

impl Registry {
    /// Adds a family of models.
    pub fn with_family(mut self, family: impl Family + 'static) -> Self {
        self.families.push(Arc::new(family));
        self
    }

    /// Adds a metric, which every run of clips then reports.
    pub fn with_metric(mut self, metric: impl Metric + 'static) -> Self {
        self.metrics.push(Arc::new(metric));
        self
    }

    /// Adds a loss term, which a config turns on under `[loss]`.
    pub fn with_loss_term(mut self, term: impl LossTerm + 'static) -> Self {
        self.loss_terms.push(Arc::new(term));
        self
    }

    /// Adds a kind of planes, which a config chooses with `representation.kind`.
    pub fn with_representation(mut self, representation: impl Representation + 'static) -> Self {
        self.representations.push(Arc::new(representation));
        self
    }

    /// Adds a baseline, which every run of clips then reports.
    pub fn with_baseline(mut self, baseline: impl Baseline + 'static) -> Self {
        self.baselines.push(Arc::new(baseline));
        self
    }

    /// Its families.
    pub fn families(&self) -> &[Arc<dyn Family>] {
        &self.families
    }

    /// Its metrics.
    pub fn metrics(&self) -> &[Arc<dyn Metric>] {
        &self.metrics
    }

    /// Its loss terms.
    pub fn loss_terms(&self) -> &[Arc<dyn LossTerm>] {
        &self.loss_terms
    }

    /// Its kinds of planes, apart from those that are built into a family.
    pub fn representations(&self) -> &[Arc<dyn Representation>] {
        &self.representations
    }

    /// Its baselines.
    pub fn baselines(&self) -> &[Arc<dyn Baseline>] {
        &self.baselines
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let families: Vec<_> = self.families.iter().map(|family| family.name()).collect();
        formatter.debug_struct("Registry").field("families", &families).finish_non_exhaustive()
    }
}
