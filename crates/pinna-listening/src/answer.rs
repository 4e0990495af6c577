//! What a listener says in one trial.

use serde::{Deserialize, Serialize};

use crate::test::Design;
use crate::{Kind, Trial};

/// One trial's answer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answer {
    /// For a choice, 0 for A or 1 for B. For localisation, the azimuth and the elevation. Else each
    /// hidden slot's rating, or its grade for each attribute in turn.
    pub values: Vec<f64>,
    /// The page's volume, against its highest.
    pub level_db: f64,
    /// How long the trial took.
    pub seconds: f64,
}

impl Answer {
    /// With no level or time.
    pub fn new(values: Vec<f64>) -> Self {
        Self { values, ..Self::default() }
    }
}

impl Design {
    /// The slots that are rated, which leaves out MUSHRA's open reference.
    pub fn rated<'a>(&self, trial: &'a Trial) -> &'a [usize] {
        trial.slots.get(usize::from(self.kind == Kind::Mushra)..).unwrap_or_default()
    }

    /// Whether a stored trial refers only to what this design has.
    pub fn has(&self, trial: &Trial) -> bool {
        let least = [(Kind::Paired, 2), (Kind::Abx, 3)]
            .iter()
            .find(|pair| pair.0 == self.kind)
            .map_or(1, |pair| pair.1);
        trial.item < self.items.len()
            && trial.slots.len() >= least
            && trial.slots.iter().all(|&slot| slot < self.conditions.len())
    }

    /// The error is for the listener to read.
    pub fn check(&self, trial: &Trial, answer: &Answer) -> Result<(), String> {
        let (values, [low, high]) = (&answer.values[..], self.scale);
        let problem = match (self.kind, values) {
            _ if !answer.level_db.is_finite() || !answer.seconds.is_finite() => {
                "The level or the time is not a number.".into()
            }
            (Kind::Paired | Kind::Abx, [0.0 | 1.0])
            | (Kind::Localisation, [-360.0..=360.0, -90.0..=90.0]) => return Ok(()),
            (Kind::Paired | Kind::Abx, _) => "Choose A or B.".into(),
            (Kind::Localisation, _) => "Give an azimuth, and an elevation within ±90°.".into(),
            _ if values.len() != self.rated(trial).len() * self.attributes.len().max(1) => {
                "Rate every sound.".into()
            }
            _ if !values.iter().all(|value| (low..=high).contains(value)) => {
                format!("A rating is off the scale, which runs from {low} to {high}.")
            }
            (Kind::Annoyance | Kind::Mushra, _) if !values.contains(&high) => {
                format!("Put at least one sound at {high}.")
            }
            _ => return Ok(()),
        };
        Err(problem)
    }
}
