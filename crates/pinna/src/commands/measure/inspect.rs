//! Level, spectrum and spectrogram.

use std::path::{Path, PathBuf};

use clap::value_parser;
use pinna_dsp::{Band, Complex64, precise};
use pinna_files::csv_row;
use pinna_measure::{
    Levels, MAX_SAMPLES, MeasureError, Spectrogram, band_energies, clipped_samples,
};
use pinna_report::{Axis, ColourScale, HeatMap, LinePlot, Stroke};
use serde_json::json;

use super::{Context, Take, peak_of};
use crate::flags::{WrongCall, within};
use crate::output::{Outcome, columns, figure, has_extension};

const POINTS_PER_OCTAVE: f64 = 96.0;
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
        .filter(|band| band.fits(take.rate))
        .collect();
    let labels = ["", "Peak, dB", "RMS, dB", "Offset", "Clipped samples"]
        .map(String::from)
        .into_iter()
        .chain(bands.iter().map(|band| format!("{} Hz, dB", band.nominal_hz())));
    let (mut rows, mut channels) =
        (labels.map(|label| vec![label]).collect::<Vec<_>>(), Vec::new());
    for (index, channel) in take.channels.iter().enumerate() {
        let (levels, clipped) = (Levels::of(channel), clipped_samples(channel));
        let energies = band_energies(channel, &bands, take.rate, &context.device)
            .map_err(|error| take.blame(error))?;
        let in_bands: Vec<_> = energies
            .iter()
            .map(|energy| {
                Some(10.0 * (energy / channel.len() as f64).log10()).filter(|db| db.is_finite())
            })
            .collect();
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
fn open<'a>(
    audio: &'a Path,
    output: &Path,
) -> Result<(Take<'a>, bool), Box<dyn std::error::Error>> {
    if !has_extension(output, "svg") && !has_extension(output, "csv") {
        return Err(WrongCall::new("the output's name must end in .svg or .csv").into());
    }
    pinna_files::check_output(output, &[audio])?;
    let take = Take::read(audio)?;
    if peak_of(&take.channels) == 0.0 {
        return Err(take.blame(MeasureError::Silent("sound")));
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
    let (first, nyquist) = (&take.channels[0], f64::from(take.rate) / 2.0);
    if first.len() > MAX_SAMPLES {
        return Err(take.blame(MeasureError::TooLong(first.len())));
    }
    let size = first.len().max(take.rate.samples(2.0)).next_power_of_two();
    let peak =
        (0..first.len()).max_by(|&a, &b| first[a].abs().total_cmp(&first[b].abs())).unwrap_or(0);
    let mut bins: Vec<_> = (0..)
        .map(|step| 10.0 * 2f64.powf(f64::from(step) / POINTS_PER_OCTAVE))
        .take_while(|&hz| hz < nyquist)
        .map(|hz| (hz / nyquist * (size / 2) as f64) as usize)
        .collect();
    bins.dedup();
    let mut curves = Vec::new();
    for channel in take.slices() {
        let spectrum = context.device.spectra(&[channel], size)?.remove(0);
        let powers = precise::smoothed_powers(
            &spectrum.iter().map(Complex64::norm_sqr).collect::<Vec<_>>(),
            arguments.smooth,
        );
        let phase = |bin: usize| {
            (spectrum[bin]
                * Complex64::cis(std::f64::consts::TAU * (bin * peak % size) as f64 / size as f64))
            .arg()
            .to_degrees()
        };
        curves.push(
            bins.iter()
                .map(|&bin| {
                    [
                        2.0 * nyquist * bin as f64 / size as f64,
                        10.0 * powers[bin].max(1e-30).log10(),
                        phase(bin),
                    ]
                })
                .collect::<Vec<_>>(),
        );
    }
    if is_table {
        let rows = curves.iter().enumerate().flat_map(|(index, curve)| {
            curve.iter().map(move |[hz, db, phase]| format!("{index},{hz:.3},{db:.3},{phase:.2}\n"))
        });
        return write(
            &arguments.output,
            &(csv_row(["channel", "frequency_hz", "magnitude_db", "phase_deg"])
                + &rows.collect::<String>()),
            context,
        );
    }
    let highest = curves.iter().flatten().map(|point| point[1]).fold(f64::MIN, f64::max);
    let vertical = if arguments.phase {
        Axis::linear("Phase (°)").ticks_every(90.0)
    } else {
        Axis::linear("Magnitude (dB)")
    };
    let mut plot = LinePlot::new(
        &title(take.path),
        Axis::logarithmic("Frequency (Hz)").spanning(10.0..nyquist),
        vertical,
    );
    for (index, curve) in curves.iter().enumerate() {
        let points = curve.iter().map(|&[hz, db, phase]| {
            [hz, if arguments.phase { phase } else { db.max(highest - SHOWN_RANGE_DB) }]
        });
        plot.add(&format!("Channel {index}"), Stroke::Colour(index), points);
    }
    write(&arguments.output, plot.svg()?.as_str(), context)
}

pub(super) fn spectrogram(arguments: SpectrogramArguments, context: &Context) -> Outcome {
    let (mut take, is_table) = open(&arguments.audio, &arguments.output)?;
    let (samples, rate) = (take.take_channel(arguments.channel)?, take.rate);
    let Spectrogram { hop_s, bin_hz, levels_db, .. } =
        Spectrogram::of(&samples, arguments.window_length as usize, FRAMES, rate, &context.device)?;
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
        &title(take.path),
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
