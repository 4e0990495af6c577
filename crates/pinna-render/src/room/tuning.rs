//! Choosing the absorption that gives an asked reverberation time.
//!
//! Eyring's formula holds in a diffuse field, which a shoebox's early reflections are not. So the
//! response is measured, and each octave is corrected until it gives what was asked.

use pinna_dsp::{Band, precise};
use pinna_hrtf::Orientation;
use pinna_room::{Analyser, Layout, Parameter};

use super::octaves::{MIDDLE, OCTAVES_HZ};
use super::{Room, RoomSimulator};

const MAX_ROUNDS: usize = 16;
const MAX_SOURCES: usize = 4;
/// Errors are logarithms of a ratio. The octaves under 500 Hz are noisier, and may miss by twice this.
const TOLERANCE: f64 = 0.015;
/// No time moves farther from the asked one, which is about a factor of 5.
const MAX_CORRECTION: f64 = 1.6;
/// T30 says little about a room that is more than 25 dB under the direct sound.
const LEAST_REVERBERANT_RATIO: f64 = 0.003;

/// The search in one octave.
#[derive(Clone, Copy)]
struct Search {
    correction: f64,
    last_error: f64,
    step_share: f64,
    /// The least size of an error so far, and the correction that gave it.
    best: [f64; 2],
}

impl RoomSimulator {
    /// `room` with the absorption that gives its asked times as T30, on average over the channels and
    /// up to four of the sources. A room that was given by its absorption stays as it is.
    pub fn tuned(&self, room: &Room, sources_m: &[[f64; 3]]) -> Room {
        let is_in_the_field = |source_m: &&[f64; 3]| {
            room.reverberant_ratio(room.distance_m(**source_m))[MIDDLE] > LEAST_REVERBERANT_RATIO
        };
        let sources_m: Vec<_> = sources_m.iter().filter(is_in_the_field).copied().collect();
        if room.asked_s().is_empty() || sources_m.is_empty() {
            return room.clone();
        }
        let spacing = sources_m.len().div_ceil(MAX_SOURCES);
        let sources_m: Vec<_> = sources_m.into_iter().step_by(spacing).collect();
        let simulator = self.for_measuring();
        let start = Search {
            correction: 0.0,
            last_error: 0.0,
            step_share: 1.0,
            best: [f64::INFINITY, 0.0],
        };
        let mut searches = vec![start; room.asked_s().len()];
        let mut best = (f64::INFINITY, room.clone());
        for round in 1..=MAX_ROUNDS {
            // The octaves hardly affect each other, so the last try joins each one's best.
            if round == MAX_ROUNDS {
                searches.iter_mut().for_each(|search| search.correction = search.best[1]);
            }
            let corrected = room.asked_s().iter().zip(&searches);
            let times_s: Vec<_> =
                corrected.map(|(time_s, at)| time_s * at.correction.exp()).collect();
            let tried = room.decaying_in(&times_s);
            let errors = simulator.errors(&tried, &sources_m);
            let misses: Vec<f64> = errors.iter().enumerate().map(miss).collect();
            let cost = misses.iter().map(|miss| miss * miss).sum();
            if cost < best.0 {
                best = (cost, tried);
            }
            if misses.iter().all(|&miss| miss < TOLERANCE) {
                break;
            }
            searches.iter_mut().zip(errors).for_each(|(search, error)| search.step(error));
        }
        best.1
    }

    /// For each asked octave, the logarithm of the measured time over the asked one, or 0 if there is none.
    fn errors(&self, room: &Room, sources_m: &[[f64; 3]]) -> Vec<f64> {
        let mut analyser = Analyser::default();
        analyser.bands = Band::series(1, [OCTAVES_HZ[0], OCTAVES_HZ[room.asked_s().len() - 1]]);
        let mut results = Vec::new();
        for &source_m in sources_m {
            let response = self.response(room, source_m, Orientation::default());
            let channels: Vec<_> =
                response.iter().map(|channel| precise::widened(channel)).collect();
            results.extend(
                analyser.analyse(&channels, self.rate(), Layout::Separate).unwrap_or_default(),
            );
        }
        let error = |(&band, asked_s): (&Band, &f64)| {
            let of_band =
                results.iter().flat_map(|one| &one.bands).filter(|one| one.band == Some(band));
            let readings = of_band.flat_map(|one| &one.readings);
            let times_s: Vec<f64> = readings
                .filter(|one| one.parameter == Parameter::T30)
                .filter_map(|one| one.estimate)
                .collect();
            let error = (times_s.iter().sum::<f64>() / (times_s.len() as f64 * asked_s)).ln();
            if error.is_finite() { error } else { 0.0 }
        };
        analyser.bands.iter().zip(room.asked_s()).map(error).collect()
    }
}

fn miss((octave, error): (usize, &f64)) -> f64 {
    if octave + 1 < MIDDLE { error.abs() / 2.0 } else { error.abs() }
}

impl Search {
    /// With few reflections the measured time moves in jumps, so an overshoot halves the next steps.
    fn step(&mut self, error: f64) {
        if error.abs() < self.best[0] {
            self.best = [error.abs(), self.correction];
        }
        if error * self.last_error < 0.0 && error.abs() > TOLERANCE {
            self.step_share /= 2.0;
        }
        self.correction =
            (self.correction - self.step_share * error).clamp(-MAX_CORRECTION, MAX_CORRECTION);
        self.last_error = error;
    }
}
