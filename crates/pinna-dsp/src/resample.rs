use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

use crate::SampleRate;

/// The anti-aliasing filter spans at least this many samples of the lower rate.
const FILTER_SAMPLES: usize = 512;

/// Band-limited resampling of whole signals, without delay. It keeps a sound's amplitude;
/// a filter's taps must also be scaled by the old rate over the new.
pub struct Resampler(Option<Fft<f32>>);

impl Resampler {
    /// Equal rates pass the samples through unchanged.
    pub fn new(from: SampleRate, to: SampleRate) -> Self {
        let (from, to) = (from.hz() as usize, to.hz() as usize);
        Self((from != to).then(|| {
            let divisor = greatest_common_divisor(from, to);
            // An even number of common periods makes the delay whole at both rates.
            let periods = FILTER_SAMPLES.div_ceil(from.min(to) / divisor).next_multiple_of(2);
            let (chunk, window) = (periods * from / divisor, WindowFunction::BlackmanHarris2);
            Fft::new_custom(from, to, chunk, 1, 1, window, FixedSync::Both)
                .expect("sample rates are above zero")
        }))
    }

    /// The same stretch of time at the new rate, rounded up to a whole sample.
    pub fn process(&mut self, samples: &[f32]) -> Vec<f32> {
        let Some(resampler) = self.0.as_mut().filter(|_| !samples.is_empty()) else {
            return samples.to_vec();
        };
        let input = InterleavedSlice::new(samples, 1, samples.len()).expect("one whole channel");
        let output = resampler.process_all(&input, samples.len(), None);
        output.expect("the resampler sizes its own output").take_data()
    }
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
