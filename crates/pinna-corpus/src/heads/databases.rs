//! Holding out whole databases of people.

use crate::groups::Groups;
use crate::split::Parts;
use crate::{DataConfig, Part};
use pinna_files::FileError;

/// Moves the heads below the subfolders in `data.test_databases` to the test part, with any others
/// of their `groups`. `names` are the heads' paths below `data.subjects`.
pub(crate) fn hold_out_databases(
    parts: &mut Parts<usize>,
    names: &[&str],
    groups: &mut Groups,
    data: &DataConfig,
    notes: &mut Vec<String>,
) -> Result<(), FileError> {
    let refusal = |problem: String| FileError::unsupported(&data.subjects, problem);
    for database in &data.test_databases {
        let subfolder = format!("/{}/", database.trim_matches('/').to_lowercase());
        let lies_there =
            |&head: &usize| format!("/{}", names[head].to_lowercase()).contains(&subfolder);
        let mut members = groups.members();
        members.retain(|group| group.iter().any(lies_there));
        let heads = members.concat();
        if heads.is_empty() {
            return Err(refusal(format!(
                "`data.test_databases` has `{database}`, but no usable set lies in a subfolder of \
                 that name; name one of the subfolders"
            )));
        }
        *parts =
            parts.map(|part| part.iter().copied().filter(|head| !heads.contains(head)).collect());
        if parts.train.is_empty() {
            return Err(refusal(
                "`data.test_databases` leaves no one to train on; name fewer".into(),
            ));
        }
        // A run that is scored on validation does not use the test part at all.
        if data.score_on == Part::Test {
            parts.held_out.extend(&heads);
            parts.held_out.sort_unstable();
        }
        notes.push(format!("All {} sets of `{database}` are kept for the test.", heads.len()));
    }
    Ok(())
}
