//! Room-acoustic parameters after ISO 3382, in the bands of IEC 61260-1.
//!
//! ```
//! use pinna_dsp::SampleRate;
//! use pinna_room::{Analyser, Layout, Parameter};
//!
//! // Its energy falls by 60 dB in a second.
//! let response: Vec<f64> = (0..96_000).map(|n| 10f64.powf(-3.0 * n as f64 / 48_000.0)).collect();
//! let channels = Analyser::default().analyse(&[response], SampleRate::HZ_48000, Layout::Separate)?;
//! let t30 = channels[0].value(None, Parameter::T30).unwrap();
//! assert!((t30 - 1.0).abs() < 0.001);
//! # Ok::<(), pinna_room::RoomError>(())
//! ```

mod analyser;
mod band_filter;
mod decay;
mod interrupted;
mod lundeby;
mod monaural;
mod parameter;
mod results;
mod shape;
mod spatial;
mod summary;

pub use analyser::{Analyser, Layout, Reference, Windowing};
pub use band_filter::BandFilter;
pub use decay::NoiseHandling;
pub use parameter::Parameter;
pub use results::{BandResult, ChannelResult, Curve, Fault, Reading};
pub use shape::Misshape;
pub use summary::{
    SingleNumber, Spread, predicted_deviation_s, repeatability_percent, single_numbers, spreads,
};

/// Why a response cannot be analysed at all.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RoomError {
    /// Every sample of a channel is zero.
    #[error("channel {0} is silent; check the recording, or choose another channel")]
    Silent(usize),
    /// A channel holds NaN or an infinity.
    #[error("channel {0} holds a sample that is not finite; export the response again")]
    NotFinite(usize),
    /// It ends within the early part, here given in ms.
    #[error(
        "the response lasts {0:.0} ms from its onset, and needs over 80 ms; use a room's response with its whole decay"
    )]
    TooShort(f64),
    /// The layout needs another number of channels.
    #[error("the layout `{}` needs {needed} channels, and there are {found}; state another layout, or none", layout.name())]
    Channels {
        /// What was stated.
        layout: Layout,
        /// What that takes.
        needed: usize,
        /// What there is.
        found: usize,
    },
    /// No noise is switched off in this channel.
    #[error(
        "channel {0} has no steady noise that is switched off; record at least 0.2 s of noise and the decay after it"
    )]
    NoSwitchOff(usize),
    /// The device failed.
    #[error(transparent)]
    Compute(#[from] pinna_compute::ComputeError),
}
