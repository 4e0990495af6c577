//! Which people were measured alike, and who among them stands out.

use std::collections::BTreeMap;

use pinna_dsp::SampleRate;
use pinna_hrtf::HrirSet;

/// Fewer people who were measured alike do not count as a database.
const MIN_MEMBERS: usize = 4;
/// A person stands out from this many times the median distance to their database's mean.
const OUTLIER_RATIO: f32 = 2.5;
/// People lie about 5 dB from their mean, so nobody nearer than this stands out.
const MIN_OUTLIER_DB: f32 = 8.0;

/// A set's rate, length and number of measurements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Form(SampleRate, usize, usize);

impl Form {
    pub fn of(set: &HrirSet) -> Self {
        Self(set.rate(), set.length(), set.measurements().len())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DatabaseMembers {
    pub name: String,
    /// The people's numbers. The first has the form that most of them have.
    pub members: Vec<usize>,
}

/// People of one subfolder and one form make a database. So do those of one form among the rest, as
/// when each person has a folder. Anyone left joins the database that is most like them.
pub(crate) fn group_by_database(subfolders: &[&str], forms: &[Form]) -> Vec<DatabaseMembers> {
    let everyone: Vec<usize> = (0..forms.len()).collect();
    let (mut groups, rest) = large_groups(&everyone, |person| (subfolders[person], forms[person]));
    let (scattered, rest) = large_groups(&rest, |person| forms[person]);
    groups.extend(scattered);
    for person in rest {
        let likeness = |group: &&mut Vec<usize>| {
            let first = group[0];
            (forms[first] == forms[person], subfolders[first] == subfolders[person], group.len())
        };
        match groups.iter_mut().max_by_key(likeness) {
            Some(group) => group.push(person),
            None => groups.push(vec![person]),
        }
    }
    let name_of = |members: &[usize]| {
        let subfolder = subfolders[members[0]];
        let is_shared = groups.iter().filter(|group| subfolders[group[0]] == subfolder).count() > 1;
        let is_own =
            members.iter().take(MIN_MEMBERS).all(|&person| subfolders[person] == subfolder);
        let Form(rate, taps, directions) = forms[members[0]];
        if is_own && !is_shared && !subfolder.is_empty() {
            subfolder.to_string()
        } else {
            format!("the sets of {directions} directions and {taps} taps at {rate}")
        }
    };
    let named =
        |members: &Vec<usize>| DatabaseMembers { name: name_of(members), members: members.clone() };
    groups.iter().map(named).collect()
}

/// The groups of one `key` that are large enough, and the people in none of them.
fn large_groups<K: Ord>(
    people: &[usize],
    key: impl Fn(usize) -> K,
) -> (Vec<Vec<usize>>, Vec<usize>) {
    let mut groups: BTreeMap<K, Vec<usize>> = BTreeMap::new();
    for &person in people {
        groups.entry(key(person)).or_default().push(person);
    }
    let (large, small): (Vec<_>, Vec<_>) =
        groups.into_values().partition(|group| group.len() >= MIN_MEMBERS);
    (large, small.concat())
}

/// `distances_db` has each member's RMS distance from the mean of `database`. This gives each
/// person who lies far from the rest, with words that follow their name in a sentence.
pub(crate) fn find_outliers(
    database: &DatabaseMembers,
    distances_db: &[f32],
) -> Vec<(usize, String)> {
    let mut sorted = distances_db.to_vec();
    sorted.sort_by(f32::total_cmp);
    let median_db = sorted[sorted.len() / 2];
    let limit_db = (OUTLIER_RATIO * median_db).max(MIN_OUTLIER_DB);
    let far = database.members.iter().zip(distances_db).filter(|(_, db)| **db > limit_db);
    let describe = |(&person, distance_db): (&usize, &f32)| {
        let words = format!(
            "lies far from the rest: {distance_db:.1} dB from the mean of {}, where {median_db:.1} dB \
             is usual",
            database.name
        );
        (person, words)
    };
    far.map(describe).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn people_are_grouped_by_folder_and_form_and_strays_join_their_like() {
        let [dense, sparse] = [800, 100].map(|count| Form(SampleRate::HZ_48000, 256, count));
        let subfolders = ["a", "a", "a", "a", "a", "p1", "p2", "p3", "p4", "b", "b", "b", "b", ""];
        let mut forms = [dense; 14];
        forms[5..9].fill(sparse);
        forms[0] = Form(SampleRate::HZ_48000, 200, 800);
        forms[13] = sparse;
        let found = group_by_database(&subfolders, &forms);
        let members: Vec<_> = found.iter().map(|database| &database.members[..]).collect();
        assert_eq!(members, [&[1, 2, 3, 4, 0][..], &[9, 10, 11, 12], &[13, 5, 6, 7, 8]]);
        assert_eq!([&found[0].name, &found[1].name], ["a", "b"]);
        assert!(found[2].name.contains("100 directions"));
    }
}
