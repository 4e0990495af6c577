use std::path::{Path, PathBuf};

use crate::support::*;

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/stored").join(name)
}

#[test]
fn a_run_stored_in_format_1_still_opens_and_scores_the_same() {
    let stored = stored("run-1");
    let (then, now) = (json(&stored.join("metrics.json")), printed_json(&stored, "eval ."));
    for model in ["mono", "parallel", "stereo", "filter"] {
        for (split, metric) in [("test", "ild_error_db"), ("generated", "lsd_db")] {
            let [then, now] =
                [&then, &now].map(|all| all["models"][model][split][metric].as_f64().unwrap());
            // Other processors round matrix products differently.
            assert!((then - now).abs() < 0.01, "{model} {split} {metric}");
        }
    }
    let output = scratch("stored run").join("out.wav");
    assert!(
        pinna(&stored, "generate . --model stereo --at 30,0 -o")
            .arg(output)
            .output()
            .unwrap()
            .status
            .success()
    );
}

#[test]
fn a_sweep_stored_in_format_1_is_still_compared() {
    let stored = stored("sweep-1");
    let lsd_db = |seed| {
        let metrics = json(&stored.join(format!("seed-{seed}/metrics.json")));
        metrics["models"]["filter"]["test"]["lsd_db"].as_f64().unwrap()
    };
    let table = succeed(&stored, "compare . --csv").0;
    let (_, row) = table.split_once("filter,model,test,lsd_db,2,").unwrap();
    let mean: f64 = row.split(',').next().unwrap().parse().unwrap();
    assert!((mean - (lsd_db(1) + lsd_db(2)) / 2.0).abs() < 1e-9);
}

#[test]
fn listening_results_stored_in_format_1_still_open_whole() {
    let stored = stored("listening-1");
    for kind in ["paired", "scales", "annoyance", "mushra", "abx", "localisation"] {
        let then = std::fs::read_to_string(stored.join(format!("{kind}.csv"))).unwrap();
        assert_eq!(succeed(&stored, &format!("listen export {kind}")).0, then);
        let found = printed_json(&stored, &format!("listen analyse {kind}"));
        assert_eq!(found["listeners"], 2, "{kind}");
    }
}
