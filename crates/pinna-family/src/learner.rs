use crate::{Arrays, Batch, FamilyError};

/// All that a [`Learner`] needs to carry on. The order of the data, the noise and the learning rate
/// need no state, as they follow from the seed and the step.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LearnerState {
    /// The network's weights, with any fixed arrays that the trained model needs.
    pub weights: Arrays,
    /// The optimiser's state. It is empty before the first step.
    pub optimiser: Arrays,
}

impl LearnerState {
    /// The state before the first step.
    pub fn new(weights: Arrays) -> Self {
        Self { weights, optimiser: Arrays::new() }
    }
}

/// Trains one network, a step at a time.
///
/// A loss is given as one unweighted value for each of the plan's terms, in the plan's order. Each
/// value is a mean over the batch.
pub trait Learner: Send {
    /// Learns from `batch`, and gives the loss that it had before the update.
    fn step(&mut self, batch: Batch) -> Result<Vec<f32>, FamilyError>;

    /// The loss on `batch` as the trained model would have it. It must change no state.
    fn evaluate(&self, batch: Batch) -> Result<Vec<f32>, FamilyError>;

    /// The present state, from which [`Family::learner`](crate::Family::learner) can carry on.
    fn state(&self) -> LearnerState;
}
