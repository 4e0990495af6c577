//! Locating and following the source in a file of any rate and length.

use std::fmt::Write;
use std::ops::RangeInclusive;
use std::path::Path;

use pinna_dsp::AudioReader;
use pinna_files::FileError;
use pinna_hrtf::{Degrees, Direction};
use rayon::prelude::*;

use crate::location::{Heard, hear};
use crate::smoothing::Smoother;
use crate::windows::Windows;
use crate::{Estimate, Location, Locator, NoDirection, SphereGrid};

const WINDOW_S: f64 = 1.0;
/// A radius above this is warned of.
const WIDE_RADIUS: Degrees = Degrees(45.0);
/// The source is not still if its windows' sideways positions deviate by more than this share of
/// the way from the median plane to an ear.
const STILL_DEVIATION: f64 = 0.15;
/// Below this rate, a recording lacks most of what tells front from back and up from down.
const FULL_RATE_HZ: u32 = 22_050;

/// What a recording holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Located {
    /// Its source over its whole length.
    pub location: Result<Location, NoDirection>,
    /// What limits that answer, as sentences.
    pub warnings: Vec<String>,
}

/// A source's way through a recording.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Track {
    /// One for each window that has a direction.
    pub points: Vec<TrackPoint>,
    /// How many windows the recording has.
    pub windows: usize,
}

/// Where the source is in one window.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrackPoint {
    /// The window's middle.
    pub time_s: f64,
    /// As in a [`Location`].
    pub direction: Direction,
    /// As in a [`Location`].
    pub radius: Degrees,
}

impl Track {
    /// The window lengths that [`follow`] takes, in seconds.
    pub const EVERY_S: RangeInclusive<f64> = 0.05..=10.0;

    /// A table that [`pinna_render::Trajectory::read`] takes.
    pub fn csv(&self) -> String {
        let mut text = String::from("time,azimuth,elevation,radius_deg\n");
        for TrackPoint { time_s, direction, radius } in &self.points {
            let [azimuth, elevation] = [direction.azimuth().0, direction.elevation().0];
            _ = writeln!(text, "{time_s:.4},{azimuth:.1},{elevation:.1},{:.1}", radius.0);
        }
        text
    }
}

/// Locates the one still source of the recording at `path`, from each of its seconds.
pub fn locate(locator: &dyn Locator, path: &Path) -> Result<Located, FileError> {
    let (mut located, is_still) = scan(locator, path, WINDOW_S, |_| {})?;
    if !is_still {
        let warning =
            "The direction changes along the recording: its source moves, or it has several.";
        located.warnings.push(warning.into());
    } else if let Ok(Location { radius, .. }) = located.location
        && radius > WIDE_RADIUS
    {
        located.warnings.push(format!(
            "The direction is unsure, with a radius of {:.0}°. A sound with little treble, noise or \
             reverberation leaves front and back or the elevation open.",
            radius.0
        ));
    }
    Ok(located)
}

/// Locates the source in windows of `every_s`, which is held to [`Track::EVERY_S`], and over the whole.
pub fn follow(
    locator: &dyn Locator,
    path: &Path,
    every_s: f64,
) -> Result<(Located, Track), FileError> {
    let every_s = every_s.max(*Track::EVERY_S.start()).min(*Track::EVERY_S.end());
    let mut smoother = Smoother::new(every_s);
    let mut track = Track::default();
    let mut settle = |smoother: &mut Smoother, is_end: bool| {
        let settled = smoother.take_settled(is_end).into_par_iter();
        track.points.par_extend(settled.map(|(time_s, belief)| {
            let direction = belief.direction();
            TrackPoint { time_s, direction, radius: belief.radius(direction) }
        }));
    };
    let mut windows = 0;
    let (mut located, _) = scan(locator, path, every_s, |batch| {
        windows += batch.len();
        for (time_s, heard) in batch {
            smoother.push(time_s, heard.ok().map(|heard| heard.estimate.belief));
        }
        settle(&mut smoother, false);
    })?;
    settle(&mut smoother, true);
    track.windows = windows;
    let missing = windows - track.points.len();
    if missing > 0 && located.location.is_ok() {
        located.warnings.push(format!(
            "No direction was found in {missing} of the {windows} windows, which are left out."
        ));
    }
    Ok((located, track))
}

type Batch = Vec<(f64, Result<Heard, NoDirection>)>;

/// Gives each batch of windows to `visit`, and pools them. It also tells whether the source is still.
fn scan(
    locator: &dyn Locator,
    path: &Path,
    window_s: f64,
    mut visit: impl FnMut(Batch),
) -> Result<(Located, bool), FileError> {
    let reader = AudioReader::open(path)?;
    if reader.channels() != 2 {
        let location = Err(NoDirection::Channels(reader.channels()));
        return Ok((Located { location, warnings: Vec::new() }, true));
    }
    let rate = reader.rate();
    let mut windows = Windows::new(reader, window_s)?;
    let mut pool = Pool::new();
    loop {
        let (times_s, clips): (Vec<_>, Vec<_>) =
            windows.next_batch()?.into_iter().map(|window| (window.middle_s, window.clip)).unzip();
        if clips.is_empty() {
            break;
        }
        let heard = hear(locator, &clips);
        heard.iter().for_each(|heard| pool.add(heard));
        visit(times_s.into_iter().zip(heard).collect());
    }
    let is_still = pool.is_still();
    let location = pool.estimate.map(Location::of);
    let mut warnings = Vec::new();
    if location.is_ok() && rate.hz() < FULL_RATE_HZ {
        warnings.push(format!(
            "At {rate} the recording lacks most of the treble that tells front from back and up \
             from down."
        ));
    }
    Ok((Located { location, warnings }, is_still))
}

/// The weighted mean of a recording's windows.
struct Pool {
    estimate: Result<Estimate, NoDirection>,
    weight: f64,
    /// The weighted sums of the windows' expected leftward coordinate, and of its square.
    leftward: [f64; 2],
}

impl Pool {
    fn new() -> Self {
        Self { estimate: Err(NoDirection::Silent), weight: 0.0, leftward: [0.0; 2] }
    }

    fn add(&mut self, heard: &Result<Heard, NoDirection>) {
        let Heard { estimate, weight } = match heard {
            Ok(heard) => heard,
            // Any other reason says more than that a pause is silent.
            Err(reason) => {
                if self.estimate == Err(NoDirection::Silent) {
                    self.estimate = Err(*reason);
                }
                return;
            }
        };
        self.weight += weight;
        self.estimate = Ok(match &self.estimate {
            Ok(pooled) => pooled.towards(estimate, (weight / self.weight) as f32),
            Err(_) => estimate.clone(),
        });
        let points = SphereGrid::get().vectors().iter().zip(estimate.belief.probabilities());
        let leftward: f64 = points.map(|(vector, p)| f64::from(vector[1] * p)).sum();
        self.leftward[0] += weight * leftward;
        self.leftward[1] += weight * leftward * leftward;
    }

    fn is_still(&self) -> bool {
        let [mean, mean_square] = self.leftward.map(|sum| sum / self.weight);
        self.weight == 0.0 || mean_square - mean * mean <= STILL_DEVIATION.powi(2)
    }
}
