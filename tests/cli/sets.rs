use pinna_hrtf::HrirSet;

use crate::support::*;

#[test]
fn info_names_a_repair_that_works() {
    let folder = scratch("repair");
    succeed(&folder, "hrtf process builtin:kemar --swap-ears --fill-holes -o wrong.sofa");
    let info = printed_json(&folder, "hrtf info wrong.sofa");
    assert_eq!(
        (info["convention"].as_str(), info["taps"].as_u64(), info["sample_rate"].as_u64()),
        (Some("SimpleFreeFieldHRIR"), Some(512), Some(44_100))
    );
    assert!(info["warnings"][0].as_str().unwrap().contains("--mirror-azimuth"));
    write_mono(&folder.join("in.wav"), 44_100, white_noise(99));
    assert!(
        succeed(&folder, "render in.wav --at 90,0 --hrtf wrong.sofa -o out.wav")
            .1
            .contains("louder in the right ear")
    );
    succeed(&folder, "hrtf process wrong.sofa --mirror-azimuth -o right.sofa");
    assert_eq!(printed_json(&folder, "hrtf info right.sofa")["warnings"], serde_json::json!([]));
    assert_eq!(printed_json(&folder, "hrtf compare builtin:kemar right.sofa")["lsd_db"], 0.0);
}

#[test]
fn every_processing_step_runs_in_one_call() {
    let folder = scratch("steps");
    write_mono(&folder.join("speaker.wav"), 48_000, [0.0, 1.0, 0.3]);
    let steps = "--merge-repeats --replace-faulty --trim-lead --window 4 --bass-window 8 --free-field speaker.wav \
                 --extend-bass --minimum-phase --symmetric Left --sample-rate 32000";
    assert_eq!(
        printed_json(&folder, &format!("hrtf process builtin:kemar {steps} -o out.sofa"))["sample_rate"],
        32_000
    );
    assert_eq!(HrirSet::read(&folder.join("out.sofa")).unwrap().is_reversed(), Some(false));
}

#[test]
fn a_sparse_set_is_upsampled_to_another_s_grid_and_scored() {
    let folder = scratch("upsample");
    let kemar = HrirSet::kemar();
    kemar
        .subset(&kemar.spread(100))
        .unwrap()
        .write(&folder.join("sparse.sofa"), None, "thinned")
        .unwrap();
    let lsd_db = |flags: &str| {
        succeed(
            &folder,
            &format!("hrtf upsample sparse.sofa --like builtin:kemar {flags} -o dense.sofa"),
        );
        printed_json(&folder, "hrtf compare builtin:kemar dense.sofa")["lsd_db"].as_f64().unwrap()
    };
    assert!(
        lsd_db("") < lsd_db("--method nearest")
            && lsd_db("--method spherical-harmonic --order 6") < lsd_db("--domain raw")
    );
    let found = HrirSet::read(&folder.join("dense.sofa")).unwrap().directions();
    assert!(found.iter().zip(kemar.directions()).all(|(a, b)| a.angle_to(b).0 < 1e-8));

    let ranking = printed_json(&folder, "hrtf rank sparse.sofa --plot rank.svg");
    assert_eq!(
        (ranking["ranking"].as_array().unwrap().len(), ranking["ranking"][0]["domain"].as_str()),
        (13, Some("magnitude"))
    );
    assert!(std::fs::read_to_string(folder.join("rank.svg")).unwrap().contains("vbap, aligned"));

    let before = contents(&folder);
    for (arguments, code, word) in [
        ("upsample sparse.sofa --rate 100000 -o out.sofa", 2, "1..=64"),
        ("upsample builtin:kemar --rate 60 -o out.sofa", 1, "fewer directions"),
        ("upsample sparse.sofa --like dense.sofa -o dense.sofa", 1, "never overwritten"),
        ("process sparse.sofa -o sparse.sofa", 1, "never overwritten"),
        (
            "process sparse.sofa --diffuse-field --reference-direction 0,0 -o out.sofa",
            2,
            "cannot be used with",
        ),
        ("compare dense.sofa sparse.sofa", 1, "upsample --like"),
        ("info rank.svg", 1, "not a SOFA file"),
    ] {
        fail(&folder, &format!("hrtf {arguments}"), code, &[word]);
    }
    assert!(contents(&folder) == before);
}

#[test]
fn localise_compare_and_rank_tell_a_worse_set_from_a_better() {
    let folder = scratch("localise");
    let kemar = HrirSet::kemar();
    let write = |count: usize, name: &str| {
        kemar.subset(&kemar.spread(count)).unwrap().write(&folder.join(name), None, "").unwrap();
    };
    write(6, "sparse.sofa");
    write(60, "some.sofa");
    succeed(&folder, "hrtf upsample sparse.sofa --like builtin:kemar -o rough.sofa");
    let call = "hrtf localise builtin:kemar rough.sofa";
    let heard = printed_json(&folder, &format!("{call} -o heard.html --features features.csv"));
    for key in ["lateral_error_deg", "polar_error_deg", "quadrant_error_percent", "angle_error_deg"]
    {
        assert!(heard[key].as_f64().unwrap() > heard["own"][key].as_f64().unwrap(), "{heard}");
        let compared = printed_json(&folder, "hrtf compare builtin:kemar rough.sofa");
        assert_eq!(compared["localisation"][key], heard[key]);
    }
    let page = std::fs::read_to_string(folder.join("heard.html")).unwrap();
    assert_eq!(page.matches("<svg").count(), 4);
    let features = std::fs::read_to_string(folder.join("features.csv")).unwrap();
    assert_eq!(features.lines().map(|line| line.split(',').count()).collect::<Vec<_>>(), [60; 711]);

    let ranking =
        printed_json(&folder, "hrtf rank some.sofa")["ranking"].as_array().unwrap().clone();
    let angle = |row: &serde_json::Value| row["localisation"]["angle_error_deg"].as_f64().unwrap();
    let mut comb_filtered = ranking.iter().filter(|row| row["domain"] == "raw");
    assert!(comb_filtered.all(|row| angle(row) > angle(&ranking[0]) + 5.0));

    fail(&folder, "hrtf localise sparse.sofa -o no.html", 1, &["sparse.sofa", "whole sphere"]);
    fail(&folder, &format!("{call} --trials 99999 -o no.html"), 1, &["--trials 14084"]);
    fail(&folder, &format!("{call} -o rough.sofa"), 1, &["rough.sofa", "input"]);
    fail(&folder, &format!("{call} -o no.html --features no.html"), 2, &["--features"]);
    assert!(!folder.join("no.html").exists());
    let unheard = &printed_json(&folder, "hrtf compare sparse.sofa rough.sofa")["localisation"];
    assert!(unheard["angle_error_deg"].is_null() && unheard["reason"].is_string());
}
