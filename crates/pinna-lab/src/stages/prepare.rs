//! The first stage: what families and baselines compute from the data before training.

use pinna_family::{Context, Data, FamilyError};
use pinna_files::FileError;

use crate::config::Config;
use crate::progress::Progress;
use crate::store::data;
use crate::store::directory::CHECKPOINTS;
use crate::store::journal::Journal;
use crate::store::manifest::DATA;

/// A context that holds `data` already.
pub(crate) fn context_with(config: &Config, data: &Data) -> Context {
    let registry = config.catalogue.registry.clone();
    let data = data.clone();
    Context::new(registry, config.settings.clone(), config.device.clone(), move || Ok(data.clone()))
}

/// Lets each family and baseline check the data and fit to it. Nothing is written.
pub(crate) fn fit(
    config: &Config,
    data: &Data,
    progress: &dyn Progress,
) -> Result<Context, FamilyError> {
    let context = context_with(config, data);
    for family in config.families() {
        family.prepare(&context, progress)?;
    }
    if let Data::Clips(_) = data {
        for baseline in config.catalogue.registry.baselines() {
            baseline.prepare(&context, progress)?;
        }
    }
    Ok(context)
}

/// Stores the split, and what was fitted and said in `context`.
pub(crate) fn store(
    journal: &mut Journal,
    data: &Data,
    context: &Context,
) -> Result<(), FileError> {
    data::write(&journal.directory, data)?;
    context.store(&journal.directory.path(CHECKPOINTS))?;
    context.notes().into_iter().for_each(|note| journal.manifest.note(note));
    context.warnings().into_iter().for_each(|warning| journal.manifest.warn(warning));
    journal.record(DATA, None, true)
}
