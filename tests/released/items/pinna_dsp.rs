// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_dsp::{AudioReader, Band, Binaural, Biquad, Cascades, Complex32, Complex64, DELAY_LEAD, Ears, FadingConvolver, Filter, FilterKind, Line, Mclt, Random, Recording, Resampler, SampleRate, Sound, WavFormat, WavWriter, convolve, delayed, encode_channels, encode_wav, energy, fade, hilbert_envelope, minimum_phase_log_spectrum, peak, read_audio, read_channels, rise, water_drop};
use pinna_dsp::fft::{RealFft, fast_size, forward, inverse};
use pinna_dsp::precise::{dot, hamming, linear_phase, minimum_phase, narrowed, smoothed_powers, widened};
use pinna_dsp::vector::{add_products, add_scaled, exp, exponentiate, vectorised};
use pinna_files::{FileError};
use std::array::{IntoIter};
use std::fmt::{Debug, Display};
use std::ops::{RangeInclusive};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path};

implements!(AudioReader: Send + Sync + Unpin);
const _: fn(&AudioReader) -> usize = AudioReader::channels;
const _: fn(&AudioReader) -> Result<usize, FileError> = AudioReader::frames;
const _: fn(&mut AudioReader) -> Result<Option<&[f32]>, FileError> = AudioReader::next_block;
const _: fn(&Path) -> Result<AudioReader, FileError> = AudioReader::open;
const _: fn(&AudioReader) -> SampleRate = AudioReader::rate;

implements!(Band: AutoTraits + Clone + Copy + Debug + Display + Eq + Ord + PartialEq + PartialOrd);
const _: fn(Band) -> f64 = Band::centre_hz;
const _: fn(Band) -> [f64; 2] = Band::edges_hz;
const _: fn(Band, SampleRate) -> bool = Band::fits;
const _: fn(Band) -> f64 = Band::nominal_hz;
const _: fn(Band) -> u8 = Band::per_octave;
const _: fn(u8, [f64; 2]) -> Vec<Band> = Band::series;
const _: fn(Band) -> f64 = Band::width_hz;

const _: fn(Ears<Vec<f32>>, SampleRate) -> Binaural = |ears, rate| Binaural { ears, rate };
implements!(Binaural: AutoTraits + Clone + Debug + PartialEq);
const _: fn(Binaural, f64, &mut Random) -> Binaural = Binaural::with_noise;
const _: fn(&Binaural) -> usize = Binaural::frames;
const _: fn(&Binaural) -> f32 = Binaural::peak;
const _: fn(Binaural, usize) -> Binaural = Binaural::resized;

