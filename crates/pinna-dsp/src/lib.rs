//! Signals, audio files, resampling, convolution and the MCLT.

mod audio_reader;
mod convolve;
mod delay;
mod envelope;
pub mod fft;
mod iir;
mod mclt;
mod minimum_phase;
mod partitioned;
mod random;
mod resample;
mod signal;
pub mod vector;
mod water_drop;
mod wav_writer;
mod window;

pub use audio_reader::{AudioReader, Recording, read_audio, read_channels};
pub use convolve::convolve;
pub use delay::{DELAY_LEAD, delayed};
pub use envelope::hilbert_envelope;
pub use iir::Biquad;
pub use mclt::Mclt;
pub use minimum_phase::minimum_phase_log_spectrum;
pub use partitioned::FadingConvolver;
pub use random::Random;
pub use realfft::num_complex::Complex32;
pub use resample::Resampler;
pub use signal::{Binaural, Ears, SampleRate, Sound, energy, peak};
pub use water_drop::water_drop;
pub use wav_writer::{WavFormat, WavWriter, encode_wav};
pub use window::{fade, rise};
