//! What was played.

use pinna_dsp::precise;

use crate::{Deconvolver, Take, TakeError, sweep_starts};

/// The one signal that a measurement played, and when each loudspeaker started it.
#[derive(Clone, Debug, PartialEq)]
pub struct Excitation {
    /// It has one channel, that of the first loudspeaker.
    pub(super) take: Take,
    /// For each loudspeaker, the samples from the first one's start to its own.
    pub(super) starts: Vec<usize>,
}

impl Excitation {
    /// Uses one `channel` of what was played, or else all that are not silent. Those must hold the
    /// same signal. If they start it at different times, they are overlapped sweeps.
    pub fn new(mut take: Take, channel: Option<usize>) -> Result<Self, TakeError> {
        if let Some(index) = channel {
            take.channels = vec![take.channel(index)?.to_vec()];
        } else if !take.is_silent() {
            take.channels.retain(|channel| precise::peak(channel) > 0.0);
        }
        let Some(mut starts) = sweep_starts(&take.channels) else {
            return Err(TakeError::DifferentSignals(take.path));
        };
        starts.dedup();
        take.channels.truncate(1);
        Ok(Self { take, starts })
    }

    pub(super) fn samples(&self) -> &[f64] {
        &self.take.channels[0]
    }

    pub(super) fn deconvolver(&self) -> Result<Deconvolver, TakeError> {
        Deconvolver::new(self.samples(), self.take.rate).map_err(|error| self.take.blame(error))
    }

    /// The fewest samples from one loudspeaker's start to the next. One loudspeaker has none.
    pub(super) fn spacing(&self) -> Option<usize> {
        self.starts.windows(2).map(|pair| pair[0].abs_diff(pair[1])).min()
    }
}
