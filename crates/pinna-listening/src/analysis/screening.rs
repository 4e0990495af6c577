//! Which listeners to doubt.

use std::collections::BTreeSet;

use pinna_files::FileError;
use serde_json::{Value, json};

use super::AnalysisOptions;
use super::ratings::{Rating, grouped, means, values};
use super::report::{Part, Report, figure};
use super::sheet::{Factor, Sheet};
use crate::statistics::{mean, pearson};

/// ITU-R BS.1534-3: a listener may miss on up to 15 % of the items, at a line of 90 points.
const MISSES_ALLOWED: f64 = 0.15;
const LINE: f64 = 0.9;
/// An anchor that over a quarter of the panel rates highly was too mild on that item.
const MILD_ANCHOR: f64 = 0.25;

/// A listener's name, their measures, and why they are flagged.
type Row = (String, Vec<Option<f64>>, Option<&'static str>);

pub(super) struct Screening {
    /// Each one's JSON key and heading.
    measures: &'static [(&'static str, &'static str)],
    rows: Vec<Row>,
    flagged: BTreeSet<usize>,
    excludes: bool,
}

impl Screening {
    pub fn new(
        measures: &'static [(&'static str, &'static str)],
        options: &AnalysisOptions,
    ) -> Self {
        Self {
            measures,
            rows: Vec::new(),
            flagged: BTreeSet::new(),
            excludes: options.excludes_flagged,
        }
    }

    pub fn add(
        &mut self,
        sheet: &Sheet,
        listener: usize,
        measures: Vec<Option<f64>>,
        flag: Option<&'static str>,
    ) {
        self.flagged.extend(flag.map(|_| listener));
        self.rows.push((sheet.listeners.names[listener].clone(), measures, flag));
    }

    pub fn keeps(&self, listener: usize) -> bool {
        !(self.excludes && self.flagged.contains(&listener))
    }

    pub fn finish(self, report: &mut Report) -> Value {
        let flags = self.rows.iter().filter_map(|(name, _, flag)| {
            Some(Part::Text(format!("Listener {name} {}.", (*flag)?)))
        });
        let verdict = match (self.flagged.len(), self.excludes) {
            (0, _) => "No listener is flagged.".into(),
            (count, true) => {
                format!("{count} flagged listener(s) are left out of the figures above.")
            }
            (count, false) => format!(
                "{count} flagged listener(s) still count above; --exclude-flagged leaves them out."
            ),
        };
        let headings = ["Listener"]
            .into_iter()
            .chain(self.measures.iter().map(|measure| measure.1))
            .map(String::from)
            .collect();
        let rows = self.rows.iter().map(|(name, measures, _)| {
            [name.clone()]
                .into_iter()
                .chain(measures.iter().map(|&value| figure(value, 2)))
                .collect()
        });
        let detail = Part::Detail(
            "Each listener".into(),
            vec![Part::Table([headings].into_iter().chain(rows).collect())],
        );
        report
            .sections
            .push(("Screening".into(), flags.chain([Part::Text(verdict), detail]).collect()));
        let entry = |(name, measures, flag): &Row| {
            let mut entry = json!({"listener": name, "flagged": flag.is_some(), "reason": flag, "excluded": flag.is_some() && self.excludes});
            self.measures
                .iter()
                .zip(measures)
                .for_each(|(measure, value)| entry[measure.0] = json!(value));
            entry
        };
        self.rows.iter().map(entry).collect()
    }
}

pub(super) fn of_ratings(
    ratings: &[Rating],
    sheet: &Sheet,
    conditions: &Factor,
    options: &AnalysisOptions,
) -> Result<Screening, FileError> {
    const MEASURES: &[(&str, &str)] = &[
        ("correlation", "r with the others"),
        ("repeat_difference", "Mean difference of repeats"),
        ("reference_missed", "Share of references missed"),
        ("anchor_missed", "Share of anchors missed"),
    ];
    let named = |name: &String| {
        conditions.find(name).ok_or_else(|| {
            sheet.error(format!(
                "it has no condition `{name}`; choose the reference from {}",
                conditions.names.join(", ")
            ))
        })
    };
    let (reference, anchor) = (
        options.reference.as_ref().map(named).transpose()?,
        options.mid_anchor.as_ref().and_then(|name| conditions.find(name)),
    );
    let [low, high] = options.scale.unwrap_or([0.0, 100.0]);
    let (line, cell) = (low + LINE * (high - low), |rating: &Rating| {
        (rating.attribute, rating.item, rating.condition)
    });
    let share = |misses: Vec<bool>| {
        (!misses.is_empty())
            .then(|| misses.iter().filter(|&&miss| miss).count() as f64 / misses.len() as f64)
    };
    let panel = grouped(ratings, cell).into_iter().map(|(cell, group)| {
        let is_mild =
            share(group.iter().map(|rating| rating.value > line).collect()) > Some(MILD_ANCHOR);
        (cell, (values(&group).iter().sum::<f64>(), group.len(), is_mild))
    });
    let (panel, mut screening) =
        (panel.collect::<std::collections::BTreeMap<_, _>>(), Screening::new(MEASURES, options));
    for (listener, own) in grouped(ratings, |rating| rating.listener) {
        let (cells, own_means) = (grouped(&own, cell), means(&own, cell));
        let against_others = cells.iter().filter(|(cell, group)| panel[cell].1 > group.len()).map(
            |(cell, group)| {
                [
                    own_means[cell],
                    (panel[cell].0 - own_means[cell] * group.len() as f64)
                        / (panel[cell].1 - group.len()) as f64,
                ]
            },
        );
        let correlation = pearson(&against_others.collect::<Vec<_>>());
        let repeats: Vec<_> = cells
            .values()
            .flat_map(|group| group.windows(2).map(|pair| (pair[0].value - pair[1].value).abs()))
            .collect();
        let of = |condition: Option<usize>| {
            own_means.iter().filter(move |(cell, _)| Some(cell.2) == condition)
        };
        let references = share(of(reference).map(|(_, &value)| value < line).collect());
        let anchors = share(
            of(anchor).filter(|(cell, _)| !panel[cell].2).map(|(_, &value)| value > line).collect(),
        );
        let flags = [
            (
                references > Some(MISSES_ALLOWED),
                "rated the hidden reference under 90 on over 15 % of the items",
            ),
            (
                anchors > Some(MISSES_ALLOWED),
                "rated the mid anchor over 90 on over 15 % of the items",
            ),
            (
                own.len() > 3 && own.iter().all(|rating| rating.value == own[0].value),
                "gave everything the same rating",
            ),
            (
                correlation.is_some_and(|found| found.statistic < 0.0 && found.p < 0.05),
                "rated against the rest of the panel, as if the scale were reversed",
            ),
        ];
        let measures = vec![
            correlation.map(|found| found.statistic),
            (!repeats.is_empty()).then(|| mean(&repeats)),
            references,
            anchors,
        ];
        screening.add(
            sheet,
            listener,
            measures,
            flags.into_iter().find(|flag| flag.0).map(|flag| flag.1),
        );
    }
    Ok(screening)
}
