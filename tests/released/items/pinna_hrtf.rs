// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_dsp::{Binaural, Ears, SampleRate};
use pinna_files::{FileError};
use pinna_hrtf::{BandLevels, Contents, Degrees, Direction, Domain, Equalisation, Fault, Finding, Hrir, HrirSet, Incomparable, Interpolator, InvalidDirection, InvalidSet, Measurement, Method, Orientation, Ranked, Side, SofaFile, SpatialErrors, SphericalMesh, Workspace, ild_db, itd_s, lap_errors, response_lsd_db};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path};
use std::str::{FromStr};

implements!(BandLevels: AutoTraits + Clone + Debug);
const _: fn(usize) -> f64 = BandLevels::centre_hz;
const _: fn(&BandLevels) -> &Ears<Vec<f64>> = BandLevels::levels_db;
const _: fn(&BandLevels, &BandLevels) -> f64 = BandLevels::lsd_db;
const _: fn(&Binaural) -> BandLevels = BandLevels::of;

fields!([] Contents => Contents { directions: usize, receivers: usize, length: usize, sample_rate: Option<f64>, has_delays: bool });
implements!(Contents: AutoTraits + Clone + Debug + PartialEq);

const _: fn(f64) -> Degrees = Degrees;
implements!(Degrees: AutoTraits + Clone + Copy + Debug + Default + PartialEq + PartialOrd);

implements!(Direction: AutoTraits + Clone + Copy + Debug + Display + FromStr<Err = InvalidDirection> + PartialEq);
const _: Direction = Direction::FRONT;
const _: fn(Direction, Direction) -> Degrees = Direction::angle_to;
const _: fn(Direction) -> Degrees = Direction::azimuth;
const _: fn(Direction) -> Degrees = Direction::elevation;
const _: fn(Degrees, Degrees) -> Result<Direction, InvalidDirection> = Direction::from_azimuth_elevation;
const _: fn([f64; 3]) -> Option<Direction> = Direction::from_vector;
const _: fn(Direction) -> Degrees = Direction::lateral;
const _: fn(Direction) -> Direction = Direction::mirrored;
const _: () = { fn check(a: Direction, b: impl IntoIterator<Item = Direction>) -> Option<usize> { Direction::nearest(a, b) } };
const _: fn(Direction) -> Degrees = Direction::polar;
const _: fn(Direction, Direction, f64) -> Direction = Direction::towards;
const _: fn(Direction) -> [f64; 3] = Direction::vector;

