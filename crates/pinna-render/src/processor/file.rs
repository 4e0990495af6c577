//! A file of any length through processors, in constant memory.

use std::path::Path;

use pinna_dsp::{AudioOutput, AudioReader, peak};
use pinna_files::FileError;

use super::{Frame, Processor};
use crate::LoudnessMeter;

const BATCH_FRAMES: usize = 1 << 16;
/// Small enough to stay in the first cache.
const BLOCK_FRAMES: usize = 2048;

/// What [`process_file`] wrote.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Processed {
    /// Samples per channel, with the tail.
    pub frames: usize,
    /// The largest magnitude; full scale is 1.
    pub peak: f32,
    /// The gain that matched the loudness. `None` if that was not asked for, or has no value.
    pub matching_gain_db: Option<f64>,
    /// The gain that the output's level then gave.
    pub gain_db: f64,
}

/// A file, read through a processor for each two of its channels. Their latency is removed and their tail kept.
pub struct Streamed {
    reader: AudioReader,
    processors: Vec<Processor>,
    channels: usize,
    /// Read, with the output's channels, and not yet processed.
    waiting: Vec<f32>,
    /// Frames of output still to be dropped, and of silence still to be fed once the file has ended.
    early: usize,
    flush: usize,
    has_ended: bool,
}

impl Streamed {
    /// `channels` is the file's number, or 2 to send a mono file to both sides.
    ///
    /// # Panics
    /// Unless there is a processor for each two of those, and all have one latency.
    pub fn new(reader: AudioReader, channels: usize, processors: Vec<Processor>) -> Self {
        let early = processors[0].latency();
        assert!(
            channels == reader.channels() || (channels, reader.channels()) == (2, 1),
            "wrong channels"
        );
        assert!(
            processors.len() == channels.div_ceil(2)
                && processors.iter().all(|other| other.latency() == early),
            "unfit processors"
        );
        let flush = early + processors.iter().map(Processor::tail).max().unwrap_or(0);
        Self { reader, processors, channels, waiting: Vec::new(), early, flush, has_ended: false }
    }

    /// The next frames, interleaved. It is empty at the end.
    pub fn next_batch(&mut self) -> Result<Vec<f32>, FileError> {
        loop {
            let mut batch = self.read()?;
            if batch.is_empty() {
                return Ok(batch);
            }
            filter(&mut self.processors, self.channels, &mut self.early, &mut batch);
            if !batch.is_empty() {
                return Ok(batch);
            }
        }
    }

    fn read(&mut self) -> Result<Vec<f32>, FileError> {
        let (wanted, is_doubled) =
            (BATCH_FRAMES * self.channels, self.channels != self.reader.channels());
        while self.waiting.len() < wanted && !self.has_ended {
            match self.reader.next_block()? {
                Some(block) if is_doubled => {
                    self.waiting.extend(block.iter().flat_map(|&x| [x, x]))
                }
                Some(block) => self.waiting.extend(block),
                None => self.has_ended = true,
            }
        }
        let silence = (wanted.saturating_sub(self.waiting.len()) / self.channels).min(self.flush);
        self.flush -= silence;
        self.waiting.resize(self.waiting.len() + silence * self.channels, 0.0);
        let mut rest = Vec::with_capacity(2 * wanted);
        rest.extend(self.waiting.drain(wanted.min(self.waiting.len())..));
        Ok(std::mem::replace(&mut self.waiting, rest))
    }
}

