use pinna_files::{Column, FileError, Table};

/// The rising times of a table's keyframes.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline(Vec<f64>);

impl Timeline {
    /// The column that holds the times, in seconds.
    pub const COLUMN: Column<'static> =
        Column::new("time", &["seconds", "second", "secs", "sec", "s"]);

    /// Refuses times that are negative or do not rise.
    pub fn from_table(table: &Table) -> Result<Self, FileError> {
        let times = table.numbers(Self::COLUMN)?;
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

    /// The keyframes before and after `time_s`, and the fraction of the way between them.
    /// Outside the timeline both are the nearer end.
    pub fn locate(&self, time_s: f64) -> (usize, usize, f64) {
        let passed = self.0.partition_point(|&key| key <= time_s);
        let (before, after) = (passed.saturating_sub(1), passed.min(self.0.len() - 1));
        let span = self.0[after] - self.0[before];
        (before, after, if span > 0.0 { (time_s - self.0[before]) / span } else { 0.0 })
    }
}
