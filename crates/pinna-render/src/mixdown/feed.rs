//! One file, as the mono signals of its voices on the output's clock.

use std::ops::Range;

use pinna_dsp::{AudioReader, BFormat, Resampler, SampleRate};
use pinna_files::{FileError, Remark};
use pinna_hrtf::Interpolator;

use super::routes::{Route, Routing};
use super::voice::Voice;
use crate::Source;
use crate::propagation::Propagation;

/// Distance is looked up once in this many samples.
const DISTANCE_STEP: usize = 16;
const FLUSH_FRAMES: usize = 4096;

/// Part of a voice's signal.
pub(super) struct Excerpt {
    /// The output sample that the first one lies at.
    pub start: i64,
    pub samples: Vec<f32>,
}

pub(super) struct Feed {
    reader: AudioReader,
    is_read: bool,
    gain: f32,
    /// In output samples, with what distance adds.
    length: usize,
    lanes: Vec<Lane>,
    /// If its lanes are the channels of an Ambisonic field.
    pub b_format: Option<BFormat>,
}

/// One voice's share of the file.
struct Lane {
    voice: Voice,
    /// The mean of these is its sound.
    channels: Range<usize>,
    resampler: Resampler,
    propagation: Option<Propagation>,
    /// What has been made and is still needed, up to sample `made` of the voice.
    kept: Vec<f32>,
    made: usize,
}

impl Feed {
    /// A room applies distance itself, so `is_in_room` leaves it out here.
    pub fn new(
        source: &Source,
        reader: AudioReader,
        rate: SampleRate,
        is_in_room: bool,
        remarks: &mut Vec<Remark>,
    ) -> Result<Self, FileError> {
        let name = source.audio.display();
        let frames =
            (reader.frames()? as f64 * f64::from(rate) / f64::from(reader.rate())).ceil() as usize;
        if reader.rate() != rate {
            remarks.push(Remark::Note(format!(
                "{name} was resampled from {} to {rate}.",
                reader.rate()
            )));
        }
        let Routing { routes, b_format } = Routing::of(source, &reader, remarks)?;
        let (first, duration_s) = (&routes[0].1, rate.seconds(frames));
        remarks.extend(
            first
                .timeline()
                .and_then(|times| times.mismatch("The path", &name.to_string(), duration_s))
                .map(Remark::Warning),
        );
        let farthest_m = first.farthest_m().filter(|_| !is_in_room);
        let length =
            frames + farthest_m.map_or(0, |farthest_m| Propagation::tail(farthest_m, rate));
        let start = rate.samples(source.start_s);
        let lane = |(channels, trajectory, only_ear): Route| Lane {
            channels,
            resampler: Resampler::new(reader.rate(), rate),
            propagation: farthest_m.map(|farthest_m| Propagation::new(farthest_m, rate)),
            voice: Voice { trajectory, only_ear, sounding: start..start + length, duration_s },
            kept: Vec::new(),
            made: 0,
        };
        let lanes = routes.into_iter().map(lane).collect();
        Ok(Self {
            reader,
            is_read: false,
            gain: 10f64.powf(source.gain_db / 20.0) as f32,
            length,
            lanes,
            b_format,
        })
    }

    pub fn voices(&self) -> Vec<Voice> {
        self.lanes.iter().map(|lane| lane.voice.clone()).collect()
    }

    /// Each voice's signal over the `wanted` output samples, or none if it is silent throughout.
    /// Later calls must not go back.
    pub fn excerpts(
        &mut self,
        wanted: Range<i64>,
        set: &Interpolator,
    ) -> Result<Vec<Excerpt>, FileError> {
        let offset = self.lanes[0].voice.sounding.start as i64;
        let [first, end] = [wanted.start, wanted.end]
            .map(|at| (at - offset).clamp(0, self.length as i64) as usize);
        // At the end the reader must be run out, which is when it finds a file to be cut off.
        while self.lanes[0].made < end || (end == self.length && !self.is_read) {
            let channels = self.reader.channels();
            let block = if self.is_read { None } else { self.reader.next_block()? };
            self.is_read = block.is_none();
            for lane in &mut self.lanes {
                let gain = self.gain / lane.channels.len() as f32;
                let mono: Vec<f32> = match block {
                    None => vec![0.0; FLUSH_FRAMES],
                    Some(block) if channels == 1 => block.iter().map(|x| gain * x).collect(),
                    Some(block) => block
                        .chunks_exact(channels)
                        .map(|frame| gain * frame[lane.channels.clone()].iter().sum::<f32>())
                        .collect(),
                };
                lane.push(&mono, set);
            }
        }
        let excerpt = |lane: &mut Lane| {
            lane.kept.drain(..lane.kept.len() - (lane.made - first));
            let mut samples = Vec::new();
            if first < end {
                samples.reserve((wanted.end - wanted.start) as usize);
                samples.resize((offset + first as i64 - wanted.start) as usize, 0.0);
                samples.extend(&lane.kept[..end - first]);
                samples.resize((wanted.end - wanted.start) as usize, 0.0);
            }
            Excerpt { start: wanted.start, samples }
        };
        Ok(self.lanes.iter_mut().map(excerpt).collect())
    }
}

impl Lane {
    fn push(&mut self, mono: &[f32], set: &Interpolator) {
        let before = self.kept.len();
        self.resampler.push(mono, &mut self.kept);
        let mut fresh = &mut self.kept[before..];
        let Some(propagation) = &mut self.propagation else { return self.made += fresh.len() };
        while !fresh.is_empty() {
            // Steps lie on a fixed grid, so the result does not depend on how a file is packed.
            let step_start = self.made / DISTANCE_STEP * DISTANCE_STEP;
            let time_s = set.rate().seconds(step_start + DISTANCE_STEP / 2) + Propagation::LAG_S;
            let position = self.voice.trajectory.position(time_s, self.voice.duration_s);
            position.distance_m.into_iter().for_each(|distance_m| propagation.aim(distance_m, set));
            let (step, rest) =
                fresh.split_at_mut(fresh.len().min(step_start + DISTANCE_STEP - self.made));
            propagation.process(step);
            (self.made, fresh) = (self.made + step.len(), rest);
        }
    }
}
