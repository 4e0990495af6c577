//! Checking the people's sets, and bringing them to one common form.

use std::path::Path;

use pinna_family::{Context, FamilyError, Progress};
use pinna_files::FileError;
use pinna_hrtf::{Domain, HrirSet};
use rayon::prelude::*;

use super::layout::{COVERAGE_RADIUS, coverage};
use super::{Layout, Person, Population};

const MIN_DIRECTIONS: usize = 20;
/// The share of the common grid that each set must cover.
const MIN_COVERAGE: f64 = 0.85;
/// Over all people: 256 MiB, and several times that while completing a set.
const MAX_VALUES: usize = 1 << 26;

/// Reads everyone. The layout is that of the first set with the commonest rate, length and number
/// of directions.
pub(super) fn read_population(
    context: &Context,
    progress: &dyn Progress,
) -> Result<Population, FamilyError> {
    let people = context.people()?;
    let paths = people.sets();
    // Each set is read twice, so that only one for each thread is in memory.
    progress.begin("reading", 0, 2 * paths.len());
    let forms = map_sets(context, progress, |set| {
        Ok((set.rate(), set.length(), set.measurements().len()))
    })?;
    let count_like = |&index: &usize| forms.iter().filter(|&&form| form == forms[index]).count();
    // Of equal maxima the last is taken, so the order is reversed.
    let reference = (0..forms.len()).rev().max_by_key(count_like).unwrap_or(0);
    let reference_name = people.name(reference);
    let layout = Layout::like(&read_checked(&paths[reference])?);
    if paths.len() * layout.values() > MAX_VALUES {
        let problem = format!(
            "there are {} such sets, and memory allows {}; use fewer people",
            paths.len(),
            MAX_VALUES / layout.values()
        );
        return Err(FileError::too_large(&paths[reference], problem).into());
    }
    let everyone = map_sets(context, progress, |set| person_of(set, &layout, &reference_name))?;
    progress.end();

    context.note(format!(
        "Everyone is taken at {} directions and {}, like {reference_name}.",
        layout.directions().len(),
        layout.rate(),
    ));
    let others = (0..forms.len()).filter(|&index| forms[index] != forms[reference]);
    let others: Vec<_> = others.map(|index| people.name(index)).collect();
    if !others.is_empty() {
        context.note(format!("These had another grid, rate or length: {}.", others.join(", ")));
    }
    Ok(Population::new(layout, everyone).expect("there are people, of one layout"))
}

/// Applies `convert` to each person's set. Its error is why that set cannot be used.
fn map_sets<T: Send>(
    context: &Context,
    progress: &dyn Progress,
    convert: impl Fn(&HrirSet) -> Result<T, String> + Sync,
) -> Result<Vec<T>, FamilyError> {
    let convert_file = |path: &Path| {
        progress.advance(None);
        convert(&read_checked(path)?).map_err(|problem| FileError::unsupported(path, problem))
    };
    // Collecting twice makes the error the first file's, whichever thread met one first.
    let results: Vec<_> =
        context.people()?.sets().par_iter().map(|path| convert_file(path)).collect();
    Ok(results.into_iter().collect::<Result<_, _>>()?)
}

fn read_checked(path: &Path) -> Result<HrirSet, FileError> {
    let set = HrirSet::read(path)?;
    if set.distinct_directions().len() < MIN_DIRECTIONS {
        let problem =
            format!("it has under {MIN_DIRECTIONS} directions; take it out of the folder");
        return Err(FileError::unsupported(path, problem));
    }
    if Domain::best_for(&set) != Domain::default() {
        let problem =
            "its responses are long enough to hold a room; window them with `pinna hrtf process`";
        return Err(FileError::unsupported(path, problem));
    }
    if set.is_reversed() == Some(true) {
        let problem =
            "sources on the left are louder in the right ear; `pinna hrtf info` names the repair";
        return Err(FileError::unsupported(path, problem));
    }
    Ok(set)
}

fn person_of(set: &HrirSet, layout: &Layout, reference_name: &str) -> Result<Person, String> {
    let covered = coverage(&set.directions(), layout.directions());
    if covered < MIN_COVERAGE {
        return Err(format!(
            "it comes within {}° of only {:.0} % of the directions of {reference_name}; take it \
             out of the folder",
            COVERAGE_RADIUS.0,
            100.0 * covered,
        ));
    }
    if !layout.is_spanned_by(set.rate()) {
        return Err(format!(
            "its rate of {} lacks the treble of the others' {}; take it out of the folder",
            set.rate(),
            layout.rate()
        ));
    }
    Person::of(set, layout)
        .ok_or_else(|| "every response has a silent ear; take it out of the folder".into())
}
