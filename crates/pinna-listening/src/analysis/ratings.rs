//! Ratings on any scale.

use std::collections::BTreeMap;

use pinna_files::FileError;
use pinna_report::{Axis, IntervalChart};
use serde_json::{Value, json};

use super::columns::{condition_columns, note_summary_conditions};
use super::report::{Part, Report, figure, finding, p_value, table};
use super::sheet::{ATTRIBUTE, CONDITION, Factor, ITEM, LISTENER, RATING, Sheet};
use super::{AnalysisOptions, Scores, annoyance, outcome_json, screening};
use crate::statistics::{Summary, dunn, friedman, kruskal_wallis, mean, mean_ranks, shapiro_wilk};

const UNRANKED: &str = "it needs two conditions, and ratings that differ";
const UNBLOCKED: &str = "it needs listeners who rated every condition, and not all alike";
/// Later items are in the JSON, and not in the page.
const MAX_SHOWN_ITEMS: usize = 60;
/// Items times attributes, each of which gets every test.
const MAX_PARTS: usize = 10_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Rating {
    pub listener: usize,
    pub item: usize,
    pub condition: usize,
    pub attribute: usize,
    pub value: f64,
}

pub(super) fn grouped<K: Ord>(
    ratings: &[Rating],
    key: impl Fn(&Rating) -> K,
) -> BTreeMap<K, Vec<Rating>> {
    let mut groups: BTreeMap<K, Vec<Rating>> = BTreeMap::new();
    ratings.iter().for_each(|rating| groups.entry(key(rating)).or_default().push(*rating));
    groups
}

pub(super) fn values(ratings: &[Rating]) -> Vec<f64> {
    ratings.iter().map(|rating| rating.value).collect()
}

pub(super) fn means<K: Ord>(ratings: &[Rating], key: impl Fn(&Rating) -> K) -> BTreeMap<K, f64> {
    grouped(ratings, key).into_iter().map(|(key, group)| (key, mean(&values(&group)))).collect()
}

pub(super) fn analyse(
    sheet: &Sheet,
    options: &AnalysisOptions,
    scores: Option<&Scores>,
    report: &mut Report,
) -> Result<Value, FileError> {
    let attributes = sheet.factor_or(ATTRIBUTE, "rating")?;
    let (items, kinds) = (sheet.items.names.len(), attributes.names.len());
    if items * kinds > MAX_PARTS {
        return Err(sheet.error(format!("it has {items} items with {kinds} attribute(s), and the limit is {MAX_PARTS} in all; check those columns, or split the table")));
    }
    let (conditions, mut ratings) = read(sheet, &attributes, options)?;
    let screened = screening::of_ratings(&ratings, sheet, &conditions, options)?;
    ratings.retain(|rating| screened.keeps(rating.listener));
    if ratings.is_empty() {
        return Err(sheet.error(
            "no rating is left; check the table, or do not exclude flagged listeners".into(),
        ));
    }
    let mut documents = Vec::new();
    for (attribute, ratings) in grouped(&ratings, |rating| rating.attribute) {
        let name = &attributes.names[attribute];
        let (mut document, mut parts) = compare(&ratings, &conditions, name);
        let items = grouped(&ratings, |rating| rating.item);
        let (mut each, mut shown) = (Vec::new(), Vec::new());
        for (&item, ratings) in items.iter().filter(|_| items.len() > 1) {
            let (mut own, parts) = compare(ratings, &conditions, &sheet.items.names[item]);
            own["item"] = sheet.items.names[item].as_str().into();
            each.push(own);
            shown.push(Part::Detail(format!("Item: {}", sheet.items.names[item]), parts));
        }
        parts.extend(shown.into_iter().take(MAX_SHOWN_ITEMS));
        (document["attribute"], document["by_item"]) = (name.as_str().into(), each.into());
        if options.is_annoyance {
            document["annoyance"] =
                annoyance::analyse(&ratings, &sheet.items, &conditions, options.margin, &mut parts);
        }
        if let Some(scores) = scores {
            let cells = means(&ratings, |rating| (rating.item, rating.condition)).into_iter();
            let cells: Vec<_> = cells
                .map(|((item, condition), mean)| {
                    (&*sheet.items.names[item], &*conditions.names[condition], mean)
                })
                .collect();
            document["correlations"] = scores.correlate(&cells, "Mean rating", &mut parts)?;
        }
        report.sections.push((
            if sheet.has(ATTRIBUTE) { format!("Attribute: {name}") } else { "Ratings".into() },
            parts,
        ));
        documents.push(document);
    }
    let mut document = documents[0].clone();
    if sheet.has(ATTRIBUTE) {
        document["attributes"] = documents.into();
    }
    document["screening"] = screened.finish(report);
    Ok(document)
}

