use std::error::Error;
use std::path::PathBuf;

use clap::{ArgGroup, ValueEnum};
use pinna_dsp::{AudioReader, Complex64, FilterKind, SampleRate};
use pinna_files::FileError;
use pinna_progress::Progress;
use pinna_render::{
    ApoOptions, ChannelSet, Design, DesignResponse, Equaliser, Realisation, Shape, ShelfFrequency,
    Stage, process_file_into,
};
use pinna_report::{Axis, LinePlot, ReportError, Stroke, Svg};

use super::{channel_name, check_outputs, plot_file};
use crate::flags::WrongCall;
use crate::output::{Format, Outcome, audio_processed, write_together};

/// Equalise a sound of any length
#[derive(clap::Args)]
#[command(group(ArgGroup::new("settings").required(true).multiple(true)))]
pub struct Arguments {
    /// The sound
    audio: PathBuf,
    /// Equalizer APO text, as REW and AutoEq save it
    #[arg(long, value_name = "FILE", group = "settings")]
    filters: Option<PathBuf>,
    /// What Fc is on an LS or HS line with a Q [default: corner, with a warning]
    #[arg(long, value_enum, ignore_case = true, value_name = "POINT", requires = "filters")]
    shelf_frequency: Option<ShelfPoint>,
    /// For a file with several Device lines: words from the one that is wanted
    #[arg(long, value_name = "WORDS", requires = "filters")]
    apo_device: Option<String>,
    /// One of seven bands, as [L|R]N:DB[,HZ[,Q]]; may be repeated
    ///
    /// Band 1 is a shelf at 50 Hz, 2 to 6 are peaks of Q 2 at 250, 1000, 5000, 8000 and 12000 Hz, and 7 is
    /// a shelf at 16000 Hz. `cut` for DB makes band 1 a high-pass or band 7 a low-pass. Examples: 3:-4.5, L2:3,180,3.7, 1:cut,80
    #[arg(long, value_name = "SETTING", group = "settings", value_parser = band)]
    band: Vec<Stage>,
    /// The WAV or FLAC file to write, or - for standard output
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
    /// How the filters are built
    #[arg(long, value_enum, ignore_case = true, default_value = "biquad")]
    design: Kind,
    /// The design's order [default: 0.186 s for fir, which is 8192 at 44.1 kHz; 100 for two-rate; 20 for yule-walker]
    #[arg(long, value_name = "N")]
    order: Option<u32>,
    /// Aim at steps with vertical edges, instead of the biquads' bells
    #[arg(long)]
    rectangular: bool,
    /// Give the output the input's loudness (ITU-R BS.1770)
    #[arg(long)]
    match_loudness: bool,
    /// Plot the wanted and achieved magnitude and phase (.html), or the first magnitude alone (.svg)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Also write the settings as Equalizer APO text
    #[arg(long, value_name = "FILE")]
    save_filters: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// Exact, and without latency
    Biquad,
    /// The same magnitude with linear phase
    #[value(alias = "linear-phase")]
    Fir,
    /// Short linear-phase filters, with the bass at a tenth of the rate
    TwoRate,
    /// One recursive fit to the whole magnitude
    YuleWalker,
}

#[derive(Clone, Copy, ValueEnum)]
enum ShelfPoint {
    /// Where the shelf leaves its full gain, as in Equalizer APO
    Corner,
    /// Where it has half its gain, as in REW and AutoEq
    #[value(alias = "center")]
    Centre,
}

