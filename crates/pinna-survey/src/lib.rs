//! A room's ISO 3382 parameters from its files, as tables, JSON, CSV and a page.
//!
//! ```no_run
//! use pinna_progress::Quiet;
//! use pinna_survey::{RoomSurvey, SurveyRequest};
//!
//! let positions = ["stalls.wav".into(), "balcony.wav".into()];
//! let survey = RoomSurvey::of(&positions, &SurveyRequest::default(), &Quiet)?;
//! print!("{}", survey.csv());
//! # Ok::<(), pinna_survey::SurveyError>(())
//! ```

mod error;
mod page;
mod plan;
mod records;
mod simulated;
mod tables;

use std::path::{Path, PathBuf};

use pinna_dsp::{SampleRate, precise, read_audio};
use pinna_files::FileError;
use pinna_hrtf::{Direction, Reception, SofaFile};
use pinna_progress::Progress;
use pinna_room::{Analyser, ChannelResult, Layout, Reference, RoomError, Spread, spreads};
use rayon::prelude::*;

pub use error::SurveyError;
pub use simulated::SimulationReport;
pub use tables::SurveyTable;

/// Samples of one channel: six minutes at 48 kHz. Each band of it takes eight bytes a sample.
const MAX_FRAMES: usize = 1 << 24;

/// How a room's files are to be read and analysed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SurveyRequest {
    /// The bands, the filters and the handling of noise.
    pub analyser: Analyser,
    /// `None` takes each channel of an audio file by itself, and a SOFA file of two receivers as binaural.
    pub layout: Option<Layout>,
    /// Whether the files hold noise that is switched off, and not impulse responses.
    pub is_interrupted_noise: bool,
    /// The source's response in a free field, and its distance in metres.
    pub reference: Option<(PathBuf, f64)>,
}

/// The parameters at each position, and their means.
#[derive(Clone, Debug)]
pub struct RoomSurvey {
    positions: Vec<Position>,
    /// Empty for one position.
    spreads: Vec<Spread>,
    warnings: Vec<String>,
    method: String,
}

#[derive(Clone, Debug)]
struct Position {
    /// Its name, or its path if another has that name.
    file: String,
    /// In a SOFA file: its index, and its direction if it has one.
    measurement: Option<(usize, Option<Direction>)>,
    channels: Vec<ChannelResult>,
}

impl Position {
    fn label(&self) -> String {
        match self.measurement {
            None => self.file.clone(),
            Some((index, None)) => format!("{}, measurement {index}", self.file),
            Some((index, Some(at))) => format!(
                "{}, measurement {index} at {:.0},{:.0}",
                self.file,
                at.azimuth().0,
                at.elevation().0
            ),
        }
    }
}

impl RoomSurvey {
    /// Analyses audio and SOFA files, as positions in one room.
    pub fn of(
        files: &[PathBuf],
        request: &SurveyRequest,
        progress: &dyn Progress,
    ) -> Result<Self, SurveyError> {
        let mut analyser = request.analyser.clone();
        let mut reference_rate = None;
        if let Some((path, distance_m)) = &request.reference {
            let recording = read_audio(path)?;
            let response = recording.precise_channels().swap_remove(0);
            if precise::peak(&response) == 0.0 {
                return Err(FileError::unsupported(path, RoomError::Silent(0).to_string()).into());
            }
            analyser.reference = Some(Reference::new(response, *distance_m));
            reference_rate = Some(recording.rate());
        }
        let reader = Reader { analyser, request, reference_rate };
        let of_file = |path: &PathBuf| {
            let is_unique =
                files.iter().filter(|other| other.file_name() == path.file_name()).count() == 1;
            let name = path.file_name().filter(|_| is_unique).unwrap_or(path.as_os_str());
            reader.positions(path, name.to_string_lossy().into())
        };
        let mut positions = Vec::new();
        let mut warnings = Vec::new();
        // Results are gathered first, so that the error reported is always the first file's.
        for found in files.par_iter().map(of_file).collect::<Vec<_>>() {
            let (more, warning) = found?;
            warnings.extend(misshape_warning(&more).or_else(|| onset_warning(&more)));
            warnings.extend(warning);
            positions.extend(more);
        }
        warnings.iter().for_each(|warning| progress.warn(warning));
        let spreads = if positions.len() > 1 {
            spreads(positions.iter().flat_map(|position| &position.channels))
        } else {
            Vec::new()
        };
        Ok(Self { positions, spreads, warnings, method: tables::method(request) })
    }

