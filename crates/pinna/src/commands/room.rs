use std::path::PathBuf;

use clap::{ValueEnum, value_parser};
use pinna_dsp::Band;
use pinna_progress::Progress;
use pinna_room::{BandFilter, Layout, NoiseHandling, Windowing};
use pinna_survey::{RoomSurvey, SurveyRequest};

use crate::flags::{DeviceFlag, WrongCall, band_hz, named, within};
use crate::output::{Format, Outcome, columns, has_extension, write_together};

/// Give a room's ISO 3382 parameters, from impulse responses or interrupted noise
#[derive(clap::Args)]
pub struct Arguments {
    /// Audio or SOFA files. Several are taken as positions in one room
    #[arg(required = true, value_name = "RESPONSE")]
    responses: Vec<PathBuf>,
    /// What the channels are [default: separate, or binaural for SOFA]
    #[arg(long, ignore_case = true, value_parser = named(Layout::ALL, Layout::name))]
    layout: Option<Layout>,
    /// The bands' width
    #[arg(long, value_enum, ignore_case = true, default_value = "octave")]
    bands: Width,
    /// The lowest and the highest band [default: 31.5,16000, or 25,20000 for thirds]
    #[arg(long, value_name = "LOW,HIGH", value_parser = band_hz)]
    range: Option<[f64; 2]>,
    /// A report (.html) or a table (.csv); may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print the rows as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// The files are recordings of noise that is switched off
    #[arg(long, conflicts_with_all = ["layout", "reference", "stage", "noise", "windowing"])]
    interrupted_noise: bool,
    /// The same source's response in a free field, for G and LJ
    #[arg(long, value_name = "WAV")]
    reference: Option<PathBuf>,
    /// Where the reference was taken
    #[arg(long, value_name = "M", default_value_t = 10.0, requires = "reference", value_parser = within(0.1..=100.0))]
    reference_distance: f64,
    /// The source was 1 m from the microphone on a stage: add ST_early and ST_late
    #[arg(long)]
    stage: bool,
    /// For B-format: the source's azimuth
    #[arg(long, value_name = "DEG", default_value_t = 0.0, requires = "layout", allow_hyphen_values = true, value_parser = within(-360.0..=360.0))]
    source_azimuth: f64,
    /// What is done about background noise
    #[arg(long, ignore_case = true, default_value = "lundeby", value_parser = named(NoiseHandling::ALL, NoiseHandling::name))]
    noise: NoiseHandling,
    /// Cut early from late before filtering (split), or after it (plain)
    #[arg(long, alias = "mode", ignore_case = true, default_value = "split", value_parser = named(Windowing::ALL, Windowing::name))]
    windowing: Windowing,
    /// The band filter
    #[arg(long, value_enum, ignore_case = true, default_value = "butterworth")]
    filter: Filter,
    /// Its order [default: 4, or 512 for fir]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 18))]
    order: Option<u32>,
    #[command(flatten)]
    device: DeviceFlag,
}

#[derive(Clone, Copy, ValueEnum)]
enum Width {
    #[value(alias = "octaves", alias = "1")]
    Octave,
    #[value(alias = "thirds", alias = "third-octave", alias = "3")]
    Third,
}

#[derive(Clone, Copy, ValueEnum)]
enum Filter {
    /// Causal; order 4 meets IEC 61260-1 class 1
    Butterworth,
    /// The same in reversed time, for very short decays; decay times only
    Reversed,
    /// A zero-phase windowed sinc, outside class 1
    Fir,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let inputs: Vec<_> =
        arguments.responses.iter().chain(&arguments.reference).map(PathBuf::as_path).collect();
    for output in &arguments.output {
        if !["html", "csv"].iter().any(|extension| has_extension(output, extension)) {
            return Err(WrongCall::new("an output's name must end in .html or .csv").into());
        }
        pinna_files::check_output(output, &inputs)?;
    }
    let mut request = arguments.request()?;
    request.analyser.device = arguments.device.open(progress)?;
    let survey = RoomSurvey::of(&arguments.responses, &request, progress)?;
    let content =
        |path: &PathBuf| if has_extension(path, "csv") { Ok(survey.csv()) } else { survey.html() };
    write_together(
        &arguments
            .output
            .iter()
            .map(|path| content(path).map(|text| (path, text.into_bytes())))
            .collect::<Result<Vec<_>, _>>()?,
    )?;
    if format == Format::Json {
        return format.choose(survey.json(), String::new());
    }
    let tables = survey.tables().into_iter().map(|table| {
        let notes: String = table.notes.iter().map(|note| format!("  {note}\n")).collect();
        format!("{}\n{}{notes}\n", table.title, columns(&table.rows))
    });
    Ok(if arguments.csv { survey.csv() } else { tables.collect() })
}

impl Arguments {
    fn request(&self) -> Result<SurveyRequest, WrongCall> {
        let mut request = SurveyRequest::default();
        let analyser = &mut request.analyser;
        analyser.bands = match self.bands {
            Width::Octave => Band::series(1, self.range.unwrap_or([31.5, 16_000.0])),
            Width::Third => Band::series(3, self.range.unwrap_or([25.0, 20_000.0])),
        };
        analyser.filter = match (self.filter, self.order.map(|order| order as usize)) {
            (Filter::Fir, order) => BandFilter::WindowedSinc(order.unwrap_or(512)),
            (_, Some(13..)) => {
                return Err(WrongCall::new("a Butterworth filter's --order is at most 12"));
            }
            (Filter::Butterworth, order) => BandFilter::Butterworth(order.unwrap_or(4)),
            (Filter::Reversed, order) => BandFilter::Reversed(order.unwrap_or(4)),
        };
        if analyser.bands.is_empty() {
            return Err(WrongCall::new(
                "--range holds no band; give nominal frequencies, as in 125,4000",
            ));
        }
        (analyser.noise, analyser.windowing, analyser.is_stage, analyser.source_azimuth_deg) =
            (self.noise, self.windowing, self.stage, self.source_azimuth);
        (request.layout, request.is_interrupted_noise) = (self.layout, self.interrupted_noise);
        request.reference = self.reference.clone().map(|path| (path, self.reference_distance));
        Ok(request)
    }
}
