//! A first look at each set of `data.subjects`, to split the people and choose the reference head.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::Path;

use pinna_dsp::SampleRate;
use pinna_files::FileError;
use pinna_progress::Progress;
use rayon::prelude::*;

use super::databases::hold_out_databases;
use super::fingerprint::Fingerprint;
use super::{map_in_batches, read_usable};
use crate::groups::Groups;
use crate::listing::{Listing, SUBJECTS, some_of};
use crate::people::{BODY_TABLE, BodyTable, stem};
use crate::source::max_dry_samples;
use crate::split::Parts;
use crate::{CorpusConfig, Input, Inputs};

/// A head is an outlier if its nearest neighbour is this many times as far as the median head's.
const OUTLIER_RATIO: f64 = 2.5;
/// Different people lie about 3 dB apart, so nothing nearer than this is an outlier.
const MIN_OUTLIER_DB: f64 = 6.0;
/// A set lacks treble if its rate is under this share of the clips', or of 48 kHz if that is lower.
const MIN_RATE_SHARE: f64 = 0.9;

/// The usable sets of a folder, by their names below it.
pub(crate) struct Survey {
    pub people: Parts<String>,
    /// The training head with the most directions.
    pub reference: String,
    /// The most taps that any set has at the clips' rate.
    pub max_taps: usize,
}

struct Head {
    name: String,
    input: Input,
    rate: SampleRate,
    directions: usize,
    /// At the clips' rate.
    taps: usize,
    /// How many of its measurements are not usable.
    left_out: usize,
    fingerprint: Fingerprint,
}

impl Survey {
    pub fn of(
        root: &Path,
        config: &CorpusConfig,
        rate: SampleRate,
        inputs: &mut Inputs,
        progress: &dyn Progress,
    ) -> Result<Self, FileError> {
        let mut listing = Listing::of(root, &SUBJECTS)?;
        listing.check_not_empty()?;
        let candidates = std::mem::take(&mut listing.names);
        let read = |name: &String| Head::read(&listing, name, config, rate);
        let results = map_in_batches("checking heads", &candidates, progress, read);
        let mut heads = Vec::new();
        for (name, result) in candidates.iter().zip(results) {
            match result {
                Ok(head) => heads.push(head),
                Err(error) => listing.pass_over(name, &error),
            }
        }
        if heads.is_empty() {
            return Err(listing.nothing_usable());
        }
        listing.report(inputs);
        inputs.subjects = heads.iter().map(|head| head.input.clone()).collect();
        inputs.subjects.extend(listing.table_inputs()?);
        describe(&heads, config, rate, inputs);

        let mut groups = Groups::separate(heads.len());
        join_alike(&heads, config.data.same_person_db, &mut groups, &mut inputs.notes);
        if let Some(path) = listing.table(BODY_TABLE) {
            join_manikins(&heads, &path, &mut groups, &mut inputs.notes)?;
        }
        let outliers = find_outliers(&heads, &mut inputs.warnings);
        let mut parts = groups.split(config, "people", &mut inputs.notes);
        let names: Vec<_> = heads.iter().map(|head| head.name.as_str()).collect();
        hold_out_databases(&mut parts, &names, &mut groups, &config.data, &mut inputs.notes)?;

        let merit =
            |&&head: &&usize| (heads[head].directions, !outliers.contains(&head), Reverse(head));
        let reference =
            parts.train.iter().max_by_key(merit).expect("a split leaves one to train on");
        let reference = heads[*reference].name.clone();
        inputs.notes.push(format!(
            "The reference head is {reference}, the training head with the most directions."
        ));
        Ok(Self {
            people: parts.map(|part| part.iter().map(|&head| heads[head].name.clone()).collect()),
            reference,
            max_taps: heads.iter().map(|head| head.taps).max().unwrap_or(0),
        })
    }
}

impl Head {
    fn read(
        listing: &Listing,
        name: &str,
        config: &CorpusConfig,
        rate: SampleRate,
    ) -> Result<Self, FileError> {
        let path = listing.root.join(name);
        let (set, left_out) = read_usable(&path)?;
        if set.is_reversed() == Some(true) {
            let problem = "sources on the left are louder in the right ear; `pinna hrtf info` names the repair";
            return Err(FileError::unsupported(&path, problem));
        }
        let taps = set.resampled(rate).length();
        max_dry_samples(config, rate, Path::new(name), taps)
            .map_err(|error| FileError::unsupported(&path, error.to_string()))?;
        Ok(Self {
            name: name.into(),
            input: listing.input(name)?,
            rate: set.rate(),
            directions: set.measurements().len(),
            taps,
            left_out,
            fingerprint: Fingerprint::of(&set),
        })
    }
}

