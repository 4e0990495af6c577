//! The generative model, at a toy size.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use pinna_dsp::{Mclt, peak};

use crate::support::*;

const CLIP_FRAMES: usize = 45 * 128;
const NAMES: [&str; 8] = ["bell", "chirp", "claps", "drop", "drum", "pluck", "voice", "wind"];

static RUN: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = folder_with_config("generative");
    succeed(&folder, "run small.toml --out run");
    folder.join("run")
});

fn folder_with_config(name: &str) -> PathBuf {
    let folder = scratch(name);
    std::fs::write(folder.join("small.toml"), include_str!("generative.toml")).unwrap();
    folder
}

fn generate(folder: &Path, arguments: &str) -> Vec<[f32; 2]> {
    succeed(folder, &format!("generate run --model generative {arguments} -o out.wav"));
    read_stereo(&folder.join("out.wav")).0
}

/// The RMS difference in dB of two clips' left spectrograms, down to 50 dB under the first's peak.
fn distance_db(first: &[[f32; 2]], second: &[[f32; 2]]) -> f32 {
    let powers = |clip: &[[f32; 2]]| -> Vec<f32> {
        // The next playing's filter starts to ring in the last frame.
        let left: Vec<f32> = clip[..CLIP_FRAMES - 128].iter().map(|frame| frame[0]).collect();
        Mclt::new(128).forward(&left).iter().map(|cell| cell.norm_sqr()).collect()
    };
    let (first, second) = (powers(first), powers(second));
    let floor = 1e-5 * peak(&first);
    let squares =
        first.iter().zip(&second).map(|(a, b)| ((a + floor) / (b + floor)).log10().powi(2));
    10.0 * (squares.sum::<f32>() / first.len() as f32).sqrt()
}

#[test]
fn it_learns_sound_and_direction_apart_and_its_run_stands_alone() {
    let folder = scratch_with_copy("generative scores", &RUN);
    let metrics = json(&folder.join("run/metrics.json"));
    let of_model =
        |split: &str, key: &str| metrics["models"]["generative"][split][key].as_f64().unwrap();
    for key in ["ild_error_db", "itd_error_us", "lsd_db"] {
        let blind = metrics["baselines"]["mean"]["generated"][key].as_f64().unwrap();
        for split in ["generated", "swapped", "true-phase", "true-magnitudes", "true-sound"] {
            let share = if key == "lsd_db" { 0.8 } else { 0.3 };
            assert!(
                of_model(split, key) < share * blind,
                "{split} {key}: {}",
                of_model(split, key)
            );
        }
    }
    for key in ["sound_variance_ratio", "direction_variance_ratio"] {
        assert!(of_model("separation", key) < 0.15, "{key}: {}", of_model("separation", key));
    }
    for name in NAMES {
        assert!(folder.join(format!("run/inputs/sounds/{name}.wav")).is_file());
    }
    assert_eq!(printed_json(&folder, "eval run"), metrics);
    let report = std::fs::read_to_string(folder.join("run/report.html")).unwrap();
    assert!(report.find("Hear the two spaces").unwrap() < report.find("Summary").unwrap());
}

#[test]
fn generate_picks_morphs_and_draws_sounds_while_the_direction_follows_its_path() {
    let folder = scratch_with_copy("generative paths", &RUN);
    let [claps, voice] =
        ["claps", "VOICE"].map(|name| generate(&folder, &format!("--sound {name} --at 40,0")));
    assert!(distance_db(&claps, &voice) > 8.0 && ild_db(&claps) > 3.0);
    let by_file = generate(&folder, "--sound run/inputs/sounds/claps.wav --at 40,0");
    assert!(distance_db(&claps, &by_file) < 3.0);

    let morph = generate(&folder, "--sound claps --morph-to voice --at 40,0");
    let playing = |index: usize| &morph[index * CLIP_FRAMES..];
    assert!(distance_db(&claps, playing(0)) < 0.1 && distance_db(&voice, playing(7)) < 2.0);
    assert!(distance_db(&claps, playing(3)) > 2.0 && distance_db(&voice, playing(3)) > 2.0);

    for sounds in ["--sound claps --morph-to drum --morph-to wind", "--prior-sounds 5"] {
        let moving = generate(&folder, &format!("{sounds} --from 70,0 --to -70,0"));
        let last = &moving[(moving.len() / CLIP_FRAMES - 1) * CLIP_FRAMES..];
        assert!(ild_db(&moving[..CLIP_FRAMES]) > 1.0 && ild_db(last) < -1.0, "{sounds}");
    }
    let draws = |seed: u64| generate(&folder, &format!("--prior-sounds 2 --seed {seed} --at 0,0"));
    assert!(draws(1) == draws(1) && draws(1) != draws(2));
}

