//! Orders, stimuli and stored answers.

use std::collections::BTreeMap;
use std::path::Path;

use pinna_dsp::{Random, SampleRate, encode_channels, precise};
use pinna_listening::*;
use proptest::prelude::*;

/// A test of `conditions` called c0, c1, … on `items` that all use one file of noise.
fn test_in(folder: &Path, top: &str, conditions: usize, items: usize) -> Test {
    std::fs::write(
        folder.join("noise.wav"),
        encode_channels(
            &[1, 2].map(|seed| Random::new(seed, "test", 0).uniform(48_000, 0.1)),
            SampleRate::HZ_48000,
        ),
    )
    .unwrap();
    let conditions = (0..conditions).map(|index| {
        format!(
            "[[condition]]\nname = 'c{index}'\n{}\n",
            if index == 1 { "crossfeed = 'gilchrest'" } else { "" }
        )
    });
    let items = (0..items).map(|index| {
        format!(
            "[[item]]\nname = 'i{index}'\nfile = 'noise.wav'\nstart_s = 0.1\nduration_s = 0.8\n"
        )
    });
    std::fs::write(
        folder.join("test.toml"),
        format!("{top}\n{}", conditions.chain(items).collect::<String>()),
    )
    .unwrap();
    Test::read(&folder.join("test.toml")).unwrap()
}

fn are_equally_often<T: Ord>(things: impl Iterator<Item = T>, kinds: usize) -> bool {
    let mut counts = BTreeMap::new();
    things.for_each(|thing| *counts.entry(thing).or_insert(0) += 1);
    counts.len() == kinds && counts.values().min() == counts.values().max()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn orders_are_seeded_and_balanced(seed in 0u64..1000, count in 3usize..8) {
        let folder = tempfile::tempdir().unwrap();
        let of = |kind: &str, seed: u64| test_in(folder.path(), &format!("kind = '{kind}'\nseed = {seed}\npractice_trials = 0\n{}", if kind == "abx" { "reference = 'c0'\nrepeats = 4" } else { "" }), count, count);
        let (test, listeners) = (of("scales", seed), 1..=2 * count as u32);
        let items = || listeners.clone().map(|listener| test.trials(listener).iter().map(|trial| trial.item).collect::<Vec<_>>());
        prop_assert!(are_equally_often(items().flat_map(|order| order.into_iter().enumerate()), count * count));
        prop_assert!(are_equally_often(items().flat_map(|order| order.windows(2).map(<[usize]>::to_vec).collect::<Vec<_>>()), count * (count - 1)));
        let slots = listeners.clone().flat_map(|listener| test.trials(listener)).flat_map(|trial| trial.slots.into_iter().enumerate().map(move |slot| (trial.item, slot)));
        prop_assert!(are_equally_often(slots, count.pow(3)));
        prop_assert!(test.trials(1) == of("scales", seed).trials(1) && test.trials(1) != of("scales", seed + 1).trials(1));
        let paired = of("paired", seed);
        prop_assert!(are_equally_often([1, 2].into_iter().flat_map(|listener| paired.trials(listener)).map(|trial| (trial.item, trial.slots)), count * count * (count - 1)));
        prop_assert!(are_equally_often(of("abx", seed).trials(1).into_iter().map(|trial| trial.slots), 4 * (count - 1)));
    }
}

#[test]
fn stimuli_are_cut_faded_and_matched_after_their_processing() {
    let folder = tempfile::tempdir().unwrap();
    let stimuli =
        test_in(folder.path(), "kind = 'mushra'\nreference = 'c0'\nloudness_lufs = -30", 2, 1)
            .stimuli()
            .unwrap();
    for (name, sound) in stimuli.all() {
        let mut meter = pinna_render::LoudnessMeter::new(2, sound.rate).unwrap();
        meter.add(
            &sound
                .ears
                .left
                .iter()
                .zip(&sound.ears.right)
                .flat_map(|(&left, &right)| [left, right])
                .collect::<Vec<_>>(),
        );
        assert!(
            (meter.lufs().unwrap() + 30.0).abs() < 0.1
                && sound.frames() == 38_400
                && sound.ears.left[38_399].abs() < 1e-6,
            "{name}"
        );
    }
    let spectra: Vec<_> = stimuli
        .all()
        .map(|(_, sound)| precise::forward(&precise::widened(&sound.ears.left), 48_000))
        .collect();
    let gain_db = |hz: usize| {
        10.0 * [2, 0]
            .map(|index| spectra[index][hz - 100..hz].iter().map(|x| x.norm_sqr()).sum::<f64>())
            .iter()
            .fold(1.0, |ratio, power| power / ratio)
            .recip()
            .log10()
    };
    assert!(
        (gain_db(3500) - gain_db(1000)).abs() < 0.5
            && gain_db(4100) < gain_db(1000) - 25.0
            && gain_db(4600) < gain_db(1000) - 50.0
    );
}

#[test]
fn each_answer_is_stored_once_and_only_with_its_own_test() {
    let folder = tempfile::tempdir().unwrap();
    let results = folder.path().join("results");
    let open = |top: &str| Session::open(test_in(folder.path(), top, 2, 2), &results);
    let session = open("kind = 'annoyance'").unwrap();
    assert!(open("kind = 'annoyance'").unwrap_err().to_string().contains("another process"));
    let listener = session.add_listener().unwrap();
    for (trial, values) in [(0, [101.0, 100.0]), (0, [20.0, 30.0]), (1, [20.0, 100.0])] {
        assert!(matches!(
            session.answer(listener, trial, Answer::new(values.into())),
            Err(Refusal::Invalid(_))
        ));
    }
    [(0, 1.0), (1, 2.0), (1, 3.0)].into_iter().for_each(|(trial, value)| {
        session.answer(listener, trial, Answer::new(vec![value, 100.0])).unwrap()
    });
    drop(session);
    assert!(
        open("kind = 'annoyance'\nfade_s = 0").unwrap_err().to_string().contains("other sounds")
    );
    assert_eq!(
        open("kind = 'annoyance'\ntitle = 'New'").unwrap().progress(listener).unwrap()["trial"],
        2
    );
    let mut ratings: Vec<_> = results_csv(&results)
        .unwrap()
        .lines()
        .skip(1)
        .map(|line| line.split(',').nth(3).unwrap().to_string())
        .collect();
    ratings.sort();
    assert_eq!(ratings, ["100", "2"]);
}
