//! The sounds of `data.sounds`: their excerpts, their split and the choice among them.

mod excerpts;
mod grouping;
mod store;
mod synthetic;

use std::path::Path;

use pinna_dsp::{SampleRate, Sound};
use pinna_files::FileError;
use pinna_progress::Progress;
use rayon::prelude::*;
use tempfile::TempDir;

use crate::listing::{Listing, SOUND_TABLE, SOUNDS, stored_path};
use crate::sampler::{Choice, Sampler};
use crate::split::{Parts, SoundSplit};
use crate::{BUILT_IN_SOUNDS, CorpusConfig, CorpusError, Input, Inputs, Split};
use excerpts::Cutter;
use grouping::{GroupTable, group_sounds, kinds_of_sounds};
use store::{ExcerptStore, StoredFile};

/// A folder of sounds that is listed but not decoded yet, so that its plain faults show early.
pub(crate) struct SoundFolder {
    listing: Listing,
    table: Option<GroupTable>,
    /// For the built-in sounds: the folder that holds them while they are read, and their records.
    synthesised: Option<(TempDir, Vec<Input>)>,
}

impl SoundFolder {
    pub fn open(root: &Path) -> Result<Self, FileError> {
        if root == Path::new(BUILT_IN_SOUNDS) {
            return Self::built_in();
        }
        let listing = Listing::of(root, &SOUNDS)?;
        listing.check_not_empty()?;
        let table = listing.table(SOUND_TABLE).map(|path| GroupTable::read(&path)).transpose()?;
        Ok(Self { listing, table, synthesised: None })
    }

    /// The built-in sounds go through files, so that they equal the copies that a run keeps of them.
    fn built_in() -> Result<Self, FileError> {
        let folder =
            TempDir::new().map_err(|cause| FileError::write(&std::env::temp_dir(), cause))?;
        let mut inputs = Vec::new();
        for (name, content) in synthetic::files() {
            let path = folder.path().join(&name);
            std::fs::write(&path, &content).map_err(|cause| FileError::write(&path, cause))?;
            inputs.push(Input::synthesised(&name, &content));
        }
        let listing = Listing::of(folder.path(), &SOUNDS)?;
        Ok(Self { listing, table: None, synthesised: Some((folder, inputs)) })
    }
}

/// The excerpts of the files in a split. Files are numbered through the split's parts in order.
pub(crate) struct Sounds {
    store: ExcerptStore,
    split: SoundSplit,
    names: Vec<String>,
    files: Vec<StoredFile>,
    pub sampler: Sampler,
}

impl Sounds {
    /// Decodes the folder into excerpts of `excerpt_samples`, and splits it.
    /// `directions` has the split of the directions.
    pub fn load(
        folder: SoundFolder,
        config: &CorpusConfig,
        rate: SampleRate,
        excerpt_samples: usize,
        directions: &Split,
        inputs: &mut Inputs,
        progress: &dyn Progress,
    ) -> Result<Self, FileError> {
        let SoundFolder { mut listing, table, synthesised } = folder;
        let candidates = std::mem::take(&mut listing.names);
        let paths: Vec<_> = candidates.iter().map(|name| listing.root.join(name)).collect();
        let cutter = Cutter { config, rate, excerpt_samples };
        let (store, decoded) = ExcerptStore::decode(&paths, &cutter, progress)?;
        let mut names = Vec::new();
        let mut files = Vec::new();
        for (name, decoded) in candidates.iter().zip(decoded) {
            match decoded {
                Ok(file) => {
                    names.push(name.as_str());
                    files.push(file);
                }
                Err(error) => listing.pass_over(name, &error),
            }
        }
        if files.is_empty() {
            return Err(listing.nothing_usable());
        }
        listing.report(inputs);
        inputs.sounds = match synthesised {
            Some((_, records)) => records,
            None => names.par_iter().map(|name| listing.input(name)).collect::<Result<_, _>>()?,
        };
        inputs.sounds.extend(listing.table_inputs()?);
        describe(&files, &cutter, &mut inputs.notes);

        let parts = if config.data.hold_out_sounds {
            let digests: Vec<_> = files.iter().map(|file| file.digest).collect();
            let mut groups = group_sounds(&names, &digests, table.as_ref(), inputs);
            groups.split(config, "sounds", &mut inputs.notes)
        } else {
            Parts {
                train: (0..files.len()).collect(),
                held_out: Vec::new(),
                validation: Vec::new(),
            }
        };
        if 2 * parts.train.len() < files.len() {
            inputs.warnings.push(format!(
                "Only {} of the {} sound files are trained on, as whole groups are held out. \
                 Smaller groups in {SOUND_TABLE} would leave more.",
                parts.train.len(),
                files.len()
            ));
        }
        let used = parts.all().map(|&file| files[file].clone()).collect();
        let files = parts.map(|files| files.iter().map(|&file| names[file].into()).collect());
        Ok(Self::new(store, SoundSplit { files, excerpt_samples }, used, config, directions))
    }

