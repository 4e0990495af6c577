//! Which rows and columns of a table of ratings hold no ratings.

use pinna_files::{FileError, Table, folded, note, quoted_list};

use super::sheet::Sheet;

/// No listener has such a name.
const SUMMARIES: &[&str] = &[
    "mean",
    "means",
    "average",
    "avg",
    "median",
    "total",
    "sum",
    "overall",
    "std",
    "stdev",
    "stddev",
    "std dev",
    "standard error",
    "variance",
    "count",
    "minimum",
    "maximum",
    "95% ci",
    "95 % ci",
    "deviation",
    "ø",
    "durchschnitt",
    "gesamt",
    "mittelwert",
    "summe",
    "moyenne",
    "media",
    "promedio",
    "gemiddelde",
];
/// These may be a name or initials, so they count only below one of those.
const SHORT_SUMMARIES: &[&str] =
    &["sd", "se", "sem", "ci", "n", "min", "max", "iqr", "var", "q1", "q3"];
/// Headings that describe a listener or a session.
const DESCRIPTIONS: &[&str] = &[
    "age",
    "alter",
    "edad",
    "âge",
    "sex",
    "gender",
    "year",
    "years",
    "birth",
    "experience",
    "expertise",
    "id",
    "index",
    "date",
    "time",
    "timestamp",
    "duration",
    "session",
    "order",
    "group",
    "repetition",
];

/// Takes out the rows whose cell in the `listeners` column names a statistic.
pub(super) fn drop_summary_rows(table: &mut Table, listeners: usize) {
    let name = |cell: &str| folded(cell).replace(['.', ':'], "");
    let names: Vec<String> = table.texts(listeners).into_iter().map(name).collect();
    let is_statistic = |name: &str| {
        SUMMARIES.contains(&name) || name.split([' ', '_']).any(|word| SUMMARIES.contains(&word))
    };
    // `M` is a mean only above a deviation, and `All` only in the last row.
    let starts_summaries = |row: usize| match (names[row].as_str(), names.get(row + 1)) {
        ("m", Some(next)) => SHORT_SUMMARIES.contains(&next.as_str()),
        ("all", None) => true,
        (name, _) => is_statistic(name),
    };
    let first = (0..names.len()).position(starts_summaries).unwrap_or(names.len());
    let is_summary = |row: usize| {
        let name = names[row].as_str();
        row == first || (row > first && (is_statistic(name) || SHORT_SUMMARIES.contains(&name)))
    };
    if !names.iter().all(|name| is_statistic(name) || name == "all") {
        table.drop_rows(is_summary, "a summary");
    }
}

/// A condition may be called `mean`, so one of that name is only pointed out.
pub(super) fn note_summary_conditions(sheet: &Sheet, names: &[String]) {
    let mut names = names.iter().filter(|name| SUMMARIES.contains(&folded(name).as_str()));
    if let Some(name) = names.next() {
        let name = quoted_list([name]);
        note(
            sheet.path,
            format!("{name} is tested as a condition; remove its rows if it is a summary."),
        );
    }
}

/// In a table with a column for each condition: those columns. `known` are the others in use.
pub(super) fn condition_columns(sheet: &Sheet, known: &[usize]) -> Result<Vec<usize>, FileError> {
    let table = &sheet.table;
    let titles: Vec<&str> = table.titles().collect();
    let is_description = |title: &str| {
        DESCRIPTIONS.contains(&title)
            || title.starts_with("age_")
            || title.ends_with("_id")
            || title.starts_with("years_")
            || title.starts_with("unnamed")
    };
    let is_rated = |&place: &usize| {
        let is_empty = table.texts(place).iter().all(|cell| cell.is_empty());
        let holds_ratings = table.holds_numbers(place) || is_empty;
        !known.contains(&place)
            && !titles[place].is_empty()
            && !is_description(titles[place])
            && holds_ratings
    };
    let mut columns: Vec<usize> = (0..titles.len()).filter(is_rated).collect();
    // A condition may be called `mean`, so such a column goes only if it is the others' mean or sum.
    let is_named_summary =
        |place: &usize| SUMMARIES.contains(&titles[*place]) || titles[*place] == "sd";
    let (summaries, rated): (Vec<usize>, Vec<usize>) =
        columns.iter().partition(|place| is_named_summary(place));
    // The bound keeps a table of endless such columns from costing the square of its width.
    if summaries.len() <= SUMMARIES.len() && any_summarises(table, &summaries, &rated)? {
        columns = rated;
    }
    if columns.is_empty() {
        return Err(sheet
            .error("there is no column `rating`, and none for each condition; add them".into()));
    }
    let headings = quoted_list(columns.iter().map(|&place| table.heading(place)));
    note(sheet.path, format!("each of the columns {headings} is taken as a condition."));
    Ok(columns)
}

/// Whether one of `summaries` holds the mean or the sum of `rated` in every row, as far as it is rounded.
fn any_summarises(table: &Table, summaries: &[usize], rated: &[usize]) -> Result<bool, FileError> {
    if summaries.is_empty() || rated.len() < 2 {
        return Ok(false);
    }
    let mut sums = vec![(0.0, 0.0); table.texts(0).len()];
    for &place in rated {
        for ((sum, count), value) in sums.iter_mut().zip(table.numbers_with_gaps(place, &[])?) {
            *sum += value.unwrap_or(0.0);
            *count += f64::from(value.is_some());
        }
    }
    for &place in summaries {
        let matches = |(value, &(sum, count)): (Option<f64>, &(f64, f64))| {
            let rounding = |value: f64| if value.fract() == 0.0 { 0.5 } else { 0.051 };
            value.is_none_or(|value| {
                (value - sum / count).abs() <= rounding(value) || (value - sum).abs() <= 0.051
            })
        };
        if table.numbers_with_gaps(place, &[])?.into_iter().zip(&sums).all(matches) {
            return Ok(true);
        }
    }
    Ok(false)
}
