// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_dsp::{AudioReader, Binaural, Complex64, Ears, Filter, SampleRate, Sound};
use pinna_files::{Column, FileError, Table};
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet, Interpolator, Orientation};
use pinna_render::{ChannelSet, Clips, Crossfeed, CrossfeedMethod, Design, Engine, Equaliser, Frame, HeadMotion, InvalidCrossfeed, InvalidFilter, Layout, LoudnessMeter, Mixdown, OverlapAdd, Placement, Position, Processed, Processor, Realisation, Rendered, RoomResponses, Scene, Shape, Source, Stage, Streamed, StreamingRenderer, Timeline, Trajectory, Way, Window, process_file};
use std::error::{Error};
use std::fmt::{Debug, Display};
use std::ops::{RangeInclusive};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc};

const _: ChannelSet = ChannelSet::All;
const _: fn(Vec<usize>) -> ChannelSet = ChannelSet::Only;
implements!(ChannelSet: AutoTraits + Clone + Debug + Default + Eq + PartialEq);

implements!(Clips: AutoTraits + Clone + Debug);
const _: fn(&Clips, usize) -> Binaural = Clips::clip;
const _: fn(&Clips, usize) -> Direction = Clips::direction;
const _: fn(&Clips) -> usize = Clips::directions;
const _: fn(&Clips) -> &Sound = Clips::dry;
const _: fn(&Clips, usize) -> String = Clips::file_stem;
const _: fn(&Clips) -> usize = Clips::frames;
const _: fn(HrirSet, Sound, &[f64], u64) -> Clips = Clips::new;
const _: fn(&Clips, usize) -> Binaural = Clips::reference;
const _: fn(&Clips, &Hrir) -> Binaural = Clips::render;
const _: fn(&Clips) -> &HrirSet = Clips::set;
const _: fn(&Clips, usize) -> Option<f64> = Clips::snr_db;
const _: fn(&Clips) -> usize = Clips::versions;
const _: fn(Clips, usize) -> Clips = Clips::with_frames;
const _: fn(&Clips, usize, Binaural) -> Binaural = Clips::with_noise_of;

fields!([] Crossfeed => Crossfeed { method: CrossfeedMethod, cutoff_hz: Option<f64>, feed_db: Option<f64>, delay_ms: Option<f64>, responses: Option<RoomResponses> });
implements!(Crossfeed: AutoTraits + Clone + Debug);
const _: fn(CrossfeedMethod) -> Crossfeed = Crossfeed::new;
const _: fn(&Crossfeed, SampleRate, usize) -> Result<Processor, InvalidCrossfeed> = Crossfeed::processor;

discriminants!(CrossfeedMethod: Kirkeby = 0, Manor = 1, Gilchrest = 2, Bolanos = 3, Bs2b = 4);
implements!(CrossfeedMethod: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);
const _: &[CrossfeedMethod] = CrossfeedMethod::ALL;
const _: fn(CrossfeedMethod) -> &'static str = CrossfeedMethod::name;

const _: Design = Design::Biquads;
const _: fn(Shape, usize) -> Design = Design::LinearPhase;
const _: fn(Shape, usize) -> Design = Design::TwoRate;
const _: fn(Shape, usize) -> Design = Design::YuleWalker;
implements!(Design: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);

const _: fn(Option<usize>) -> Engine = Engine::Streaming;
const _: fn(OverlapAdd) -> Engine = Engine::OverlapAdd;
implements!(Engine: AutoTraits + Clone + Debug);

fields!([] Equaliser => Equaliser { stages: Vec<Stage> });
implements!(Equaliser: AutoTraits + Clone + Debug + Default + PartialEq);
const _: fn(&str) -> Result<(Equaliser, Vec<String>), InvalidFilter> = Equaliser::parse;
const _: fn(&Path) -> Result<(Equaliser, Vec<String>), FileError> = Equaliser::read;
const _: fn(&Equaliser) -> String = Equaliser::to_apo;
const _: fn(&Equaliser, SampleRate) -> Result<Processor, InvalidFilter> = Equaliser::processor;
const _: fn(&Equaliser, usize, Design, SampleRate) -> Result<Realisation, InvalidFilter> = Equaliser::realise;
const _: fn(&Equaliser, usize) -> (f64, Vec<Filter>) = Equaliser::channel;
const _: fn(&Equaliser, SampleRate) -> Result<(), InvalidFilter> = Equaliser::check;
const _: fn(&Equaliser, usize) -> Vec<&'static str> = Equaliser::missing_channels;
const _: fn() -> [Filter; 7] = Equaliser::seven_bands;

