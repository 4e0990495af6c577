//! Runs that release 0.1.0 stored, one of them on real people's sets, give what they gave then.

#[path = "../stored/compare.rs"]
mod compare;

use std::path::{Path, PathBuf};

use pinna_lab::{Config, Generation, Metrics, Place, Quiet, Start, evaluate, generate, run};
use pinna_render::Trajectory;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::data;
use compare::*;

/// A copy of a stored run, which lasts as long as the temporary folder.
fn copy_of(name: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join(name);
    copy_folder(&data("stored").join(name), &copy);
    (folder, copy)
}

fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn as_json(metrics: &Metrics) -> Value {
    serde_json::from_str(&metrics.to_json()).unwrap()
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn every_stored_score_is_found_again() {
    for name in ["polar", "refit", "subjects"] {
        let (_folder, copy) = copy_of(name);
        let stored = read_json(&copy.join("metrics.json"));
        let found = evaluate(&copy, None, &Default::default(), &Quiet).unwrap();
        assert_same_scores(&as_json(&found), &stored, name);
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn stored_models_generate_the_same_audio() {
    for (name, model) in [("polar", "stereo"), ("refit", "filter"), ("refit", "parallel")] {
        let (folder, copy) = copy_of(name);
        let output = folder.path().join("out.wav");
        let place = Place::Trajectory(Trajectory::still("60,0".parse().unwrap()));
        generate(&copy, &Generation::new(model, place), &output, &Quiet).unwrap();
        assert_same_audio(&output, &data(&format!("stored/expected/{name}-{model}.wav")));
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn the_unfinished_run_resumes() {
    let (_folder, copy) = copy_of("unfinished");
    let config = Config::load(&copy.join("config.toml"), &[]).unwrap();
    let found = run(&config, &copy, Start::Resume, &Quiet).unwrap();
    // Four stages of 3 steps, and the stereo stage's 600.
    assert_eq!(read_json(&copy.join("manifest.json"))["resumed_from_step"], 612);
    // A snapshot: what the release gave when it resumed this run.
    let released = json!({"models": {
        "mono": {"test": {"lsd_db": 2.5170, "ild_error_db": 1.6780}},
        "parallel": {"test": {"lsd_db": 2.4139, "ild_error_db": 0.9192}},
        "stereo": {"test": {"lsd_db": 2.1735, "ild_error_db": 2.4915}},
        "filter": {"test": {"lsd_db": 2.0046, "ild_error_db": 2.3545}},
    }});
    assert_same_scores(&as_json(&found), &released, "unfinished");
}
