//! Reading a set, and choosing the directions of it that are used.

use std::path::Path;

use pinna_files::FileError;
use pinna_hrtf::{HrirSet, ild_db};

use crate::BUILT_IN_HRTF;
use crate::config::MIN_DIRECTIONS;

/// Reads a SOFA file, or gives the built-in set if `path` is [`BUILT_IN_HRTF`].
pub fn read_set(path: &Path) -> Result<HrirSet, FileError> {
    if path == Path::new(BUILT_IN_HRTF) { Ok(HrirSet::kemar()) } else { HrirSet::read(path) }
}

/// Indices of one measurement for each direction that has sound at both ears.
pub(crate) fn usable_directions(set: &HrirSet, path: &Path) -> Result<Vec<usize>, FileError> {
    let mut usable = set.distinct_directions();
    usable.retain(|&index| ild_db(set.measurements()[index].response.taps()).is_some());
    if usable.len() < MIN_DIRECTIONS {
        let problem = format!(
            "it has {} distinct direction(s) with sound at both ears, and a run needs \
             {MIN_DIRECTIONS}; use a denser set",
            usable.len()
        );
        return Err(FileError::unsupported(path, problem));
    }
    Ok(usable)
}

/// Indices of the usable measurements, thinned evenly to `max_directions` unless that is 0.
pub(crate) fn chosen_directions(
    set: &HrirSet,
    path: &Path,
    max_directions: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<usize>, FileError> {
    let usable = usable_directions(set, path)?;
    let measured = set.measurements().len();
    if usable.len() < measured {
        notes.push(format!(
            "{} of {measured} measurements were left out: they repeat a direction, lie at another \
             distance or have a silent ear.",
            measured - usable.len(),
        ));
    }
    if max_directions == 0 || max_directions >= usable.len() {
        return Ok(usable);
    }
    notes.push(format!("{max_directions} of {} directions are used, spread evenly.", usable.len()));
    let candidates = set.subset(&usable).expect("the indices come from this set");
    Ok(candidates.spread(max_directions).into_iter().map(|index| usable[index]).collect())
}

pub(crate) fn mirror_warning(set: &HrirSet) -> Option<String> {
    (set.is_reversed() == Some(true)).then(|| {
        "In this set the right ear is the louder one for sources on the left, so its azimuths are \
         mirrored or its ears swapped. The models will learn it as it is; `pinna hrtf info` names \
         the repair."
            .into()
    })
}
