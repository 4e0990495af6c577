//! Folders of sounds.

use std::collections::BTreeSet;
use std::path::Path;

use pinna_corpus::{CorpusConfig, Example, Part, files_of};
use pinna_dsp::{encode_channels, energy, peak};
use tempfile::tempdir;

use crate::fixtures::*;

fn of_folder(root: &Path) -> CorpusConfig {
    config(|data| {
        data.sounds = root.into();
        data.max_directions = 40;
    })
}

#[test]
fn a_folder_without_sound_is_refused_with_the_cause() {
    let folder = tempdir().unwrap();
    let root = folder.path();
    let check = |root: &Path, cause: &str| {
        let message = error(&of_folder(root));
        assert!(message.contains(cause) && message.contains("`data.sounds`"), "{message}");
    };
    check(&root.join("missing"), "no such folder");
    check(root, "holds no WAV");
    write(root, "song.wma", "");
    check(root, "only song.wma");
    write_sound(root, "quiet.wav", &[1e-5; 9000]);
    check(root, "quiet.wav (it is silent");
    check(&root.join("quiet.wav"), "not a folder");
}

#[test]
fn unusable_files_are_listed_and_passed_over() {
    let folder = tempdir().unwrap();
    let root = folder.path();
    write(
        root,
        "deep/er/GOOD.WAV",
        encode_channels(&[noise(1, 5000), noise(2, 5000)], rate(22_050)),
    );
    write_sound(root, ".hidden/a.wav", &noise(3, 5000));
    write_sound(root, "short.wav", &noise(4, 100));
    write_sound(root, "offset.wav", &[0.1; 5000]);
    write(root, "broken.flac", "not audio at all");
    write(root, "notes.txt", "");
    #[cfg(unix)]
    std::os::unix::fs::symlink(root, root.join("deep/loop")).unwrap();

    let config = of_folder(root);
    let (corpus, inputs) = load(&config);
    for (name, cause) in [
        ("short.wav", "too short"),
        ("offset.wav", "silent"),
        ("broken.flac", "audio"),
        ("notes.txt", "ending"),
    ] {
        let found = inputs.passed_over.iter().find(|(other, _)| other == name);
        assert!(found.is_some_and(|(_, found)| found.contains(cause)), "{name}: {found:?}");
    }
    assert_said(&inputs.warnings, "passed over");
    assert_said(&inputs.notes, "mixed to mono");
    assert_said(&inputs.notes, "The sounds are not held out");
    assert_eq!(corpus.unseen(), ["directions"]);
    assert_eq!(inputs.sounds.len(), 1);
    assert_eq!(inputs.sounds[0].relative, Path::new("deep/er/GOOD.WAV"));
    assert_eq!(files_of(&config.data).unwrap().len(), 4);
}

#[test]
fn a_long_file_gives_a_capped_number_of_audible_excerpts() {
    let folder = tempdir().unwrap();
    let hum: Vec<f32> = (0..50_000).map(|index| 1e-3 * (0.1 * index as f32).sin()).collect();
    write_sound(folder.path(), "long.wav", &[hum, vec![0.0; 9000], noise(1, 90_000)].concat());
    let mut config = of_folder(folder.path());
    config.data.max_excerpts_per_file = 5;
    let (corpus, inputs) = load(&config);
    assert_said(&inputs.notes, "gave 5 excerpt(s)");
    assert_said(&inputs.notes, "`data.max_excerpts_per_file`");
    let mut different = BTreeSet::new();
    for example in examples(&corpus, corpus.training_directions(), 1) {
        let dry = &example.dry().samples;
        let rms = (energy(dry) / dry.len() as f64).sqrt();
        // Rounding to 16 bits changes the level by far less.
        assert!((20.0 * rms.log10() + 32.0).abs() < 0.01);
        // The hum would hardly change from one sample to the next.
        let steps: Vec<f32> = dry.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(peak(&steps) > peak(dry));
        assert!(dry[dry.len() - 1].abs() < 1e-4);
        different.insert(dry[500].to_bits());
    }
    assert_eq!(different.len(), 5);
}

