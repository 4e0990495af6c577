//! Which people are held out.

use std::path::PathBuf;

use pinna_dsp::Random;
use pinna_files::FileError;
use pinna_progress::Quiet;

use super::folder::Folder;
use super::{MIN_TRAINING_PEOPLE, PeopleSplit};
use crate::groups::Groups;
use crate::heads::{Fingerprint, hold_out_databases, map_in_batches, read_usable};
use crate::listing::some_of;
use crate::split::{Shares, validation_note};
use crate::{CorpusConfig, CorpusError, Part};

/// Manikins are never drawn for the test, as a database may hold one several times. Nor is anyone
/// who was measured twice.
pub(super) fn draw(
    folder: &Folder,
    config: &CorpusConfig,
    notes: &mut Vec<String>,
) -> Result<PeopleSplit, CorpusError> {
    let count = folder.sets.len();
    let mut groups = Groups::separate(count);
    // The split of a folder without subfolders must stay as stored runs have it.
    if folder.names.iter().any(|name| name.contains('/')) {
        join_repeated(folder, config.data.same_person_db, &mut groups, notes);
    }
    let repeated = groups.members().into_iter().filter(|group| group.len() > 1);
    let repeated: Vec<usize> = repeated.flatten().collect();
    let is_kept = |person: &usize| {
        repeated.contains(person)
            || folder.body.as_ref().is_some_and(|body| body.is_manikin(*person))
    };
    let order = Random::new(config.seed, "people", 0).permutation(count);
    let (kept, drawn): (Vec<_>, Vec<_>) = order.into_iter().partition(is_kept);
    let available = drawn.len().min(count - MIN_TRAINING_PEOPLE);

    let mut shares = Shares::of(&config.data, count);
    if shares.test + shares.validation > available
        && let Some(smaller) = shares.without_validation_fraction()
    {
        notes.push(validation_note("people"));
        shares = smaller;
    }
    if shares.test + shares.validation > available {
        let problem = if available < drawn.len() || repeated.is_empty() {
            format!(
                "`data.test_fraction` leaves under {MIN_TRAINING_PEOPLE} of the {count} people to \
                 train on; lower it, or add people"
            )
        } else {
            format!(
                "{} of the {count} sets are taken for repeats, which leaves too few to hold out; \
                 lower `data.same_person_db`, or add people",
                repeated.len()
            )
        };
        return Err(CorpusError::Setting(problem));
    }
    let singles: Vec<_> = drawn.into_iter().chain(kept).map(|person| vec![person]).collect();
    let mut parts = shares.deal(&singles);
    let names: Vec<_> = folder.names.iter().map(String::as_str).collect();
    hold_out_databases(&mut parts, &names, &mut groups, &config.data, notes)?;
    if parts.train.len() < MIN_TRAINING_PEOPLE {
        let problem = format!(
            "`data.test_databases` leaves under {MIN_TRAINING_PEOPLE} people to train on; name fewer"
        );
        return Err(FileError::unsupported(&config.data.subjects, problem).into());
    }
    if config.data.score_on == Part::Validation {
        parts.validation = parts.held_out.clone();
    }
    Ok(PeopleSplit { train: parts.train, held_out: parts.held_out, validation: parts.validation })
}

/// Joins the sets that lie within `same_person_db` of each other. One that cannot be read joins none.
fn join_repeated(
    folder: &Folder,
    same_person_db: f64,
    groups: &mut Groups,
    notes: &mut Vec<String>,
) {
    let fingerprint = |path: &PathBuf| Some(Fingerprint::of(&read_usable(path).ok()?.0));
    let fingerprints = map_in_batches("comparing people", &folder.sets, &Quiet, fingerprint);
    let mut pairs = Vec::new();
    for later in 0..fingerprints.len() {
        for earlier in 0..later {
            if let (Some(first), Some(second)) = (&fingerprints[earlier], &fingerprints[later])
                && first.distance_db(second) <= same_person_db
            {
                groups.join(earlier, later);
                pairs.push(format!("{} and {}", folder.names[earlier], folder.names[later]));
            }
        }
    }
    if !pairs.is_empty() {
        notes.push(format!(
            "These sets are within `data.same_person_db` of each other, so each pair is taken for \
             one person and stays in one part: {}.",
            some_of(pairs)
        ));
    }
}
