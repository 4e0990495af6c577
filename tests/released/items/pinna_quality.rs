// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_dsp::{SampleRate, Sound};
use pinna_quality::{BandErrors, MODEL_RATE, Peaq, QualityError, Spatial, Visqol, delay_between, peaq, spatial, visqol};
use pinna_quality::psycho::{Field, Levels, Loudness, LoudnessTrace, Pressure, Series, THIRD_OCTAVE_BANDS, Weighting, annoyance, octave_levels_db, phon, stevens_index, stevens_loudness};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

fields!([] BandErrors => BandErrors { centre_hz: f64, ild_error_db: f64, itd_error_us: Option<f64>, coherence_error: f64 });
implements!(BandErrors: AutoTraits + Clone + Copy + Debug + PartialEq);

const _: SampleRate = MODEL_RATE;

fields!([] Peaq => Peaq { odg: f64, distortion_index: f64, variables: [f64; 11], flags: Vec<String> });
implements!(Peaq: AutoTraits + Clone + Debug + PartialEq);
const _: usize = Peaq::PADDING;
const _: [&str; 11] = Peaq::VARIABLES;
const _: fn([f64; 11]) -> Peaq = Peaq::from_variables;

const _: fn(SampleRate) -> QualityError = QualityError::Rate;
const _: fn(usize, usize, &'static str) -> QualityError = |reference, test, needed| QualityError::Channels { reference, test, needed };
const _: fn(usize, usize) -> QualityError = QualityError::Lengths;
const _: fn(usize, usize) -> QualityError = |found, needed| QualityError::TooShort { found, needed };
const _: fn(&'static str) -> QualityError = QualityError::Silent;
const _: QualityError = QualityError::NotFinite;
const _: fn(f64, f64) -> QualityError = |found_db, most_db| QualityError::TooLoud { found_db, most_db };
implements!(QualityError: AutoTraits + Clone + Debug + Display + Error + PartialEq);

fields!([] Spatial => Spatial { ild_error_db: f64, itd_error_us: f64, coherence_error: f64, lsd_db: f64, bands: Vec<BandErrors> });
implements!(Spatial: AutoTraits + Clone + Debug + PartialEq);

fields!([] Visqol => Visqol { mos: f64, bands: Vec<(f64, f64)>, flags: Vec<String> });
implements!(Visqol: AutoTraits + Clone + Debug + PartialEq);
const _: fn(usize) -> (usize, usize) = Visqol::padding;

const _: fn(&[Sound], &[Sound]) -> i64 = delay_between;

const _: fn(&[Sound], &[Sound]) -> Result<Peaq, QualityError> = peaq;

discriminants!(Field: Free = 0, Diffuse = 1);
const _: fn(Field) = |value| match value { Field::Free { .. } | Field::Diffuse { .. } => () };
implements!(Field: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: fn(Field) -> &'static str = Field::name;

fields!([] Levels => Levels { unweighted_db: f64, a_weighted_db: f64, c_weighted_db: f64, peak_db: f64 });
implements!(Levels: AutoTraits + Clone + Copy + Debug + PartialEq);

fields!([] Loudness => Loudness { sone: f64, specific: [f64; 240] });
implements!(Loudness: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&[f64; 28], Field) -> Loudness = Loudness::of_levels;
const _: fn(&Loudness) -> f64 = Loudness::phon;
const _: fn(&Loudness, Weighting) -> f64 = Loudness::sharpness;

fields!([] LoudnessTrace => LoudnessTrace { stationary: Loudness, levels_db: [f64; 28], sone: Vec<f64>, acum: Vec<f64> });
implements!(LoudnessTrace: AutoTraits + Clone + Debug + PartialEq);
const _: f64 = LoudnessTrace::STEP_S;
const _: fn(&LoudnessTrace, f64) -> f64 = LoudnessTrace::exceeded;

implements!(for['a] [] Pressure<'a>: AutoTraits + Clone + Copy + Debug);
const _: () = { fn check<'own>() { let _: fn(&Pressure<'own>) -> Series = Pressure::<'own>::fluctuation; } };
const _: () = { fn check<'own>() { let _: fn(&Pressure<'own>) -> Series = Pressure::<'own>::roughness; } };
const _: () = { fn check<'own>() { let _: fn(&Pressure<'own>, Field) -> LoudnessTrace = Pressure::<'own>::loudness_trace; } };
const _: () = { fn check<'own>() { let _: fn(&Pressure<'own>, Field) -> Loudness = Pressure::<'own>::stationary_loudness; } };
const _: () = { fn check<'a>() { let _: fn(&Sound, f64) -> Option<f64> = Pressure::<'a>::calibration; } };
const _: () = { fn check<'a>() { let _: fn(&Pressure<'a>) -> Option<Levels> = Pressure::<'a>::levels; } };
const _: () = { fn check<'a>() { let _: fn(&'a Sound, f64) -> Result<Pressure<'a>, QualityError> = Pressure::<'a>::new; } };

fields!([] Series => Series { points: Vec<[f64; 2]>, is_whole: bool });
implements!(Series: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&Series) -> f64 = Series::mean;

const _: usize = THIRD_OCTAVE_BANDS;

discriminants!(Weighting: Din = 0, Bismarck = 1, Aures = 2, Fastl = 3, Zwicker = 4);
implements!(Weighting: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: &[Weighting] = Weighting::ALL;
const _: fn(Weighting, f64, f64) -> f64 = Weighting::gain;
const _: fn(Weighting) -> &'static str = Weighting::name;

const _: fn(f64, f64, f64, f64) -> f64 = annoyance;

const _: fn(&[f64; 28]) -> [f64; 9] = octave_levels_db;

const _: fn(f64) -> f64 = phon;

const _: fn(f64, f64) -> Result<f64, QualityError> = stevens_index;

const _: fn(&[f64; 9]) -> Result<f64, QualityError> = stevens_loudness;

const _: fn(&[Sound], &[Sound]) -> Result<Spatial, QualityError> = spatial;

const _: fn(&[Sound], &[Sound]) -> Result<Visqol, QualityError> = visqol;