#[test]
fn the_own_sound_is_the_widest_training_excerpt_unless_one_is_given() {
    let folder = tempdir().unwrap();
    let root = folder.path();
    let tone: Vec<f32> = (0..4000).map(|index| (0.1 * index as f32).sin()).collect();
    write_sound(root, "both.wav", &[tone, noise(1, 3000)].concat());
    let mut config = of_folder(root);
    let (corpus, inputs) = load(&config);
    assert_said(&inputs.notes, "own sound is both.wav from 0.");
    assert!(inputs.source.is_none());
    let dry = &corpus.grid().dry().samples;
    assert!(dry.windows(2).any(|pair| (pair[1] - pair[0]).abs() > peak(dry)));

    config.data.source = root.join("both.wav");
    let (corpus, inputs) = load(&config);
    assert!(inputs.source.is_some());
    assert!(corpus.own_example(0).is_own_sound() && !corpus.example(0, 0).is_own_sound());
}

#[test]
fn a_table_decides_the_groups_and_says_what_it_leaves_open() {
    let folder = tempdir().unwrap();
    let root = folder.path();
    let mut table = "Speakers\nGroup;File\nx;gone.wav\n".to_string();
    for file in 0..12 {
        write_sound(root, &format!("{}/{file}.wav", file / 4), &noise(file, 2000));
        table += &format!("speaker {};{}\\{file}.wav\n", file % 4, file / 4);
    }
    write_sound(root, "copy.wav", &noise(0, 2000));
    write(root, "Sounds.CSV", table);
    for seed in 0..6 {
        let mut config = of_folder(root);
        config.seed = seed;
        let (corpus, inputs) = load(&config);
        assert_said(&inputs.notes, "column `Group`");
        assert_said(&inputs.notes, "gone.wav");
        assert_said(&inputs.warnings, "no group to 1 file(s)");
        assert_eq!(inputs.sounds.len(), 14);
        let held_out =
            names(&examples(&corpus, corpus.held_out_directions(), 1), Example::sound_name);
        let has = |file: usize| held_out.contains(&format!("{}/{file}.wav", file / 4));
        assert!((0..12).all(|file| has(file) == has(file % 4)), "{held_out:?}");
        assert_eq!(has(0), held_out.contains("copy.wav"));
    }
}

#[test]
fn too_few_subfolders_give_way_to_files() {
    let folder = tempdir().unwrap();
    for file in 0..6 {
        write_sound(folder.path(), &format!("{}/{file}.wav", file % 2), &noise(file, 2000));
    }
    let (corpus, inputs) = load(&of_folder(folder.path()));
    assert_said(&inputs.notes, "The subfolders make 2 group(s)");
    assert_eq!(corpus.unseen(), ["directions", "sounds"]);
    assert!(corpus.summary().ends_with("5 file(s) for training (5 excerpts), with 1 held out."));
}

#[test]
fn a_sounds_kind_is_in_the_table_or_is_its_subfolder() {
    let folder = tempdir().unwrap();
    for (seed, name) in [(1, "birds/a.wav"), (2, "birds/b.wav"), (3, "c.wav")] {
        write_sound(folder.path(), name, &noise(seed, 4000));
    }
    write(folder.path(), "sounds.csv", "File;Kind\nb.wav;Owl\n");
    let (corpus, _) = load(&config(|data| data.sounds = folder.path().into()));
    let mut files =
        [Part::Train, Part::Test].map(|part| corpus.sound_files(part).unwrap()).concat();
    files.sort_by(|a, b| a.name.cmp(&b.name));
    let kinds: Vec<_> = files.iter().map(|file| file.kind.as_deref()).collect();
    assert_eq!(kinds, [Some("birds"), Some("owl"), None]);
}
