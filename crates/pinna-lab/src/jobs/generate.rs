//! New audio from a path through latent space.

use std::path::{Path, PathBuf};

use pinna_corpus::read_mono;
use pinna_dsp::{AudioOutput, Level, SampleRate, Sound, Written};
use pinna_files::FileError;
use pinna_hrtf::Direction;
use pinna_render::{Equaliser, Processor, Room, Trajectory};

use super::sound_choice::{SoundChoice, far_out_warning};
use crate::device::guarded;
use crate::error::LabError;
use crate::lab::Lab;
use crate::progress::Progress;
use crate::store::run::Run;
use crate::store::trained_model::TrainedModel;
use crate::synthesis::{LatentPath, Place, RoomPart, Synthesiser};

/// Samples per ear: 93 minutes at 48 kHz, and 2 GiB as a file.
const MAX_FRAMES: f64 = (1 << 28) as f64;
/// The run's own sound is short, so one playing would not show a path.
const REPEATS_ON_A_SWEEP: usize = 8;

/// What to generate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generation {
    /// The name of one of the run's models.
    pub model: String,
    /// Where the sound goes.
    pub place: Place,
    /// The sound; `None` for the run's own.
    pub input: Option<PathBuf>,
    /// Which sounds a model decodes that has a space of them. `None` leaves that to `place`, where
    /// a direction stands for the run's own sound. It cannot go with an `input`.
    pub sounds: Option<SoundChoice>,
    /// How often it plays. By default an input plays once, and the run's own sound as often as
    /// the path needs.
    pub repeats: Option<usize>,
    /// A room, whose reflections are added through the set that the model learnt from.
    pub room: Option<Room>,
    /// Equalizer APO text, applied last.
    pub headphone_equaliser: Option<PathBuf>,
    /// Where the model runs.
    pub device: pinna_compute::Device,
    /// The level at which it is written.
    pub level: Level,
}

impl Generation {
    /// With the run's own sound.
    pub fn new(model: &str, place: Place) -> Self {
        Self {
            model: model.into(),
            place,
            input: None,
            sounds: None,
            repeats: None,
            room: None,
            headphone_equaliser: None,
            device: Default::default(),
            level: Level::Unchanged,
        }
    }
}

/// What was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generated {
    /// In Hz.
    pub sample_rate: u32,
    /// With the filter's tail.
    pub duration_s: f64,
    /// The largest magnitude; full scale is 1.
    pub peak: f32,
    /// The gain that its level gave.
    pub gain_db: f64,
}

impl Lab {
    /// Decodes a path with a model of the finished run in `run`, and writes an [`AudioOutput`].
    pub fn generate(
        &self,
        run: &Path,
        request: &Generation,
        output: &Path,
        progress: &dyn Progress,
    ) -> Result<Generated, LabError> {
        let run = Run::open_for_sound(&self.catalogue, run, &request.device)?;
        check_output(&run, request, output)?;
        guarded(&request.device, || generate_from(&run, request, output, progress))
    }
}

fn generate_from(
    run: &Run,
    request: &Generation,
    output: &Path,
    progress: &dyn Progress,
) -> Result<Generated, LabError> {
    let (model, map) = run.model_for_use(run.model_named(&request.model)?)?;
    let path = LatentPath::new(&request.place, &map, &model, run.distance_m()?)?;
    if request.input.is_some() && request.sounds.is_some() {
        return Err(run
            .directory
            .error("an input takes the place of decoded sounds; give only one"));
    }
    let sounds = request.sounds.as_ref().map(|sounds| sounds.path(run, &model, progress));
    if let Some(warning) = far_out_warning(&path, &model) {
        progress.warn(&warning);
    }
    let input = request
        .input
        .as_deref()
        .map(|input| read_input(run, &model, input, progress))
        .transpose()?;

    let synthesiser = Synthesiser::new(&model, &map).with_sounds(sounds.transpose()?);
    let (rate, period) = input
        .as_ref()
        .map_or((run.config.rate, synthesiser.period()), |s| (s.rate, s.samples.len()));
    let by_default = if input.is_some() {
        1
    } else {
        let for_path = repeats_to_show(&request.place, &path, rate.seconds(period));
        request.sounds.as_ref().map_or(for_path, |sounds| sounds.playings(for_path))
    };
    let repeats = request.repeats.unwrap_or(by_default).max(1);
    if let Some(count) = request.sounds.as_ref().map(SoundChoice::count).filter(|&n| n > repeats) {
        progress.warn(&format!(
            "Each playing has one sound, so not all {count} are heard. Raise --repeats to {count} or more."
        ));
    }
    let duration_s = repeats as f64 * rate.seconds(period);
    if duration_s * f64::from(rate) > MAX_FRAMES {
        let limit_s = MAX_FRAMES / f64::from(rate);
        let problem = format!(
            "it would last {duration_s:.0} s, and the limit at {rate} is {limit_s:.0} s; \
             use a shorter path, with times in seconds, or fewer repeats"
        );
        return Err(FileError::too_large(output, problem).into());
    }
    if let Some(end_s) = path.end_s().filter(|&end_s| end_s > 1.01 * duration_s) {
        progress.warn(&format!(
            "The path lasts {end_s} s but the sound only {duration_s:.3} s, so its end is not heard. \
             Add --repeats to play the sound again."
        ));
    }

    let headphones = request
        .headphone_equaliser
        .as_deref()
        .map(|path| read_headphone_equaliser(path, rate, progress))
        .transpose()?;
    let room =
        request.room.as_ref().map(|room| room_part(run, room, &path, (rate, duration_s), progress));
    let synthesiser = synthesiser.in_room(room.transpose()?);
    let mut audio = match input {
        Some(Sound { samples, rate }) => {
            let samples = if repeats > 1 { samples.repeat(repeats) } else { samples };
            synthesiser.place(Sound { samples, rate }, &path, duration_s, progress)
        }
        None => synthesiser.repeat_own_sound(&path, repeats, progress),
    };
    if let Some(mut headphones) = headphones {
        audio = headphones.apply(&audio);
    }
    if !audio.ears.as_ref().into_iter().flatten().all(|x| x.is_finite()) {
        return Err(run.directory.error("the model's output is not finite on this path; keep to latent values like those in latents.csv"));
    }
    let output = AudioOutput::new(output).with_level(request.level);
    let Written { peak, gain_db, .. } =
        output.write(&[&audio.ears.left, &audio.ears.right], rate)?;
    Ok(Generated {
        sample_rate: rate.hz(),
        duration_s: rate.seconds(audio.frames()),
        peak,
        gain_db,
    })
}

