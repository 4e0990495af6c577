//! A two-channel file as consecutive clips at the analysis rate, in constant memory.

use pinna_dsp::{AudioReader, Binaural, Ears, Resampler};
use pinna_files::FileError;

use crate::CrossSpectra;

/// A batch of windows holds about this many seconds.
const BATCH_S: f64 = 16.0;

pub(crate) struct Windows {
    reader: AudioReader,
    resamplers: Ears<Resampler>,
    pending: Ears<Vec<f32>>,
    /// The whole file's length at the analysis rate.
    length: usize,
    /// In samples, and not rounded, so that a long file's times do not drift.
    spacing: f64,
    count: usize,
    next: usize,
}

/// A stretch of the file.
pub(crate) struct Window {
    pub middle_s: f64,
    pub clip: Binaural,
}

impl Windows {
    /// Windows of `seconds` each. The last one takes the rest, and has from half to one and a half
    /// times that length.
    pub fn new(reader: AudioReader, seconds: f64) -> Result<Self, FileError> {
        let rate = reader.rate();
        let duration_s = rate.seconds(reader.frames()?);
        Ok(Self {
            reader,
            resamplers: Ears::new((), ()).map(|()| Resampler::new(rate, CrossSpectra::RATE)),
            pending: Ears::default(),
            length: CrossSpectra::RATE.samples(duration_s),
            spacing: seconds * f64::from(CrossSpectra::RATE),
            count: ((duration_s / seconds).round() as usize).max(1),
            next: 0,
        })
    }

    /// The next few windows, or none at the end.
    pub fn next_batch(&mut self) -> Result<Vec<Window>, FileError> {
        let wanted = (BATCH_S * f64::from(CrossSpectra::RATE) / self.spacing).ceil() as usize;
        (0..wanted.min(self.count - self.next)).map(|_| self.next_window()).collect()
    }

    fn next_window(&mut self) -> Result<Window, FileError> {
        let start = (self.next as f64 * self.spacing).round() as usize;
        self.next += 1;
        let is_last = self.next == self.count;
        let end =
            if is_last { self.length } else { (self.next as f64 * self.spacing).round() as usize };
        while self.pending.left.len() < end - start {
            // After the file's end, zeros flush the resamplers.
            let block = self.reader.next_block()?.unwrap_or(&[0.0; 512]);
            let outputs = self.resamplers.as_mut().zip(self.pending.as_mut());
            for (channel, (resampler, pending)) in outputs.into_iter().enumerate() {
                let samples: Vec<f32> = block[channel..].iter().step_by(2).copied().collect();
                resampler.push(&samples, pending);
            }
        }
        let ears = self.pending.as_mut().map(|pending| pending.drain(..end - start).collect());
        Ok(Window {
            middle_s: CrossSpectra::RATE.seconds(start + end) / 2.0,
            clip: Binaural { ears, rate: CrossSpectra::RATE },
        })
    }
}
