//! `builtin:people`, and runs on several databases.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use pinna_dsp::{Random, SampleRate, convolve, fft};
use pinna_hrtf::{Direction, Hrir, HrirSet, Measurement, itd_s, lap_errors};

use crate::subjects::{scaled_kemar, write};
use crate::support::*;

const COMPLETE: &str = "hrtf upsample few.sofa --model builtin:people -o whole.sofa";
const QUICK: &str = "run people --set data.subjects=people --set training.people_steps=12 --set people.hidden=8 \
                     --set people.ranks=4,2 --set people.latent=2 --set people.batch=2 \
                     --set people.given_directions=3,5 --set training.validate_every=6 \
                     --set training.validation_examples=2 --set people.simulated_choices=2";

fn changed(set: &HrirSet, change: impl Fn(&Vec<f32>) -> Vec<f32>) -> HrirSet {
    let measurement = |at: &Measurement| {
        Measurement::new(
            at.direction,
            at.distance_m,
            Hrir::new(at.response.taps().as_ref().map(&change), set.rate()),
        )
    };
    HrirSet::new(set.measurements().iter().map(measurement).collect()).unwrap()
}

/// Through a loudspeaker with little bass and a dip at 5.5 kHz, and ten times as loud.
fn coloured(set: &HrirSet) -> HrirSet {
    changed(set, |taps| convolve(taps, &[10.0, -6.0, 0.0, 0.0, 4.0, -2.4])[..taps.len()].to_vec())
}

/// Completes `truth` from `count` spread directions, and gives the LSD with what was printed.
fn completed(
    folder: &Path,
    truth: &HrirSet,
    count: usize,
    flags: &str,
) -> (f64, serde_json::Value) {
    write(truth, &folder.join("truth.sofa"));
    write(&truth.subset(&truth.spread(count)).unwrap(), &folder.join("few.sofa"));
    let printed = printed_json(
        folder,
        &format!("hrtf upsample few.sofa --like truth.sofa {flags} -o whole.sofa"),
    );
    (
        lap_errors(truth, &HrirSet::read(&folder.join("whole.sofa")).unwrap()).unwrap().lsd_db,
        printed,
    )
}

#[test]
fn the_built_in_model_beats_interpolation_at_any_rate_and_colouring_and_knows_its_error() {
    let (folder, kemar) = (scratch("people completed"), scaled_kemar(1.0, 710));
    let at_rate = |hz| kemar.resampled(SampleRate::new(hz).unwrap());
    for (name, truth) in [
        ("plain", kemar.clone()),
        ("coloured", coloured(&kemar)),
        ("16 kHz", at_rate(16_000)),
        ("96 kHz", at_rate(96_000)),
    ] {
        let (plain_db, _) = completed(&folder, &truth, 5, "--method barycentric");
        let (learnt_db, printed) = completed(&folder, &truth, 5, "--model builtin:people");
        assert!(learnt_db < 0.85 * plain_db, "{name}: {learnt_db} against {plain_db}");
        let ratio = printed["expected_lsd_db"].as_f64().unwrap() / learnt_db;
        assert!((0.7..1.3).contains(&ratio), "{name}: {ratio}");
        let whole = HrirSet::read(&folder.join("whole.sofa")).unwrap();
        for index in truth.spread(5) {
            assert_eq!(whole.measurements()[index].response, truth.measurements()[index].response);
            assert_eq!(printed["expected_errors"][index]["lsd_db"], 0.0);
        }
    }
}

#[test]
fn more_directions_help_also_past_those_that_the_regression_takes() {
    let (folder, kemar) = (scratch("people dense"), scaled_kemar(1.0, 710));
    let errors_db = [19, 150, 400].map(|count| {
        completed(&folder, &kemar, count, "--model builtin:people").0 * 710.0 / (710 - count) as f64
    });
    assert!(errors_db.is_sorted_by(|more, less| more > less), "{errors_db:?}");
}

