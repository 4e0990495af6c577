use crate::Array;

/// A further term for the loss of any family whose learner shows its reconstruction.
///
/// Its weight is the config key `loss.NAME`. That is 0 by default, which leaves the term out.
pub trait LossTerm: Send + Sync {
    /// Its name in configs and curves: lower-case letters, digits and underscores.
    fn name(&self) -> &'static str;

    /// Whether it is added to the loss of the stage with this name.
    fn applies_to(&self, _stage: &str) -> bool {
        true
    }

    /// Both arrays have one shape, whose first axis runs over the examples. The other axes are
    /// the family's.
    fn evaluate(&self, estimate: &Array, target: &Array) -> TermValue;
}

/// A loss term on one batch.
#[derive(Clone, Debug, PartialEq)]
pub struct TermValue {
    /// The mean over the examples.
    pub value: f32,
    /// The derivative of `value` by each of the estimate's values.
    pub gradient: Vec<f32>,
}
