//! Steps between the sounds of each trial.

use serde_json::{Value, json};

use super::ratings::{Rating, grouped, means};
use super::report::{Part, figure, p_value, table};
use super::sheet::Factor;
use crate::statistics::{
    SIGNIFICANT_CHI_SQUARED, Shift, listeners_needed, mean, noticeable_difference,
};

pub(super) fn analyse(
    ratings: &[Rating],
    items: &Factor,
    conditions: &Factor,
    margin: Option<f64>,
    parts: &mut Vec<Part>,
) -> Value {
    // For each item, each sound with each listener's rating.
    let by_sound = |ratings: &[Rating]| {
        grouped(ratings, |rating| rating.condition)
            .into_iter()
            .map(|(condition, own)| {
                (&conditions.names[condition], means(&own, |rating| rating.listener))
            })
            .collect::<Vec<_>>()
    };
    let trials: Vec<_> = grouped(ratings, |rating| rating.item)
        .into_iter()
        .map(|(item, own)| (&items.names[item], by_sound(&own)))
        .collect();
    let mut shifts = Vec::new();
    for (item, pair) in
        trials.iter().flat_map(|(item, sounds)| sounds.windows(2).map(move |pair| (item, pair)))
    {
        let both: Vec<_> = pair[0]
            .1
            .iter()
            .filter_map(|(listener, &first)| Some([first, *pair[1].1.get(listener)?]))
            .collect();
        shifts.extend((!both.is_empty()).then(|| (item, [pair[0].0, pair[1].0], Shift::of(&both))));
    }
    let line = noticeable_difference(
        &shifts.iter().map(|(.., shift)| [shift.chi_squared, shift.difference]).collect::<Vec<_>>(),
    );
    let noticeable = line.map(|line| line.at(SIGNIFICANT_CHI_SQUARED));
    let (margin, mut sounds) = (margin.or(noticeable.map(|points| points / 2.0)), Vec::new());
    for (item, own) in &trials {
        let values: Vec<Vec<f64>> =
            own.iter().map(|(_, ratings)| ratings.values().copied().collect()).collect();
        let largest = values.iter().map(|values| mean(values)).fold(0.0, f64::max);
        sounds.extend(own.iter().zip(&values).map(|((name, _), values)| {
            (
                item,
                name,
                mean(values),
                100.0 * mean(values) / largest,
                margin.map(|margin| listeners_needed(values, margin)),
            )
        }));
    }

    let rows = sounds.iter().map(|&(item, name, mean, rescaled, needed)| {
        [
            format!("{item}: {name}"),
            figure(mean, 2),
            figure(rescaled, 1),
            figure(needed.map(|n| n as f64), 0),
        ]
    });
    parts.extend([
        Part::Heading("Annoyance".into()),
        table(["Sound", "Mean", "With the largest at 100", "Listeners needed"], rows),
    ]);
    let rows = shifts.iter().map(|(item, [from, to], shift)| {
        [
            format!("{item}: {from} to {to}"),
            shift.up.to_string(),
            shift.down.to_string(),
            figure(shift.chi_squared, 3),
            p_value(shift.p),
            figure(shift.difference, 1),
        ]
    });
    parts.push(table(["Step", "Up", "Down", "χ²", "Exact p", "Difference"], rows));
    parts.push(Part::Text(format!(
        "A difference of {} points goes with a significant step (χ² of {SIGNIFICANT_CHI_SQUARED}). That describes this panel, and is no threshold of hearing. \
         Listeners needed is from when on the running mean stays within {} points; it depends on their order.",
        figure(noticeable, 1),
        figure(margin, 2)
    )));
    json!({
        "sounds": sounds.iter().map(|(item, name, mean, rescaled, needed)| json!({"item": item, "condition": name, "mean": mean, "rescaled": rescaled, "listeners_needed": needed})).collect::<Vec<_>>(),
        "steps": shifts.iter().map(|(item, [from, to], shift)| json!({
            "item": item, "from": from, "to": to, "up": shift.up, "down": shift.down, "chi_squared": shift.chi_squared, "p": shift.p, "difference": shift.difference,
        })).collect::<Vec<_>>(),
        "noticeable_difference": noticeable,
        "reason": noticeable.is_none().then_some("it needs three steps, whose differences grow with their χ²"),
        "margin": margin,
    })
}
