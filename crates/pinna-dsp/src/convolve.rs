use crate::fft;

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
    let response = fft::forward(filter, size);
    let hop = size - tail;
    for (index, block) in signal.chunks(hop).enumerate() {
        let mut spectrum = fft::forward(block, size);
        spectrum.iter_mut().zip(&response).for_each(|(x, h)| *x *= h);
        let filtered = fft::inverse(spectrum);
        output[index * hop..].iter_mut().zip(filtered).for_each(|(sum, y)| *sum += y);
    }
    output
}
