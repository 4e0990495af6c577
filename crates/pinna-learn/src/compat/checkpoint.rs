use std::path::Path;

use burn::tensor::Device;
use pinna_family::{Arrays, ERROR_TERM, FamilyError, KL_TERM, LearnerState, Weights};
use pinna_files::FileError;

use crate::convolutional::initialisation::inherited_weights;
use crate::convolutional::network::Vae;
use crate::{Architecture, Loss, Stage, TrainingConfig};

/// All that one stage needs to carry on. Data order, noise and learning rate need no state:
/// they follow from the seed and the step.
#[derive(Clone, Debug, PartialEq)]
pub struct Checkpoint {
    pub(crate) stage: Stage,
    pub(crate) weights: Arrays,
    pub(crate) moments: Arrays,
    pub(crate) losses: Vec<Loss>,
}

impl Checkpoint {
    /// The start of a convolutional `stage`. `None` if `earlier` lacks a stage that it starts from.
    pub fn initial(
        stage: Stage,
        architecture: &Architecture,
        seed: u64,
        earlier: &[Self],
    ) -> Option<Self> {
        let weights = inherited_weights(
            stage.convolutional()?,
            architecture,
            seed,
            &Self::all_weights(earlier),
        )
        .ok()?;
        Some(Self::start(stage, weights))
    }

    pub(crate) fn start(stage: Stage, weights: Arrays) -> Self {
        Self { stage, weights, moments: Arrays::new(), losses: Vec::new() }
    }

    /// Where a stage comes twice, its first checkpoint counts.
    pub(super) fn all_weights(checkpoints: &[Self]) -> Weights {
        let mut weights = Weights::default();
        for checkpoint in checkpoints.iter().rev() {
            weights.insert(checkpoint.stage.name(), checkpoint.weights.clone());
        }
        weights
    }

    /// The stage that it belongs to.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// Steps taken in this stage.
    pub fn step(&self) -> usize {
        self.losses.len()
    }

    /// One for each step.
    pub fn losses(&self) -> &[Loss] {
        &self.losses
    }

    /// Replaces the file in one step.
    pub fn write(&self, path: &Path) -> Result<(), FileError> {
        let plan = TrainingConfig::default().plan(self.stage, 0);
        let mut stored = pinna_family::Checkpoint::new(&plan, self.weights.clone());
        stored.state.optimiser = self.moments.clone();
        stored.curves.training = self.losses.iter().map(|loss| vec![loss.error, loss.kl]).collect();
        stored.write(path)
    }

    /// Refuses a file that is damaged, of another stage, or a convolutional one of another architecture.
    pub fn read(path: &Path, stage: Stage, architecture: &Architecture) -> Result<Self, FileError> {
        let mismatch = |cause: FamilyError| {
            let problem = format!("{cause}; restore this file and config.toml from a copy");
            FileError::malformed(path, problem)
        };
        let stored = pinna_family::Checkpoint::read(path, stage.name())?;
        let LearnerState { weights, optimiser: moments, .. } = stored.state;
        if let Some(stage) = stage.convolutional() {
            Vae::with_weights(architecture, stage.ears(), &weights, &Device::flex())
                .map_err(mismatch)?;
        }
        let column = |name: &str| {
            let found = stored.curves.terms.iter().position(|term| term == name);
            found.ok_or_else(|| mismatch(FamilyError::Mismatch(name.into())))
        };
        let error = column(ERROR_TERM)?;
        let kl = column(KL_TERM)?;
        let loss = |terms: &Vec<f32>| Loss { error: terms[error], kl: terms[kl] };
        let losses = stored.curves.training.iter().map(loss).collect();
        Ok(Self { stage, weights, moments, losses })
    }
}
