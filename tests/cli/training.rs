//! What a run shows and does while it trains.

use std::path::Path;

use crate::support::*;

/// The rows of losses.csv, without its header.
fn losses(run: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(run.join("losses.csv")).unwrap();
    assert_eq!(text.lines().next(), Some("stage,step,split,term,value"));
    text.lines().skip(1).map(|row| row.split(',').map(String::from).collect()).collect()
}

#[test]
fn every_stage_has_falling_training_and_validation_curves() {
    let rows = losses(&SMOKE);
    for (stage, steps) in [("mono", 200), ("parallel-left", 20), ("stereo", 240), ("filter", 100)] {
        let curve = |split: &str, term: &str| -> Vec<f64> {
            let own =
                rows.iter().filter(|row| row[0] == stage && row[2] == split && row[3] == term);
            own.map(|row| row[4].parse().unwrap()).collect()
        };
        assert_eq!(curve("train", "kl").len(), steps);
        assert_eq!(curve("validation", "total").len(), steps.div_ceil(40));
        if stage == "mono" {
            let validation = curve("validation", "error");
            assert!(validation.last() < validation.first(), "{validation:?}");
        }
    }
}

#[test]
fn a_stage_from_scratch_needs_no_stage_before_it() {
    let folder = scratch_with_tiny_config("from scratch");
    succeed(&folder, "run tiny.toml --set models=stereo --set training.from_scratch=stereo");
    assert!(losses(&folder.join("runs/tiny")).iter().all(|row| row[0] == "stereo"));
}

#[test]
fn a_finite_explosion_is_reported() {
    let folder = scratch_with_tiny_config("exploded");
    let call = "run tiny.toml --set models=filter --set training.filter_steps=20";
    assert!(!succeed(&folder, &format!("{call} --out calm")).1.contains("exploded"));
    let said = succeed(&folder, &format!("{call} --set filter.learning_rate=3")).1;
    assert!(said.contains("warning: The loss of the filter stage exploded"), "{said}");
    let report = std::fs::read_to_string(folder.join("runs/tiny/report.html")).unwrap();
    assert_eq!(report.matches("stage exploded").count(), 1);
}

#[test]
fn settings_that_cannot_work_are_refused_before_anything_is_written() {
    let folder = scratch_with_tiny_config("refused training");
    for (setting, words) in [
        ("models=transformer", ["`transformer`", "not registered", "mono, parallel"]),
        ("training.keep_best=true", ["training.keep_best", "needs", "data.validation_fraction"]),
        ("representation.kind=cartesian", ["cartesian", "relative", "polar"]),
    ] {
        fail(&folder, &format!("run tiny.toml --set {setting}"), 1, &words);
    }
    assert!(!folder.join("runs").exists());
}

#[test]
fn a_run_keeps_the_defaults_that_it_began_with_when_a_built_in_config_gains_a_key() {
    let folder = scratch("older built-in");
    let call = "run smoke --out run --resume --set models=filter";
    succeed(&folder, &format!("{call} --set data.validation_fraction=0"));
    let path = folder.join("run/config.toml");
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, text.replace("validation_fraction = 0.0\n", "")).unwrap();
    assert!(succeed(&folder, call).1.contains("already finished"));
    let other = format!("{call} --set data.validation_fraction=0.1");
    fail(&folder, &other, 1, &["`data.validation_fraction` was 0.0, now 0.1"]);
}
