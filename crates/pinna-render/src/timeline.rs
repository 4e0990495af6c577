//! The times of keyframes.

use pinna_files::{Column, FileError, Table, parse_number};

/// Seconds since 1970 that fall between 2001 and 2286. No sound is that long.
const UNIX_TIMES_S: std::ops::Range<f64> = 1e9..1e10;
/// A table of steps holds the time since the row before, as opentrack's log does.
const STEP: Column = Column::new("dt", &["s"]);

/// The rising times of a table's keyframes.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline(Vec<f64>);

impl Timeline {
    pub(crate) fn times_s(&self) -> &[f64] {
        &self.0
    }

    /// The column that holds the times, in seconds.
    pub const COLUMN: Column<'static> =
        Column::new("time", &["seconds", "second", "secs", "sec", "s"])
            .or(&[
                "t",
                "seconds_elapsed",
                "elapsed_time",
                "elapsed",
                "seconds",
                "timestamp",
                "time_stamp",
                "zeit",
                "dt",
            ])
            .converting(&[
                ("ms", 1e-3),
                ("msec", 1e-3),
                ("milliseconds", 1e-3),
                ("us", 1e-6),
                ("μs", 1e-6),
                ("ns", 1e-9),
                ("min", 60.0),
            ]);

    /// Refuses times that are negative or do not rise. Times of day and Unix times count from the
    /// first row, with a [note](pinna_files::note).
    pub fn from_table(table: &Table) -> Result<Self, FileError> {
        Self::checked(table, seconds_in(table)?)
    }

    /// `times` has one for each row of `table`.
    pub(crate) fn checked(table: &Table, times: Vec<f64>) -> Result<Self, FileError> {
        if times[0] < 0.0 {
            return Err(table.error_at(0, "the time is negative; count seconds from 0"));
        }
        match (1..times.len()).find(|&row| times[row] <= times[row - 1]) {
            None => Ok(Self(times)),
            Some(row) => {
                let (before, after) = (times[row - 1], times[row]);
                let problem = format!("time {after} s follows {before} s; make the times rise");
                Err(table.error_at(row, &problem))
            }
        }
    }

    /// The last time, in seconds.
    pub fn end_s(&self) -> f64 {
        self.0[self.0.len() - 1]
    }

    /// A sentence, if these keyframes of `motion` miss a `sound` that lasts `duration_s`.
    pub fn mismatch(&self, motion: &str, sound: &str, duration_s: f64) -> Option<String> {
        let (start_s, end_s) = (self.0[0], self.end_s());
        if self.0.len() == 1 || end_s <= 1.01 * duration_s {
            return None;
        }
        Some(if start_s >= duration_s {
            format!(
                "{motion} starts at {start_s} s but {sound} lasts only {duration_s:.3} s, so it is not \
                 heard. Count seconds from the sound's start."
            )
        } else {
            format!(
                "{motion} lasts {end_s} s but {sound} only {duration_s:.3} s, so its end is not heard."
            )
        })
    }

    /// The keyframes before and after `time_s`, and the fraction of the way between them.
    /// Outside the timeline both are the nearer end.
    pub fn locate(&self, time_s: f64) -> (usize, usize, f64) {
        let passed = self.0.partition_point(|&key| key <= time_s);
        let (before, after) = (passed.saturating_sub(1), passed.min(self.0.len() - 1));
        let span = self.0[after] - self.0[before];
        (before, after, if span > 0.0 { (time_s - self.0[before]) / span } else { 0.0 })
    }
}

/// Each row's time in seconds.
pub(crate) fn seconds_in(table: &Table) -> Result<Vec<f64>, FileError> {
    let index = table.position(Timeline::COLUMN);
    let cells = index.map(|index| table.texts(index)).unwrap_or_default();
    let clock_times: Option<Vec<f64>> = cells.iter().map(|cell| clock_time_s(cell)).collect();
    let from_first = |times: &[f64], scale: f64, what: &str| {
        pinna_files::note(
            table.path(),
            format!("its times are {what}, and count from the first row."),
        );
        times.iter().map(|time| (time - times[0]) * scale).collect()
    };
    if let Some(times) = clock_times.filter(|times| !times.is_empty()) {
        // A time code starts near zero, and a time of day does not.
        return Ok(if times[0] < 3600.0 { times } else { from_first(&times, 1.0, "times of day") });
    }
    let times = table.numbers(Timeline::COLUMN)?;
    if index == table.position(STEP) {
        pinna_files::note(table.path(), "`dt` is taken as the time since the row before.");
        let mut sum = -times[0];
        let add = |step: &f64| {
            sum += step;
            sum
        };
        return Ok(times.iter().map(add).collect());
    }
    let scales =
        [(1.0, "seconds"), (1e-3, "milliseconds"), (1e-6, "microseconds"), (1e-9, "nanoseconds")];
    Ok(match scales.into_iter().find(|(scale, _)| UNIX_TIMES_S.contains(&(times[0] * scale))) {
        Some((scale, unit)) => from_first(&times, scale, &format!("Unix time stamps in {unit}")),
        None => times,
    })
}

/// The seconds in `1:02.5` or `10:31:02.5`. A date before it and a time zone after it are dropped.
fn clock_time_s(cell: &str) -> Option<f64> {
    let clock =
        cell.split(['T', ' ']).find(|part| part.contains(':'))?.split(['Z', '+', '-']).next()?;
    let fields: Vec<f64> =
        clock.split(':').map(|field| parse_number(field, &[])).collect::<Option<_>>()?;
    (2..=3)
        .contains(&fields.len())
        .then(|| fields.iter().fold(0.0, |sum, field| 60.0 * sum + field))
}
