//! From an excitation and its recording to the response.

use pinna_compute::Device;
use pinna_dsp::{Filter, FilterKind, SampleRate, precise};

use crate::division::{divide, divide_spectra};
use crate::plausibility::doubt;
use crate::{Doubt, MeasureError, Sequence, check_audible, check_band, recognise};

/// A harmonic's window opens this long before its peak, for its ringing.
const HARMONIC_LEAD_S: f64 = 0.005;
/// A harmonic's window takes this share of the time to the next lower one, whose ringing fills the rest.
const HARMONIC_SHARE: f64 = 0.8;
/// A response is at least this long, even if the recording ends with the excitation.
const LEAST_RESPONSE_S: f64 = 0.05;

/// Recognises an excitation, and undoes it in recordings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Deconvolver {
    /// The excited band. By default it is read from the excitation's spectrum.
    pub band_hz: Option<[f64; 2]>,
    /// The highest harmonic that is given apart, for an exponential sweep. The default is 5.
    pub highest_harmonic: usize,
    /// Samples before time zero that are kept, such as the band limit's ringing.
    pub lead: usize,
    /// Samples from time zero. The default is all that the recording holds for every frequency.
    pub length: Option<usize>,
    /// See [`Sequence::response`].
    pub is_ac_coupled: bool,
    /// One playing, from the excitation's first sample that is not silent.
    single: Vec<f64>,
    start: usize,
    period: usize,
    repeats: usize,
    kind: Kind,
    rate: SampleRate,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// With the time constant of an exponential sweep.
    Transient(Option<f64>),
    /// Repeated without a gap. A known sequence comes with its amplitude.
    Periodic(Option<(Sequence, f64)>),
    /// With its amplitude, and the start of its second part.
    Pair(Sequence, f64, usize),
}

/// A measured response.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measured {
    /// The linear response, after the lead.
    pub response: Vec<f64>,
    /// Where it holds.
    pub band_hz: [f64; 2],
    /// From the second up.
    pub harmonics: Vec<Harmonic>,
    /// The recording ended before the response had, so its end is missing at some frequencies.
    pub is_cut_short: bool,
    /// Why it is probably wrong.
    pub doubt: Option<Doubt>,
}

/// The response of one order of distortion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Harmonic {
    /// 2 for the second harmonic.
    pub order: usize,
    /// How long before the linear response it lay.
    pub advance_s: f64,
    /// From 5 ms before the linear response's peak, on its own time scale.
    pub response: Vec<f64>,
    /// Its energy against the linear response's. Noise sets a floor to it.
    pub level_db: f64,
}

impl Deconvolver {
    /// Any broadband signal serves. Repeats are averaged, and Pinna's sequences get their exact formulas.
    pub fn new(excitation: &[f64], rate: SampleRate) -> Result<Self, MeasureError> {
        check_audible(excitation, "excitation")?;
        let span = recognise::active(excitation);
        let played = &excitation[span.clone()];
        let period = recognise::period(played).unwrap_or(played.len());
        let sound = &played[..recognise::active(&played[..period]).end];
        let kind = match recognise::golay_pair(sound) {
            Some((sequence, amplitude, second)) => Kind::Pair(sequence, amplitude, second),
            None if played.len() >= 2 * period && 20 * sound.len() > 19 * period => {
                Kind::Periodic(recognise::periodic_sequence(&played[..period]))
            }
            None => Kind::Transient(recognise::time_constant_s(sound, rate)),
        };
        let (start, single, repeats) = match kind {
            Kind::Periodic(_) => (span.start, played[..period].to_vec(), played.len() / period),
            Kind::Pair(..) => (span.start, sound.to_vec(), played.len().div_ceil(period)),
            // The quiet ends of the fades belong to it too.
            Kind::Transient(_) => {
                let margin =
                    if period < played.len() { (period - sound.len()) / 2 } else { usize::MAX }
                        .min(rate.samples(0.01));
                let (start, end) = (
                    span.start.saturating_sub(margin),
                    (span.start + sound.len() + margin).min(excitation.len()),
                );
                let end =
                    excitation[..end].iter().rposition(|&x| x != 0.0).map_or(end, |last| last + 1);
                (
                    start,
                    excitation[start..end].to_vec(),
                    (played.len() + period - sound.len() / 2) / period,
                )
            }
        };
        Ok(Self {
            band_hz: None,
            highest_harmonic: 5,
            lead: 0,
            length: None,
            is_ac_coupled: false,
            single,
            start,
            period,
            repeats: repeats.max(1),
            kind,
            rate,
        })
    }

