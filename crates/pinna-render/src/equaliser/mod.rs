//! Parametric equalisers.

mod apo_reader;
mod apo_writer;
mod design;
mod response;
mod yule_walker;

use std::ops::RangeInclusive;

use pinna_dsp::{Filter, FilterKind, SampleRate};

pub use design::{Design, Realisation, Shape};
pub use response::DesignResponse;

const GAIN_RANGE_DB: RangeInclusive<f64> = -60.0..=60.0;
const Q_RANGE: RangeInclusive<f64> = 0.01..=1000.0;
const LOWEST_HZ: f64 = 1.0;

/// A filter that cannot be built. The text names it, and its line if it has one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidFilter(String);

/// The channels that a stage acts on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelSet {
    /// Every one.
    #[default]
    All,
    /// These, counted from 0 in the order of a 7.1 WAV file.
    Only(Vec<usize>),
}

/// A gain or a filter, and where it applies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// Where.
    pub channels: ChannelSet,
    /// For all frequencies.
    pub preamp_db: f64,
    /// `None` for a gain alone.
    pub filter: Option<Filter>,
    /// In the file that it came from.
    line: Option<usize>,
}

impl Stage {
    /// A filter.
    pub fn filter(channels: ChannelSet, filter: Filter) -> Self {
        Self { channels, preamp_db: 0.0, filter: Some(filter), line: None }
    }

    /// A gain.
    pub fn preamp(channels: ChannelSet, preamp_db: f64) -> Self {
        Self { channels, preamp_db, filter: None, line: None }
    }

    fn acts_on(&self, channel: usize) -> bool {
        matches!(&self.channels, ChannelSet::Only(chosen) if chosen.contains(&channel))
            || self.channels == ChannelSet::All
    }

    /// Without a rate, any frequency that some rate could carry passes.
    fn check(&self, rate: Option<SampleRate>) -> Result<(), InvalidFilter> {
        let nyquist = f64::from(rate.map_or(*SampleRate::RANGE_HZ.end(), SampleRate::hz)) / 2.0;
        let gain_db = self.filter.map_or(self.preamp_db, |filter| filter.gain_db);
        let problem = match self.filter {
            _ if !GAIN_RANGE_DB.contains(&gain_db) || !GAIN_RANGE_DB.contains(&self.preamp_db) => {
                format!("a gain of {gain_db} dB is out of range; keep it within ±60 dB")
            }
            Some(Filter { q, .. }) if !Q_RANGE.contains(&q) => {
                format!("a Q of {q} gives no stable filter; keep it from 0.01 to 1000")
            }
            Some(Filter { hz, .. }) if !(LOWEST_HZ..nyquist).contains(&hz) => {
                let bound = rate.map_or("half the sample rate".into(), |rate| {
                    format!("{nyquist} Hz, half of the sound's {rate}")
                });
                format!(
                    "a frequency of {hz} Hz is out of range; it must be at least 1 Hz and under {bound}"
                )
            }
            _ => return Ok(()),
        };
        Err(InvalidFilter(
            self.line.map_or(problem.clone(), |line| format!("line {line}: {problem}")),
        ))
    }
}

/// Any number of filters, for any channels.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Equaliser {
    /// In order.
    pub stages: Vec<Stage>,
}

impl Equaliser {
    /// The seven-band equaliser at rest: a low shelf, five peaks and a high shelf.
    pub fn seven_bands() -> [Filter; 7] {
        let peak = |hz| Filter::new(FilterKind::Peak, hz, 0.0, 2.0);
        let shelf = |kind, hz| Filter::new(kind, hz, 0.0, Filter::FLATTEST_Q);
        [
            shelf(FilterKind::LowShelf, 50.0),
            peak(250.0),
            peak(1000.0),
            peak(5000.0),
            peak(8000.0),
            peak(12_000.0),
            shelf(FilterKind::HighShelf, 16_000.0),
        ]
    }

    /// Gives each channel its own gain in dB and its own filters, as [`channel`](Self::channel)
    /// returns them. A single entry applies to all channels.
    pub fn from_channels(channels: &[(f64, Vec<Filter>)]) -> Self {
        let mut stages = Vec::new();
        for (index, (preamp_db, filters)) in channels.iter().enumerate() {
            let chosen =
                if channels.len() == 1 { ChannelSet::All } else { ChannelSet::Only(vec![index]) };
            stages.push(Stage::preamp(chosen.clone(), *preamp_db));
            stages.extend(filters.iter().map(|&filter| Stage::filter(chosen.clone(), filter)));
        }
        Self { stages }
    }

    /// One channel's gain in dB, and its filters.
    pub fn channel(&self, index: usize) -> (f64, Vec<Filter>) {
        let stages = || self.stages.iter().filter(|stage| stage.acts_on(index));
        (
            stages().map(|stage| stage.preamp_db).sum(),
            stages().filter_map(|stage| stage.filter).collect(),
        )
    }

    /// Refuses a filter that would be unstable or out of range at `rate`.
    pub fn check(&self, rate: SampleRate) -> Result<(), InvalidFilter> {
        self.stages.iter().try_for_each(|stage| stage.check(Some(rate)))
    }

    /// The channels that some stage names, and that a sound with `count` channels lacks.
    pub fn missing_channels(&self, count: usize) -> Vec<&'static str> {
        let is_named = |channel: usize| {
            self.stages
                .iter()
                .any(|stage| stage.channels != ChannelSet::All && stage.acts_on(channel))
        };
        (count..apo_reader::CHANNEL_NAMES.len())
            .filter(|&channel| is_named(channel))
            .map(|channel| apo_reader::CHANNEL_NAMES[channel])
            .collect()
    }
}
