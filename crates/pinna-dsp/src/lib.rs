//! Signals, audio files, resampling, convolution and the MCLT.

mod audio;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod band;
mod cascade;
mod chacha;
mod convolve;
mod cookbook;
mod delay;
mod envelope;
pub mod fft;
mod folded_fft;
mod half_size_fft;
mod iir;
mod line;
mod long_fft;
mod mclt;
mod minimum_phase;
mod partitioned;
mod phase_retrieval;
pub mod precise;
mod random;
mod resample;
mod signal;
pub mod vector;
mod water_drop;
mod window;

pub use audio::{
    AUDIO_ENDINGS, AudioOutput, AudioReader, AudioWriter, BFormat, ChannelMask, Level, Recording,
    Speaker, WavFormat, WavWriter, Written, encode_channels, encode_wav, is_audio, read_audio,
    read_channels,
};
pub use band::Band;
pub use cascade::Cascades;
pub use convolve::{convolve, convolve_ears};
pub use cookbook::{Filter, FilterKind};
pub use delay::{DELAY_LEAD, delayed};
pub use envelope::hilbert_envelope;
pub use iir::Biquad;
pub use line::Line;
pub use mclt::Mclt;
pub use minimum_phase::minimum_phase_log_spectrum;
pub use partitioned::FadingConvolver;
pub use random::Random;
pub use realfft::num_complex::{Complex32, Complex64};
pub use resample::Resampler;
pub use signal::{Binaural, Ears, SampleRate, Sound, energy, peak};
pub use water_drop::water_drop;
pub use window::{fade, rise};
