//! Reading and checking all that a run needs, before anything is written.

use std::path::{Path, PathBuf};

use pinna_files::FileError;
use pinna_hrtf::{HrirSet, SofaFile, ild_db};
use sha2::{Digest, Sha256};

use super::{Dataset, Split, source};
use crate::config::{BUILT_IN_HRTF, BUILT_IN_SOURCE, MIN_DIRECTIONS};
use crate::{Config, LabError};

const MAX_INPUT_BYTES: u64 = 2 << 30;

/// A file or a built-in item that a run is made from.
pub(crate) struct Input {
    pub path: PathBuf,
    pub is_built_in: bool,
    pub sha256: String,
}

impl Input {
    /// `built_in` is the name and content of the item that may stand in for a file.
    fn new(path: &Path, built_in: (&str, &[u8])) -> Result<Self, FileError> {
        let is_built_in = path == Path::new(built_in.0);
        let sha256 = if is_built_in { sha256(built_in.1) } else { sha256(&Self::read(path)?) };
        Ok(Self { path: path.into(), is_built_in, sha256 })
    }

    pub fn file(path: &Path) -> Result<Self, FileError> {
        Ok(Self { path: path.into(), is_built_in: false, sha256: sha256(&Self::read(path)?) })
    }

    pub fn hrtf(path: &Path) -> Result<Self, FileError> {
        Self::new(path, (BUILT_IN_HRTF, SofaFile::kemar_bytes()))
    }

    pub fn read(path: &Path) -> Result<Vec<u8>, FileError> {
        pinna_files::read_bytes(path, MAX_INPUT_BYTES)
    }
}

fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

/// What a run is made from.
#[derive(Default)]
pub(crate) struct Inputs {
    pub hrtf: Option<Input>,
    pub source: Option<Input>,
    /// The files that are used from `data.subjects`.
    pub subjects: Vec<Input>,
    /// What was changed on the way in.
    pub notes: Vec<String>,
    /// What may spoil the result.
    pub warnings: Vec<String>,
}

pub(crate) fn load_clips(config: &Config) -> Result<(Inputs, Dataset), LabError> {
    let data = &config.settings.data;
    let (mut notes, mut warnings) = (Vec::new(), Vec::new());
    let whole = read_set(&data.hrtf)?;
    let usable = usable_directions(&whole, config, &mut notes)?;
    warnings.extend(mirror_warning(&whole));
    let split = Split::draw(&whole, &usable, config)?;
    let set = split.select(&whole).expect("the split was drawn from this set");
    if whole.rate() != config.rate {
        notes.push(format!(
            "The responses were resampled from {} to {}.",
            whole.rate(),
            config.rate
        ));
    }
    let dry = source::prepare(config, set.resampled(config.rate).length(), &mut notes)?;
    let drop: Vec<u8> = dry.samples.iter().flat_map(|x| x.to_le_bytes()).collect();
    let (hrtf, source) =
        (Input::hrtf(&data.hrtf)?, Input::new(&data.source, (BUILT_IN_SOURCE, &drop))?);
    let inputs =
        Inputs { hrtf: Some(hrtf), source: Some(source), notes, warnings, ..Inputs::default() };
    Ok((inputs, Dataset::new(config, set, split, dry)))
}

/// A SOFA file or the built-in set.
pub(crate) fn read_set(path: &Path) -> Result<HrirSet, FileError> {
    if path == Path::new(BUILT_IN_HRTF) { Ok(HrirSet::kemar()) } else { HrirSet::read(path) }
}

/// Indices of the measurements that the run uses.
fn usable_directions(
    set: &HrirSet,
    config: &Config,
    notes: &mut Vec<String>,
) -> Result<Vec<usize>, FileError> {
    let (data, all) = (&config.settings.data, set.measurements());
    let mut usable = set.distinct_directions();
    usable.retain(|&index| ild_db(all[index].response.taps()).is_some());
    if usable.len() < MIN_DIRECTIONS {
        let problem = format!(
            "it has {} distinct direction(s) with sound at both ears, and a run needs \
             {MIN_DIRECTIONS}; use a denser set",
            usable.len()
        );
        return Err(FileError::unsupported(&data.hrtf, problem));
    }
    if usable.len() < all.len() {
        notes.push(format!(
            "{} of {} measurements were left out: they repeat a direction, lie at another \
             distance or have a silent ear.",
            all.len() - usable.len(),
            all.len()
        ));
    }
    if (1..usable.len()).contains(&data.max_directions) {
        let spread = set.subset(&usable).map(|set| set.spread(data.max_directions));
        notes.push(format!(
            "{} of {} directions are used, spread evenly.",
            data.max_directions,
            usable.len()
        ));
        usable = spread.into_iter().flatten().map(|index| usable[index]).collect();
    }
    Ok(usable)
}

fn mirror_warning(set: &HrirSet) -> Option<String> {
    (set.is_reversed() == Some(true)).then(|| {
        "In this set the right ear is the louder one for sources on the left, so its azimuths are \
         mirrored or its ears swapped. The models will learn it as it is; `pinna hrtf info` names the repair."
            .into()
    })
}
