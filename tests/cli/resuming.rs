use std::path::Path;
use std::process::{Child, Stdio};

use crate::support::*;

/// Starts or resumes the smoke run, and returns while it is at work, once `file` exists.
fn run_until(folder: &Path, file: &str) -> Child {
    let mut child = pinna(folder, "run smoke --out run --resume")
        .stderr(Stdio::null())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    loop {
        let has_ended = child.try_wait().unwrap().is_some();
        if folder.join("run").join(file).exists() {
            return child;
        }
        assert!(!has_ended, "the run ended before it wrote {file}");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

fn kill(mut child: Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_run_killed_in_every_stage_ends_as_an_unbroken_one() {
    let folder = scratch("killed");
    let checkpoints = ["representation", "mono", "parallel-right", "stereo", "filter", "mono-map"]
        .map(|name| format!("checkpoints/{name}.safetensors"));
    for file in ["", "manifest.json", "config.toml"]
        .into_iter()
        .chain(checkpoints.iter().map(String::as_str))
    {
        kill(run_until(&folder, file));
    }
    kill(run_until(&folder, "plots"));
    let (_, messages) = succeed(&folder, "run smoke --out run --resume");
    let manifest = json(&folder.join("run/manifest.json"));
    let steps: u64 = manifest["stages"]
        .as_object()
        .unwrap()
        .values()
        .filter_map(|stage| stage["step"].as_u64())
        .sum();
    assert_eq!(manifest["resumed_from_step"], steps);
    assert!(
        messages.contains(&format!("Resuming from step {steps}")) && !messages.contains("scoring"),
        "{messages}"
    );

    let (mut resumed, mut unbroken) = (contents(&folder.join("run")), contents(&SMOKE));
    // These two hold times.
    for name in ["manifest.json", "report.html"].map(Path::new) {
        assert!(resumed.remove(name).is_some() && unbroken.remove(name).is_some());
    }
    assert!(resumed.keys().eq(unbroken.keys()));
    resumed.retain(|name, bytes| unbroken[name] != *bytes);
    assert_eq!(resumed.keys().next(), None);
}

#[test]
fn a_finished_run_is_never_touched() {
    let folder = scratch_with_run("finished");
    succeed(&folder, "run smoke --out run --resume");
    succeed(&folder, "run run/config.toml --out run --resume");
    fail(&folder, "run smoke --out run", 1, &["already holds a run", "--resume"]);
    fail(&folder, "run smoke --out run --resume --set seed=2", 1, &["`seed` was 1, now 2"]);
    write_mono(&folder.join("noise.wav"), 48_000, white_noise(9000));
    fail(
        &folder,
        "run smoke --out run --resume --set data.source=noise.wav",
        1,
        &["`data.source`", "other content"],
    );
    assert!(contents(&folder.join("run")) == contents(&SMOKE));
}

#[test]
fn a_folder_of_other_files_is_not_taken_for_a_run() {
    let folder = scratch("foreign");
    std::fs::write(folder.join("config.toml"), "mine").unwrap();
    for call in ["run smoke --out .", "run smoke --out . --resume"] {
        fail(&folder, call, 1, &["not empty"]);
    }
    assert_eq!(contents(&folder).into_values().collect::<Vec<_>>(), [b"mine"]);
}

#[test]
fn a_recorded_checkpoint_that_is_damaged_or_gone_is_an_error() {
    let folder = scratch_with_run("lost");
    let checkpoint = folder.join("run/checkpoints/parallel-left.safetensors");
    std::fs::write(&checkpoint, "junk").unwrap();
    fail(&folder, "run smoke --out run --resume", 1, &["parallel-left.safetensors", "damaged"]);
    std::fs::remove_file(&checkpoint).unwrap();
    fail(&folder, "run smoke --out run --resume", 1, &["parallel-left.safetensors", "gone"]);
}

#[test]
fn a_second_process_is_refused() {
    let folder = scratch_with_run("locked");
    let lock = std::fs::File::options().append(true).open(folder.join("run/.lock")).unwrap();
    lock.lock().unwrap();
    fail(&folder, "run smoke --out run --resume", 1, &["another process"]);
}
