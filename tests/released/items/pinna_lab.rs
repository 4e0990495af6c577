// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_compute::{ComputeError, Device, DeviceChoice};
use pinna_dsp::{Band, Binaural, SampleRate, Sound};
use pinna_files::{FileError};
use pinna_hrtf::{Direction, Hrir, HrirSet};
use pinna_lab::{Choices, Comparison, ComparisonTable, Config, Difference, ExploredClip, Explorer, Export, Generated, Generation, Guess, LabError, Measurements, Metrics, Mismatch, PathDistance, Place, Progress, Quiet, Repeat, Reproduction, RoomSurvey, RunOverview, Slurm, Start, Subjects, SurveyRequest, SurveyTable, Sweep, SweepRun, TestRequest, Validation, Validator, evaluate, generate, make_listening_test, path_distances, read_headphone_equaliser, reproduce, run};
use pinna_learn::{Diverged};
use pinna_listening::{Kind};
use pinna_measure::{MeasureError};
use pinna_render::{Processor, Trajectory};
use pinna_report::{ReportError};
use pinna_room::{Analyser, ChannelResult, Layout};
use serde::{Deserialize, Serialize};
use serde_json::{Value};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

implements!(for['a] [] Choices<'a>: Send + Sync + Unpin);
const _: () = { fn check<'a>() { let _: fn(&mut Choices<'a>, Option<bool>) = Choices::<'a>::answer; } };
const _: () = { fn check<'a>() { let _: fn(&Choices<'a>) -> pinna_learn::Guess = Choices::<'a>::best; } };
const _: () = { fn check<'a>() { let _: fn(&'a Subjects, Option<&pinna_learn::Guess>, u64) -> Choices<'a> = Choices::<'a>::new; } };
const _: () = { fn check<'a>() { let _: fn(&Choices<'a>) -> [Binaural; 2] = Choices::<'a>::sounds; } };

implements!(Comparison: AutoTraits + Clone + Debug + Serialize);
const _: fn(&Comparison) -> Result<String, LabError> = Comparison::html;
const _: fn(&Comparison) -> String = Comparison::csv;
const _: fn(&Comparison) -> Vec<ComparisonTable> = Comparison::tables;
const _: fn(&Comparison) -> Vec<PathBuf> = Comparison::inputs;
const _: () = { fn check(a: &[impl AsRef<Path>]) -> Result<Comparison, LabError> { Comparison::of(a) } };
const _: fn(&Comparison) -> &[String] = Comparison::warnings;

