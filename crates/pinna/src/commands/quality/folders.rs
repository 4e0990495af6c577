//! Which file of one folder goes with which of the other.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use pinna_files::FileError;

const ENDINGS: [&str; 6] = ["wav", "wave", "flac", "mp3", "ogg", "oga"];
/// Links can make a folder endless.
const MAX_DEPTH: usize = 16;

pub struct Matched {
    pub pairs: Vec<[PathBuf; 2]>,
    pub unpaired: Vec<PathBuf>,
}

impl Matched {
    /// Pairs equal paths below the folders, and then those that differ only in ending or letter case.
    pub fn find(reference: &Path, test: &Path) -> Result<Self, FileError> {
        let mut alike: BTreeMap<String, [Vec<PathBuf>; 2]> = BTreeMap::new();
        for (side, folder) in [reference, test].into_iter().enumerate() {
            for path in audio_below(folder, Path::new(""), MAX_DEPTH)? {
                alike.entry(path.with_extension("").to_string_lossy().to_lowercase()).or_default()
                    [side]
                    .push(path);
            }
        }
        let (mut pairs, mut unpaired) = (Vec::new(), Vec::new());
        for [wanted, found] in alike.into_values() {
            let mut used = Vec::new();
            for path in &found {
                match wanted
                    .iter()
                    .find(|&other| other == path)
                    .or(wanted.first().filter(|_| wanted.len() == 1))
                {
                    Some(partner) => {
                        pairs.push([reference.join(partner), test.join(path)]);
                        used.push(partner);
                    }
                    None if wanted.is_empty() => unpaired.push(test.join(path)),
                    None => {
                        let problem = format!(
                            "both {} and {} could be its reference; rename or remove one",
                            wanted[0].display(),
                            wanted[1].display()
                        );
                        return Err(FileError::malformed(&test.join(path), problem));
                    }
                }
            }
            unpaired.extend(
                wanted.iter().filter(|path| !used.contains(path)).map(|path| reference.join(path)),
            );
        }
        if pairs.is_empty() {
            let problem = format!(
                "no WAV, FLAC, MP3 or Ogg file here has the name of one in {}; give each pair one name",
                reference.display()
            );
            return Err(FileError::unsupported(test, problem));
        }
        Ok(Self { pairs, unpaired })
    }
}

/// Sorted, relative to `root`, and without hidden files.
fn audio_below(root: &Path, inner: &Path, depth: usize) -> Result<Vec<PathBuf>, FileError> {
    let folder = root.join(inner);
    let names = fs::read_dir(&folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
    let mut names: Vec<_> = names.map_err(|source| FileError::read(&folder, source))?;
    names.sort();
    let mut found = Vec::new();
    for path in names
        .iter()
        .filter(|name| !name.to_string_lossy().starts_with('.'))
        .map(|name| inner.join(name))
    {
        if root.join(&path).is_dir() && depth > 0 {
            found.extend(audio_below(root, &path, depth - 1)?);
        } else if path
            .extension()
            .is_some_and(|ending| ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
        {
            found.push(path);
        }
    }
    Ok(found)
}
