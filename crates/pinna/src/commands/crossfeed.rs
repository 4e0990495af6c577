use std::error::Error;
use std::path::PathBuf;

use clap::ValueEnum;
use pinna_dsp::AudioReader;
use pinna_files::FileError;
use pinna_hrtf::Degrees;
use pinna_progress::Progress;
use pinna_render::{Crossfeed, CrossfeedMethod, Processor, RoomResponses, process_file_into};

use crate::flags::{Headphones, WrongCall, named, open_sofa, usable_set, within};
use crate::output::{Format, Outcome, audio_processed};

/// Make loudspeaker stereo fit for headphones
#[derive(clap::Args)]
pub struct Arguments {
    /// Stereo, or mono for both sides
    audio: PathBuf,
    /// How each channel reaches the other ear
    #[arg(long, value_name = "M", ignore_case = true, default_value = "bs2b", value_parser = named(CrossfeedMethod::ALL, CrossfeedMethod::name))]
    method: CrossfeedMethod,
    /// The WAV or FLAC file to write, or - for standard output
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
    /// Give the output the input's loudness (ITU-R BS.1770)
    #[arg(long)]
    match_loudness: bool,
    #[command(flatten)]
    headphones: Headphones,
    /// Of the crossing path's low-pass [default: the method's own]
    #[arg(long, value_name = "HZ")]
    cutoff: Option<f64>,
    /// How far the crossing path is down [default: the method's own]
    #[arg(long, value_name = "DB")]
    feed: Option<f64>,
    /// Of the crossing path [default: the method's own]
    #[arg(long, value_name = "MS")]
    delay: Option<f64>,
    /// For bs2b: a known cutoff and feed
    #[arg(long, value_enum, ignore_case = true, conflicts_with_all = ["cutoff", "feed"])]
    preset: Option<Preset>,
    /// For bolanos: four channels in all, the left loudspeaker at each ear and then the right; or a HeSuVi file
    #[arg(long, value_name = "WAV", num_args = 1..=4, conflicts_with_all = ["hrtf", "azimuth"])]
    responses: Vec<PathBuf>,
    /// For bolanos: a set of room responses [default: the built-in KEMAR, which has no room]
    #[arg(long, value_name = "SOFA")]
    hrtf: Option<PathBuf>,
    /// For bolanos: where the loudspeakers stand in that set [default: 30]
    #[arg(long, value_name = "DEG", value_parser = within(0.0..=180.0))]
    azimuth: Option<f64>,
    /// For bolanos: how much of the responses is kept [default: 40]
    #[arg(long, value_name = "MS", value_parser = within(1.0..=20_000.0))]
    length: Option<f64>,
    /// For bolanos: keep the responses' own tone and level
    #[arg(long)]
    unequalised: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Preset {
    /// 700 Hz, 4.5 dB
    Default,
    /// Chu Moy's 700 Hz, 6 dB
    Cmoy,
    /// Jan Meier's 650 Hz, 9.5 dB
    Jmeier,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let inputs = [&arguments.audio]
        .into_iter()
        .chain(&arguments.responses)
        .chain(&arguments.hrtf)
        .chain(&arguments.headphones.eq);
    let output = arguments.level.output(&arguments.output);
    output.check(&inputs.map(PathBuf::as_path).collect::<Vec<_>>())?;
    let reader = AudioReader::open(&arguments.audio)?;
    if reader.channels() > 2 {
        let problem = format!(
            "it has {} channels; give stereo, or place surround sound with `pinna render --scene`",
            reader.channels()
        );
        return Err(FileError::unsupported(&arguments.audio, problem).into());
    }
    let processor =
        arguments.crossfeed(progress)?.processor(reader.rate(), 2048).map_err(WrongCall::new)?;
    let processor = arguments
        .headphones
        .processor(reader.rate(), progress)?
        .into_iter()
        .fold(processor, Processor::then);
    let latency = processor.latency();
    let processed =
        process_file_into(&arguments.audio, &output, 2, vec![processor], arguments.match_loudness)?;
    let (document, text) = audio_processed(
        &arguments.output,
        reader.rate(),
        latency,
        &processed,
        arguments.match_loudness,
        progress,
    );
    format.choose(document, text)
}

impl Arguments {
    fn crossfeed(&self, progress: &dyn Progress) -> Result<Crossfeed, Box<dyn Error>> {
        let mut crossfeed = Crossfeed::new(self.method);
        (crossfeed.cutoff_hz, crossfeed.feed_db) = match self.preset {
            Some(_) if self.method != CrossfeedMethod::Bs2b => {
                return Err(WrongCall::new("--preset is for bs2b").into());
            }
            Some(Preset::Cmoy) => (Some(700.0), Some(6.0)),
            Some(Preset::Jmeier) => (Some(650.0), Some(9.5)),
            _ => (self.cutoff, self.feed),
        };
        crossfeed.delay_ms = self.delay;
        if !self.responses.is_empty() {
            crossfeed.responses = Some(RoomResponses::read(&self.responses)?);
        } else if self.method == CrossfeedMethod::Bolanos
            || self.hrtf.is_some()
            || self.azimuth.or(self.length).is_some()
            || self.unequalised
        {
            let azimuth = self.azimuth.unwrap_or(30.0);
            let responses = RoomResponses::of_set(
                &usable_set(&open_sofa(self.hrtf.as_deref())?, progress)?,
                Degrees(azimuth),
            );
            let [left, right] = [0, 1].map(|side| responses.directions()[side].azimuth().0);
            let source = self
                .hrtf
                .as_ref()
                .map_or("the built-in KEMAR set, which has no room,".into(), |path| {
                    path.display().to_string()
                });
            progress.note(&format!(
                "The loudspeakers are those of {source} at azimuths {left:.0} and {right:.0}."
            ));
            crossfeed.responses = Some(responses);
        }
        if let Some(responses) = &mut crossfeed.responses {
            (responses.length_s, responses.is_equalised) =
                (self.length.map_or(responses.length_s, |ms| ms / 1000.0), !self.unequalised);
        }
        Ok(crossfeed)
    }
}