    /// What the excitation was taken for, such as `exponential sweep` or `MLS`.
    pub fn kind(&self) -> &'static str {
        match self.kind {
            Kind::Transient(Some(_)) => "exponential sweep",
            Kind::Transient(None) => "broadband signal",
            Kind::Periodic(None) => "periodic signal",
            Kind::Periodic(Some((sequence, _))) if sequence.kind == crate::SequenceKind::Mls => {
                "MLS"
            }
            Kind::Periodic(Some(_)) => "IRS",
            Kind::Pair(..) => "Golay pair",
        }
    }

    /// How often it plays.
    pub fn repeats(&self) -> usize {
        self.repeats
    }

    /// `recording` starts when the excitation does, or before. Time zero is the same moment in both.
    pub fn deconvolve(&self, recording: &[f64], device: &Device) -> Result<Measured, MeasureError> {
        check_audible(recording, "recording")?;
        self.band_hz.map(|band| check_band(band, self.rate)).transpose()?;
        let needed = self.start
            + if let Kind::Periodic(_) = self.kind {
                2 * self.period
            } else {
                (self.repeats - 1) * self.period + self.single.len() * 99 / 100
            };
        if recording.len() < needed {
            return Err(MeasureError::Incomplete {
                found_s: self.rate.seconds(recording.len()),
                needed_s: self.rate.seconds(needed),
            });
        }
        let recording = &recording[self.start..];
        let (mut response, band_hz) = match self.kind {
            Kind::Transient(time_constant_s) => {
                return self.of_transient(recording, time_constant_s, device);
            }
            Kind::Periodic(sequence) => self.of_steady_state(recording, sequence, device)?,
            Kind::Pair(sequence, amplitude, second) => {
                let parts = [0, second].map(|offset| {
                    self.mean_of_repeats(
                        |at| recording.get(offset + at).map_or(0.0, |y| y / amplitude),
                        0..second,
                    )
                });
                (sequence.response(&[&parts[0], &parts[1]], false, device)?, self.whole_band_hz())
            }
        };
        // A periodic response that starts before time zero shows at the end of its period.
        let negative = if matches!(self.kind, Kind::Periodic(_)) { response.len() / 8 } else { 0 };
        let doubt = doubt(&response, negative, 0, false, band_hz, self.rate);
        response.resize(crate::check_length(self.length.unwrap_or(response.len()))?, 0.0);
        Ok(Measured {
            response: [vec![0.0; self.lead], response].concat(),
            band_hz,
            harmonics: Vec::new(),
            is_cut_short: false,
            doubt,
        })
    }

    fn whole_band_hz(&self) -> [f64; 2] {
        [0.0, f64::from(self.rate) / 2.0]
    }

    fn mean_of_repeats(
        &self,
        value: impl Fn(usize) -> f64,
        window: std::ops::Range<usize>,
    ) -> Vec<f64> {
        window
            .map(|at| {
                (0..self.repeats).map(|repeat| value(at + repeat * self.period)).sum::<f64>()
                    / self.repeats as f64
            })
            .collect()
    }

    /// The first period only fills the room.
    fn of_steady_state(
        &self,
        recording: &[f64],
        sequence: Option<(Sequence, f64)>,
        device: &Device,
    ) -> Result<(Vec<f64>, [f64; 2]), MeasureError> {
        let periods: Vec<_> =
            recording.chunks_exact(self.period).take(self.repeats).skip(1).collect();
        let divisor = periods.len() as f64 * sequence.map_or(1.0, |(_, amplitude)| amplitude);
        let mean: Vec<_> = (0..self.period)
            .map(|at| periods.iter().map(|period| period[at]).sum::<f64>() / divisor)
            .collect();
        match sequence {
            Some((sequence, _)) => {
                Ok((sequence.response(&[&mean], self.is_ac_coupled, device)?, self.whole_band_hz()))
            }
            None if self.period.is_power_of_two() => {
                divide(&mean, &self.single, self.period, self.band_hz, self.rate, device)
            }
            // Devices transform powers of two alone. Two periods make any size even, and leave every other bin empty.
            None => {
                let [played, mut recorded] = [&self.single, &mean]
                    .map(|period| precise::forward(&period.repeat(2), 2 * self.period));
                let band_hz = divide_spectra(&played, &mut recorded, self.band_hz, self.rate);
                Ok((
                    precise::inverse(recorded)[..self.period].iter().map(|x| 2.0 * x).collect(),
                    band_hz,
                ))
            }
        }
    }

    fn of_transient(
        &self,
        recording: &[f64],
        time_constant_s: Option<f64>,
        device: &Device,
    ) -> Result<Measured, MeasureError> {
        let size = (recording.len() + self.single.len()).next_power_of_two();
        let (circular, band_hz) =
            divide(recording, &self.single, size, self.band_hz, self.rate, device)?;
        // Time zero is at `size`, so that earlier times have a place too.
        let window = |circular: &[f64], start: usize, length: usize| {
            self.mean_of_repeats(
                |at| if at < size + recording.len() { circular[at % size] } else { 0.0 },
                start..start + length,
            )
        };
        let loudest = (0..recording.len())
            .max_by(|&a, &b| circular[a].abs().total_cmp(&circular[b].abs()))
            .unwrap_or(0);
        let (peak, gap) = if self.repeats > 1 {
            (loudest % self.period, self.period - self.single.len().min(self.period))
        } else {
            (loudest, recording.len())
        };
        let held = (recording.len() + 1)
            .saturating_sub((self.repeats - 1) * self.period + self.single.len())
            .min(peak + gap);
        let least = peak + self.rate.samples(LEAST_RESPONSE_S);
        let length =
            crate::check_length(self.length.unwrap_or(if held > peak { held } else { least }))?;
        let lead = self.lead.min(size);
        let response = window(&circular, size - lead, lead + length);
        let negative = size - recording.len();
        let doubt = doubt(&circular, negative, lead, self.repeats > 1, band_hz, self.rate);

        let mut overtones = circular;
        if time_constant_s.is_some() && self.highest_harmonic > 1 {
            remove_bass(&mut overtones, negative, band_hz, self.rate);
        }
        let harmonic = |order: usize| {
            let [advance_s, next_s] =
                [order, order - 1].map(|k| time_constant_s.unwrap_or(0.0) * (k as f64).ln());
            let (lead, spacing) =
                (self.rate.samples(HARMONIC_LEAD_S), self.rate.samples(advance_s - next_s));
            let is_apart = spacing > 2 * lead
                && order as f64 * band_hz[0] < band_hz[1]
                && self.rate.samples(advance_s) + lead < self.single.len();
            let own = is_apart.then(|| {
                window(
                    &overtones,
                    size + peak - lead - self.rate.samples(advance_s),
                    ((HARMONIC_SHARE * (spacing - lead) as f64) as usize)
                        .min(length.saturating_sub(peak) + lead),
                )
            })?;
            let level_db =
                10.0 * (precise::dot(&own, &own) / precise::dot(&response, &response)).log10();
            Some(Harmonic { order, advance_s, response: own, level_db })
        };
        let harmonics = (2..=self.highest_harmonic).map_while(harmonic).collect();
        Ok(Measured { response, band_hz, harmonics, is_cut_short: held <= peak, doubt })
    }
}

/// The band's lower edge rings long before the linear response, where the harmonics lie. No harmonic
/// is as low as that edge, so a high-pass an octave above it takes out only the ringing. It starts at
/// the last `negative` samples of the `circular` response, which come before time zero.
fn remove_bass(
    circular: &mut [f64],
    negative: usize,
    [low_hz, high_hz]: [f64; 2],
    rate: SampleRate,
) {
    // These make a Butterworth filter of order 8.
    const QS: [f64; 4] = [0.5098, 0.6013, 0.9, 2.5629];
    let cutoff_hz = (2.0 * low_hz).clamp(1.0, (0.9 * high_hz).max(1.0));
    circular.rotate_right(negative);
    for q in QS {
        Filter::new(FilterKind::HighPass, cutoff_hz, 0.0, q).biquad(rate).apply(circular);
    }
    circular.rotate_left(negative);
}
