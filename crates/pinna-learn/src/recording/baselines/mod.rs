//! Classical ways to locate and move, which the model is scored beside.

mod discriminant;
mod kemar;

pub(super) use discriminant::LinearDiscriminant;
pub(super) use kemar::KemarMatching;

pub(super) const KEMAR_MATCHING: &str = "kemar-matching";
pub(super) const DISCRIMINANT: &str = "linear-discriminant";
