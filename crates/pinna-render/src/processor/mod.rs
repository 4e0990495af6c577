//! Two channels in and two out, as a stream.

mod file;
mod kernels;

use pinna_dsp::{Binaural, Ears};

pub use file::{Processed, Streamed, process_file, process_file_into};
pub(crate) use kernels::{Kernel, Matrix, Path, Paths, Recursive};

/// The left and the right sample.
pub type Frame = [f64; 2];

/// A linear filter for stereo. After construction nothing allocates, so it suits an audio callback,
/// and blocks may have any length.
#[derive(Clone, Debug, Default)]
pub struct Processor {
    kernels: Vec<Kernel>,
    latency: usize,
    tail: usize,
}

impl Processor {
    /// `length` is how long the response lasts, the latency included.
    pub(crate) fn new(kernel: Kernel, latency: usize, length: usize) -> Self {
        Self { kernels: vec![kernel], latency, tail: length.saturating_sub(latency + 1) }
    }

    /// This one, and `next` after it.
    pub fn then(mut self, next: Self) -> Self {
        self.kernels.extend(next.kernels);
        Self {
            kernels: self.kernels,
            latency: self.latency + next.latency,
            tail: self.tail + next.tail,
        }
    }

    /// This one, and a gain after it.
    fn with_gain_db(mut self, gain_db: f64) -> Self {
        self.kernels.push(Kernel::Gain(10f64.powf(gain_db / 20.0)));
        self
    }

    /// The samples by which the output lags.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// The samples for which it rings on, after its latency. A recursive filter counts until it is 100 dB down.
    pub fn tail(&self) -> usize {
        self.tail
    }

    /// Forgets all sound so far.
    pub fn reset(&mut self) {
        self.kernels.iter_mut().for_each(Kernel::reset);
    }

    /// Filters the next frames in place.
    pub fn process(&mut self, frames: &mut [Frame]) {
        self.kernels.iter_mut().for_each(|kernel| kernel.process(frames));
    }

    /// Filters a whole sound from rest. The latency is removed and the tail kept.
    pub fn apply(&mut self, sound: &Binaural) -> Binaural {
        let (Ears { left, right }, total) =
            (&sound.ears, sound.frames() + self.latency + self.tail);
        let mut ears = Ears::new(Vec::with_capacity(total), Vec::with_capacity(total));
        self.reset();
        for start in (0..total).step_by(4096) {
            let frame = |at: usize| [left, right].map(|ear| ear.get(at).map_or(0.0, |&x| x.into()));
            let mut frames: Vec<Frame> = (start..total.min(start + 4096)).map(frame).collect();
            self.process(&mut frames);
            let kept = frames.iter().skip(self.latency.saturating_sub(start));
            ears.as_mut()
                .zip(Ears::new(0, 1))
                .map(|(ear, side)| ear.extend(kept.clone().map(|frame| frame[side] as f32)));
        }
        Binaural { ears, rate: sound.rate }
    }
}
