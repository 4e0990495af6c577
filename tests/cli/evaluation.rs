use std::collections::HashMap;

use crate::support::*;

#[test]
fn smoke_scores_every_model_and_baseline_on_every_split() {
    let metrics = json(&SMOKE.join("metrics.json"));
    assert_eq!(metrics["format"], 1);
    for (group, names) in [
        ("models", &["mono", "parallel", "stereo", "filter"][..]),
        ("baselines", &["mean", "nearest", "interpolation"]),
    ] {
        for (name, split) in
            names.iter().flat_map(|name| ["train", "test", "generated"].map(|split| (name, split)))
        {
            for metric in ["ild_error_db", "itd_error_us", "lsd_db", "direction_error_deg"] {
                assert!(
                    metrics[group][name][split][metric].as_f64().is_some(),
                    "{name} {split} {metric}"
                );
            }
        }
    }
}

#[test]
fn a_simulated_listener_does_best_with_the_true_responses() {
    let metrics = json(&SMOKE.join("metrics.json"));
    let heard = |group: &str, name: &str, split: &str| {
        metrics[group][name][split]["heard_angle_error_deg"].as_f64()
    };
    for split in ["test", "generated"] {
        let best = heard("baselines", "own-ears", split).unwrap();
        assert!(best < heard("baselines", "nearest", split).unwrap());
        for model in ["mono", "parallel", "stereo", "filter"] {
            // Answers at random would be 90° off.
            assert!(
                (best - 2.0..75.0).contains(&heard("models", model, split).unwrap()),
                "{model}"
            );
        }
        assert_eq!(heard("baselines", "mean", split), None);
    }
    let report = std::fs::read_to_string(SMOKE.join("report.html")).unwrap();
    assert!(report.find("Heard error").unwrap() < report.find("Direction error").unwrap());
}

#[test]
fn even_the_smoke_models_learn_direction() {
    let metrics = json(&SMOKE.join("metrics.json"));
    for model in ["mono", "parallel", "stereo", "filter"] {
        for metric in ["ild_error_db", "itd_error_us"] {
            let [ours, blind] = [&metrics["models"][model], &metrics["baselines"]["mean"]]
                .map(|m| m["test"][metric].as_f64().unwrap());
            assert!(ours < 0.7 * blind, "{model} {metric}: {ours} against {blind}");
        }
    }
}

#[test]
fn eval_repeats_the_scores_and_the_exported_audio_bears_them_out() {
    let folder = scratch_with_run("export");
    let (printed, _) = succeed(&folder, "eval run --export-audio audio --json");
    assert_eq!(printed, std::fs::read_to_string(SMOKE.join("metrics.json")).unwrap());
    assert!(contents(&folder.join("run")) == contents(&SMOKE));

    let index = std::fs::read_to_string(folder.join("audio/index.csv")).unwrap();
    assert_eq!(index.lines().next(), Some("model,split,azimuth,elevation,reference,estimate"));
    let mut errors = HashMap::<_, Vec<f64>>::new();
    for row in index.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let [reference, estimate] =
            [row[4], row[5]].map(|path| ild_db(&read_stereo(&folder.join("audio").join(path)).0));
        errors.entry((row[0], row[1])).or_default().push((reference - estimate).abs());
    }
    assert_eq!(errors.len(), 21);
    let metrics = json(&SMOKE.join("metrics.json"));
    for ((name, split), errors) in errors {
        let scores = metrics["models"].get(name).unwrap_or(&metrics["baselines"][name]);
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        assert!(
            (mean - scores[split]["ild_error_db"].as_f64().unwrap()).abs() < 1e-9,
            "{name} {split}"
        );
    }
    fail(&folder, "eval run --export-audio audio", 1, &["audio", "not an empty folder"]);
    succeed(&folder, "eval run --export-audio some --export-splits test");
    assert!(folder.join("some/stereo/test").exists() && !folder.join("some/stereo/train").exists());
}

#[test]
fn the_report_needs_no_other_file() {
    let html = std::fs::read_to_string(SMOKE.join("report.html")).unwrap();
    let targets: Vec<_> =
        ["src=\"", "href=\""].iter().flat_map(|attribute| html.split(attribute).skip(1)).collect();
    assert!(targets.iter().all(|target| target.starts_with("data:") || target.starts_with('#')));
    // Four models, three groups of clips, two methods and two colourings.
    assert_eq!(html.matches("Plot: latent").count(), 48);
    assert!(
        html.contains("<audio")
            && html.contains("Plot: spectrogram")
            && html.contains("Plot: loss")
    );
}

#[test]
fn a_polar_run_labels_borrowed_phase_and_generates_only_its_own_sound() {
    let folder = scratch("polar");
    let settings = "--set representation.kind=polar --set representation.phase=original --set model.normalisation=batch \
                    --set data.max_directions=8 --set training.mono_steps=3 --set training.parallel_steps=1 --set training.stereo_steps=3";
    assert!(
        succeed(&folder, &format!("run smoke --out run {settings}")).0.contains("leaks the ITD")
    );
    assert!(
        std::fs::read_to_string(folder.join("run/report.html")).unwrap().contains("leaks the ITD")
    );
    succeed(&folder, "generate run --model stereo --from 70,0 --to -70,0 --repeats 3 -o three.wav");
    let (frames, _) = read_stereo(&folder.join("three.wav"));
    assert_eq!(frames.len(), 3 * 39 * 512);
    assert!(frames[39 * 512][0].abs() < 1e-3 * pinna_dsp::peak(frames.as_flattened()));
    fail(
        &folder,
        "generate run --model stereo --at 0,0 --input three.wav -o x.wav",
        1,
        &["polar", "leave out --input"],
    );
}
