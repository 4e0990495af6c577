//! Moving a recording's source, by filtering each ear with the new response over the old one.

use std::path::Path;

use pinna_dsp::{AudioOutput, AudioReader, Binaural, Ears, Level, SampleRate, convolve, rise};
use pinna_files::FileError;
use pinna_hrtf::{Direction, Domain, Hrir, HrirSet, Interpolator, Method};
use pinna_render::Trajectory;
use rayon::prelude::*;

use crate::ratio_filter::RatioFilters;
use crate::{BandResponse, Location, Locator, NoDirection, SphereGrid};

/// What a recording shows of its head beyond the model's response fades by 1/e over this angle.
const DETAIL_REACH_DEG: f64 = 45.0;
/// Most sets end here, so a head's colouring is its mean response above this elevation.
const LOWEST_ELEVATION_DEG: f64 = -45.0;
const BLOCKS_PER_BATCH: usize = 256;

/// Filters a recording so that its source is heard from elsewhere. The sound is never decoded, so
/// its detail is kept. Noise and reverberation go through the same filters.
pub struct Mover<'a> {
    locator: &'a dyn Locator,
    source: Direction,
    head: Vec<f32>,
    /// The response that the sound went through.
    old: BandResponse,
    /// That response less the model's for the source's direction.
    detail: BandResponse,
    /// Another person's set, with its colouring.
    other_ears: Option<(Interpolator, BandResponse)>,
    max_gain_db: f32,
    level: Level,
}

/// What was written.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Moved {
    /// The recording's rate.
    pub rate: SampleRate,
    /// Samples per ear, with the filter's tail.
    pub frames: usize,
    /// The largest magnitude; full scale is 1.
    pub peak: f32,
    /// The gain that the [level](Mover::at_level) gave.
    pub gain_db: f64,
}

impl<'a> Mover<'a> {
    /// By default no band is raised by more than this, so that the noise in a notch stays down.
    pub const MAX_GAIN_DB: f32 = 24.0;

    /// For the recording that `locator` has found this `location` in.
    pub fn new(locator: &'a dyn Locator, location: &Location) -> Self {
        let head = location.estimate.head.clone();
        let old = location.estimate.response.clone();
        let detail = old.plus(-1.0, &locator.responses(&head, &[location.direction])[0]);
        let source = location.direction;
        Self {
            locator,
            source,
            head,
            old,
            detail,
            other_ears: None,
            max_gain_db: Self::MAX_GAIN_DB,
            level: Level::Unchanged,
        }
    }

    /// For a recording whose source is known to be at `source`. `head` may be empty.
    pub fn with_known_source(locator: &'a dyn Locator, source: Direction, head: &[f32]) -> Self {
        Self {
            locator,
            source,
            head: head.into(),
            old: locator.responses(head, &[source]).remove(0),
            detail: BandResponse::flat(),
            other_ears: None,
            max_gain_db: Self::MAX_GAIN_DB,
            level: Level::Unchanged,
        }
    }

    /// Takes the new responses from `set`, less the colouring that is common to its directions.
    pub fn onto(self, set: &HrirSet) -> Self {
        let interpolator = Interpolator::new(set, Method::default(), Domain::best_for(set));
        let directions = SphereGrid::get().directions().par_iter();
        let responses: Vec<_> = directions
            .filter(|direction| direction.elevation().0 >= LOWEST_ELEVATION_DEG)
            .map(|&direction| BandResponse::of_hrir(&interpolator.response(direction)))
            .collect();
        let colouring = BandResponse::colouring_of(&responses);
        Self { other_ears: Some((interpolator, colouring)), ..self }
    }

    /// Sets the most that any band is raised by.
    pub fn with_max_gain_db(self, max_gain_db: f32) -> Self {
        Self { max_gain_db, ..self }
    }

    /// Each ear's filter for a move to `direction`. It delays both ears by a quarter of its length.
    pub fn filter(&self, direction: Direction, rate: SampleRate) -> Hrir {
        self.filters(&[direction], &RatioFilters::new(rate)).remove(0)
    }

    /// `clip` with its source at `direction`, in time with the original and with the filter's tail.
    pub fn apply(&self, clip: &Binaural, direction: Direction) -> Binaural {
        let design = RatioFilters::new(clip.rate);
        let filter = self.filters(&[direction], &design).remove(0);
        let ears =
            clip.ears.as_ref().zip(filter.taps().as_ref()).map(|(ear, taps)| {
                convolve(ear, taps).get(design.lead..).unwrap_or_default().to_vec()
            });
        Binaural { ears, rate: clip.rate }
    }

