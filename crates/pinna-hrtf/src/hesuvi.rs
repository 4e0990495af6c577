//! HeSuVi's files, which hold the responses of seven loudspeakers as the channels of one sound.

use pinna_dsp::{Ears, Recording};

use crate::{Direction, Hrir, HrirSet, Measurement};

/// Each loudspeaker's azimuth, and its channels for the left and the right ear. The last seven
/// channels mirror the first seven.
const LOUDSPEAKERS: [(f64, [usize; 2]); 7] = [
    (30.0, [0, 1]),
    (-30.0, [8, 7]),
    (0.0, [6, 13]),
    (90.0, [2, 3]),
    (-90.0, [10, 9]),
    (135.0, [4, 5]),
    (-135.0, [12, 11]),
];

impl HrirSet {
    /// The set in a HeSuVi file of 14 channels, or of the first 7 for a symmetric head. The file
    /// states no places, so the loudspeakers are those of 7.1, at `distance_m`. The front left and
    /// right come first. It gives `None` for other channels, and for silence.
    pub fn of_hesuvi(recording: &Recording, distance_m: f64) -> Option<Self> {
        let count = Some(recording.channels()).filter(|count| [7, 14].contains(count))?;
        let measurement = |(azimuth, [left, right]): (f64, [usize; 2])| {
            let taps = |channel: usize| Some(recording.channel(channel % count)?.samples);
            let response = Hrir::new(Ears::new(taps(left)?, taps(right)?), recording.rate());
            Some(Measurement::new(Direction::from_any_angles(azimuth, 0.0), distance_m, response))
        };
        Self::new(LOUDSPEAKERS.into_iter().map(measurement).collect::<Option<_>>()?).ok()
    }
}
