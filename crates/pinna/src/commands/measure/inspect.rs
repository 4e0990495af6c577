//! Level, spectrum and spectrogram.

use std::path::{Path, PathBuf};

use clap::value_parser;
use pinna_dsp::Band;
use pinna_files::csv_row;
use pinna_measure::{
    Levels, MeasureError, Spectrogram, SpectrumPoint, Take, band_levels_db, clipped_samples,
    log_spectra,
};
use pinna_report::{Axis, ColourScale, HeatMap, LinePlot, Stroke};
use serde_json::json;

use super::Context;
use crate::flags::{WrongCall, within};
use crate::output::{Outcome, columns, figure, has_extension};

/// As many as a plot has pixels.
const FRAMES: usize = 700;
const SHOWN_RANGE_DB: f64 = 100.0;

/// Give each channel's peak, RMS and band levels, in dB against full scale
#[derive(clap::Args)]
pub struct LevelArguments {
    /// The sound
    audio: PathBuf,
    /// Bands of 1/N octave
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u8).range(1..=24))]
    per_octave: u8,
}

/// Plot or tabulate the magnitude and phase of a response or sound
#[derive(clap::Args)]
pub struct SpectrumArguments {
    /// The response or sound
    audio: PathBuf,
    /// A plot (.svg), or a table (.csv) with 96 rows an octave
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Smooth the magnitude over 1/N octave
    #[arg(long, value_name = "N", default_value_t = 96.0, value_parser = within(1.0..=1e6))]
    smooth: f64,
    /// Plot the phase. It is always given from the first channel's peak
    #[arg(long)]
    phase: bool,
}

/// Plot or tabulate level over time and frequency
#[derive(clap::Args)]
pub struct SpectrogramArguments {
    /// The sound
    audio: PathBuf,
    /// A plot (.svg), or a table (.csv) with a row for each of up to 700 frames
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    channel: usize,
    /// The Hann window in samples, rounded up to a power of two
    #[arg(long, value_name = "N", default_value_t = 1024, value_parser = value_parser!(u32).range(16..=1 << 15))]
    window_length: u32,
}

pub(super) fn level(arguments: LevelArguments, context: &Context) -> Outcome {
    let take = Take::read(&arguments.audio)?;
    let bands: Vec<_> = Band::series(arguments.per_octave, [20.0, 20_000.0])
        .into_iter()
        .filter(|band| band.fits(take.rate()))
        .collect();
    let labels = ["", "Peak, dB", "RMS, dB", "Offset", "Clipped samples"]
        .map(String::from)
        .into_iter()
        .chain(bands.iter().map(|band| format!("{} Hz, dB", band.nominal_hz())));
    let (mut rows, mut channels) =
        (labels.map(|label| vec![label]).collect::<Vec<_>>(), Vec::new());
    for (index, channel) in take.channels().iter().enumerate() {
        let (levels, clipped) = (Levels::of(channel), clipped_samples(channel));
        let in_bands = band_levels_db(channel, &bands, take.rate(), &context.device)
            .map_err(|error| take.blame(error))?;
        let [peak, rms, offset] = [
            levels.map(|found| found.peak_db),
            levels.map(|found| found.rms_db),
            levels.map(|found| found.offset),
        ];
        let cells = [
            format!("Channel {index}"),
            figure(peak, 2),
            figure(rms, 2),
            figure(offset, 5),
            clipped.to_string(),
        ];
        rows.iter_mut()
            .zip(cells.into_iter().chain(in_bands.iter().map(|&db| figure(db, 2))))
            .for_each(|(row, cell)| row.push(cell));
        let reason = levels.is_none().then_some("the channel is silent");
        channels.push(json!({"peak_db": peak, "rms_db": rms, "offset": offset, "clipped_samples": clipped, "band_levels_db": in_bands, "reason": reason}));
    }
    context.format.choose(json!({"bands_hz": bands.iter().map(|band| band.nominal_hz()).collect::<Vec<_>>(), "channels": channels}), columns(&rows))
}

