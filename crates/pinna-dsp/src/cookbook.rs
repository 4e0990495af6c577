//! Parametric filters, by Bristow-Johnson's Audio EQ Cookbook.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, TAU};

use crate::{Biquad, SampleRate};

/// The shape of a [`Filter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FilterKind {
    /// A bell.
    Peak,
    /// The gain applies below the frequency, and half of it at the frequency.
    LowShelf,
    /// The same above it.
    HighShelf,
    /// Of second order.
    LowPass,
    /// Of second order.
    HighPass,
    /// With unit gain at its centre.
    BandPass,
    /// With no gain at its centre.
    Notch,
    /// It changes the phase alone.
    AllPass,
    /// It is 3 dB down at the frequency, and has no use for a Q.
    FirstOrderLowPass,
    /// Likewise.
    FirstOrderHighPass,
}

impl FilterKind {
    /// Whether a gain means anything for it.
    pub fn has_gain(self) -> bool {
        matches!(self, Self::Peak | Self::LowShelf | Self::HighShelf)
    }
}

/// One band of an equaliser.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Filter {
    /// Its shape.
    pub kind: FilterKind,
    /// Its centre or cutoff.
    pub hz: f64,
    /// For a peak or a shelf.
    pub gain_db: f64,
    /// Its quality factor.
    pub q: f64,
}

impl Filter {
    /// The Q of a shelf or a pass that does not overshoot.
    pub const FLATTEST_Q: f64 = FRAC_1_SQRT_2;

    /// See the fields.
    pub fn new(kind: FilterKind, hz: f64, gain_db: f64, q: f64) -> Self {
        Self { kind, hz, gain_db, q }
    }

    /// The Q of a bell that is this wide.
    pub fn q_of_octaves(octaves: f64) -> f64 {
        0.5 / (LN_2 / 2.0 * octaves).sinh()
    }

    /// Its width.
    pub fn octaves(&self) -> f64 {
        2.0 / LN_2 * (0.5 / self.q).asinh()
    }

    /// It is stable if Q is positive and the frequency lies between 0 and Nyquist.
    pub fn biquad(&self, rate: SampleRate) -> Biquad {
        let (a, (sine, c)) =
            (10f64.powf(self.gain_db / 40.0), (TAU * self.hz / f64::from(rate)).sin_cos());
        let alpha = sine / (2.0 * self.q);
        let over_poles = |[b0, b1, b2]: [f64; 3]| [b0, b1, b2, 1.0 + alpha, -2.0 * c, 1.0 - alpha];
        let tangent = sine / (1.0 + c);
        let over_pole = |b0: f64, b1: f64| [b0, b1, 0.0, tangent + 1.0, tangent - 1.0, 0.0];
        // A high shelf is a low one mirrored about half of Nyquist.
        let shelf = |side: f64| {
            let (r, c) = (2.0 * a.sqrt() * alpha, side * c);
            let (above, below) = (a + 1.0 - (a - 1.0) * c, a + 1.0 + (a - 1.0) * c);
            [
                a * (above + r),
                side * 2.0 * a * (a - 1.0 - (a + 1.0) * c),
                a * (above - r),
                below + r,
                side * -2.0 * (a - 1.0 + (a + 1.0) * c),
                below - r,
            ]
        };
        Biquad::new(match self.kind {
            FilterKind::Peak => [
                1.0 + alpha * a,
                -2.0 * c,
                1.0 - alpha * a,
                1.0 + alpha / a,
                -2.0 * c,
                1.0 - alpha / a,
            ],
            FilterKind::LowShelf => shelf(1.0),
            FilterKind::HighShelf => shelf(-1.0),
            FilterKind::LowPass => over_poles([(1.0 - c) / 2.0, 1.0 - c, (1.0 - c) / 2.0]),
            FilterKind::HighPass => over_poles([(1.0 + c) / 2.0, -1.0 - c, (1.0 + c) / 2.0]),
            FilterKind::BandPass => over_poles([alpha, 0.0, -alpha]),
            FilterKind::Notch => over_poles([1.0, -2.0 * c, 1.0]),
            FilterKind::AllPass => over_poles([1.0 - alpha, -2.0 * c, 1.0 + alpha]),
            FilterKind::FirstOrderLowPass => over_pole(tangent, tangent),
            FilterKind::FirstOrderHighPass => over_pole(1.0, -1.0),
        })
    }
}
