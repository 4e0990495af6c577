//! A song that is decoded only as far as it is played.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};

use pinna_dsp::{AudioReader, SampleRate};
use pinna_files::FileError;
use pinna_render::Frame;

/// 256 MiB: eleven minutes at 48 kHz. Going back further decodes from the start again.
const KEPT_FRAMES: usize = 1 << 25;

pub(super) struct Song {
    path: PathBuf,
    reader: AudioReader,
    kept: VecDeque<[f32; 2]>,
    /// The number of the first frame that is kept.
    first: usize,
    has_ended: bool,
}

impl Song {
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let reader = AudioReader::open(path)?;
        if reader.channels() > 2 {
            return Err(FileError::unsupported(
                path,
                format!(
                    "it has {} channels, and the player takes mono or stereo; render it with `pinna render --scene`",
                    reader.channels()
                ),
            ));
        }
        Ok(Self { path: path.into(), reader, kept: VecDeque::new(), first: 0, has_ended: false })
    }

    pub fn rate(&self) -> SampleRate {
        self.reader.rate()
    }

    /// Fewer at the song's end.
    pub fn frames(&mut self, wanted: Range<usize>) -> Result<Vec<Frame>, FileError> {
        if wanted.start < self.first {
            *self = Self::open(&self.path)?;
        }
        let channels = self.reader.channels();
        while !self.has_ended && self.first + self.kept.len() < wanted.end {
            let block = self.reader.next_block()?.unwrap_or_default();
            let dropped = (self.kept.len() + block.len() / channels)
                .saturating_sub(KEPT_FRAMES)
                .min(self.kept.len());
            self.kept.drain(..dropped);
            self.kept
                .extend(block.chunks_exact(channels).map(|frame| [frame[0], frame[channels - 1]]));
            (self.first, self.has_ended) = (self.first + dropped, block.is_empty());
        }
        let [start, end] =
            [wanted.start, wanted.end].map(|at| at.saturating_sub(self.first).min(self.kept.len()));
        Ok(self.kept.range(start..end).map(|frame| frame.map(f64::from)).collect())
    }
}