/// Says how the sets differ, and what is done about it.
fn describe(heads: &[Head], config: &CorpusConfig, rate: SampleRate, inputs: &mut Inputs) {
    let forms: BTreeSet<_> = heads.iter().map(|head| (head.directions, head.rate)).collect();
    let forms = forms.iter().rev().map(|(count, rate)| format!("{count} directions at {rate}"));
    inputs.notes.push(format!(
        "{} head(s) are used at {rate}, measured with {}.",
        heads.len(),
        some_of(forms)
    ));
    let names_where = |is_so: &dyn Fn(&Head) -> bool| -> Vec<&str> {
        heads.iter().filter(|head| is_so(head)).map(|head| head.name.as_str()).collect()
    };
    let incomplete = names_where(&|head| head.left_out > 0);
    if !incomplete.is_empty() {
        inputs.notes.push(format!(
            "Measurements that repeat a direction, lie at another distance or have a silent ear \
             were left out of {}.",
            some_of(incomplete)
        ));
    }
    let lowest_hz = MIN_RATE_SHARE * f64::from(rate.min(SampleRate::HZ_48000));
    let dull = names_where(&|head| f64::from(head.rate) < lowest_hz);
    if !dull.is_empty() {
        inputs.warnings.push(format!(
            "These heads were measured at well under {rate}, so their clips lack treble: {}.",
            some_of(dull)
        ));
    }
    if heads.len() > 1 {
        let level_db = |head: &Head| head.fingerprint.level_above_db(&heads[0].fingerprint);
        let span_db = heads.iter().map(level_db).fold(0.0, f32::max)
            - heads.iter().map(level_db).fold(0.0, f32::min);
        let treatment = if config.data.match_head_levels {
            "each is brought to the reference head's, and keeps its colouring"
        } else {
            "they are left so, as `data.match_head_levels` is off"
        };
        inputs.notes.push(format!("The heads' levels span {span_db:.1} dB; {treatment}."));
    }
}

/// Joins the heads whose fingerprints lie within `same_person_db` of each other.
fn join_alike(heads: &[Head], same_person_db: f64, groups: &mut Groups, notes: &mut Vec<String>) {
    let mut pairs = Vec::new();
    for (later, head) in heads.iter().enumerate() {
        let distance_db =
            |earlier: usize| head.fingerprint.distance_db(&heads[earlier].fingerprint);
        let alike: Vec<_> =
            (0..later).filter(|&earlier| distance_db(earlier) <= same_person_db).collect();
        for &earlier in &alike {
            groups.join(earlier, later);
        }
        if let Some(&first) = alike.first() {
            let distance_db = distance_db(first);
            pairs.push(format!(
                "{} and {} ({distance_db:.1} dB apart)",
                heads[first].name, head.name
            ));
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

/// Joins the dummy heads that the table at `path` marks, as a database may hold one several times.
fn join_manikins(
    heads: &[Head],
    path: &Path,
    groups: &mut Groups,
    notes: &mut Vec<String>,
) -> Result<(), FileError> {
    let stems: Vec<_> = heads.iter().map(|head| Some(stem(Path::new(&head.name)))).collect();
    let body = BodyTable::read(path, &stems)?;
    let manikins: Vec<_> = (0..heads.len()).filter(|&head| body.is_manikin(head)).collect();
    if manikins.len() > 1 {
        groups.join_by(manikins.iter().map(|&head| (head, ())));
        notes.push(format!(
            "{BODY_TABLE} marks these as dummy heads, which stay in one part: {}.",
            some_of(manikins.iter().map(|&head| &heads[head].name))
        ));
    }
    Ok(())
}

/// The heads that are far from every other, each of which gets a warning.
fn find_outliers(heads: &[Head], warnings: &mut Vec<String>) -> Vec<usize> {
    let nearest_db = |head: usize| {
        let others = (0..heads.len()).filter(|&other| other != head);
        let distances =
            others.map(|other| heads[head].fingerprint.distance_db(&heads[other].fingerprint));
        distances.fold(f64::INFINITY, f64::min)
    };
    let distances_db: Vec<f64> = (0..heads.len()).into_par_iter().map(nearest_db).collect();
    let mut sorted = distances_db.clone();
    sorted.sort_by(f64::total_cmp);
    let median_db = sorted[sorted.len() / 2];
    let limit_db = (OUTLIER_RATIO * median_db).max(MIN_OUTLIER_DB);
    let outliers: Vec<_> = (0..heads.len()).filter(|&head| distances_db[head] > limit_db).collect();
    for &head in &outliers {
        warnings.push(format!(
            "{} lies {:.1} dB from the head most like it, where {median_db:.1} dB is usual. It is \
             used; check it with `pinna hrtf info`, and take it out if it is faulty.",
            heads[head].name, distances_db[head]
        ));
    }
    outliers
}
