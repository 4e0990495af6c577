use std::f32::consts::TAU;
use std::fs;
use std::path::Path;

use crate::support::*;

fn tone(rate: u32, rms: f32, seconds: f32) -> impl Iterator<Item = f32> {
    (0..(seconds * rate as f32) as u32)
        .map(move |n| rms * 2f32.sqrt() * (TAU * (n * 1000 % rate) as f32 / rate as f32).sin())
}

/// Noise that is `right` times as strong in the right ear.
fn write_ears(path: &Path, rate: u32, samples: &[f32], right: f32) {
    write_channels(path, 2, rate, samples.iter().flat_map(|&x| [x, right * x]));
}

fn is_near(value: &serde_json::Value, expected: f64, within: f64) -> bool {
    value.as_f64().is_some_and(|value| (value - expected).abs() <= within)
}

#[test]
fn quality_aligns_trims_pads_and_says_so() {
    let (folder, noise) = (scratch("quality pair"), white_noise(30_000));
    write_ears(&folder.join("a.wav"), 48_000, &noise, 1.0);
    write_ears(
        &folder.join("late.wav"),
        48_000,
        &[&[0.0; 1105], &noise[..], &[0.0; 50]].concat(),
        0.5,
    );
    let same = printed_json(&folder, "quality a.wav a.wav --per-ear");
    assert!(
        is_near(&same["visqol_mos_left"], 4.7321, 0.002)
            && same["visqol_padding"] == serde_json::json!([13_440, 4560])
    );
    assert_eq!(
        (
            same["peaq_variables"].as_object().unwrap().len(),
            same["visqol_bands"].as_array().unwrap().len()
        ),
        (11, 32)
    );

    let late = printed_json(&folder, "quality a.wav late.wav");
    assert!(
        late["delay_samples"] == 1105
            && is_near(&late["ild_error_db"], 6.02, 0.01)
            && is_near(&late["lsd_db"], 3.01, 0.01),
        "{late}"
    );
    let text = succeed(&folder, "quality a.wav late.wav --peaq-pad").0;
    assert!(
        ["1105 samples", "last 50 samples", "13440 zeros", "24576 zeros"]
            .iter()
            .all(|words| text.contains(words)),
        "{text}"
    );
    assert_eq!(
        printed_json(&folder, "quality a.wav late.wav --no-align --metric PEAQ")["delay_samples"],
        0
    );
}

#[test]
fn a_metric_that_cannot_take_a_pair_is_null_and_a_bad_file_is_an_error() {
    let folder = scratch("quality refusals");
    write_mono(&folder.join("mono.wav"), 44_100, white_noise(50_000));
    write_mono(&folder.join("brief.wav"), 48_000, white_noise(100));
    write_mono(&folder.join("silent.wav"), 48_000, [0.0; 50_000]);
    write_mono(&folder.join("nan.wav"), 48_000, [0.1, f32::NAN]);
    write_ears(&folder.join("stereo.wav"), 48_000, &white_noise(50_000), 1.0);
    for (pair, missing, reason, present) in [
        ("mono.wav mono.wav", "ild_error_db", "channel", "peaq_odg"),
        ("mono.wav stereo.wav", "peaq_odg", "channel", "visqol_mos"),
        ("brief.wav brief.wav", "peaq_odg", "1024", "visqol_mos"),
        ("mono.wav silent.wav", "visqol_mos", "silent", "peaq_odg"),
    ] {
        let scores = printed_json(&folder, &format!("quality {pair}"));
        assert!(
            scores[missing].is_null()
                && scores["reasons"][missing].as_str().unwrap().contains(reason)
                && scores[present].is_f64(),
            "{scores}"
        );
    }
    assert!(succeed(&folder, "quality mono.wav mono.wav").0.contains("resampled from 44100 Hz"));
    fail(&folder, "quality silent.wav mono.wav", 1, &["silent.wav", "silent, so"]);
    fail(&folder, "quality mono.wav nan.wav", 1, &["nan.wav", "finite"]);
    fail(&folder, "quality . mono.wav", 1, &["mono.wav", "two folders"]);
    fail(&folder, "quality mono.wav mono.wav --csv --json", 2, &["--csv"]);
}

#[test]
fn folders_are_paired_by_name() {
    let folder = scratch("quality folders");
    for (name, right) in [
        ("=a/one.wav", 1.0),
        ("=a/in/Two.WAV", 1.0),
        ("=a/alone.wav", 1.0),
        ("b/one.wav", 0.5),
        ("b/in/two.wav", 0.25),
    ] {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        write_ears(&folder.join(name), 48_000, &white_noise(20_000), right);
    }
    fs::write(folder.join("b/._one.wav"), "a resource fork").unwrap();
    let scores = printed_json(&folder, "quality =a b");
    assert!(
        scores["pairs"].as_array().unwrap().len() == 2
            && is_near(&scores["ild_error_db"], 9.03, 0.01),
        "{scores}"
    );
    let (csv, messages) = succeed(&folder, "quality =a b --csv");
    assert!(
        csv.lines().count() == 3
            && csv.lines().skip(1).all(|line| line.starts_with("'=a"))
            && messages.contains("alone.wav"),
        "{csv}"
    );
    fail(&folder, "quality =a b/in", 1, &["b/in", "one name"]);
}

