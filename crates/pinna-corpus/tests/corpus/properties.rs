//! What holds for every seed and every size of the parts, with many sounds and many heads.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use pinna_corpus::{Corpus, CorpusConfig, Example, Part};
use pinna_progress::Quiet;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use tempfile::tempdir;

use crate::fixtures::*;

/// Runs `check` on configs of one folder, with eight speakers of two files each, and eight heads.
fn for_some_configs(check: impl Fn(&CorpusConfig)) {
    let folder = tempdir().unwrap();
    let root = folder.path();
    for file in 0..16 {
        let sound = noise(file, 1500 + 400 * file as usize);
        write_sound(root, &format!("sounds/speaker{}/{file}.wav", file / 2), &sound);
    }
    write(root, "sounds/speaker0/broken.wav", "");
    write_mixed_heads(&root.join("heads"));
    let settings = Config { cases: 8, rng_seed: RngSeed::Fixed(1), ..Config::default() };
    let mut runner = TestRunner::new(Config { failure_persistence: None, ..settings });
    let cases = (0..1000u64, 0.1..0.3, prop_oneof![Just(0.0), 0.1..0.3], any::<bool>());
    let run = |(seed, test_fraction, validation_fraction, is_tuning)| {
        let mut config = config(|data| {
            data.sounds = root.join("sounds");
            data.subjects = root.join("heads");
            data.test_fraction = test_fraction;
            data.validation_fraction = validation_fraction;
            data.score_on = if is_tuning { Part::Validation } else { Part::Test };
        });
        config.seed = seed;
        check(&config);
        Ok(())
    };
    runner.run(&cases, run).unwrap();
}

fn assert_same(first: &Corpus, second: &Corpus) {
    assert_eq!(first.split(), second.split());
    assert_eq!(first.grid().dry(), second.grid().dry());
    assert_eq!((first.summary(), first.unseen()), (second.summary(), second.unseen()));
    let all = |corpus: &Corpus| examples(corpus, 0..corpus.grid().directions(), 2);
    for (first, second) in all(first).iter().zip(all(second)).step_by(5) {
        assert_eq!((first.clip(), first.response()), (second.clip(), second.response()));
        assert_eq!(format!("{first:?}"), format!("{second:?}"));
    }
}

#[test]
fn no_speaker_head_or_direction_is_in_two_parts() {
    for_some_configs(|config| {
        let (corpus, _) = load(config);
        assert_eq!(corpus.unseen(), ["directions", "sounds", "people"]);
        let mut parts = vec![corpus.training_directions(), corpus.held_out_directions()];
        if corpus.scored_on() == Part::Test {
            parts.push(corpus.validation_directions());
        }
        let mut owners = BTreeMap::new();
        for (part, directions) in parts.into_iter().enumerate() {
            for example in examples(&corpus, directions.clone(), 4) {
                let speaker = example.sound_name().unwrap().split('/').next().unwrap();
                for name in [speaker, example.head_name().unwrap()] {
                    assert_eq!(*owners.entry(name.to_string()).or_insert(part), part, "{name}");
                }
                let nearest = example.direction().nearest(corpus.measured().directions()).unwrap();
                assert!(directions.contains(&nearest));
                assert!(example.dry().samples.len() + 200 - 1 <= CLIP_SAMPLES);
            }
        }
    });
}

#[test]
fn the_first_epoch_is_dealt_evenly_and_later_ones_vary() {
    for_some_configs(|config| {
        let (corpus, _) = load(config);
        let scored = examples(&corpus, corpus.held_out_directions(), 1);
        for versions in scored.chunks(2) {
            assert_eq!(versions[0].reference(), versions[1].reference());
        }
        for name in [Example::sound_name, Example::head_name] {
            let turns = |own: &String| scored.iter().filter(|each| name(each) == Some(own)).count();
            let counts: BTreeSet<_> = names(&scored, name).iter().map(turns).collect();
            // One direction more is two versions more.
            assert!(counts.last().unwrap() - counts.first().unwrap() <= 2, "{counts:?}");
        }
        let epochs: Vec<_> = (0..20).map(|epoch| corpus.example(0, epoch)).collect();
        assert!(names(&epochs, Example::sound_name).len() > 1);
        assert!(names(&epochs, Example::head_name).len() > 1);
        let clean = epochs[0].reference();
        let noisy =
            |epoch: usize| epochs[epoch].with_estimate(epochs[0].direction(), clean.clone(), None);
        assert_eq!(noisy(0).clip(), epochs[0].clip());
        assert_ne!(noisy(1).clip(), noisy(2).clip());
    });
}

#[test]
fn a_copy_of_the_used_files_loads_and_restores_as_the_same_corpus() {
    for_some_configs(|config| {
        let (corpus, inputs) = load(config);
        let copy = tempdir().unwrap();
        let mut moved = config.clone();
        moved.data.sounds = copy.path().join("a");
        moved.data.subjects = copy.path().join("b");
        for (root, files) in
            [(&moved.data.sounds, inputs.sounds), (&moved.data.subjects, inputs.subjects)]
        {
            for input in files.iter().rev() {
                write(root, input.relative.to_str().unwrap(), fs::read(&input.path).unwrap());
            }
        }
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        assert_same(&corpus, &one_thread.install(|| load(&moved)).0);

        let text = serde_json::to_string(corpus.split()).unwrap();
        let split = || serde_json::from_str(&text).unwrap();
        let sound = || corpus.grid().dry().clone();
        assert_same(&corpus, &Corpus::restore(&moved, split(), sound(), &Quiet).unwrap());

        moved.data.sounds = Path::new("missing").into();
        assert!(Corpus::restore(&moved, split(), sound(), &Quiet).is_err());
        let reference = Corpus::restore_reference(&moved, split(), sound()).unwrap();
        assert!(!reference.is_varied());
        assert_eq!(reference.example(5, 2).clip(), corpus.own_example(5).clip());
    });
}
