//! A stage's state and history, as a file.

use std::collections::BTreeMap;
use std::path::Path;

use pinna_files::FileError;
use serde::{Deserialize, Serialize};

use crate::{
    Array, ArrayFile, Arrays, ERROR_TERM, FamilyError, KL_TERM, LearnerState, TrainingPlan,
};

/// Format 1 has the terms `error` and `kl`, and no validation.
const FORMAT: u32 = 2;
const WEIGHTS: &str = "network.";
const OPTIMISER: &str = "adam.";
const BEST: &str = "best.";
const TRAINING_LOSSES: &str = "losses";
const VALIDATION_LOSSES: &str = "validation_losses";

/// All that one stage needs to carry on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The stage's name.
    pub stage: String,
    /// The learner's state after the last step of the curves, or at `kept_step`.
    pub state: LearnerState,
    /// The loss so far.
    pub curves: Curves,
    /// The weights with the lowest validation loss, while a stage that keeps its best is training.
    pub best: Arrays,
    /// Whether the stage ended before its last step, as the validation loss no longer fell.
    pub has_stopped_early: bool,
    /// The step whose weights a finished stage has kept, if that is not its last.
    pub kept_step: Option<usize>,
}

/// The unweighted value of each loss term over a stage.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Curves {
    /// The terms' names.
    pub terms: Vec<String>,
    /// A value for each term, for each step.
    pub training: Vec<Vec<f32>>,
    /// For each validation: how many steps had been taken, and a value for each term.
    pub validation: Vec<(usize, Vec<f32>)>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    stage: String,
    step: usize,
    #[serde(default = "terms_of_format_1")]
    terms: Vec<String>,
    #[serde(default)]
    validated_steps: Vec<usize>,
    #[serde(default)]
    has_stopped_early: bool,
    #[serde(default)]
    kept_step: Option<usize>,
}

fn terms_of_format_1() -> Vec<String> {
    vec![ERROR_TERM.into(), KL_TERM.into()]
}

impl Checkpoint {
    /// The start of a stage.
    pub fn new(plan: &TrainingPlan, weights: Arrays) -> Self {
        let terms = plan.terms.iter().map(|term| term.name.into()).collect();
        Self {
            stage: plan.stage.into(),
            state: LearnerState::new(weights),
            curves: Curves { terms, ..Curves::default() },
            best: Arrays::new(),
            has_stopped_early: false,
            kept_step: None,
        }
    }

    /// The number of steps taken in this stage.
    pub fn step(&self) -> usize {
        self.curves.training.len()
    }

    /// Replaces the file in one step.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let Curves { terms, training, validation } = &self.curves;
        let header = Header {
            stage: self.stage.clone(),
            step: self.step(),
            terms: terms.clone(),
            validated_steps: validation.iter().map(|(step, _)| *step).collect(),
            has_stopped_early: self.has_stopped_early,
            kept_step: self.kept_step,
        };
        let matrix = |rows: usize, values| Array { shape: vec![rows, terms.len()], values };
        let training = matrix(training.len(), training.concat());
        let validation_values = validation.iter().flat_map(|(_, values)| values.clone()).collect();
        let validation = matrix(validation.len(), validation_values);

        let mut arrays =
            vec![(TRAINING_LOSSES.to_string(), &training), (VALIDATION_LOSSES.into(), &validation)];
        for (prefix, group) in
            [(WEIGHTS, &self.state.weights), (OPTIMISER, &self.state.optimiser), (BEST, &self.best)]
        {
            arrays.extend(group.iter().map(|(name, array)| (format!("{prefix}{name}"), array)));
        }
        let header = serde_json::to_value(header).expect("a header is plain data");
        crate::array_file::write(path, FORMAT, header, arrays)
    }

    /// Refuses a file that is damaged or of another stage.
    pub fn read(path: &Path, stage: &str) -> Result<Self, FileError> {
        let mut file = ArrayFile::read_up_to_format(path, FORMAT)?;
        let header: Header = file.header()?;
        if header.stage != stage || header.terms.is_empty() {
            return Err(file.mismatch(&header.stage));
        }
        let width = header.terms.len();
        let mut rows = |name: &str, count: usize| -> Result<Vec<Vec<f32>>, FileError> {
            if count == 0 {
                return Ok(Vec::new());
            }
            Ok(file.take(name, count.saturating_mul(width))?.chunks(width).map(Vec::from).collect())
        };
        let training = rows(TRAINING_LOSSES, header.step)?;
        let validation = rows(VALIDATION_LOSSES, header.validated_steps.len())?;
        let validation = header.validated_steps.into_iter().zip(validation).collect();
        Ok(Self {
            stage: header.stage,
            state: LearnerState {
                weights: file.take_group(WEIGHTS),
                optimiser: file.take_group(OPTIMISER),
            },
            curves: Curves { terms: header.terms, training, validation },
            best: file.take_group(BEST),
            has_stopped_early: header.has_stopped_early,
            kept_step: header.kept_step,
        })
    }
}

/// The weights of finished stages.
#[derive(Clone, Debug, Default)]
pub struct Weights(BTreeMap<String, Arrays>);

impl Weights {
    /// Adds a stage's weights.
    pub fn insert(&mut self, stage: &str, weights: Arrays) {
        self.0.insert(stage.into(), weights);
    }

    /// The weights of the stage with this name.
    pub fn of(&self, stage: &str) -> Result<&Arrays, FamilyError> {
        self.0.get(stage).ok_or_else(|| FamilyError::Mismatch(stage.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkpoint_comes_back_whole_and_only_as_its_own_stage() {
        let plan = TrainingPlan::new("mine", 5, 1, 0).with_term("a", 1.0).with_term("b", 2.0);
        let arrays = |value: f32| Arrays::from([("w".into(), Array::vector(vec![value]))]);
        let mut checkpoint = Checkpoint::new(&plan, arrays(1.0));
        checkpoint.state.optimiser = arrays(2.0);
        checkpoint.best = arrays(3.0);
        checkpoint.curves.training = vec![vec![4.0, 5.0], vec![6.0, 7.0]];
        checkpoint.curves.validation = vec![(2, vec![8.0, 9.0])];
        let file = tempfile::NamedTempFile::new().unwrap();
        checkpoint.write(file.path()).unwrap();
        assert_eq!(Checkpoint::read(file.path(), "mine").unwrap(), checkpoint);
        assert!(Checkpoint::read(file.path(), "other").is_err());
    }
}