#[test]
fn a_colouring_can_be_taken_out() {
    let (folder, kemar) = (scratch("people colouring"), scaled_kemar(1.0, 120));
    let sets = [kemar.clone(), coloured(&kemar)].map(|truth| {
        completed(
            &folder,
            &truth,
            12,
            "--model builtin:people --remove-colouring --expected e.csv",
        );
        HrirSet::read(&folder.join("whole.sofa")).unwrap()
    });
    assert!(lap_errors(&kemar, &coloured(&kemar)).unwrap().lsd_db > 15.0);
    assert!(lap_errors(&sets[0], &sets[1]).unwrap().lsd_db < 1.5);
    // Far under the head's size, a sound reaches the ear as if no head were there.
    let bass = fft::forward(&sets[1].measurements()[0].response.taps().left, 256)[1].norm();
    assert!((0.7..1.5).contains(&bass), "{bass}");
    assert_eq!(fs::read_to_string(folder.join("e.csv")).unwrap().lines().count(), 121);
}

#[test]
fn a_mirrored_set_and_a_room_are_refused_and_doubtful_sets_get_a_warning() {
    let (folder, kemar) = (scratch("people refused"), scaled_kemar(1.0, 12));
    let tail: Vec<f32> = Random::new(1, "room", 0).normal(1500).iter().map(|x| 0.01 * x).collect();
    let room = changed(&kemar, |taps| convolve(taps, &[&[1.0], &tail[..]].concat()));
    for (set, words) in [(kemar.with_swapped_ears(), "--mirror-azimuth"), (room, "holds a room")] {
        write(&set, &folder.join("few.sofa"));
        fail(&folder, COMPLETE, 1, &["few.sofa", words]);
        assert!(!folder.join("whole.sofa").exists());
    }
    fail(
        &folder,
        "hrtf upsample few.sofa --model builtin:recording -o x.sofa",
        1,
        &["builtin:people"],
    );
    fail(&folder, "hrtf upsample few.sofa --rate 2 --remove-colouring -o x.sofa", 2, &["--model"]);

    let mut mislabelled = kemar.subset(&[0, 1, 2, 3]).unwrap().measurements().to_vec();
    mislabelled[0].direction = "80,0".parse().unwrap();
    let padded = changed(&kemar, |taps| [&taps[..], &[0.0; 4000]].concat());
    for (set, words) in [
        (kemar.subset(&[0]).unwrap(), "Only one direction"),
        (kemar.subset(&[0, 1, 2, 2]).unwrap(), "leaves out 1 of the 4"),
        (HrirSet::new(mislabelled).unwrap(), "ITD does not fit"),
        (padded, ""),
    ] {
        write(&set, &folder.join("few.sofa"));
        let (_, messages) = succeed(&folder, COMPLETE);
        assert!(
            messages.contains(words) && messages.contains("warning") != words.is_empty(),
            "{messages}"
        );
        let whole = HrirSet::read(&folder.join("whole.sofa")).unwrap();
        assert!(whole.measurements().len() > 700 && whole.is_reversed() == Some(false));
    }
}

#[test]
fn the_built_in_model_personalises_by_size_and_by_ear() {
    let folder = scratch("people personalised");
    let made = |flags: &str| {
        succeed(&folder, &format!("hrtf personalise {flags} -o mine.sofa"));
        HrirSet::read(&folder.join("mine.sofa")).unwrap()
    };
    let [narrow_s, wide_s] = ["13", "16.5"].map(|width| {
        let set = made(&format!("--measure head_width={width}"));
        let left = "90,0".parse::<Direction>().unwrap().nearest(set.directions()).unwrap();
        itd_s(set.measurements()[left].response.taps(), set.rate()).unwrap()
    });
    // Woodworth's formula gives 560 to 740 µs for spheres of 15 to 20 cm.
    assert!(
        560e-6 < narrow_s && 1.05 * narrow_s < wide_s && wide_s < 800e-6,
        "{narrow_s} {wide_s}"
    );
    assert!(made("--answers a,b,a") == made("--answers a,b,a --model builtin:people"));
    assert!(made("--answers a,b,a") != made("--answers b,b,a"));
    fail(&folder, "hrtf personalise --measure head_width=150 -o x.sofa", 1, &["centimetres"]);
}

