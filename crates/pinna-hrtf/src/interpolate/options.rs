use crate::HrirSet;

/// Longer responses hold a room.
const LONGEST_ANECHOIC_S: f64 = 0.06;

/// How the measured directions are weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The closest measured direction's response, unchanged.
    Nearest,
    /// Linear in azimuth on the rings below and above, then in elevation. A grid without rings
    /// gets the three-point form on the enclosing triangle, which is `Barycentric`.
    Bilinear,
    /// The corners of the enclosing triangle, with weights that sum to 1. Between several measured
    /// distances, those of the enclosing Delaunay tetrahedron (Gamper 2013).
    #[default]
    Barycentric,
    /// The triangle's corners with gains whose squares sum to 1 (Pulkki 1997). `Raw` responses
    /// take the gains, and swell by up to 4.8 dB; the other domains take their squares, and do not.
    Vbap,
    /// A regularised least-squares fit of spherical harmonics.
    SphericalHarmonic,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] =
        &[Self::Nearest, Self::Bilinear, Self::Barycentric, Self::Vbap, Self::SphericalHarmonic];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nearest => "nearest",
            Self::Bilinear => "bilinear",
            Self::Barycentric => "barycentric",
            Self::Vbap => "vbap",
            Self::SphericalHarmonic => "spherical-harmonic",
        }
    }
}

/// What is weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// The responses as measured. Unequal onsets comb-filter.
    Raw,
    /// The responses without their delays, and the delays.
    Aligned,
    /// Log magnitudes and delays, rebuilt as minimum-phase filters with the weighted ITD.
    #[default]
    Magnitude,
}

impl Domain {
    /// Every domain.
    pub const ALL: &[Self] = &[Self::Raw, Self::Aligned, Self::Magnitude];

    /// `Magnitude`, or `Aligned` for responses over 60 ms, since minimum phase would gather a
    /// room's reverberation at the start.
    pub fn best_for(set: &HrirSet) -> Self {
        if set.rate().seconds(set.length()) > LONGEST_ANECHOIC_S {
            Self::Aligned
        } else {
            Self::Magnitude
        }
    }

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::Aligned => "aligned",
            Self::Magnitude => "magnitude",
        }
    }
}
