//! The settings that a corpus is made from.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use pinna_dsp::SampleRate;
use serde::{Deserialize, Serialize};

use crate::{CorpusError, Part, RoomRanges};

/// The value of `data.hrtf` that stands for the built-in KEMAR set.
pub const BUILT_IN_HRTF: &str = "builtin:kemar";
/// The value of `data.source` that stands for the synthesised water drop.
pub const BUILT_IN_SOURCE: &str = "builtin:drop";
/// The value of `data.sounds` that stands for eight synthesised sounds.
pub const BUILT_IN_SOUNDS: &str = "builtin:synthetic";
/// The `[data]` table as TOML, with its header and every key's default.
pub const DEFAULTS: &str = r#"[data]
hrtf = "builtin:kemar"
source = "builtin:drop"
sounds = ""
subjects = ""
source_start_s = 0.0
sample_rate = 48000
snr_db = [49.0, 52.0, 55.0]
max_directions = 0
test_fraction = 0.1
validation_fraction = 0.0
test_databases = []
hold_out_sounds = true
score_on = "test"
max_excerpts_per_file = 32
excerpt_floor_db = -30.0
excerpt_level_db = -32.0
excerpt_fade_s = 0.005
match_head_levels = true
same_person_db = 1.9
room_share = 0.0
room_length_m = [4.0, 12.0]
room_width_m = [3.0, 9.0]
room_height_m = [2.4, 4.0]
room_rt60_s = [0.2, 1.0]
room_distance_m = [1.0, 3.0]
"#;

/// Enough directions to hold some out and still triangulate the rest.
pub(crate) const MIN_DIRECTIONS: usize = 8;
const MAX_NOISE_VERSIONS: usize = 16;

/// A config's `[data]` table. A key that is missing takes its default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DataConfig {
    /// A SOFA file, or [`BUILT_IN_HRTF`].
    pub hrtf: PathBuf,
    /// An audio file, or [`BUILT_IN_SOURCE`].
    pub source: PathBuf,
    /// A folder of sounds, [`BUILT_IN_SOUNDS`], or empty for none.
    pub sounds: PathBuf,
    /// A folder of SOFA files, or empty for none.
    pub subjects: PathBuf,
    /// Where the excerpt of `source` starts, in seconds.
    pub source_start_s: f64,
    /// The clips' rate in Hz.
    pub sample_rate: u32,
    /// Each direction has one clip for each of these SNRs, or one without noise if there are none.
    pub snr_db: Vec<f64>,
    /// How many directions are used, spread evenly, or 0 for all.
    pub max_directions: usize,
    /// The share of the directions, sounds and people that is held out for the test.
    pub test_fraction: f64,
    /// The share that is held out for validation, besides the test's.
    pub validation_fraction: f64,
    /// Subfolders of `subjects` whose people all belong to the test part.
    pub test_databases: Vec<String>,
    /// Whether `sounds` are split as the directions are. If not, every part has them all.
    pub hold_out_sounds: bool,
    /// The part that is scored. With [`Part::Validation`], the test part is not used at all.
    pub score_on: Part,
    /// The most excerpts that one file of `sounds` gives, spread over its length.
    pub max_excerpts_per_file: usize,
    /// Excerpts with less energy than this are skipped, in dB against their file's loudest.
    pub excerpt_floor_db: f64,
    /// The RMS level of every excerpt in dB against full scale, as far as a peak of 0.25 allows.
    pub excerpt_level_db: f64,
    /// The length of the fades where an excerpt is cut, in seconds.
    pub excerpt_fade_s: f64,
    /// Whether each head of `subjects` is scaled to the reference head's level.
    pub match_head_levels: bool,
    /// Two sets whose directional spectra differ by no more than this, as an RMS in dB, are taken
    /// for one person and stay in one part.
    pub same_person_db: f64,
    /// The share of the clips that are in a simulated room.
    pub room_share: f64,
    /// The least and the greatest length of those rooms.
    pub room_length_m: [f64; 2],
    /// Likewise, their width.
    pub room_width_m: [f64; 2],
    /// Likewise, their height.
    pub room_height_m: [f64; 2],
    /// Likewise, their reverberation time.
    pub room_rt60_s: [f64; 2],
    /// Likewise, the source's distance, as far as the walls allow.
    pub room_distance_m: [f64; 2],
}

impl Default for DataConfig {
    fn default() -> Self {
        Self {
            hrtf: BUILT_IN_HRTF.into(),
            source: BUILT_IN_SOURCE.into(),
            sounds: PathBuf::new(),
            subjects: PathBuf::new(),
            source_start_s: 0.0,
            sample_rate: 48_000,
            snr_db: vec![49.0, 52.0, 55.0],
            max_directions: 0,
            test_fraction: 0.1,
            validation_fraction: 0.0,
            test_databases: Vec::new(),
            hold_out_sounds: true,
            score_on: Part::Test,
            max_excerpts_per_file: 32,
            excerpt_floor_db: -30.0,
            excerpt_level_db: -32.0,
            excerpt_fade_s: 0.005,
            match_head_levels: true,
            same_person_db: 1.9,
            room_share: 0.0,
            room_length_m: [4.0, 12.0],
            room_width_m: [3.0, 9.0],
            room_height_m: [2.4, 4.0],
            room_rt60_s: [0.2, 1.0],
            room_distance_m: [1.0, 3.0],
        }
    }
}

