use pinna_dsp::Binaural;
use pinna_hrtf::{Direction, Hrir};
use pinna_progress::Progress;

use crate::{ClipRequest, Context, FamilyError};

/// A method without a network, which every run of clips is scored beside.
pub trait Baseline: Send + Sync {
    /// Its name in results: lower-case letters, digits and hyphens.
    fn name(&self) -> &'static str;

    /// What it is called within a sentence, such as "the nearest direction".
    fn phrase(&self) -> &'static str {
        self.name()
    }

    /// Whether its estimate depends on the direction. If not, its direction errors are arbitrary.
    fn knows_direction(&self) -> bool {
        true
    }

    /// As [`Family::prepare`](crate::Family::prepare).
    fn prepare(&self, _context: &Context, _progress: &dyn Progress) -> Result<(), FamilyError> {
        Ok(())
    }

    /// Fits it to the corpus's training part, and to nothing else.
    fn fit(&self, context: &Context) -> Result<Box<dyn Estimator>, FamilyError>;
}

/// A fitted [`Baseline`].
pub trait Estimator: Send + Sync {
    /// Its estimate of a sound from `direction`.
    fn clip(&self, direction: Direction, request: &ClipRequest) -> Binaural;

    /// Its response at the rate that the corpus was measured at. `None` stands for the mean.
    fn response(&self, direction: Direction) -> Option<Hrir>;
}
