//! Level curves from the files of several microphone positions.

use std::path::{Path, PathBuf};

use pinna_dsp::SampleRate;
use pinna_files::FileError;
use pinna_progress::Progress;

use super::LevelCurve;
use crate::Take;

/// Each channel's level over frequency, as the power mean over several positions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeanCurves {
    /// A curve for each channel.
    pub curves: Vec<LevelCurve>,
    /// The sample rate of the first audio file. Text has none.
    pub rate: Option<SampleRate>,
}

impl MeanCurves {
    /// Reads a file for each position: an impulse response, or text as for [`LevelCurve::read`].
    /// Each must have so many `channels`, or else as many as the first. No files give no curves.
    pub fn read(
        paths: &[PathBuf],
        channels: Option<usize>,
        progress: &dyn Progress,
    ) -> Result<Self, FileError> {
        // As `[channel][position]`.
        let mut by_channel: Vec<Vec<LevelCurve>> = Vec::new();
        let mut needed = channels;
        let mut rate = None;
        for path in paths {
            let position = Self::read_position(path, needed, progress)?;
            let found = position.curves.len();
            let needed = *needed.get_or_insert(found);
            if found != needed {
                let problem = format!(
                    "it has {found} channel(s), and {needed} are needed here; give files of one kind"
                );
                return Err(FileError::unsupported(path, problem));
            }
            rate = rate.or(position.rate);
            by_channel.resize(needed, Vec::new());
            for (curves, curve) in by_channel.iter_mut().zip(position.curves) {
                curves.push(curve);
            }
        }
        Ok(Self {
            curves: by_channel.iter().map(|curves| LevelCurve::mean(curves)).collect(),
            rate,
        })
    }

    fn read_position(
        path: &Path,
        channels: Option<usize>,
        progress: &dyn Progress,
    ) -> Result<Self, FileError> {
        if !pinna_dsp::is_audio(path) {
            return Ok(Self {
                curves: LevelCurve::read_up_to(path, channels.unwrap_or(2))?,
                rate: None,
            });
        }
        let take = Take::read(path)?;
        take.warn_if_clipped(progress);
        let curves = take
            .channels()
            .iter()
            .map(|channel| LevelCurve::of_response(channel, take.rate()))
            .collect::<Result<_, _>>()
            .map_err(|error| FileError::unsupported(path, error.to_string()))?;
        Ok(Self { curves, rate: Some(take.rate()) })
    }
}
