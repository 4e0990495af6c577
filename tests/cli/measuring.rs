//! `measure` and `room`, from the signal to the parameters.

use std::path::Path;

use pinna_dsp::Random;
use serde_json::Value;

use crate::support::*;

/// Noise whose energy falls by 60 dB in `time_s`, after 10 ms of silence and a direct sound, at 16 kHz.
pub fn decay(seed: u64, time_s: f32, length_s: f32) -> Vec<f32> {
    let noise = Random::new(seed, "room", 0).normal((16_000.0 * length_s) as usize);
    [0.0; 160]
        .into_iter()
        .chain([0.05])
        .chain(
            noise
                .iter()
                .enumerate()
                .map(|(n, x)| 0.01 * x * 10f32.powf(-3.0 * n as f32 / 16_000.0 / time_s)),
        )
        .collect()
}

pub fn write_room(path: &Path, time_s: f32, length_s: f32) {
    write_channels(
        path,
        2,
        16_000,
        decay(1, time_s, length_s)
            .into_iter()
            .zip(decay(2, time_s, length_s))
            .flat_map(<[f32; 2]>::from),
    );
}

fn row<'a>(document: &'a Value, channel: &str, band_hz: u32, parameter: &str) -> &'a Value {
    document["rows"]
        .as_array()
        .unwrap()
        .iter()
        .find(|row| {
            row["channel"] == channel && row["band_hz"] == band_hz && row["parameter"] == parameter
        })
        .unwrap()
}

#[test]
fn each_excitation_measures_the_same_room_on_any_device() {
    let folder = scratch("measure");
    write_room(&folder.join("room.wav"), 0.4, 0.6);
    let ideal = printed_json(&folder, "room room.wav --layout binaural --windowing plain");
    for (signal, kind) in [
        ("sweep --duration 1 --gap 0.7 --repeats 2", "exponential sweep"),
        ("linear-sweep --duration 1", "broadband signal"),
        ("pink --duration 1 --repeats 3", "periodic signal"),
        ("irs --order 14", "IRS"),
        ("golay --order 10 --gap 0.7", "Golay pair"),
    ] {
        succeed(&folder, &format!("measure signal {signal} --sample-rate 16000 -o played.wav"));
        succeed(&folder, &format!("measure convolve played.wav room.wav -o heard.wav {ON_DEVICE}"));
        assert_eq!(
            printed_json(
                &folder,
                &format!("measure deconvolve played.wav heard.wav -o found.wav {ON_DEVICE}")
            )["excitation"],
            kind
        );
        let found = printed_json(
            &folder,
            &format!("room found.wav --layout binaural --windowing plain {ON_DEVICE}"),
        );
        for (channel, parameter, tolerance) in
            [("0", "T30", 0.002), ("1", "C50", 0.1), ("0+1", "IACC_E", 0.0075)]
        {
            let [found, ideal] = [&found, &ideal]
                .map(|document| row(document, channel, 1000, parameter)["value"].as_f64().unwrap());
            assert!(
                (found - ideal).abs() < tolerance,
                "{signal}, {parameter}: {found}, not {ideal}"
            );
        }
    }
}

#[test]
fn silence_other_rates_and_clipping_are_reported() {
    let folder = scratch("measure faults");
    succeed(&folder, "measure signal sweep --duration 0.5 --gap 0.2 -o sweep.wav");
    let sweep: Vec<f32> = hound::WavReader::open(folder.join("sweep.wav"))
        .unwrap()
        .samples()
        .map(Result::unwrap)
        .collect();
    write_mono(&folder.join("silent.wav"), 48_000, vec![0.0; sweep.len()]);
    write_mono(&folder.join("slow.wav"), 44_100, sweep.clone());
    write_mono(&folder.join("cut.wav"), 48_000, sweep[..9000].to_vec());
    write_mono(
        &folder.join("clipped.wav"),
        48_000,
        sweep.iter().map(|x| (4.0 * x).clamp(-1.0, 1.0)),
    );
    fail(
        &folder,
        "measure deconvolve silent.wav sweep.wav -o out.wav",
        1,
        &["silent.wav", "excitation is silent"],
    );
    fail(
        &folder,
        "measure deconvolve sweep.wav silent.wav -o out.wav",
        1,
        &["silent.wav", "recording is silent"],
    );
    fail(
        &folder,
        "measure deconvolve sweep.wav slow.wav -o out.wav",
        1,
        &["slow.wav", "44100", "48000"],
    );
    fail(
        &folder,
        "measure deconvolve sweep.wav cut.wav -o out.wav",
        1,
        &["cut.wav", "record until"],
    );
    fail(
        &folder,
        "measure deconvolve sweep.wav clipped.wav -o sweep.wav",
        1,
        &["never overwritten"],
    );
    fail(&folder, "measure signal sweep --to 30000 -o out.wav", 1, &["24000"]);
    fail(&folder, "measure signal mls --duration 3 -o out.wav", 2, &["--order"]);
    fail(&folder, "room silent.wav -o out.html", 1, &["silent.wav", "silent"]);
    assert!(!folder.join("out.wav").exists() && !folder.join("out.html").exists());
    assert!(
        succeed(&folder, "measure deconvolve sweep.wav clipped.wav -o out.wav --harmonics 3")
            .1
            .contains("is clipped")
    );
    assert!(
        folder.join("out-h3.wav").exists()
            && succeed(&folder, "measure deconvolve sweep.wav sweep.wav -o out.wav").1.is_empty()
    );
}

