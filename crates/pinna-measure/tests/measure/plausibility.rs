//! Recordings that do not belong to their excitation, and harmonics that are not there.

use pinna_compute::Device;
use pinna_dsp::{Filter, FilterKind, Random, SampleRate, precise};
use pinna_measure::{Deconvolver, Doubt, Measured, Sweep, SweepLaw};

const RATE: SampleRate = SampleRate::HZ_48000;

fn sweep(duration_s: f64, law: SweepLaw) -> Vec<f64> {
    let mut sweep = Sweep::exponential(RATE);
    (sweep.duration_s, sweep.law) = (duration_s, law);
    sweep.samples().unwrap()
}

/// With 10 ms of latency, and two seconds of silence after it.
fn recorded(played: &[f64]) -> Vec<f64> {
    [&[0.0; 480][..], played, &vec![0.0; 96_000]].concat()
}

fn measure(excitation: &[f64], recording: &[f64]) -> Measured {
    Deconvolver::new(excitation, RATE).unwrap().deconvolve(recording, &Device::cpu()).unwrap()
}

#[test]
fn another_excitation_or_a_late_start_is_doubted() {
    let played = sweep(1.0, SweepLaw::Exponential);
    assert_eq!(measure(&played, &recorded(&played)).doubt, None);
    let noise = precise::widened(&Random::new(1, "noise", 0).uniform(48_000, 0.5));
    let others = [
        sweep(1.1, SweepLaw::Exponential),
        sweep(0.5, SweepLaw::Exponential),
        sweep(1.0, SweepLaw::Linear),
        noise,
    ];
    for other in others {
        assert_eq!(measure(&played, &recorded(&other)).doubt, Some(Doubt::Unrelated));
    }
    assert_eq!(measure(&played, &recorded(&played)[720..]).doubt, Some(Doubt::StartsLate(0.005)));
}

#[test]
fn a_clean_chain_has_no_harmonics_and_a_faint_one_shows() {
    for duration_s in [1.0, 5.0] {
        let played = sweep(duration_s, SweepLaw::Exponential);
        let clean = measure(&played, &recorded(&played)).harmonics;
        assert!(clean.len() == 4 && clean.iter().all(|one| one.level_db < -70.0), "{duration_s} s");
        // A square term of 0.004 on a peak of 0.5 gives a second harmonic 60 dB down.
        let bent: Vec<_> = played.iter().map(|x| x + 0.004 * x * x).collect();
        // Its energy would include what aliases here, so its spectrum is read, at 1 kHz.
        let second = &measure(&played, &recorded(&bent)).harmonics[0].response;
        let second_db = 20.0 * precise::forward(second, 48_000)[1000].norm().log10();
        assert!((second_db + 60.0).abs() < 0.2, "{second_db}");
    }
}

#[test]
fn a_sweep_of_another_length_is_doubted_in_a_room_too() {
    let decay = |(n, x): (usize, f32)| x * 10f32.powf(-5.0 * RATE.seconds(n) as f32);
    let noise = Random::new(2, "room", 0).uniform(24_000, 0.02);
    let room: Vec<f32> = noise.into_iter().enumerate().map(decay).collect();
    let played = sweep(2.0, SweepLaw::Exponential);
    for (duration_s, doubt) in [(2.0, None), (2.2, Some(Doubt::Unrelated))] {
        let other = precise::narrowed(&sweep(duration_s, SweepLaw::Exponential));
        let heard = precise::widened(&pinna_dsp::convolve(&other, &room));
        assert_eq!(measure(&played, &recorded(&heard)).doubt, doubt);
    }
}

#[test]
fn a_subwoofer_in_noise_is_not_doubted() {
    let played = sweep(2.0, SweepLaw::Exponential);
    let mut heard = recorded(&played);
    for _ in 0..2 {
        Filter::new(FilterKind::LowPass, 100.0, 0.0, 0.7).biquad(RATE).apply(&mut heard);
    }
    let noise = Random::new(3, "noise", 0).uniform(heard.len(), 0.001);
    heard.iter_mut().zip(noise).for_each(|(x, noise)| *x += f64::from(noise));
    assert_eq!(measure(&played, &heard).doubt, None);
}
