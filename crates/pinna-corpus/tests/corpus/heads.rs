//! Folders of heads.

use std::path::Path;

use pinna_corpus::{CorpusConfig, Example, Part};
use pinna_dsp::energy;
use pinna_hrtf::HrirSet;
use tempfile::tempdir;

use crate::fixtures::*;

fn of_folder(root: &Path) -> CorpusConfig {
    config(|data| data.subjects = root.into())
}

#[test]
fn mixed_heads_share_a_rate_and_a_level() {
    let folder = tempdir().unwrap();
    write_mixed_heads(folder.path());
    write(folder.path(), "broken.sofa", "not a set");
    let (corpus, inputs) = load(&of_folder(folder.path()));
    assert_eq!(inputs.passed_over[0].0, "broken.sofa");
    assert!(inputs.hrtf.is_none());
    assert!(corpus.split().reference_head().unwrap().starts_with("dense/"));
    assert_eq!(corpus.unseen(), ["directions", "people"]);
    assert!(corpus.grid().dry().samples.len() + 200 - 1 <= CLIP_SAMPLES);

    let all = examples(&corpus, corpus.training_directions(), 1);
    let mean_energy = |prefix: &str| {
        let own = all.iter().filter(|example| example.head_name().unwrap().starts_with(prefix));
        let energies: Vec<_> = own.map(|example| energy(&example.response().taps().left)).collect();
        energies.iter().sum::<f64>() / energies.len() as f64
    };
    // They were written 31 dB apart, and random responses scatter by a few.
    assert!(10.0 * (mean_energy("loud") / mean_energy("dense")).log10().abs() < 3.0);
    for example in &all {
        assert_eq!(example.response().rate(), rate(44_100));
        assert_eq!(example.clip().frames(), CLIP_SAMPLES);
        if let Some(clip) = example.grid_clip() {
            assert_eq!(*example.clip(), corpus.grid().clip(clip));
        }
    }
}

#[test]
fn an_example_is_its_heads_own_measurement() {
    let folder = tempdir().unwrap();
    write_mixed_heads(folder.path());
    let mut config = of_folder(folder.path());
    config.data.match_head_levels = false;
    let (corpus, _) = load(&config);
    for example in examples(&corpus, 0..corpus.grid().directions(), 1).iter().step_by(6) {
        if example.grid_clip().is_some() {
            continue;
        }
        let set = HrirSet::read(&folder.path().join(example.head_name().unwrap())).unwrap();
        let index = example.direction().nearest(set.directions()).unwrap();
        assert!(example.direction().angle_to(set.directions()[index]).0 < 1e-4);
        let response = |hz| set.resampled(rate(hz)).measurements()[index].response.clone();
        assert_eq!(*example.response(), response(44_100));
        let rendered = response(48_000).apply(&example.dry().samples).resized(CLIP_SAMPLES);
        assert_eq!(example.reference(), rendered);
    }
}

#[test]
fn one_person_measured_twice_stays_in_one_part() {
    let folder = tempdir().unwrap();
    for person in 0..3 {
        write_head(folder.path(), &format!("{person}a.sofa"), &head(person, 30, 32, 48_000, 0.2));
        write_head(folder.path(), &format!("{person}b.sofa"), &head(person, 30, 32, 48_000, 0.7));
    }
    let (corpus, inputs) = load(&of_folder(folder.path()));
    assert_said(&inputs.notes, "0a.sofa and 0b.sofa");
    let held_out = names(&examples(&corpus, corpus.held_out_directions(), 1), Example::head_name);
    let people: Vec<_> = held_out.iter().map(|name| &name[..1]).collect();
    assert!(people.len() == 2 && people[0] == people[1], "{held_out:?}");
}

#[test]
fn scoring_on_validation_uses_no_measurement_near_a_test_direction() {
    let folder = tempdir().unwrap();
    for person in 0..6 {
        write_head(folder.path(), &format!("{person}.sofa"), &head(person, 40, 32, 48_000, 0.2));
    }
    let mut config = of_folder(folder.path());
    let (testing, _) = load(&config);
    config.data.score_on = Part::Validation;
    let (tuning, _) = load(&config);
    let reserved = examples(&testing, testing.held_out_directions(), 1);
    for example in examples(&tuning, 0..tuning.grid().directions(), 3) {
        for test in &reserved {
            assert!(example.direction().angle_to(test.direction()).0 > 1.0);
            assert_ne!(example.head_name(), test.head_name());
        }
    }
}

#[test]
fn heads_come_from_one_place() {
    let folder = tempdir().unwrap();
    let mut config = of_folder(folder.path());
    assert!(error(&config).contains("holds no SOFA file"));
    write_head(folder.path(), "only.sofa", &head(0, 30, 32, 48_000, 0.2));
    let (corpus, inputs) = load(&config);
    assert_said(&inputs.notes, "The people are not held out");
    assert!(!corpus.is_varied());
    config.data.hrtf = folder.path().join("only.sofa");
    assert!(error(&config).contains("both give heads"));
}

#[test]
fn a_whole_database_is_kept_for_the_test() {
    let folder = tempdir().unwrap();
    write_mixed_heads(folder.path());
    let mut config = of_folder(folder.path());
    config.data.test_databases = vec!["Dense".into()];
    let heads = |config: &CorpusConfig, part| {
        let describe = |name: Option<&str>, set: &HrirSet| {
            let whole = HrirSet::read(&folder.path().join(name.unwrap())).unwrap();
            assert_eq!(set.directions(), whole.directions());
            name.unwrap().to_string()
        };
        load(config).0.map_heads(part, &pinna_progress::Quiet, describe).unwrap()
    };
    let count_dense =
        |names: Vec<String>| names.iter().filter(|name| name.starts_with("dense/")).count();
    let all = folder.path().join("dense").read_dir().unwrap().count();
    assert_eq!(count_dense(heads(&config, Part::Test)), all);
    assert_eq!(count_dense(heads(&config, Part::Train)), 0);
    config.data.score_on = Part::Validation;
    config.data.validation_fraction = 0.5;
    assert_eq!(count_dense(heads(&config, Part::Validation)), 0);
    config.data.test_databases = vec!["other".into()];
    assert!(error(&config).contains("`other`"));
}
