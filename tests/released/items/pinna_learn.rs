// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_compute::{Device};
use pinna_dsp::{Binaural, SampleRate, Sound};
use pinna_files::{FileError};
use pinna_hrtf::{Direction, Hrir, HrirSet};
use pinna_learn::{Architecture, Channels, Checkpoint, ChoiceSearch, DecodedFilter, DenseConfig, DenseOutput, Diverged, FilterModel, Guess, InvalidSetting, LatentMap, Layout, Loss, Model, ModelKind, NetworkConfig, Normalisation, Person, Phase, Pooling, Population, Projection, Representation, RepresentationConfig, RepresentationKind, Schedule, Stage, SubjectModel, Trainer, TrainingConfig, TrainingData, principal_components, t_sne};
use serde::{Deserialize, Serialize};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path};

implements!(Architecture: AutoTraits + Clone + Debug);
const _: fn(&Architecture, usize) -> Result<(), InvalidSetting> = Architecture::check_batch;
const _: fn(&Architecture, usize) -> u64 = Architecture::largest_tensor_bytes;
const _: fn(&NetworkConfig, &RepresentationConfig) -> Result<Architecture, InvalidSetting> = Architecture::new;
const _: fn(&Architecture) -> usize = Architecture::samples_seen;

discriminants!(Channels: LeftRight = 0, MidSide = 1);
implements!(Channels: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] Channels: Deserialize<'de>);

implements!(Checkpoint: AutoTraits + Clone + Debug + PartialEq);
const _: fn(Stage, &Architecture, u64, &[Checkpoint]) -> Option<Checkpoint> = Checkpoint::initial;
const _: fn(&Checkpoint) -> &[Loss] = Checkpoint::losses;
const _: fn(&Path, Stage, &Architecture) -> Result<Checkpoint, FileError> = Checkpoint::read;
const _: fn(&Checkpoint) -> Stage = Checkpoint::stage;
const _: fn(&Checkpoint) -> usize = Checkpoint::step;
const _: fn(&Checkpoint, &Path) -> Result<(), FileError> = Checkpoint::write;

implements!(ChoiceSearch: AutoTraits);
const _: fn(&mut ChoiceSearch, Option<bool>) = ChoiceSearch::answer;
const _: fn(&ChoiceSearch) -> Guess = ChoiceSearch::best;
const _: fn(&SubjectModel, Option<&Guess>, u64) -> ChoiceSearch = ChoiceSearch::new;
const _: fn(&ChoiceSearch) -> [Vec<f32>; 2] = ChoiceSearch::pair;

implements!(DecodedFilter: AutoTraits + Clone + Debug + PartialEq);
const _: fn(&DecodedFilter, SampleRate) -> Hrir = DecodedFilter::response;
const _: fn(&DecodedFilter, &DecodedFilter, f32) -> DecodedFilter = DecodedFilter::towards;

