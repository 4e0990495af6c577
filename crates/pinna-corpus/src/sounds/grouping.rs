//! Which sounds belong together: by the folder's table, or else by its subfolders.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use pinna_files::{FileError, Table};

use crate::Inputs;
use crate::groups::Groups;
use crate::listing::{SOUND_TABLE, some_of};

const FILE_TITLES: [&str; 4] = ["file", "filename", "file_name", "path"];
const GROUP_TITLE: &str = "group";
const KIND_TITLE: &str = "kind";
/// One for each part. It does not depend on the parts in use, so that the test sounds do not either.
const MIN_SUBFOLDER_GROUPS: usize = 3;

/// The rows of `sounds.csv`.
pub(super) struct GroupTable {
    /// The headings of the file and group columns as they were typed, if there is a group column.
    headings: Option<[String; 2]>,
    /// Each row's file as it was typed, and its group in lower case, which may be empty.
    rows: Vec<(String, String)>,
}

impl GroupTable {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::read_column(path, GROUP_TITLE)
    }

    /// The rows with another column in the place of the groups.
    fn read_column(path: &Path, title: &str) -> Result<Self, FileError> {
        let table = Table::read_with_any(path, &FILE_TITLES)?;
        let column = |wanted: &str| {
            let mut found = table.titles().enumerate().filter(|(_, title)| *title == wanted);
            let first = found.next().map(|(index, _)| index);
            if found.next().is_some() {
                let problem = format!("two columns are called `{wanted}`; remove one");
                return Err(FileError::malformed(path, problem));
            }
            Ok(first)
        };
        let mut file_column = None;
        for title in FILE_TITLES {
            file_column = file_column.or(column(title)?);
        }
        let (Some(file_column), Some(group_column)) = (file_column, column(title)?) else {
            return Ok(Self { headings: None, rows: Vec::new() });
        };
        let cells = table.texts(file_column).into_iter().zip(table.texts(group_column));
        Ok(Self {
            headings: Some([file_column, group_column].map(|index| table.heading(index).into())),
            rows: cells.map(|(file, group)| (file.into(), plain(group).to_lowercase())).collect(),
        })
    }

    /// Joins the files of each group, and says what the table leaves open.
    /// Gives `false` if it gives no file a group.
    fn join(&self, names: &[&str], groups: &mut Groups, inputs: &mut Inputs) -> bool {
        let Some([file_heading, group_heading]) = &self.headings else {
            inputs.notes.push(format!("{SOUND_TABLE} has no column `group`, so it is not used."));
            return false;
        };
        let index = NameIndex::new(names);
        let mut labels = vec![HashSet::new(); names.len()];
        let mut unmatched = Vec::new();
        for (cell, group) in self.rows.iter().filter(|(cell, _)| !cell.is_empty()) {
            match index.find(cell) {
                None => unmatched.push(cell),
                Some(_) if group.is_empty() => {}
                Some(file) => _ = labels[file].insert(group),
            }
        }
        if !unmatched.is_empty() {
            inputs.notes.push(format!(
                "{} row(s) of {SOUND_TABLE} name no usable file, or several: {}.",
                unmatched.len(),
                some_of(&unmatched)
            ));
        }
        let names_with = |wanted: fn(usize) -> bool| -> Vec<&str> {
            let files = (0..names.len()).filter(|&file| wanted(labels[file].len()));
            files.map(|file| names[file]).collect()
        };
        let uncovered = names_with(|count| count == 0);
        if uncovered.len() == names.len() {
            inputs.warnings.push(format!(
                "{SOUND_TABLE} gives no file a group, so it is not used. Its column \
                 `{file_heading}` should hold paths below the folder, such as {}.",
                names[0]
            ));
            return false;
        }
        inputs.notes.push(format!(
            "The sounds are grouped by the column `{group_heading}` of {SOUND_TABLE}, for the \
             files in its column `{file_heading}`."
        ));
        if !uncovered.is_empty() {
            inputs.warnings.push(format!(
                "{SOUND_TABLE} gives no group to {} file(s), so each is a group of its own: {}.",
                uncovered.len(),
                some_of(&uncovered)
            ));
        }
        let repeated = names_with(|count| count > 1);
        if !repeated.is_empty() {
            inputs.warnings.push(format!(
                "{SOUND_TABLE} puts {} file(s) in several groups, which were joined: {}.",
                repeated.len(),
                some_of(&repeated)
            ));
        }
        let labelled = labels.iter().enumerate();
        groups.join_by(labelled.flat_map(|(file, own)| own.iter().map(move |group| (file, group))));
        true
    }
}

/// A cell without the apostrophe that marks text in a spreadsheet.
fn plain(cell: &str) -> &str {
    cell.strip_prefix('\'').unwrap_or(cell).trim()
}

/// Finds the file that a cell means.
struct NameIndex<'a> {
    exact: HashMap<&'a str, usize>,
    /// Files by their lower-case path and file name, each with and without its ending.
    /// A spelling that fits several has `None`.
    loose: HashMap<String, Option<usize>>,
}

