//! The octaves in which a room is described.

/// The nominal centres. Values are joined by straight lines over log frequency, and the ends hold.
pub const OCTAVES_HZ: [f64; 8] = [125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0, 16_000.0];
/// The index of 1 kHz.
pub(super) const MIDDLE: usize = 3;

/// A value for each of [`OCTAVES_HZ`].
pub type ByOctave = [f64; 8];

/// The value of the curve through `values` at a frequency.
pub(super) fn at_frequency(values: &ByOctave, hz: f64) -> f64 {
    let last = OCTAVES_HZ.len() - 1;
    let place = (hz / OCTAVES_HZ[0]).log2().clamp(0.0, last as f64);
    let below = (place as usize).min(last - 1);
    values[below] + (place - below as f64) * (values[below + 1] - values[below])
}

/// `values` from the lowest octave up, with the last one repeated. There must be one.
pub(super) fn extended(values: &[f64]) -> ByOctave {
    std::array::from_fn(|octave| values[octave.min(values.len() - 1)])
}
