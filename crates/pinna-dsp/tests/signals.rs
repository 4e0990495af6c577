//! Transforms and filters against their definitions.

use std::f64::consts::{PI, TAU};

use pinna_dsp::*;
use proptest::prelude::*;

fn rate(hz: u32) -> SampleRate {
    SampleRate::new(hz).unwrap()
}

fn noise(seed: u64, length: usize) -> Vec<f32> {
    Random::new(seed, "test", 0).normal(length)
}

fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
fn mclt_of_a_ramp_has_the_known_values() {
    let ramp: Vec<f32> = (1..=8).map(|x| x as f32).collect();
    let expected = [
        (11.613126, 6.386874),
        (1.198912, 1.198912),
        (0.331821, -0.331821),
        (-0.082392, -0.082392),
    ];
    // The second frame is the first that the leading zeros do not reach.
    for (found, (re, im)) in Mclt::new(4).forward(&ramp)[4..8].iter().zip(expected) {
        assert!((found - Complex32::new(re, im)).norm() < 1e-5, "{found}");
    }
}

proptest! {
    #[test]
    fn mclt_matches_its_defining_sum(bins in 1usize..40, seed: u64) {
        let (frame, m) = (noise(seed, 2 * bins), bins as f64);
        for (k, found) in Mclt::new(bins).forward(&frame)[bins..2 * bins].iter().enumerate() {
            let (mut re, mut im) = (0.0, 0.0);
            for (n, &x) in frame.iter().enumerate() {
                let size = f64::from(x) * -((n as f64 + 0.5) * PI / (2.0 * m)).sin() * (2.0 / m).sqrt();
                let angle = -(n as f64 + (m + 1.0) / 2.0) * (k as f64 + 0.5) * PI / m;
                (re, im) = (re + size * angle.cos(), im + size * angle.sin());
            }
            prop_assert!((found - Complex32::new(re as f32, im as f32)).norm() < 1e-5);
        }
    }

    #[test]
    fn mclt_and_back_is_the_input(bins in prop::sample::select(vec![1, 4, 7, 512]), length in 1usize..3000, seed: u64) {
        let (mclt, input) = (Mclt::new(bins), noise(seed, length));
        let output = mclt.inverse(&mclt.forward(&input));
        prop_assert!(largest_difference(&output[..length], &input) <= 1e-5 * peak(&input));
    }

    #[test]
    fn convolution_matches_its_defining_sum(length in 1usize..1500, taps in 1usize..80, seed: u64) {
        let (signal, filter) = (noise(seed, length), noise(!seed, taps));
        let mut direct = vec![0.0; length + taps - 1];
        for (i, x) in signal.iter().enumerate() {
            filter.iter().enumerate().for_each(|(j, h)| direct[i + j] += x * h);
        }
        prop_assert!(largest_difference(&convolve(&signal, &filter), &direct) <= 1e-5 * peak(&direct));
    }

    #[test]
    fn a_fractional_delay_is_flat_and_has_linear_phase(delay in 16.0..40.0) {
        let spectrum = fft::forward(&delayed(&[1.0], delay, 64), 200);
        for (bin, found) in spectrum[..=80].iter().enumerate() {
            let ideal = Complex32::from_polar(1.0, (-TAU * bin as f64 / 200.0 * delay) as f32);
            // 0.0115 is 0.1 dB.
            prop_assert!((found - ideal).norm() < 0.0115, "bin {}", bin);
        }
    }
}

#[test]
fn minimum_phase_reflects_a_zero_into_the_unit_circle() {
    let gains: Vec<f32> =
        fft::forward(&[0.5, 1.0], 64).iter().map(|x| 20.0 * x.norm().log10()).collect();
    let taps = fft::inverse(minimum_phase_log_spectrum(&gains).iter().map(|x| x.exp()).collect());
    assert!(largest_difference(&taps[..4], &[1.0, 0.5, 0.0, 0.0]) < 1e-5);
}

