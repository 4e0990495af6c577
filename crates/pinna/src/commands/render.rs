use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::{ArgGroup, value_parser};
use pinna_dsp::BFormat;
use pinna_files::Remark;
use pinna_hrtf::Degrees;
use pinna_progress::Progress;
use pinna_render::{
    Engine, HeadMotion, Mixdown, OverlapAdd, Placement, Position, Scene, Source, Trajectory, Window,
};

use crate::flags::{Interpolation, WrongCall, named, open_sofa, usable_set, warn_of_gap, within};
use crate::output::{Format, Outcome, audio_written};
use crate::place::PlaceArguments;
use crate::room_flags::{RoomFlags, check_free_field, head_angles};

/// Shorter output is done before a progress bar could be read.
const LONG_FRAMES: usize = 1 << 22;

/// Render a sound from a direction or along a path, an Ambisonic field, or a scene of many
#[derive(clap::Args)]
#[command(group(ArgGroup::new("place").required(true)))]
pub struct Arguments {
    /// The sound: WAV, FLAC, MP3 or other audio
    #[arg(required_unless_present = "scene")]
    audio: Option<PathBuf>,
    #[command(flatten)]
    place: PlaceArguments,
    /// Many sources, or a surround file on virtual loudspeakers
    #[arg(long, value_name = "TOML", group = "place", conflicts_with_all = ["audio", "to", "path", "distance", "per_ear"])]
    scene: Option<PathBuf>,
    /// Play the sound as a B-format field round the head, up to seventh order
    #[arg(long, value_name = "FORMAT", group = "place", conflicts_with_all = ["to", "path", "distance", "per_ear", "RoomFlags"], ignore_case = true, value_parser = named(BFormat::ALL, BFormat::name))]
    ambisonics: Option<BFormat>,
    /// The WAV or FLAC file to write, or - for standard output
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
    /// The HRTF set [default: the scene's, or the built-in KEMAR]
    #[arg(long, value_name = "SOFA")]
    hrtf: Option<PathBuf>,
    /// The source's distance in metres, which sets its level and delay
    #[arg(long, value_name = "M", value_parser = within(Position::RANGE_M))]
    distance: Option<f64>,
    /// Turn the head: left, nose up, right ear down
    #[arg(long, value_name = "YAW[,PITCH[,ROLL]]", allow_hyphen_values = true, value_parser = head_angles)]
    head: Option<[Degrees; 3]>,
    /// Keyframes for the head, with the columns time,yaw and optionally pitch,roll
    #[arg(long, value_name = "CSV", conflicts_with = "head")]
    head_trajectory: Option<PathBuf>,
    /// Filter each channel of a stereo sound with its own ear, instead of mixing them to mono
    #[arg(long)]
    per_ear: bool,
    #[command(flatten)]
    interpolation: Interpolation,
    /// Render by overlap-add with this window, instead of by the streaming renderer
    #[arg(long, value_name = "W", ignore_case = true, value_parser = named(Window::ALL, Window::name))]
    window: Option<Window>,
    /// The window's length in samples [default: 512, of a Hann window]
    #[arg(long, value_name = "L", value_parser = value_parser!(u32).range(2..=1 << 18))]
    window_length: Option<u32>,
    /// The windows' overlap in per cent [default: 50, or 0 for rectangular]
    #[arg(long, value_name = "PERCENT", value_parser = within(0.0..=95.0))]
    overlap: Option<f64>,
    /// The streaming renderer's block in samples [default: about 5 ms for a moving source]
    #[arg(long, value_name = "N", conflicts_with_all = ["window", "window_length", "overlap"], value_parser = value_parser!(u32).range(1..=1 << 16))]
    block: Option<u32>,
    #[command(flatten)]
    headphones: crate::flags::Headphones,
    #[command(flatten)]
    room: RoomFlags,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let (scene, output) = (arguments.scene()?, &arguments.output);
    let hrtf = arguments.hrtf.as_deref().or(scene.hrtf.as_deref());
    let files = scene
        .sources
        .iter()
        .map(|source| &source.audio)
        .chain(&scene.read_from)
        .chain(&arguments.headphones.eq);
    let inputs: Vec<_> =
        files.map(PathBuf::as_path).chain(hrtf).chain(scene.hrtf.as_deref()).collect();
    arguments.level.output(output).check(&inputs)?;
    let mixdown = Mixdown::open(&scene)?.ok_or("there is nothing to render; give a sound")?;
    for remark in mixdown.remarks() {
        match remark {
            Remark::Note(text) => progress.note(text),
            warning => progress.warn(warning.text()),
        }
    }
    let rate = mixdown.rate();
    let mixdown =
        arguments.headphones.processor(rate, progress)?.into_iter().fold(mixdown, Mixdown::through);
    let (file, engine) = (open_sofa(hrtf)?, arguments.engine());
    let set = usable_set(&file, progress)?.resampled(rate);
    if mixdown.has_surroundings() {
        check_free_field(&set, &file)?;
        if matches!(engine, Engine::OverlapAdd(_)) {
            return Err(WrongCall::new(
                "rooms and Ambisonic fields are streamed; leave out the flags of the windows",
            )
            .into());
        }
    }
    warn_of_gap(&set, &mixdown.directions(), progress);
    let mixdown = mixdown.at_level(arguments.level.level());
    let interpolator = Arc::new(arguments.interpolation.build(&set, progress)?);
    mixdown
        .note_of_nearing(interpolator.usual_distance_m())
        .iter()
        .for_each(|note| progress.note(note));