fields!([] DenseConfig => DenseConfig { latent: usize, hidden: usize, batch: usize, beta: f64, learning_rate: f64, refit: bool });
implements!(DenseConfig: AutoTraits + Clone + Copy + Debug + PartialEq + Serialize);
implements!(for['de] [] DenseConfig: Deserialize<'de>);
const _: DenseConfig = DenseConfig::FILTER;
const _: DenseConfig = DenseConfig::SUBJECT;
const _: fn(&DenseConfig, &str) -> Result<(), InvalidSetting> = DenseConfig::check;

discriminants!(DenseOutput: None = 0, Delay = 1, Filter = 2);
implements!(DenseOutput: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] DenseOutput: Deserialize<'de>);

fields!([] Diverged => Diverged { stage: Stage, step: usize });
implements!(Diverged: AutoTraits + Clone + Copy + Debug + Display + Eq + Error + PartialEq);

implements!(FilterModel: Send + Sync + Unpin);
const _: fn(&FilterModel, &[f32]) -> DecodedFilter = FilterModel::decode;
const _: fn(&FilterModel) -> usize = FilterModel::dimensions;
const _: fn(&FilterModel, &Hrir) -> Vec<f32> = FilterModel::encode;
const _: fn(Stage, &DenseConfig, &HrirSet, u64) -> Checkpoint = FilterModel::initial;
const _: fn(&DenseConfig, &Checkpoint, &Device) -> Option<FilterModel> = FilterModel::new;
const _: fn(&FilterModel) -> Vec<f32> = FilterModel::scales_db;
const _: fn(&DenseConfig, &TrainingConfig, &HrirSet, u64, Checkpoint, &Device) -> Option<Trainer<'static>> = FilterModel::trainer;

implements!(Guess: AutoTraits + Clone + Debug + PartialEq);

implements!(InvalidSetting: AutoTraits + Clone + Debug + Display + Error + PartialEq);
const _: () = { fn check<T: PartialOrd + Debug>(a: &str, b: T, c: T, d: T) -> Result<(), InvalidSetting> { InvalidSetting::check::<T>(a, b, c, d) } };
const _: () = { fn check(a: &str, b: impl Into<String>) -> InvalidSetting { InvalidSetting::new(a, b) } };

implements!(LatentMap: AutoTraits + Clone + Debug);
const _: fn(&[(Direction, Vec<&[f32]>)]) -> Option<LatentMap> = LatentMap::fit;
const _: fn(&LatentMap, Direction) -> Vec<f32> = LatentMap::latent;
const _: fn(&LatentMap) -> f32 = LatentMap::radius;
const _: fn(&Path, usize) -> Result<LatentMap, FileError> = LatentMap::read;
const _: fn(&LatentMap, &Path) -> Result<(), FileError> = LatentMap::write;

implements!(Layout: AutoTraits + Clone + Debug);
const _: fn(&Layout) -> &[Direction] = Layout::directions;
const _: fn(&Layout) -> f64 = Layout::distance_m;
const _: fn(&HrirSet) -> Layout = Layout::like;
const _: fn(&Layout) -> SampleRate = Layout::rate;
const _: fn(&Layout) -> usize = Layout::taps;
const _: fn(&Layout) -> usize = Layout::values;

fields!([] Loss => Loss { error: f32, kl: f32 });
implements!(Loss: AutoTraits + Clone + Copy + Debug + PartialEq);

implements!(Model: Debug + Send + Sync + Unpin);
const _: fn(&Model, &[f32]) -> Vec<f32> = Model::decode;
const _: fn(&Model) -> usize = Model::dimensions;
const _: fn(&Model, &[f32]) -> Vec<f32> = Model::encode;
const _: fn(&Model) -> ModelKind = Model::kind;
const _: fn(ModelKind, &Architecture, &Representation, &[Checkpoint], &Device) -> Option<Model> = Model::new;

discriminants!(ModelKind: Mono = 0, Parallel = 1, Stereo = 2, Filter = 3, Subject = 4);
implements!(ModelKind: AutoTraits + Clone + Copy + Debug + Display + Eq + Ord + PartialEq + PartialOrd + Serialize);
implements!(for['de] [] ModelKind: Deserialize<'de>);
const _: &[ModelKind] = ModelKind::ALL;
const _: fn(ModelKind) -> &'static str = ModelKind::name;
const _: fn(ModelKind) -> &'static [Stage] = ModelKind::stages;

fields!([] NetworkConfig => NetworkConfig { channels: Vec<usize>, kernels: Vec<usize>, strides: Vec<usize>, hidden: usize, latent: usize, normalisation: Normalisation, dense_output: DenseOutput });
implements!(NetworkConfig: AutoTraits + Clone + Debug + Default + PartialEq + Serialize);
implements!(for['de] [] NetworkConfig: Deserialize<'de>);

discriminants!(Normalisation: Batch = 0, None = 1);
implements!(Normalisation: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] Normalisation: Deserialize<'de>);

implements!(Person: AutoTraits + Clone + Debug);
const _: fn(&HrirSet, &Layout) -> Option<Person> = Person::of;
const _: fn(&Person, &Layout, Direction, SampleRate, usize) -> Hrir = Person::response;

discriminants!(Phase: Decoded = 0, GriffinLim = 1, Original = 2);
implements!(Phase: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] Phase: Deserialize<'de>);

discriminants!(Pooling: Time = 0, None = 1);
implements!(Pooling: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] Pooling: Deserialize<'de>);

implements!(Population: AutoTraits + Clone + Debug);
const _: fn(&Population) -> &Layout = Population::layout;
const _: fn(&Population) -> &Person = Population::mean;
const _: fn(Layout, Vec<Person>) -> Option<Population> = Population::new;
const _: fn(&Population) -> &[Person] = Population::people;
const _: fn(&Path) -> Result<Population, FileError> = Population::read;
const _: fn(&Population, &[usize]) -> Option<Population> = Population::subset;
const _: fn(&Population, &Path) -> Result<(), FileError> = Population::write;

fields!([] Projection => Projection { points: Vec<[f64; 2]>, variance_shares: [f64; 2] });
implements!(Projection: AutoTraits + Clone + Debug);

implements!(Representation: Clone + Debug + Send + Sync + Unpin);
const _: fn(&Representation, &[f32], Option<&[f32]>) -> Binaural = Representation::audio;
const _: fn(&Representation) -> &RepresentationConfig = Representation::config;
const _: fn(&Representation) -> &Sound = Representation::dry;
const _: fn(&Representation, &[f32]) -> Option<DecodedFilter> = Representation::filter;
const _: () = { fn check(a: &Architecture, b: Sound, c: Option<f64>, d: usize, e: impl Fn(usize) -> Binaural + Sync) -> Representation { Representation::fit(a, b, c, d, e) } };
const _: fn(&Representation, Binaural) -> Vec<f32> = Representation::planes;
const _: fn(&Path, &Architecture) -> Result<Representation, FileError> = Representation::read;
const _: fn(&Representation) -> Option<f64> = Representation::spectral_coverage;
const _: fn(&Representation, &Path) -> Result<(), FileError> = Representation::write;

fields!([] RepresentationConfig => RepresentationConfig { kind: RepresentationKind, bins: usize, frames: usize, phase: Phase, channels: Channels, pooling: Pooling });
implements!(RepresentationConfig: AutoTraits + Clone + Debug + Default + PartialEq + Serialize);
implements!(for['de] [] RepresentationConfig: Deserialize<'de>);
const _: fn(&RepresentationConfig) -> usize = RepresentationConfig::clip_samples;

discriminants!(RepresentationKind: Relative = 0, Polar = 1);
implements!(RepresentationKind: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] RepresentationKind: Deserialize<'de>);

discriminants!(Schedule: Constant = 0, OneCycle = 1);
implements!(Schedule: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] Schedule: Deserialize<'de>);

discriminants!(Stage: Mono = 0, ParallelLeft = 1, ParallelRight = 2, Stereo = 3, Filter = 4, FilterRefit = 5, Subject = 6, SubjectRefit = 7);
implements!(Stage: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] Stage: Deserialize<'de>);
const _: &[Stage] = Stage::CONVOLUTIONAL;
const _: fn(Stage) -> &'static str = Stage::name;
const _: fn(Stage, &TrainingConfig) -> usize = Stage::steps;

implements!(SubjectModel: Send + Sync + Unpin);
const _: fn(&SubjectModel, &[f64], &[Vec<Option<f64>>]) -> Option<Guess> = SubjectModel::guess_from_measurements;
const _: fn(&SubjectModel, &HrirSet) -> Option<Person> = SubjectModel::complete;
const _: fn(&SubjectModel, &HrirSet) -> Option<Person> = SubjectModel::complete_by_decoder;
const _: fn(&SubjectModel, &HrirSet) -> Option<Person> = SubjectModel::complete_by_kernel;
const _: fn(&SubjectModel, &[f32]) -> Person = SubjectModel::decode;
const _: fn(&SubjectModel, &Guess) -> Person = SubjectModel::decode_guess;
const _: fn(&SubjectModel, &Person) -> Vec<f32> = SubjectModel::encode;
const _: fn(Stage, &DenseConfig, &Population, u64) -> Checkpoint = SubjectModel::initial;
const _: fn(&DenseConfig, &Checkpoint, Population) -> Option<SubjectModel> = SubjectModel::new;
const _: fn(&SubjectModel) -> &Population = SubjectModel::population;
const _: () = { fn check<'a>(a: &DenseConfig, b: &TrainingConfig, c: &'a Population, d: u64, e: Checkpoint, f: &Device) -> Option<Trainer<'a>> { SubjectModel::trainer(a, b, c, d, e, f) } };

implements!(for['a] [] Trainer<'a>: Send + Unpin);
const _: () = { fn check<'a>() { let _: fn(&'a Architecture, &TrainingConfig, &'a dyn TrainingData, u64, Checkpoint, &Device) -> Trainer<'a> = Trainer::<'a>::new; } };
const _: () = { fn check<'a>() { let _: fn(&Trainer<'a>) -> f64 = Trainer::<'a>::beta; } };
const _: () = { fn check<'a>() { let _: fn(&Trainer<'a>) -> Checkpoint = Trainer::<'a>::checkpoint; } };
const _: () = { fn check<'a>() { let _: fn(Trainer<'a>) -> Result<Checkpoint, Diverged> = Trainer::<'a>::finish; } };
const _: () = { fn check<'a>() { let _: fn(&Trainer<'a>) -> Stage = Trainer::<'a>::stage; } };
const _: () = { fn check<'a>() { let _: fn(&mut Trainer<'a>) -> Result<Loss, Diverged> = Trainer::<'a>::step; } };
const _: () = { fn check<'a>() { let _: fn(&Trainer<'a>) -> usize = Trainer::<'a>::steps_done; } };

fields!([] TrainingConfig => TrainingConfig { batch: usize, devices: usize, beta: f64, learning_rate: f64, schedule: Schedule, weight_decay: f64, mono_steps: usize, parallel_steps: usize, stereo_steps: usize, filter_steps: usize, subject_steps: usize, energy_exponent: f64, ear_difference: f64, checkpoint_seconds: f64 });
implements!(TrainingConfig: AutoTraits + Clone + Debug + Default + PartialEq + Serialize);
implements!(for['de] [] TrainingConfig: Deserialize<'de>);
const _: fn(&TrainingConfig) -> Result<(), InvalidSetting> = TrainingConfig::check;

const _: () = { struct Own<T>(T);
impl<T> TrainingData for Own<T> where Self: Sync {
    fn representation(self: &Self) -> &Representation { loop {} }
    fn clips(self: &Self) -> usize { loop {} }
    fn planes(self: &Self, _: usize) -> Vec<f32> { loop {} }
} };
implements!(for[T: TrainingData] [] T: Sync);
const _: Option<&dyn TrainingData> = None;

const _: fn(&[&[f32]], &[&[f32]]) -> Option<Projection> = principal_components;

const _: fn(&[&[f32]], u64) -> Option<Vec<[f64; 2]>> = t_sne;
