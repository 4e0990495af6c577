//! What a run gives its families.

use std::any::Any;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use pinna_compute::Device;
use pinna_corpus::{Corpus, People};
use pinna_files::FileError;

use crate::memo::Memo;
use crate::{ArrayFile, FamilyError, Registry, Settings};

/// What a run learns from.
#[derive(Clone)]
#[non_exhaustive]
pub enum Data {
    /// Sounds from many directions.
    Clips(Corpus),
    /// Whole HRTF sets.
    People(People),
}

type Loader = Box<dyn Fn() -> Result<Data, FamilyError> + Send + Sync>;

/// One run's settings, device and data, and what its families have computed from them.
pub struct Context {
    registry: Arc<Registry>,
    settings: Settings,
    device: Device,
    load: Loader,
    data: OnceLock<Data>,
    /// The folder of the fitted files, once they are stored.
    folder: OnceLock<PathBuf>,
    prepared: Mutex<Prepared>,
    shared: Memo,
}

/// What has been computed and said before the run's directory exists.
#[derive(Default)]
struct Prepared {
    files: BTreeMap<String, ArrayFile>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Context {
    /// `load` is called when the data are first asked for, so a command that only decodes does not
    /// read them.
    pub fn new(
        registry: Arc<Registry>,
        settings: Settings,
        device: Device,
        load: impl Fn() -> Result<Data, FamilyError> + Send + Sync + 'static,
    ) -> Self {
        Self {
            registry,
            settings,
            device,
            load: Box::new(load),
            data: OnceLock::new(),
            folder: OnceLock::new(),
            prepared: Mutex::default(),
            shared: Memo::default(),
        }
    }

    /// The same for a run whose fitted files are already in `folder`.
    pub fn stored_in(self, folder: &Path) -> Self {
        Self { folder: OnceLock::from(folder.to_path_buf()), ..self }
    }

    /// Everything that the program can run.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// The run's config.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Where networks are to run.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The run's data, of either kind.
    pub fn data(&self) -> Result<&Data, FamilyError> {
        if let Some(data) = self.data.get() {
            return Ok(data);
        }
        let data = (self.load)()?;
        Ok(self.data.get_or_init(|| data))
    }

    /// The data of a family that learns from clips.
    pub fn corpus(&self) -> Result<&Corpus, FamilyError> {
        match self.data()? {
            Data::Clips(corpus) => Ok(corpus),
            _ => Err(FamilyError::Other("this run has no clips; see `Family::learns_from`".into())),
        }
    }

    /// The data of a family that learns from people.
    pub fn people(&self) -> Result<&People, FamilyError> {
        match self.data()? {
            Data::People(people) => Ok(people),
            _ => {
                Err(FamilyError::Other("this run has no people; see `Family::learns_from`".into()))
            }
        }
    }

    /// Arrays that are computed from the data once, and kept in the run as
    /// `checkpoints/NAME.safetensors`. The first call must come from `prepare`, where `fit` runs.
    /// Later calls give the stored file.
    pub fn fitted(
        &self,
        name: &str,
        fit: impl FnOnce() -> Result<ArrayFile, FamilyError>,
    ) -> Result<ArrayFile, FamilyError> {
        if let Some(folder) = self.folder.get() {
            return Ok(ArrayFile::read(&fitted_path(folder, name))?);
        }
        if let Some(file) = self.prepared().files.get(name) {
            return Ok(file.clone());
        }
        let file = fit()?;
        self.prepared().files.insert(name.into(), file.clone());
        Ok(file)
    }

    /// The value of type `T`, which is made once for the run and is not stored. Stages and models
    /// share caches through it.
    pub fn shared<T: Any + Send + Sync>(
        &self,
        make: impl FnOnce() -> Result<T, FamilyError>,
    ) -> Result<Arc<T>, FamilyError> {
        self.shared.get_or_make(make)
    }

    /// From `prepare`: something that the user should know. The run records it.
    pub fn note(&self, text: impl Into<String>) {
        self.prepared().notes.push(text.into());
    }

    /// From `prepare`: something that may spoil the result. The run records it.
    pub fn warn(&self, text: impl Into<String>) {
        self.prepared().warnings.push(text.into());
    }

    /// The notes so far.
    pub fn notes(&self) -> Vec<String> {
        self.prepared().notes.clone()
    }

    /// The warnings so far.
    pub fn warnings(&self) -> Vec<String> {
        self.prepared().warnings.clone()
    }

    /// Writes the fitted files to `folder`, from which they are then read.
    pub fn store(&self, folder: &Path) -> Result<(), FileError> {
        let files = std::mem::take(&mut self.prepared().files);
        for (name, file) in files {
            file.write(&fitted_path(folder, &name))?;
        }
        self.folder.get_or_init(|| folder.into());
        Ok(())
    }

    fn prepared(&self) -> MutexGuard<'_, Prepared> {
        self.prepared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn fitted_path(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}.safetensors"))
}
