//! Training the recording model.

use crate::support::*;

const SMALL: &str = "run recording --set data.max_directions=200 --set representation.frames=48 \
                     --set recording.hidden=96 --set recording.blocks=1 --set recording.decoder_hidden=32 \
                     --set recording.batch=32 --set training.validation_examples=32 \
                     --set evaluation.perceptual_directions=1";

#[test]
fn a_short_run_learns_and_serves_every_command() {
    let folder = scratch("recording run");
    let sizes = "--set training.recording_steps=1500 --set recording.scored_clips=40 --set recording.discriminant_examples=2000";
    let (table, _) = succeed(&folder, &format!("{SMALL} {sizes} --out run"));
    assert!(table.contains("kemar-matching (baseline)"), "{table}");
    let metrics = json(&folder.join("run/metrics.json"));
    // Chance gives 90°.
    for (table, name) in [
        ("models", "recording"),
        ("baselines", "kemar-matching"),
        ("baselines", "linear-discriminant"),
    ] {
        let scores = &metrics[table][name]["test-snr-60"];
        assert!(scores["angle_error_deg"].as_f64().unwrap() < 35.0, "{name}: {scores}");
        assert!(scores["move_itd_error_us"].as_f64().unwrap() < 200.0, "{name}: {scores}");
    }
    assert_eq!(printed_json(&folder, "eval run"), metrics);
    let clips = std::fs::read_to_string(folder.join("run/recording-clips.csv")).unwrap();
    assert_eq!(clips.lines().count(), 1 + 3 * 6 * 40);
    let report = std::fs::read_to_string(folder.join("run/report.html")).unwrap();
    assert!(report.find("Locating and moving").unwrap() < report.find("Summary").unwrap());

    write_mono(&folder.join("dry.wav"), 48_000, white_noise(48_000));
    render(&folder, "dry.wav --at 60,0");
    let azimuth = &printed_json(&folder, "locate out.wav --model run")["recordings"][0]["azimuth"];
    assert!((30.0..150.0).contains(&azimuth.as_f64().unwrap()));
    succeed(&folder, "move out.wav --model run --at -60,0 -o right.wav");
    succeed(&folder, "encode run right.wav -o path.csv");
    succeed(
        &folder,
        "generate run --model recording --input dry.wav --latent-path path.csv -o made.wav",
    );
    assert!(ild_db(&read_stereo(&folder.join("made.wav")).0) < -5.0);
}

#[test]
fn its_first_losses_are_the_cpus_on_any_device() {
    let folder = scratch("recording devices");
    let sizes = "--set training.recording_steps=3 --set recording.scored_clips=4 --set recording.discriminant_examples=100 \
                 --set data.max_directions=12";
    assert_losses_are_the_cpus(&folder, &format!("{SMALL} {sizes}"), 20);
}
