//! Signals, audio files, resampling, convolution and the MCLT.

mod audio_file;
mod convolve;
mod delay;
pub mod fft;
mod mclt;
mod minimum_phase;
mod random;
mod resample;
mod signal;
mod water_drop;
mod window;

pub use audio_file::{Recording, WavFormat, encode_wav, read_audio};
pub use convolve::convolve;
pub use delay::{DELAY_LEAD, delayed};
pub use mclt::Mclt;
pub use minimum_phase::minimum_phase_spectrum;
pub use random::Random;
pub use realfft::num_complex::Complex32;
pub use resample::Resampler;
pub use signal::{Binaural, Ears, SampleRate, Sound, energy, peak};
pub use water_drop::water_drop;
pub use window::{fade, rise};
