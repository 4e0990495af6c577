//! The families, metrics and baselines that Pinna comes with.

use std::path::Path;

use pinna_compute::Device;
use pinna_family::{FamilyError, Model, Registry};
use pinna_files::FileError;
use pinna_learn::{
    ConvolutionalFamily, FilterFamily, GenerativeFamily, MeanClip, PeopleFamily, Personaliser,
    RecordingFamily, SubjectFamily,
};

use crate::baselines::Interpolation;
use crate::measures;

/// What a config trains if it does not set `models`.
pub(crate) const DEFAULT_MODELS: [&str; 4] = ["mono", "parallel", "stereo", "filter"];

pub(crate) const BUILT_IN_LOCATOR: &str = "builtin:recording";
pub(crate) const BUILT_IN_PEOPLE: &str = "builtin:people";

/// The trained model of recordings that is compiled in.
pub(crate) fn built_in_locator(device: &Device) -> Result<Box<dyn Model>, FamilyError> {
    RecordingFamily::published(pinna_recording_weights::WEIGHTS, device)
}

/// The trained model of people that is compiled in.
pub(crate) fn built_in_personaliser() -> Result<Personaliser, FamilyError> {
    Personaliser::published(pinna_people_weights::WEIGHTS)
}

/// Whether `run` names the built-in model `wanted`. Any other `builtin:` name is an error.
pub(crate) fn names_built_in(run: &Path, wanted: &str) -> Result<bool, FileError> {
    let name = run.to_string_lossy().to_lowercase();
    if name != wanted && name.starts_with("builtin:") && !run.exists() {
        let is_other = [BUILT_IN_LOCATOR, BUILT_IN_PEOPLE].contains(&name.as_str());
        let cause =
            if is_other { "this model is for other commands" } else { "no such model is built in" };
        return Err(FileError::unsupported(
            run,
            format!("{cause}; give {wanted} or a run's folder"),
        ));
    }
    Ok(name == wanted)
}

/// Pinna's own families, metrics and baselines, to which a program can add its own.
pub fn built_in_registry() -> Registry {
    let registry = Registry::default()
        .with_family(ConvolutionalFamily)
        .with_family(FilterFamily)
        .with_family(SubjectFamily)
        .with_family(RecordingFamily)
        .with_family(GenerativeFamily)
        .with_family(PeopleFamily)
        .with_baseline(MeanClip)
        .with_baseline(Interpolation::Nearest)
        .with_baseline(Interpolation::Default);
    measures::ALL.into_iter().fold(registry, Registry::with_metric)
}