/// Two made-up databases with their own grids, levels and colourings. One person is 40 dB too loud.
fn databases(name: &str) -> PathBuf {
    let folder = scratch(name);
    for (database, directions) in [("north", 60), ("south", 50)] {
        fs::create_dir_all(folder.join("people").join(database)).unwrap();
        for number in 0..7 {
            let mut set = scaled_kemar(0.85 + 0.05 * f64::from(number), directions);
            if database == "south" {
                set = coloured(&set);
            }
            if (database, number) == ("south", 6) {
                set = changed(&set, |taps| taps.iter().map(|tap| 100.0 * tap).collect());
            }
            write(&set, &folder.join(format!("people/{database}/{database}_{number}.sofa")));
        }
    }
    folder
}

/// The people are gone, as a run must not need them.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = databases("people run");
    let (_, messages) = succeed(&folder, &format!("{QUICK} --set data.same_person_db=0 --out run"));
    assert!(messages.contains("north (7 people), south (7 people)"), "{messages}");
    assert!(messages.contains("south_6 lies far from the rest"), "{messages}");
    fs::remove_dir_all(folder.join("people")).unwrap();
    folder
});

#[test]
fn a_run_of_people_repeats_and_completes_anyone_of_either_database() {
    let metrics = json(&FOLDER.join("run/metrics.json"));
    assert_eq!(printed_json(&FOLDER, "eval run"), metrics);
    assert!(metrics["models"]["people-pooled"]["test"]["heard_angle_error_deg_from_5"].is_f64());
    succeed(&FOLDER, "reproduce run");
    for truth in [scaled_kemar(1.02, 60), coloured(&scaled_kemar(1.02, 50))] {
        let [learnt_db, plain_db] =
            ["--model run", "--method barycentric"].map(|how| completed(&FOLDER, &truth, 4, how).0);
        assert!(learnt_db < 0.5 * plain_db, "{learnt_db} against {plain_db}");
    }
    assert_eq!(
        printed_json(&FOLDER, "hrtf plan --count 2 --model run")["directions"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
}

#[test]
fn a_run_of_subjects_takes_several_databases_and_names_who_stands_out() {
    let folder = databases("subjects of two databases");
    let call = "run subjects --set data.subjects=people --set training.subject_steps=50 --set subject.hidden=16 \
                --set data.same_person_db=0 --set subject.simulated_choices=2 --out run";
    let (_, messages) = succeed(&folder, call);
    assert!(
        messages.contains("from 2 databases") && messages.contains("south_6 lies far"),
        "{messages}"
    );
    for truth in [scaled_kemar(1.02, 60), coloured(&scaled_kemar(1.02, 60))] {
        let [learnt_db, plain_db] =
            ["--model run", "--method barycentric"].map(|how| completed(&folder, &truth, 4, how).0);
        assert!(learnt_db < 0.7 * plain_db, "{learnt_db} against {plain_db}");
    }
    fail(&folder, "hrtf plan --count 2 --model run", 1, &["builtin:people"]);
    fail(
        &folder,
        "hrtf upsample few.sofa --model run --expected e.csv -o x.sofa",
        1,
        &["builtin:people"],
    );
    assert!(!folder.join("x.sofa").exists());
}

#[test]
fn the_people_model_learns_alike_on_any_device() {
    let call = format!(
        "{QUICK} --set data.same_person_db=0 --set training.people_steps=3 --set data.validation_fraction=0"
    );
    assert_losses_are_the_cpus(&databases("people on a device"), &call, 9);
}
