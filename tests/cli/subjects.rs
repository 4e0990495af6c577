use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::LazyLock;

use pinna_dsp::SampleRate;
use pinna_hrtf::{Direction, Hrir, HrirSet, Measurement, itd_s, lap_errors};

use crate::support::*;

const QUICK: &str = "run subjects --set data.subjects=people --set training.subject_steps=400 --set subject.hidden=48 --set subject.latent=4 --set subject.beta=0.002 --set subject.learning_rate=0.01";

/// KEMAR as if it were `size` times as large: all its frequencies are lower, and its ITDs longer.
pub fn scaled_kemar(size: f64, directions: usize) -> HrirSet {
    let kemar = HrirSet::kemar();
    let stretched = kemar
        .subset(&kemar.spread(directions))
        .unwrap()
        .resampled(SampleRate::new((441.0 * size).round() as u32 * 100).unwrap());
    let relabelled = |m: &Measurement| {
        Measurement::new(
            m.direction,
            m.distance_m,
            Hrir::new(m.response.taps().as_ref().map(|taps| taps[..200].to_vec()), kemar.rate()),
        )
    };
    HrirSet::new(stretched.measurements().iter().map(relabelled).collect()).unwrap()
}

pub fn write(set: &HrirSet, path: &Path) {
    set.write(path, None, "test").unwrap();
}

/// Eight made-up people, of whom one has another grid and one another rate.
fn people(name: &str) -> PathBuf {
    let (folder, mut table) = (scratch(name), String::from("Subject;Sex;X1\r\n"));
    fs::create_dir(folder.join("people")).unwrap();
    for number in 0..8 {
        let size = 0.88 + 0.035 * f64::from(number);
        let set = scaled_kemar(size, if number == 2 { 110 } else { 120 });
        write(
            &if number == 5 { set.resampled(SampleRate::HZ_48000) } else { set },
            &folder.join(format!("people/head_{number:03}.sofa")),
        );
        table += &format!("{number};F;{}\r\n", format!("{:.2}", 15.0 * size).replace('.', ","));
    }
    fs::write(folder.join("people/anthropometry.csv"), table).unwrap();
    folder
}

/// The people are gone, as a run must not need them.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = people("subjects");
    assert!(
        succeed(&folder, &format!("{QUICK} --out run"))
            .1
            .contains("another grid, rate or length: head_002, head_005")
    );
    fs::remove_dir_all(folder.join("people")).unwrap();
    folder
});

fn side_itd_s(name: &str) -> f64 {
    let set = HrirSet::read(&FOLDER.join(name)).unwrap();
    let response = &set.measurements()
        ["90,0".parse::<Direction>().unwrap().nearest(set.directions()).unwrap()]
    .response;
    itd_s(response.taps(), response.rate()).unwrap()
}

#[test]
fn a_new_persons_set_is_completed_at_any_gain_and_keeps_what_was_measured() {
    let loud = |m: &Measurement| {
        Measurement::new(
            m.direction,
            m.distance_m,
            Hrir::new(
                m.response.taps().as_ref().map(|taps| taps.iter().map(|x| 10.0 * x).collect()),
                m.response.rate(),
            ),
        )
    };
    let truth =
        HrirSet::new(scaled_kemar(1.07, 120).measurements().iter().map(loud).collect()).unwrap();
    write(&truth, &FOLDER.join("truth.sofa"));
    write(&truth.subset(&[0, 1, 2]).unwrap(), &FOLDER.join("sparse.sofa"));
    let [learnt, plain] = ["--model run", "--method barycentric"].map(|how| {
        succeed(
            &FOLDER,
            &format!("hrtf upsample sparse.sofa --like truth.sofa {how} -o whole.sofa"),
        );
        HrirSet::read(&FOLDER.join("whole.sofa")).unwrap()
    });
    assert!(
        (0..3)
            .all(|index| learnt.measurements()[index].response
                == truth.measurements()[index].response)
    );
    let [learnt, plain] = [learnt, plain].map(|set| lap_errors(&truth, &set).unwrap());
    assert!(
        learnt.lsd_db < 0.4 * plain.lsd_db && learnt.itd_error_us < Some(40.0),
        "{learnt:?} {plain:?}"
    );
    assert_eq!(
        printed_json(&FOLDER, "hrtf upsample sparse.sofa --model run -o own.sofa")["directions"],
        120
    );
    fail(
        &FOLDER,
        "hrtf upsample sparse.sofa --model run --method nearest -o x.sofa",
        2,
        &["--method"],
    );
    fail(
        &FOLDER,
        "hrtf upsample sparse.sofa --model run -o run/inputs/subjects/head_001.sofa",
        1,
        &["head_001.sofa"],
    );
    fail(&FOLDER, "generate run --model subject --at 0,0 -o x.wav", 1, &["hrtf upsample --model"]);
}

#[test]
fn the_scores_repeat_and_a_simulated_listener_finds_their_ears() {
    let metrics = json(&FOLDER.join("run/metrics.json"));
    assert_eq!(printed_json(&FOLDER, "eval run"), metrics);
    let (ours, baselines) = (&metrics["models"]["subject"], &metrics["baselines"]);
    assert!(
        ours["test"]["lsd_db_from_3"].as_f64().unwrap()
            < baselines["mean-regression"]["test"]["lsd_db_from_3"].as_f64().unwrap(),
        "{metrics:#}"
    );
    assert!(
        ours["generated"]["lsd_db_by_simulated_choices"].as_f64().unwrap()
            < baselines["mean"]["generated"]["lsd_db_unmeasured"].as_f64().unwrap(),
        "{metrics:#}"
    );
    assert!(
        fs::read_to_string(FOLDER.join("run/report.html"))
            .unwrap()
            .contains("No real listener took part")
    );
}

