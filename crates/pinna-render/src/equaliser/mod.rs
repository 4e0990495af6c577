//! Parametric equalisers.

mod apo_filter;
mod apo_reader;
mod apo_writer;
mod channels;
mod design;
mod effect;
mod response;
mod rew_table;
mod yule_walker;

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use pinna_dsp::{Filter, FilterKind, SampleRate};

use channels::{CHANNELS_OF_7_1, ChannelName, SPEAKERS};
use effect::{Delay, Effect};

pub use apo_reader::{ApoOptions, ShelfFrequency};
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
    /// These, counted from 0 in the order of a 7.1 WAV file, or after [`Equaliser::for_sound`]
    /// in that sound's.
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
    /// `None` for a gain alone, and for a stage of a file that is no parametric filter.
    pub filter: Option<Filter>,
    effect: Option<Effect>,
    /// The filter's width, if a file gave that in place of a Q.
    octaves: Option<f64>,
    /// What a file called the channels.
    names: Vec<ChannelName>,
    /// In the file that it came from, as in `line 3`.
    place: Option<String>,
}

impl Stage {
    /// A filter.
    pub fn filter(channels: ChannelSet, filter: Filter) -> Self {
        Self { filter: Some(filter), ..Self::preamp(channels, 0.0) }
    }

    /// A gain.
    pub fn preamp(channels: ChannelSet, preamp_db: f64) -> Self {
        let names = Vec::new();
        Self { channels, preamp_db, filter: None, effect: None, octaves: None, names, place: None }
    }

    fn effect(effect: Effect) -> Self {
        Self { effect: Some(effect), ..Self::preamp(ChannelSet::All, 0.0) }
    }

    /// The place of `channel` among those that it acts on.
    fn turn_of(&self, channel: usize) -> Option<usize> {
        match &self.channels {
            ChannelSet::Only(chosen) => chosen.iter().position(|&other| other == channel),
            ChannelSet::All => Some(channel),
        }
    }

    fn acts_on(&self, channel: usize) -> bool {
        self.turn_of(channel).is_some()
    }

    /// Its width from a file, unless a program has changed the filter's Q since.
    fn octaves(&self) -> Option<f64> {
        self.octaves.filter(|&octaves| {
            self.filter.is_some_and(|one| one.q == Filter::q_of_octaves(octaves))
        })
    }

    /// A width in octaves must allow for the bilinear transform, which squeezes the treble.
    fn filter_at(&self, rate: SampleRate) -> Option<Filter> {
        let mut filter = self.filter?;
        if let Some(octaves) = self.octaves() {
            let angle = TAU * filter.hz / f64::from(rate);
            filter.q = Filter::q_of_octaves(octaves * angle / angle.sin()).max(1e-6);
        }
        Some(filter)
    }

    /// Without a rate, any frequency that some rate could carry passes.
    fn check(&self, rate: Option<SampleRate>) -> Result<(), InvalidFilter> {
        let check = || {
            check_gain(self.preamp_db)?;
            self.filter.iter().try_for_each(|filter| check_filter(filter, rate))?;
            self.effect.iter().try_for_each(|effect| effect.check(rate))
        };
        check().map_err(|problem| self.invalid(problem))
    }

    fn invalid(&self, problem: String) -> InvalidFilter {
        InvalidFilter(
            self.place.as_ref().map_or(problem.clone(), |place| format!("{place}: {problem}")),
        )
    }
}

fn check_gain(gain_db: f64) -> Result<(), String> {
    if GAIN_RANGE_DB.contains(&gain_db) {
        return Ok(());
    }
    Err(format!("a gain of {gain_db} dB is out of range; keep it within ±60 dB"))
}

fn check_filter(
    &Filter { hz, gain_db, q, .. }: &Filter,
    rate: Option<SampleRate>,
) -> Result<(), String> {
    check_gain(gain_db)?;
    if !Q_RANGE.contains(&q) {
        return Err(format!("a Q of {q} gives no stable filter; keep it from 0.01 to 1000"));
    }
    let nyquist = f64::from(rate.map_or(*SampleRate::RANGE_HZ.end(), SampleRate::hz)) / 2.0;
    if (LOWEST_HZ..nyquist).contains(&hz) {
        return Ok(());
    }
    let bound = rate.map_or("half the sample rate".into(), |rate| {
        format!("{nyquist} Hz, half of the sound's {rate}")
    });
    Err(format!(
        "a frequency of {hz} Hz is out of range; it must be at least 1 Hz and under {bound}"
    ))
}

/// Any number of filters, for any channels.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Equaliser {
    /// In order.
    pub stages: Vec<Stage>,
    files: Vec<PathBuf>,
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
        Self { stages, files: Vec::new() }
    }

    /// The files that its own file includes or convolves with.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Whether two channels go through the same.
    pub fn treats_alike(&self, first: usize, second: usize) -> bool {
        let effects = |channel: usize| {
            let of_stage = move |stage: &'_ Stage| {
                let turn = stage.turn_of(channel)?;
                Some(match stage.effect.clone()? {
                    Effect::Convolution { taps, file, rate } => {
                        (turn % taps.len(), Effect::Convolution { taps, file, rate })
                    }
                    other => (0, other),
                })
            };
            self.stages.iter().filter_map(of_stage)
        };
        self.channel(first) == self.channel(second) && effects(first).eq(effects(second))
    }

    /// One channel's gain in dB, and its parametric filters. A file's graphic equalisers, delays and
    /// responses are not among them; [`realise`](Self::realise) has everything.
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
        (count..CHANNELS_OF_7_1)
            .filter(|&channel| is_named(channel))
            .map(|channel| SPEAKERS[channel].0)
            .collect()
    }
}
