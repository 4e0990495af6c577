//! The ways of making a person's set that a run compares, and what it measures on each.

use pinna_family::{Heard, Measure};
use pinna_hrtf::{Domain, HrirSet, Interpolator};

use super::{SetModel, positions_of};

/// The numbers of given directions in the LAP challenge.
pub(crate) const SPARSITY_LEVELS: [usize; 4] = [3, 5, 19, 100];
pub(super) const LSD: Measure = Measure::new("lsd_db", "LSD", "dB");
const ITD: Measure = Measure::new("itd_error_us", "ITD error", "µs").with_decimals(0);
const ILD: Measure = Measure::new("ild_error_db", "ILD error", "dB");
/// All that is stored.
pub(super) const MEASURES: [Measure; 7] =
    [LSD, ITD, ILD, Heard::ANGLE, Heard::LATERAL, Heard::POLAR, Heard::QUADRANT];
/// Those that tables show.
pub(super) const SHOWN_MEASURES: [Measure; 5] = [LSD, Heard::ANGLE, Heard::QUADRANT, ITD, ILD];
/// The split that the scores of each [`Personalisation`] are filed under.
pub(super) const GENERATED: &str = "generated";

/// A way to complete a set from a few of its directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Method {
    pub name: &'static str,
    pub is_baseline: bool,
}

impl Method {
    pub const MEAN: Self = Self::baseline("mean");
    pub const INTERPOLATION: Self = Self::baseline("interpolation");
    pub const NEAREST: Self = Self::baseline("nearest");

    pub const fn model(name: &'static str) -> Self {
        Self { name, is_baseline: false }
    }

    pub const fn baseline(name: &'static str) -> Self {
        Self { name, is_baseline: true }
    }

    /// The set at the positions of `like`. `None` if no usable set comes of it.
    pub(super) fn complete(
        self,
        model: &dyn SetModel,
        sparse: &HrirSet,
        like: &HrirSet,
    ) -> Option<HrirSet> {
        let positions = positions_of(like);
        let weighting = match self {
            Self::INTERPOLATION => pinna_hrtf::Method::default(),
            Self::NEAREST => pinna_hrtf::Method::Nearest,
            _ => return model.complete_by(self, sparse, &positions),
        };
        sparse.at_positions(&positions, &Interpolator::new(sparse, weighting, Domain::default()))
    }
}

/// A way to make a set without any measured direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Personalisation {
    BodyMeasurements,
    SimulatedChoices,
    MeanPerson,
}

impl Personalisation {
    pub const ALL: [Self; 3] = [Self::BodyMeasurements, Self::SimulatedChoices, Self::MeanPerson];

    /// What the keys of its metrics end in.
    pub fn condition(self) -> &'static str {
        match self {
            Self::BodyMeasurements => "by_measurements",
            Self::SimulatedChoices => "by_simulated_choices",
            Self::MeanPerson => "unmeasured",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::BodyMeasurements => "From body measurements",
            Self::SimulatedChoices => "From a simulated listener's choices",
            Self::MeanPerson => "The mean person (baseline)",
        }
    }

    /// The model or baseline that its scores are filed under, in a run with these `methods`.
    pub fn filed_under(self, methods: &[Method]) -> Method {
        if self == Self::MeanPerson { Method::MEAN } else { methods[0] }
    }
}

/// What the keys of metrics end in, when `count` directions were given.
pub(super) fn sparse_condition(count: usize) -> String {
    format!("from_{count}")
}

/// The key in `metrics.json` of a measure under one condition.
pub(super) fn metric_key(measure: Measure, condition: &str) -> String {
    format!("{}_{condition}", measure.key)
}
