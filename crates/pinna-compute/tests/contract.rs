//! One contract for every device, with the defining sums as its judge.

use std::sync::LazyLock;

use pinna_compute::{ComputeError, Device, DeviceChoice, Filtering, HAS_GPU_SUPPORT};
use pinna_dsp::{Band, Biquad, Complex64, Random, SampleRate, precise};
use proptest::prelude::*;

/// Each with its rounding error, relative to a result's peak. A missing GPU fails the tests.
static DEVICES: LazyLock<Vec<(Device, f64)>> = LazyLock::new(|| {
    let gpu = HAS_GPU_SUPPORT.then(|| (Device::open(DeviceChoice::Gpu(0)).unwrap(), 1e-4));
    [(Device::cpu(), 1e-8)].into_iter().chain(gpu).collect()
});

fn noise(seed: u64, length: usize) -> Vec<f64> {
    precise::widened(&Random::new(seed, "test", 0).normal(length))
}

#[track_caller]
fn assert_close(found: &[f64], ideal: &[f64], tolerance: f64) {
    assert_eq!(found.len(), ideal.len());
    let errors: Vec<_> = found.iter().zip(ideal).map(|(a, b)| a - b).collect();
    assert!(
        errors.iter().all(|error| error.abs() <= tolerance * precise::peak(ideal)),
        "{} of {}",
        precise::peak(&errors),
        precise::peak(ideal)
    );
}

fn filtered(mut signal: Vec<f64>, sections: &[Biquad]) -> Vec<f64> {
    sections.iter().for_each(|section| section.apply(&mut signal));
    signal
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn transforms_match_their_defining_sum_on_any_device(power in 1u32..9, length in 1usize..300, level in -30i32..30) {
        let (size, signal) = (1usize << power, noise(1, length).iter().map(|x| x * 10f64.powi(level)).collect::<Vec<_>>());
        let mut kept = signal.clone();
        kept.resize(size, 0.0);
        let bin = |k: usize| kept.iter().enumerate().map(|(n, x)| x * Complex64::cis(-std::f64::consts::TAU * (k * n) as f64 / size as f64)).sum();
        let flat = |bins: &[Complex64]| bins.iter().flat_map(|x| [x.re, x.im]).collect::<Vec<_>>();
        for (device, tolerance) in DEVICES.iter() {
            let spectra = device.spectra(&[&[1.0], &signal], size).unwrap();
            assert_close(&flat(&spectra[1]), &flat(&(0..=size / 2).map(bin).collect::<Vec<_>>()), *tolerance);
            assert_close(&device.signals(spectra).unwrap()[1], &kept, *tolerance);
        }
    }

    #[test]
    fn convolution_matches_its_defining_sum_on_any_device(length in 1usize..12_000, taps in 1usize..200) {
        let (signal, filter, mut ideal) = (noise(1, length), noise(2, taps), vec![0.0; length + taps - 1]);
        for (start, x) in signal.iter().enumerate() {
            ideal[start..].iter_mut().zip(&filter).for_each(|(y, h)| *y += x * h);
        }
        for (device, tolerance) in DEVICES.iter() {
            let found = device.convolve(&[&[], &signal, &[1.0]], &filter).unwrap();
            prop_assert!(found[0].is_empty());
            assert_close(&found[1], &ideal, *tolerance);
            assert_close(&found[2], &filter, *tolerance);
        }
    }
}

#[test]
fn the_narrowest_and_widest_bands_are_filtered_alike_on_any_device() {
    let bands = [(3, 25.0, 96_000, 4), (1, 16_000.0, 48_000, 3), (1, 1000.0, 44_100, 6)];
    let filters = bands.map(|(per_octave, hz, rate, order)| {
        Biquad::butterworth_band_pass(
            order,
            Band::series(per_octave, [hz; 2])[0].edges_hz(),
            SampleRate::new(rate).unwrap(),
        )
    });
    let signals = [noise(1, 200_000), noise(2, 777), noise(3, 30_001)];
    let jobs: Vec<_> = signals
        .iter()
        .zip(&filters)
        .map(|(signal, filter)| Filtering::new(signal, filter).ringing(50))
        .collect();
    for (device, tolerance) in DEVICES.iter() {
        let (outputs, sums) = (device.filter(&jobs).unwrap(), device.decay_sums(&jobs).unwrap());
        for index in 0..3 {
            let ideal = filtered([&signals[index][..], &[0.0; 50]].concat(), &filters[index]);
            assert_close(&outputs[index], &ideal, *tolerance);
            assert_close(&sums[index][..1], &[precise::dot(&ideal, &ideal)], *tolerance);
        }
    }
}

#[test]
fn decay_sums_keep_their_digits_over_200_db_on_any_device() {
    let (length, ratio) = (2_000_000, 10f64.powf(-20.0 / 2e6));
    let signal: Vec<_> = (0..length).map(|n| 1e-15 * ratio.powf(n as f64 / 2.0)).collect();
    for (device, tolerance) in DEVICES.iter() {
        let sums = &device.decay_sums(&[Filtering::new(&signal, &[])]).unwrap()[0];
        for n in (0..=length).step_by(50_000) {
            let geometric =
                1e-30 * (ratio.powf(n as f64) - ratio.powf(length as f64)) / (1.0 - ratio);
            assert_close(&sums[n..=n], &[geometric], tolerance / 10.0);
        }
    }
}

#[test]
fn a_missing_gpu_is_an_error_on_any_device() {
    let error = Device::open(DeviceChoice::Gpu(99)).unwrap_err();
    assert_eq!(matches!(error, ComputeError::NoAdapter { wanted: 99, .. }), HAS_GPU_SUPPORT);
    assert!(error.to_string().contains("--device cpu"));
}

#[cfg(feature = "gpu")]
#[test]
fn a_small_gpu_works_in_batches_and_names_its_limit() {
    let device = Device::open_with_limit(DeviceChoice::Gpu(0), 1 << 16).unwrap();
    let (long, filter) = (noise(1, 50_000), noise(2, 100));
    assert_close(
        &device.convolve(&[&long], &filter).unwrap()[0],
        &Device::cpu().convolve(&[&long], &filter).unwrap()[0],
        1e-5,
    );
    let jobs: Vec<_> = long.chunks(7000).map(|piece| Filtering::new(piece, &[])).collect();
    assert_close(&device.filter(&jobs).unwrap().concat(), &long, 1e-6);
    assert!(matches!(
        device.spectra(&[&long], 1 << 16),
        Err(ComputeError::OverLimit { needed_bytes: 524_288, .. })
    ));
}