/// A row for each rating, or a column for each condition. An empty cell is a rating that was not given.
fn read(
    sheet: &Sheet,
    attributes: &Factor,
    options: &AnalysisOptions,
) -> Result<(Factor, Vec<Rating>), FileError> {
    let is_long = sheet.has(CONDITION) || sheet.has(RATING);
    let known = [LISTENER, ITEM, ATTRIBUTE, CONDITION].into_iter();
    let known: Vec<_> = known.filter_map(|titles| sheet.place(titles)).collect();
    let columns =
        if is_long { vec![sheet.required(RATING)?] } else { condition_columns(sheet, &known)? };
    if !options.is_own {
        sheet.table.note_unused(known.iter().chain(&columns).copied());
    }
    let scale = options.scale;
    let conditions = sheet.conditions(Factor::of(if is_long {
        sheet.texts(CONDITION)?
    } else {
        columns.iter().map(|&place| sheet.table.heading(place)).collect()
    }))?;
    if is_long && !options.is_own {
        note_summary_conditions(sheet, &conditions.names);
    }
    let mut found = Vec::new();
    for (index, &place) in columns.iter().enumerate() {
        for (row, value) in sheet
            .table
            .numbers_with_gaps(place, &[])?
            .into_iter()
            .enumerate()
            .filter_map(|(row, value)| Some((row, value?)))
        {
            let condition = conditions.of_row[if is_long { row } else { index }];
            found.push((
                row,
                Rating {
                    listener: sheet.listeners.of_row[row],
                    item: sheet.items.of_row[row],
                    condition,
                    attribute: attributes.of_row[row],
                    value,
                },
            ));
        }
    }
    let missing = columns.len() * sheet.rows() - found.len();
    if missing > 0 && !options.is_own {
        let text =
            format!("ratings that are empty or NA count as not given, and it has {missing}.");
        pinna_files::note(sheet.path, text);
    }
    // One slip of the finger must not widen the scale that it is judged by.
    let large = found.iter().filter(|(_, rating)| rating.value.abs() > 10.0).count();
    let [low, high] =
        scale.unwrap_or(if 20 * large > found.len() { [0.0, 100.0] } else { [-10.0, 10.0] });
    if let Some((row, rating)) =
        found.iter().find(|(_, rating)| !(low..=high).contains(&rating.value))
    {
        let way_out = if scale.is_some() {
            "correct it"
        } else {
            "correct it, or state the scale with --scale LOW,HIGH"
        };
        return Err(sheet.table.error_at(
            *row,
            &format!(
                "the rating {} is off the scale from {low} to {high}; {way_out}",
                rating.value
            ),
        ));
    }
    Ok((conditions, found.into_iter().map(|(_, rating)| rating).collect()))
}

/// Descriptives of the conditions, and the tests between them.
pub(super) fn compare(ratings: &[Rating], conditions: &Factor, title: &str) -> (Value, Vec<Part>) {
    let (names, groups): (Vec<_>, Vec<_>) = grouped(ratings, |rating| rating.condition)
        .iter()
        .map(|(&condition, group)| (&conditions.names[condition], values(group)))
        .unzip();
    let (mut described, mut rows, mut chart) = (
        Vec::new(),
        Vec::new(),
        IntervalChart::new(title, Axis::linear("Mean, with its 95 % interval")),
    );
    for ((name, group), rank) in names.iter().zip(&groups).zip(mean_ranks(&groups)) {
        let (summary, normality) =
            (Summary::of(group).expect("a group has a rating"), shapiro_wilk(group));
        let mut entry = json!(summary);
        (entry["condition"], entry["mean_rank"], entry["shapiro_wilk"]) = (
            json!(name),
            rank.into(),
            outcome_json(normality, "it needs three ratings that differ"),
        );
        described.push(entry);
        chart.add(name, summary.mean, summary.interval);
        let interval =
            summary.interval.map_or("n/a".into(), |[low, high]| format!("{low:.2} to {high:.2}"));
        rows.push([
            name.to_string(),
            summary.n.to_string(),
            figure(summary.mean, 2),
            interval,
            figure(summary.deviation, 2),
            figure(summary.quartiles[2], 2),
            p_value(normality.map(|found| found.p)),
        ]);
    }
    let blocks = |key: fn(&Rating) -> [usize; 2]| {
        let all = grouped(ratings, key).into_values().map(|block| {
            means(&block, |rating| rating.condition).into_values().collect::<Vec<_>>()
        });
        all.filter(|block| block.len() == groups.len()).collect::<Vec<_>>()
    };
    let (by_trial, by_listener) =
        (blocks(|rating| [rating.listener, rating.item]), blocks(|rating| [rating.listener, 0]));
    let (independent, related, pooled) =
        (kruskal_wallis(&groups), friedman(&by_trial), friedman(&by_listener));
    let contrasts = dunn(&groups).unwrap_or_default();

    let mut parts = vec![
        table(["Condition", "n", "Mean", "95 % interval", "SD", "Median", "Shapiro-Wilk p"], rows),
        Part::Intervals(vec![(format!("Means of {title}"), chart)]),
        finding("Kruskal-Wallis, on all ratings", "H", independent, UNRANKED),
        finding(
            &format!("Friedman, on {} blocks of one listener and item", by_trial.len()),
            "χ²",
            related,
            UNBLOCKED,
        ),
    ];
    parts.extend((by_listener != by_trial).then(|| {
        finding(
            &format!("Friedman, on {} listeners' means", by_listener.len()),
            "χ²",
            pooled,
            UNBLOCKED,
        )
    }));
    let rows = contrasts.iter().map(|found| {
        [
            format!("{} against {}", names[found.groups[0]], names[found.groups[1]]),
            figure(found.z, 2),
            p_value(found.p),
            p_value(found.p_holm),
        ]
    });
    parts.extend(
        (!contrasts.is_empty()).then(|| table(["Dunn's test", "z", "p", "p, by Holm"], rows)),
    );
    let contrasts = contrasts.iter().map(|found| json!({"first": names[found.groups[0]], "second": names[found.groups[1]], "z": found.z, "p": found.p, "p_holm": found.p_holm}));
    let mut document = json!({
        "conditions": described,
        "kruskal_wallis": outcome_json(independent, UNRANKED),
        "friedman": outcome_json(related, UNBLOCKED),
        "friedman_by_listener": outcome_json(pooled, UNBLOCKED),
        "dunn": contrasts.collect::<Vec<_>>(),
    });
    document["friedman"]["blocks"] = by_trial.len().into();
    (document, parts)
}