    /// Writes files at this level.
    pub fn at_level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Writes the recording at `input` with its source on `trajectory`, in constant memory.
    /// Distances are ignored.
    ///
    /// Half-overlapping Hann blocks each go through their own filter, so a path has no clicks.
    pub fn move_file(
        &self,
        input: &Path,
        trajectory: &Trajectory,
        output: &Path,
    ) -> Result<Moved, FileError> {
        pinna_files::check_output(output, &[input])?;
        let mut reader = AudioReader::open(input)?;
        if reader.channels() != 2 {
            let problem =
                format!("{}; use `pinna render`", NoDirection::Channels(reader.channels()));
            return Err(FileError::unsupported(input, problem));
        }
        let rate = reader.rate();
        let design = RatioFilters::new(rate);
        let hop = design.taps;
        let input_frames = reader.frames()?;
        let frames = input_frames + design.taps - design.lead - 1;
        let mut writer = AudioOutput::new(output).with_level(self.level).create(2, rate, frames)?;
        let window: Vec<f32> =
            (0..2 * hop).map(|n| rise(1.0 - (n as f32 / hop as f32 - 1.0).abs())).collect();

        // Block `b` is centred on sample `b · hop`, so the first starts one hop before the sound.
        let mut pending = Ears::new(vec![0.0; hop], vec![0.0; hop]);
        let mut sums: Ears<Vec<f32>> = Ears::default();
        let mut lead = hop + design.lead;
        let blocks = (frames + lead).div_ceil(hop);
        for first in (0..blocks).step_by(BLOCKS_PER_BATCH) {
            let count = BLOCKS_PER_BATCH.min(blocks - first);
            fill(&mut pending, &mut reader, (count + 1) * hop)?;
            let direction_of = |block: usize| {
                let time_s = rate.seconds((block * hop).min(input_frames));
                trajectory.position(time_s, rate.seconds(input_frames)).direction
            };
            let distinct = if trajectory.is_still() { 1 } else { count };
            let directions: Vec<_> = (first..first + distinct).map(direction_of).collect();
            let filters = self.filters(&directions, &design);
            let filtered = |block: usize| {
                pending.as_ref().zip(filters[block % distinct].taps().as_ref()).map(
                    |(ear, taps)| {
                        let samples = ear[block * hop..].iter().zip(&window);
                        convolve(&samples.map(|(x, weight)| x * weight).collect::<Vec<_>>(), taps)
                    },
                )
            };
            let outputs: Vec<_> = (0..count).into_par_iter().map(filtered).collect();
            sums.as_mut().map(|sums| sums.resize((count + 2) * hop, 0.0));
            for (block, ears) in outputs.into_iter().enumerate() {
                for (sums, ear) in sums.as_mut().zip(ears) {
                    sums[block * hop..].iter_mut().zip(ear).for_each(|(sum, x)| *sum += x);
                }
            }

            let finished = sums.as_ref().map(|sums| &sums[lead..count * hop]);
            if !finished.into_iter().flatten().all(|x| x.is_finite()) {
                return Err(FileError::unsupported(
                    input,
                    "it is too loud to filter; lower its level",
                ));
            }
            writer.write(finished)?;
            lead = 0;
            for buffer in pending.as_mut().into_iter().chain(sums.as_mut()) {
                buffer.drain(..count * hop);
            }
        }
        let written = writer.finish()?;
        Ok(Moved { rate, frames, peak: written.peak, gain_db: written.gain_db })
    }

    fn filters(&self, directions: &[Direction], design: &RatioFilters) -> Vec<Hrir> {
        let filter =
            |new: &BandResponse| design.design(&new.plus(-1.0, &self.old), self.max_gain_db);
        self.new_responses(directions).par_iter().map(filter).collect()
    }

    fn new_responses(&self, directions: &[Direction]) -> Vec<BandResponse> {
        if let Some((interpolator, colouring)) = &self.other_ears {
            let response = |&direction: &Direction| {
                BandResponse::of_hrir(&interpolator.response(direction)).plus(-1.0, colouring)
            };
            return directions.par_iter().map(response).collect();
        }
        // At the source's own direction all the detail is added, so that a move there changes nothing.
        let with_detail = |(modelled, direction): (BandResponse, &Direction)| {
            let share = (-direction.angle_to(self.source).0 / DETAIL_REACH_DEG).exp();
            modelled.plus(share as f32, &self.detail)
        };
        let modelled = self.locator.responses(&self.head, directions);
        modelled.into_iter().zip(directions).map(with_detail).collect()
    }
}

/// Reads until each ear has `length` samples, with silence after the file's end.
fn fill(
    ears: &mut Ears<Vec<f32>>,
    reader: &mut AudioReader,
    length: usize,
) -> Result<(), FileError> {
    while ears.left.len() < length {
        let block = reader.next_block()?.unwrap_or(&[0.0; 1024]);
        ears.left.extend(block.iter().step_by(2));
        ears.right.extend(block.iter().skip(1).step_by(2));
    }
    Ok(())
}