/// For a sound of this rate and duration in seconds.
fn room_part(
    run: &Run,
    room: &Room,
    path: &LatentPath,
    (rate, duration_s): (SampleRate, f64),
    progress: &dyn Progress,
) -> Result<RoomPart, LabError> {
    let trajectory = path.trajectory().cloned().unwrap_or_else(|| {
        progress.note("Latent vectors have no place in a room, so the reflections are those of a source ahead.");
        Trajectory::still(Direction::FRONT)
    });
    room.check_path(&trajectory, duration_s)
        .map_err(|problem| run.directory.error(problem.to_string()))?;
    let set = run.reference_corpus()?.measured().resampled(rate);
    room.note_of_nearing(&trajectory, duration_s, set.distance_m())
        .iter()
        .for_each(|note| progress.note(note));
    Ok(RoomPart::new(room, trajectory, &set))
}

/// The left and right channels of Equalizer APO text, as biquads. Skipped lines are warned of.
pub fn read_headphone_equaliser(
    path: &Path,
    rate: SampleRate,
    progress: &dyn Progress,
) -> Result<Processor, FileError> {
    let (equaliser, skipped) = Equaliser::read(path)?;
    skipped.iter().for_each(|warning| progress.warn(warning));
    let (equaliser, missing) = equaliser.for_sound(2, None);
    if !missing.is_empty() {
        let (path, missing) = (path.display(), missing.join(", "));
        progress.warn(&format!(
            "Headphones have no channel {missing}, so those filters of {path} are not used."
        ));
    }
    equaliser.processor(rate).map_err(|error| FileError::unsupported(path, error.to_string()))
}

fn check_output(run: &Run, request: &Generation, output: &Path) -> Result<(), LabError> {
    let mut inputs = run.directory.files();
    inputs.extend(request.input.iter().chain(&request.headphone_equaliser).cloned());
    if let Some(SoundChoice::Named(names)) = &request.sounds {
        inputs.extend(names.iter().map(PathBuf::from).filter(|path| path.exists()));
    }
    if let Place::TrajectoryFile(table) | Place::LatentFile(table) = &request.place {
        inputs.push(table.clone());
    }
    Ok(AudioOutput::new(output).check(&inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>())?)
}

pub(super) fn read_input(
    run: &Run,
    model: &TrainedModel,
    path: &Path,
    progress: &dyn Progress,
) -> Result<Sound, LabError> {
    if !model.decodes_filters {
        return Err(run.directory.error(format!(
            "the `{}` model decodes its own sound, not a filter, so it cannot place another; leave \
             out --input, or train a model that decodes filters, as with `representation.kind` set \
             to `relative` and not `polar`",
            model.name()
        )));
    }
    let (sound, mixing) = read_mono(path)?;
    mixing.iter().for_each(|note| progress.note(note));
    if pinna_dsp::peak(&sound.samples) == 0.0 {
        progress.warn(&format!("{} is silent, so the output is too.", path.display()));
    }
    Ok(sound)
}

/// How often the run's own sound must play for the whole path to be heard.
fn repeats_to_show(place: &Place, path: &LatentPath, period_s: f64) -> usize {
    match (place, path.end_s()) {
        (Place::Prior { count, .. }, _) => *count,
        _ if path.is_still() => 1,
        (_, Some(end_s)) => ((end_s / period_s).ceil() + 1.0) as usize,
        (_, None) => REPEATS_ON_A_SWEEP,
    }
}
