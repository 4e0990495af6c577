//! Runs that a release stored give what they gave then. These are snapshots: they detect change,
//! and say nothing of whether a result is right. `tests/stored/make_runs.py` made them.

#[path = "../stored/compare.rs"]
mod compare;

use std::path::{Path, PathBuf};

use pinna_hrtf::HrirSet;

use crate::support::*;
use compare::*;

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/stored").join(name)
}

fn expected(name: &str) -> PathBuf {
    stored("run-1-expected").join(name)
}

/// A new folder that holds a copy of a stored run, called `run`.
fn scratch_with_stored(run: &str, purpose: &str) -> PathBuf {
    let folder = scratch(&format!("{run} {purpose}"));
    copy_folder(&stored(run), &folder.join("run"));
    folder
}

#[test]
fn every_stored_score_is_found_again() {
    for run in ["run-1", "run-1-polar", "run-1-refit", "run-1-subjects"] {
        let found = printed_json(&scratch_with_stored(run, "scores"), "eval run");
        assert_same_scores(&found, &json(&stored(run).join("metrics.json")), run);
    }
}

#[test]
fn every_stored_model_generates_the_same_audio() {
    for (run, models) in [
        ("run-1", &["mono", "parallel", "stereo", "filter"][..]),
        ("run-1-polar", &["mono", "parallel", "stereo"]),
        ("run-1-refit", &["filter"]),
        ("run-1-checkpoint-2", &["recording"]),
    ] {
        let folder = scratch_with_stored(run, "audio");
        for model in models {
            succeed(&folder, &format!("generate run --model {model} --at 60,0 -o out.wav"));
            assert_same_audio(&folder.join("out.wav"), &expected(&format!("{run}-{model}.wav")));
        }
    }
}

#[test]
fn a_stored_subject_model_makes_the_same_sets() {
    let taps = |set: &HrirSet| -> Vec<f32> {
        let ears = set.measurements().iter().flat_map(|at| at.response.taps().as_ref());
        ears.flatten().copied().collect()
    };
    let folder = scratch_with_stored("run-1-subjects", "sets");
    std::fs::copy(expected("sparse.sofa"), folder.join("sparse.sofa")).unwrap();
    for (name, command) in [
        ("upsampled.sofa", "upsample sparse.sofa"),
        ("measured.sofa", "personalise --measure head_width=16"),
        ("chosen.sofa", "personalise --answers a,b,same"),
    ] {
        succeed(&folder, &format!("hrtf {command} --model run -o {name}"));
        let found = HrirSet::read(&folder.join(name)).unwrap();
        let released = HrirSet::read(&expected(name)).unwrap();
        assert_eq!(found.rate(), released.rate(), "{name}");
        for (found, released) in found.directions().into_iter().zip(released.directions()) {
            assert!(found.angle_to(released).0 < 1e-3, "{name}: {found} against {released}");
        }
        assert_same_samples(&taps(&found), &taps(&released), name);
    }
}

#[test]
fn a_run_killed_within_a_stage_ends_as_the_releases_unbroken_one() {
    for stage in ["mono", "filter"] {
        let run = format!("run-1-unfinished-{stage}");
        let folder = scratch_with_stored(&run, "resumed");
        succeed(&folder, "run run/config.toml --out run --resume");

        // Training again from the start would give the same scores.
        let killed_at = &json(&stored(&run).join("manifest.json"))["stages"][stage]["step"];
        assert_eq!(&json(&folder.join("run/manifest.json"))["resumed_from_step"], killed_at);

        let unbroken = json(&expected(&format!("{run}.json")));
        assert_same_scores(&json(&folder.join("run/metrics.json")), &unbroken, &run);
    }
}
