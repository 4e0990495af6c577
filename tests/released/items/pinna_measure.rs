// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_compute::{ComputeError, Device};
use pinna_dsp::{Band, Filter, SampleRate};
use pinna_files::{FileError};
use pinna_measure::{Compensation, Deconvolver, Excess, FilterPhase, Fit, Fitter, Harmonic, LevelCurve, Levels, MAX_SAMPLES, Mask, MeasureError, Measured, Nlms, NoiseColour, Overlap, Schedule, Sequence, SequenceKind, Spectrogram, Sweep, SweepLaw, Waveform, apply_compensation, band_energies, clipped_samples, noise, perfect_sweep, sweep_starts, train};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path};

fields!([] Compensation => Compensation { phase: FilterPhase, order: usize, band_hz: Option<[f64; 2]>, max_boost_db: f64, smoothing_per_octave: Option<f64>, rate: SampleRate });
implements!(Compensation: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: fn(&Compensation, &[f64], &Device) -> Result<(Vec<f64>, f64), MeasureError> = Compensation::design;
const _: fn(SampleRate) -> Compensation = Compensation::new;

fields!([] Deconvolver => Deconvolver { band_hz: Option<[f64; 2]>, highest_harmonic: usize, lead: usize, length: Option<usize>, is_ac_coupled: bool });
implements!(Deconvolver: AutoTraits + Clone + Debug);
const _: fn(&Deconvolver, &[f64], &Device) -> Result<Measured, MeasureError> = Deconvolver::deconvolve;
const _: fn(&Deconvolver) -> &'static str = Deconvolver::kind;
const _: fn(&[f64], SampleRate) -> Result<Deconvolver, MeasureError> = Deconvolver::new;
const _: fn(&Deconvolver) -> usize = Deconvolver::repeats;

fields!([] Excess => Excess { range_hz: [f64; 2], excess_db: f64 });
implements!(Excess: AutoTraits + Clone + Copy + Debug + PartialEq);

discriminants!(FilterPhase: Linear = 0, Minimum = 1);
implements!(FilterPhase: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: &[FilterPhase] = FilterPhase::ALL;
const _: fn(FilterPhase) -> &'static str = FilterPhase::name;

fields!([] Fit => Fit { filters: Vec<Filter>, boost_db: f64 });
implements!(Fit: AutoTraits + Clone + Debug + PartialEq);

fields!([] Fitter => Fitter { bands: usize, range_hz: [f64; 2], max_boost_db: f64, max_q: f64, smoothing_per_octave: f64, has_shelves: bool, rate: SampleRate });
implements!(Fitter: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: fn(&Fitter, &LevelCurve) -> Result<Fit, MeasureError> = Fitter::fit;
const _: fn(SampleRate) -> Fitter = Fitter::new;

fields!([] Harmonic => Harmonic { order: usize, advance_s: f64, response: Vec<f64>, level_db: f64 });
implements!(Harmonic: AutoTraits + Clone + Debug);

implements!(LevelCurve: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&LevelCurve, [f64; 2]) -> Option<f64> = LevelCurve::deviation_db;
const _: fn(&LevelCurve, f64, &[Filter], SampleRate) -> LevelCurve = LevelCurve::equalised;
const _: fn() -> LevelCurve = LevelCurve::flat;
const _: fn(&[LevelCurve]) -> LevelCurve = LevelCurve::mean;
const _: fn(&LevelCurve) -> Option<f64> = LevelCurve::mid_level_db;
const _: fn(&[f64], SampleRate) -> Result<LevelCurve, MeasureError> = LevelCurve::of_response;
const _: () = { fn check(a: &LevelCurve) -> impl Iterator<Item = [f64; 2]> { LevelCurve::points(a) } };
const _: fn(&LevelCurve, &LevelCurve) -> LevelCurve = LevelCurve::relative_to;
const _: fn(&LevelCurve, f64) -> LevelCurve = LevelCurve::smoothed;
const _: fn(&LevelCurve, [f64; 2]) -> Vec<(Band, f64)> = LevelCurve::third_octaves;
const _: fn(&[[f64; 2]]) -> LevelCurve = LevelCurve::through;
const _: fn(&Path) -> Result<LevelCurve, FileError> = LevelCurve::read;

fields!([] Levels => Levels { peak_db: f64, rms_db: f64, offset: f64 });
implements!(Levels: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: fn(&[f64]) -> Option<Levels> = Levels::of;

const _: usize = MAX_SAMPLES;

fields!([] Mask => Mask { range_hz: [f64; 2], tolerance_db: f64, corner_hz: f64, fall_db: f64 });
implements!(Mask: AutoTraits + Clone + Copy + Debug + Default + PartialEq);
const _: fn(&Mask, &LevelCurve) -> Vec<Excess> = Mask::check;
const _: fn(&Mask, f64) -> [f64; 2] = Mask::limits_db;

const _: fn(&'static str) -> MeasureError = MeasureError::Silent;
const _: fn(String) -> MeasureError = MeasureError::Invalid;
const _: fn(f64, f64) -> MeasureError = |found_s, needed_s| MeasureError::Incomplete { found_s, needed_s };
const _: fn(usize) -> MeasureError = MeasureError::TooLong;
const _: fn(ComputeError) -> MeasureError = MeasureError::Compute;
implements!(MeasureError: AutoTraits + Clone + Debug + Display + Error + From<ComputeError> + PartialEq);

fields!([] Measured => Measured { response: Vec<f64>, band_hz: [f64; 2], harmonics: Vec<Harmonic>, is_cut_short: bool });
implements!(Measured: AutoTraits + Clone + Debug);

implements!(Nlms: AutoTraits + Clone + Debug);
const _: fn(&mut Nlms, f64, f64) -> f64 = Nlms::adapt;
const _: fn(usize, f64) -> Result<Nlms, MeasureError> = Nlms::new;
const _: fn(&mut Nlms, f64) = Nlms::prime;
const _: fn(&Nlms) -> &[f64] = Nlms::response;

discriminants!(NoiseColour: White = 0, Pink = 1, Brown = 2);
implements!(NoiseColour: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);

fields!([] Overlap => Overlap { loudspeakers: usize, response_s: f64, harmonic_s: f64, highest_harmonic: usize, group: Option<usize> });
implements!(Overlap: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: fn(usize) -> Overlap = Overlap::new;
const _: fn(&Overlap, Sweep) -> Schedule = Overlap::schedule;

fields!([] Schedule => Schedule { sweep: Sweep, starts_s: Vec<f64>, total_s: f64 });
implements!(Schedule: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&Schedule) -> Result<Vec<Vec<f64>>, MeasureError> = Schedule::channels;

implements!(Sequence: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);
const _: fn(SequenceKind, u32) -> Result<Sequence, MeasureError> = Sequence::new;
const _: fn(Sequence) -> Vec<Vec<f64>> = Sequence::parts;
const _: fn(Sequence, &[&[f64]], bool, &Device) -> Result<Vec<f64>, MeasureError> = Sequence::response;

discriminants!(SequenceKind: Mls = 0, Irs = 1, Golay = 2);
implements!(SequenceKind: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);

fields!([] Spectrogram => Spectrogram { hop_s: f64, bin_hz: f64, levels_db: Vec<Vec<f64>> });
implements!(Spectrogram: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&[f64], usize, usize, SampleRate, &Device) -> Result<Spectrogram, MeasureError> = Spectrogram::of;

fields!([] Sweep => Sweep { law: SweepLaw, band_hz: [f64; 2], duration_s: f64, peak: f64, fades_s: [f64; 2], is_synchronised: bool, is_from_spectrum: bool, rate: SampleRate });
implements!(Sweep: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: fn(SampleRate) -> Sweep = Sweep::exponential;
const _: fn(&Sweep) -> Result<Vec<f64>, MeasureError> = Sweep::inverse_filter;
const _: fn(&Sweep) -> Result<Vec<f64>, MeasureError> = Sweep::samples;
const _: fn(&Sweep) -> f64 = Sweep::time_constant_s;

discriminants!(SweepLaw: Exponential = 0, Linear = 1);
implements!(SweepLaw: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);

discriminants!(Waveform: Tone = 0, Square = 1, Sawtooth = 2);
implements!(Waveform: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);
const _: fn(Waveform, f64, usize, SampleRate) -> Result<Vec<f64>, MeasureError> = Waveform::samples;

const _: fn(&[f64], &[&[f64]], &Device) -> Result<Vec<Vec<f64>>, MeasureError> = apply_compensation;

const _: fn(&[f64], &[Band], SampleRate, &Device) -> Result<Vec<f64>, MeasureError> = band_energies;

const _: fn(&[f64]) -> usize = clipped_samples;

const _: fn(NoiseColour, usize, [f64; 2], SampleRate, u64) -> Result<Vec<f64>, MeasureError> = noise;

const _: fn(usize) -> Vec<f64> = perfect_sweep;

const _: fn(&[Vec<f64>]) -> Option<Vec<usize>> = sweep_starts;

const _: fn(&[f64], usize, usize) -> Result<Vec<f64>, MeasureError> = train;
