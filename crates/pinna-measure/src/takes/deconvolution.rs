//! From a recording of several channels and loudspeakers to each of their responses.

use pinna_compute::Device;
use pinna_progress::Progress;

use crate::{Deconvolver, Doubt, Excitation, Harmonic, MeasureError, Measured, Take, TakeError};

/// How a whole recording is deconvolved. For one channel of one loudspeaker, see [`Deconvolver`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deconvolution {
    /// The excited band. By default it is read from the excitation's spectrum.
    pub band_hz: Option<[f64; 2]>,
    /// The length of a response from time zero. By default it is all that the recording holds, or
    /// for overlapped sweeps the time from one loudspeaker to the next.
    pub length_s: Option<f64>,
    /// How much is kept from before time zero. The default is 0.
    pub lead_s: f64,
    /// How much is dropped from the recording's start. The default is 0.
    pub latency_s: f64,
    /// The highest harmonic that a single exponential sweep gives apart. The default is 5.
    pub highest_harmonic: usize,
    /// Whether an MLS went through a chain that blocks DC. By default it did not.
    pub is_ac_coupled: bool,
}

impl Default for Deconvolution {
    fn default() -> Self {
        Self {
            band_hz: None,
            length_s: None,
            lead_s: 0.0,
            latency_s: 0.0,
            highest_harmonic: 5,
            is_ac_coupled: false,
        }
    }
}

/// The responses in one recording, at its sample rate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Deconvolved {
    /// `[loudspeaker][channel][sample]`, with the lead in front. A silent channel gives zeros.
    pub responses: Vec<Vec<Vec<f64>>>,
    /// For each channel, its harmonics from the second up. Only a single exponential sweep gives
    /// any, and a silent channel has none.
    pub harmonics: Vec<Vec<Harmonic>>,
    /// The band in which the responses hold.
    pub band_hz: [f64; 2],
    /// What the excitation was taken for; see [`Deconvolver::kind`].
    pub kind: &'static str,
    /// How often the excitation plays.
    pub repeats: usize,
    /// Whether the recording is clipped.
    pub is_clipped: bool,
}

impl Deconvolution {
    /// Undoes `excitation` in each channel of `recording`, which starts no later than the playing.
    /// A clipped or cut recording, and a silent channel beside others, cause warnings.
    pub fn run(
        &self,
        excitation: &Excitation,
        mut recording: Take,
        device: &Device,
        progress: &dyn Progress,
    ) -> Result<Deconvolved, TakeError> {
        excitation.take.check_rate_of(&recording)?;
        let is_clipped = recording.warn_if_clipped(progress);
        let rate = recording.rate;
        for channel in &mut recording.channels {
            channel.drain(..rate.samples(self.latency_s).min(channel.len()));
        }

        let mut deconvolver = excitation.deconvolver()?;
        deconvolver.band_hz = self.band_hz;
        deconvolver.lead = rate.samples(self.lead_s);
        deconvolver.is_ac_coupled = self.is_ac_coupled;
        deconvolver.length = self.length_s.map(|seconds| rate.samples(seconds).max(1));
        deconvolver.highest_harmonic = self.highest_harmonic;
        // Overlapped sweeps give one long response, in which each loudspeaker's has its own span.
        let span = excitation.spacing().map(|spacing| deconvolver.length.unwrap_or(spacing));
        if let Some(span) = span {
            deconvolver.length = excitation.starts.iter().max().map(|last| last + span);
            deconvolver.highest_harmonic = 1;
        }

        let measured = deconvolve_channels(&deconvolver, &recording, device, progress)?;
        let first = measured.iter().flatten().next().expect("a silent recording is refused");
        let band_hz = first.band_hz;
        let length = first.response.len();
        let (whole, harmonics): (Vec<_>, Vec<_>) = measured
            .into_iter()
            .map(|channel| match channel {
                Some(channel) => (channel.response, channel.harmonics),
                None => (vec![0.0; length], Vec::new()),
            })
            .unzip();
        let responses = match span {
            None => vec![whole],
            Some(span) => {
                let of_loudspeaker = |&start: &usize| {
                    let end = start + deconvolver.lead + span;
                    whole.iter().map(|channel| channel[start..end].to_vec()).collect()
                };
                excitation.starts.iter().map(of_loudspeaker).collect()
            }
        };
        Ok(Deconvolved {
            responses,
            harmonics,
            band_hz,
            kind: deconvolver.kind(),
            repeats: deconvolver.repeats(),
            is_clipped,
        })
    }
}

/// Each channel's response. A silent channel beside others has none; all silent is an error.
pub(super) fn deconvolve_channels(
    deconvolver: &Deconvolver,
    recording: &Take,
    device: &Device,
    progress: &dyn Progress,
) -> Result<Vec<Option<Measured>>, TakeError> {
    let name = recording.path.display();
    let mut measured = Vec::new();
    for (index, channel) in recording.channels.iter().enumerate() {
        match deconvolver.deconvolve(channel, device) {
            Ok(found) => measured.push(Some(found)),
            Err(MeasureError::Silent(_)) if !recording.is_silent() => {
                progress.warn(&format!("Channel {index} of {name} is silent."));
                measured.push(None);
            }
            Err(error) => return Err(recording.blame(error)),
        }
    }
    if measured.iter().flatten().any(|channel| channel.is_cut_short) {
        progress.warn(&format!(
            "{name} ends before the excitation has died away, so the response is cut short. Record \
             for longer."
        ));
    }
    let mut doubts =
        measured.iter().enumerate().filter_map(|(index, one)| Some((index, one.as_ref()?.doubt?)));
    match doubts.next() {
        Some((index, Doubt::Unrelated)) => progress.warn(&format!(
            "Channel {index} of {name} gives no clear response, so it seems not to be a recording of \
             this excitation. Give the very file that was played."
        )),
        Some((_, Doubt::StartsLate(seconds))) => progress.warn(&format!(
            "{name} starts {ms:.1} ms after the excitation did, so the response lacks its direct \
             sound. Start recording first, or keep what lies before time zero, as with --lead {:.0}. \
             Check too that the excitation is named before the recording.",
            1000.0 * seconds + 10.0,
            ms = 1000.0 * seconds,
        )),
        None => {}
    }
    Ok(measured)
}
