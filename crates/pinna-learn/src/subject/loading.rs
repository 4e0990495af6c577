//! Checking the people's sets, and bringing them to one common form.

use ndarray::{Array1, s};
use pinna_family::{Context, FamilyError, Progress};
use pinna_files::FileError;
use pinna_hrtf::HrirSet;

use super::layout::{COVERAGE_RADIUS, coverage};
use super::{Layout, Person, Population, SubjectConfig};
use crate::completion::{
    DatabaseMembers, Form, find_outliers, group_by_database, map_sets, read_checked,
};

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
    let forms = map_sets(paths, progress, |_, set| Ok(Form::of(set)))?;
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
    let mut everyone =
        map_sets(paths, progress, |_, set| person_of(set, &layout, &reference_name))?;
    progress.end();

    context.note(format!(
        "Everyone is taken at {} directions and {}, like {reference_name}.",
        layout.directions().len(),
        layout.rate(),
    ));
    let subfolders: Vec<_> = (0..paths.len()).map(|person| people.subfolder(person)).collect();
    let databases = group_by_database(&subfolders, &forms);
    let band = layout.bins_within(SubjectConfig::read(context.settings())?.band_hz);
    let mut means = Vec::new();
    for database in &databases {
        let members = database.members.iter().map(|&person| everyone[person].clone()).collect();
        let own = Population::new(layout.clone(), members).expect("they have one layout");
        let distance_db = |person: &Person| {
            let squares = person.ears.as_ref().map(|ear| {
                let residual = ear - own.mean_ear();
                residual.slice(s![.., band.clone()]).mapv(|x| x * x).mean().unwrap_or(0.0)
            });
            ((squares.left + squares.right) / 2.0).sqrt()
        };
        let distances_db: Vec<_> = own.people().iter().map(distance_db).collect();
        for (person, words) in find_outliers(database, &distances_db) {
            context.warn(format!(
                "{} {words}. It is used; check it with `pinna hrtf info`, and take it out if it is \
                 faulty.",
                people.name(person)
            ));
        }
        means.push(own.mean().clone());
    }

    let mut colourings_db = Vec::new();
    if databases.len() > 1 {
        colourings_db = match_databases(&mut everyone, &databases, &means, reference);
        let sizes = databases.iter().map(|one| format!("{} ({})", one.name, one.members.len()));
        context.note(format!(
            "The people come from {} databases, each of which is brought to the level, colouring and \
             delay of that set's: {}.",
            databases.len(),
            sizes.collect::<Vec<_>>().join(", ")
        ));
    } else {
        let others = (0..forms.len()).filter(|&index| forms[index] != forms[reference]);
        let others: Vec<_> = others.map(|index| people.name(index)).collect();
        if !others.is_empty() {
            context.note(format!("These had another grid, rate or length: {}.", others.join(", ")));
        }
    }
    let mut population =
        Population::new(layout, everyone).expect("there are people, of one layout");
    population.colourings_db = colourings_db;
    Ok(population)
}

/// Gives every database the mean colouring and delay of the one that has the person `reference`.
/// `means` has each database's mean person. This returns the colouring that each one has lost.
fn match_databases(
    everyone: &mut [Person],
    databases: &[DatabaseMembers],
    means: &[Person],
    reference: usize,
) -> Vec<Array1<f32>> {
    let home = databases.iter().position(|database| database.members.contains(&reference));
    let wanted = &means[home.expect("everyone is in a database")];
    let mut colourings_db = Vec::new();
    for (database, mean) in databases.iter().zip(means) {
        let colouring_db = mean.colouring_db() - wanted.colouring_db();
        let delay = (&mean.delays - &wanted.delays).mean().unwrap_or(0.0);
        for &person in &database.members {
            everyone[person] = everyone[person].clone().coloured(&-&colouring_db);
            everyone[person].delays -= delay;
        }
        colourings_db.push(colouring_db);
    }
    colourings_db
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