fn band(text: &str) -> Result<Stage, &'static str> {
    const FORM: &str = "write [L|R]N:DB[,HZ[,Q]] with N from 1 to 7, as in 3:-4.5 or L2:3,180,3.7";
    let lowered = text.to_lowercase();
    let (name, values) = lowered.split_once([':', '=']).ok_or(FORM)?;
    let side = ['l', 'r'].iter().position(|&side| name.starts_with(side));
    let index = name[usize::from(side.is_some())..]
        .parse::<usize>()
        .ok()
        .and_then(|number| number.checked_sub(1));
    let mut filter = *Equaliser::seven_bands().get(index.ok_or(FORM)?).ok_or(FORM)?;
    let values: Vec<_> = values.split(',').map(str::trim).collect();
    let is_cut = values[0] == "cut";
    filter.kind = match filter.kind {
        FilterKind::LowShelf if is_cut => FilterKind::HighPass,
        FilterKind::HighShelf if is_cut => FilterKind::LowPass,
        _ if is_cut || values.len() > 3 => return Err(FORM),
        kind => kind,
    };
    for (slot, value) in [&mut filter.gain_db, &mut filter.hz, &mut filter.q]
        .into_iter()
        .zip(values)
        .skip(is_cut.into())
    {
        *slot = value.parse().map_err(|_| FORM)?;
    }
    Ok(Stage::filter(side.map_or(ChannelSet::All, |side| ChannelSet::Only(vec![side])), filter))
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let reader = AudioReader::open(&arguments.audio)?;
    let rate = reader.rate();
    let settings = arguments.equaliser(rate, progress)?;
    let inputs = [&arguments.audio].into_iter().chain(&arguments.filters).chain(settings.files());
    let inputs: Vec<_> = inputs.map(PathBuf::as_path).collect();
    let outputs: Vec<_> = [&arguments.output]
        .into_iter()
        .chain(&arguments.save_filters)
        .map(PathBuf::as_path)
        .collect();
    check_outputs(&outputs, arguments.plot.as_deref(), &inputs)?;
    arguments.save_filters.iter().try_for_each(|path| pinna_files::check_ending(path, &["txt"]))?;
    let (equaliser, missing) = settings.for_sound(reader.channels(), reader.mask());
    let channels =
        if reader.channels() == 1 && !equaliser.treats_alike(0, 1) { 2 } else { reader.channels() };
    if !missing.is_empty() {
        progress.warn(&format!(
            "{} has no channel {}, so those filters are not used.",
            arguments.audio.display(),
            missing.join(", ")
        ));
    }
    let design = arguments.design(rate)?;
    let built: Vec<_> = (0..channels)
        .map(|channel| equaliser.realise(channel, design, rate))
        .collect::<Result<_, _>>()
        .map_err(WrongCall::new)?;
    let distinct = if (1..channels).all(|channel| equaliser.treats_alike(channel, 0)) {
        &built[..1]
    } else {
        &built[..]
    };
    let curves: Vec<_> = distinct.iter().map(Realisation::response).collect();
    let error_db = curves.iter().map(DesignResponse::worst_error_db).fold(0.0, f64::max);

    let mut files: Vec<_> =
        arguments.save_filters.iter().map(|path| (path, settings.to_apo().into_bytes())).collect();
    if let Some(path) = &arguments.plot {
        let plots = curves
            .iter()
            .enumerate()
            .map(|(index, each)| plots(each, &channel_name(index, curves.len())))
            .collect::<Result<Vec<_>, _>>()?;
        files.push((
            path,
            plot_file(
                path,
                "Equaliser",
                &format!(
                    "At {rate}, with the latency removed. The magnitude is within {error_db:.2} dB."
                ),
                plots.concat(),
            )?,
        ));
    }
    let processors: Vec<_> = built
        .chunks(2)
        .map(|pair| Realisation::processor([&pair[0], &pair[pair.len() - 1]], 2048))
        .collect();
    let latency = processors[0].latency();
    let processed = process_file_into(
        &arguments.audio,
        &arguments.level.output(&arguments.output),
        channels,
        processors,
        arguments.match_loudness,
    )?;
    write_together(&files)?;
    let (mut document, text) = audio_processed(
        &arguments.output,
        rate,
        latency,
        &processed,
        arguments.match_loudness,
        progress,
    );
    document["error_db"] = error_db.into();
    format.choose(
        document,
        format!("{text}\nIts magnitude is within {error_db:.2} dB of the wanted one."),
    )
}

impl Arguments {
    fn equaliser(
        &self,
        rate: SampleRate,
        progress: &dyn Progress,
    ) -> Result<Equaliser, Box<dyn Error>> {
        let mut equaliser = Equaliser::default();
        if let Some(path) = &self.filters {
            let mut options = ApoOptions::default();
            options.device.clone_from(&self.apo_device);
            options.shelf_frequency = self.shelf_frequency.map(|point| match point {
                ShelfPoint::Corner => ShelfFrequency::Corner,
                ShelfPoint::Centre => ShelfFrequency::Centre,
            });
            let skipped;
            (equaliser, skipped) = Equaliser::read_with(path, &options)?;
            skipped.iter().for_each(|warning| progress.warn(warning));
            equaliser
                .check(rate)
                .map_err(|error| FileError::unsupported(path, error.to_string()))?;
        }
        equaliser.stages.extend(self.band.iter().cloned());
        Ok(equaliser)
    }

    fn design(&self, rate: SampleRate) -> Result<Design, WrongCall> {
        let (shape, order) =
            (if self.rectangular { Shape::Rectangle } else { Shape::Bell }, |usual: usize| {
                self.order.map_or(usual, |order| order as usize)
            });
        Ok(match self.design {
            Kind::Biquad if self.rectangular || self.order.is_some() => {
                return Err(WrongCall::new(
                    "--order and --rectangular need another --design than biquad",
                ));
            }
            Kind::Biquad => Design::Biquads,
            Kind::Fir => {
                Design::LinearPhase(shape, order(rate.samples(8192.0 / 44_100.0).min(1 << 17)))
            }
            Kind::TwoRate => Design::TwoRate(shape, order(100)),
            Kind::YuleWalker => Design::YuleWalker(shape, order(20)),
        })
    }
}

/// The magnitude and the phase of one channel, each with its title.
fn plots(response: &DesignResponse, name: &str) -> Result<Vec<(String, Svg)>, ReportError> {
    let plot = |what: &str, unit: &str, value: &dyn Fn(Complex64) -> f64| {
        let title = format!("{name}: {}", what.to_lowercase());
        let mut plot = LinePlot::new(
            &title,
            Axis::logarithmic("Frequency (Hz)"),
            Axis::linear(&format!("{what} ({unit})")),
        );
        for (label, stroke, gains) in [
            ("Wanted", Stroke::Reference, &response.wanted),
            ("Achieved", Stroke::Colour(1), &response.achieved),
        ] {
            let points = response.hz.iter().zip(gains).map(|(&hz, &gain)| [hz, value(gain)]);
            plot.add(label, stroke, points);
        }
        plot.svg().map(|svg| (title, svg))
    };
    let floor_db = response.floor_db();
    Ok(vec![
        plot("Magnitude", "dB", &|gain| (20.0 * gain.norm().max(1e-10).log10()).max(floor_db))?,
        plot("Phase", "°", &|gain| gain.arg().to_degrees())?,
    ])
}
