//! Ambisonic files, whose channels feed no loudspeakers.

/// How an Ambisonic field's channels are ordered and scaled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BFormat {
    /// ACN order and SN3D: W, Y, Z, X and so on.
    AmbiX,
    /// W, X, Y, Z, with W 3 dB down.
    FuMa,
    /// ACN order and N3D.
    AcnN3d,
}

impl BFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::AmbiX, Self::FuMa, Self::AcnN3d];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::AmbiX => "ambix",
            Self::FuMa => "fuma",
            Self::AcnN3d => "n3d",
        }
    }
}

/// The mean of a frame's channels. A sum of B-format channels would be a microphone that points
/// somewhere, so there it is the omnidirectional one.
pub(super) fn mono_of(frame: &[f32], format: Option<BFormat>) -> f32 {
    match format {
        None => frame.iter().sum::<f32>() / frame.len() as f32,
        Some(BFormat::FuMa) => std::f32::consts::SQRT_2 * frame[0],
        Some(_) => frame[0],
    }
}
