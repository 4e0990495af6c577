//! `validate`, and the choice of device.

use serde_json::Value;

use crate::measuring::write_room;
use crate::support::*;

/// The measures that are over the limit.
fn failing(folder: &std::path::Path, arguments: &str) -> Vec<String> {
    let output =
        pinna(folder, &format!("validate {arguments} --json {ON_DEVICE}")).output().unwrap();
    let document: Value = serde_json::from_slice(&output.stdout).unwrap();
    let worst = document["worst"].as_array().unwrap().iter();
    let over: Vec<String> = worst
        .filter(|found| found["passed"] == false)
        .map(|found| found["measure"].as_str().unwrap().into())
        .collect();
    assert_eq!(output.status.code(), Some((!over.is_empty()).into()));
    over
}

#[test]
fn the_default_renderer_passes() {
    let folder = scratch("validate default");
    assert!(succeed(&folder, "validate").0.contains("Passed"));
    assert!(succeed(&folder, "validate --window hann --directions 3").0.contains("Passed"));
}

#[test]
fn swapped_ears_a_wrong_gain_and_a_cut_tail_fail_on_any_device() {
    let folder = scratch("validate");
    succeed(
        &folder,
        "measure signal sweep --duration 1 --gap 0.1 --sample-rate 44100 -o sweep.wav",
    );
    let frames = render(&folder, "sweep.wav --at 60,0");
    let of = |change: fn([f32; 2]) -> [f32; 2]| {
        write_channels(
            &folder.join("other.wav"),
            2,
            44_100,
            frames.iter().copied().flat_map(change),
        );
        failing(&folder, "--recording other.wav --excitation sweep.wav --at 60,0")
    };
    assert_eq!(of(|frame| frame), [""; 0]);
    assert_eq!(of(|[left, right]| [right, left]), ["level", "spectrum", "band", "ITD", "ILD"]);
    assert_eq!(of(|frame| frame.map(|x| 1.413 * x)), ["level", "spectrum", "band"]);
    assert!(of(|[left, _]| [left, 0.0]).contains(&"ILD".into()));

    for (name, length_s) in [("whole", 1.0), ("cut", 0.25)] {
        write_room(&folder.join(format!("{name}.wav")), 0.7, length_s);
        std::fs::write(folder.join("index.csv"), format!("file,azimuth,elevation\n{name}.wav,0,0"))
            .unwrap();
        succeed(&folder, &format!("measure assemble index.csv -o {name}.sofa"));
    }
    assert_eq!(failing(&folder, "--hrtf whole.sofa"), [""; 0]);
    assert!(failing(&folder, "--hrtf whole.sofa --render-with cut.sofa").contains(&"T30".into()));
}

#[test]
fn a_model_is_validated_by_the_command_and_in_its_report() {
    let folder = scratch_with_run("validate model");
    let document = printed_json(&folder, "validate run --model filter --limit 1000");
    assert!(document["worst"][1]["error"].as_f64().unwrap() > 0.0);
    assert_eq!(
        pinna(&folder, "validate run --limit 0.01").output().unwrap().status.code(),
        Some(1)
    );
    assert!(
        std::fs::read_to_string(folder.join("run/report.html"))
            .unwrap()
            .contains("Directions within all")
    );
}

#[test]
fn a_gpu_that_is_not_there_is_an_error_and_never_the_cpu() {
    let folder = scratch("no gpu");
    write_room(&folder.join("room.wav"), 0.3, 0.5);
    let cause = if cfg!(feature = "gpu") { "no GPU 9" } else { "--features gpu" };
    for command in [
        "room room.wav",
        "validate",
        "run smoke",
        "measure signal sweep -o out.wav",
        "generate run --model mono --at 0,0 -o out.wav",
    ] {
        fail(&folder, &format!("{command} --device gpu:9"), 1, &[cause]);
    }
    assert_eq!(contents(&folder).len(), 1);
    assert_eq!(
        printed_json(&folder, "devices")["devices"].as_array().unwrap().len() > 1,
        cfg!(feature = "gpu")
    );
}

#[cfg(feature = "gpu")]
#[test]
fn a_run_from_the_gpu_generates_alike_on_both_devices() {
    let folder = scratch("gpu run");
    fail(
        &folder,
        "run polar-full-20 --set training.batch=48 --device gpu",
        1,
        &["smaller `training.batch`"],
    );
    std::fs::write(folder.join("tiny.toml"), include_str!("tiny.toml")).unwrap();
    succeed(&folder, "run tiny.toml --out run --device gpu");
    assert_eq!(json(&folder.join("run/manifest.json"))["device"], "gpu");
    for model in ["stereo", "filter"] {
        let [cpu, gpu] = ["cpu", "gpu"].map(|device| {
            succeed(
                &folder,
                &format!("generate run --model {model} --at 50,10 -o out.wav --device {device}"),
            );
            read_stereo(&folder.join("out.wav")).0.into_flattened()
        });
        let errors: Vec<_> = cpu.iter().zip(&gpu).map(|(a, b)| a - b).collect();
        assert!(pinna_dsp::peak(&errors) < 1e-3 * pinna_dsp::peak(&cpu), "{model}");
    }
}