fn filter(processors: &mut [Processor], channels: usize, early: &mut usize, batch: &mut Vec<f32>) {
    let mut frames: Vec<Frame> = Vec::with_capacity(BLOCK_FRAMES);
    for block in batch.chunks_mut(BLOCK_FRAMES * channels) {
        for (pair, processor) in processors.iter_mut().enumerate() {
            frames.clear();
            if channels == 2 {
                frames.extend(block.as_chunks::<2>().0.iter().map(|frame| frame.map(f64::from)));
                processor.process(&mut frames);
                block.iter_mut().zip(frames.as_flattened()).for_each(|(slot, &y)| *slot = y as f32);
                continue;
            }
            // A last channel without a partner fills both sides, and keeps the left.
            let sides = [2 * pair, (2 * pair + 1).min(channels - 1)];
            frames.extend(
                block.chunks_exact(channels).map(|frame| sides.map(|side| frame[side].into())),
            );
            processor.process(&mut frames);
            for (slots, [left, right]) in block.chunks_exact_mut(channels).zip(&frames) {
                slots[sides[1]] = *right as f32;
                slots[sides[0]] = *left as f32;
            }
        }
    }
    let dropped = (*early).min(batch.len() / channels);
    *early -= dropped;
    batch.drain(..dropped * channels);
}

/// Writes `input` to an audio file as [`Streamed`] reads it. To match the output's loudness to
/// the input's, the file is read twice.
///
/// # Panics
/// As [`Streamed::new`].
pub fn process_file(
    input: &Path,
    output: &Path,
    channels: usize,
    processors: Vec<Processor>,
    matches_loudness: bool,
) -> Result<Processed, FileError> {
    process_file_into(input, &AudioOutput::new(output), channels, processors, matches_loudness)
}

/// As [`process_file`], at the level of `output`. Unless that states a channel mask, the input's is kept.
pub fn process_file_into(
    input: &Path,
    output: &AudioOutput,
    channels: usize,
    mut processors: Vec<Processor>,
    matches_loudness: bool,
) -> Result<Processed, FileError> {
    let matching_gain_db = if matches_loudness {
        loudness_lost_db(input, channels, processors.clone())?
    } else {
        None
    };
    if let Some(gain_db) = matching_gain_db {
        processors =
            processors.into_iter().map(|processor| processor.with_gain_db(gain_db)).collect();
    }
    let reader = AudioReader::open(input)?;
    let (rate, length) = (reader.rate(), reader.frames()?);
    let mut output = output.clone();
    output.mask = output.mask.or(reader.mask().filter(|_| channels == reader.channels()));
    let mut stream = Streamed::new(reader, channels, processors);
    let (frames, mut early, mut processors) = (
        length + stream.flush - stream.early,
        stream.early,
        std::mem::take(&mut stream.processors),
    );
    let mut writer = output.create(channels, rate, frames)?;
    let mut loudest = 0f32;
    // One core filters a batch, while the other writes the last and reads the next.
    let (mut batch, mut done) = (stream.read()?, Vec::new());
    while !batch.is_empty() || !done.is_empty() {
        let (next, ()) = rayon::join(
            || writer.write_interleaved(&done).and_then(|()| stream.read()),
            || {
                filter(&mut processors, channels, &mut early, &mut batch);
                loudest = loudest.max(peak(&batch));
            },
        );
        done = std::mem::replace(&mut batch, next?);
    }
    if !loudest.is_finite() {
        return Err(FileError::too_large(
            &output.path,
            "the filters raise the sound beyond any number; lower their gains",
        ));
    }
    let written = writer.finish()?;
    Ok(Processed { frames, peak: written.peak, matching_gain_db, gain_db: written.gain_db })
}

fn loudness_lost_db(
    input: &Path,
    channels: usize,
    processors: Vec<Processor>,
) -> Result<Option<f64>, FileError> {
    let lufs = |processors: Vec<Processor>| {
        let reader = AudioReader::open(input)?;
        let Some(mut meter) = LoudnessMeter::new(channels, reader.rate()) else { return Ok(None) };
        let mut stream = Streamed::new(reader, channels, processors);
        while let batch @ [_, ..] = &stream.next_batch()?[..] {
            meter.add(batch);
        }
        Ok::<_, FileError>(meter.lufs())
    };
    let untouched = vec![Processor::default(); processors.len()];
    let (before, after) = rayon::join(|| lufs(untouched), || lufs(processors));
    Ok(before?.zip(after?).map(|(before, after)| before - after))
}
