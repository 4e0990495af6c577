//! Flags and value parsers that several commands share.

use std::error::Error;
use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use pinna_compute::{AdapterKind, ComputeError, Device, DeviceChoice};
use pinna_dsp::{AudioOutput, Level, SampleRate};
use pinna_files::FileError;
use pinna_hrtf::{Direction, Domain, HrirSet, Interpolator, Method, SofaFile};
use pinna_lab::Progress;
use pinna_render::Processor;

const BUILT_IN_SET: &str = "builtin:kemar";

/// Flags that contradict each other. It exits with 2, as clap's own errors do.
#[derive(Debug)]
pub struct WrongCall(String);

impl WrongCall {
    pub fn new(problem: impl ToString) -> Self {
        Self(problem.to_string())
    }
}

impl fmt::Display for WrongCall {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl Error for WrongCall {}

/// The file at `path`, or the built-in set for none or for `builtin:kemar`.
pub fn open_sofa(path: Option<&Path>) -> Result<SofaFile, FileError> {
    path.filter(|&path| path != Path::new(BUILT_IN_SET))
        .map_or_else(|| Ok(SofaFile::kemar()), SofaFile::open)
}

/// The set in a file, with a warning if it would put sounds on the wrong side.
pub fn usable_set(file: &SofaFile, progress: &dyn Progress) -> Result<HrirSet, FileError> {
    let set = file.set()?;
    warn_if_reversed(&set, file, progress);
    Ok(set)
}

pub fn warn_if_reversed(set: &HrirSet, file: &SofaFile, progress: &dyn Progress) {
    set.reversal_warning(file.path()).iter().for_each(|warning| progress.warn(warning));
}

/// Warns if one of the `wanted` directions lies far from all of the set's.
pub fn warn_of_gap(set: &HrirSet, wanted: &[Direction], progress: &dyn Progress) {
    set.gap_warning(wanted).iter().for_each(|warning| progress.warn(warning));
}

/// Takes one of `all` by its name. The flag should also ignore letter case.
pub fn named<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&item| name(item))).try_map(move |given| {
        all.iter()
            .copied()
            .find(|&item| name(item).eq_ignore_ascii_case(&given))
            .ok_or("unknown name")
    })
}

/// Takes a number within `range`.
pub fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        number
            .ok_or_else(|| format!("it must be a number from {} to {}", range.start(), range.end()))
    }
}

/// Takes an upsampling rate.
pub fn upsampling_rate() -> impl TypedValueParser<Value = u8> {
    value_parser!(u8).range(1..=64)
}

#[derive(Args)]
pub struct ConfigFlags {
    /// A TOML file, or a built-in config: quickstart, smoke, generative, recording, filter, people, subjects, polar-full-20, polar-full-4
    pub config: PathBuf,
    /// Change a config key, as in --set data.hrtf=ears.sofa; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub overrides: Vec<(String, String)>,
}

pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE, such as seed=2")?;
    Ok((key.into(), value.into()))
}

#[derive(Args)]
pub struct DeviceFlag {
    /// Where the heavy work is done: cpu, gpu, or gpu:N as `pinna devices` lists them
    #[arg(long, value_name = "DEVICE", default_value = "cpu", global = true, display_order = 99)]
    pub device: DeviceChoice,
}

impl DeviceFlag {
    pub fn open(&self, progress: &dyn Progress) -> Result<Device, ComputeError> {
        let device = Device::open(self.device)?;
        if let Some(adapter) =
            device.adapter().filter(|adapter| adapter.kind == AdapterKind::Software)
        {
            progress.warn(&format!(
                "{} is a software driver, which is slower than --device cpu.",
                adapter.name
            ));
        }
        Ok(device)
    }
}

#[derive(Args)]
pub struct LevelFlags {
    /// Raise the output by this much, or with a negative value lower it
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = within(-200.0..=200.0))]
    gain: Option<f64>,
    /// Bring the output's peak to 1 dB under full scale, or as in --normalise=-6
    #[arg(long, alias = "normalize", value_name = "DB", conflicts_with = "gain", num_args = 0..=1, require_equals = true, default_missing_value = "-1", value_parser = within(-200.0..=0.0))]
    normalise: Option<f64>,
}

