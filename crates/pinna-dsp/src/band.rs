//! Octave and fractional-octave bands (IEC 61260-1).

use std::fmt;

use crate::SampleRate;

/// The preferred numbers that name the ten third octaves of a decade.
const NOMINAL: [f64; 10] = [100.0, 125.0, 160.0, 200.0, 250.0, 315.0, 400.0, 500.0, 630.0, 800.0];

/// A base-ten frequency band.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Band {
    per_octave: u8,
    /// Counted from the band at, or just above, 1 kHz.
    index: i32,
}

impl Band {
    /// The bands of 1/`per_octave` octave whose nominal frequencies lie in `range_hz`, from the
    /// lowest up. Only those between 1 Hz and 250 kHz exist.
    pub fn series(per_octave: u8, range_hz: [f64; 2]) -> Vec<Self> {
        let per_octave = per_octave.max(1);
        let all = (-10 * i32::from(per_octave)..=8 * i32::from(per_octave))
            .map(|index| Self { per_octave, index });
        all.filter(|band| (range_hz[0]..=range_hz[1]).contains(&band.nominal_hz())).collect()
    }

    /// How many such bands make an octave.
    pub fn per_octave(self) -> u8 {
        self.per_octave
    }

    /// The exact mid-band frequency.
    pub fn centre_hz(self) -> f64 {
        self.hz_at(0.0)
    }

    /// The lower and the upper edge.
    pub fn edges_hz(self) -> [f64; 2] {
        [self.hz_at(-0.5), self.hz_at(0.5)]
    }

    /// From edge to edge.
    pub fn width_hz(self) -> f64 {
        self.hz_at(0.5) - self.hz_at(-0.5)
    }

    /// Whether all of it lies below Nyquist.
    pub fn fits(self, rate: SampleRate) -> bool {
        self.hz_at(0.5) < f64::from(rate) / 2.0
    }

    /// The frequency that names it, such as 31.5 or 125. Narrower bands than thirds get three digits.
    pub fn nominal_hz(self) -> f64 {
        if 3 % self.per_octave != 0 {
            return format!("{:.2e}", self.centre_hz()).parse().unwrap_or(self.centre_hz());
        }
        let thirds = self.index * i32::from(3 / self.per_octave);
        NOMINAL[thirds.rem_euclid(10) as usize] * 10f64.powi(thirds.div_euclid(10) + 4) / 1000.0
    }

    fn hz_at(self, offset: f64) -> f64 {
        let shift = if self.per_octave.is_multiple_of(2) { 0.5 } else { 0.0 };
        1000.0
            * 10f64
                .powf(0.3 * (f64::from(self.index) + shift + offset) / f64::from(self.per_octave))
    }
}

impl fmt::Display for Band {
    /// As in `31.5` or `1.25k`.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.nominal_hz() {
            hz @ ..1000.0 => write!(formatter, "{hz}"),
            hz => write!(formatter, "{}k", hz / 1000.0),
        }
    }
}
