//! Refusing sets that a model of free-field ears cannot use. Each error is a cause and a way out.

use std::ops::Range;
use std::path::{Path, PathBuf};

use pinna_dsp::{fft, peak};
use pinna_family::{FamilyError, Progress};
use pinna_files::FileError;
use pinna_hrtf::{Domain, Hrir, HrirSet};
use rayon::prelude::*;

const MIN_DIRECTIONS: usize = 20;
/// A head and torso have stopped ringing this long after the onset.
const DIRECT_SOUND_S: f64 = 0.008;
/// Rooms ring in this band. Rumble lies below it, and the ringing of steep filters above.
const ROOM_BAND_HZ: Range<f64> = 500.0..6000.0;
/// A response holds a room if over this share of its energy comes later. It is -22 dB, where
/// anechoic databases have -30 dB or less.
const MAX_LATE_SHARE: f64 = 0.0063;
/// A set is judged by at most this many directions.
const JUDGED_DIRECTIONS: usize = 50;

/// Reads a set to learn from.
pub(crate) fn read_checked(path: &Path) -> Result<HrirSet, FileError> {
    let set = HrirSet::read(path)?;
    if set.distinct_directions().len() < MIN_DIRECTIONS {
        let problem =
            format!("it has under {MIN_DIRECTIONS} directions; take it out of the folder");
        return Err(FileError::unsupported(path, problem));
    }
    if Domain::best_for(&set) != Domain::default() {
        let problem =
            "its responses are long enough to hold a room; window them with `pinna hrtf process`";
        return Err(FileError::unsupported(path, problem));
    }
    check_sides(&set).map_err(|problem| FileError::unsupported(path, problem))?;
    Ok(set)
}

/// Applies `convert` to each file's index and set. Its error is why that set cannot be used.
pub(crate) fn map_sets<T: Send>(
    paths: &[PathBuf],
    progress: &dyn Progress,
    convert: impl Fn(usize, &HrirSet) -> Result<T, String> + Sync,
) -> Result<Vec<T>, FamilyError> {
    let convert_file = |index: usize| {
        progress.advance(None);
        let path = &paths[index];
        convert(index, &read_checked(path)?)
            .map_err(|problem| FileError::unsupported(path, problem))
    };
    // A thread that waits within one set would open further ones, so they come a few at a time.
    let indices: Vec<usize> = (0..paths.len()).collect();
    let mut converted = Vec::new();
    for batch in indices.chunks(4 * rayon::current_num_threads()) {
        let results: Vec<_> = batch.par_iter().map(|&index| convert_file(index)).collect();
        for result in results {
            converted.push(result?);
        }
    }
    Ok(converted)
}

pub(crate) fn check_sides(set: &HrirSet) -> Result<(), &'static str> {
    if set.is_reversed() == Some(true) {
        return Err("sources on the left are louder in the right ear; repair it with `pinna hrtf \
                    process --mirror-azimuth`, or with --swap-ears if the channels were exchanged");
    }
    Ok(())
}

pub(crate) fn check_free_field(set: &HrirSet) -> Result<(), String> {
    let judged = set.spread(JUDGED_DIRECTIONS).into_iter();
    let mut shares: Vec<f64> =
        judged.map(|index| late_share(&set.measurements()[index].response)).collect();
    shares.sort_by(f64::total_cmp);
    let median = shares[shares.len() / 2];
    if median > MAX_LATE_SHARE {
        return Err(format!(
            "it holds a room: what comes over {:.0} ms after the direct sound is only {:.0} dB under \
             the whole, and the model knows only the free field; cut the reflections off with \
             `pinna hrtf process --window`",
            1e3 * DIRECT_SOUND_S,
            -10.0 * median.log10()
        ));
    }
    Ok(())
}

/// The share of a response's energy in [`ROOM_BAND_HZ`] that follows the direct sound.
fn late_share(response: &Hrir) -> f64 {
    let rate = response.rate();
    let ears = response.taps().as_ref();
    let threshold = 0.25 * peak(ears.left).max(peak(ears.right));
    let onsets = ears.into_iter().filter_map(|ear| ear.iter().position(|x| x.abs() >= threshold));
    let end = onsets.min().unwrap_or(0) + rate.samples(DIRECT_SOUND_S);
    if end >= response.length() {
        return 0.0;
    }
    let size = fft::fast_size(response.length());
    let energy_from = |start: usize| -> f64 {
        let bins = ears
            .into_iter()
            .flat_map(|ear| fft::forward(&ear[start..], size).into_iter().enumerate());
        let hz = |bin: usize| bin as f64 * f64::from(rate) / size as f64;
        let in_band = bins.filter(|(bin, _)| ROOM_BAND_HZ.contains(&hz(*bin)));
        in_band.map(|(_, x)| f64::from(x.norm_sqr())).sum()
    };
    energy_from(end) / energy_from(0).max(f64::MIN_POSITIVE)
}

/// `share` of the wanted directions lie far from all that the model's people were measured at.
pub(crate) fn warn_of_unknown_directions(share: f64, progress: &dyn Progress) {
    if share >= 0.01 {
        progress.warn(&format!(
            "{:.0} % of the directions lie far from any that the model's people were measured at, \
             and are guesses.",
            100.0 * share
        ));
    }
}