#[test]
fn a_resampled_tone_keeps_its_amplitude_and_phase() {
    let tone = |hz: u32| -> Vec<f32> {
        (0..hz / 4).map(|n| (TAU * 3000.0 * f64::from(n) / f64::from(hz)).sin() as f32).collect()
    };
    for (from, to) in
        [(44_100, 48_000), (48_000, 44_100), (96_000, 48_000), (8_000, 48_000), (51_200, 16_000)]
    {
        let (found, ideal) = (Resampler::new(rate(from), rate(to)).process(&tone(from)), tone(to));
        assert!(found.len().abs_diff(ideal.len()) <= 1);
        // The tone's abrupt ends are not band-limited.
        let middle = ideal.len() / 4..ideal.len() * 3 / 4;
        assert!(
            largest_difference(&found[middle.clone()], &ideal[middle]) < 1e-4,
            "{from} to {to}"
        );
    }
}

#[test]
fn noise_has_the_asked_snr_over_both_ears_and_one_level_in_each() {
    let clean =
        Binaural { ears: Ears::new(vec![1.0; 50_000], vec![0.0; 50_000]), rate: rate(48_000) };
    let noisy = clean.with_noise(20.0, &mut Random::new(1, "test", 0));
    let left: Vec<f32> = noisy.ears.left.iter().map(|x| x - 1.0).collect();
    for added in [left, noisy.ears.right] {
        // The mean power is 0.5. An estimate from 50 000 samples has a deviation of 0.03 dB.
        assert!((10.0 * (0.5 * 50_000.0 / energy(&added)).log10() - 20.0).abs() < 0.1);
    }
}

#[test]
fn the_drop_is_seeded_and_has_energy_up_to_16_khz() {
    let drop = water_drop(rate(48_000), 1);
    assert_eq!(drop, water_drop(rate(48_000), 1));
    assert_ne!(drop, water_drop(rate(48_000), 2));
    let spectrum = fft::forward(&drop.samples, 48_000);
    let kilohertz =
        spectrum.chunks(1000).take(16).map(|bins| bins.iter().map(|x| x.norm_sqr()).sum::<f32>());
    let powers: Vec<f32> = kilohertz.collect();
    assert!(powers.iter().all(|&power| power > 1e-3 * peak(&powers)), "{powers:?}");
}

proptest! {
    #[test]
    fn partitioned_convolution_is_exact_in_blocks_of_any_length(taps in 1usize..300, partition in 1usize..70, block in 1usize..200, seed: u64) {
        let (input, filters) = (noise(seed, 700), Ears::new(noise(!seed, taps), noise(seed ^ 1, taps)));
        let mut convolver = FadingConvolver::new(taps, partition, 1);
        // The second pass shows that a reset leaves nothing behind.
        for _ in 0..2 {
            convolver.reset();
            convolver.set_filter(filters.as_ref().map(Vec::as_slice));
            let (mut output, mut done) = (Ears::new(vec![0.0; 700], vec![0.0; 700]), 0);
            while done < 700 {
                done += convolver.process_adding(&input[done..700.min(done + block)], output.as_mut().map(|ear| &mut ear[done..]));
            }
            for (found, filter) in output.zip(filters.as_ref()) {
                let ideal = convolve(&input, filter);
                prop_assert!(largest_difference(&found, &ideal[..700]) < 1e-5 * peak(&ideal));
            }
        }
    }

    #[test]
    fn the_vector_exponential_matches_the_library_s(neper in -60f32..60.0, phase in -300f32..300.0) {
        let mut found = [Complex32::ZERO; 33];
        vector::exponentiate(&mut found, &[neper; 33], &[phase; 33], 0.0);
        let ideal = Complex32::new(neper, phase).exp();
        // Turning 60 nepers into doublings rounds by 4e-6.
        prop_assert!(found.iter().all(|x| (x / ideal.norm() - ideal / ideal.norm()).norm() < 1e-5));
    }

    #[test]
    fn a_stream_resamples_as_the_whole_signal_does(block in 1usize..2000, seed: u64) {
        let (input, mut resampler) = (noise(seed, 3000), Resampler::new(rate(44_100), rate(48_000)));
        let mut streamed = Vec::new();
        input.chunks(block).chain([&[0.0; 2000][..]]).for_each(|piece| resampler.push(piece, &mut streamed));
        let whole = resampler.process(&input);
        prop_assert_eq!(&streamed[..whole.len()], &whole[..]);
    }
}

