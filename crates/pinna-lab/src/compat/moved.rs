//! This crate's forms of what `pinna-survey` and `pinna-validate` hold. They differ only in
//! returning a [`LabError`].

use std::path::PathBuf;

use pinna_compute::Device;
use pinna_dsp::{Binaural, SampleRate, Sound};
use pinna_hrtf::{Direction, HrirSet};
use pinna_progress::Progress;
use pinna_room::ChannelResult;
use pinna_survey::SurveyError;

pub use pinna_survey::{SurveyRequest, SurveyTable};
pub use pinna_validate::{Difference, Validation};

use crate::LabError;

/// A room's parameters at each position, and their means.
///
/// [`pinna_survey::RoomSurvey`] does the same, and builds without burn.
#[derive(Clone, Debug)]
pub struct RoomSurvey(pinna_survey::RoomSurvey);

impl RoomSurvey {
    /// Analyses audio and SOFA files, as positions in one room.
    pub fn of(
        files: &[PathBuf],
        request: &SurveyRequest,
        progress: &dyn Progress,
    ) -> Result<Self, LabError> {
        Ok(Self(pinna_survey::RoomSurvey::of(files, request, progress)?))
    }

    /// Each channel's label and results, in the order of the files.
    pub fn results(&self) -> impl Iterator<Item = (String, &ChannelResult)> {
        self.0.results()
    }

    /// A table for each channel of up to twelve positions, and then those of the means.
    pub fn tables(&self) -> Vec<SurveyTable> {
        self.0.tables()
    }

    /// The lists `rows`, `decays`, `single_numbers`, `means` and `warnings`.
    pub fn json(&self) -> serde_json::Value {
        self.0.json()
    }

    /// The rows, and after them each mean and deviation under the file names `(mean)` and
    /// `(deviation)`.
    pub fn csv(&self) -> String {
        self.0.csv()
    }

    /// A page that works offline, with tables and decay curves.
    pub fn html(&self) -> Result<String, LabError> {
        Ok(self.0.html()?)
    }
}

/// Sends a sweep through a renderer or a model, and compares the response that comes back with a
/// measured one.
///
/// For a renderer, [`pinna_validate::Validator`] does the same, and builds without burn.
#[derive(Debug)]
pub struct Validator(pinna_validate::Validator);

impl Validator {
    /// Measures with an exponential sweep of one second.
    pub fn new(rate: SampleRate, device: &Device) -> Result<Self, LabError> {
        Ok(Self(pinna_validate::Validator::new(rate, device)?))
    }

    /// Measures with any excitation, such as one that another program has rendered.
    pub fn with_excitation(sweep: Sound, device: &Device) -> Result<Self, LabError> {
        Ok(Self(pinna_validate::Validator::with_excitation(sweep, device)?))
    }

    /// Compares what `render` makes of the sweep, at each direction of `source`, with the response
    /// there. `source` is resampled to the sweep's rate.
    pub fn validate(
        &self,
        source: &HrirSet,
        render: impl Fn(&Sound, Direction, f64) -> Binaural + Sync,
    ) -> Result<Validation, LabError> {
        Ok(self.0.validate(source, render)?)
    }

    /// The measurements of `set` that are nearest to `wanted`, or else up to `count` spread evenly.
    pub fn choose(set: &HrirSet, wanted: &[Direction], count: usize) -> HrirSet {
        pinna_validate::Validator::choose(set, wanted, count)
    }
}

impl From<SurveyError> for LabError {
    fn from(error: SurveyError) -> Self {
        match error {
            SurveyError::File(error) => error.into(),
            SurveyError::Device(error) => error.into(),
            SurveyError::Report(error) => error.into(),
            other => Self::config("the room survey", other),
        }
    }
}
