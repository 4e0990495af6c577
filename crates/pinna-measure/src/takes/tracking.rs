//! Following a recording's response with an adaptive filter.

use pinna_dsp::{Ears, precise};
use pinna_files::FileError;
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet, Measurement};
use pinna_progress::Progress;
use rayon::prelude::*;

use crate::{Excitation, MeasureError, Nlms, Take, TakeError};

/// A source that starts ahead and goes once round the head, at a steady speed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Turn {
    /// The time that the turn takes. It is negative for a clockwise one.
    pub duration_s: f64,
    /// How many evenly spaced azimuths are kept. The default is 72.
    pub directions: usize,
    /// The source's elevation. The default is 0°.
    pub elevation: Degrees,
    /// The source's distance. The default is 1.5 m.
    pub distance_m: f64,
}

impl Turn {
    /// A turn of this duration, with the defaults that the fields give.
    pub fn new(duration_s: f64) -> Self {
        Self { duration_s, directions: 72, elevation: Degrees(0.0), distance_m: 1.5 }
    }
}

/// Runs an [`Nlms`] filter over each channel of a recording that is aligned with its excitation.
#[derive(Clone, Debug)]
pub struct Tracker<'a> {
    /// The excitation, for as long as it sounds and is recorded. In the silence after it, the filter
    /// would only learn noise.
    played: &'a [f64],
    recording: &'a Take,
    /// The filter as each channel starts with it.
    initial: Nlms,
}

impl<'a> Tracker<'a> {
    /// Each channel starts from a copy of `filter`. A clipped recording causes a warning.
    pub fn new(
        excitation: &'a Excitation,
        recording: &'a Take,
        filter: Nlms,
        progress: &dyn Progress,
    ) -> Result<Self, TakeError> {
        excitation.take.check_rate_of(recording)?;
        let Some(last) = excitation.samples().iter().rposition(|&x| x != 0.0) else {
            return Err(excitation.take.blame(MeasureError::Silent("excitation")));
        };
        if recording.is_silent() {
            return Err(recording.blame(MeasureError::Silent("recording")));
        }
        recording.warn_if_clipped(progress);
        let length = (last + 1).min(recording.channels[0].len());
        Ok(Self { played: &excitation.samples()[..length], recording, initial: filter })
    }

    /// The estimate at the excitation's end, as `[channel][tap]`.
    pub fn final_responses(&self) -> Result<Vec<Vec<f64>>, TakeError> {
        let moments = [self.played.len()];
        self.check_moments(&moments)?;
        let channels = self.recording.channels.par_iter();
        Ok(channels.flat_map(|recorded| self.estimates(recorded, &moments)).collect())
    }

    /// Refuses a recording that cannot give the set of this `turn`, without the work of making it.
    pub fn check_turn(&self, turn: &Turn) -> Result<(), TakeError> {
        self.check_moments(&self.moments_of(turn))?;
        Ok(self.recording.check_two_ears()?)
    }

    /// The two ears' estimates as the source passes each kept azimuth. The last one is ahead.
    pub fn set_of_turn(&self, turn: &Turn) -> Result<HrirSet, TakeError> {
        self.check_turn(turn)?;
        let moments = self.moments_of(turn);
        let (left, right) = rayon::join(
            || self.estimates(&self.recording.channels[0], &moments),
            || self.estimates(&self.recording.channels[1], &moments),
        );
        let full_turn_deg = 360f64.copysign(turn.duration_s);
        let mut measurements = Vec::new();
        for (index, (left, right)) in left.iter().zip(&right).enumerate() {
            let azimuth = Degrees(full_turn_deg * (index + 1) as f64 / turn.directions as f64);
            let direction = Direction::from_azimuth_elevation(azimuth, turn.elevation)
                .map_err(|error| MeasureError::Invalid(error.to_string()))?;
            let taps = Ears::new(precise::narrowed(left), precise::narrowed(right));
            let response = Hrir::new(taps, self.recording.rate);
            measurements.push(Measurement::new(direction, turn.distance_m, response));
        }
        Ok(HrirSet::new(measurements)?)
    }

    /// The sample at which the source passes each kept azimuth.
    fn moments_of(&self, turn: &Turn) -> Vec<usize> {
        let time_s = |index: usize| turn.duration_s.abs() * index as f64 / turn.directions as f64;
        (1..=turn.directions).map(|index| self.recording.rate.samples(time_s(index))).collect()
    }

    fn check_moments(&self, moments: &[usize]) -> Result<(), FileError> {
        let taps = self.initial.response().len();
        let starts_too_soon = moments.first().is_some_and(|&first| first < taps);
        // Rounding may put the last moment one sample past the end.
        let ends_too_late = moments.last().is_some_and(|&last| last > self.played.len() + 1);
        if starts_too_soon || ends_too_late {
            let problem = format!(
                "it overlaps the excitation for {:.3} s, which must cover the whole turn, and the \
                 taps once for each direction; record for longer, or ask for less",
                self.recording.rate.seconds(self.played.len())
            );
            return Err(FileError::unsupported(&self.recording.path, problem));
        }
        Ok(())
    }

    /// One channel's estimate at each of the rising `moments`, as `[moment][tap]`.
    fn estimates(&self, recorded: &[f64], moments: &[usize]) -> Vec<Vec<f64>> {
        let mut filter = self.initial.clone();
        let mut start = 0;
        let mut estimates = Vec::new();
        for &moment in moments {
            let end = moment.min(self.played.len());
            for (&played, &recorded) in self.played[start..end].iter().zip(&recorded[start..end]) {
                filter.adapt(played, recorded);
            }
            estimates.push(filter.response().to_vec());
            start = end;
        }
        estimates
    }
}
