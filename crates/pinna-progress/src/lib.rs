//! How Pinna's long calls tell their caller what they are doing.

/// Hears what a long call is doing. One task runs at a time, but any thread may advance it.
pub trait Progress: Sync {
    /// A task of `total` units begins, with `done` of them left from an earlier attempt.
    fn begin(&self, _task: &str, _done: usize, _total: usize) {}
    /// One more unit is done. Training gives that step's loss.
    fn advance(&self, _loss: Option<f64>) {}
    /// The task is over.
    fn end(&self) {}
    /// Something that the user should know.
    fn note(&self, _text: &str) {}
    /// Something that may spoil the result.
    fn warn(&self, _text: &str) {}
}

/// Ignores all progress.
#[derive(Clone, Copy, Debug)]
pub struct Quiet;

impl Progress for Quiet {}