#[test]
fn a_calibrated_tone_is_as_loud_at_any_rate_and_by_a_calibrator() {
    let folder = scratch("psycho");
    // 60 dB SPL and 40 dB SPL at 1 Pa per unit: 4 sone and 1 sone.
    for rate in [44_100, 48_000, 51_200] {
        write_channels(
            &folder.join("tone.wav"),
            2,
            rate,
            tone(rate, 0.02, 2.2).flat_map(|x| [x, x / 10.0]),
        );
        let channels = &printed_json(&folder, "psycho tone.wav --pa-per-unit 1")["channels"];
        assert!(
            is_near(&channels[0]["loudness_sone"], 4.02, 0.1)
                && is_near(&channels[1]["loudness_n5_sone"], 1.0, 0.03),
            "{channels}"
        );
        assert!(
            is_near(&channels[0]["level_a_db"], 60.0, 0.05)
                && is_near(&channels[0]["sharpness_acum"], 1.0, 0.1)
                && is_near(&channels[0]["roughness_asper"], 0.0, 0.02)
        );
    }
    write_channels(
        &folder.join("calibrator.wav"),
        2,
        44_100,
        tone(44_100, 0.2, 1.0).flat_map(|x| [0.0, x]),
    );
    let result = printed_json(
        &folder,
        "psycho tone.wav --calibrator calibrator.wav --calibrator-db 114 -o page.html --traces traces.csv",
    );
    assert!(is_near(&result["channels"][0]["level_db"], 94.0, 0.05), "{result}");
    assert_eq!(fs::read_to_string(folder.join("page.html")).unwrap().matches("<svg").count(), 5);
    assert!(
        fs::read_to_string(folder.join("traces.csv")).unwrap().lines().count().abs_diff(1101) <= 1
    );

    write_mono(&folder.join("silent.wav"), 48_000, [0.0; 5000]);
    let silent = &printed_json(&folder, "psycho silent.wav --pa-per-unit 1")["channels"][0];
    let quick =
        &printed_json(&folder, "psycho tone.wav --pa-per-unit 1 --no-modulation")["channels"][0];
    assert!(
        is_near(&quick["loudness_n5_sone"], 4.02, 0.1)
            && quick["annoyance"].is_null()
            && quick["reasons"]["annoyance"].is_string()
    );
    assert!(
        silent["annoyance"] == 0.0
            && silent["level_db"].is_null()
            && silent["reasons"]["level_db"].is_string()
    );
    fail(&folder, "psycho tone.wav", 2, &["--pa-per-unit"]);
    fail(&folder, "psycho tone.wav --pa-per-unit -1", 2, &["--pa-per-unit"]);
    fail(&folder, "psycho tone.wav --calibrator silent.wav", 1, &["silent.wav"]);
    fail(&folder, "psycho tone.wav --pa-per-unit 1 -o tone.wav", 1, &["tone.wav"]);
}

#[test]
fn a_run_has_the_scores_that_quality_gives_its_audio() {
    let folder = scratch_with_run("perceptual run");
    succeed(&folder, "eval run --export-audio audio --export-splits generated");
    let (metrics, index) = (
        json(&folder.join("run/metrics.json")),
        fs::read_to_string(folder.join("audio/index.csv")).unwrap(),
    );
    let rows = index
        .lines()
        .filter(|line| line.starts_with("stereo,"))
        .map(|line| line.split(',').collect::<Vec<_>>());
    let scores: Vec<_> = rows
        .map(|row| {
            printed_json(&folder, &format!("quality audio/{} audio/{} --no-align", row[4], row[5]))
        })
        .collect();
    for key in ["peaq_odg", "visqol_mos"] {
        let mean = scores.iter().map(|scores| scores[key].as_f64().unwrap()).sum::<f64>()
            / scores.len() as f64;
        assert!(is_near(&metrics["models"]["stereo"]["generated"][key], mean, 1e-6), "{key}");
    }
    let (exact, sample) =
        (&metrics["baselines"]["nearest"]["train"], &metrics["perceptual"]["stereo"]["train"]);
    assert!(
        is_near(&exact["visqol_mos"], 4.7321, 0.002) && exact["loudness_error_sone"] == 0.0,
        "{exact}"
    );
    assert!(sample["clips"] == 4 && sample["of"].as_u64() > Some(30), "{sample}");
}

#[test]
fn quality_reports_unequal_lengths_with_every_metric() {
    let (folder, noise) = (scratch("quality lengths"), white_noise(96_000));
    write_ears(&folder.join("whole.wav"), 48_000, &noise, 1.0);
    write_ears(&folder.join("cut.wav"), 48_000, &noise[..72_000], 1.0);
    for metric in ["visqol", "peaq", "spatial"] {
        let changes = |test: &str| {
            let call = format!("quality whole.wav {test} --metric {metric}");
            printed_json(&folder, &call)["changes"].as_array().unwrap().len()
        };
        assert_eq!((changes("whole.wav"), changes("cut.wav")), (0, 1), "{metric}");
    }
}

#[test]
fn octaves_far_under_the_sound_get_no_spatial_error() {
    let folder = scratch("quality bands");
    let fade = |(n, x): (usize, f32)| x * (n as f32 / 48_000.0 * TAU / 2.0).sin().powi(2);
    let sound: Vec<f32> = tone(48_000, 0.1, 1.0).enumerate().map(fade).collect();
    write_ears(&folder.join("a.wav"), 48_000, &sound, 1.0);
    write_ears(&folder.join("b.wav"), 48_000, &sound, 0.5);
    let scores = printed_json(&folder, "quality a.wav b.wav --metric spatial");
    let bands = scores["spatial_bands"].as_array().unwrap();
    assert!((1..=3).contains(&bands.len()), "{bands:?}");
    assert!(bands.iter().all(|band| is_near(&band["ild_error_db"], 6.02, 0.01)), "{bands:?}");
}
