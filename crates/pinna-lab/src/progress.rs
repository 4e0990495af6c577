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

/// A duration as a person would say it.
pub(crate) fn spoken_duration(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{:.0} s", seconds.max(1.0)),
        ..6000.0 => format!("{:.0} minutes", seconds / 60.0),
        ..172_800.0 => format!("{:.1} hours", seconds / 3600.0),
        _ => format!("{:.0} days", seconds / 86_400.0),
    }
}
