use std::path::PathBuf;

use pinna_dsp::read_audio;
use pinna_files::FileError;
use pinna_progress::Progress;
use pinna_render::Clips;
use serde_json::json;

use crate::flags::{
    Interpolation, WrongCall, open_sofa, upsampled_positions, upsampling_rate, usable_set, within,
};
use crate::output::{Format, Outcome, report_level};

/// Render one sound from many directions, as WAV files with an index
#[derive(clap::Args)]
pub struct Arguments {
    /// The sound: WAV, FLAC, MP3 or other audio
    audio: PathBuf,
    /// A new folder for the clips and their index.csv
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
    /// The HRTF set [default: the built-in KEMAR]
    #[arg(long, value_name = "SOFA")]
    hrtf: Option<PathBuf>,
    /// How many directions, spread evenly: 13, 40, any other number, or all
    #[arg(long, value_name = "N|all", default_value = "all", value_parser = direction_count)]
    directions: usize,
    /// Add white noise: one clip of each direction for each of these SNRs
    #[arg(long, value_name = "DB,...", value_delimiter = ',', allow_hyphen_values = true, value_parser = within(-60.0..=200.0))]
    snr: Vec<f64>,
    /// Chooses the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Upsample the set first, as `hrtf upsample --rate` does
    #[arg(long, value_name = "U", value_parser = upsampling_rate())]
    rate: Option<u8>,
    #[command(flatten)]
    interpolation: Interpolation,
}

fn direction_count(text: &str) -> Result<usize, &'static str> {
    let count = if text.eq_ignore_ascii_case("all") { Some(usize::MAX) } else { text.parse().ok() };
    count.filter(|&count| count > 0).ok_or("give a number from 1 up, or all")
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    if arguments.rate.is_none() && arguments.interpolation.is_given() {
        return Err(WrongCall::new("only upsampled directions are interpolated; add --rate").into());
    }
    let recording = read_audio(&arguments.audio)?;
    recording.mono_note().iter().for_each(|note| progress.note(note));
    let dry = recording.to_mono();
    if pinna_dsp::peak(&dry.samples) == 0.0 {
        return Err(
            FileError::unsupported(&arguments.audio, "the sound is silent; use another").into()
        );
    }
    let mut set = usable_set(&open_sofa(arguments.hrtf.as_deref())?, progress)?.without_repeats();
    if let Some(rate) = arguments.rate {
        let positions = upsampled_positions(&set, rate, &arguments.out)?;
        set = arguments.interpolation.at_positions(&set, &positions, progress)?;
    }
    if arguments.directions < usize::MAX {
        let sphere = set.subset(&set.distinct_directions()).unwrap_or(set);
        set = sphere.subset(&sphere.spread(arguments.directions)).unwrap_or(sphere);
        if set.measurements().len() < arguments.directions {
            progress.warn(&format!(
                "The set has only {} directions, so all are used.",
                set.measurements().len()
            ));
        }
    }

    let clips = Clips::new(set, dry, &arguments.snr, arguments.seed);
    let (peak, gain_db) =
        clips.write_at_level(&arguments.out, arguments.level.level(), progress)?;
    let count = clips.directions() * clips.versions();
    report_level(peak, gain_db, progress);
    let text = format!(
        "Wrote {count} clips from {} directions, listed in {}.",
        clips.directions(),
        arguments.out.join("index.csv").display()
    );
    format.choose(json!({"clips": count, "directions": clips.directions(), "sample_rate": clips.dry().rate.hz(), "peak": peak, "gain_db": gain_db}), text)
}
