//! One sound on one head.

use pinna_corpus::{Corpus, CorpusError, Part, Split};
use pinna_hrtf::{Direction, HrirSet};
use pinna_progress::Quiet;
use serde_json::json;

use crate::fixtures::*;

fn indices(corpus: &Corpus, part: &str) -> Vec<usize> {
    serde_json::from_value(json!(corpus.split())[part].clone()).unwrap_or_default()
}

#[test]
fn examples_are_the_grids_clips_in_every_epoch() {
    let (corpus, _) = load(&config(|_| ()));
    assert!(!corpus.is_varied());
    assert_eq!(corpus.unseen(), ["directions"]);
    for (clip, epoch) in [(0, 0), (7, 3), (1419, 1)] {
        let example = corpus.example(clip, epoch);
        assert_eq!(example.grid_clip(), Some(clip));
        assert_eq!(*example.clip(), corpus.grid().clip(clip));
        assert_eq!(example.reference(), corpus.grid().reference(clip / 2));
        assert_eq!(*example.response(), corpus.measured().measurements()[clip / 2].response);
        assert_eq!((example.sound_name(), example.head_name()), (None, None));
    }
}

#[test]
fn an_estimate_has_its_examples_noise() {
    let (corpus, _) = load(&config(|_| ()));
    let clean = corpus.grid().reference(9);
    let estimate = corpus.example(3, 0).with_estimate(Direction::FRONT, clean.clone(), None);
    assert_eq!(*estimate.clip(), corpus.grid().with_noise_of(3, clean));
    assert!(estimate.is_average() && estimate.grid_clip().is_none());
    let training = &corpus.measured().measurements()[corpus.training_directions()];
    let sum: f32 = training.iter().map(|each| each.response.taps().left[40]).sum();
    // Only the rounding of a sum in single precision separates them.
    assert!((estimate.response().taps().left[40] - sum / training.len() as f32).abs() < 1e-6);
}

#[test]
fn no_held_out_direction_nor_its_mirror_image_is_trained_on() {
    let set = HrirSet::kemar();
    let taps = |index: usize| set.measurements()[index].response.taps();
    let (plain, _) = load(&config(|_| ()));
    let (both, _) = load(&config(|data| data.validation_fraction = 0.1));
    let (tuning, _) = load(&config(|data| data.score_on = Part::Validation));
    assert!((71..=72).contains(&plain.held_out_directions().len()));
    assert_eq!(indices(&plain, "held_out"), indices(&both, "held_out"));
    assert_eq!(indices(&both, "validation"), indices(&tuning, "held_out"));
    assert_eq!(indices(&both, "train"), indices(&tuning, "train"));
    assert_eq!(tuning.validation_directions(), tuning.held_out_directions());
    assert_eq!(both.validation_directions().end, 710);
    // KEMAR is symmetric, so a leak would show as the same taps in either ear.
    let training = indices(&both, "train");
    for unseen in [indices(&both, "held_out"), indices(&both, "validation")].concat() {
        let left = &taps(unseen).left;
        assert!(training.iter().all(|&seen| taps(seen).left != *left && taps(seen).right != *left));
    }
}

#[test]
fn validation_gives_way_when_too_little_is_left() {
    let (corpus, inputs) = load(&config(|data| {
        data.max_directions = 8;
        data.test_fraction = 0.25;
        data.validation_fraction = 0.5;
    }));
    assert!(corpus.validation_directions().is_empty());
    assert_said(&inputs.notes, "`data.validation_fraction` is not applied");
}

#[test]
fn a_plain_split_keeps_its_three_keys_and_must_fit() {
    let config = config(|_| ());
    let sound = load(&config).0.grid().dry().clone();
    let text = r#"{"train":[0,1,2],"held_out":[5],"distance_m":1.4}"#;
    let split: Split = serde_json::from_str(text).unwrap();
    assert_eq!(serde_json::to_string(&split).unwrap(), text);
    assert!(Corpus::restore(&config, split, sound.clone(), &Quiet).is_ok());
    let foreign = serde_json::from_str(&text.replace('5', "999")).unwrap();
    let result = Corpus::restore(&config, foreign, sound, &Quiet);
    assert!(matches!(result, Err(CorpusError::Setting(_))));
}

/// A snapshot of what version 0.1.0 stored, which only detects change.
#[test]
fn the_released_split_is_still_drawn() {
    let mut config = config(|data| {
        data.max_directions = 12;
        data.test_fraction = 0.1;
    });
    config.seed = 1;
    let (corpus, _) = load(&config);
    assert_eq!(indices(&corpus, "train"), [4, 14, 24, 42, 260, 296, 306, 322, 416, 429, 521]);
    assert_eq!(indices(&corpus, "held_out"), [700]);
}
