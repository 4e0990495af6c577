//! A head without shoulders, as many dummy heads are. Every measured person has them, so a network
//! would otherwise take a missing echo for a source overhead.

use pinna_dsp::{Complex32, fft, peak, rise};
use pinna_locate::CrossSpectra;

use super::FINE_HZ;

/// The window round the direct sound is flat for the first time, and closed at the second.
/// In samples at 48 kHz, these are 0.25 and 0.7 ms.
const WINDOW: [f32; 2] = [12.0, 34.0];
/// The pinna rings for longer than that, so the window's effect fades out between these frequencies.
const CROSSOVER_HZ: [f32; 2] = [2500.0, 5000.0];

/// Takes the shoulders' echo out of one ear's equalised transfer function, in all fine bins.
pub(super) fn remove_torso(spectrum: &mut [Complex32]) {
    let mut taps = fft::inverse(spectrum.to_vec());
    let threshold = peak(&taps) / 2.0;
    let arrival = taps.iter().position(|tap| tap.abs() >= threshold).unwrap_or(0);
    let length = taps.len();
    for (index, tap) in taps.iter_mut().enumerate() {
        // The equaliser has no phase, so some of the response has wrapped round to its end.
        let distance = index.abs_diff(arrival).min(length - index.abs_diff(arrival));
        *tap *= 1.0 - ramp(distance as f32, WINDOW);
    }
    let direct = fft::forward(&taps, CrossSpectra::FINE_SIZE);
    for (bin, (value, direct)) in spectrum.iter_mut().zip(direct).enumerate() {
        *value = direct + (*value - direct) * ramp(bin as f32 * FINE_HZ, CROSSOVER_HZ);
    }
}

/// Rises smoothly from 0 at `from` to 1 at `to`.
fn ramp(x: f32, [from, to]: [f32; 2]) -> f32 {
    rise((x - from) / (to - from))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_echo_goes_from_the_bass_and_stays_in_the_treble() {
        let mut taps = [0.0; 100];
        taps[20] = 1.0;
        taps[68] = 0.4;
        let whole = fft::forward(&taps, CrossSpectra::FINE_SIZE);
        let mut spectrum = whole.clone();
        remove_torso(&mut spectrum);
        assert!(spectrum[..100].iter().all(|value| (value.norm() - 1.0).abs() < 1e-4));
        assert!(spectrum.iter().zip(whole).skip(220).all(|(a, b)| (a - b).norm() < 1e-4));
    }
}