impl<'a> NameIndex<'a> {
    fn new(names: &[&'a str]) -> Self {
        let mut loose = HashMap::new();
        for (file, name) in names.iter().enumerate() {
            let path = name.to_lowercase();
            let file_name = path.rsplit('/').next().unwrap_or(&path);
            for spelling in [&path[..], file_name] {
                let stem = spelling.rsplit_once('.').map_or(spelling, |(stem, _)| stem);
                for key in [spelling, stem] {
                    let found = loose.entry(key.to_string()).or_insert(Some(file));
                    if *found != Some(file) {
                        *found = None;
                    }
                }
            }
        }
        Self { exact: names.iter().copied().zip(0..).collect(), loose }
    }

    fn find(&self, cell: &str) -> Option<usize> {
        if let Some(&file) = self.exact.get(cell) {
            return Some(file);
        }
        let path = plain(cell).replace('\\', "/");
        // The cell may start above the folder, as `./a.wav` and `/data/sounds/a.wav` do.
        let mut tails = path.match_indices('/').map(|(slash, _)| &path[slash + 1..]);
        let exact = |tail: &str| self.exact.get(tail).copied();
        exact(&path)
            .or_else(|| *self.loose.get(&path.to_lowercase())?)
            .or_else(|| tails.find_map(exact))
    }
}

/// Groups the files with these `names`, of which there is at least one. Files with equal `digests`
/// always share a group.
pub(super) fn group_sounds(
    names: &[&str],
    digests: &[[u8; 32]],
    table: Option<&GroupTable>,
    inputs: &mut Inputs,
) -> Groups {
    let mut groups = Groups::separate(names.len());
    let copies = groups.join_by(digests.iter().enumerate());
    if !copies.is_empty() {
        let pairs =
            copies.iter().map(|&(copy, first)| format!("{} = {}", names[copy], names[first]));
        inputs.notes.push(format!(
            "{} file(s) hold the same sound as another, and share its group: {}.",
            copies.len(),
            some_of(pairs)
        ));
    }
    if table.is_some_and(|table| table.join(names, &mut groups, inputs)) {
        return groups;
    }

    let subfolders = subfolders(names);
    if subfolders.is_empty() {
        inputs.notes.push("Each sound file is a group of its own.".into());
        return groups;
    }
    let mut by_subfolder = groups.clone();
    by_subfolder.join_by(subfolders);
    let count = by_subfolder.members().len();
    if count < MIN_SUBFOLDER_GROUPS {
        inputs.notes.push(format!(
            "The subfolders make {count} group(s), and a split needs {MIN_SUBFOLDER_GROUPS}, so \
             each sound file is a group of its own."
        ));
        return groups;
    }
    inputs.notes.push("The sounds are grouped by their subfolders.".into());
    by_subfolder
}

/// The kind of each of these files, of which there is at least one: its cell in the column `kind`
/// of the table at `table`, or else its topmost subfolder.
pub(super) fn kinds_of_sounds(
    names: &[&str],
    table: Option<&Path>,
) -> Result<Vec<Option<String>>, FileError> {
    let mut kinds = vec![None; names.len()];
    for (file, subfolder) in subfolders(names) {
        kinds[file] = Some(subfolder.to_string());
    }
    if let Some(path) = table {
        let index = NameIndex::new(names);
        for (cell, kind) in GroupTable::read_column(path, KIND_TITLE)?.rows {
            if let Some(file) = index.find(&cell).filter(|_| !kind.is_empty()) {
                kinds[file] = Some(kind);
            }
        }
    }
    Ok(kinds)
}

/// Each file that lies in a subfolder, with its topmost one below those that hold all files.
fn subfolders<'a>(names: &[&'a str]) -> Vec<(usize, &'a str)> {
    let mut rests = names.to_vec();
    loop {
        let splits: Vec<_> = rests.iter().map(|rest| rest.split_once('/')).collect();
        let tops: Vec<_> =
            (0..splits.len()).filter_map(|file| Some((file, splits[file]?.0))).collect();
        if tops.len() < names.len() || tops.iter().any(|(_, top)| *top != tops[0].1) {
            return tops;
        }
        rests = splits.into_iter().flatten().map(|(_, rest)| rest).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_finds_its_file_in_any_unambiguous_spelling() {
        let index = NameIndex::new(&["a/One.wav", "a/two.wav", "b/two.wav"]);
        for cell in ["a/One.wav", "A\\one.WAV", "./a/One.wav", "/data/a/One.wav", "one", "'One.wav"]
        {
            assert_eq!(index.find(cell), Some(0), "{cell}");
        }
        assert_eq!(index.find("b/two"), Some(2));
        assert_eq!(index.find("two.wav"), None);
        assert_eq!(index.find("c/One.wav"), None);
    }

    #[test]
    fn folders_that_hold_every_file_make_no_group() {
        let names = ["all/ann/1/x.wav", "all/ann/2/x.wav", "all/bob/x.wav", "all/y.wav"];
        assert_eq!(subfolders(&names), [(0, "ann"), (1, "ann"), (2, "bob")]);
        assert_eq!(subfolders(&["all/x.wav"]), []);
    }
}
