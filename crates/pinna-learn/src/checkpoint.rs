use std::path::Path;

use burn::tensor::Device;
use pinna_dsp::Ears;
use pinna_files::FileError;
use serde::{Deserialize, Serialize};

use crate::arrays::{Array, Arrays};
use crate::initialisation::initial_weights;
use crate::network::Vae;
use crate::store::{self, Stored};
use crate::{Architecture, Loss, Stage, assembly};

const WEIGHTS: &str = "network.";
const MOMENTS: &str = "adam.";
const LOSSES: &str = "losses";

/// All that one stage needs to carry on. Data order, noise and learning rate need no state:
/// they follow from the seed and the step.
#[derive(Clone, Debug, PartialEq)]
pub struct Checkpoint {
    pub(crate) stage: Stage,
    pub(crate) weights: Arrays,
    pub(crate) moments: Arrays,
    pub(crate) losses: Vec<Loss>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    stage: Stage,
    step: usize,
}

impl Checkpoint {
    /// The start of a convolutional `stage`. `None` if `earlier` lacks a stage that it starts from.
    pub fn initial(
        stage: Stage,
        architecture: &Architecture,
        seed: u64,
        earlier: &[Self],
    ) -> Option<Self> {
        let of = |stage| Self::weights_of(stage, earlier);
        let weights = match stage {
            Stage::Mono => initial_weights(architecture, seed),
            Stage::ParallelLeft | Stage::ParallelRight => of(Stage::Mono)?.clone(),
            Stage::Stereo => {
                let branches = Ears::new(of(Stage::ParallelLeft)?, of(Stage::ParallelRight)?);
                assembly::stereo_weights(architecture, of(Stage::Mono)?, branches)
            }
            _ => return None,
        };
        Some(Self::start(stage, weights))
    }

    pub(crate) fn start(stage: Stage, weights: Arrays) -> Self {
        Self { stage, weights, moments: Arrays::new(), losses: Vec::new() }
    }

    pub(crate) fn weights_of(stage: Stage, checkpoints: &[Self]) -> Option<&Arrays> {
        checkpoints.iter().find(|found| found.stage == stage).map(|found| &found.weights)
    }

    /// Whose it is.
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
        let values = self.losses.iter().flat_map(|loss| [loss.error, loss.kl]).collect();
        let losses = Array { shape: vec![self.step(), 2], values };
        let groups = [(WEIGHTS, &self.weights), (MOMENTS, &self.moments)].into_iter();
        let arrays = groups.flat_map(|(prefix, group)| {
            group.iter().map(move |(name, array)| (format!("{prefix}{name}"), array))
        });
        let header = Header { stage: self.stage, step: self.step() };
        store::write(path, &header, arrays.chain([(LOSSES.into(), &losses)]))
    }

    /// Refuses a file that is damaged, of another stage, or a convolutional one of another architecture.
    pub fn read(path: &Path, stage: Stage, architecture: &Architecture) -> Result<Self, FileError> {
        let mut stored = Stored::read(path)?;
        let header: Header = stored.header()?;
        if header.stage != stage {
            return Err(stored.mismatch(header.stage.name()));
        }
        let (weights, moments) = (stored.take_group(WEIGHTS), stored.take_group(MOMENTS));
        if Stage::CONVOLUTIONAL.contains(&stage) {
            Vae::with_weights(architecture, stage.ears(), &weights, &Device::flex())
                .map_err(|name| stored.mismatch(&name))?;
        }
        let losses = stored.take(LOSSES, header.step.saturating_mul(2))?;
        let losses = losses.as_chunks().0.iter().map(|&[error, kl]| Loss { error, kl }).collect();
        Ok(Self { stage, weights, moments, losses })
    }
}
