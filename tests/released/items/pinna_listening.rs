// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_dsp::{Binaural, Line};
use pinna_files::{FileError};
use pinna_listening::{Analysis, AnalysisOptions, Answer, Kind, Refusal, Session, Stimuli, Test, Trial, results_csv};
use pinna_listening::statistics::{Contrast, Outcome, Preferences, SIGNIFICANT_CHI_SQUARED, Shift, Summary, binomial_p, binomial_tail, dunn, friedman, kruskal_wallis, listeners_needed, mean_ranks, noticeable_difference, pearson, shapiro_wilk, spearman};
use pinna_report::{ReportError};
use serde::{Deserialize, Serialize};
use serde_json::{Value};
use std::fmt::{Debug};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

implements!(Analysis: AutoTraits + Clone + Debug);
const _: fn(&Analysis) -> Result<String, ReportError> = Analysis::html;
const _: fn(&Analysis) -> &Value = Analysis::json;
const _: fn(&Path, &AnalysisOptions) -> Result<Analysis, FileError> = Analysis::of;
const _: () = { fn check(a: &Analysis, b: impl Fn(&[Vec<String>]) -> String) -> String { Analysis::text(a, b) } };

fields!([] AnalysisOptions => AnalysisOptions { scale: Option<[f64; 2]>, reference: Option<String>, is_annoyance: bool, scores: Option<PathBuf>, excludes_flagged: bool, margin: Option<f64> });
implements!(AnalysisOptions: AutoTraits + Clone + Debug + Default);

fields!([] Answer => Answer { values: Vec<f64>, level_db: f64, seconds: f64 });
implements!(Answer: AutoTraits + Clone + Debug + Default + PartialEq + Serialize);
implements!(for['de] [] Answer: Deserialize<'de>);
const _: fn(Vec<f64>) -> Answer = Answer::new;

discriminants!(Kind: Paired = 0, Scales = 1, Annoyance = 2, Mushra = 3, Abx = 4, Localisation = 5);
implements!(Kind: AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] Kind: Deserialize<'de>);
const _: &[Kind] = Kind::ALL;
const _: fn(Kind) -> &'static str = Kind::name;

const _: fn(String) -> Refusal = Refusal::Invalid;
const _: fn(FileError) -> Refusal = Refusal::Storage;
implements!(Refusal: Debug + Send + Sync + Unpin);

implements!(Session: AutoTraits + Debug);
const _: fn(&Session) -> Result<u32, Refusal> = Session::add_listener;
const _: fn(&Session, u32, usize, Answer) -> Result<(), Refusal> = Session::answer;
const _: fn(&Session, u32, usize, usize) -> Option<Vec<u8>> = Session::audio;
const _: fn(&Session) -> Value = Session::description;
const _: fn(Test, &Path) -> Result<Session, FileError> = Session::open;
const _: fn(&Session, u32) -> Result<Value, Refusal> = Session::progress;
const _: fn(&Session) -> &Stimuli = Session::stimuli;

implements!(Stimuli: AutoTraits + Clone + Debug);
const _: () = { fn check(a: &Stimuli) -> impl Iterator<Item = (&str, &Binaural)> { Stimuli::all(a) } };
const _: fn(&Stimuli) -> &[String] = Stimuli::notes;

implements!(Test: AutoTraits + Clone + Debug);
const _: fn(&Test, u32) -> Vec<Trial> = Test::trials;
const _: fn(&Test) -> Result<Stimuli, FileError> = Test::stimuli;
const _: fn(&Test) -> Vec<&Path> = Test::inputs;
const _: fn(&Test) -> Kind = Test::kind;
const _: fn(&Path) -> PathBuf = Test::results_beside;
const _: fn(&Test) -> &str = Test::title;
const _: fn(&Path) -> Result<Test, FileError> = Test::read;

fields!([] Trial => Trial { item: usize, slots: Vec<usize>, is_practice: bool });
implements!(Trial: AutoTraits + Clone + Debug + Eq + PartialEq + Serialize);
implements!(for['de] [] Trial: Deserialize<'de>);

const _: fn(&Path) -> Result<String, FileError> = results_csv;

fields!([] Contrast => Contrast { groups: [usize; 2], z: f64, p: f64, p_holm: f64 });
implements!(Contrast: AutoTraits + Clone + Copy + Debug + PartialEq);

fields!([] Outcome => Outcome { statistic: f64, p: f64 });
implements!(Outcome: AutoTraits + Clone + Copy + Debug + PartialEq + Serialize);

implements!(Preferences: AutoTraits + Clone + Debug + Eq + PartialEq);
const _: fn(&mut Preferences, usize, usize, u64) = Preferences::add;
const _: fn(&Preferences) -> Option<f64> = Preferences::agreement;
const _: fn(&Preferences) -> [usize; 2] = Preferences::circular_triads;
const _: () = { fn check(a: &Preferences) -> impl Iterator<Item = ([usize; 2], [u64; 2])> { Preferences::counts(a) } };
const _: fn(&Preferences) -> Option<Outcome> = Preferences::mosteller;
const _: fn(usize) -> Preferences = Preferences::new;
const _: fn(&Preferences) -> Option<Vec<f64>> = Preferences::thurstone;

const _: f64 = SIGNIFICANT_CHI_SQUARED;

fields!([] Shift => Shift { up: u64, down: u64, chi_squared: f64, p: f64, difference: f64 });
implements!(Shift: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: fn(&[[f64; 2]]) -> Shift = Shift::of;

fields!([] Summary => Summary { n: usize, mean: f64, deviation: Option<f64>, interval: Option<[f64; 2]>, quartiles: [f64; 5] });
implements!(Summary: AutoTraits + Clone + Copy + Debug + PartialEq + Serialize);
const _: fn(&[f64]) -> Option<Summary> = Summary::of;

const _: fn(u64, u64) -> f64 = binomial_p;

const _: fn(u64, u64) -> f64 = binomial_tail;

const _: fn(&[Vec<f64>]) -> Option<Vec<Contrast>> = dunn;

const _: fn(&[Vec<f64>]) -> Option<Outcome> = friedman;

const _: fn(&[Vec<f64>]) -> Option<Outcome> = kruskal_wallis;

const _: fn(&[f64], f64) -> usize = listeners_needed;

const _: fn(&[Vec<f64>]) -> Vec<f64> = mean_ranks;

const _: fn(&[[f64; 2]]) -> Option<Line> = noticeable_difference;

const _: fn(&[[f64; 2]]) -> Option<Outcome> = pearson;

const _: fn(&[f64]) -> Option<Outcome> = shapiro_wilk;

const _: fn(&[[f64; 2]]) -> Option<Outcome> = spearman;
