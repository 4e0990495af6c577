use std::path::PathBuf;

use clap::value_parser;
use pinna_dsp::SampleRate;
use pinna_measure::{Fitter, Mask, MeanCurves};
use pinna_progress::Progress;
use pinna_render::Equaliser;
use serde_json::json;

use super::measured::Measurements;
use super::{channel_name, check_outputs, plot_file};
use crate::flags::{sample_rate, within};
use crate::output::{FailedCheck, Format, Outcome, write_together};

const SUBTITLE: &str = "The power mean over the positions, smoothed over a third of an octave.";

/// Fit filters that bring loudspeakers or headphones to a target
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    measurements: Measurements,
    /// The filters, as Equalizer APO text
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The most filters for a channel
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u8).range(1..=31))]
    bands: u8,
    /// The most that they may add together
    #[arg(long, value_name = "DB", default_value_t = 9.0, value_parser = within(0.0..=24.0))]
    max_boost: f64,
    /// The narrowest peak
    #[arg(long, value_name = "Q", default_value_t = 6.0, value_parser = within(0.5..=30.0))]
    max_q: f64,
    /// First smooth over 1/N octave
    #[arg(long, value_name = "N", default_value_t = 6.0, value_parser = within(1.0..=48.0))]
    smooth: f64,
    /// Allow shelves, which suit headphones
    #[arg(long, alias = "headphones")]
    shelves: bool,
    /// The rate at which the filters will run [default: the responses', or 48000]
    #[arg(long, value_name = "HZ", value_parser = sample_rate)]
    sample_rate: Option<SampleRate>,
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let measurements = &arguments.measurements;
    check_outputs(&[&arguments.output], measurements.plot.as_deref(), &measurements.inputs())?;
    pinna_files::check_ending(&arguments.output, &["txt"])?;
    let MeanCurves { curves, rate, .. } = measurements.curves(progress)?;
    let mut fitter = Fitter::new(arguments.sample_rate.or(rate).unwrap_or(SampleRate::HZ_48000));
    fitter.bands = arguments.bands.into();
    fitter.range_hz = measurements.range;
    fitter.max_boost_db = arguments.max_boost;
    fitter.max_q = arguments.max_q;
    fitter.smoothing_per_octave = arguments.smooth;
    fitter.has_shelves = arguments.shelves;
    let fits = fitter.fit_matched(&curves)?;
    let settings: Vec<_> =
        fits.iter().map(|matched| (matched.preamp_db, matched.fit.filters.clone())).collect();
    let text = Equaliser::from_channels(&settings).to_apo();
    // The verdicts are for the file as it will be read, with its rounding.
    let written = Equaliser::parse(&text)
        .map_err(|error| format!("the channels' levels are too far apart to match ({error})"))?
        .0;

    let mut after = Vec::new();
    let mut channels = Vec::new();
    let mut plots = Vec::new();
    let mut summary = format!("Wrote {}.\n", arguments.output.display());
    for (index, curve) in curves.iter().enumerate() {
        let (name, (preamp_db, filters)) =
            (channel_name(index, curves.len()), written.channel(index));
        after.push(curve.equalised(preamp_db, &filters, fitter.rate));
        let (before, now) = (measurements.verdict(curve), measurements.verdict(&after[index]));
        summary += &format!(
            "{name}: {} filters, with {:.1} dB of boost and a preamp of {preamp_db:.1} dB\n  Measured:  {}\n  Predicted: {}\n",
            filters.len(),
            fits[index].fit.boost_db,
            before.1,
            now.1
        );
        channels.push(json!({"filters": filters.len(), "preamp_db": preamp_db, "boost_db": fits[index].fit.boost_db, "before": before.0, "after": now.0}));
        plots.push(
            measurements.plot_of(name, &[("Measured", curve), ("Predicted", &after[index])])?,
        );
    }
    let difference_db = measurements.largest_difference_db(&after);
    difference_db.iter().for_each(|db| {
        summary += &format!("Left and right are predicted to differ by at most {db:.2} dB.")
    });
    let mut files = vec![(&arguments.output, text.into_bytes())];
    if let Some(path) = &measurements.plot {
        files.push((path, plot_file(path, "Fitted equaliser", SUBTITLE, plots)?));
    }
    write_together(&files)?;
    format.choose(json!({"sample_rate": fitter.rate.hz(), "channels": channels, "left_right_difference_db": difference_db}), summary)
}

pub fn check(measurements: Measurements, format: Format, progress: &dyn Progress) -> Outcome {
    check_outputs(&[], measurements.plot.as_deref(), &measurements.inputs())?;
    let curves = measurements.curves(progress)?.curves;
    let names = (0..curves.len()).map(|index| channel_name(index, curves.len()));
    if let Some(path) = &measurements.plot {
        let plots = names
            .clone()
            .zip(&curves)
            .map(|(name, curve)| measurements.plot_of(name, &[("Measured", curve)]))
            .collect::<Result<_, _>>()?;
        pinna_files::write_atomically(
            path,
            &plot_file(path, "Responses against the mask", SUBTITLE, plots)?,
        )?;
    }
    let (channels, lines): (Vec<_>, Vec<_>) =
        curves.iter().map(|curve| measurements.verdict(curve)).unzip();
    let mut text: String =
        names.zip(lines).map(|(name, line)| format!("{name}: {line}\n")).collect();
    let difference_db = measurements.largest_difference_db(&curves);
    difference_db.iter().for_each(|db| {
        text += &format!(
            "Left and right differ by at most {db:.2} dB; {} dB is allowed.",
            Mask::PAIR_TOLERANCE_DB
        )
    });
    let passed = channels.iter().all(|channel| channel["inside_mask"] == true)
        && difference_db.is_none_or(|db| db <= Mask::PAIR_TOLERANCE_DB);
    let result = format.choose(
        json!({"passed": passed, "channels": channels, "left_right_difference_db": difference_db}),
        text,
    )?;
    if passed {
        Ok(result)
    } else {
        Err(FailedCheck {
            result,
            verdict: "the responses are outside the tolerance; `pinna eq fit` designs a correction"
                .into(),
        }
        .into())
    }
}