discriminants!(Domain: Raw = 0, Aligned = 1, Magnitude = 2);
implements!(Domain: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: &[Domain] = Domain::ALL;
const _: fn(&HrirSet) -> Domain = Domain::best_for;
const _: fn(Domain) -> &'static str = Domain::name;

const _: fn(Hrir) -> Equalisation = Equalisation::FreeField;
const _: fn(Direction) -> Equalisation = Equalisation::Direction;
const _: Equalisation = Equalisation::DiffuseField;
implements!(Equalisation: AutoTraits + Clone + Debug);

discriminants!(Fault: Silent = 0, Clipped = 1, Late = 2, Early = 3);
implements!(Fault: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);

const _: Finding = Finding::MirroredAzimuth;
const _: Finding = Finding::SwappedEars;
const _: Finding = Finding::ReceiversOnWrongSides;
const _: fn(f64) -> Finding = Finding::ImplausibleEarSpacing;
const _: fn(Direction, Degrees) -> Finding = Finding::Hole;
const _: fn(usize) -> Finding = Finding::Repeats;
const _: fn(Fault, Vec<usize>) -> Finding = Finding::Faulty;
const _: fn(f64) -> Finding = Finding::LongLead;
implements!(Finding: AutoTraits + Clone + Debug + PartialEq);

implements!(Hrir: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&Hrir, &[f32]) -> Binaural = Hrir::apply;
const _: fn(&Hrir) -> Ears<f64> = Hrir::delays;
const _: fn(&Ears<Vec<f32>>, Ears<f64>, usize, SampleRate) -> Hrir = Hrir::from_gains_and_delays;
const _: fn(&Hrir) -> usize = Hrir::length;
const _: fn(Ears<Vec<f32>>, SampleRate) -> Hrir = Hrir::new;
const _: fn(&Hrir) -> SampleRate = Hrir::rate;
const _: fn(&Hrir) -> &Ears<Vec<f32>> = Hrir::taps;

implements!(HrirSet: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&HrirSet, Option<&SofaFile>) -> Vec<Finding> = HrirSet::diagnose;
const _: fn(&HrirSet) -> Option<bool> = HrirSet::is_reversed;
const _: fn(&HrirSet) -> HrirSet = HrirSet::with_bass_extended;
const _: fn(&HrirSet, &Equalisation) -> HrirSet = HrirSet::equalised;
const _: fn(&HrirSet, Side) -> HrirSet = HrirSet::symmetric;
const _: fn(&HrirSet) -> Option<HrirSet> = HrirSet::with_faults_replaced;
const _: fn(&HrirSet) -> HrirSet = HrirSet::with_holes_filled;
const _: fn(&HrirSet) -> HrirSet = HrirSet::with_lead_trimmed;
const _: fn(&HrirSet) -> HrirSet = HrirSet::with_mirrored_azimuths;
const _: fn(&HrirSet) -> HrirSet = HrirSet::with_swapped_ears;
const _: fn(&HrirSet) -> HrirSet = HrirSet::without_repeats;
const _: fn(&HrirSet, SampleRate) -> HrirSet = HrirSet::resampled;
const _: fn(&HrirSet, f64, Option<f64>) -> HrirSet = HrirSet::windowed;
const _: fn(&HrirSet) -> HrirSet = HrirSet::minimum_phase;
const _: fn(&HrirSet, Method, Domain) -> Option<SpatialErrors> = HrirSet::left_out_errors;
const _: fn(&HrirSet) -> Option<Vec<Ranked>> = HrirSet::rank_interpolations;
const _: fn(&HrirSet) -> Vec<Direction> = HrirSet::directions;
const _: fn(&HrirSet) -> f64 = HrirSet::distance_m;
const _: fn(&HrirSet) -> Vec<usize> = HrirSet::distinct_directions;
const _: fn() -> HrirSet = HrirSet::kemar;
const _: fn(&HrirSet) -> usize = HrirSet::length;
const _: fn(&HrirSet) -> &[Measurement] = HrirSet::measurements;
const _: fn(Vec<Measurement>) -> Result<HrirSet, InvalidSet> = HrirSet::new;
const _: fn(&HrirSet) -> SampleRate = HrirSet::rate;
const _: fn(&Path) -> Result<HrirSet, FileError> = HrirSet::read;
const _: fn(&HrirSet) -> Vec<Vec<usize>> = HrirSet::spheres;
const _: fn(&HrirSet, usize) -> Vec<usize> = HrirSet::spread;
const _: fn(&HrirSet, &[usize]) -> Option<HrirSet> = HrirSet::subset;
const _: fn(&Path, usize, usize) -> Result<(), FileError> = HrirSet::check_writable;
const _: fn(&HrirSet, &Path, Option<&SofaFile>, &str) -> Result<(), FileError> = HrirSet::write;
const _: fn(&HrirSet, &[(Direction, f64)], &Interpolator) -> Option<HrirSet> = HrirSet::at_positions;
const _: fn(&HrirSet, usize) -> usize = HrirSet::upsampled_count;
const _: fn(&HrirSet, usize) -> Vec<(Direction, f64)> = HrirSet::upsampled_positions;

const _: fn(SampleRate, SampleRate) -> Incomparable = Incomparable::Rates;
const _: fn(Direction) -> Incomparable = Incomparable::Missing;
const _: Incomparable = Incomparable::TooShort;
implements!(Incomparable: AutoTraits + Clone + Debug + Display + Error + PartialEq);

implements!(Interpolator: AutoTraits + Clone + Debug);
const _: usize = Interpolator::MAX_ORDER;
const _: fn(&Interpolator) -> usize = Interpolator::length;
const _: fn(&Interpolator, f64) -> f64 = Interpolator::measured_distance_m;
const _: fn(&HrirSet, Method, Domain) -> Interpolator = Interpolator::new;
const _: fn(&Interpolator) -> Option<usize> = Interpolator::order;
const _: fn(&Interpolator) -> SampleRate = Interpolator::rate;
const _: fn(&Interpolator, Direction) -> Hrir = Interpolator::response;
const _: () = { fn check<'a>(a: &Interpolator, b: &'a mut Workspace, c: Direction, d: Option<f64>) -> &'a Hrir { Interpolator::response_in(a, b, c, d) } };
const _: fn(&Interpolator) -> f64 = Interpolator::usual_distance_m;
const _: fn(&HrirSet, Method, Domain, Option<usize>) -> Interpolator = Interpolator::with_order;
const _: fn(&Interpolator) -> Workspace = Interpolator::workspace;

const _: fn(f64) -> InvalidDirection = InvalidDirection::Elevation;
const _: fn(f64) -> InvalidDirection = InvalidDirection::Azimuth;
const _: fn(String) -> InvalidDirection = InvalidDirection::Text;
implements!(InvalidDirection: AutoTraits + Clone + Debug + Display + Error + PartialEq);

const _: InvalidSet = InvalidSet::Empty;
const _: fn(usize) -> InvalidSet = InvalidSet::Uneven;
const _: fn(usize) -> InvalidSet = InvalidSet::NotFinite;
const _: InvalidSet = InvalidSet::Silent;
implements!(InvalidSet: AutoTraits + Clone + Debug + Display + Error + PartialEq);

fields!([] Measurement => Measurement { direction: Direction, distance_m: f64, response: Hrir });
implements!(Measurement: AutoTraits + Clone + Debug + PartialEq);
const _: fn(Direction, f64, Hrir) -> Measurement = Measurement::new;

discriminants!(Method: Nearest = 0, Bilinear = 1, Barycentric = 2, Vbap = 3, SphericalHarmonic = 4);
implements!(Method: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: &[Method] = Method::ALL;
const _: fn(Method) -> &'static str = Method::name;

implements!(Orientation: AutoTraits + Clone + Copy + Debug + Default + PartialEq);
const _: fn(Degrees, Degrees, Degrees) -> Option<Orientation> = Orientation::from_yaw_pitch_roll;
const _: fn(&Orientation, Direction) -> Direction = Orientation::relative;

fields!([] Ranked => Ranked { method: Method, domain: Option<Domain>, errors: SpatialErrors });
implements!(Ranked: AutoTraits + Clone + Copy + Debug + PartialEq);

discriminants!(Side: Left = 0, Right = 1);
const _: fn(Side) = |value| match value { Side::Left { .. } | Side::Right { .. } => () };
implements!(Side: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);

implements!(SofaFile: Debug + Send + Sync + Unpin);
const _: for<'s> fn(&'s SofaFile, &str) -> Option<&'s str> = SofaFile::attribute;
const _: fn(&SofaFile) -> Result<Contents, FileError> = SofaFile::contents;
const _: fn() -> SofaFile = SofaFile::kemar;
const _: fn() -> &'static [u8] = SofaFile::kemar_bytes;
const _: fn(&Path) -> Result<SofaFile, FileError> = SofaFile::open;
const _: fn(&SofaFile) -> &Path = SofaFile::path;
const _: fn(&SofaFile) -> Result<Vec<(Direction, f64)>, FileError> = SofaFile::positions;
const _: fn(&SofaFile) -> Result<HrirSet, FileError> = SofaFile::set;

fields!([] SpatialErrors => SpatialErrors { lsd_db: f64, itd_error_us: Option<f64>, ild_error_db: Option<f64> });
implements!(SpatialErrors: AutoTraits + Clone + Copy + Debug + PartialEq);

implements!(SphericalMesh: AutoTraits + Clone + Debug);
const _: fn(&[Direction]) -> Option<SphericalMesh> = SphericalMesh::new;
const _: fn(&SphericalMesh, Direction) -> Vec<(usize, f64)> = SphericalMesh::weights;

implements!(Workspace: Clone + Debug + Send + Sync + Unpin);

const _: fn(&Ears<Vec<f32>>) -> Option<f64> = ild_db;

const _: fn(&Ears<Vec<f32>>, SampleRate) -> Option<f64> = itd_s;

const _: fn(&HrirSet, &HrirSet) -> Result<SpatialErrors, Incomparable> = lap_errors;

const _: fn(&Hrir, &Hrir) -> Option<f64> = response_lsd_db;
