use crate::fft::{self, RealFft};
use crate::{Complex32, Ears, vector};

/// Linear convolution by FFT overlap-add: `signal.len() + filter.len() - 1` samples,
/// or none if either is empty.
pub fn convolve(signal: &[f32], filter: &[f32]) -> Vec<f32> {
    let [output] = convolve_each(signal, [filter]);
    output
}

/// As [`convolve`] with each ear's filter, but it transforms the signal once. A shorter filter counts as padded.
pub fn convolve_ears(signal: &[f32], filters: Ears<&[f32]>) -> Ears<Vec<f32>> {
    let [left, right] = convolve_each(signal, [filters.left, filters.right]);
    Ears::new(left, right)
}

fn convolve_each<const N: usize>(signal: &[f32], filters: [&[f32]; N]) -> [Vec<f32>; N] {
    let taps = filters.iter().map(|filter| filter.len()).max().unwrap_or(0);
    if signal.is_empty() || taps == 0 {
        return filters.map(|_| Vec::new());
    }
    let tail = taps - 1;
    let mut outputs = filters.map(|_| vec![0.0; signal.len() + tail]);
    // Transforms of eight filter lengths waste little on overlap and still fit the cache.
    let size = fft::fast_size((signal.len() + tail).min(8 * taps.max(64)));
    let mut transform = RealFft::new(size);
    let [mut spectrum, mut product] = [(); 2].map(|()| vec![Complex32::ZERO; size / 2 + 1]);
    let responses = filters.map(|filter| {
        transform.forward(filter, &mut spectrum);
        spectrum.clone()
    });
    let hop = size - tail;
    for (index, block) in signal.chunks(hop).enumerate() {
        transform.forward(block, &mut spectrum);
        for (output, response) in outputs.iter_mut().zip(&responses) {
            vector::set_products(&mut product, &spectrum, response);
            let filtered = transform.inverse_unscaled(&mut product);
            vector::add_scaled(&mut output[index * hop..], filtered, 1.0 / size as f32);
        }
    }
    outputs
}
