//! Measured rooms, on the CPU and, with the feature `gpu`, on the GPU.

use std::collections::HashMap;

use pinna_compute::{Device, DeviceChoice, HAS_GPU_SUPPORT};
use pinna_dsp::{Band, Biquad, Random, SampleRate, precise, read_audio};
use pinna_measure::{
    Compensation, Deconvolver, FilterPhase, Sweep, apply_compensation, band_energies, train,
};
use pinna_room::{Analyser, BandFilter, ChannelResult, Layout, Parameter, Reading, Windowing};

use crate::{data, rows};

fn device() -> Device {
    Device::open(if HAS_GPU_SUPPORT { DeviceChoice::Gpu(0) } else { DeviceChoice::Cpu }).unwrap()
}

fn read(file: &str) -> (Vec<Vec<f64>>, SampleRate) {
    let recording = read_audio(&data(&format!("rooms/{file}"))).unwrap();
    (recording.precise_channels(), recording.rate())
}

fn analyse(file: &str, analyser: &Analyser) -> Vec<ChannelResult> {
    let layouts =
        [("stereo", Layout::Stereo), ("binaural", Layout::Binaural), ("bformat", Layout::FuMa)];
    let (channels, rate) = read(file);
    analyser
        .analyse(
            &channels,
            rate,
            layouts
                .iter()
                .find(|(word, _)| file.contains(word))
                .map_or(Layout::Separate, |pair| pair.1),
        )
        .unwrap()
}

