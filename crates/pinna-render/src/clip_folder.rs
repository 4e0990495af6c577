//! Clips as a data set on disk.

use std::path::Path;

use pinna_dsp::{Level, WavFormat, encode_wav, peak};
use pinna_files::{FileError, StagedDirectory};
use pinna_progress::Progress;
use rayon::prelude::*;

use crate::Clips;

const INDEX_HEADER: &str = "file,azimuth,elevation,distance,snr_db\n";
/// A frame is two samples of four bytes.
const FRAMES_PER_MEGABYTE: usize = 125_000;

impl Clips {
    /// Writes each clip to `clips/` in a new `folder`, as a WAV file of 32-bit floats, and lists
    /// them in `index.csv` with the columns `file,azimuth,elevation,distance,snr_db`.
    ///
    /// The folder appears only when it is whole. Returns the largest magnitude of any sample.
    pub fn write(&self, folder: &Path, progress: &dyn Progress) -> Result<f32, FileError> {
        Ok(self.write_at_level(folder, Level::Unchanged, progress)?.0)
    }

    /// As [`write`](Self::write), with one gain for all clips. It also returns that gain, in dB.
    pub fn write_at_level(
        &self,
        folder: &Path,
        level: Level,
        progress: &dyn Progress,
    ) -> Result<(f32, f64), FileError> {
        let staged = StagedDirectory::new(folder)?;
        let count = self.directions() * self.versions();
        // Only normalising needs the peak beforehand, and renders every clip twice for it.
        let gain_db = match level {
            Level::Peak(_) => {
                let peaks = (0..count).into_par_iter().map(|number| self.clip(number).peak());
                level.gain_db(peaks.reduce(|| 0.0, f32::max))
            }
            Level::Gain(gain_db) => gain_db,
            _ => 0.0,
        };
        let gain = 10f64.powf(gain_db / 20.0);
        let megabytes = (count * self.frames()).div_ceil(FRAMES_PER_MEGABYTE);
        progress.note(&format!("Writing {count} clips, {megabytes} MB in all."));
        progress.begin("rendering", 0, count);
        let write_clip = |number: usize| {
            let mut clip = self.clip(number);
            clip.ears
                .as_mut()
                .into_iter()
                .flatten()
                .for_each(|x| *x = (f64::from(*x) * gain) as f32);
            let bytes = encode_wav(&clip, WavFormat::Float32);
            staged.write(Path::new(&self.file_name(number)), &bytes)?;
            progress.advance(None);
            Ok(clip.peak())
        };
        let peaks: Vec<f32> =
            (0..count).into_par_iter().map(write_clip).collect::<Result<_, FileError>>()?;
        let rows: String = (0..count).map(|number| self.index_row(number)).collect();
        staged.write(Path::new("index.csv"), format!("{INDEX_HEADER}{rows}").as_bytes())?;
        staged.commit()?;
        progress.end();
        Ok((peak(&peaks), gain_db))
    }

    fn file_name(&self, clip: usize) -> String {
        let stem = self.file_stem(clip / self.versions());
        match self.snr_db(clip) {
            Some(_) => format!("clips/{stem}_noise{}.wav", clip % self.versions() + 1),
            None => format!("clips/{stem}.wav"),
        }
    }

    fn index_row(&self, clip: usize) -> String {
        let source = &self.set().measurements()[clip / self.versions()];
        let snr_db = self.snr_db(clip).map(|snr_db| snr_db.to_string()).unwrap_or_default();
        format!("{},{},{},{snr_db}\n", self.file_name(clip), source.direction, source.distance_m)
    }
}