#[test]
fn a_wider_head_gets_a_longer_itd() {
    fs::write(FOLDER.join("wide.csv"), "\u{feff}My sizes\nName;Head Width (cm)\n\nme;16,5\n")
        .unwrap();
    succeed(&FOLDER, "hrtf personalise --model run --measurements wide.csv -o wide.sofa");
    succeed(&FOLDER, "hrtf personalise --model run --measure x1=13.5 -o narrow.sofa");
    assert!(side_itd_s("wide.sofa") > 1.08 * side_itd_s("narrow.sofa"));
    for (flags, words) in [
        ("--measure head_width=150", "centimetres"),
        ("--measure head_widht=15", "head_width"),
        ("--measure x1=15 --measure head_width=15", "twice"),
    ] {
        fail(&FOLDER, &format!("hrtf personalise --model run {flags} -o x.sofa"), 1, &[words]);
    }
    fail(&FOLDER, "hrtf personalise --model run -o x.sofa", 2, &["--measure"]);
}

#[test]
fn typed_answers_give_the_set_that_listed_ones_do() {
    let mut child = pinna(&FOLDER, "hrtf personalise --model run --answers a --ask -o asked.sofa")
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(b"B\nwhat?\n same\r\nstop\n").unwrap();
    assert!(
        String::from_utf8(child.wait_with_output().unwrap().stderr)
            .unwrap()
            .contains("--answers a,b,same")
    );
    assert_ne!(read_stereo(&FOLDER.join("asked.a.wav")), read_stereo(&FOLDER.join("asked.b.wav")));
    let [same, other] = ["a,b,same", "b,b,same"].map(|answers| {
        succeed(
            &FOLDER,
            &format!("hrtf personalise --model run --answers {answers} -o listed.sofa"),
        );
        HrirSet::read(&FOLDER.join("listed.sofa")).unwrap()
    });
    assert!(HrirSet::read(&FOLDER.join("asked.sofa")).unwrap() == same && same != other);
}

#[test]
fn a_killed_run_of_subjects_ends_as_an_unbroken_one() {
    let folder = people("subjects killed");
    let mut child = pinna(&folder, &format!("{QUICK} --out run"))
        .stderr(Stdio::null())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while !folder.join("run/checkpoints/subject-refit.safetensors").exists()
        && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    succeed(&folder, &format!("{QUICK} --out run --resume"));
    for name in ["metrics.json", "latents.csv"] {
        assert!(
            fs::read(folder.join("run").join(name)).unwrap()
                == fs::read(FOLDER.join("run").join(name)).unwrap()
        );
    }
    fs::remove_file(folder.join("people/head_001.sofa")).unwrap();
    fail(&folder, &format!("{QUICK} --out run --resume"), 1, &["data.subjects", "other files"]);
}

#[test]
fn a_set_that_cannot_join_the_others_is_refused_by_name() {
    let (folder, kemar) = (people("subjects refused"), HrirSet::kemar());
    let level: Vec<_> = (0..710)
        .filter(|&index| kemar.measurements()[index].direction.elevation().0.abs() < 1.0)
        .collect();
    for (set, words) in [
        (kemar.subset(&level).unwrap(), "within 20°"),
        (scaled_kemar(1.0, 120).resampled(SampleRate::new(16_000).unwrap()), "treble"),
    ] {
        write(&set, &folder.join("people/odd.sofa"));
        fail(&folder, QUICK, 1, &["odd.sofa", words]);
    }
    fail(&folder, "run subjects", 1, &["data.subjects", "is not set"]);
    fs::create_dir(folder.join("empty")).unwrap();
    fail(&folder, "run subjects --set data.subjects=empty", 1, &["0 SOFA file(s)"]);
    assert!(!folder.join("runs").exists());
}

/// The validation curve of a stage's error term.
fn validation_errors(run: &Path, stage: &str) -> Vec<f64> {
    let losses = fs::read_to_string(run.join("losses.csv")).unwrap();
    let value = |line: &str| match line.split(',').collect::<Vec<_>>()[..] {
        [found, _, "validation", "error", value] if found == stage => value.parse().ok(),
        _ => None,
    };
    losses.lines().filter_map(value).collect()
}

#[test]
fn the_error_on_unseen_people_falls_and_the_refit_has_none_to_validate_on() {
    let errors = validation_errors(&FOLDER.join("run"), "subject");
    assert!(errors.len() > 1 && errors.last() < errors.first(), "{errors:?}");
    assert!(validation_errors(&FOLDER.join("run"), "subject-refit").is_empty());
}

#[test]
fn the_filter_model_learns_from_many_heads() {
    let folder = people("filter-of-heads");
    succeed(
        &folder,
        "run filter --out run --set data.subjects=people --set data.max_directions=20 \
         --set training.filter_steps=20 --set filter.pca_responses=200 --set filter.hidden=16 \
         --set evaluation.perceptual_directions=1",
    );
    assert!(!validation_errors(&folder.join("run"), "filter").is_empty());
    let metrics = json(&folder.join("run/metrics.json"));
    let model_db = metrics["models"]["filter"]["test"]["lsd_db"].as_f64().unwrap();
    let mean_db = metrics["baselines"]["mean"]["test"]["lsd_db"].as_f64().unwrap();
    assert!(model_db < mean_db / 2.0, "{model_db} against {mean_db}");
}
