//! The ways of making a person's set that a run compares, and what it measures on each.

use pinna_family::{Heard, Measure};
use pinna_hrtf::{Direction, Domain, HrirSet, Interpolator, Method};

use super::{NAME, SubjectModel};

/// The numbers of given directions in the LAP challenge.
pub(super) const SPARSITY_LEVELS: [usize; 4] = [3, 5, 19, 100];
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
pub(super) enum Completion {
    Subject,
    Decoder,
    MeanRegression,
    Mean,
    Interpolation,
    Nearest,
}

impl Completion {
    pub const ALL: [Self; 6] = [
        Self::Subject,
        Self::Decoder,
        Self::MeanRegression,
        Self::Mean,
        Self::Interpolation,
        Self::Nearest,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Subject => NAME,
            Self::Decoder => "subject-decoder",
            Self::MeanRegression => "mean-regression",
            Self::Mean => "mean",
            Self::Interpolation => "interpolation",
            Self::Nearest => "nearest",
        }
    }

    pub fn is_baseline(self) -> bool {
        !matches!(self, Self::Subject | Self::Decoder)
    }

    /// The set at the positions of `like`. `None` if no usable set comes of it.
    pub fn complete(
        self,
        model: &SubjectModel,
        sparse: &HrirSet,
        like: &HrirSet,
    ) -> Option<HrirSet> {
        let positions: Vec<(Direction, f64)> =
            like.measurements().iter().map(|at| (at.direction, at.distance_m)).collect();
        let interpolated = |method| {
            sparse.at_positions(&positions, &Interpolator::new(sparse, method, Domain::default()))
        };
        let person = match self {
            Self::Subject => model.complete(sparse)?,
            Self::Decoder => model.complete_by_decoder(sparse)?,
            Self::MeanRegression => model.complete_by_kernel(sparse)?,
            Self::Mean => model.population().mean().clone(),
            Self::Interpolation => return interpolated(Method::default()),
            Self::Nearest => return interpolated(Method::Nearest),
        };
        person.set_around(model.layout(), sparse, &positions)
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

    /// The model or baseline that its scores are filed under.
    pub fn filed_under(self) -> Completion {
        if self == Self::MeanPerson { Completion::Mean } else { Completion::Subject }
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