impl LevelFlags {
    pub fn level(&self) -> Level {
        self.gain.map(Level::Gain).or(self.normalise.map(Level::Peak)).unwrap_or_default()
    }

    pub fn output(&self, path: &Path) -> AudioOutput {
        AudioOutput::new(path).with_level(self.level())
    }
}

#[derive(Args)]
pub struct Headphones {
    /// A headphone equaliser, as Equalizer APO text, applied last
    #[arg(long, alias = "headphone-eq", value_name = "FILE")]
    pub eq: Option<PathBuf>,
}

impl Headphones {
    pub fn processor(
        &self,
        rate: SampleRate,
        progress: &dyn Progress,
    ) -> Result<Option<Processor>, FileError> {
        self.eq
            .as_deref()
            .map(|path| pinna_lab::read_headphone_equaliser(path, rate, progress))
            .transpose()
    }
}

/// Takes two frequencies, as in `20,20000`.
pub fn band_hz(text: &str) -> Result<[f64; 2], &'static str> {
    let hz = |part: &str| part.trim().parse().ok().filter(|hz: &f64| (0.0..=1e6).contains(hz));
    let band = text.split_once([',', '-']).and_then(|(low, high)| Some([hz(low)?, hz(high)?]));
    band.filter(|[low, high]| low <= high)
        .ok_or("write the lower and the upper frequency in Hz, as in 20,20000")
}

/// Takes a sample rate in Hz.
pub fn sample_rate(text: &str) -> Result<SampleRate, String> {
    let (least, most) = SampleRate::RANGE_HZ.into_inner();
    text.trim()
        .parse()
        .ok()
        .and_then(SampleRate::new)
        .ok_or_else(|| format!("it must be a whole number of Hz from {least} to {most}"))
}

#[derive(Args)]
pub struct Interpolation {
    /// How measured directions are weighted [default: barycentric]
    #[arg(long, value_name = "M", ignore_case = true, value_parser = named(Method::ALL, Method::name))]
    method: Option<Method>,
    /// What is weighted [default: magnitude, or aligned for room responses]
    #[arg(long, value_name = "D", ignore_case = true, value_parser = named(Domain::ALL, Domain::name))]
    domain: Option<Domain>,
    /// The order for spherical-harmonic [default: chosen by cross-validation]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(0..=Interpolator::MAX_ORDER as i64))]
    order: Option<u8>,
}

impl Interpolation {
    pub fn build(&self, set: &HrirSet, progress: &dyn Progress) -> Result<Interpolator, WrongCall> {
        let (method, domain) = self.choice(set);
        if self.order.is_some() && method != Method::SphericalHarmonic {
            return Err(WrongCall::new("--order needs --method spherical-harmonic"));
        }
        if self.domain.is_none() && domain != Domain::default() && method != Method::Nearest {
            progress.note("These responses are long enough to hold a room, so they are interpolated in the aligned domain.");
        }
        let interpolator =
            Interpolator::with_order(set, method, domain, self.order.map(usize::from));
        if let Some(order) = interpolator.order().filter(|_| self.order.is_none()) {
            progress.note(&format!("Cross-validation chose order {order}."));
        }
        Ok(interpolator)
    }

    pub fn choice(&self, set: &HrirSet) -> (Method, Domain) {
        (self.method.unwrap_or_default(), self.domain.unwrap_or(Domain::best_for(set)))
    }

    pub fn is_given(&self) -> bool {
        self.method.is_some() || self.domain.is_some() || self.order.is_some()
    }

    pub fn at_positions(
        &self,
        set: &HrirSet,
        positions: &[(Direction, f64)],
        progress: &dyn Progress,
    ) -> Result<HrirSet, Box<dyn Error>> {
        let found = set.at_positions(positions, &self.build(set, progress)?);
        Ok(found.ok_or("the interpolated responses are not finite; try another --method")?)
    }
}

/// Refuses, before making them, more positions than could be written to `output`.
pub fn upsampled_positions(
    set: &HrirSet,
    rate: u8,
    output: &Path,
) -> Result<Vec<(Direction, f64)>, FileError> {
    HrirSet::check_writable(output, set.upsampled_count(rate.into()), set.length())?;
    Ok(set.upsampled_positions(rate.into()))
}
