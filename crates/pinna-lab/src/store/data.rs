//! A run's data: read afresh, stored as a split and a sound, and restored from those.
//!
//! A later version might draw either differently, so a stored run never draws them again.

use pinna_corpus::{Corpus, CorpusError, Input, Inputs, People, Split};
use pinna_dsp::{SampleRate, Sound};
use pinna_family::{Array, ArrayFile, Data, FamilyError};
use pinna_files::FileError;
use serde::{Deserialize, Serialize};

use super::directory::{RunDirectory, SPLIT, damaged};
use super::inputs::InputRecords;
use crate::config::Config;
use crate::progress::{Progress, Quiet};

const OWN_SOUND: &str = "sound";
/// A run without that file has the same header fields and array in this one.
const EARLIER_OWN_SOUND: &str = "representation";
const SAMPLES: &str = "dry";

#[derive(Serialize, Deserialize)]
struct SoundHeader {
    sample_rate: u32,
    dry_samples: usize,
}

/// Reads and checks the config's inputs, and writes nothing.
pub(crate) fn load(
    config: &Config,
    progress: &dyn Progress,
) -> Result<(Data, Inputs), CorpusError> {
    if config.family_of_people().is_some() {
        let (people, inputs) = People::load(&config.corpus)?;
        return Ok((Data::People(people), inputs));
    }
    let (corpus, inputs) = Corpus::load(&config.corpus, progress)?;
    Ok((Data::Clips(corpus), inputs))
}

pub(crate) fn write(directory: &RunDirectory, data: &Data) -> Result<(), FileError> {
    match data {
        Data::Clips(corpus) => {
            let Sound { samples, rate } = corpus.grid().dry();
            let header = SoundHeader { sample_rate: rate.hz(), dry_samples: samples.len() };
            let arrays = [(SAMPLES.into(), Array::vector(samples.clone()))].into();
            ArrayFile::new(&header, arrays).write(&directory.checkpoint(OWN_SOUND))?;
            directory.write_json(SPLIT, corpus.split())
        }
        Data::People(people) => directory.write_json(SPLIT, people.split()),
        _ => unreachable!("`load` gives no other kind"),
    }
}

/// The sound that a run of clips plays when it is given no other.
pub(crate) fn own_sound(directory: &RunDirectory) -> Result<Sound, FileError> {
    let mut path = directory.checkpoint(OWN_SOUND);
    if !path.exists() {
        path = directory.checkpoint(EARLIER_OWN_SOUND);
    }
    let mut file = ArrayFile::read(&path)?;
    let SoundHeader { sample_rate, dry_samples } = file.header()?;
    let rate = SampleRate::new(sample_rate).ok_or_else(|| file.mismatch("sample_rate"))?;
    Ok(Sound { samples: file.take(SAMPLES, dry_samples)?, rate })
}

/// Whether `data` are the ones that the run has stored.
pub(crate) fn is_stored(directory: &RunDirectory, data: &Data) -> Result<bool, FileError> {
    let Data::Clips(corpus) = data else {
        return Ok(false);
    };
    let split: Split = directory.read_json(SPLIT)?;
    Ok(split == *corpus.split() && own_sound(directory)?.samples == corpus.grid().dry().samples)
}

/// All that the run trained on and was scored on. `config` says where the inputs now are.
pub(crate) fn restore(
    directory: &RunDirectory,
    config: &Config,
    records: &InputRecords,
) -> Result<Data, FamilyError> {
    if config.family_of_people().is_some() {
        let people = People::restore(&config.corpus, directory.read_json(SPLIT)?);
        return Ok(Data::People(people.map_err(|error| misfit(directory, error))?));
    }
    check_hrtf(config, records)?;
    if let Some(path) =
        records.changed(config)?.iter().find(|path| **path != config.corpus.data.source)
    {
        return Err(damaged(path, "it is not a file that the run was trained on").into());
    }
    let split = directory.read_json(SPLIT)?;
    let corpus = Corpus::restore(&config.corpus, split, own_sound(directory)?, &Quiet);
    Ok(Data::Clips(corpus.map_err(|error| misfit(directory, error))?))
}

/// The run's own sound on its reference head, for which no other sound or head is read.
pub(crate) fn restore_reference(
    directory: &RunDirectory,
    config: &Config,
    records: &InputRecords,
) -> Result<Corpus, FileError> {
    check_hrtf(config, records)?;
    Corpus::restore_reference(&config.corpus, directory.read_json(SPLIT)?, own_sound(directory)?)
        .map_err(|error| misfit(directory, error))
}

fn check_hrtf(config: &Config, records: &InputRecords) -> Result<(), FileError> {
    let path = &config.corpus.data.hrtf;
    match &records.hrtf {
        Some(then) if Input::hrtf(path)?.sha256 != then.sha256 => {
            Err(damaged(path, "it is not the set that the run was trained on"))
        }
        _ => Ok(()),
    }
}

fn misfit(directory: &RunDirectory, error: CorpusError) -> FileError {
    match error {
        CorpusError::File(error) => error,
        other => damaged(&directory.path(SPLIT), other),
    }
}