#[test]
fn a_butterworth_low_pass_has_its_closed_form_magnitude() {
    let mut taps = vec![0.0; 4800];
    taps[0] = 1.0;
    Biquad::butterworth_low_pass(5, 3000.0, rate(48_000))
        .iter()
        .for_each(|section| section.apply(&mut taps));
    let spectrum = fft::forward(&taps.iter().map(|&x| x as f32).collect::<Vec<_>>(), 4800);
    for bin in [0, 100, 300, 400] {
        let ratio = (PI * bin as f64 / 4800.0).tan() / (PI / 16.0).tan();
        assert!((f64::from(spectrum[bin].norm()) - (1.0 + ratio.powi(20)).powf(-0.5)).abs() < 1e-6);
    }
}

#[test]
fn the_envelope_of_a_modulated_tone_is_its_modulation() {
    for size in [200, 201] {
        let wave = |cycles: f64, n: usize| (TAU * cycles * n as f64 / size as f64).cos();
        let samples: Vec<f64> = (0..size).map(|n| (2.0 + wave(3.0, n)) * wave(40.0, n)).collect();
        assert!(
            hilbert_envelope(&samples)
                .iter()
                .enumerate()
                .all(|(n, x)| (x - 2.0 - wave(3.0, n)).abs() < 1e-9)
        );
    }
}

proptest! {
    #[test]
    fn an_fft_of_any_even_size_matches_its_defining_sum(half in 1usize..70, length in 1usize..160, seed: u64) {
        let (size, mut samples) = (2 * half, noise(seed, length));
        let spectrum = fft::forward(&samples, size);
        samples.resize(size, 0.0);
        for (k, found) in spectrum.iter().enumerate() {
            let term = |(n, &x): (usize, &f32)| f64::from(x) * Complex64::cis(-TAU * (n * k) as f64 / size as f64);
            let sum: Complex64 = samples.iter().enumerate().map(term).sum();
            prop_assert!((Complex64::new(found.re.into(), found.im.into()) - sum).norm() < 2e-5);
        }
        prop_assert!(largest_difference(&fft::inverse(spectrum), &samples) < 1e-5);
    }

    #[test]
    fn the_vectorised_logarithm_matches_the_standard_one(exponent in -80.0f32..80.0) {
        let x = exponent.exp();
        prop_assert!((vector::ln(x) - x.ln()).abs() <= 1e-6 + 2e-7 * exponent.abs());
    }
}

#[test]
fn a_signal_from_magnitudes_has_them_and_its_first_phases_already_help() {
    let mclt = Mclt::new(128);
    let glide = |n: f64| (TAU * (0.02 * n + 1.5e-5 * n * n)).sin() * (PI * n / 6400.0).sin();
    let signal: Vec<f32> = (0..6400).map(|n| glide(n.into()) as f32).collect();
    let magnitudes = |signal: &[f32]| Vec::from_iter(mclt.forward(signal).iter().map(|x| x.norm()));
    let wanted = magnitudes(&signal);
    let error_db = |iterations: usize| {
        let found = magnitudes(&mclt.signal_of_magnitudes(&wanted, iterations));
        let errors: Vec<f32> = found.iter().zip(&wanted).map(|(a, b)| a - b).collect();
        10.0 * (energy(&errors) / energy(&wanted)).log10()
    };
    // Random phases give about -5 dB.
    assert!(error_db(0) < -12.0 && error_db(60) < -25.0, "{} {}", error_db(0), error_db(60));
    assert_eq!(mclt.signal_of_magnitudes(&[0.0; 256], 3), [0.0; 128]);
}
