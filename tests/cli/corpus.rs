//! Runs on a folder of sounds.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::support::*;

const RUN: &str =
    "run tiny.toml --set data.sounds=sounds --set data.validation_fraction=0.1 --out run";

/// Ten noises in five subfolders, and two files that cannot be used.
fn folder_with_sounds(name: &str) -> PathBuf {
    let folder = scratch_with_tiny_config(name);
    for number in 0..10 {
        let group = folder.join(format!("sounds/kind {}", number / 2));
        std::fs::create_dir_all(&group).unwrap();
        let noise = pinna_dsp::Random::new(number, "sound", 0).uniform(6000, 0.1);
        write_mono(&group.join(format!("take, {number}.wav")), 16_000, noise);
    }
    write_mono(&folder.join("sounds/silent.wav"), 16_000, vec![0.0; 6000]);
    std::fs::write(folder.join("sounds/broken.wav"), "no audio").unwrap();
    folder
}

/// The subfolders of the sounds that a split was scored on.
fn groups(run: &Path, split: &str) -> BTreeSet<String> {
    let text = std::fs::read_to_string(run.join("clips.csv")).unwrap();
    assert!(text.lines().next().unwrap().ends_with(",sound"));
    let rows = text.lines().filter(|row| row.starts_with(&format!("stereo,{split},")));
    rows.map(|row| row.split('"').nth(1).unwrap().split('/').next().unwrap().into()).collect()
}

#[test]
fn a_run_on_many_sounds_holds_some_out_and_stands_alone() {
    let folder = folder_with_sounds("many sounds");
    let (printed, said) = succeed(&folder, RUN);
    assert!(printed.contains("the directions and sounds are unseen"), "{printed}");
    assert!(said.contains("silent.wav") && said.contains("broken.wav"), "{said}");
    let run = folder.join("run");
    let metrics = json(&run.join("metrics.json"));
    assert_eq!(metrics["held_out"], serde_json::json!(["directions", "sounds"]));
    let unseen = groups(&run, "generated");
    assert!(!unseen.is_empty() && unseen.is_disjoint(&groups(&run, "train")));
    let passed_over = &json(&run.join("manifest.json"))["inputs"]["passed_over"];
    assert_eq!(passed_over.as_array().unwrap().len(), 2);

    assert!(succeed(&folder, &format!("{RUN} --resume")).1.contains("already finished"));
    write_mono(&folder.join("sounds/new.wav"), 16_000, white_noise(6000));
    fail(&folder, &format!("{RUN} --resume"), 1, &["`data.sounds` now holds other files"]);

    std::fs::remove_dir_all(folder.join("sounds")).unwrap();
    assert_eq!(printed_json(&folder, "eval run"), metrics);
    assert!(succeed(&folder, "reproduce run").0.contains("are identical"));
    succeed(&folder, "generate run --model stereo --at 60,0 -o placed.wav");
    write_mono(&run.join("inputs/sounds/kind 0/take, 0.wav"), 16_000, white_noise(6000));
    fail(&folder, "eval run", 1, &["take, 0.wav", "not a file that the run was trained on"]);
}

#[test]
fn a_sweep_on_many_sounds_is_carried_on_though_some_files_were_passed_over() {
    let folder = folder_with_sounds("swept sounds");
    let call = "sweep tiny.toml --set data.sounds=sounds --set models=filter --seeds 1,2";
    succeed(&folder, call);
    assert!(succeed(&folder, call).1.contains("of which 2 are finished"));
}

#[test]
fn a_folder_without_a_usable_sound_is_refused_before_anything_is_written() {
    let folder = scratch_with_tiny_config("no sounds");
    fail(&folder, RUN, 1, &["sounds"]);
    std::fs::create_dir(folder.join("sounds")).unwrap();
    fail(&folder, RUN, 1, &["sounds", "holds no WAV", "`data.sounds`"]);
    write_mono(&folder.join("sounds/silent.wav"), 16_000, vec![0.0; 6000]);
    fail(&folder, RUN, 1, &["sounds", "silent"]);
    fail(&folder, "run tiny.toml --set data.sounds=.", 1, &["inside `data.sounds`", "--out"]);
    assert!(!folder.join("run").exists() && !folder.join("runs").exists());
}