const _: fn(Frame) -> [f64; 2] = |value| value;

implements!(HeadMotion: AutoTraits + Clone + Debug + Default + PartialEq);
const _: fn(&HeadMotion, f64) -> Orientation = HeadMotion::at;
const _: fn(&HeadMotion) -> bool = HeadMotion::is_still;
const _: fn(&Path) -> Result<HeadMotion, FileError> = HeadMotion::read;
const _: fn([Degrees; 3]) -> HeadMotion = HeadMotion::still;

implements!(InvalidCrossfeed: AutoTraits + Clone + Debug + Display + Eq + Error + PartialEq);

implements!(InvalidFilter: AutoTraits + Clone + Debug + Display + Eq + Error + PartialEq);

discriminants!(Layout: Stereo = 0, Surround51 = 1, Surround71 = 2);
implements!(Layout: AutoTraits + Clone + Copy + Debug + Eq + PartialEq);
const _: &[Layout] = Layout::ALL;
const _: fn(Layout) -> Vec<Direction> = Layout::directions;
const _: fn(Layout) -> &'static str = Layout::name;

implements!(LoudnessMeter: AutoTraits + Debug);
const _: fn(&mut LoudnessMeter, &[f32]) = LoudnessMeter::add;
const _: fn(&LoudnessMeter) -> Option<f64> = LoudnessMeter::lufs;
const _: fn(usize, SampleRate) -> Option<LoudnessMeter> = LoudnessMeter::new;

implements!(Mixdown: Send + Sync + Unpin);
const _: fn(&Mixdown) -> &[String] = Mixdown::notes;
const _: fn(&Scene) -> Result<Option<Mixdown>, FileError> = Mixdown::open;
const _: fn(&Mixdown) -> SampleRate = Mixdown::rate;
const _: fn(Mixdown, Processor) -> Mixdown = Mixdown::through;
const _: () = { fn check(a: Mixdown, b: Arc<Interpolator>, c: &Engine, d: &Path, e: impl Fn(usize, usize) + Sync) -> Result<Rendered, FileError> { Mixdown::write(a, b, c, d, e) } };

implements!(OverlapAdd: AutoTraits + Clone + Debug);
const _: fn(&OverlapAdd, &Sound) -> Vec<f64> = OverlapAdd::centres_s;
const _: fn(Window, usize, f64) -> OverlapAdd = OverlapAdd::new;
const _: () = { fn check(a: &OverlapAdd, b: &Sound, c: impl IntoIterator<Item = Hrir>) -> Binaural { OverlapAdd::render(a, b, c) } };

const _: fn(Trajectory) -> Placement = Placement::Mixed;
const _: fn(usize, Trajectory) -> Placement = Placement::Channel;
const _: fn(Trajectory) -> Placement = Placement::PerEar;
const _: fn(Option<Layout>) -> Placement = Placement::Loudspeakers;
implements!(Placement: AutoTraits + Clone + Debug);

fields!([] Position => Position { direction: Direction, distance_m: Option<f64> });
implements!(Position: AutoTraits + Clone + Copy + Debug + PartialEq);
const _: RangeInclusive<f64> = Position::RANGE_M;
const _: fn(Position, f64) -> Position = Position::at_distance;
const _: fn(Direction) -> Position = Position::towards;

fields!([] Processed => Processed { frames: usize, peak: f32, matching_gain_db: Option<f64> });
implements!(Processed: AutoTraits + Clone + Copy + Debug);

implements!(Processor: Clone + Debug + Default + Send + Sync + Unpin);
const _: fn(&mut Processor, &Binaural) -> Binaural = Processor::apply;
const _: fn(&Processor) -> usize = Processor::latency;
const _: fn(&mut Processor, &mut [Frame]) = Processor::process;
const _: fn(&mut Processor) = Processor::reset;
const _: fn(&Processor) -> usize = Processor::tail;
const _: fn(Processor, Processor) -> Processor = Processor::then;

implements!(Realisation: AutoTraits + Clone + Debug);
const _: fn(&Realisation, f64) -> Complex64 = Realisation::achieved;
const _: fn([&Realisation; 2], usize) -> Processor = Realisation::processor;
const _: fn(&Realisation) -> &[f64] = Realisation::taps;
const _: fn(&Realisation, f64) -> Complex64 = Realisation::wanted;

fields!([] Rendered => Rendered { frames: usize, peak: f32 });
implements!(Rendered: AutoTraits + Clone + Copy + Debug);

