use std::path::PathBuf;

use clap::ArgGroup;
use pinna_files::FileError;
use pinna_hrtf::Direction;
use pinna_lab::{Lab, LocatingModel, Progress};
use pinna_locate::{Mover, NoDirection, locate};
use pinna_render::Trajectory;
use serde_json::json;

use super::locate::whole_degrees;
use crate::flags::{open_sofa, usable_set, warn_of_gap, within};
use crate::output::{Format, Outcome, report_level};
use crate::place::PlaceArguments;

/// Move the source of a binaural recording to another direction, or along a path
///
/// It expects one source that stands still. Noise and reverberation are moved with it.
#[derive(clap::Args)]
#[command(group(ArgGroup::new("place").required(true)))]
pub struct Arguments {
    /// A two-channel file of any rate and length: WAV, FLAC, MP3 or other audio
    recording: PathBuf,
    #[command(flatten)]
    place: PlaceArguments,
    /// The WAV or FLAC file to write, or - for standard output
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
    /// The folder of a run whose model can locate
    #[arg(long, value_name = "RUN", default_value = LocatingModel::BUILT_IN)]
    model: PathBuf,
    /// Put it on the ears of this set [default: the recording's own, as the model hears them]
    #[arg(long, value_name = "SOFA")]
    hrtf: Option<PathBuf>,
    /// Where the source is now, if you know [default: where the model finds it]
    #[arg(long, value_name = "AZ,EL", allow_hyphen_values = true)]
    source: Option<Direction>,
    /// The most that any band is raised by
    #[arg(long, value_name = "DB", default_value_t = Mover::MAX_GAIN_DB.into(), value_parser = within(0.0..=60.0))]
    max_gain: f64,
    #[command(flatten)]
    device: crate::flags::DeviceFlag,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let Arguments { recording, place, output, hrtf, source, .. } = &arguments;
    let model = lab.locating_model(&arguments.model, &arguments.device.open(progress)?)?;
    let inputs = [recording].into_iter().chain(hrtf).chain(&place.trajectory).chain(model.files());
    arguments.level.output(output).check(&inputs.map(PathBuf::as_path).collect::<Vec<_>>())?;
    let trajectory = match &place.trajectory {
        Some(path) => Trajectory::read(path)?,
        None => place.given_inline().expect("clap requires one flag of the group"),
    };
    if trajectory.farthest_m().is_some() {
        progress
            .warn("The trajectory's distances are not used: a move changes only the direction.");
    }
    let set =
        hrtf.as_deref().map(|path| usable_set(&open_sofa(Some(path))?, progress)).transpose()?;

    let (from, radius, moved) = model.with_locator(|locator| {
        let located = locate(locator, recording)?;
        let (mover, from, radius) = match (&located.location, *source) {
            (Ok(location), None) => {
                located.warnings.iter().for_each(|warning| progress.warn(warning));
                (Mover::new(locator, location), location.direction, Some(location.radius.0))
            }
            (found, Some(source)) => {
                let head = found.as_ref().map_or(&[][..], |location| &location.estimate.head);
                (Mover::with_known_source(locator, source, head), source, None)
            }
            (&Err(reason), None) => {
                let way_out = match reason {
                    NoDirection::Channels(_) => "`pinna render` places a dry sound",
                    _ => "if you know where it is, give --source AZ,EL",
                };
                return Err(FileError::unsupported(
                    recording,
                    format!("no source was found: {reason}; {way_out}"),
                ));
            }
        };
        let mut mover =
            mover.with_max_gain_db(arguments.max_gain as f32).at_level(arguments.level.level());
        if let Some(set) = &set {
            mover = mover.onto(set);
        }
        Ok((from, radius, mover.move_file(recording, &trajectory, output)?))
    })?;

    let duration_s = moved.rate.seconds(moved.frames);
    if let Some(mismatch) = trajectory
        .timeline()
        .and_then(|times| times.mismatch("The path", "the recording", duration_s))
    {
        progress.warn(&mismatch);
    }
    if let Some(set) = &set {
        let direction = |step: u32| {
            trajectory.position(duration_s * f64::from(step) / 200.0, duration_s).direction
        };
        warn_of_gap(set, &(0..=200).map(direction).collect::<Vec<_>>(), progress);
    }
    report_level(moved.peak, moved.gain_db, progress);
    let [azimuth, elevation] = whole_degrees(from);
    let found = radius.map_or(String::new(), |radius| {
        format!("The source was found at {azimuth},{elevation}, within {radius:.0}°.\n")
    });
    let document = json!({
        "sample_rate": moved.rate.hz(), "duration_s": duration_s, "peak": moved.peak, "gain_db": moved.gain_db,
        "source": {"azimuth": from.azimuth().0, "elevation": from.elevation().0, "radius_deg": radius},
    });
    format.choose(
        document,
        format!("{found}Wrote {}: {duration_s:.2} s at {}.", output.display(), moved.rate),
    )
}