    /// Each channel's label and results, in the order of the files.
    pub fn results(&self) -> impl Iterator<Item = (String, &ChannelResult)> {
        self.channels().map(|(position, channel)| {
            (format!("{}, channel {}", position.label(), channel.channel), channel)
        })
    }
}

fn misshape_warning(positions: &[Position]) -> Option<String> {
    let misshape = |position: &Position| position.channels.iter().find_map(ChannelResult::misshape);
    let (position, misshape) =
        positions.iter().find_map(|position| Some((position, misshape(position)?)))?;
    Some(format!(
        "{} is no impulse response: {misshape}. None of its values is valid. Deconvolve a sweep with \
         `pinna measure deconvolve`, cut out one response, or give --interrupted-noise.",
        position.label()
    ))
}

fn onset_warning(positions: &[Position]) -> Option<String> {
    let is_unclear =
        |position: &&Position| position.channels.iter().any(|channel| !channel.has_clear_onset);
    Some(format!(
        "In {}, what comes before the onset is not clearly quieter than the direct sound, so the early \
         and late parts may be misplaced.",
        positions.iter().find(is_unclear)?.label()
    ))
}

struct Reader<'a> {
    analyser: Analyser,
    request: &'a SurveyRequest,
    reference_rate: Option<SampleRate>,
}

impl Reader<'_> {
    /// With a warning if the file is clipped.
    fn positions(
        &self,
        path: &Path,
        file: String,
    ) -> Result<(Vec<Position>, Option<String>), SurveyError> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sofa")) {
            let position = |(index, reception): (usize, Reception)| {
                let Reception { direction, responses, .. } = reception;
                let samples: Vec<_> =
                    responses.iter().map(|one| precise::widened(&one.samples)).collect();
                let usual = if samples.len() == 2 { Layout::Binaural } else { Layout::Separate };
                let channels = self.analyse(path, &samples, responses[0].rate, usual)?;
                Ok(Position { file: file.clone(), measurement: Some((index, direction)), channels })
            };
            let receptions = SofaFile::open(path)?.receptions()?.into_par_iter().enumerate();
            return Ok((receptions.map(position).collect::<Result<_, SurveyError>>()?, None));
        }
        let (samples, rate) =
            read_audio(path).map(|recording| (recording.precise_channels(), recording.rate()))?;
        let channels = self.analyse(path, &samples, rate, Layout::Separate)?;
        let clipped: usize =
            samples.iter().map(|channel| pinna_measure::clipped_samples(channel)).sum();
        let warning = (clipped > 0).then(|| format!("{file} is clipped: {clipped} samples lie in flat tops. That lowers the early energy; record it again at a lower level."));
        Ok((vec![Position { file, measurement: None, channels }], warning))
    }

    fn analyse(
        &self,
        path: &Path,
        channels: &[Vec<f64>],
        rate: SampleRate,
        usual: Layout,
    ) -> Result<Vec<ChannelResult>, SurveyError> {
        if let Some(other) = self.reference_rate.filter(|&other| other != rate) {
            return Err(FileError::unsupported(path, format!("its sample rate is {rate}, but the reference's is {other}; use one rate for both")).into());
        }
        if channels[0].len() > MAX_FRAMES {
            return Err(FileError::too_large(
                path,
                format!(
                    "it is longer than the limit of {:.0} s; cut out the decay",
                    rate.seconds(MAX_FRAMES)
                ),
            )
            .into());
        }
        let found = if self.request.is_interrupted_noise {
            self.analyser.analyse_interrupted(channels, rate)
        } else {
            self.analyser.analyse(channels, rate, self.request.layout.unwrap_or(usual))
        };
        found.map_err(|error| match error {
            RoomError::Compute(error) => error.into(),
            _ => FileError::unsupported(path, error.to_string()).into(),
        })
    }
}