#[test]
fn one_clips_sound_goes_with_anothers_direction() {
    let folder = scratch_with_copy("generative swap", &RUN);
    let wanted = generate(&folder, "--sound claps --at -50,0");
    for (name, place) in [("claps", "60,10"), ("voice", "-50,0")] {
        generate(&folder, &format!("--sound {name} --at {place}"));
        std::fs::rename(folder.join("out.wav"), folder.join(format!("{name}.wav"))).unwrap();
    }
    let clips = &printed_json(&folder, "encode run claps.wav voice.wav")["clips"];
    let [sound, direction] = [0, 1].map(|clip| clips[clip]["latent"].as_array().unwrap().clone());
    let values: Vec<_> =
        direction[..3].iter().chain(&sound[3..]).map(|value| value.to_string()).collect();
    write_path(&folder, &[&values.join(",")]);
    let swapped = generate(&folder, "--latent-path z.csv");
    assert!(
        distance_db(&wanted, &swapped) < 5.0 && (ild_db(&wanted) - ild_db(&swapped)).abs() < 3.0
    );
}

/// Writes z.csv, with a row for each second.
fn write_path(folder: &Path, rows: &[&str]) {
    let axes: Vec<_> = (0..11).map(|axis| format!("z{axis}")).collect();
    let rows = rows.iter().enumerate().map(|(time, row)| format!("{time},{row}\n"));
    let text = format!("time,{}\n{}", axes.join(","), rows.collect::<String>());
    std::fs::write(folder.join("z.csv"), text).unwrap();
}

#[test]
fn any_latent_vector_gives_bounded_finite_audio() {
    let folder = scratch_with_copy("generative bounds", &RUN);
    let loudest = NAMES
        .map(|name| peak(generate(&folder, &format!("--sound {name} --at 60,0")).as_flattened()));
    let mut random = pinna_dsp::Random::new(1, "test", 0);
    for scale in [0.0, 1e-300, 3.0, 30.0, 1e6, 1e40, 1e300] {
        let mut row = || {
            Vec::from_iter(random.normal(11).iter().map(|&z| format!("{:e}", scale * f64::from(z))))
                .join(",")
        };
        write_path(&folder, &[&row(), &row()]);
        let (_, said) =
            succeed(&folder, "generate run --model generative --latent-path z.csv -o out.wav");
        assert_eq!(said.contains("far outside the prior"), scale > 10.0, "{said}");
        let frames = read_stereo(&folder.join("out.wav")).0;
        let limit = 4.0 * peak(&loudest);
        assert!(frames.as_flattened().iter().all(|x| x.abs() <= limit), "{scale}");
    }
}

#[test]
fn what_cannot_be_generated_or_learnt_is_refused() {
    let folder = scratch_with_copy("generative refusals", &RUN);
    let call = "generate run --model generative --at 0,0 -o out.wav";
    fail(&folder, &format!("{call} --sound gong"), 1, &["gong", "bell, chirp"]);
    fail(&folder, &format!("{call} --morph-to bell"), 2, &["--sound"]);
    fail(&folder, &format!("{call} --sound bell --prior-sounds"), 2, &["--prior-sounds"]);
    write_mono(&folder.join("silent.wav"), 16_000, vec![0.0; 900]);
    fail(&folder, &format!("{call} --sound silent.wav"), 1, &["silent.wav", "silent"]);
    assert!(!folder.join("out.wav").exists());
    let (_, said) = succeed(&folder, &format!("{call} --sound bell --morph-to wind --repeats 1"));
    assert!(said.contains("not all 2 are heard"), "{said}");
    fail(&folder, &format!("{call} --sound out.wav"), 1, &["out.wav"]);
    fail(
        &scratch_with_run("no sound space"),
        "generate run --model filter --sound bell --at 0,0 -o out.wav",
        1,
        &["`filter`", "--input"],
    );
    fail(
        &folder,
        "run generative --set data.subjects=people",
        1,
        &["`data.subjects`", "`data.hrtf`"],
    );
    fail(
        &folder,
        "run generative --set generative.strides=16,8",
        1,
        &["`generative.strides`", "128"],
    );
}

#[test]
fn a_killed_run_resumes_and_repeats_exactly() {
    let folder = folder_with_config("generative resumed");
    let call = "run small.toml --set training.generative_steps=150 --set data.max_directions=16 --resume --out";
    succeed(&folder, &format!("{call} whole"));
    let mut child =
        pinna(&folder, &format!("{call} run")).stderr(std::process::Stdio::null()).spawn().unwrap();
    while !folder.join("run/checkpoints/generative.safetensors").exists() {
        std::thread::sleep(std::time::Duration::from_millis(1));
        assert!(child.try_wait().unwrap().is_none_or(|status| status.success()));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    succeed(&folder, &format!("{call} run"));
    assert_eq!(json(&folder.join("run/metrics.json")), json(&folder.join("whole/metrics.json")));
    assert!(succeed(&folder, "reproduce run").0.contains("are identical"));
    let sweep = "sweep small.toml --set training.generative_steps=2 --set data.max_directions=12 --seeds 1,2";
    succeed(&folder, sweep);
    assert!(succeed(&folder, sweep).1.contains("of which 2 are finished"));
}

#[test]
fn its_first_losses_are_the_cpus_on_any_device() {
    let folder = folder_with_config("generative devices");
    let call = "run small.toml --set training.generative_steps=3 --set data.max_directions=8 --set data.sounds= \
                --set generative.batch=3";
    assert_losses_are_the_cpus(&folder, call, 24);
}