fields!([] RoomResponses => RoomResponses { length_s: f64, is_equalised: bool });
implements!(RoomResponses: AutoTraits + Clone + Debug);
const _: fn(&RoomResponses) -> Vec<Direction> = RoomResponses::directions;
const _: fn() -> RoomResponses = RoomResponses::kemar;
const _: fn(&HrirSet, Degrees) -> RoomResponses = RoomResponses::of_set;
const _: fn(&[PathBuf]) -> Result<RoomResponses, FileError> = RoomResponses::read;

fields!([] Scene => Scene { sources: Vec<Source>, head: HeadMotion, hrtf: Option<PathBuf>, read_from: Vec<PathBuf> });
implements!(Scene: AutoTraits + Clone + Debug + Default);
const _: fn(&Path) -> Result<Scene, FileError> = Scene::read;

discriminants!(Shape: Bell = 0, Rectangle = 1);
implements!(Shape: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);

fields!([] Source => Source { audio: PathBuf, placement: Placement, gain_db: f64, start_s: f64 });
implements!(Source: AutoTraits + Clone + Debug);
const _: fn(&Path, Placement) -> Source = Source::new;

fields!([] Stage => Stage { channels: ChannelSet, preamp_db: f64, filter: Option<Filter> });
implements!(Stage: AutoTraits + Clone + Debug + PartialEq);
const _: fn(ChannelSet, Filter) -> Stage = Stage::filter;
const _: fn(ChannelSet, f64) -> Stage = Stage::preamp;

implements!(Streamed: Send + Sync + Unpin);
const _: fn(AudioReader, usize, Vec<Processor>) -> Streamed = Streamed::new;
const _: fn(&mut Streamed) -> Result<Vec<f32>, FileError> = Streamed::next_batch;

implements!(StreamingRenderer: Clone + Debug + Send + Sync + Unpin);
const _: fn(&StreamingRenderer) -> usize = StreamingRenderer::latency;
const _: fn(Arc<Interpolator>, usize) -> StreamingRenderer = StreamingRenderer::new;
const _: fn(&mut StreamingRenderer, &[f32], Ears<&mut [f32]>) = StreamingRenderer::process;
const _: fn(&mut StreamingRenderer, &[f32], Ears<&mut [f32]>) = StreamingRenderer::process_adding;
const _: fn(&mut StreamingRenderer) = StreamingRenderer::reset;
const _: fn(&mut StreamingRenderer, Orientation) = StreamingRenderer::set_head;
const _: fn(&mut StreamingRenderer, Position) = StreamingRenderer::set_position;
const _: fn(&mut StreamingRenderer, &Hrir) = StreamingRenderer::set_response;
const _: fn(StreamingRenderer, f64) -> StreamingRenderer = StreamingRenderer::with_propagation;
const _: fn(&Hrir, usize) -> Option<StreamingRenderer> = StreamingRenderer::with_response;

implements!(Timeline: AutoTraits + Clone + Debug + PartialEq);
const _: Column<'static> = Timeline::COLUMN;
const _: fn(&Timeline) -> f64 = Timeline::end_s;
const _: fn(&Table) -> Result<Timeline, FileError> = Timeline::from_table;
const _: fn(&Timeline, f64) -> (usize, usize, f64) = Timeline::locate;

implements!(Trajectory: AutoTraits + Clone + Debug + PartialEq);
const _: fn(Trajectory, f64) -> Trajectory = Trajectory::at_distance;
const _: fn(&Trajectory) -> Option<f64> = Trajectory::end_s;
const _: fn(&Trajectory) -> Option<f64> = Trajectory::farthest_m;
const _: fn(&Trajectory) -> bool = Trajectory::is_still;
const _: fn(&Trajectory, f64, f64) -> Position = Trajectory::position;
const _: fn(&Path) -> Result<Trajectory, FileError> = Trajectory::read;
const _: fn(Direction) -> Trajectory = Trajectory::still;
const _: fn(Direction, Direction, Way) -> Trajectory = Trajectory::sweep;

discriminants!(Way: Short = 0, Long = 1);
const _: fn(Way) = |value| match value { Way::Short { .. } | Way::Long { .. } => () };
implements!(Way: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);

discriminants!(Window: Rectangular = 0, Bartlett = 1, Hann = 2, Hamming = 3);
implements!(Window: AutoTraits + Clone + Copy + Debug + Default + Eq + PartialEq);
const _: &[Window] = Window::ALL;
const _: fn(Window) -> &'static str = Window::name;
const _: fn(Window) -> f64 = Window::usual_overlap;

const _: fn(&Path, &Path, usize, Vec<Processor>, bool) -> Result<Processed, FileError> = process_file;
