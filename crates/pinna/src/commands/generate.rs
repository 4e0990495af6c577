use std::path::PathBuf;

use clap::{ArgGroup, value_parser};
use pinna_lab::{Generation, Lab, Place, Progress, SoundChoice};

use crate::output::{Format, Outcome, audio_written};
use crate::place::PlaceArguments;

/// Make audio by decoding a direction or a path through a model's latent space
#[derive(clap::Args)]
#[command(group(ArgGroup::new("place").required(true)))]
pub struct Arguments {
    /// The folder of a finished run
    run: PathBuf,
    /// One of the run's models, as its scores name them
    #[arg(long, value_name = "NAME")]
    model: String,
    /// The sound to place: WAV, FLAC, MP3 or other audio [default: the run's own]
    #[arg(long, value_name = "AUDIO")]
    input: Option<PathBuf>,
    /// For a generative model: a sound that it has learnt, by name, or an audio file to encode
    #[arg(long, value_name = "NAME", conflicts_with_all = ["input", "latent_path", "prior"])]
    sound: Option<String>,
    /// Morph from --sound to this one; give it again to go on to another
    #[arg(long, value_name = "NAME", requires = "sound", conflicts_with_all = ["input", "latent_path", "prior", "prior_sounds"])]
    morph_to: Vec<String>,
    /// For a generative model: N new sounds drawn from the prior [default N: 8]
    #[arg(
        long,
        value_name = "N",
        conflicts_with_all = ["input", "sound", "latent_path", "prior"],
        num_args = 0..=1,
        default_missing_value = "8",
        value_parser = value_parser!(u16).range(1..)
    )]
    prior_sounds: Option<u16>,
    #[command(flatten)]
    place: PlaceArguments,
    /// Latent vectors, with the columns time,z0,z1,...
    #[arg(long, value_name = "CSV", group = "place", conflicts_with_all = ["to", "path"])]
    latent_path: Option<PathBuf>,
    /// Move through N vectors drawn from the prior [default N: 8]
    #[arg(
        long,
        value_name = "N",
        group = "place",
        conflicts_with_all = ["to", "path"],
        num_args = 0..=1,
        default_missing_value = "8",
        value_parser = value_parser!(u16).range(1..)
    )]
    prior: Option<u16>,
    /// Chooses the vectors of --prior and --prior-sounds
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How often the sound plays [default: an input once; the run's own as often as the path needs]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    repeats: Option<u32>,
    /// The WAV or FLAC file to write, or - for standard output
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
    #[command(flatten)]
    headphones: crate::flags::Headphones,
    #[command(flatten)]
    device: crate::flags::DeviceFlag,
    #[command(flatten)]
    room: crate::room_flags::RoomFlags,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let Arguments { place, latent_path, prior, seed, output, .. } = arguments;
    let place = (place.given_inline().map(Place::Trajectory))
        .or(place.trajectory.map(Place::TrajectoryFile))
        .or(latent_path.map(Place::LatentFile))
        .or(prior.map(|count| Place::Prior { count: count.into(), seed }))
        .expect("clap requires one flag of the group");
    let mut request = Generation::new(&arguments.model, place);
    (request.input, request.repeats) = (arguments.input, arguments.repeats.map(|n| n as usize));
    let named = arguments.sound.map(|first| [vec![first], arguments.morph_to].concat());
    let drawn =
        arguments.prior_sounds.map(|count| SoundChoice::Prior { count: count.into(), seed });
    request.sounds = named.map(SoundChoice::Named).or(drawn);
    request.room = arguments.room.room()?;
    request.level = arguments.level.level();
    request.device = arguments.device.open(progress)?;
    request.headphone_equaliser = arguments.headphones.eq;
    let generated = lab.generate(&arguments.run, &request, &output, progress)?;
    audio_written(
        &output,
        generated.sample_rate,
        generated.duration_s,
        (generated.peak, generated.gain_db),
        format,
        progress,
    )
}
