//! The few structures that every crossfeed and equaliser is made of.

use pinna_dsp::{Biquad, Cascades, Ears, FadingConvolver, SampleRate};

use super::{Frame, Processor};

const BLOCK: usize = 256;
/// 100 dB.
const RING_OUT_NEPERS: f64 = 11.5;
const LONGEST_RING_S: f64 = 3.0;

#[derive(Clone, Debug)]
pub(crate) enum Kernel {
    Gain(f64),
    Recursive(Recursive),
    Paths(Box<Paths>),
    Matrix(Box<Matrix>),
}

impl Kernel {
    pub fn reset(&mut self) {
        match self {
            Self::Gain(_) => {}
            Self::Recursive(Recursive(cascades)) => cascades.reset(),
            Self::Paths(paths) => {
                paths.cascades.reset();
                paths.history.fill([0.0; 4]);
            }
            Self::Matrix(matrix) => {
                matrix.convolvers.iter_mut().zip(&matrix.taps).for_each(|(convolver, taps)| {
                    convolver.reset();
                    convolver.set_filter(taps.as_ref().map(Vec::as_slice));
                })
            }
        }
    }

    pub fn process(&mut self, frames: &mut [Frame]) {
        match self {
            Self::Gain(gain) => frames.as_flattened_mut().iter_mut().for_each(|x| *x *= *gain),
            Self::Recursive(Recursive(cascades)) => cascades.process(frames),
            Self::Paths(paths) => frames.chunks_mut(BLOCK).for_each(|block| paths.process(block)),
            Self::Matrix(matrix) => {
                frames.chunks_mut(matrix.input.len()).for_each(|block| matrix.process(block))
            }
        }
    }
}

/// In samples, with the first.
fn ring_out(sections: &[Biquad], rate: SampleRate) -> usize {
    let radius = sections.iter().map(Biquad::pole_radius).fold(0.0, f64::max);
    1 + ((-RING_OUT_NEPERS / radius.ln()).ceil() as usize).min(rate.samples(LONGEST_RING_S))
}

/// Biquads for each channel.
#[derive(Clone, Debug)]
pub(crate) struct Recursive(Cascades<2>);

impl Recursive {
    pub fn processor(chains: [&[Biquad]; 2], rate: SampleRate) -> Processor {
        Processor::new(
            Kernel::Recursive(Self(Cascades::new(chains))),
            0,
            ring_out(&chains.concat(), rate),
        )
    }
}

/// A mix of the inputs, filtered, delayed, and mixed into the outputs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    pub from: Frame,
    pub filter: Biquad,
    pub delay: usize,
    pub to: Frame,
}

/// Four paths, beside a share of the input itself.
#[derive(Clone, Debug)]
pub(crate) struct Paths {
    paths: [Path; 4],
    dry: f64,
    cascades: Cascades<4>,
    /// A ring of the paths' outputs, whose length is a power of two.
    history: Vec<[f64; 4]>,
    newest: usize,
}

impl Paths {
    pub fn processor(paths: [Path; 4], dry: f64, rate: SampleRate) -> Processor {
        let longest = paths.iter().map(|path| path.delay).max().unwrap_or(0);
        let cascades =
            Cascades::new(paths.each_ref().map(|path| std::slice::from_ref(&path.filter)));
        let kernel = Self {
            paths,
            dry,
            cascades,
            history: vec![[0.0; 4]; (longest + 1).next_power_of_two()],
            newest: 0,
        };
        Processor::new(
            Kernel::Paths(Box::new(kernel)),
            0,
            longest + ring_out(&paths.map(|path| path.filter), rate),
        )
    }

    fn process(&mut self, frames: &mut [Frame]) {
        let (mut lanes, paths, mask) = ([[0.0; 4]; BLOCK], self.paths, self.history.len() - 1);
        for (lane, [left, right]) in lanes.iter_mut().zip(&*frames) {
            *lane = std::array::from_fn(|index| {
                paths[index].from[0] * left + paths[index].from[1] * right
            });
        }
        self.cascades.process(&mut lanes[..frames.len()]);
        for (frame, lane) in frames.iter_mut().zip(&lanes) {
            self.newest = (self.newest + 1) & mask;
            self.history[self.newest] = *lane;
            let mut sum = [self.dry * frame[0], self.dry * frame[1]];
            for (index, path) in paths.iter().enumerate() {
                let arrived = self.history[self.newest.wrapping_sub(path.delay) & mask][index];
                sum = [sum[0] + path.to[0] * arrived, sum[1] + path.to[1] * arrived];
            }
            *frame = sum;
        }
    }
}

/// An FIR filter from each input to each output.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    /// For each input.
    taps: [Ears<Vec<f32>>; 2],
    convolvers: [FadingConvolver; 2],
    input: Vec<f32>,
    output: Ears<Vec<f32>>,
}

impl Matrix {
    /// Blocks of `usual_block` frames are the cheapest.
    pub fn processor(
        mut taps: [Ears<Vec<f32>>; 2],
        latency: usize,
        usual_block: usize,
    ) -> Processor {
        let length = taps.iter().flat_map(Ears::as_ref).map(Vec::len).fold(1, usize::max);
        taps.iter_mut().flat_map(Ears::as_mut).for_each(|filter| filter.resize(length, 0.0));
        let input = vec![0.0; usual_block.max(1)];
        let convolvers = [(); 2].map(|()| FadingConvolver::new(length, input.len(), 1));
        let mut kernel = Kernel::Matrix(Box::new(Self {
            taps,
            convolvers,
            output: Ears::new(input.clone(), input.clone()),
            input,
        }));
        kernel.reset();
        Processor::new(kernel, latency, length)
    }

    fn process(&mut self, frames: &mut [Frame]) {
        self.output.as_mut().map(|ear| ear[..frames.len()].fill(0.0));
        for (side, convolver) in self.convolvers.iter_mut().enumerate() {
            self.input
                .iter_mut()
                .zip(&*frames)
                .for_each(|(slot, frame)| *slot = frame[side] as f32);
            let mut done = 0;
            while done < frames.len() {
                done += convolver.process_adding(
                    &self.input[done..frames.len()],
                    self.output.as_mut().map(|ear| &mut ear[done..]),
                );
            }
        }
        for (frame, (&left, &right)) in
            frames.iter_mut().zip(self.output.left.iter().zip(&self.output.right))
        {
            *frame = [left.into(), right.into()];
        }
    }
}
