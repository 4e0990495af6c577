use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

use crate::SampleRate;

/// The anti-aliasing filter spans at least this many samples of the lower rate.
const FILTER_SAMPLES: usize = 512;

/// Band-limited resampling of whole signals or streams, without delay. It keeps a sound's amplitude;
/// a filter's taps must also be scaled by the old rate over the new.
pub struct Resampler {
    /// `None` between equal rates.
    inner: Option<Fft<f32>>,
    /// Input that does not fill a chunk yet.
    waiting: Vec<f32>,
    /// Output still to be dropped to undo the filter's delay.
    delay: usize,
}

impl Resampler {
    /// Equal rates pass the samples through unchanged.
    pub fn new(from: SampleRate, to: SampleRate) -> Self {
        let (from, to) = (from.hz() as usize, to.hz() as usize);
        let inner = (from != to).then(|| {
            let divisor = greatest_common_divisor(from, to);
            // An even number of common periods makes the delay whole at both rates.
            let periods = FILTER_SAMPLES.div_ceil(from.min(to) / divisor).next_multiple_of(2);
            let (chunk, window) = (periods * from / divisor, WindowFunction::BlackmanHarris2);
            Fft::new_custom(from, to, chunk, 1, 1, window, FixedSync::Both)
                .expect("sample rates are above zero")
        });
        Self { delay: inner.as_ref().map_or(0, Fft::output_delay), inner, waiting: Vec::new() }
    }

    /// Starts anew, and gives the same stretch of time at the new rate, rounded up to a whole sample.
    pub fn process(&mut self, samples: &[f32]) -> Vec<f32> {
        let Some(inner) = &mut self.inner else { return samples.to_vec() };
        inner.reset();
        let (chunk, delay) = (inner.input_frames_next(), inner.output_delay());
        let length = (samples.len() * inner.output_frames_next()).div_ceil(chunk);
        (self.waiting, self.delay) = (Vec::new(), delay);
        let mut output = Vec::with_capacity(length + 4 * delay);
        self.push(samples, &mut output);
        while output.len() < length {
            self.push(&vec![0.0; chunk], &mut output);
        }
        output.truncate(length);
        output
    }

    /// Takes the next `samples` of a stream, and appends what is ready. Zeros flush the rest.
    pub fn push(&mut self, samples: &[f32], output: &mut Vec<f32>) {
        let Some(inner) = &mut self.inner else { return output.extend(samples) };
        let (chunk, made) = (inner.input_frames_next(), inner.output_frames_next());
        self.waiting.extend(samples);
        for input in self.waiting.chunks_exact(chunk) {
            let start = output.len();
            output.resize(start + made, 0.0);
            let input = InterleavedSlice::new(input, 1, chunk).expect("one whole channel");
            let mut target = InterleavedSlice::new_mut(&mut output[start..], 1, made)
                .expect("one whole channel");
            inner
                .process_into_buffer(&input, &mut target, None)
                .expect("the resampler gave both sizes");
            output.drain(start..start + std::mem::take(&mut self.delay));
        }
        self.waiting.drain(..self.waiting.len() / chunk * chunk);
    }
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
