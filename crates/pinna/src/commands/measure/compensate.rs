use std::path::PathBuf;

use clap::value_parser;
use pinna_dsp::{AudioOutput, Level};
use pinna_measure::{Compensation, FilterPhase, Take, TakeError};
use serde_json::json;

use super::{Context, narrowed};
use crate::flags::{band_hz, named, within};
use crate::output::{Outcome, report_level};

/// Design the filter that flattens a measuring chain, and store or apply it
#[derive(clap::Args)]
pub struct Arguments {
    /// The chain's impulse response, as `measure deconvolve` gives it for a loop-back
    #[arg(required_unless_present = "filter")]
    chain: Option<PathBuf>,
    /// The filter's taps, or with --apply the compensated audio
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    /// A recording or response to correct, or an excitation to correct beforehand
    #[arg(long, value_name = "AUDIO")]
    apply: Option<PathBuf>,
    /// Apply these stored taps, instead of designing new ones
    #[arg(long, value_name = "WAV", requires = "apply", conflicts_with_all = ["chain", "phase", "order", "band", "max_boost", "smooth"])]
    filter: Option<PathBuf>,
    /// `minimum` also undoes the phase of an analogue chain
    #[arg(long, ignore_case = true, default_value = "linear", value_parser = named(FilterPhase::ALL, FilterPhase::name))]
    phase: FilterPhase,
    /// One less than the number of taps [default: the sample rate]
    #[arg(long, value_name = "M", value_parser = value_parser!(u32).range(2..=1 << 22))]
    order: Option<u32>,
    /// Outside it the gain is held [default: 20 Hz to 20 kHz, and on while the chain is within 6 dB]
    #[arg(long, value_name = "LOW,HIGH", value_parser = band_hz)]
    band: Option<[f64; 2]>,
    /// Over the median gain
    #[arg(long, value_name = "DB", default_value_t = 20.0, value_parser = within(0.0..=120.0))]
    max_boost: f64,
    /// First smooth over 1/N octave, which suits loudspeakers
    #[arg(long, value_name = "N", value_parser = within(1.0..=96.0))]
    smooth: Option<f64>,
    /// Scale the output to a peak of 1. That changes absolute measures such as G
    #[arg(long, alias = "normalize")]
    normalise: bool,
    /// Raise the output by this much, or with a negative value lower it
    #[arg(long, value_name = "DB", allow_hyphen_values = true, conflicts_with = "normalise", value_parser = within(-200.0..=200.0))]
    gain: Option<f64>,
}

pub(super) fn execute(arguments: Arguments, context: &Context) -> Outcome {
    let inputs: Vec<_> = [&arguments.chain, &arguments.filter, &arguments.apply]
        .into_iter()
        .flatten()
        .map(PathBuf::as_path)
        .collect();
    pinna_files::check_output(&arguments.output, &inputs)?;
    let mut filter = Take::read(inputs[0])?;
    let mut median_gains_db = Vec::new();
    if arguments.chain.is_some() {
        (filter, median_gains_db) = arguments.design(&filter, context)?;
    }
    let level = if arguments.normalise {
        Level::Peak(0.0)
    } else {
        arguments.gain.map(Level::Gain).unwrap_or_default()
    };
    let output = AudioOutput::new(&arguments.output).with_level(level);
    let written = match &arguments.apply {
        None => output.write(&narrowed(filter.channels()), filter.rate())?,
        Some(path) => filter.compensate_file(path, &output, &context.device)?,
    };
    if arguments.apply.is_some() && !arguments.normalise {
        report_level(written.peak, written.gain_db, context.progress);
    }
    let taps = filter.channels()[0].len();
    let gain_db = if arguments.normalise { written.gain_db } else { 0.0 };
    let mut text = format!(
        "Wrote {}. The filter has {taps} taps at {}.",
        arguments.output.display(),
        filter.rate()
    );
    median_gains_db.iter().enumerate().for_each(|(index, db)| {
        text += &format!("\nIts median gain in channel {index} is {db:+.2} dB.")
    });
    if arguments.normalise {
        text += &format!("\nNormalising added {gain_db:+.2} dB.");
    }
    context.format.choose(json!({"sample_rate": filter.rate().hz(), "taps": taps, "median_gain_db": median_gains_db, "normalising_gain_db": gain_db}), text)
}

impl Arguments {
    /// The filter for each channel of `chain`, and its median gain in dB.
    fn design(&self, chain: &Take, context: &Context) -> Result<(Take, Vec<f64>), TakeError> {
        let mut compensation = Compensation::new(chain.rate());
        compensation.phase = self.phase;
        compensation.max_boost_db = self.max_boost;
        compensation.smoothing_per_octave = self.smooth;
        compensation.order = self.order.map_or(compensation.order, |order| order as usize);
        compensation.band_hz = self.band;
        let mut filters = Vec::new();
        let mut median_gains_db = Vec::new();
        for response in chain.channels() {
            let (taps, gain) = compensation
                .design(response, &context.device)
                .map_err(|error| chain.blame(error))?;
            filters.push(taps);
            median_gains_db.push(20.0 * gain.log10());
        }
        Ok((Take::new(chain.path(), filters, chain.rate())?, median_gains_db))
    }
}
