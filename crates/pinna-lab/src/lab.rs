use std::path::Path;
use std::sync::{Arc, LazyLock};

use pinna_family::Registry;

use crate::catalogue::Catalogue;
use crate::config::Config;
use crate::error::LabError;
use crate::registry::{DEFAULT_MODELS, built_in_registry};

static BUILT_IN: LazyLock<Arc<Catalogue>> = LazyLock::new(|| {
    let catalogue = Catalogue::new(built_in_registry(), &DEFAULT_MODELS, None);
    Arc::new(catalogue.expect("the built-in names are valid"))
});

/// The families, metrics and other parts that a program can run, and the jobs that use them.
///
/// The default is the lab of [`built_in_registry`]. A lab is cheap to clone.
#[derive(Clone, Debug)]
pub struct Lab {
    pub(crate) catalogue: Arc<Catalogue>,
}

impl Default for Lab {
    fn default() -> Self {
        Self { catalogue: BUILT_IN.clone() }
    }
}

impl Lab {
    /// Refuses a registry in which a name or a config key is malformed or occurs twice.
    pub fn new(registry: Registry) -> Result<Self, LabError> {
        let catalogue = Catalogue::new(registry, &DEFAULT_MODELS, Some(&BUILT_IN))?;
        Ok(Self { catalogue: Arc::new(catalogue) })
    }

    /// Reads a TOML file, or else the built-in config of that name, then applies `overrides`, each
    /// a dotted key and its value as typed. Paths in a file are relative to that file.
    pub fn config(
        &self,
        name_or_path: &Path,
        overrides: &[(String, String)],
    ) -> Result<Config, LabError> {
        Config::read(&self.catalogue, name_or_path, overrides)
    }
}
