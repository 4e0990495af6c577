use std::error::Error;
use std::path::PathBuf;

use clap::{ValueEnum, value_parser};
use pinna_dsp::SampleRate;
use pinna_measure::{
    MeasureError, NoiseColour, Overlap, Sequence, SequenceKind, Sweep, SweepLaw, Waveform, noise,
    perfect_sweep, train,
};

use super::Context;
use crate::flags::{WrongCall, sample_rate, within};
use crate::output::Outcome;

/// Write an excitation signal
#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_enum, ignore_case = true)]
    kind: Kind,
    /// The WAV or FLAC file to write, or - for standard output
    #[arg(short, long, value_name = "WAV")]
    output: PathBuf,
    #[command(flatten)]
    level: crate::flags::LevelFlags,
    /// In Hz
    #[arg(long, alias = "rate", value_name = "HZ", default_value = "48000", value_parser = sample_rate)]
    sample_rate: SampleRate,
    /// Of a sweep, noise or wave, without the gap [default: 10]
    #[arg(long, value_name = "S", value_parser = within(0.001..=3600.0))]
    duration: Option<f64>,
    /// Where a sweep or a noise starts [default: 20 for a sweep]
    #[arg(long, value_name = "HZ", value_parser = within(0.0..=1e6))]
    from: Option<f64>,
    /// Where it ends [default: 20000 for a sweep, or 0.45 of the rate]
    #[arg(long, value_name = "HZ", value_parser = within(0.0..=1e6))]
    to: Option<f64>,
    /// The largest sample; full scale is 1
    #[arg(long, default_value_t = 0.5, value_parser = within(1e-6..=1.0))]
    peak: f64,
    /// Silence after each playing; make it as long as the decay [default: 3 for sweeps and pairs, and else 0]
    #[arg(long, alias = "silence", value_name = "S", value_parser = within(0.0..=600.0))]
    gap: Option<f64>,
    /// How often it plays [default: 3 for mls, irs and perfect-sweep, and else 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    repeats: Option<u32>,
    /// A sweep's fade in [default: 50]
    #[arg(long, value_name = "MS", value_parser = within(0.0..=1e5))]
    fade_in: Option<f64>,
    /// A sweep's fade out [default: 5]
    #[arg(long, value_name = "MS", value_parser = within(0.0..=1e5))]
    fade_out: Option<f64>,
    /// Round an exponential sweep's duration, so that its harmonics' phases mean something
    #[arg(long, conflicts_with = "from_spectrum")]
    synchronised: bool,
    /// Build a sweep from its magnitude and group delay, for a spectrum without ripple
    #[arg(long)]
    from_spectrum: bool,
    /// Write a sweep's inverse filter instead
    #[arg(long, conflicts_with_all = ["gap", "repeats", "from_spectrum"])]
    inverse: bool,
    /// Of a tone, square or sawtooth [default: 1000]
    #[arg(long, value_name = "HZ", value_parser = within(0.001..=1e6))]
    frequency: Option<f64>,
    /// A sequence or perfect sweep has about 2^N samples [default: 18, or 9 for perfect-sweep]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=20))]
    order: Option<u32>,
    /// Chooses a noise's phases
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// For overlapped sweeps: how many channels play
    #[arg(long, value_name = "N", required_if_eq("kind", "overlapped-sweeps"), conflicts_with_all = ["repeats", "inverse", "synchronised"], value_parser = value_parser!(u8).range(1..))]
    loudspeakers: Option<u8>,
    /// For those: the length of a response, with the chain's latency
    #[arg(long, value_name = "S", default_value_t = 0.1, requires = "loudspeakers", value_parser = within(0.001..=60.0))]
    response_length: f64,
    /// For those: the length of the second harmonic's response
    #[arg(long, value_name = "S", default_value_t = 0.05, requires = "loudspeakers", value_parser = within(0.0..=60.0))]
    harmonic_length: f64,
    /// For those: the highest harmonic that matters
    #[arg(long, value_name = "K", default_value_t = 5, requires = "loudspeakers", value_parser = value_parser!(u8).range(2..))]
    highest_harmonic: u8,
    /// For those: how many are interleaved [default: the quickest]
    #[arg(long, value_name = "N", requires = "loudspeakers", value_parser = value_parser!(u8).range(1..))]
    group: Option<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// Exponential
    Sweep,
    #[value(alias = "linear")]
    LinearSweep,
    /// Exponential, one channel for each loudspeaker
    #[value(alias = "mesm")]
    OverlappedSweeps,
    /// Periodic, for `measure nlms`
    PerfectSweep,
    #[value(alias = "white-noise")]
    White,
    #[value(alias = "pink-noise")]
    Pink,
    #[value(alias = "brown-noise")]
    Brown,
    #[value(alias = "sine")]
    Tone,
    Square,
    Sawtooth,
    Impulse,
    Mls,
    Irs,
    /// The two of a pair, each with a gap after it
    Golay,
}

pub(super) fn execute(arguments: Arguments, context: &Context) -> Outcome {
    pinna_files::check_output(&arguments.output, &[])?;
    arguments.check_flags()?;
    context.write_audio(
        &arguments.level.output(&arguments.output),
        &arguments.channels()?,
        arguments.sample_rate,
    )
}

