//! The families, metrics and baselines that Pinna comes with.

use pinna_compute::Device;
use pinna_family::{FamilyError, Model, Registry};
use pinna_learn::{
    ConvolutionalFamily, FilterFamily, GenerativeFamily, MeanClip, RecordingFamily, SubjectFamily,
};

use crate::baselines::Interpolation;
use crate::measures;

/// What a config trains if it does not set `models`.
pub(crate) const DEFAULT_MODELS: [&str; 4] = ["mono", "parallel", "stereo", "filter"];

pub(crate) const BUILT_IN_LOCATOR: &str = "builtin:recording";

/// The trained model that is compiled in.
pub(crate) fn built_in_locator(device: &Device) -> Result<Box<dyn Model>, FamilyError> {
    RecordingFamily::published(pinna_recording_weights::WEIGHTS, device)
}

/// Pinna's own families, metrics and baselines, to which a program can add its own.
pub fn built_in_registry() -> Registry {
    let registry = Registry::default()
        .with_family(ConvolutionalFamily)
        .with_family(FilterFamily)
        .with_family(SubjectFamily)
        .with_family(RecordingFamily)
        .with_family(GenerativeFamily)
        .with_baseline(MeanClip)
        .with_baseline(Interpolation::Nearest)
        .with_baseline(Interpolation::Default);
    measures::ALL.into_iter().fold(registry, Registry::with_metric)
}
