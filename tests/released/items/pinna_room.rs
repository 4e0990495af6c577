// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_compute::{ComputeError, Device};
use pinna_dsp::{Band, SampleRate};
use pinna_room::{Analyser, BandFilter, BandResult, ChannelResult, Curve, Fault, Layout, NoiseHandling, Parameter, Reading, Reference, RoomError, SingleNumber, Spread, Windowing, predicted_deviation_s, repeatability_percent, single_numbers, spreads};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

fields!([] Analyser => Analyser { bands: Vec<Band>, filter: BandFilter, windowing: Windowing, noise: NoiseHandling, reference: Option<Reference>, is_stage: bool, source_azimuth_deg: f64, device: Device });
implements!(Analyser: Clone + Debug + Default + Send + Sync + Unpin);
const _: fn(&Analyser, &[Vec<f64>], SampleRate, Layout) -> Result<Vec<ChannelResult>, RoomError> = Analyser::analyse;
const _: fn(&Analyser, &[Vec<f64>], SampleRate) -> Result<Vec<ChannelResult>, RoomError> = Analyser::analyse_interrupted;

const _: fn(usize) -> BandFilter = BandFilter::Butterworth;
const _: fn(usize) -> BandFilter = BandFilter::Reversed;
const _: fn(usize) -> BandFilter = BandFilter::WindowedSinc;
implements!(BandFilter: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: fn(BandFilter, Band, f64, SampleRate) -> f64 = BandFilter::attenuation_db;

fields!([] BandResult => BandResult { band: Option<Band>, range_db: Option<f64>, readings: Vec<Reading>, curve: Curve });
implements!(BandResult: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&BandResult) -> Option<f64> = BandResult::curvature_percent;
const _: fn(&BandResult, &Reading) -> bool = BandResult::is_bent;
const _: fn(&BandResult, Parameter) -> Option<f64> = BandResult::value;

fields!([] ChannelResult => ChannelResult { channel: String, onset_s: f64, has_clear_onset: bool, decays: usize, bands: Vec<BandResult> });
implements!(ChannelResult: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&ChannelResult, Option<Band>, Parameter) -> Option<f64> = ChannelResult::value;

fields!([] Curve => Curve { decay: Vec<[f64; 2]>, envelope: Vec<[f64; 2]>, crossing_s: Option<f64> });
implements!(Curve: AutoTraits + Clone + Debug + Default + PartialEq);

const _: Fault = Fault::NoDecay;
const _: fn(f64, f64) -> Fault = |found_db, needed_db| Fault::LowRange { found_db, needed_db };
const _: fn(f64, f64) -> Fault = |product, needed| Fault::FilterRings { product, needed };
const _: Fault = Fault::NoEnergy;
implements!(Fault: AutoTraits + Clone + Copy + Debug + Display + Error + PartialEq);

discriminants!(Layout: Separate = 0, Stereo = 1, Binaural = 2, OmniEight = 3, FuMa = 4, AmbiX = 5);
implements!(Layout: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: &[Layout] = Layout::ALL;
const _: fn(Layout) -> &'static str = Layout::name;

discriminants!(NoiseHandling: Lundeby = 0, Truncate = 1, Subtract = 2, None = 3);
implements!(NoiseHandling: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: &[NoiseHandling] = NoiseHandling::ALL;
const _: fn(NoiseHandling) -> &'static str = NoiseHandling::name;

discriminants!(Parameter: Edt = 0, T10 = 1, T20 = 2, T30 = 3, C50 = 4, C80 = 5, D50 = 6, Ts = 7, G = 8, StEarly = 9, StLate = 10, Jlf = 11, Jlfc = 12, Lj = 13, IaccEarly = 14, IaccLate = 15, IaccAll = 16);
implements!(Parameter: AutoTraits + Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd);
const _: fn(Parameter, f64) -> Option<f64> = Parameter::just_noticeable;
const _: fn(Parameter) -> &'static str = Parameter::name;
const _: fn(Parameter) -> &'static str = Parameter::unit;

fields!([] Reading => Reading { parameter: Parameter, estimate: Option<f64>, fault: Option<Fault>, correlation: Option<f64>, lag_s: Option<f64>, iacf: Vec<f64> });
implements!(Reading: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&Reading) -> Option<f64> = Reading::non_linearity_permille;
const _: fn(&Reading) -> Option<f64> = Reading::value;

implements!(Reference: AutoTraits + Clone + Debug);
const _: fn(Vec<f64>, f64) -> Reference = Reference::new;

const _: fn(usize) -> RoomError = RoomError::Silent;
const _: fn(usize) -> RoomError = RoomError::NotFinite;
const _: fn(f64) -> RoomError = RoomError::TooShort;
const _: fn(Layout, usize, usize) -> RoomError = |layout, needed, found| RoomError::Channels { layout, needed, found };
const _: fn(usize) -> RoomError = RoomError::NoSwitchOff;
const _: fn(ComputeError) -> RoomError = RoomError::Compute;
implements!(RoomError: AutoTraits + Clone + Debug + Display + Error + From<ComputeError> + PartialEq);

fields!([] SingleNumber => SingleNumber { name: String, unit: &'static str, value: Option<f64> });
implements!(SingleNumber: AutoTraits + Clone + Debug + PartialEq);

fields!([] Spread => Spread { channel: String, band: Option<Band>, parameter: Parameter, positions: usize, mean: Option<f64>, deviation: Option<f64>, predicted_deviation: Option<f64> });
implements!(Spread: AutoTraits + Clone + Debug + PartialEq);

discriminants!(Windowing: Split = 0, Plain = 1);
implements!(Windowing: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: &[Windowing] = Windowing::ALL;
const _: fn(Windowing) -> &'static str = Windowing::name;

const _: fn(Parameter, f64, f64, usize, usize) -> Option<f64> = predicted_deviation_s;

const _: fn(Parameter, f64, f64, usize) -> Option<f64> = repeatability_percent;

const _: fn(&ChannelResult) -> Vec<SingleNumber> = single_numbers;

const _: () = { fn check<'a>(a: impl IntoIterator<Item = &'a ChannelResult>) -> Vec<Spread> { spreads(a) } };
