//! The scored audio as files, for listening and for other programs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use pinna_dsp::{Binaural, WavFormat, encode_wav};
use pinna_files::{FileError, StagedDirectory};

use super::Part;
use super::scores::{Estimate, ScoredClip};
use super::tables::{LEADING_COLUMNS, leading_cells};
use crate::data::Dataset;
use crate::run::StoredRun;
use crate::{LabError, Progress};

/// Where to write the audio that is scored, and which of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// Must be new or empty.
    pub directory: PathBuf,
    /// Names of splits; none means all.
    pub splits: Vec<String>,
}

impl Export {
    /// Every split, into `directory`.
    pub fn new(directory: &Path) -> Self {
        Self { directory: directory.into(), splits: Vec::new() }
    }
}

pub(super) struct Exporter {
    staged: StagedDirectory,
    destination: PathBuf,
    parts: Vec<Part>,
}

impl Exporter {
    pub fn new(export: &Export, run: &StoredRun) -> Result<Self, LabError> {
        let all = Part::all(&run.config);
        let named = |name: &String| {
            all.into_iter().find(|part| part.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
                let known = all.map(Part::name).join(", ");
                run.directory.error(format!("this run has no split `{name}`; choose from {known}"))
            })
        };
        let parts = match export.splits.is_empty() {
            true => all.into(),
            false => export.splits.iter().map(named).collect::<Result<_, _>>()?,
        };
        let destination = export.directory.clone();
        Ok(Self { staged: StagedDirectory::new(&destination)?, destination, parts })
    }

    pub fn write(
        &self,
        estimate: &Estimate,
        sound: &Binaural,
        dataset: &Dataset,
    ) -> Result<(), FileError> {
        if !self.parts.contains(&estimate.part) {
            return Ok(());
        }
        self.write_wav(&estimate_path(estimate, dataset), sound)
    }

    /// Adds the references and the index, and moves everything into place.
    pub fn finish(
        self,
        clips: &[ScoredClip],
        dataset: &Dataset,
        progress: &dyn Progress,
    ) -> Result<(), FileError> {
        let mut index = format!("{LEADING_COLUMNS},reference,estimate\n");
        let (mut directions, mut rows) = (BTreeSet::new(), 0);
        for estimate in
            clips.iter().map(|clip| &clip.estimate).filter(|e| self.parts.contains(&e.part))
        {
            let (reference, path) =
                (reference_path(estimate.direction, dataset), estimate_path(estimate, dataset));
            if directions.insert(estimate.direction) {
                self.write_wav(&reference, &dataset.reference(estimate.direction))?;
            }
            index += &format!("{},{reference},{path}\n", leading_cells(estimate, dataset));
            rows += 1;
        }
        self.staged.write(Path::new("index.csv"), index.as_bytes())?;
        self.staged.commit()?;
        let index = self.destination.join("index.csv");
        progress.note(&format!(
            "Wrote {rows} estimates and their references, listed in {}.",
            index.display()
        ));
        Ok(())
    }

    fn write_wav(&self, path: &str, sound: &Binaural) -> Result<(), FileError> {
        self.staged.write(Path::new(path), &encode_wav(sound, WavFormat::Float32))
    }
}

fn reference_path(direction: usize, dataset: &Dataset) -> String {
    format!("reference/{}.wav", dataset.file_stem(direction))
}

fn estimate_path(estimate: &Estimate, dataset: &Dataset) -> String {
    let version = estimate.clip.map(|clip| format!("_noise{}", clip % dataset.versions() + 1));
    let (maker, part, stem) =
        (estimate.maker.name(), estimate.part.name(), dataset.file_stem(estimate.direction));
    format!("{maker}/{part}/{stem}{}.wav", version.unwrap_or_default())
}
