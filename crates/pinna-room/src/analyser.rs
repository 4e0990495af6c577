//! From a file's channels to their results.

use pinna_compute::Device;
use pinna_dsp::{Band, SampleRate, precise};
use rayon::prelude::*;

use crate::band_filter::Bank;
use crate::shape::misshape;
use crate::{BandFilter, BandResult, ChannelResult, Fault, NoiseHandling, RoomError};

/// The early part of a response.
pub(crate) const EARLY_S: f64 = 0.08;
/// Bands that share a call to the device. It bounds the memory for long responses.
const BANDS_TOGETHER: usize = 4;

/// What a response's channels are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// Each is analysed by itself.
    #[default]
    Separate,
    /// Two microphones: each, and their mean.
    Stereo,
    /// The left and the right ear: each, and IACC.
    Binaural,
    /// An omnidirectional microphone, and a figure-of-eight with its null on the source.
    OmniEight,
    /// B-format as W, X, Y, Z, with W 3 dB down.
    FuMa,
    /// B-format as W, Y, Z, X, in SN3D.
    AmbiX,
}

impl Layout {
    /// Every layout.
    pub const ALL: &[Self] =
        &[Self::Separate, Self::Stereo, Self::Binaural, Self::OmniEight, Self::FuMa, Self::AmbiX];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Separate => "separate",
            Self::Stereo => "stereo",
            Self::Binaural => "binaural",
            Self::OmniEight => "omni-eight",
            Self::FuMa => "fuma",
            Self::AmbiX => "ambix",
        }
    }

    fn check(self, found: usize) -> Result<(), RoomError> {
        let (needed, fits) = match self {
            Self::Separate => (1, found >= 1),
            Self::Stereo | Self::Binaural | Self::OmniEight => (2, found == 2),
            // Higher orders begin with the first.
            Self::FuMa | Self::AmbiX => (4, found >= 4),
        };
        if fits { Ok(()) } else { Err(RoomError::Channels { layout: self, needed, found }) }
    }
}

/// How early and late energy are told apart, given that a band filter delays both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Windowing {
    /// Cut the response, then filter each piece. Where that cannot be done, allow for the delay.
    #[default]
    Split,
    /// Filter, then count from the onset with no correction.
    Plain,
}

impl Windowing {
    /// Both.
    pub const ALL: &[Self] = &[Self::Split, Self::Plain];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        if self == Self::Split { "split" } else { "plain" }
    }
}

/// The same source and gain in a free field, for G and LJ.
#[derive(Clone, Debug)]
pub struct Reference {
    pub(crate) response: Vec<f64>,
    pub(crate) distance_m: f64,
}

impl Reference {
    /// `response` must have the rate of what is analysed, and should be from 3 m or more.
    pub fn new(response: Vec<f64>, distance_m: f64) -> Self {
        Self { response, distance_m }
    }
}

/// The settings of an analysis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analyser {
    /// By default the octaves from 31.5 Hz to 16 kHz. Those that reach Nyquist are skipped, and the
    /// unfiltered response is always added.
    pub bands: Vec<Band>,
    /// How they are filtered.
    pub filter: BandFilter,
    /// It applies to the causal Butterworth filters alone.
    pub windowing: Windowing,
    /// What is done about noise.
    pub noise: NoiseHandling,
    /// Without it there is no G or LJ.
    pub reference: Option<Reference>,
    /// Whether the source was 1 m from the microphone on a stage, so that support means something.
    pub is_stage: bool,
    /// For B-format: where the figure-of-eight's null is turned to, in degrees to the left.
    pub source_azimuth_deg: f64,
    /// Where filters and sums are computed.
    pub device: Device,
}

impl Default for Analyser {
    fn default() -> Self {
        Self {
            bands: Band::series(1, [31.5, 16_000.0]),
            filter: BandFilter::default(),
            windowing: Windowing::default(),
            noise: NoiseHandling::default(),
            reference: None,
            is_stage: false,
            source_azimuth_deg: 0.0,
            device: Device::cpu(),
        }
    }
}

/// One channel, without the digital silence at its end.
pub(crate) struct Response<'a> {
    pub samples: &'a [f64],
    /// The first sample within 20 dB of the peak.
    pub onset: usize,
    /// It is a few pulses in digital silence, all in the early part.
    pub is_noiseless: bool,
}

pub(crate) fn checked_peak(samples: &[f64], channel: usize) -> Result<f64, RoomError> {
    if !precise::dot(samples, samples).is_finite() {
        return Err(RoomError::NotFinite(channel));
    }
    Some(precise::peak(samples)).filter(|&peak| peak > 0.0).ok_or(RoomError::Silent(channel))
}

impl<'a> Response<'a> {
    fn new(samples: &'a [f64], channel: usize, rate: SampleRate) -> Result<Self, RoomError> {
        let threshold = checked_peak(samples, channel)? / 10.0;
        let onset = samples.iter().position(|x| x.abs() >= threshold).unwrap_or(0);
        let (early_end, end) = (
            onset + rate.samples(EARLY_S),
            samples.iter().rposition(|&x| x != 0.0).unwrap_or(0) + 1,
        );
        if samples.len() <= early_end {
            return Err(RoomError::TooShort(1000.0 * rate.seconds(samples.len() - onset)));
        }
        let is_noiseless = end <= early_end;
        Ok(Self {
            samples: if is_noiseless { samples } else { &samples[..end] },
            onset,
            is_noiseless,
        })
    }

