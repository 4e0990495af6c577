//! Paired comparisons and ABX.

use std::collections::BTreeMap;

use pinna_files::FileError;
use pinna_report::{Axis, IntervalChart};
use serde_json::{Value, json};
use statrs::distribution::{Beta, ContinuousCDF};

use super::report::{Part, Report, figure, finding, p_value, table};
use super::screening::Screening;
use super::sheet::{CHOICE, CONDITION, CORRECT, Factor, LISTENER, Sheet, Titles};
use super::{AnalysisOptions, Scores, outcome_json};
use crate::statistics::{Preferences, binomial_p, binomial_tail};

const LOSER: Titles = &["loser"];
const COUNT: Titles = &["count"];
/// Guesses go in a circle in a quarter of all triads.
const CIRCULAR_BY_CHANCE: f64 = 0.25;

#[derive(Clone, Copy)]
struct Choice {
    listener: usize,
    item: usize,
    winner: usize,
    loser: usize,
    times: u64,
}

fn read_choices(sheet: &Sheet) -> Result<(Factor, Vec<Choice>), FileError> {
    let chosen = sheet.texts(CHOICE)?;
    let offered = if sheet.has(LOSER) {
        [chosen.clone(), sheet.texts(LOSER)?]
    } else {
        [sheet.texts(&["first", "a"])?, sheet.texts(&["second", "b"])?]
    };
    let conditions = sheet.conditions(Factor::of(
        offered[0].iter().zip(&offered[1]).flat_map(|(&first, &second)| [first, second]),
    ))?;
    let counts =
        if sheet.has(COUNT) { sheet.numbers(COUNT, &[])? } else { vec![1.0; chosen.len()] };
    let choice = |row: usize| {
        let [first, second] = [0, 1].map(|side| conditions.of_row[2 * row + side]);
        let winner = conditions
            .find(chosen[row])
            .filter(|&winner| first != second && [first, second].contains(&winner));
        let winner = winner.ok_or_else(|| {
            sheet.table.error_at(
                row,
                &format!(
                    "the choice `{}` must be one of two different conditions on this line",
                    chosen[row]
                ),
            )
        })?;
        if counts[row].fract() != 0.0 || !(0.0..=1e9).contains(&counts[row]) {
            return Err(sheet.table.error_at(row, "the count must be a whole number, from 0"));
        }
        Ok(Choice {
            listener: sheet.listeners.of_row[row],
            item: sheet.items.of_row[row],
            winner,
            loser: first + second - winner,
            times: counts[row] as u64,
        })
    };
    let choices = (0..chosen.len()).map(choice).collect::<Result<_, _>>()?;
    Ok((conditions, choices))
}

fn by<K: Ord>(choices: &[Choice], key: impl Fn(&Choice) -> K) -> BTreeMap<K, Vec<Choice>> {
    let mut groups: BTreeMap<K, Vec<Choice>> = BTreeMap::new();
    choices.iter().for_each(|choice| groups.entry(key(choice)).or_default().push(*choice));
    groups
}

fn tally(choices: &[Choice], conditions: &Factor) -> Preferences {
    let mut preferences = Preferences::new(conditions.names.len());
    choices.iter().for_each(|choice| preferences.add(choice.winner, choice.loser, choice.times));
    preferences
}

pub(super) fn paired(
    sheet: &Sheet,
    options: &AnalysisOptions,
    scores: Option<&Scores>,
    report: &mut Report,
) -> Result<Value, FileError> {
    let (conditions, mut choices) = read_choices(sheet)?;
    let mut screening = Screening::new(&[("circular_triads", "Share of circular triads")], options);
    for (listener, own) in
        by(&choices, |choice| choice.listener).into_iter().filter(|_| sheet.has(LISTENER))
    {
        let [circular, all] = by(&own, |choice| choice.item)
            .values()
            .map(|own| tally(own, &conditions).circular_triads())
            .fold([0; 2], |sum, more| [sum[0] + more[0], sum[1] + more[1]]);
        let share = (all > 0).then(|| circular as f64 / all as f64);
        screening.add(
            sheet,
            listener,
            vec![share],
            (share >= Some(CIRCULAR_BY_CHANCE))
                .then_some("chose in circles as often as guessing would"),
        );
    }
    choices.retain(|choice| screening.keeps(choice.listener));
    let (mut document, mut parts) =
        describe(&tally(&choices, &conditions), &conditions, "All items");
    let (items, mut each, mut cells) = (by(&choices, |choice| choice.item), Vec::new(), Vec::new());
    for (&item, own) in &items {
        let (name, preferences) = (&*sheet.items.names[item], tally(own, &conditions));
        cells.extend(
            preferences
                .thurstone()
                .into_iter()
                .flatten()
                .zip(&conditions.names)
                .map(|(value, condition)| (name, &**condition, value)),
        );
        if items.len() > 1 {
            let (mut own, shown) = describe(&preferences, &conditions, name);
            own["item"] = name.into();
            each.push(own);
            parts.push(Part::Detail(format!("Item: {name}"), shown));
        }
    }
    if let Some(scores) = scores.filter(|_| !cells.is_empty()) {
        document["correlations"] = scores.correlate(&cells, "Thurstone scale", &mut parts)?;
    }
    report.sections.push(("Preferences".into(), parts));
    (document["by_item"], document["screening"]) = (each.into(), screening.finish(report));
    Ok(document)
}

