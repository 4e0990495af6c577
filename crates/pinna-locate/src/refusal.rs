//! Clips that hold no direction, whatever the model.

use pinna_dsp::Binaural;

/// One frame of the analysis.
const MIN_SECONDS: f64 = 0.02;
/// -160 dB. Anything above this is analysed, as the level does not matter.
const SILENT_POWER: f64 = 1e-16;
/// No head shadows an ear by 60 dB.
const SILENT_EAR_RATIO: f64 = 1e-6;
/// Channels are copies if one leaves less than this share of the other unexplained: -65 dB.
const COPY_RESIDUAL: f64 = 3e-7;

/// Why there is no direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoDirection {
    /// The file does not have two channels.
    #[error("a binaural recording has two channels, one for each ear, and this has {0}")]
    Channels(usize),
    /// It is shorter than 20 ms.
    #[error("it is shorter than 20 ms")]
    TooShort,
    /// It holds nothing.
    #[error("it is silent")]
    Silent,
    /// Only one channel holds sound.
    #[error("one of its channels is silent")]
    SilentEar,
    /// One channel is a multiple of the other.
    #[error(
        "its two channels hold the same signal, as in mono or panned sound, or straight ahead of \
         an exactly symmetric head"
    )]
    EqualChannels,
    /// The belief is spread over the whole sphere.
    #[error("no single source stands out from the noise or the reverberation")]
    NoSource,
}

/// The clip's RMS level, or the reason why no model can locate it.
pub(crate) fn check(clip: &Binaural) -> Result<f64, NoDirection> {
    if clip.rate.seconds(clip.frames()) < MIN_SECONDS {
        return Err(NoDirection::TooShort);
    }
    let count = clip.frames() as f64;
    let means =
        clip.ears.as_ref().map(|ear| ear.iter().map(|&x| f64::from(x)).sum::<f64>() / count);
    let [mut left, mut right, mut cross] = [0.0; 3];
    for (&l, &r) in clip.ears.left.iter().zip(&clip.ears.right) {
        let l = f64::from(l) - means.left;
        let r = f64::from(r) - means.right;
        left += l * l;
        right += r * r;
        cross += l * r;
    }
    if left.max(right) / count < SILENT_POWER {
        return Err(NoDirection::Silent);
    }
    if left.min(right) < SILENT_EAR_RATIO * left.max(right) {
        return Err(NoDirection::SilentEar);
    }
    if 1.0 - cross * cross / (left * right) < COPY_RESIDUAL {
        return Err(NoDirection::EqualChannels);
    }
    Ok(((left + right) / (2.0 * count)).sqrt())
}