impl DataConfig {
    /// Refuses values that are out of range, and gives the clips' rate. It reads no file.
    pub fn check(&self) -> Result<SampleRate, CorpusError> {
        check_range("data.sample_rate", self.sample_rate, 8_000, 192_000)?;
        check_range("data.source_start_s", self.source_start_s, 0.0, 86_400.0)?;
        check_range("data.test_fraction", self.test_fraction, 0.001, 0.5)?;
        check_range("data.validation_fraction", self.validation_fraction, 0.0, 0.5)?;
        check_range("data.max_excerpts_per_file", self.max_excerpts_per_file, 1, 1024)?;
        check_range("data.excerpt_floor_db", self.excerpt_floor_db, -200.0, 0.0)?;
        check_range("data.excerpt_level_db", self.excerpt_level_db, -60.0, -12.0)?;
        check_range("data.excerpt_fade_s", self.excerpt_fade_s, 0.0, 1.0)?;
        check_range("data.same_person_db", self.same_person_db, 0.0, 20.0)?;
        self.check_rooms()?;
        if (1..MIN_DIRECTIONS).contains(&self.max_directions) {
            return Err(CorpusError::Setting(format!(
                "`data.max_directions` must be at least {MIN_DIRECTIONS}, or 0 for all directions"
            )));
        }
        if self.snr_db.len() > MAX_NOISE_VERSIONS {
            return Err(CorpusError::Setting(format!(
                "`data.snr_db` has too many entries; give at most {MAX_NOISE_VERSIONS}"
            )));
        }
        for &snr_db in &self.snr_db {
            check_range("data.snr_db", snr_db, 0.0, 200.0)?;
        }
        if !self.test_databases.is_empty() && self.subjects_folder().is_none() {
            return Err(CorpusError::Setting(
                "`data.test_databases` names subfolders of `data.subjects`, which is not set"
                    .into(),
            ));
        }
        if self.score_on == Part::Train {
            return Err(CorpusError::Setting(
                "`data.score_on` is `train`, which is not held out; use `test` or `validation`"
                    .into(),
            ));
        }
        Ok(SampleRate::new(self.sample_rate).expect("checked against a narrower range"))
    }

    fn check_rooms(&self) -> Result<(), CorpusError> {
        check_range("data.room_share", self.room_share, 0.0, 1.0)?;
        for (key, [low, high], least, most) in [
            ("data.room_length_m", self.room_length_m, 2.0, 200.0),
            ("data.room_width_m", self.room_width_m, 2.0, 200.0),
            ("data.room_height_m", self.room_height_m, 2.0, 200.0),
            ("data.room_rt60_s", self.room_rt60_s, 0.1, 10.0),
            ("data.room_distance_m", self.room_distance_m, 0.2, 200.0),
        ] {
            check_range(key, low, least, most)?;
            check_range(key, high, low, most)?;
        }
        RoomRanges::of(self).map_or(Ok(()), |ranges| ranges.check())
    }

    /// Whether `sounds` is [`BUILT_IN_SOUNDS`].
    pub fn has_built_in_sounds(&self) -> bool {
        self.sounds == Path::new(BUILT_IN_SOUNDS)
    }

    pub(crate) fn sounds_folder(&self) -> Option<&Path> {
        Some(self.sounds.as_path()).filter(|path| !path.as_os_str().is_empty())
    }

    pub(crate) fn subjects_folder(&self) -> Option<&Path> {
        Some(self.subjects.as_path()).filter(|path| !path.as_os_str().is_empty())
    }
}

/// Refuses a `value` outside `low` to `high`, and NaN.
fn check_range<T: PartialOrd + Debug>(
    key: &str,
    value: T,
    low: T,
    high: T,
) -> Result<(), CorpusError> {
    if low <= value && value <= high {
        return Ok(());
    }
    Err(CorpusError::Setting(format!("`{key}` is {value:?}; it must lie from {low:?} to {high:?}")))
}

/// All that decides a corpus, apart from the content of its files.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CorpusConfig {
    /// The `[data]` table.
    pub data: DataConfig,
    /// The seed of the splits, the draws and the noise.
    pub seed: u64,
    /// The MCLT's number of bins, which is also its hop in samples.
    pub bins: usize,
    /// The MCLT's number of frames. A clip has `(frames - 1) * bins` samples.
    pub frames: usize,
    /// How many of a clip's first samples the models see. A sound must be audible within them.
    pub samples_heard: usize,
}

impl CorpusConfig {
    /// For models that see the whole clip.
    pub fn new(data: DataConfig, seed: u64, bins: usize, frames: usize) -> Self {
        let mut config = Self { data, seed, bins, frames, samples_heard: 0 };
        config.samples_heard = config.clip_samples();
        config
    }

    /// The length of a clip, in samples per ear.
    pub fn clip_samples(&self) -> usize {
        self.frames.saturating_sub(1).saturating_mul(self.bins)
    }

    /// The fewest samples that a sound may have.
    pub(crate) fn frame_samples(&self) -> usize {
        2 * self.bins
    }

    /// Checks the `[data]` table and the clips' size, and gives the clips' rate.
    pub(crate) fn check(&self) -> Result<SampleRate, CorpusError> {
        check_range("representation.bins", self.bins, 1, 1 << 16)?;
        check_range("representation.frames", self.frames, 2, 1 << 16)?;
        self.data.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_of_the_defaults_has_every_key_and_its_value() {
        let written: toml::Table = DEFAULTS.parse().unwrap();
        assert_eq!(written["data"], toml::Value::try_from(DataConfig::default()).unwrap());
    }
}
