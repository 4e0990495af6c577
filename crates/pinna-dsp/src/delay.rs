use std::f64::consts::PI;

/// The samples that a fractional delay needs ahead of the signal, and adds after it.
pub const DELAY_LEAD: usize = 16;

/// `samples` moved later by `delay` samples (earlier if negative), and cut or padded to `length`.
///
/// Whole delays copy exactly. Others use a windowed sinc, flat within 0.1 dB to 0.8 of Nyquist
/// as long as the result has [`DELAY_LEAD`] samples of room on each side of the signal.
pub fn delayed(samples: &[f32], delay: f64, length: usize) -> Vec<f32> {
    let mut output = vec![0.0; length];
    let mut add = |shift: i64, gain: f32| {
        let target = output.iter_mut().skip(shift.max(0) as usize);
        let source = samples.iter().skip(shift.min(0).unsigned_abs() as usize);
        target.zip(source).for_each(|(y, x)| *y += gain * x);
    };
    if (delay - delay.round()).abs() < 1e-6 {
        add(delay.round() as i64, 1.0);
        return output;
    }
    // Close to the start, a shorter kernel is better than one with its first half cut off.
    let onset = samples.iter().position(|&x| x != 0.0).unwrap_or(0);
    let reach = (onset as f64 + delay).ceil().clamp(2.0, DELAY_LEAD as f64);
    let first = (delay - reach).ceil() as i64;
    for shift in first..first + 2 * reach as i64 {
        let phase = PI * (shift as f64 - delay);
        let hann = 0.5 + 0.5 * (phase / reach).cos();
        add(shift, (hann * phase.sin() / phase) as f32);
    }
    output
}
