//! Audio files.

mod b_format;
mod decode;
mod mask;
mod reader;
mod recording;
mod wav;
mod writer;

pub use b_format::BFormat;
pub use mask::{ChannelMask, Speaker};
pub use reader::{AUDIO_ENDINGS, AudioReader, is_audio};
pub use recording::{Recording, read_audio, read_channels};
pub use wav::{WavFormat, WavWriter, encode_channels, encode_wav};
pub use writer::{AudioOutput, AudioWriter, Level, Written};
