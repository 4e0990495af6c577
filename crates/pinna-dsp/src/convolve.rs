use crate::fft::{self, RealFft};
use crate::{Complex32, vector};

/// Linear convolution by FFT overlap-add: `signal.len() + filter.len() - 1` samples,
/// or none if either is empty.
pub fn convolve(signal: &[f32], filter: &[f32]) -> Vec<f32> {
    if signal.is_empty() || filter.is_empty() {
        return Vec::new();
    }
    let tail = filter.len() - 1;
    let mut output = vec![0.0; signal.len() + tail];
    // Transforms of eight filter lengths waste little on overlap and still fit the cache.
    let size = fft::fast_size(output.len().min(8 * filter.len().max(64)));
    let mut transform = RealFft::new(size);
    let [mut response, mut spectrum, mut product] =
        [(); 3].map(|()| vec![Complex32::ZERO; size / 2 + 1]);
    transform.forward(filter, &mut response);
    let hop = size - tail;
    for (index, block) in signal.chunks(hop).enumerate() {
        transform.forward(block, &mut spectrum);
        vector::set_products(&mut product, &spectrum, &response);
        let filtered = transform.inverse_unscaled(&mut product);
        vector::add_scaled(&mut output[index * hop..], filtered, 1.0 / size as f32);
    }
    output
}