/// The sound, and whether a table is wanted.
fn open(audio: &Path, output: &Path) -> Result<(Take, bool), Box<dyn std::error::Error>> {
    if !has_extension(output, "svg") && !has_extension(output, "csv") {
        return Err(WrongCall::new("the output's name must end in .svg or .csv").into());
    }
    pinna_files::check_output(output, &[audio])?;
    let take = Take::read(audio)?;
    if take.is_silent() {
        return Err(take.blame(MeasureError::Silent("sound")).into());
    }
    Ok((take, has_extension(output, "csv")))
}

fn write(output: &Path, text: &str, context: &Context) -> Outcome {
    pinna_files::write_atomically(output, text.as_bytes())?;
    context.format.choose(
        json!({"file": output.display().to_string()}),
        format!("Wrote {}.", output.display()),
    )
}

fn title(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

pub(super) fn spectrum(arguments: SpectrumArguments, context: &Context) -> Outcome {
    let (take, is_table) = open(&arguments.audio, &arguments.output)?;
    let curves = log_spectra(take.channels(), take.rate(), arguments.smooth, &context.device)
        .map_err(|error| take.blame(error))?;
    if is_table {
        let rows = curves.iter().enumerate().flat_map(|(index, curve)| {
            curve.iter().map(move |SpectrumPoint { hz, magnitude_db, phase_deg, .. }| {
                format!("{index},{hz:.3},{magnitude_db:.3},{phase_deg:.2}\n")
            })
        });
        return write(
            &arguments.output,
            &(csv_row(["channel", "frequency_hz", "magnitude_db", "phase_deg"])
                + &rows.collect::<String>()),
            context,
        );
    }
    let highest = curves.iter().flatten().map(|point| point.magnitude_db).fold(f64::MIN, f64::max);
    let vertical = if arguments.phase {
        Axis::linear("Phase (°)").ticks_every(90.0)
    } else {
        Axis::linear("Magnitude (dB)")
    };
    let mut plot = LinePlot::new(
        &title(take.path()),
        Axis::logarithmic("Frequency (Hz)").spanning(10.0..f64::from(take.rate()) / 2.0),
        vertical,
    );
    for (index, curve) in curves.iter().enumerate() {
        let points = curve.iter().map(|&SpectrumPoint { hz, magnitude_db, phase_deg, .. }| {
            [
                hz,
                if arguments.phase {
                    phase_deg
                } else {
                    magnitude_db.max(highest - SHOWN_RANGE_DB)
                },
            ]
        });
        plot.add(&format!("Channel {index}"), Stroke::Colour(index), points);
    }
    write(&arguments.output, plot.svg()?.as_str(), context)
}

pub(super) fn spectrogram(arguments: SpectrogramArguments, context: &Context) -> Outcome {
    let (take, is_table) = open(&arguments.audio, &arguments.output)?;
    let samples = take.channel(arguments.channel)?;
    let rate = take.rate();
    let Spectrogram { hop_s, bin_hz, levels_db, .. } =
        Spectrogram::of(samples, arguments.window_length as usize, FRAMES, rate, &context.device)?;
    let bins = 0..levels_db[0].len();
    if is_table {
        let header = csv_row(
            ["time_s".into()]
                .into_iter()
                .chain(bins.map(|bin| format!("{:.2}", bin as f64 * bin_hz))),
        );
        let row = |(frame, levels): (usize, &Vec<f64>)| {
            csv_row(
                [format!("{:.5}", frame as f64 * hop_s)]
                    .into_iter()
                    .chain(levels.iter().map(|db| format!("{db:.2}"))),
            )
        };
        return write(
            &arguments.output,
            &(header + &levels_db.iter().enumerate().map(row).collect::<String>()),
            context,
        );
    }
    let highest = levels_db.iter().flatten().copied().fold(f64::MIN, f64::max).ceil();
    let axes = (
        Axis::linear("Time (s)").spanning(0.0..rate.seconds(samples.len())),
        Axis::linear("Frequency (kHz)").spanning(0.0..f64::from(rate) / 2000.0),
    );
    let plot = HeatMap::new(
        &title(take.path()),
        axes.0,
        axes.1,
        ColourScale::sequential("Level (dB)", highest - SHOWN_RANGE_DB..highest),
    );
    write(
        &arguments.output,
        plot.svg(
            &bins.map(|bin| levels_db.iter().map(|frame| frame[bin]).collect()).collect::<Vec<_>>(),
        )?
        .as_str(),
        context,
    )
}
