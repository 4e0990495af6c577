//! An Ambisonic field in real time.

use pinna_dsp::{BFormat, Ears, FadingConvolver, rise, vector};
use pinna_hrtf::Orientation;

use super::rotation::{Rotator, degree_of};
use super::{AmbisonicDecoder, sn3d_of_n3d};
use crate::StreamingRenderer;

/// Plays a B-format field on two ears. The head turns by rotating the channels, so the filters never
/// change. After construction nothing allocates, locks or waits.
#[derive(Clone, Debug)]
pub struct AmbisonicRenderer {
    decoder: AmbisonicDecoder,
    /// For each AmbiX channel, the input's channel and its gain.
    routes: Vec<(usize, f32)>,
    convolvers: Vec<FadingConvolver>,
    rotator: Rotator,
    head: Orientation,
    /// What the newest rotation was made for.
    heard: Option<Orientation>,
    /// The rotation that is being faded out, and the newest.
    rotations: [Vec<f32>; 2],
    /// The newest one's share at each sample of a fade, and how many of those are done.
    ramp: Vec<f32>,
    faded: usize,
    /// `[channel][sample]`: one partition as AmbiX.
    field: Vec<Vec<f32>>,
    /// One channel after each rotation.
    turned: [Vec<f32>; 2],
    /// Samples since the last partition ended.
    filled: usize,
}

impl AmbisonicRenderer {
    /// For fields of the decoder's order and rate. Blocks may have any length, and `usual_block` is
    /// the cheapest. `None` for FuMa above the first order.
    pub fn new(decoder: &AmbisonicDecoder, format: BFormat, usual_block: usize) -> Option<Self> {
        let channels = decoder.filters().len();
        let order = AmbisonicDecoder::order_of(channels, format).ok()?;
        let route = |channel: usize| match format {
            BFormat::FuMa => [(0, std::f32::consts::SQRT_2), (2, 1.0), (3, 1.0), (1, 1.0)][channel],
            BFormat::AcnN3d => (channel, sn3d_of_n3d(channel)),
            _ => (channel, 1.0),
        };
        let partition = usual_block.max(1);
        let fade = StreamingRenderer::fade_samples(partition, decoder.rate());
        let convolver = FadingConvolver::new(decoder.filters()[0].left.len(), partition, 1);
        let mut renderer = Self {
            decoder: decoder.clone(),
            routes: (0..channels).map(route).collect(),
            convolvers: vec![convolver; channels],
            rotator: Rotator::new(order),
            head: Orientation::default(),
            heard: None,
            rotations: [(); 2].map(|()| vec![0.0; channels * channels]),
            ramp: (0..fade).map(|index| rise((index as f32 + 0.5) / fade as f32)).collect(),
            faded: fade,
            field: vec![vec![0.0; partition]; channels],
            turned: [(); 2].map(|()| vec![0.0; partition]),
            filled: 0,
        };
        renderer.reset();
        Some(renderer)
    }

    /// How many channels a frame has.
    pub fn channels(&self) -> usize {
        self.routes.len()
    }

    /// Turns the head, with a fade of at least 5 ms once any earlier one is over. Before the first
    /// sample it applies at once.
    pub fn set_head(&mut self, head: Orientation) {
        self.head = head;
    }

    /// Forgets all sound so far. The head stays.
    pub fn reset(&mut self) {
        for (convolver, filter) in self.convolvers.iter_mut().zip(self.decoder.filters()) {
            convolver.reset();
            convolver.set_filter(filter.as_ref().map(Vec::as_slice));
        }
        (self.heard, self.faded, self.filled) = (None, self.ramp.len(), 0);
    }

    /// Renders the whole frames of the interleaved `input` into `output`.
    ///
    /// # Panics
    /// If an ear of `output` is too short for them.
    pub fn process(&mut self, input: &[f32], mut output: Ears<&mut [f32]>) {
        let frames = input.len() / self.channels();
        output.as_mut().map(|ear| ear[..frames].fill(0.0));
        self.process_adding(input, output);
    }

    /// As [`process`](Self::process), but adds to what `output` holds.
    pub fn process_adding(&mut self, input: &[f32], output: Ears<&mut [f32]>) {
        let channels = self.channels();
        self.add(
            input.len() / channels,
            |channel, frame| input[frame * channels + channel],
            output,
        );
    }

    /// The same for so many `frames` of a function of the channel and the frame.
    pub(crate) fn add(
        &mut self,
        frames: usize,
        sample: impl Fn(usize, usize) -> f32,
        mut output: Ears<&mut [f32]>,
    ) {
        let partition = self.turned[0].len();
        let mut done = 0;
        while done < frames {
            if self.filled == 0 && self.faded == self.ramp.len() {
                self.follow_head();
            }
            let count = (frames - done).min(partition - self.filled);
            for (samples, &(channel, gain)) in self.field.iter_mut().zip(&self.routes) {
                for (frame, slot) in (done..).zip(&mut samples[..count]) {
                    *slot = gain * sample(channel, frame);
                }
            }
            for channel in 0..self.channels() {
                self.rotate(channel, count);
                let output = output.as_mut().map(|ear| &mut ear[done..]);
                self.convolvers[channel].process_adding(&self.turned[1][..count], output);
            }
            done += count;
            self.filled = (self.filled + count) % partition;
            self.faded = (self.faded + count).min(self.ramp.len());
        }
    }

    fn follow_head(&mut self) {
        let before = self.heard.replace(self.head);
        if before != Some(self.head) {
            self.rotations.swap(0, 1);
            self.rotator.set(self.head, &mut self.rotations[1]);
            self.faded = if before.is_some() { 0 } else { self.ramp.len() };
        }
    }

    /// Leaves the first `count` samples of one channel, as the head has it, in `turned[1]`.
    fn rotate(&mut self, channel: usize, count: usize) {
        let shares = &self.ramp[self.faded..];
        let row = channel * self.routes.len();
        let both = self.turned.iter_mut().zip(&self.rotations);
        for (turned, rotation) in both.skip(usize::from(shares.is_empty())) {
            turned.fill(0.0);
            for input in degree_of(channel) {
                vector::add_scaled(turned, &self.field[input][..count], rotation[row + input]);
            }
        }
        let [old, new] = &mut self.turned;
        for ((new, old), share) in new.iter_mut().zip(&*old).zip(shares) {
            *new = old + share * (*new - old);
        }
    }
}
