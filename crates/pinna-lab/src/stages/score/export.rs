//! The scored audio as files, for listening and for other programs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use pinna_corpus::Corpus;
use pinna_dsp::{Binaural, WavFormat, encode_wav};
use pinna_files::{FileError, StagedDirectory};

use super::scored_clip::{Estimate, ScoredClip};
use crate::error::LabError;
use crate::progress::Progress;
use crate::store::metrics::ScoredSplit;
use crate::store::run::Run;
use crate::store::tables::LEADING_COLUMNS;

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
    splits: Vec<ScoredSplit>,
}

impl Exporter {
    pub fn new(export: &Export, run: &Run) -> Result<Self, LabError> {
        let all = ScoredSplit::all(&run.config);
        let named = |name: &String| {
            all.into_iter().find(|split| split.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
                let known = all.map(ScoredSplit::name).join(", ");
                run.directory.error(format!("this run has no split `{name}`; choose from {known}"))
            })
        };
        let splits = if export.splits.is_empty() {
            all.into()
        } else {
            export.splits.iter().map(named).collect::<Result<_, _>>()?
        };
        let destination = export.directory.clone();
        Ok(Self { staged: StagedDirectory::new(&destination)?, destination, splits })
    }

    pub fn write(
        &self,
        estimate: &Estimate,
        sound: &Binaural,
        corpus: &Corpus,
    ) -> Result<(), FileError> {
        if !self.splits.contains(&estimate.split) {
            return Ok(());
        }
        self.write_wav(&estimate_path(estimate, corpus), sound)
    }

    /// Adds the references and the index, and moves everything into place.
    pub fn finish(
        self,
        clips: &[ScoredClip],
        corpus: &Corpus,
        progress: &dyn Progress,
    ) -> Result<(), FileError> {
        let mut index = format!("{LEADING_COLUMNS},reference,estimate\n");
        let mut written = BTreeSet::new();
        let mut rows = 0;
        let estimates = clips.iter().map(|clip| &clip.estimate);
        for estimate in estimates.filter(|estimate| self.splits.contains(&estimate.split)) {
            let reference = format!("reference/{}.wav", corpus.grid().file_stem(estimate.number));
            if written.insert(estimate.number) {
                let example = corpus.example(estimate.number * corpus.grid().versions(), 0);
                self.write_wav(&reference, &example.reference())?;
            }
            let path = estimate_path(estimate, corpus);
            index += &format!("{},{reference},{path}\n", estimate.leading_cells());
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

fn estimate_path(estimate: &Estimate, corpus: &Corpus) -> String {
    let stem = corpus.grid().file_stem(estimate.number);
    let noise = estimate.version.map_or(String::new(), |version| format!("_noise{}", version + 1));
    format!("{}/{}/{stem}{noise}.wav", estimate.name, estimate.split.name())
}