/// By file, channel, band and parameter, as the table writes them.
fn readings(analyser: &Analyser) -> HashMap<[String; 4], Reading> {
    let files: std::collections::BTreeSet<_> =
        rows("rooms/expected.csv").into_iter().map(|row| row["file"].clone()).collect();
    let mut all = HashMap::new();
    for file in files {
        for channel in analyse(&file, analyser) {
            for band in channel.bands {
                let hz = band.band.map_or(0.0, Band::nominal_hz).to_string();
                all.extend(band.readings.into_iter().map(|reading| {
                    (
                        [&file, &channel.channel, &hz, reading.parameter.name()].map(String::from),
                        reading,
                    )
                }));
            }
        }
    }
    all
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn every_published_and_computed_parameter_is_met_on_any_device() {
    for (order, windowing) in [(4, Windowing::Split), (3, Windowing::Plain)] {
        let mut analyser = Analyser::default();
        (analyser.filter, analyser.windowing, analyser.device) =
            (BandFilter::Butterworth(order), windowing, device());
        let (found, mut misses, mut count) = (readings(&analyser), Vec::new(), 0);
        for row in rows("rooms/expected.csv") {
            let reading = &found
                [&["file", "channel", "band_hz", "parameter"].map(|column| row[column].clone())];
            let number = |column: &str| row[column].parse::<f64>().unwrap();
            let is_met = match &*row["status"] {
                "ok" => reading
                    .value()
                    .is_some_and(|value| (value - number("value")).abs() <= number("tolerance")),
                "low_range" if reading.parameter.unit() == "s" => reading.value().is_none(),
                _ => continue,
            };
            count += 1;
            misses.extend((!is_met).then(|| {
                format!(
                    "{:?}: {:?} {:?}",
                    ["file", "channel", "band_hz", "parameter", "value", "tolerance"]
                        .map(|column| &row[column]),
                    reading.estimate,
                    reading.fault
                )
            }));
        }
        assert!(count > 500 && misses.is_empty(), "{windowing:?}:\n{}", misses.join("\n"));
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn plain_windows_reproduce_openairs_table_on_any_device() {
    let mut analyser = Analyser::default();
    (analyser.filter, analyser.windowing, analyser.device) =
        (BandFilter::Butterworth(3), Windowing::Plain, device());
    let mix = &analyse("spokane_hall_stereo.wav", &analyser)[2];
    let published = [3.72, 3.04, 2.28, 2.37, 0.02, 0.79, 9.17]
        .into_iter()
        .zip([1.88, 2.14, 2.52, 2.55, 2.16, 1.61, 0.88]);
    for (band, (c80, t30)) in Band::series(1, [125.0, 8000.0]).into_iter().zip(published) {
        assert!((mix.value(Some(band), Parameter::C80).unwrap() - c80).abs() <= 0.05, "{band}");
        assert!(
            (mix.value(Some(band), Parameter::T30).unwrap() / t30 - 1.0).abs() <= 0.01,
            "{band}"
        );
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn the_gpu_is_within_a_tenth_of_a_noticeable_difference() {
    // Without a GPU, the other side is the same analysis on one thread.
    let (mut analyser, on_cpu) = (Analyser::default(), readings(&Analyser::default()));
    analyser.device = device();
    let other = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap()
        .install(|| readings(&analyser));
    let mut worst = 0f64;
    for (key, reading) in &on_cpu {
        assert_eq!(reading.value().is_some(), other[key].value().is_some(), "{key:?}");
        if let Some((ours, theirs)) = reading.value().zip(other[key].value()) {
            worst =
                worst.max((ours - theirs).abs() / reading.parameter.just_noticeable(ours).unwrap());
        }
    }
    println!("worst difference: {worst:.1e} JND");
    assert!(worst < 0.1, "{worst}");
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn a_distorted_noisy_sweep_gives_the_room_back_on_any_device() {
    let ((ears, rate), device) = (read("classroom_binaural.wav"), device());
    let played = train(&Sweep::exponential(rate).samples().unwrap(), rate.samples(3.0), 1).unwrap();
    // At a peak of 0.5, this puts the second harmonic at 2 % of the fundamental.
    let distorted: Vec<_> = played.iter().map(|x| x + 0.08 * x * x).collect();
    let (bands, mut worst) = (Band::series(6, [25.0, 18_000.0]), 0f64);
    for room in &ears {
        let mut recorded = Device::cpu().convolve(&[&distorted], room).unwrap().remove(0);
        let (deviation, noise) = (
            1e-3 * (precise::dot(&recorded, &recorded) / 441_000.0).sqrt(),
            Random::new(1, "test", 0).normal(recorded.len()),
        );
        recorded.iter_mut().zip(noise).for_each(|(y, noise)| *y += deviation * f64::from(noise));
        let found = Deconvolver::new(&played, rate)
            .unwrap()
            .deconvolve(&recorded, &device)
            .unwrap()
            .response;
        let [ours, ideal] =
            [&found, room].map(|response| band_energies(response, &bands, rate, &device).unwrap());
        worst = ours
            .iter()
            .zip(ideal)
            .map(|(a, b)| (10.0 * (a / b).log10()).abs())
            .fold(worst, f64::max);
    }
    println!("worst sixth octave: {worst:.3} dB");
    assert!(worst < 0.3, "{worst}");
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn compensation_restores_clarity_and_centre_time_on_any_device() {
    let ((channels, rate), device) = (read("spokane_hall_stereo.wav"), device());
    // A coupling capacitor at 10 Hz, and resonances of +9, -6 and +6 dB.
    let peak = |(hz, gain_db, q): (f64, f64, f64)| {
        let (a, (sine, cosine)) =
            (10f64.powf(gain_db / 40.0), (std::f64::consts::TAU * hz / f64::from(rate)).sin_cos());
        let alpha = sine / (2.0 * q);
        Biquad::new([
            1.0 + alpha * a,
            -2.0 * cosine,
            1.0 - alpha * a,
            1.0 + alpha / a,
            -2.0 * cosine,
            1.0 - alpha / a,
        ])
    };
    let sections = [
        [(90.0, 9.0, 2.0), (700.0, -6.0, 1.0), (5000.0, 6.0, 3.0)].map(peak).to_vec(),
        vec![Biquad::new([1.0, -1.0, 0.0, 1.0, -0.998_576, 0.0])],
    ]
    .concat();
    let through = |mut signal: Vec<f64>| {
        sections.iter().for_each(|section| section.apply(&mut signal));
        signal
    };
    let (room, chain) = (&channels[0], through([vec![1.0], vec![0.0; 44_099]].concat()));
    let analyse = |response: Vec<f64>| {
        Analyser::default().analyse(&[response], rate, Layout::Separate).unwrap().remove(0)
    };
    let (ideal, coloured) = (analyse(room.clone()), through(room.clone()));
    let residuals = |response: Vec<f64>| {
        let found = analyse(response);
        let error = |band: Band, parameter| {
            Some((found.value(Some(band), parameter)? - ideal.value(Some(band), parameter)?).abs())
        };
        [Parameter::C80, Parameter::Ts].map(|parameter| {
            Band::series(1, [31.5, 8000.0])
                .into_iter()
                .map(|band| error(band, parameter).unwrap())
                .fold(0.0, f64::max)
        })
    };
    let [linear, minimum] = [FilterPhase::Linear, FilterPhase::Minimum].map(|phase| {
        let mut compensation = Compensation::new(rate);
        compensation.phase = phase;
        residuals(
            apply_compensation(
                &compensation.design(&chain, &device).unwrap().0,
                &[&coloured],
                &device,
            )
            .unwrap()
            .remove(0),
        )
    });
    let before = residuals(coloured);
    println!(
        "C80 in dB and Ts in ms: {before:.3?} before, {linear:.3?} with linear phase, {minimum:.3?} with minimum phase"
    );
    assert!(before[0] > 0.5 && minimum[0] <= 0.08 && minimum[1] <= 3.75 && linear[1] < before[1]);
}
