//! The files of a folder of people.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use pinna_files::FileError;

use super::{BodyTable, MIN_TRAINING_PEOPLE};
use crate::listing::{Listing, SUBJECTS};
use crate::{CorpusConfig, CorpusError};

pub(crate) const BODY_TABLE: &str = "anthropometry.csv";
pub(crate) const SPARSE_LISTS: &str = "sparse.json";
/// A run keeps its copies of the people here, and may itself lie in their folder.
const RUN_COPIES: &str = "/inputs/subjects/";

/// The indices of the given directions, by how many they are.
type SparseLists = BTreeMap<usize, Vec<usize>>;

#[derive(Debug)]
pub(super) struct Folder {
    pub listing: Listing,
    /// The sets' paths below the folder.
    pub names: Vec<String>,
    pub sets: Vec<PathBuf>,
    /// The paths below the folder of the tables that were read.
    pub tables: Vec<String>,
    pub body: Option<BodyTable>,
    /// By the subfolder that holds them, which is empty or ends in `/`.
    sparse: BTreeMap<String, SparseLists>,
}

impl Folder {
    pub fn open(config: &CorpusConfig) -> Result<Self, CorpusError> {
        let Some(root) = config.data.subjects_folder() else {
            return Err(CorpusError::Setting(
                "`data.subjects` is not set; give a folder of SOFA files, as in \
                 --set data.subjects=people"
                    .into(),
            ));
        };
        let listing = Listing::of(root, &SUBJECTS)?;
        let mut names = listing.names.clone();
        names.retain(|name| !name.contains(RUN_COPIES));
        if names.len() <= MIN_TRAINING_PEOPLE {
            let problem = format!(
                "it holds {} SOFA file(s); give a folder with one for each of at least {} people",
                names.len(),
                MIN_TRAINING_PEOPLE + 1
            );
            return Err(FileError::unsupported(root, problem).into());
        }
        let sets = names.iter().map(|name| root.join(name)).collect();
        let sparse = BTreeMap::new();
        let mut folder = Self { listing, names, sets, tables: Vec::new(), body: None, sparse };
        folder.read_tables()?;
        Ok(folder)
    }

    /// Reads the tables of each folder that has a set in or below it. A deeper one comes later, and
    /// so has the last word.
    fn read_tables(&mut self) -> Result<(), FileError> {
        let root = self.listing.root.clone();
        let subfolders: BTreeSet<String> =
            self.names.iter().flat_map(|name| prefixes(name)).map(String::from).collect();
        for subfolder in subfolders {
            if let Some(name) = find_table(&root, &subfolder, BODY_TABLE)? {
                let stem_below =
                    |set: &String| Some(stem(Path::new(set.strip_prefix(&subfolder)?)));
                let stems: Vec<_> = self.names.iter().map(stem_below).collect();
                let table = BodyTable::read(&root.join(&name), &stems)?;
                self.body = Some(match self.body.take() {
                    Some(earlier) => earlier.merged_with(table),
                    None => table,
                });
                self.tables.push(name);
            }
            if let Some(name) = find_table(&root, &subfolder, SPARSE_LISTS)? {
                self.sparse.insert(subfolder, read_sparse_lists(&root.join(&name))?);
                self.tables.push(name);
            }
        }
        Ok(())
    }

    /// What the `sparse.json` nearest to a person's file lists for `count`.
    pub fn sparse_indices(&self, person: usize, count: usize) -> Option<&Vec<usize>> {
        let mut subfolders = prefixes(&self.names[person]).into_iter().rev();
        subfolders.find_map(|subfolder| self.sparse.get(subfolder))?.get(&count)
    }
}

/// The folders that lead to `name`, from the outermost: `a/b.sofa` gives the empty one and `a/`.
fn prefixes(name: &str) -> Vec<&str> {
    let ends = name.match_indices('/').map(|(index, _)| index + 1);
    [0].into_iter().chain(ends).map(|end| &name[..end]).collect()
}

/// The path below `root` of the file in `subfolder` that is called `wanted`, in any letter case.
fn find_table(root: &Path, subfolder: &str, wanted: &str) -> Result<Option<String>, FileError> {
    let folder = root.join(subfolder);
    let unreadable = |source| FileError::read(&folder, source);
    let mut found = Vec::new();
    for entry in std::fs::read_dir(&folder).map_err(unreadable)? {
        let name = entry.map_err(unreadable)?.file_name();
        if name.eq_ignore_ascii_case(wanted) {
            found.push(format!("{subfolder}{}", name.display()));
        }
    }
    Ok(found.into_iter().min())
}

fn read_sparse_lists(path: &Path) -> Result<SparseLists, FileError> {
    serde_json::from_str(&pinna_files::read_text(path)?).map_err(|error| {
        let problem = format!(
            "{error}; write lists of indices by their length, as in {{\"3\": [17, 608, 624]}}"
        );
        FileError::malformed(path, problem)
    })
}

pub(crate) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}
