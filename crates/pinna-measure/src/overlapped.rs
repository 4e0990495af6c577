//! Many loudspeakers in one recording (Majdak, Balazs and Laback 2007).

use pinna_dsp::precise;

use crate::{MeasureError, Sweep, check_length, recognise};

/// What overlapped sweeps must allow for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Overlap {
    /// How many play.
    pub loudspeakers: usize,
    /// The length of a linear response, with the chain's latency.
    pub response_s: f64,
    /// The length of the second harmonic's.
    pub harmonic_s: f64,
    /// The highest harmonic that matters.
    pub highest_harmonic: usize,
    /// How many responses share the gap after a second harmonic. `None` takes the quickest.
    pub group: Option<usize>,
}

/// When each loudspeaker plays.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// The one sweep, lengthened as far as its group needs.
    pub sweep: Sweep,
    /// For each loudspeaker.
    pub starts_s: Vec<f64>,
    /// Until the last response has ended.
    pub total_s: f64,
}

impl Overlap {
    /// For responses of 0.1 s, a second harmonic of 0.05 s, and harmonics up to the fifth.
    pub fn new(loudspeakers: usize) -> Self {
        Self { loudspeakers, response_s: 0.1, harmonic_s: 0.05, highest_harmonic: 5, group: None }
    }

    /// `shortest` is the exponential sweep that gives enough SNR.
    pub fn schedule(&self, shortest: Sweep) -> Schedule {
        let nepers = (shortest.band_hz[1] / shortest.band_hz[0]).ln();
        let with_group = |group: usize| {
            let duration_s = shortest
                .duration_s
                .max(((group - 1) as f64 * self.response_s + self.harmonic_s) * nepers / 2f64.ln());
            let clearance_s = duration_s * (self.highest_harmonic.max(1) as f64).ln() / nepers;
            let starts_s: Vec<_> = (0..self.loudspeakers)
                .map(|index| index as f64 * self.response_s + (index / group) as f64 * clearance_s)
                .collect();
            let total_s = starts_s.last().unwrap_or(&0.0) + duration_s + self.response_s;
            Schedule {
                sweep: Sweep { duration_s, is_synchronised: false, ..shortest },
                starts_s,
                total_s,
            }
        };
        let quicker = |best: Schedule, other: Schedule| {
            if other.total_s < best.total_s { other } else { best }
        };
        self.group.map_or_else(
            || (2..=self.loudspeakers).map(with_group).fold(with_group(1), quicker),
            |group| with_group(group.max(1)),
        )
    }
}

impl Schedule {
    /// What each loudspeaker plays, up to the end of its sweep.
    pub fn channels(&self) -> Result<Vec<Vec<f64>>, MeasureError> {
        check_length(
            self.sweep.rate.samples(self.total_s).saturating_mul(self.starts_s.len()) / 4,
        )?;
        let sweep = self.sweep.samples()?;
        Ok(self
            .starts_s
            .iter()
            .map(|&start_s| [&vec![0.0; self.sweep.rate.samples(start_s)][..], &sweep].concat())
            .collect())
    }
}

/// How many samples after the first channel's each channel's sweep starts. `None` unless all play
/// the same, and none before the first. Response i is the span from start i of the one deconvolution.
pub fn sweep_starts(channels: &[Vec<f64>]) -> Option<Vec<usize>> {
    let first = channels.first()?;
    let span = recognise::active(first);
    let tolerance = 1e-3 * precise::peak(first);
    let start = |channel: &Vec<f64>| {
        let own = recognise::active(channel);
        let is_same = own.len() == span.len()
            && channel[own.clone()]
                .iter()
                .zip(&first[span.clone()])
                .all(|(a, b)| (a - b).abs() <= tolerance);
        own.start.checked_sub(span.start).filter(|_| is_same)
    };
    channels.iter().map(start).collect()
}
