//! Closed forms, on the CPU and, with the feature `gpu` of `pinna-compute`, on the GPU.

mod calibration;
mod compensation;
mod curve_files;
mod plausibility;
mod sequences;
mod sweeps;
mod takes;

use std::sync::LazyLock;

use pinna_compute::{Device, DeviceChoice, HAS_GPU_SUPPORT};
use pinna_dsp::{Complex64, Random, SampleRate, precise};

const RATE: SampleRate = SampleRate::HZ_48000;
/// For what is exact but for rounding: in single precision on the GPU, and else in double.
const ROUNDING: f64 = if HAS_GPU_SUPPORT { 1e-4 } else { 1e-12 };
static DEVICE: LazyLock<Device> = LazyLock::new(|| {
    Device::open(if HAS_GPU_SUPPORT { DeviceChoice::Gpu(0) } else { DeviceChoice::Cpu }).unwrap()
});

fn convolved(signal: &[f64], response: &[f64]) -> Vec<f64> {
    Device::cpu().convolve(&[signal], response).unwrap().remove(0)
}

fn gain_db(taps: &[f64], hz: f64, rate: SampleRate) -> f64 {
    let step = Complex64::cis(-std::f64::consts::TAU * hz / f64::from(rate));
    20.0 * taps.iter().rfold(Complex64::ZERO, |sum, tap| sum * step + tap).norm().log10()
}

/// Of each bin within the band, on a grid of at least 1 Hz.
fn gains_db(taps: &[f64], band_hz: [f64; 2], rate: SampleRate) -> Vec<f64> {
    let size = taps.len().max(1 << 16).next_power_of_two();
    let [low, high] = band_hz.map(|hz| (hz / f64::from(rate) * size as f64) as usize);
    precise::forward(taps, size)[low + 1..=high].iter().map(|x| 20.0 * x.norm().log10()).collect()
}

fn largest_error(found: &[f64], ideal: &[f64]) -> f64 {
    found
        .iter()
        .enumerate()
        .map(|(n, x)| (x - ideal.get(n).unwrap_or(&0.0)).abs())
        .fold(0.0, f64::max)
}

fn gaussian(seed: u64, length: usize) -> Vec<f64> {
    precise::widened(&Random::new(seed, "test", 0).normal(length))
}

#[track_caller]
fn near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected}");
}
