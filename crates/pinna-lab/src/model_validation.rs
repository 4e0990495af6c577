//! Measuring a run's model with a sweep.

use std::path::Path;

use pinna_compute::Device;
use pinna_dsp::Sound;
use pinna_hrtf::{Direction, HrirSet};
use pinna_learn::LatentMap;

use crate::generate::{LatentPath, Synthesiser};
use crate::run::{StoredRun, Trained};
use crate::{LabError, Place, Validation, Validator};

impl Validator {
    /// Validates a model of the finished run in `run`, by default its featured one, at up to
    /// `count` held-out directions, or else at the run's directions that are nearest to `wanted`.
    pub fn validate_model(
        run: &Path,
        model: Option<&str>,
        wanted: &[Direction],
        count: usize,
        device: &Device,
    ) -> Result<Validation, LabError> {
        let run = StoredRun::open(run, device)?;
        let kind = model
            .map_or(Ok(run.config.settings.models[run.config.featured_model()]), |name| {
                run.kind_named(name)
            })?;
        crate::device::guarded(device, || {
            let ((model, map), dataset) = (run.model_for_use(kind)?, run.dataset()?);
            let source = if wanted.is_empty() {
                Self::choose(&dataset.held_out_part(), &[], count)
            } else {
                Self::choose(&dataset.measured, wanted, count)
            };
            Self::new(run.config.rate, device)?.of_model(&model, &map, &source)?.ok_or_else(|| {
                run.directory.error("a model of `polar` planes decodes its own sound alone, so no sweep can pass through it; validate a `relative` or `filter` model")
            })
        })
    }

    /// `None` for a model that decodes no filter.
    pub(crate) fn of_model(
        &self,
        model: &Trained,
        map: &LatentMap,
        source: &HrirSet,
    ) -> Result<Option<Validation>, LabError> {
        let synthesiser = Synthesiser { model, radius: map.radius() };
        let render = |sweep: &Sound, direction, distance_m| {
            let path = LatentPath::new(
                &Place::Trajectory(pinna_render::Trajectory::still(direction)),
                map,
                model.dimensions(),
                distance_m,
            );
            synthesiser.place(
                sweep.clone(),
                &path.expect("a still place reads no file"),
                sweep.rate.seconds(sweep.samples.len()),
                &crate::Quiet,
            )
        };
        model.decodes_filters().then(|| self.validate(source, render)).transpose()
    }
}
