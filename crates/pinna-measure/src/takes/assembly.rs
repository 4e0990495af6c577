//! Gathering the files of many directions into one set.

use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_dsp::{AUDIO_ENDINGS, Ears, precise};
use pinna_files::{Column, FileError, Table, path_beside, quoted_list};
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet, Measurement};
use pinna_progress::Progress;

use super::deconvolution::deconvolve_channels;
use super::file_names::direction_in;
use crate::{Deconvolver, Excitation, Take, TakeError, check_same_rate};

const FILE: Column =
    Column::new("file", &["name", "path"]).or(&["filename", "path", "wav", "recording"]);
const INDEX: &str = "index.csv";

/// A table that lists two-ear audio files, with the place of each one's source.
#[derive(Clone, Debug, PartialEq)]
pub struct MeasurementIndex {
    path: PathBuf,
    entries: Vec<IndexEntry>,
}

/// One row of a [`MeasurementIndex`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IndexEntry {
    /// The audio file, joined to the table's folder.
    pub file: PathBuf,
    /// The direction of the source.
    pub direction: Direction,
    /// The distance of the source, in metres.
    pub distance_m: f64,
}

impl MeasurementIndex {
    /// Reads the columns `file`, `azimuth` and `elevation`, in degrees, and `distance`, in metres.
    /// Without that last column, every source is at `default_distance_m`.
    pub fn read(path: &Path, default_distance_m: f64) -> Result<Self, FileError> {
        let columns = [FILE, Column::AZIMUTH, Column::ELEVATION, Column::DISTANCE];
        let table = Table::read(path, &columns[..3])?;
        let names = table.labels(FILE)?;
        let azimuths = table.numbers(Column::AZIMUTH)?;
        let elevations = table.numbers(Column::ELEVATION)?;
        let distances_m = table.optional_numbers(Column::DISTANCE)?;
        let distances_m = distances_m.unwrap_or_else(|| vec![default_distance_m; names.len()]);
        table.note_unused(columns.into_iter().filter_map(|column| table.position(column)));
        let mut entries = Vec::new();
        for (row, name) in names.iter().enumerate() {
            let direction =
                Direction::from_azimuth_elevation(Degrees(azimuths[row]), Degrees(elevations[row]))
                    .map_err(|error| table.error_at(row, &error.to_string()))?;
            let distance_m = distances_m[row];
            if distance_m <= 0.0 || !distance_m.is_finite() {
                return Err(table.error_at(row, "the distance must be above 0"));
            }
            let file = path_beside(path, name);
            entries.push(IndexEntry { file, direction, distance_m });
        }
        Ok(Self { path: path.into(), entries })
    }

    /// The folder's `index.csv`, or else its audio files and those of its subfolders, whose names
    /// state their directions, as in `azi_30_ele_-10.wav`. Those lie at `distance_m`.
    pub fn of_folder(folder: &Path, distance_m: f64) -> Result<Self, FileError> {
        if folder.join(INDEX).exists() {
            return Self::read(&folder.join(INDEX), distance_m);
        }
        let mut entries: Vec<IndexEntry> = Vec::new();
        let mut unnamed = Vec::new();
        for file in audio_files(folder, 1)? {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            match direction_in(&stem) {
                Some(direction) => entries.push(IndexEntry { file, direction, distance_m }),
                None => unnamed.push(stem),
            }
        }
        if entries.is_empty() {
            let problem = format!(
                "no audio file here has a direction in its name, as `azi_30_ele_0.wav` has; rename them, \
                 or list them in {INDEX} with the columns file,azimuth,elevation"
            );
            return Err(FileError::unsupported(folder, problem));
        }
        if !unnamed.is_empty() {
            let names = quoted_list(unnamed);
            pinna_files::warn(
                folder,
                format!("files without a direction in their names are left out: {names}."),
            );
        }
        Ok(Self { path: folder.into(), entries })
    }

    /// The rows, in the table's order.
    pub fn entries(&self) -> &[IndexEntry] {
        &self.entries
    }

    /// Reads every file into one set, and pads the responses to the longest. With an `excitation`,
    /// the files are recordings of it, and are deconvolved first.
    ///
    /// Nothing is written. `destination` is the SOFA file that the set is meant for: reading stops
    /// as soon as the set would be too large for it.
    pub fn assemble(
        &self,
        excitation: Option<&Excitation>,
        destination: &Path,
        device: &Device,
        progress: &dyn Progress,
    ) -> Result<HrirSet, TakeError> {
        let deconvolver = excitation.map(Excitation::deconvolver).transpose()?;
        let mut first_file = excitation.map(|played| (played.take.path(), played.take.rate));
        let mut responses = Vec::new();
        progress.begin("reading", 0, self.entries.len());
        for entry in &self.entries {
            let take = Take::read(&entry.file)?;
            let this_file = (entry.file.as_path(), take.rate);
            check_same_rate(*first_file.get_or_insert(this_file), this_file)?;
            let response = response_in(take, deconvolver.as_ref(), device, progress)?;
            HrirSet::check_writable(destination, responses.len() + 1, response.length())?;
            responses.push(response);
            progress.advance(None);
        }
        progress.end();

        let length = responses.iter().map(Hrir::length).max().unwrap_or(1);
        HrirSet::check_writable(destination, responses.len(), length)?;
        let measurements = self.entries.iter().zip(responses).map(|(entry, response)| {
            let taps = response.taps().as_ref().map(|taps| pinna_dsp::delayed(taps, 0.0, length));
            Measurement::new(entry.direction, entry.distance_m, Hrir::new(taps, response.rate()))
        });
        HrirSet::new(measurements.collect()).map_err(|error| {
            let problem = format!("{error}; check the files that it lists");
            FileError::malformed(&self.path, problem).into()
        })
    }
}

/// In the order of their names, and from so many `levels` of subfolders.
fn audio_files(folder: &Path, levels: usize) -> Result<Vec<PathBuf>, FileError> {
    let listed =
        std::fs::read_dir(folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.map_err(|source| FileError::read(folder, source))?;
    paths.retain(|path| !path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b"."));
    paths.sort();
    let mut files = Vec::new();
    for path in paths {
        let ending = path.extension().unwrap_or_default();
        if path.is_dir() && levels > 0 {
            files.extend(audio_files(&path, levels - 1)?);
        } else if AUDIO_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)) {
            files.push(path);
        }
    }
    Ok(files)
}

fn response_in(
    take: Take,
    deconvolver: Option<&Deconvolver>,
    device: &Device,
    progress: &dyn Progress,
) -> Result<Hrir, TakeError> {
    take.check_two_ears()?;
    take.warn_if_clipped(progress);
    let ears = match deconvolver {
        None => take.channels,
        Some(deconvolver) => deconvolve_channels(deconvolver, &take, device, progress)?
            .into_iter()
            .map(|ear| ear.map(|found| found.response).unwrap_or_default())
            .collect(),
    };
    Ok(Hrir::new(Ears::new(precise::narrowed(&ears[0]), precise::narrowed(&ears[1])), take.rate))
}
