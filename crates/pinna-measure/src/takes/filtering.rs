//! Filtering the channels of one file with those of another.

use std::path::Path;

use pinna_compute::Device;
use pinna_dsp::{AudioOutput, AudioReader, Written};
use pinna_files::FileError;

use crate::compensation::removed_delay;
use crate::{MAX_SAMPLES, MeasureError, Take, TakeError, apply_compensation, check_same_rate};

/// A file is filtered in pieces of at least this many frames.
const LEAST_PIECE: usize = 1 << 20;

impl Take {
    /// The full convolution with `response`, as `[channel][sample]`. The two have one rate, and as
    /// many channels, unless one has a single channel, which then goes with each of the other's.
    pub fn convolved(&self, response: &Self, device: &Device) -> Result<Vec<Vec<f64>>, TakeError> {
        self.filter_channels(response, |signal, taps| Ok(device.convolve(&[signal], taps)?))
    }

    /// As [`convolved`](Self::convolved), but each channel goes through [`apply_compensation`].
    pub fn compensated(&self, filter: &Self, device: &Device) -> Result<Vec<Vec<f64>>, TakeError> {
        self.filter_channels(filter, |signal, taps| apply_compensation(taps, &[signal], device))
    }

    /// `apply` takes a signal and a filter's taps, and gives a batch of one output.
    fn filter_channels(
        &self,
        filter: &Self,
        apply: impl Fn(&[f64], &[f64]) -> Result<Vec<Vec<f64>>, MeasureError>,
    ) -> Result<Vec<Vec<f64>>, TakeError> {
        self.check_rate_of(filter)?;
        let signal_count = self.channels.len();
        let filter_count = filter.channels.len();
        let output_count = filter.count_outputs(&self.path, signal_count)?;
        let filter_length = filter.channels[0].len();
        let samples = output_count * (self.channels[0].len() + filter_length);
        if samples > 4 * MAX_SAMPLES || filter_length > MAX_SAMPLES {
            let problem = MeasureError::TooLong(samples).to_string();
            return Err(FileError::too_large(&self.path, problem).into());
        }
        let mut outputs = Vec::new();
        for index in 0..output_count {
            let signal = &self.channels[index % signal_count];
            let taps = &filter.channels[index % filter_count];
            outputs.extend(apply(signal, taps).map_err(|error| filter.blame(error))?);
        }
        Ok(outputs)
    }

    /// How many channels this filter makes of the file at `path`, which has `signal_count`.
    fn count_outputs(&self, path: &Path, signal_count: usize) -> Result<usize, FileError> {
        let filter_count = self.channels.len();
        if signal_count != filter_count && signal_count.min(filter_count) > 1 {
            let problem = format!(
                "it has {filter_count} channels and {} has {signal_count}; give one, or as many",
                path.display()
            );
            return Err(FileError::unsupported(&self.path, problem));
        }
        Ok(signal_count.max(filter_count))
    }

    /// Writes what [`compensated`](Self::compensated) makes of the file `input` with this filter.
    /// Its memory does not grow with that file's length.
    pub fn compensate_file(
        &self,
        input: &Path,
        output: &AudioOutput,
        device: &Device,
    ) -> Result<Written, TakeError> {
        let mut reader = AudioReader::open(input)?;
        check_same_rate((input, reader.rate()), (&self.path, self.rate))?;
        let signal_count = reader.channels();
        let output_count = self.count_outputs(input, signal_count)?;
        let mut streams = Vec::new();
        for taps in self.channels.iter().cycle().take(output_count) {
            let delay = removed_delay(taps).map_err(|error| self.blame(error))?;
            streams.push(Stream { taps, pending: Vec::new(), delay });
        }
        let mut writer = output.create(output_count, self.rate, reader.frames()?)?;
        let piece_samples = signal_count * LEAST_PIECE.max(2 * self.channels[0].len());
        let mut piece = Vec::new();
        let mut is_last = false;
        while !is_last {
            piece.clear();
            while !is_last && piece.len() < piece_samples {
                match reader.next_block()? {
                    Some(block) => piece.extend(block),
                    None => is_last = true,
                }
            }
            for (index, stream) in streams.iter_mut().enumerate() {
                let frames = piece.chunks_exact(signal_count);
                let signal: Vec<f64> =
                    frames.map(|frame: &[f32]| frame[index % signal_count].into()).collect();
                stream.push(&signal, device)?;
            }
            writer.write_interleaved(&take_finished(&mut streams, is_last))?;
        }
        Ok(writer.finish()?)
    }
}

/// One channel's convolution by overlap-add.
struct Stream<'a> {
    taps: &'a [f64],
    /// The output that has not been written. Later input still adds to its tail.
    pending: Vec<f64>,
    /// How many samples at the start of `pending` are to be dropped.
    delay: usize,
}

impl Stream<'_> {
    fn tail(&self) -> usize {
        self.taps.len() - 1
    }

    fn push(&mut self, signal: &[f64], device: &Device) -> Result<(), MeasureError> {
        let filtered = device.convolve(&[signal], self.taps)?.remove(0);
        let start = self.pending.len().saturating_sub(self.tail());
        self.pending.resize(start + signal.len() + self.tail(), 0.0);
        self.pending[start..].iter_mut().zip(filtered).for_each(|(sum, y)| *sum += y);
        Ok(())
    }
}

/// The interleaved frames that all `streams` have finished. After the last input, that includes
/// their tails.
fn take_finished(streams: &mut [Stream], is_last: bool) -> Vec<f32> {
    let finished = |stream: &Stream| {
        let open = if is_last { 0 } else { stream.tail() };
        stream.pending.len().saturating_sub(open + stream.delay)
    };
    let frames = streams.iter().map(finished).min().unwrap_or(0);
    let channels = streams.len();
    let mut interleaved = vec![0.0; frames * channels];
    for (channel, stream) in streams.iter_mut().enumerate() {
        let delay = std::mem::take(&mut stream.delay);
        let samples = stream.pending.drain(..delay + frames).skip(delay);
        let slots = interleaved.chunks_exact_mut(channels);
        slots.zip(samples).for_each(|(frame, sample)| frame[channel] = sample as f32);
    }
    interleaved
}
