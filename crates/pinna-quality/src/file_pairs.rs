//! Which file of one folder goes with which of another.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use pinna_files::FileError;

/// Links can make a folder endless, so the search stops this many folders down.
const MAX_DEPTH: usize = 16;

/// The audio files of two folders and their subfolders, paired by name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FilePairs {
    /// Each reference and its test, sorted by name. One reference may serve several tests.
    pub pairs: Vec<(PathBuf, PathBuf)>,
    /// The files of either folder that have no partner.
    pub unpaired: Vec<PathBuf>,
}

/// The files of both folders whose relative paths differ only in extension or letter case.
#[derive(Default)]
struct Namesakes {
    references: Vec<PathBuf>,
    tests: Vec<PathBuf>,
}

impl FilePairs {
    /// Pairs equal paths below the folders, and then those that differ only in extension or letter
    /// case. It fails if there is no pair, or if a test could have two references.
    pub fn find(reference_folder: &Path, test_folder: &Path) -> Result<Self, FileError> {
        let key = |path: &Path| path.with_extension("").to_string_lossy().to_lowercase();
        let mut groups: BTreeMap<String, Namesakes> = BTreeMap::new();
        for path in audio_below(reference_folder, Path::new(""), MAX_DEPTH)? {
            groups.entry(key(&path)).or_default().references.push(path);
        }
        for path in audio_below(test_folder, Path::new(""), MAX_DEPTH)? {
            groups.entry(key(&path)).or_default().tests.push(path);
        }

        let mut found = Self::default();
        for Namesakes { references, tests } in groups.into_values() {
            let mut used = Vec::new();
            for test in &tests {
                let partner = match &references[..] {
                    [] => {
                        found.unpaired.push(test_folder.join(test));
                        continue;
                    }
                    [only] => only,
                    _ if references.contains(test) => test,
                    [first, second, ..] => {
                        let problem = format!(
                            "both {} and {} could be its reference; rename or remove one",
                            first.display(),
                            second.display()
                        );
                        return Err(FileError::malformed(&test_folder.join(test), problem));
                    }
                };
                found.pairs.push((reference_folder.join(partner), test_folder.join(test)));
                used.push(partner);
            }
            let unused = references.iter().filter(|path| !used.contains(path));
            found.unpaired.extend(unused.map(|path| reference_folder.join(path)));
        }
        if found.pairs.is_empty() {
            let problem = format!(
                "no audio file here has the name of one in {}; give each pair one \
                 name",
                reference_folder.display()
            );
            return Err(FileError::unsupported(test_folder, problem));
        }
        Ok(found)
    }
}

/// The audio files below `root.join(inner)`: sorted, relative to `root`, and without hidden ones.
fn audio_below(root: &Path, inner: &Path, depth: usize) -> Result<Vec<PathBuf>, FileError> {
    let folder = root.join(inner);
    let mut names: Vec<_> = fs::read_dir(&folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect())
        .map_err(|source| FileError::read(&folder, source))?;
    names.retain(|name| !name.to_string_lossy().starts_with('.'));
    names.sort();
    let mut found = Vec::new();
    for name in names {
        let path = inner.join(name);
        if root.join(&path).is_dir() && depth > 0 {
            found.extend(audio_below(root, &path, depth - 1)?);
        } else if is_audio(&path) {
            found.push(path);
        }
    }
    Ok(found)
}

fn is_audio(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    pinna_dsp::AUDIO_ENDINGS.iter().any(|known| extension.eq_ignore_ascii_case(known))
}
