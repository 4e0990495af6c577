//! What is measured on each clip.

use std::any::Any;
use std::convert::Infallible;
use std::sync::Arc;

use pinna_dsp::Binaural;
use pinna_hrtf::Direction;

use crate::memo::Memo;

/// Compares an estimate with the true clip. A run reports its mean for every model and baseline.
pub trait Metric: Send + Sync {
    /// Its key, name and unit.
    fn measure(&self) -> Measure;

    /// `None` if it cannot be measured on this pair.
    fn score(&self, pair: &ScoredPair) -> Option<f64>;
}

/// A metric, as files and tables show it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measure {
    /// Its key in `metrics.json` and `clips.csv`: lower-case letters, digits and underscores.
    pub key: &'static str,
    /// Its name for people.
    pub name: &'static str,
    /// Its unit, which may be empty.
    pub unit: &'static str,
    /// How many decimals tables show; 2 by default.
    pub decimals: usize,
    /// Whether higher is better. By default it is an error, and lower is better.
    pub is_grade: bool,
    /// Whether it is so slow that only a sample of the training directions gets it.
    pub is_sampled: bool,
    /// How far a mean may move when a run is repeated on another machine: this share of the mean,
    /// plus [`absolute_tolerance`](Self::absolute_tolerance). It is 0.2 by default.
    pub relative_tolerance: f64,
    /// In its unit; 0 by default.
    pub absolute_tolerance: f64,
}

impl Measure {
    /// An error that every clip gets.
    pub const fn new(key: &'static str, name: &'static str, unit: &'static str) -> Self {
        Self {
            key,
            name,
            unit,
            decimals: 2,
            is_grade: false,
            is_sampled: false,
            relative_tolerance: 0.2,
            absolute_tolerance: 0.0,
        }
    }

    /// The same, shown with this many decimals.
    pub const fn with_decimals(self, decimals: usize) -> Self {
        Self { decimals, ..self }
    }

    /// The same, with other tolerances.
    pub const fn with_tolerance(self, relative: f64, absolute: f64) -> Self {
        Self { relative_tolerance: relative, absolute_tolerance: absolute, ..self }
    }

    /// The same as a grade, where higher is better.
    pub const fn as_grade(self) -> Self {
        Self { is_grade: true, ..self }
    }

    /// The same, for a sample of the training directions.
    pub const fn sampled(self) -> Self {
        Self { is_sampled: true, ..self }
    }

    /// Its name and unit.
    pub fn heading(&self) -> String {
        if self.unit.is_empty() {
            return self.name.into();
        }
        format!("{} ({})", self.name, self.unit)
    }

    /// A value for a table.
    pub fn format(&self, value: Option<f64>) -> String {
        value.map_or("n/a".into(), |value| format!("{value:.*}", self.decimals))
    }
}

/// An estimate, and the true clip without noise. Both have one rate and length.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct ScoredPair<'a> {
    /// The true clip.
    pub reference: &'a ScoredSound,
    /// What a model or baseline made.
    pub estimate: &'a ScoredSound,
    /// The true direction.
    pub direction: Direction,
    /// The training direction that lies nearest to the estimate in latent space.
    pub located: Option<Direction>,
}

impl<'a> ScoredPair<'a> {
    /// A pair whose estimate has not been located.
    pub fn new(
        reference: &'a ScoredSound,
        estimate: &'a ScoredSound,
        direction: Direction,
    ) -> Self {
        Self { reference, estimate, direction, located: None }
    }
}

/// A clip, with the analyses that metrics have made of it.
pub struct ScoredSound {
    sound: Binaural,
    analyses: Memo,
}

impl ScoredSound {
    /// A clip that has not been analysed yet.
    pub fn new(sound: Binaural) -> Self {
        Self { sound, analyses: Memo::default() }
    }

    /// The clip.
    pub fn sound(&self) -> &Binaural {
        &self.sound
    }

    /// The analysis of type `T`, which is made once. A reference is shared by all its estimates.
    pub fn analysis<T: Any + Send + Sync>(&self, analyse: impl FnOnce(&Binaural) -> T) -> Arc<T> {
        let Ok(analysis) = self.analyses.get_or_make(|| Ok::<_, Infallible>(analyse(&self.sound)));
        analysis
    }
}
