use std::path::Path;

use crate::support::*;

/// A run of the tiny config on files of its own, moved to `run`, with those files gone.
fn moved_run(name: &str) -> std::path::PathBuf {
    let folder = scratch_with_tiny_config(name);
    write_mono(&folder.join("noise.wav"), 16_000, white_noise(4000));
    std::fs::write(folder.join("ears.sofa"), pinna_hrtf::SofaFile::kemar_bytes()).unwrap();
    succeed(&folder, "run tiny.toml --set data.source=noise.wav --set data.hrtf=ears.sofa");
    std::fs::rename(folder.join("runs/tiny"), folder.join("run")).unwrap();
    ["noise.wav", "ears.sofa"]
        .iter()
        .for_each(|name| std::fs::remove_file(folder.join(name)).unwrap());
    folder
}

fn edit_json(path: &Path, change: impl FnOnce(&mut serde_json::Value)) {
    let mut content = json(path);
    change(&mut content);
    std::fs::write(path, content.to_string()).unwrap();
}

fn add_to_lsd(folder: &Path, db: f64) {
    edit_json(&folder.join("run/metrics.json"), |metrics| {
        let figure = &mut metrics["models"]["stereo"]["test"]["lsd_db"];
        *figure = (figure.as_f64().unwrap() + db).into();
    });
}

/// The rows of the table of differences.
fn differences(folder: &Path) -> Vec<String> {
    let output = pinna(folder, "reproduce run").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let text = String::from_utf8(output.stdout).unwrap();
    text.lines().skip(2).map(|line| line.split(' ').next().unwrap().into()).collect()
}

#[test]
fn a_moved_run_repeats_exactly_and_any_change_is_named() {
    let folder = moved_run("reproduced");
    let before = contents(&folder);
    let found = printed_json(&folder, "reproduce run");
    assert_eq!(
        (&found["agrees"], &found["tolerant_because"]),
        (&true.into(), &serde_json::json!([]))
    );
    assert!(found["files"].as_array().unwrap().contains(&"checkpoints/stereo.safetensors".into()));
    assert!(contents(&folder) == before);

    add_to_lsd(&folder, 1e-9);
    std::fs::write(folder.join("run/latents.csv"), "other").unwrap();
    assert_eq!(differences(&folder), ["stereo.test.lsd_db", "latents.csv"]);

    write_mono(&folder.join("run/inputs/source/noise.wav"), 16_000, white_noise(4001));
    fail(&folder, "reproduce run --out again", 1, &["noise.wav", "SHA-256"]);
    assert!(!folder.join("again").exists());
}

#[test]
fn a_run_from_another_machine_is_held_to_tolerances() {
    let folder = moved_run("reproduced elsewhere");
    edit_json(&folder.join("run/manifest.json"), |manifest| manifest["machine"] = "abacus".into());
    add_to_lsd(&folder, 0.05);
    let said = succeed(&folder, "reproduce run").0;
    assert!(
        said.contains("Tolerances apply") && said.contains("abacus") && said.contains(": 1 of"),
        "{said}"
    );
    add_to_lsd(&folder, 10.0);
    edit_json(&folder.join("run/metrics.json"), |metrics| {
        for (name, metric, more) in [
            ("mean", "direction_error_deg", 60.0),
            ("nearest", "direction_error_deg", 2.9),
            ("nearest", "lateral_error_deg", 60.0),
            ("nearest", "ild_error_db", 0.09),
        ] {
            let figure = &mut metrics["baselines"][name]["train"][metric];
            *figure = (figure.as_f64().unwrap() + more).into();
        }
    });
    assert_eq!(
        differences(&folder),
        ["nearest.train.ild_error_db", "nearest.train.lateral_error_deg", "stereo.test.lsd_db"]
    );
}

#[test]
fn the_committed_experiment_repeats() {
    let experiments = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../experiments");
    println!("{}", succeed(&experiments, "reproduce reproduction/stored --tolerant").0);
}

#[test]
fn several_devices_train_as_one_does_and_repeat_exactly() {
    let folder = scratch_with_tiny_config("two devices");
    let call = "run tiny.toml --set training.batch=5 --set training.stereo_steps=20";
    let one = printed_json(&folder, &format!("{call} --out one"));
    let two = printed_json(&folder, &format!("{call} --out two --set training.devices=2"));
    for model in ["mono", "parallel", "stereo", "filter"] {
        let [one, two] =
            [&one, &two].map(|run| run["models"][model]["test"]["lsd_db"].as_f64().unwrap());
        assert!((one / two - 1.0).abs() < 1e-3, "{model}: {one} and {two}");
    }
    assert!(succeed(&folder, "reproduce two").0.contains("are identical"));
    // With one thread, the workers must not wait for the thread that waits for them.
    assert!(
        pinna(&folder, "reproduce two")
            .env("RAYON_NUM_THREADS", "1")
            .output()
            .unwrap()
            .status
            .success()
    );
    let normalised = "run tiny.toml --set training.devices=2 --set model.normalisation=batch";
    fail(&folder, normalised, 1, &["training.devices", "batch normalisation"]);
}