    let mixdown = if scene.room.is_some() { mixdown.with_set(set) } else { mixdown };

    let shown = AtomicUsize::new(0);
    let rendered = mixdown.write(interpolator, &engine, output, |done, total| {
        let percent = if total < LONG_FRAMES { 0 } else { (100 * done).div_ceil(total) };
        let before = shown.swap(percent, Ordering::Relaxed);
        if before == 0 && percent > 0 {
            progress.begin("rendering", 0, 100);
        }
        (before..percent).for_each(|_| progress.advance(None));
    })?;
    progress.end();
    audio_written(
        output,
        rate.hz(),
        rate.seconds(rendered.frames),
        (rendered.peak, rendered.gain_db),
        format,
        progress,
    )
}

impl Arguments {
    fn scene(&self) -> Result<Scene, Box<dyn Error>> {
        let mut scene = self.scene.as_deref().map(Scene::read).transpose()?.unwrap_or_default();
        let keyframes = self.place.trajectory.as_deref().map(Trajectory::read).transpose()?;
        if let Some((audio, trajectory)) =
            self.audio.as_deref().zip(keyframes.or(self.place.given_inline()))
        {
            if self.distance.is_some() && trajectory.farthest_m().is_some() {
                return Err(WrongCall::new(
                    "the trajectory has distances of its own; leave out --distance",
                )
                .into());
            }
            let trajectory = self.distance.into_iter().fold(trajectory, Trajectory::at_distance);
            let placement = if self.per_ear {
                Placement::PerEar(trajectory)
            } else {
                Placement::Mixed(trajectory)
            };
            scene.sources.push(Source::new(audio, placement));
        }
        if let Some((audio, format)) = self.audio.as_deref().zip(self.ambisonics) {
            scene.sources.push(Source::new(audio, Placement::Ambisonics(format)));
        }
        if let Some(room) = self.room.room()?
            && scene.room.replace(room).is_some()
        {
            return Err(WrongCall::new(
                "the scene has a [room] of its own; leave out the room's flags",
            )
            .into());
        }
        let head = self.head_trajectory.as_deref().map(HeadMotion::read).transpose()?;
        scene.head = head.or(self.head.map(HeadMotion::still)).unwrap_or(scene.head);
        scene.read_from.extend(self.place.trajectory.iter().chain(&self.head_trajectory).cloned());
        Ok(scene)
    }

    fn engine(&self) -> Engine {
        if self.window.is_none() && self.window_length.is_none() && self.overlap.is_none() {
            return Engine::Streaming(self.block.map(|block| block as usize));
        }
        let window = self.window.unwrap_or_default();
        let overlap = self.overlap.map_or(window.usual_overlap(), |percent| percent / 100.0);
        Engine::OverlapAdd(OverlapAdd::new(
            window,
            self.window_length.unwrap_or(512) as usize,
            overlap,
        ))
    }
}