fn describe(preferences: &Preferences, conditions: &Factor, title: &str) -> (Value, Vec<Part>) {
    const UNFIT: &str = "it needs three conditions, with every pair compared";
    let (names, scale, fit, agreement) = (
        &conditions.names,
        preferences.thurstone(),
        preferences.mosteller(),
        preferences.agreement(),
    );
    let value = |index: usize| scale.as_ref().map(|scale| scale[index]);
    let mut chart = IntervalChart::new(title, Axis::linear("Thurstone Case V scale (z)"));
    names
        .iter()
        .zip(scale.iter().flatten())
        .for_each(|(name, &value)| chart.add(name, value, None));
    let pairs: Vec<_> = preferences
        .counts()
        .map(|([a, b], [wins, losses])| {
            (&names[a], &names[b], wins, wins + losses, binomial_p(wins, wins + losses))
        })
        .collect();
    let parts = vec![
        table(
            ["Condition", "Thurstone scale"],
            names.iter().enumerate().map(|(index, name)| [name.clone(), figure(value(index), 4)]),
        ),
        Part::Intervals(vec![(format!("Scale of {title}"), chart)]),
        finding("Mosteller's fit, where a small p speaks against the scale", "χ²", fit, UNFIT),
        Part::Text(format!("Kendall's agreement: u = {}.", figure(agreement, 4))),
        table(
            ["Pair", "Wins", "Of", "Binomial p"],
            pairs.iter().map(|&(first, second, wins, n, p)| {
                [format!("{first} over {second}"), wins.to_string(), n.to_string(), p_value(p)]
            }),
        ),
    ];
    let document = json!({
        "thurstone": names.iter().enumerate().map(|(index, name)| json!({"condition": name, "value": value(index)})).collect::<Vec<_>>(),
        "reason": scale.is_none().then_some("the scale needs every pair to be compared"),
        "mosteller": outcome_json(fit, UNFIT),
        "kendall_u": agreement,
        "pairs": pairs.iter().map(|(first, second, wins, n, p)| json!({"first": first, "second": second, "wins": wins, "n": n, "p": p})).collect::<Vec<_>>(),
    });
    (document, parts)
}

pub(super) fn abx(sheet: &Sheet, report: &mut Report) -> Result<Value, FileError> {
    let conditions = sheet.conditions(sheet.factor_or(CONDITION, "all")?)?;
    let read = |(row, cell): (usize, &str)| match &*cell.to_lowercase() {
        "1" | "1.0" | "1,0" | "true" | "yes" => Ok(1),
        "0" | "0.0" | "0,0" | "false" | "no" => Ok(0),
        _ => Err(sheet.table.error_at(row, &format!("correct is `{cell}`; write 1 or 0"))),
    };
    let hits: Vec<u64> =
        sheet.texts(CORRECT)?.into_iter().enumerate().map(read).collect::<Result<_, _>>()?;
    let (mut document, mut parts) = (json!({}), Vec::new());
    for (key, within) in [
        ("conditions", None),
        ("by_item", Some(("item", &sheet.items))),
        ("by_listener", Some(("listener", &sheet.listeners))),
    ] {
        let mut counts: BTreeMap<[usize; 2], [u64; 2]> = BTreeMap::new();
        for (row, hit) in hits.iter().enumerate() {
            let [correct, n] = counts
                .entry([within.map_or(0, |(_, factor)| factor.of_row[row]), conditions.of_row[row]])
                .or_default();
            (*correct, *n) = (*correct + hit, *n + 1);
        }
        let (mut entries, mut rows, mut chart) = (
            Vec::new(),
            Vec::new(),
            IntervalChart::new(
                "Correct answers",
                Axis::linear("Per cent, with its 95 % interval; guessing gives 50")
                    .spanning(0.0..100.0),
            ),
        );
        for ([group, condition], [correct, n]) in counts {
            let (name, p, [low, high]) = (
                &conditions.names[condition],
                binomial_tail(correct, n),
                exact_interval(correct, n),
            );
            let mut entry = json!({"condition": name, "correct": correct, "n": n, "p": p, "interval": [low, high]});
            within.iter().for_each(|(label, factor)| entry[label] = json!(factor.names[group]));
            entries.push(entry);
            chart.add(name, 100.0 * correct as f64 / n as f64, Some([100.0 * low, 100.0 * high]));
            rows.push([
                within
                    .map_or(name.clone(), |(_, factor)| format!("{}: {name}", factor.names[group])),
                correct.to_string(),
                n.to_string(),
                p_value(p),
            ]);
        }
        let rows = table(["Against the reference", "Correct", "Of", "One-sided p"], rows);
        parts.extend(match within {
            None => vec![rows, Part::Intervals(vec![("Shares of correct answers".into(), chart)])],
            Some((label, _)) => vec![Part::Detail(format!("By {label}"), vec![rows])],
        });
        document[key] = entries.into();
    }
    report.sections.push(("ABX".into(), parts));
    Ok(document)
}

/// Clopper and Pearson's 95 % interval for a share.
fn exact_interval(correct: u64, n: u64) -> [f64; 2] {
    let quantile = |a: u64, b: u64, share: f64| {
        Beta::new(a as f64, b as f64).map_or(share.round(), |beta| beta.inverse_cdf(share))
    };
    [quantile(correct, n - correct + 1, 0.025), quantile(correct + 1, n - correct, 0.975)]
}
