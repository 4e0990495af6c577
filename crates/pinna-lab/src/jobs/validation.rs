//! Measuring a run's model with a sweep.

use std::path::Path;

use pinna_compute::Device;
use pinna_hrtf::Direction;
use pinna_validate::{Validation, Validator};

use crate::baselines::held_out_part;
use crate::device::guarded;
use crate::error::LabError;
use crate::lab::Lab;
use crate::store::run::Run;
use crate::synthesis::Synthesiser;

impl Lab {
    /// Validates a model of the finished run in `run`, by default its featured one, at up to
    /// `count` held-out directions, or else at the run's directions that are nearest to `wanted`.
    pub fn validate_model(
        &self,
        run: &Path,
        model: Option<&str>,
        wanted: &[Direction],
        count: usize,
        device: &Device,
    ) -> Result<Validation, LabError> {
        let run = Run::open_for_sound(&self.catalogue, run, device)?;
        let model = match model {
            Some(name) => run.model_named(name)?,
            None => run.config.models[run.config.featured_model()],
        };
        guarded(device, || {
            let (model, map) = run.model_for_use(model)?;
            if !model.decodes_filters {
                return Err(run.directory.error(format!(
                    "the `{}` model decodes its own sound alone, as those of `polar` planes do, so \
                     no sweep can pass through it; validate a model that decodes filters",
                    model.name()
                )));
            }
            let corpus = run.reference_corpus()?;
            let source = if wanted.is_empty() {
                Validator::choose(&held_out_part(&corpus), &[], count)
            } else {
                Validator::choose(corpus.measured(), wanted, count)
            };
            let synthesiser = Synthesiser::new(&model, &map);
            let validator = Validator::new(run.config.rate, device)?;
            Ok(validator.validate(&source, |sweep, at, _| synthesiser.place_still(sweep, at))?)
        })
    }
}