fields!([] ComparisonTable => ComparisonTable { title: &'static str, rows: Vec<Vec<String>> });
implements!(ComparisonTable: AutoTraits + Clone + Debug);

implements!(Config: Clone + Debug + Send + Sync + Unpin);
const _: () = { fn check() -> impl Iterator<Item = &'static str> { Config::built_in_names() } };
const _: fn(&Path, &[(String, String)]) -> Result<Config, LabError> = Config::load;
const _: fn(&Config) -> Vec<&Path> = Config::inputs;
const _: fn(&Config) -> &str = Config::name;
const _: fn(Config, &Device) -> Config = Config::on;

fields!([] Difference => Difference { measure: &'static str, unit: &'static str, direction: Direction, band: Option<Band>, error: Option<f64>, just_noticeable: f64 });
implements!(Difference: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&Difference) -> f64 = Difference::jnds;

fields!([] ExploredClip => ExploredClip { direction: Direction, is_held_out: bool, latent: Vec<f32>, reference: Hrir });
implements!(ExploredClip: AutoTraits + Clone + Debug);

implements!(Explorer: Send + Sync + Unpin);
const _: fn(&Explorer) -> &[ExploredClip] = Explorer::clips;
const _: fn(&Explorer, &[f32]) -> Option<(Hrir, usize)> = Explorer::decode;
const _: fn(&Explorer) -> bool = Explorer::decodes_filters;
const _: fn(&Path, &str, SampleRate) -> Result<Explorer, LabError> = Explorer::open;
const _: fn(&Explorer) -> Option<(Vec<[f64; 2]>, [f64; 2])> = Explorer::principal_components;
const _: fn(&Explorer) -> &[f32] = Explorer::scales;
const _: fn(&Explorer) -> Sound = Explorer::sound;
const _: fn(&Explorer) -> Option<Vec<[f64; 2]>> = Explorer::t_sne;

fields!([] Export => Export { directory: PathBuf, splits: Vec<String> });
implements!(Export: AutoTraits + Clone + Debug);
const _: fn(&Path) -> Export = Export::new;

fields!([] Generated => Generated { sample_rate: u32, duration_s: f64, peak: f32 });
implements!(Generated: AutoTraits + Clone + Debug);

fields!([] Generation => Generation { model: String, place: Place, input: Option<PathBuf>, repeats: Option<usize>, headphone_equaliser: Option<PathBuf>, device: Device });
implements!(Generation: Clone + Debug + Send + Sync + Unpin);
const _: fn(&str, Place) -> Generation = Generation::new;

const _: fn(Guess) -> pinna_learn::Guess = |value| value;

const _: fn(FileError) -> LabError = LabError::File;
const _: fn(String, String) -> LabError = |origin, problem| LabError::Config { origin, problem };
const _: fn(PathBuf, String) -> LabError = |directory, problem| LabError::Run { directory, problem };
const _: fn(Diverged, PathBuf) -> LabError = |cause, checkpoints| LabError::Diverged { cause, checkpoints };
const _: fn(ComputeError) -> LabError = LabError::Device;
const _: fn(MeasureError) -> LabError = LabError::Measure;
const _: fn(ReportError) -> LabError = LabError::Report;
implements!(LabError: Debug + Display + Error + From<ComputeError> + From<FileError> + From<MeasureError> + From<ReportError> + Send + Sync + Unpin);

const _: fn(Vec<(String, f64)>) -> Measurements = Measurements::Values;
const _: fn(PathBuf) -> Measurements = Measurements::File;
implements!(Measurements: AutoTraits + Clone + Debug);

implements!(Metrics: AutoTraits + Clone + Debug + Default + Display + PartialEq + Serialize);
implements!(for['de] [] Metrics: Deserialize<'de>);
const _: fn(&Metrics, &str, &str, &str) -> Option<f64> = Metrics::get;
const _: fn(&Metrics) -> String = Metrics::to_json;

fields!([] Mismatch => Mismatch { what: String, stored: Option<f64>, repeated: Option<f64>, tolerance: f64 });
implements!(Mismatch: AutoTraits + Clone + Debug + Serialize);

fields!([] PathDistance => PathDistance { name: String, from_path: f64, from_measured: f64 });
implements!(PathDistance: AutoTraits + Clone + Debug + PartialEq);

const _: fn(Trajectory) -> Place = Place::Trajectory;
const _: fn(PathBuf) -> Place = Place::TrajectoryFile;
const _: fn(PathBuf) -> Place = Place::LatentFile;
const _: fn(usize, u64) -> Place = |count, seed| Place::Prior { count, seed };
implements!(Place: AutoTraits + Clone + Debug);

const _: () = { struct Own<T>(T);
impl<T> Progress for Own<T> where Self: Sync {
} };
const _: () = { struct Own<T>(T);
impl<T> Progress for Own<T> where Self: Sync {
    fn begin(self: &Self, _: &str, _: usize, _: usize) { loop {} }
    fn advance(self: &Self, _: Option<f64>) { loop {} }
    fn end(self: &Self) { loop {} }
    fn note(self: &Self, _: &str) { loop {} }
    fn warn(self: &Self, _: &str) { loop {} }
} };
implements!(for[T: Progress] [] T: Sync);
const _: Option<&dyn Progress> = None;

const _: Quiet = Quiet;
implements!(Quiet: AutoTraits + Clone + Copy + Debug + Progress);

fields!(['a] Repeat<'a> => Repeat { keep_in: Option<&'a Path>, is_tolerant: bool });
implements!(for['a] [] Repeat<'a>: AutoTraits + Clone + Copy + Debug + Default);

fields!([] Reproduction => Reproduction { tolerant_because: Vec<String>, figures: usize, unequal_figures: usize, worst_share: Option<f64>, files: Vec<String>, differences: Vec<Mismatch> });
implements!(Reproduction: AutoTraits + Clone + Debug + Serialize);

implements!(RoomSurvey: AutoTraits + Clone + Debug);
const _: fn(&RoomSurvey) -> Result<String, LabError> = RoomSurvey::html;
const _: fn(&RoomSurvey) -> String = RoomSurvey::csv;
const _: fn(&RoomSurvey) -> Value = RoomSurvey::json;
const _: fn(&RoomSurvey) -> Vec<SurveyTable> = RoomSurvey::tables;
const _: fn(&[PathBuf], &SurveyRequest, &dyn Progress) -> Result<RoomSurvey, LabError> = RoomSurvey::of;
const _: () = { fn check(a: &RoomSurvey) -> impl Iterator<Item = (String, &ChannelResult)> { RoomSurvey::results(a) } };

fields!([] RunOverview => RunOverview { config: Config, models: Vec<&'static str>, is_finished: bool, metrics: Option<Metrics> });
implements!(RunOverview: Clone + Debug + Send + Sync + Unpin);
const _: fn(&RunOverview) -> Result<Vec<(&'static str, Vec<f64>)>, LabError> = RunOverview::losses;
const _: fn(&Path) -> Result<RunOverview, LabError> = RunOverview::of;

fields!([] Slurm => Slurm { program: PathBuf, device: DeviceChoice, options: Vec<String>, at_once: Option<usize>, waits: bool });
implements!(Slurm: AutoTraits + Clone + Debug);
const _: fn(&Path) -> Slurm = Slurm::new;

discriminants!(Start: Fresh = 0, Resume = 1);
implements!(Start: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);

implements!(Subjects: Send + Sync + Unpin);
const _: fn(&Subjects, &HrirSet, &[(Direction, f64)], &dyn Progress) -> Result<HrirSet, LabError> = Subjects::complete;
const _: fn(&Subjects) -> Vec<PathBuf> = Subjects::files;
const _: fn(&Subjects, &Measurements) -> Result<pinna_learn::Guess, LabError> = Subjects::guess;
const _: fn(&Path) -> Result<Subjects, LabError> = Subjects::open;
const _: fn(&Subjects) -> Vec<(Direction, f64)> = Subjects::positions;
const _: fn(&Subjects, &pinna_learn::Guess) -> Result<HrirSet, LabError> = Subjects::set_for;

fields!([] SurveyRequest => SurveyRequest { analyser: Analyser, layout: Option<Layout>, is_interrupted_noise: bool, reference: Option<(PathBuf, f64)> });
implements!(SurveyRequest: Clone + Debug + Default + Send + Sync + Unpin);

fields!([] SurveyTable => SurveyTable { title: String, rows: Vec<Vec<String>>, notes: Vec<String> });
implements!(SurveyTable: AutoTraits + Clone + Debug);

implements!(Sweep: Debug + Send + Sync + Unpin);
const _: fn(&Sweep, &Slurm, &dyn Progress) -> Result<Vec<SweepRun>, LabError> = Sweep::run_on_slurm;
const _: fn(&Sweep) -> Result<Comparison, LabError> = Sweep::collect;
const _: fn(&Sweep) -> &Path = Sweep::folder;
const _: fn(&Path, &[(String, String)], &[(String, String)], Option<&Path>) -> Result<Sweep, LabError> = Sweep::plan;
const _: fn(&Sweep, &Device, &dyn Progress) -> Result<Vec<SweepRun>, LabError> = Sweep::run_locally;
const _: fn(&Sweep) -> Result<Vec<SweepRun>, LabError> = Sweep::status;

fields!([] SweepRun => SweepRun { name: String, state: String, job: Option<String>, error: Option<String> });
implements!(SweepRun: AutoTraits + Clone + Debug + Serialize);
const _: fn(&SweepRun) -> bool = SweepRun::is_finished;

fields!([] TestRequest => TestRequest { kind: Kind, input: Option<PathBuf>, at: Vec<Direction>, directions: usize });
implements!(TestRequest: AutoTraits + Clone + Debug);
const _: fn(Kind) -> TestRequest = TestRequest::new;

fields!([] Validation => Validation { differences: Vec<Difference>, directions: usize });
implements!(Validation: AutoTraits + Clone + Debug + Default);
const _: fn(&Validation, f64) -> bool = Validation::passes;
const _: fn(&Validation) -> Vec<&Difference> = Validation::worst;

implements!(Validator: Debug + Send + Sync + Unpin);
const _: fn(&HrirSet, &[Direction], usize) -> HrirSet = Validator::choose;
const _: fn(SampleRate, &Device) -> Result<Validator, LabError> = Validator::new;
const _: () = { fn check(a: &Validator, b: &HrirSet, c: impl Fn(&Sound, Direction, f64) -> Binaural + Sync) -> Result<Validation, LabError> { Validator::validate(a, b, c) } };
const _: fn(&Path, Option<&str>, &[Direction], usize, &Device) -> Result<Validation, LabError> = Validator::validate_model;
const _: fn(Sound, &Device) -> Result<Validator, LabError> = Validator::with_excitation;

const _: fn(&Path, Option<&Export>, &Device, &dyn Progress) -> Result<Metrics, LabError> = evaluate;

const _: fn(&Path, &Generation, &Path, &dyn Progress) -> Result<Generated, LabError> = generate;

const _: fn(&Path, &TestRequest, &Path, &dyn Progress) -> Result<PathBuf, LabError> = make_listening_test;

const _: fn(&Path, &Device, &dyn Progress) -> Result<Vec<PathDistance>, LabError> = path_distances;

const _: fn(&Path, SampleRate, &dyn Progress) -> Result<Processor, FileError> = read_headphone_equaliser;

const _: fn(&Path, Repeat<'_>, &Device, &dyn Progress) -> Result<Reproduction, LabError> = reproduce;

const _: fn(&Config, &Path, Start, &dyn Progress) -> Result<Metrics, LabError> = run;
