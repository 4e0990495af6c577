//! Binaural rendering: in real time with [`StreamingRenderer`], or from files to a file with [`Scene`].
//! [`RoomRenderer`] puts sources in a room, [`RoomSimulator`] gives its responses, and
//! [`AmbisonicRenderer`] plays B-format.
//! [`Crossfeed`] and [`Equaliser`] prepare sound for headphones and loudspeakers.
//!
//! ```
//! use std::sync::Arc;
//!
//! use pinna_dsp::Ears;
//! use pinna_hrtf::{Domain, HrirSet, Interpolator, Method};
//! use pinna_render::{Position, StreamingRenderer};
//!
//! let interpolator = Interpolator::new(&HrirSet::kemar(), Method::default(), Domain::default());
//! let mut renderer = StreamingRenderer::new(Arc::new(interpolator), 128);
//! renderer.set_position(Position::towards("90,0".parse()?));
//! let (input, mut left, mut right) = ([0.1; 128], [0.0; 128], [0.0; 128]);
//! renderer.process(&input, Ears::new(&mut left, &mut right));
//! assert!(pinna_dsp::energy(&left) > pinna_dsp::energy(&right));
//! # Ok::<(), pinna_hrtf::InvalidDirection>(())
//! ```

mod ambisonics;
mod clip_folder;
mod clips;
mod crossfeed;
mod equaliser;
mod head;
mod loudness;
mod loudspeakers;
mod mixdown;
mod overlap_add;
mod processor;
mod propagation;
mod room;
mod scene;
mod scene_file;
mod scene_room;
mod streaming;
mod timeline;
mod trajectory;

pub use ambisonics::{AmbisonicDecoder, AmbisonicRenderer};
pub use clips::Clips;
pub use crossfeed::{Crossfeed, CrossfeedMethod, InvalidCrossfeed, RoomResponses};
pub use equaliser::{
    ApoOptions, ChannelSet, Design, DesignResponse, Equaliser, InvalidFilter, Realisation, Shape,
    ShelfFrequency, Stage,
};
pub use head::HeadMotion;
pub use loudness::LoudnessMeter;
pub use mixdown::{Engine, Mixdown, Rendered};
pub use overlap_add::{OverlapAdd, Window};
pub use processor::{Frame, Processed, Processor, Streamed, process_file, process_file_into};
pub use room::{
    Absorption, Arrival, ByOctave, InvalidRoom, OCTAVES_HZ, Room, RoomDescription, RoomRenderer,
    RoomSimulator,
};
pub use scene::{Layout, Placement, Scene, Source};
pub use streaming::StreamingRenderer;
pub use timeline::Timeline;
pub use trajectory::{Position, Trajectory, Way};
