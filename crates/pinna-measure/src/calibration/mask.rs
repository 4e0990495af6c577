//! The tolerance for a loudspeaker in its room.

use super::LevelCurve;

/// Limits for third-octave levels, against their mean from 200 Hz to 4 kHz. The default is the
/// usual form of that in EBU Tech 3276; it was not checked against the standard's own figure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mask {
    /// The bands that count: 50 Hz to 16 kHz.
    pub range_hz: [f64; 2],
    /// Up and down: 3 dB.
    pub tolerance_db: f64,
    /// Above this the lower limit falls: 2 kHz.
    pub corner_hz: f64,
    /// By this much an octave: 1 dB.
    pub fall_db: f64,
}

/// Neighbouring bands that lie outside a mask, on one side of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Excess {
    /// The first and the last band.
    pub range_hz: [f64; 2],
    /// The largest distance: positive above the mask, and negative below.
    pub excess_db: f64,
}

impl Default for Mask {
    fn default() -> Self {
        Self { range_hz: [50.0, 16_000.0], tolerance_db: 3.0, corner_hz: 2000.0, fall_db: 1.0 }
    }
}

impl Mask {
    /// The most by which EBU Tech 3276 lets the two loudspeakers of a stereo pair differ.
    pub const PAIR_TOLERANCE_DB: f64 = 1.0;

    /// The lower and the upper limit.
    pub fn limits_db(&self, hz: f64) -> [f64; 2] {
        [
            -self.tolerance_db - self.fall_db * (hz / self.corner_hz).log2().max(0.0),
            self.tolerance_db,
        ]
    }

    /// Empty if `curve` is inside.
    pub fn check(&self, curve: &LevelCurve) -> Vec<Excess> {
        let mid_db = curve.mid_level_db().unwrap_or(0.0);
        let excess = |(band, level_db): (pinna_dsp::Band, f64)| {
            let [lower, upper] = self.limits_db(band.nominal_hz());
            (band.nominal_hz(), level_db - mid_db - (level_db - mid_db).clamp(lower, upper))
        };
        let bands: Vec<_> = curve.third_octaves(self.range_hz).into_iter().map(excess).collect();
        let runs = bands.chunk_by(|a, b| a.1 * b.1 > 0.0).filter(|run| run[0].1 != 0.0);
        let worst = |run: &[(f64, f64)]| {
            run.iter().map(|band| band.1.abs()).fold(0.0, f64::max).copysign(run[0].1)
        };
        runs.map(|run| Excess { range_hz: [run[0].0, run[run.len() - 1].0], excess_db: worst(run) })
            .collect()
    }
}