implements!(Biquad: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: Biquad = Biquad::IDENTITY;
const _: fn(&Biquad, &mut [f64]) = Biquad::apply;
const _: fn(usize, [f64; 2], SampleRate) -> Vec<Biquad> = Biquad::butterworth_band_pass;
const _: fn(usize, f64, SampleRate) -> Vec<Biquad> = Biquad::butterworth_low_pass;
const _: fn(&Biquad) -> [f64; 5] = Biquad::coefficients;
const _: fn([f64; 6]) -> Biquad = Biquad::new;
const _: fn(&Biquad) -> f64 = Biquad::pole_radius;
const _: fn(&Biquad, f64, SampleRate) -> Complex64 = Biquad::response;

implements!(for[const LANES: usize] [] Cascades<LANES>: AutoTraits + Clone + Debug);
const _: () = { fn check<const LANES: usize>() { let _: fn([&[Biquad]; LANES]) -> Cascades<LANES> = Cascades::<LANES>::new; } };
const _: () = { fn check<const LANES: usize>() { let _: fn(&mut Cascades<LANES>, &mut [[f64; LANES]]) = Cascades::<LANES>::process; } };
const _: () = { fn check<const LANES: usize>() { let _: fn(&mut Cascades<LANES>) = Cascades::<LANES>::reset; } };

const _: usize = DELAY_LEAD;

const _: () = { fn check<T>() { let _: fn(T, T) -> Ears<T> = |left, right| Ears { left, right }; } };
implements!(for[T] [] Ears<T>: IntoIterator<Item = T, IntoIter = IntoIter<T, 2>>);
implements!(for[T] [where T: RefUnwindSafe] Ears<T>: RefUnwindSafe);
implements!(for[T] [where T: Send] Ears<T>: Send);
implements!(for[T] [where T: Sync] Ears<T>: Sync);
implements!(for[T] [where T: Unpin] Ears<T>: Unpin);
implements!(for[T] [where T: UnwindSafe] Ears<T>: UnwindSafe);
implements!(for[T: Clone] [] Ears<T>: Clone);
implements!(for[T: Copy] [] Ears<T>: Copy);
implements!(for[T: Debug] [] Ears<T>: Debug);
implements!(for[T: Default] [] Ears<T>: Default);
implements!(for[T: PartialEq] [] Ears<T>: PartialEq);
const _: () = { fn check<T>() { let _: fn(&mut Ears<T>) -> Ears<&mut T> = Ears::<T>::as_mut; } };
const _: () = { fn check<T>() { let _: fn(&Ears<T>) -> Ears<&T> = Ears::<T>::as_ref; } };
const _: () = { fn check<T, U>(a: Ears<T>, b: impl FnMut(T) -> U) -> Ears<U> { Ears::<T>::map::<U>(a, b) } };
const _: () = { fn check<T>() { let _: fn(T, T) -> Ears<T> = Ears::<T>::new; } };
const _: () = { fn check<T, U>(a: Ears<T>, b: Ears<U>) -> Ears<(T, U)> { Ears::<T>::zip::<U>(a, b) } };

implements!(FadingConvolver: Clone + Debug + Send + Sync + Unpin);
const _: fn(&FadingConvolver) -> bool = FadingConvolver::is_ready;
const _: fn(usize, usize, usize) -> FadingConvolver = FadingConvolver::new;
const _: fn(&mut FadingConvolver, &[f32], Ears<&mut [f32]>) -> usize = FadingConvolver::process_adding;
const _: fn(&mut FadingConvolver) = FadingConvolver::reset;
const _: fn(&mut FadingConvolver, Ears<&[f32]>) = FadingConvolver::set_filter;

fields!([] Filter => Filter { kind: FilterKind, hz: f64, gain_db: f64, q: f64 });
implements!(Filter: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: f64 = Filter::FLATTEST_Q;
const _: fn(&Filter, SampleRate) -> Biquad = Filter::biquad;
const _: fn(FilterKind, f64, f64, f64) -> Filter = Filter::new;
const _: fn(&Filter) -> f64 = Filter::octaves;
const _: fn(f64) -> f64 = Filter::q_of_octaves;

discriminants!(FilterKind: Peak = 0, LowShelf = 1, HighShelf = 2, LowPass = 3, HighPass = 4, BandPass = 5, Notch = 6, AllPass = 7);
implements!(FilterKind: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);
const _: fn(FilterKind) -> bool = FilterKind::has_gain;

fields!([] Line => Line { slope: f64, intercept: f64, correlation: f64 });
implements!(Line: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: fn(&Line, f64) -> f64 = Line::at;
const _: fn(&[[f64; 2]]) -> Option<Line> = Line::fit;
const _: fn(&Line, f64) -> f64 = Line::reaches;

implements!(Mclt: Clone + Debug + Send + Sync + Unpin);
const _: fn(&Mclt) -> usize = Mclt::bins;
const _: fn(&Mclt, &[f32]) -> Vec<Complex32> = Mclt::forward;
const _: fn(&Mclt, &[Complex32]) -> Vec<f32> = Mclt::inverse;
const _: fn(usize) -> Mclt = Mclt::new;

implements!(Random: AutoTraits + Debug);
const _: fn(u64, &str, u64) -> Random = Random::new;
const _: fn(&mut Random, usize) -> Vec<f32> = Random::normal;
const _: fn(&mut Random, usize) -> Vec<usize> = Random::permutation;
const _: fn(&mut Random, usize, f32) -> Vec<f32> = Random::uniform;

implements!(Recording: AutoTraits + Clone + Debug);
const _: fn(&Recording, usize) -> Option<Sound> = Recording::channel;
const _: fn(&Recording) -> usize = Recording::channels;
const _: fn(&Recording) -> Vec<Vec<f64>> = Recording::precise_channels;
const _: fn(&Recording) -> SampleRate = Recording::rate;
const _: fn(&Recording) -> Sound = Recording::to_mono;

implements!(Resampler: Send + Sync + Unpin);
const _: fn(SampleRate, SampleRate) -> Resampler = Resampler::new;
const _: fn(&mut Resampler, &[f32]) -> Vec<f32> = Resampler::process;
const _: fn(&mut Resampler, &[f32], &mut Vec<f32>) = Resampler::push;

implements!(SampleRate: AutoTraits + Clone + Copy + Debug + Display + Eq + Ord + PartialEq + PartialOrd);
implements!(f64: From<SampleRate>);
const _: SampleRate = SampleRate::HZ_48000;
const _: RangeInclusive<u32> = SampleRate::RANGE_HZ;
const _: fn(SampleRate) -> u32 = SampleRate::hz;
const _: fn(u32) -> Option<SampleRate> = SampleRate::new;
const _: fn(SampleRate, f64) -> usize = SampleRate::samples;
const _: fn(SampleRate, usize) -> f64 = SampleRate::seconds;

const _: fn(Vec<f32>, SampleRate) -> Sound = |samples, rate| Sound { samples, rate };
implements!(Sound: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&Sound, usize, usize) -> Sound = Sound::padded;

discriminants!(WavFormat: Float32 = 0, Integer16 = 1);
implements!(WavFormat: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);

implements!(WavWriter: AutoTraits + Debug);
const _: fn(&Path, SampleRate, usize) -> Result<WavWriter, FileError> = WavWriter::create;
const _: fn(WavWriter) -> Result<(), FileError> = WavWriter::finish;
const _: fn(&Path, u16, SampleRate, usize) -> Result<WavWriter, FileError> = WavWriter::with_channels;
const _: fn(&mut WavWriter, Ears<&[f32]>) -> Result<(), FileError> = WavWriter::write;
const _: fn(&mut WavWriter, &[f32]) -> Result<(), FileError> = WavWriter::write_interleaved;

const _: fn(&[f32], &[f32]) -> Vec<f32> = convolve;

const _: fn(&[f32], f64, usize) -> Vec<f32> = delayed;

const _: () = { fn check(a: &[impl AsRef<[f32]>], b: SampleRate) -> Vec<u8> { encode_channels(a, b) } };

const _: fn(&Binaural, WavFormat) -> Vec<u8> = encode_wav;

const _: fn(&[f32]) -> f64 = energy;

const _: fn(&mut [f32], usize, usize) = fade;

implements!(RealFft: Clone + Debug + Send + Sync + Unpin);
const _: fn(&mut RealFft, &[f32], &mut [Complex32]) = RealFft::forward;
const _: for<'s> fn(&'s mut RealFft, &mut [Complex32]) -> &'s [f32] = RealFft::inverse_unscaled;
const _: fn(usize) -> RealFft = RealFft::new;

const _: fn(usize) -> usize = fast_size;

const _: fn(&[f32], usize) -> Vec<Complex32> = forward;

const _: fn(Vec<Complex32>) -> Vec<f32> = inverse;

const _: fn(&[f64]) -> Vec<f64> = hilbert_envelope;

const _: fn(&[f32]) -> Vec<Complex32> = minimum_phase_log_spectrum;

const _: fn(&[f32]) -> f32 = peak;

const _: fn(&[f64], &[f64]) -> f64 = dot;

const _: fn(&[f64], usize) -> Vec<Complex64> = pinna_dsp::precise::forward;

const _: fn(usize, usize) -> f64 = hamming;

const _: fn(Vec<Complex64>) -> Vec<f64> = pinna_dsp::precise::inverse;

const _: fn(&[f64], usize) -> Vec<f64> = linear_phase;

const _: fn(&[f64]) -> Vec<f64> = minimum_phase;

const _: fn(&[f64]) -> Vec<f32> = narrowed;

const _: fn(&[f64]) -> f64 = pinna_dsp::precise::peak;

const _: fn(&[f64], f64) -> Vec<f64> = smoothed_powers;

const _: fn(&[f32]) -> Vec<f64> = widened;

const _: fn(&Path) -> Result<Recording, FileError> = read_audio;

const _: fn(&Path, SampleRate) -> Result<(Vec<Sound>, SampleRate), FileError> = read_channels;

const _: fn(f32) -> f32 = rise;

const _: fn(&mut [Complex32], &[Complex32], &[Complex32]) = add_products;

const _: fn(&mut [f32], &[f32], f32) = add_scaled;

const _: fn(f32) -> f32 = exp;

const _: fn(&mut [Complex32], &[f32], &[f32], f32) = exponentiate;

const _: () = { fn check<T>(a: impl FnOnce() -> T) -> T { vectorised::<T>(a) } };

const _: fn(SampleRate, u64) -> Sound = water_drop;