    fn result(
        &self,
        channel: String,
        rate: SampleRate,
        mut bands: Vec<BandResult>,
    ) -> ChannelResult {
        if let Some(fault) = misshape(self.samples, rate).map(Fault::NoImpulseResponse) {
            bands
                .iter_mut()
                .flat_map(|band| &mut band.readings)
                .for_each(|one| one.fault = Some(fault));
        }
        // The last millisecond before the onset is the direct sound's own rise.
        let before = &self.samples[..self.onset.saturating_sub(rate.samples(0.001))];
        let has_clear_onset = precise::dot(before, before)
            <= 1e-3 * precise::peak(self.samples).powi(2) * before.len() as f64;
        ChannelResult {
            channel,
            onset_s: rate.seconds(self.onset),
            has_clear_onset,
            decays: 10,
            bands,
        }
    }
}

impl Analyser {
    /// The parameters of an impulse response's `channels`, which have one length.
    pub fn analyse(
        &self,
        channels: &[Vec<f64>],
        rate: SampleRate,
        layout: Layout,
    ) -> Result<Vec<ChannelResult>, RoomError> {
        layout.check(channels.len())?;
        let alone = |name: String, response: &Response| {
            Ok(response.result(
                name,
                rate,
                self.in_banks(rate, |bank| self.monaural(bank, response))?,
            ))
        };
        let mixed = |[a, b]: [usize; 2], gains: [f64; 2]| {
            channels[a]
                .iter()
                .zip(&channels[b])
                .map(|(a, b)| gains[0] * a + gains[1] * b)
                .collect::<Vec<_>>()
        };
        let (sine, cosine) = self.source_azimuth_deg.to_radians().sin_cos();
        let lateral = match layout {
            Layout::OmniEight => Some((1, channels[1].clone(), 1.0)),
            Layout::FuMa => Some((2, mixed([2, 1], [cosine, -sine]), std::f64::consts::SQRT_2)),
            Layout::AmbiX => Some((1, mixed([1, 3], [cosine, -sine]), 1.0)),
            _ => None,
        };
        let has_ratios = !matches!(self.filter, BandFilter::Reversed(_));
        if let Some((index, eight, gain)) = lateral {
            let omni = mixed([0, 0], [gain, 0.0]);
            let omni = Response::new(&omni, 0, rate)?;
            let mut results = vec![alone("0".into(), &omni)?];
            if has_ratios {
                let bands =
                    self.in_banks(rate, |bank| self.lateral(bank, &omni, &eight, &results[0]))?;
                results.push(omni.result(format!("0+{index}"), rate, bands));
            }
            return Ok(results);
        }
        let responses: Vec<_> = channels
            .iter()
            .enumerate()
            .map(|(index, samples)| Response::new(samples, index, rate))
            .collect::<Result<_, _>>()?;
        let mut results: Vec<_> = responses
            .iter()
            .enumerate()
            .map(|(index, response)| alone(index.to_string(), response))
            .collect::<Result<_, RoomError>>()?;
        if layout == Layout::Stereo {
            // Channels in antiphase have no mean.
            if let Ok(mix) = Response::new(&mixed([0, 1], [0.5, 0.5]), 0, rate) {
                results.push(alone("mix".into(), &mix)?);
            }
        } else if layout == Layout::Binaural && has_ratios {
            let earlier = &responses[usize::from(responses[1].onset < responses[0].onset)];
            let bands = self.in_banks(rate, |bank| {
                self.interaural(bank, [&channels[0], &channels[1]], earlier.onset, &results)
            })?;
            results.push(earlier.result("0+1".into(), rate, bands));
        }
        Ok(results)
    }

    /// Joins what `work` gives for each group of bands.
    pub(crate) fn in_banks(
        &self,
        rate: SampleRate,
        work: impl Fn(&Bank) -> Result<Vec<BandResult>, RoomError> + Sync,
    ) -> Result<Vec<BandResult>, RoomError> {
        let bands: Vec<_> = self
            .bands
            .iter()
            .filter(|band| band.fits(rate))
            .copied()
            .map(Some)
            .chain([None])
            .collect();
        let groups = bands
            .par_chunks(BANDS_TOGETHER)
            .map(|bands| work(&Bank::new(self.filter, bands, rate, &self.device)));
        Ok(groups.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }

    pub(crate) fn splits(&self) -> bool {
        self.windowing == Windowing::Split && matches!(self.filter, BandFilter::Butterworth(_))
    }

    /// Each band's energy at 10 m.
    pub(crate) fn reference_energies(&self, bank: &Bank) -> Result<Option<Vec<f64>>, RoomError> {
        let Some(Reference { response, distance_m }) = &self.reference else { return Ok(None) };
        let margin = vec![
            0.0;
            (0..bank.bands.len())
                .map(|place| bank.ring_out(place).max(bank.lead(place)))
                .max()
                .unwrap_or(0)
        ];
        let sums = bank.sums(&[&margin[..], response, &margin].concat())?;
        Ok(Some(sums.iter().map(|sums| sums[0] * (distance_m / 10.0).powi(2)).collect()))
    }
}
