//! Fitting a run's representation to its corpus, and opening it again.

use std::sync::Arc;

use pinna_family::{ArrayFile, Context, Corpus, FamilyError, InvalidSetting, Progress};
use serde::{Deserialize, Serialize};

use super::Transform;
use crate::convolutional::architecture::Architecture;
use crate::convolutional::config::{Channels, Phase, RepresentationKind};
use crate::convolutional::representation::Representation;
use crate::convolutional::settings::ConvolutionalConfig;

/// The name of the run's fitted file.
const FILE: &str = "representation";
/// Below this share of the audible sixth octaves, a sound leaves much of a filter unknown.
const GOOD_COVERAGE: f64 = 0.9;

/// The header of a registered representation's statistics.
#[derive(Serialize, Deserialize)]
struct RegisteredHeader {
    kind: String,
}

/// The run's transform. It is fitted now, unless that has been done before.
pub(super) fn open(
    context: &Context,
    config: &ConvolutionalConfig,
    progress: &dyn Progress,
) -> Result<Transform, FamilyError> {
    let architecture = &config.architecture;
    let Some(kind) = &config.registered_kind else {
        let file = context.fitted(FILE, || {
            let corpus = context.corpus()?;
            let representation = fit_built_in(architecture, corpus, progress);
            if let Some(warning) = coverage_warning(&representation, corpus) {
                context.warn(warning);
            }
            Ok(representation.to_file())
        })?;
        return Ok(Transform::BuiltIn(Box::new(Representation::from_file(file, architecture)?)));
    };

    let representation = registered(context, kind)?;
    check_registered_keys(architecture)?;
    let mut file = context.fitted(FILE, || {
        Ok(ArrayFile::new(&RegisteredHeader { kind: kind.clone() }, representation.fit(context)?))
    })?;
    if file.header::<RegisteredHeader>()?.kind != *kind {
        return Err(file.mismatch("kind").into());
    }
    Ok(Transform::Registered(representation.open(context, &file.take_group(""))?))
}

/// It takes one example of each training direction, with the SNRs in turn.
fn fit_built_in(
    architecture: &Architecture,
    corpus: &Corpus,
    progress: &dyn Progress,
) -> Representation {
    let directions = corpus.training_directions().len();
    let versions = corpus.grid().versions();
    progress.begin("data set", 0, directions);
    let example = |direction: usize| {
        progress.advance(None);
        corpus.example(direction * versions + direction % versions, 0)
    };
    let is_relative = architecture.representation.kind == RepresentationKind::Relative;
    let representation = if is_relative && corpus.is_varied() {
        let response = |direction: usize| example(direction).response().clone();
        Representation::fit_to_responses(architecture, corpus, directions, response)
    } else {
        let dry = corpus.grid().dry().clone();
        let clip = |direction: usize| example(direction).clip().clone();
        Representation::fit(architecture, dry, corpus.worst_snr_db(), directions, clip)
    };
    progress.end();
    representation
}

fn coverage_warning(representation: &Representation, corpus: &Corpus) -> Option<String> {
    let coverage = representation.spectral_coverage().filter(|&share| share < GOOD_COVERAGE)?;
    let consequence = if corpus.is_varied() {
        "Each direction's latent vector is encoded from this sound, so choose a broadband \
         `data.source` to generate from."
    } else {
        "The models learn nothing about the others, so they will place broadband sounds poorly."
    };
    Some(format!(
        "The sound has energy in only {:.0} % of the sixth octaves from 200 Hz to 16 kHz. \
         {consequence}",
        100.0 * coverage
    ))
}

fn registered(
    context: &Context,
    kind: &str,
) -> Result<Arc<dyn pinna_family::Representation>, InvalidSetting> {
    let all = context.registry().representations();
    if let Some(found) = all.iter().find(|representation| representation.name() == kind) {
        return Ok(found.clone());
    }
    let names = ["relative", "polar"].into_iter().chain(all.iter().map(|known| known.name()));
    let mut quoted: Vec<_> = names.map(|name| format!("`{name}`")).collect();
    let last = quoted.pop().expect("there are built-in kinds");
    let problem =
        format!("is `{kind}`, which this program lacks; expected {} or {last}", quoted.join(", "));
    Err(InvalidSetting::new("representation.kind", problem))
}

/// Refuses keys that a registered representation would silently ignore.
fn check_registered_keys(architecture: &Architecture) -> Result<(), InvalidSetting> {
    let config = &architecture.representation;
    if config.phase != Phase::Decoded {
        let problem = "applies to `polar` planes only; set it to `decoded`";
        return Err(InvalidSetting::new("representation.phase", problem));
    }
    if config.channels != Channels::LeftRight {
        let problem = "applies to the built-in planes only; set it to `left-right`";
        return Err(InvalidSetting::new("representation.channels", problem));
    }
    Ok(())
}