impl Arguments {
    /// A flag that the kind would ignore is a mistake.
    fn check_flags(&self) -> Result<(), WrongCall> {
        use Kind::*;
        let is = |kinds: &[Kind]| kinds.contains(&self.kind);
        let (is_sweep, has_order) =
            (is(&[Sweep, LinearSweep, OverlappedSweeps]), is(&[Mls, Irs, Golay, PerfectSweep]));
        let rules = [
            (
                self.from.or(self.to).is_some() && !is_sweep && !is(&[White, Pink, Brown]),
                "--from and --to are for sweeps and noises",
            ),
            (
                (self.fade_in.or(self.fade_out).is_some() || self.from_spectrum || self.inverse)
                    && !is_sweep,
                "fades, --from-spectrum and --inverse are for sweeps",
            ),
            (self.synchronised && !is(&[Sweep]), "--synchronised is for the exponential sweep"),
            (
                self.frequency.is_some() && !is(&[Tone, Square, Sawtooth]),
                "--frequency is for tone, square and sawtooth",
            ),
            (
                self.order.is_some() && !has_order,
                "--order is for mls, irs, golay and perfect-sweep",
            ),
            (
                self.duration.is_some() && has_order,
                "this signal's length follows from --order and --repeats, not --duration",
            ),
            (
                self.loudspeakers.is_some() && !is(&[OverlappedSweeps]),
                "--loudspeakers is for overlapped-sweeps",
            ),
        ];
        rules.into_iter().find(|rule| rule.0).map_or(Ok(()), |rule| Err(WrongCall::new(rule.1)))
    }

    fn sweep(&self) -> Sweep {
        let mut sweep = Sweep::exponential(self.sample_rate);
        sweep.law =
            if self.kind == Kind::LinearSweep { SweepLaw::Linear } else { SweepLaw::Exponential };
        sweep.band_hz =
            [self.from.unwrap_or(sweep.band_hz[0]), self.to.unwrap_or(sweep.band_hz[1])];
        sweep.fades_s = [(self.fade_in, 0), (self.fade_out, 1)]
            .map(|(ms, end)| ms.map_or(sweep.fades_s[end], |ms| ms / 1000.0));
        (sweep.duration_s, sweep.peak) = (self.duration.unwrap_or(sweep.duration_s), self.peak);
        (sweep.is_synchronised, sweep.is_from_spectrum) = (self.synchronised, self.from_spectrum);
        sweep
    }

    fn channels(&self) -> Result<Vec<Vec<f64>>, Box<dyn Error>> {
        let (rate, sweep) = (self.sample_rate, self.sweep());
        let length = rate.samples(sweep.duration_s).max(1);
        let gap = |usual_s: f64| rate.samples(self.gap.unwrap_or(usual_s));
        let played = |signal: Vec<f64>, gap_s: f64, repeats: u32| {
            let scaled: Vec<_> = signal.iter().map(|x| self.peak * x).collect();
            train(&scaled, gap(gap_s), self.repeats.unwrap_or(repeats) as usize)
        };
        let coloured = |colour| {
            played(
                noise(
                    colour,
                    length,
                    [self.from.unwrap_or(0.0), self.to.unwrap_or(f64::from(rate) / 2.0)],
                    rate,
                    self.seed,
                )?,
                0.0,
                1,
            )
        };
        let wave = |waveform: Waveform| {
            played(waveform.samples(self.frequency.unwrap_or(1000.0), length, rate)?, 0.0, 1)
        };
        let parts =
            |kind| Ok::<_, MeasureError>(Sequence::new(kind, self.order.unwrap_or(18))?.parts());
        let single = match self.kind {
            Kind::Sweep | Kind::LinearSweep if self.inverse => sweep.inverse_filter(),
            Kind::Sweep | Kind::LinearSweep => {
                train(&sweep.samples()?, gap(3.0), self.repeats.unwrap_or(1) as usize)
            }
            Kind::OverlappedSweeps => {
                // The sweep is checked before anything is worked out from it.
                sweep.samples()?;
                let mut overlap = Overlap::new(self.loudspeakers.unwrap_or(1).into());
                (overlap.response_s, overlap.harmonic_s) =
                    (self.response_length, self.harmonic_length);
                (overlap.highest_harmonic, overlap.group) =
                    (self.highest_harmonic.into(), self.group.map(usize::from));
                let silence = gap(self.response_length.max(1.0));
                return Ok(overlap
                    .schedule(sweep)
                    .channels()?
                    .iter()
                    .map(|channel| train(channel, silence, 1))
                    .collect::<Result<_, _>>()?);
            }
            Kind::PerfectSweep => played(perfect_sweep(1 << self.order.unwrap_or(9)), 0.0, 3),
            Kind::White => coloured(NoiseColour::White),
            Kind::Pink => coloured(NoiseColour::Pink),
            Kind::Brown => coloured(NoiseColour::Brown),
            Kind::Tone => wave(Waveform::Tone),
            Kind::Square => wave(Waveform::Square),
            Kind::Sawtooth => wave(Waveform::Sawtooth),
            Kind::Impulse => played(train(&[1.0], length - 1, 1)?, 0.0, 1),
            Kind::Mls => played(parts(SequenceKind::Mls)?.concat(), 0.0, 3),
            Kind::Irs => played(parts(SequenceKind::Irs)?.concat(), 0.0, 3),
            Kind::Golay => {
                let pair = parts(SequenceKind::Golay)?;
                played([&train(&pair[0], gap(3.0), 1)?[..], &pair[1]].concat(), 3.0, 1)
            }
        };
        Ok(vec![single?])
    }
}
