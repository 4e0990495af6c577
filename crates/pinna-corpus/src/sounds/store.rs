//! Decoded excerpts, kept on disk and read by their position.

use std::path::PathBuf;

use pinna_dsp::{SampleRate, Sound, peak};
use pinna_files::FileError;
use pinna_progress::Progress;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::excerpts::{CutFile, Cutter};
use crate::spool::Spool;

/// Excerpts as 16-bit samples, each scaled to its own peak.
pub(super) struct ExcerptStore {
    spool: Spool,
    rate: SampleRate,
    excerpt_samples: usize,
}

/// What stays in memory of a file.
#[derive(Clone)]
pub(super) struct StoredFile {
    pub excerpts: Vec<StoredExcerpt>,
    /// The SHA-256 of the excerpts, which is the same for a sound in any lossless format.
    pub digest: [u8; 32],
    pub was_resampled: bool,
    pub was_mixed: bool,
    pub was_capped: bool,
}

#[derive(Clone, Copy)]
pub(super) struct StoredExcerpt {
    offset: u64,
    length: usize,
    /// The value of one step of the stored integers.
    step: f32,
    /// Where it starts in its file, in seconds.
    pub start_s: f64,
    pub flatness: f32,
}

/// A file's excerpts, or why it has none.
pub(super) type Decoded = Result<StoredFile, FileError>;

impl ExcerptStore {
    /// Decodes each file once, in parallel. It fails only if the temporary file does.
    pub fn decode(
        paths: &[PathBuf],
        cutter: &Cutter,
        progress: &dyn Progress,
    ) -> Result<(Self, Vec<Decoded>), FileError> {
        let spool = Spool::new()?;
        let store = Self { spool, rate: cutter.rate, excerpt_samples: cutter.excerpt_samples };
        progress.begin("reading sounds", 0, paths.len());
        let decode = |path: &PathBuf| {
            let decoded = match cutter.cut(path) {
                Ok(file) => Ok(store.append(file, cutter)?),
                Err(unusable) => Err(unusable),
            };
            progress.advance(None);
            Ok(decoded)
        };
        let files: Result<Vec<Decoded>, FileError> = paths.par_iter().map(decode).collect();
        progress.end();
        Ok((store, files?))
    }

    fn append(&self, file: CutFile, cutter: &Cutter) -> Result<StoredFile, FileError> {
        let mut hasher = Sha256::new();
        let mut excerpts = Vec::with_capacity(file.excerpts.len());
        for excerpt in file.excerpts {
            let step = peak(&excerpt.samples) / f32::from(i16::MAX);
            let integers = excerpt.samples.iter().map(|x| (x / step).round() as i16);
            let bytes: Vec<u8> = integers.flat_map(i16::to_le_bytes).collect();
            hasher.update(&bytes);
            excerpts.push(StoredExcerpt {
                offset: self.spool.append(&bytes)?,
                length: excerpt.samples.len(),
                step,
                start_s: self.rate.seconds(excerpt.start),
                flatness: cutter.flatness(&excerpt.samples),
            });
        }
        Ok(StoredFile {
            excerpts,
            digest: hasher.finalize().into(),
            was_resampled: file.was_resampled,
            was_mixed: file.was_mixed,
            was_capped: file.was_capped,
        })
    }

    /// The excerpt, padded to the length of a whole one.
    pub fn read(&self, excerpt: &StoredExcerpt) -> Sound {
        let bytes = self.spool.read(excerpt.offset, excerpt.length * size_of::<i16>());
        let integers = bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair));
        let mut samples: Vec<f32> = integers.map(|x| f32::from(x) * excerpt.step).collect();
        samples.resize(self.excerpt_samples, 0.0);
        Sound { samples, rate: self.rate }
    }
}