#[test]
fn a_short_decay_is_null_with_its_reason_and_names_stay_text() {
    let folder = scratch("room");
    write_room(&folder.join("=<b>.wav"), 1.0, 0.5);
    write_room(&folder.join("whole.wav"), 1.0, 1.5);
    let document = printed_json(&folder, "room =<b>.wav whole.wav -o report.html -o rows.csv");
    let t30 = row(&document, "0", 1000, "T30");
    assert!(
        t30["value"].is_null()
            && t30["valid"] == false
            && t30["reason"].as_str().unwrap().contains("45 dB"),
        "{t30}"
    );
    assert!(document["rows"].as_array().unwrap().iter().all(|row| row["channel"] != "0+1"));
    let mean = document["means"]
        .as_array()
        .unwrap()
        .iter()
        .find(|mean| mean["band_hz"] == 0 && mean["parameter"] == "EDT")
        .unwrap();
    assert!((mean["mean"].as_f64().unwrap() - 1.0).abs() < 0.05 && mean["positions"] == 2);
    let [page, table] =
        ["report.html", "rows.csv"].map(|name| std::fs::read_to_string(folder.join(name)).unwrap());
    assert!(
        page.contains("Meets the noise")
            && !page.contains("<b>")
            && table.contains("\n'=<b>.wav,0,")
    );
    fail(&folder, "room whole.wav --layout fuma", 1, &["whole.wav", "4 channels"]);
}

#[test]
fn recordings_become_a_sofa_file_and_a_chain_is_flattened() {
    let folder = scratch("assemble");
    succeed(
        &folder,
        "measure signal sweep --duration 0.5 --gap 0.2 --sample-rate 44100 -o sweep.wav",
    );
    for azimuth in [0, 90, 180, 270] {
        succeed(
            &folder,
            &format!("render sweep.wav --at {azimuth},0 --method nearest -o {azimuth}.wav"),
        );
    }
    std::fs::write(folder.join("index.csv"), "Ears\n\nFile;Azimuth (deg);Elevation\n0.wav;0;0\n90.wav;90,0;0\n180.wav;180;0\n270.wav;-90;0\n").unwrap();
    assert_eq!(
        printed_json(
            &folder,
            "measure assemble index.csv --excitation sweep.wav --window 15 -o ears.sofa"
        )["directions"],
        4
    );
    succeed(&folder, "validate --render-with ears.sofa --method nearest --at 90,0 --at 0,0");

    write_mono(&folder.join("chain.wav"), 44_100, [1.0, 0.5]);
    succeed(&folder, "measure convolve sweep.wav chain.wav -o coloured.wav");
    succeed(&folder, "measure compensate chain.wav --order 512 -o filter.wav");
    succeed(&folder, "measure compensate --filter filter.wav --apply coloured.wav -o flat.wav");
    let levels = |name: &str| {
        printed_json(&folder, &format!("measure level {name}"))["channels"][0]["band_levels_db"][8]
            .as_f64()
            .unwrap()
    };
    assert!(
        (levels("flat.wav") - levels("sweep.wav")).abs() < 0.01
            && levels("coloured.wav") > levels("sweep.wav") + 2.0
    );
    succeed(&folder, "measure spectrum chain.wav -o chain.csv");
    assert!(
        std::fs::read_to_string(folder.join("chain.csv"))
            .unwrap()
            .lines()
            .nth(1)
            .unwrap()
            .contains(",3.522,")
    );
}

#[test]
fn nlms_follows_a_source_round_the_head() {
    let folder = scratch("nlms");
    succeed(
        &folder,
        "measure signal perfect-sweep --order 10 --repeats 1292 --sample-rate 44100 -o played.wav",
    );
    succeed(&folder, "render played.wav --from 0,0 --to 0,0 --path long -o heard.wav");
    succeed(
        &folder,
        "measure nlms played.wav heard.wav --taps 1024 --step 1 --turn 30 --directions 4 -o turn.sofa",
    );
    succeed(&folder, "validate --render-with turn.sofa --method nearest --at 90,0 --at 180,0");
}