    /// Decodes the files below `root` that `split` names.
    pub fn restore(
        root: &Path,
        config: &CorpusConfig,
        rate: SampleRate,
        split: &SoundSplit,
        directions: &Split,
        progress: &dyn Progress,
    ) -> Result<Self, CorpusError> {
        let excerpt_samples = split.excerpt_samples;
        let fitting = config.frame_samples()..=config.clip_samples();
        if split.files.train.is_empty() || !fitting.contains(&excerpt_samples) {
            return Err(CorpusError::Setting("it does not fit `data.sounds`".into()));
        }
        let paths = split.files.all().map(|name| stored_path(root, name));
        let paths: Vec<_> = paths.collect::<Result<_, _>>()?;
        let cutter = Cutter { config, rate, excerpt_samples };
        let (store, decoded) = ExcerptStore::decode(&paths, &cutter, progress)?;
        let files = decoded.into_iter().collect::<Result<_, _>>()?;
        Ok(Self::new(store, split.clone(), files, config, directions))
    }

    fn new(
        store: ExcerptStore,
        split: SoundSplit,
        files: Vec<StoredFile>,
        config: &CorpusConfig,
        directions: &Split,
    ) -> Self {
        let numbers = split.files.numbered();
        let pools: Parts<usize> =
            numbers.map(|own| if own.is_empty() { numbers.train.clone() } else { own.to_vec() });
        let excerpts = |file: usize| files[file].excerpts.len();
        let sampler = Sampler::new(config.seed, "excerpt", &pools, excerpts, directions.sizes());
        let names = split.files.all().cloned().collect();
        Self { store, split, names, files, sampler }
    }

    pub fn split(&self) -> &SoundSplit {
        &self.split
    }

    pub fn name(&self, choice: Choice) -> &str {
        &self.names[choice.item]
    }

    pub fn read(&self, choice: Choice) -> Sound {
        self.store.read(&self.files[choice.item].excerpts[choice.variant])
    }

    pub fn excerpt_count(&self, file: usize) -> usize {
        self.files[file].excerpts.len()
    }

    /// Each file's kind: by the table below `root`, or else by its subfolder.
    pub fn kinds(&self, root: &Path) -> Result<Vec<Option<String>>, FileError> {
        let names: Vec<_> = self.names.iter().map(String::as_str).collect();
        kinds_of_sounds(&names, Listing::of(root, &SOUNDS)?.table(SOUND_TABLE).as_deref())
    }

    /// The training excerpt with the flattest spectrum, and a note that names it.
    pub fn widest(&self) -> (Sound, String) {
        let training = self.names.iter().zip(&self.files).take(self.split.files.train.len());
        let (name, excerpt) = training
            .flat_map(|(name, file)| file.excerpts.iter().map(move |excerpt| (name, excerpt)))
            .max_by(|a, b| a.1.flatness.total_cmp(&b.1.flatness))
            .expect("a split has a training file, and a file has an excerpt");
        let note = format!(
            "The run's own sound is {name} from {:.2} s on, the training excerpt with the widest \
             spectrum. Set `data.source` for another.",
            excerpt.start_s
        );
        (self.store.read(excerpt), note)
    }

    /// The sizes of the parts, in a sentence.
    pub fn summary(&self) -> String {
        let training = &self.files[..self.split.files.train.len()];
        format!(
            "Sounds: {} file(s) for training ({} excerpts), {}.",
            training.len(),
            excerpt_count(training),
            self.split.files.describe_held_out()
        )
    }
}

fn excerpt_count(files: &[StoredFile]) -> usize {
    files.iter().map(|file| file.excerpts.len()).sum()
}

/// Says what was done to the files.
fn describe(files: &[StoredFile], cutter: &Cutter, notes: &mut Vec<String>) {
    notes.push(format!(
        "{} sound file(s) gave {} excerpt(s) of {:.3} s, brought to a common level.",
        files.len(),
        excerpt_count(files),
        cutter.rate.seconds(cutter.excerpt_samples)
    ));
    let count = |is_so: fn(&StoredFile) -> bool| files.iter().filter(|file| is_so(file)).count();
    let cap = cutter.config.data.max_excerpts_per_file;
    for (count, what) in [
        (count(|file| file.was_resampled), format!("were resampled to {}", cutter.rate)),
        (
            count(|file| file.was_mixed),
            "were mixed to mono, or gave their W if they are B-format".into(),
        ),
        (
            count(|file| file.was_capped),
            format!("hold more than the {cap} excerpts that `data.max_excerpts_per_file` allows"),
        ),
    ] {
        if count > 0 {
            notes.push(format!("{count} of the sound files {what}."));
        }
    }
}
