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
        let Some(ear) = voice.only_ear else { return self.add_both(voice, excerpt, start, output) };
        let mut ears = silence(length);
        self.add_both(voice, excerpt, start, ears.as_mut().map(Vec::as_mut_slice));
        if let Some((sums, own)) = output.zip(ears).into_iter().nth(ear) {
            vector::add_scaled(sums, &own, 1.0);
        }
    }

    fn add_both(&self, voice: &Voice, excerpt: &Excerpt, start: usize, output: Ears<&mut [f32]>) {
        // Both engines need a run-up, whose output is dropped.
        let run_up = self.reach(voice);
        let origin = start as i64 - run_up as i64;
        if let Engine::OverlapAdd(windows) = self.engine {
            let mut ears = silence(run_up + output.left.len());
            self.by_windows(windows, voice, excerpt, origin, ears.as_mut().map(Vec::as_mut_slice));
            for (sums, own) in output.zip(ears) {
                vector::add_scaled(sums, &own[run_up..], 1.0);
            }
            return;
        }
        let mut renderer = StreamingRenderer::new(self.interpolator.clone(), self.block(voice));
        renderer.set_head(self.head.at(0.0));
        let mut dropped = silence(run_up);
        let dropped = dropped.as_mut().map(Vec::as_mut_slice);
        self.by_streaming(&mut renderer, voice, excerpt, origin, dropped);
        self.by_streaming(&mut renderer, voice, excerpt, start as i64, output);
    }

    fn by_streaming(
        &self,
        renderer: &mut StreamingRenderer,
        voice: &Voice,
        excerpt: &Excerpt,
        origin: i64,
        output: Ears<&mut [f32]>,
    ) {
        let step = self.step(voice);
        let input = &excerpt.samples[(origin - excerpt.start) as usize..][..output.left.len()];
        let outputs = output.left.chunks_mut(step).zip(output.right.chunks_mut(step));
        let head_turns = !self.head.is_still();
        for (index, (input, (left, right))) in input.chunks(step).zip(outputs).enumerate() {
            // A fade arrives where the source is when it ends.
            let time_s = self.time_s(origin + ((index + 1) * step) as i64);
            renderer.set_position(self.place(voice, time_s));
            if head_turns {
                renderer.set_head(self.head.at(time_s));
            }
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
            let time_s = self.time_s(centre);
            let mut position = self.place(voice, time_s);
            position.direction = self.head.at(time_s).relative(position.direction);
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

    fn time_s(&self, output_sample: i64) -> f64 {
        output_sample as f64 / f64::from(self.interpolator.rate())
    }

    /// Where the voice is in the room, at a time of the output.
    fn place(&self, voice: &Voice, time_s: f64) -> Position {
        let start_s = self.interpolator.rate().seconds(voice.sounding.start);
        voice.trajectory.position(time_s - start_s, voice.duration_s)
    }
}

pub(super) fn silence(length: usize) -> Ears<Vec<f32>> {
    Ears::new(vec![0.0; length], vec![0.0; length])
}
