//! One mono signal, rendered over one span of the output.

use std::ops::Range;
use std::sync::Arc;

use pinna_dsp::{Ears, vector};
use pinna_hrtf::Interpolator;

use super::Engine;
use super::feed::Excerpt;
use crate::overlap_add::WindowFilter;
use crate::{HeadMotion, OverlapAdd, Position, StreamingRenderer, Trajectory};

/// Below this, a still source's transforms are mostly overhead.
const LEAST_STILL_BLOCK: usize = 1024;

#[derive(Clone, Debug)]
pub(super) struct Voice {
    pub trajectory: Trajectory,
    /// 0 for the left.
    pub only_ear: Option<usize>,
    /// In output samples.
    pub sounding: Range<usize>,
    /// Of its file.
    pub duration_s: f64,
}

/// What all voices share.
pub(super) struct Stage<'a> {
    pub interpolator: Arc<Interpolator>,
    pub engine: &'a Engine,
    pub head: &'a HeadMotion,
}

impl Stage<'_> {
    /// The output sample after the voice's tail.
    pub fn end_of(&self, voice: &Voice) -> usize {
        voice.sounding.end + self.interpolator.length() - 1
    }

    /// The streaming renderer's partition. Unless the user chose it, it is a power of two.
    fn block(&self, voice: &Voice) -> usize {
        let moving =
            StreamingRenderer::fade_samples(1, self.interpolator.rate()).next_power_of_two();
        match self.engine {
            Engine::Streaming(Some(block)) => (*block).max(1),
            _ if voice.trajectory.is_still() && self.head.is_still() => {
                self.interpolator.length().next_power_of_two().max(LEAST_STILL_BLOCK).max(moving)
            }
            _ => moving,
        }
    }

    /// The samples from one position to the next, which spans must be multiples of.
    pub fn step(&self, voice: &Voice) -> usize {
        StreamingRenderer::fade_samples(self.block(voice), self.interpolator.rate())
    }

    /// How far outside a span, on either side, its input can lie.
    pub fn reach(&self, voice: &Voice) -> usize {
        match self.engine {
            Engine::OverlapAdd(windows) => self.interpolator.length() + windows.length(),
            // One step more than the filter, so that the span's first fade starts from the right one.
            _ => (self.interpolator.length() + 1).next_multiple_of(self.step(voice)),
        }
    }

    /// Adds the voice to `output`, which starts at sample `start`.
    pub fn add(&self, voice: &Voice, excerpt: &Excerpt, start: usize, output: Ears<&mut [f32]>) {
        let length = output.left.len();
        if excerpt.samples.is_empty()
            || start >= self.end_of(voice)
            || start + length <= voice.sounding.start
        {
            return;
        }
        // The streaming renderer needs a run-up, whose output is dropped.
        let run_up = self.reach(voice);
        let mut ears = Ears::new(0.0, 0.0).map(|zero| vec![zero; run_up + length]);
        let (origin, target) = (start as i64 - run_up as i64, ears.as_mut().map(Vec::as_mut_slice));
        match self.engine {
            Engine::OverlapAdd(windows) => self.by_windows(windows, voice, excerpt, origin, target),
            _ => self.by_streaming(voice, excerpt, origin, target),
        }
        for (ear, (sums, own)) in output.zip(ears).into_iter().enumerate() {
            if voice.only_ear.is_none_or(|only| only == ear) {
                vector::add_scaled(sums, &own[run_up..], 1.0);
            }
        }
    }

    fn by_streaming(
        &self,
        voice: &Voice,
        excerpt: &Excerpt,
        origin: i64,
        output: Ears<&mut [f32]>,
    ) {
        let (mut renderer, step) = (
            StreamingRenderer::new(self.interpolator.clone(), self.block(voice)),
            self.step(voice),
        );
        let input =
            excerpt.samples[(origin - excerpt.start) as usize..][..output.left.len()].chunks(step);
        for (index, (input, (left, right))) in
            input.zip(output.left.chunks_mut(step).zip(output.right.chunks_mut(step))).enumerate()
        {
            // A fade arrives where the source is when it ends.
            renderer.set_position(self.position(voice, origin + ((index + 1) * step) as i64));
            renderer.process_adding(input, Ears::new(left, right));
        }
    }

    fn by_windows(
        &self,
        windows: &OverlapAdd,
        voice: &Voice,
        excerpt: &Excerpt,
        origin: i64,
        mut output: Ears<&mut [f32]>,
    ) {
        let (mut filter, mut workspace) =
            (WindowFilter::new(windows, self.interpolator.length()), self.interpolator.workspace());
        let mut heard = None;
        for centre in
            windows.centres(origin + windows.length() as i64..origin + output.left.len() as i64)
        {
            let position = self.position(voice, centre);
            if heard.replace(position) != Some(position) {
                filter.set_response(self.interpolator.response_in(
                    &mut workspace,
                    position.direction,
                    position.distance_m,
                ));
            }
            filter.add(
                &excerpt.samples,
                centre - excerpt.start,
                output.as_mut().map(|ear| &mut **ear),
                origin - excerpt.start,
            );
        }
    }

    /// Relative to the head, at an output sample.
    fn position(&self, voice: &Voice, sample: i64) -> Position {
        let rate = self.interpolator.rate();
        let time_s = sample as f64 / f64::from(rate);
        let mut position = voice
            .trajectory
            .position(time_s - rate.seconds(voice.sounding.start), voice.duration_s);
        position.direction = self.head.at(time_s).relative(position.direction);
        position
    }
}
