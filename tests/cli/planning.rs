//! `hrtf plan`.

use std::fs;
use std::path::Path;

use pinna_hrtf::HrirSet;

use crate::support::*;

/// Each step's azimuth, elevation and unexplained share.
fn plan(folder: &Path, flags: &str) -> Vec<[f64; 3]> {
    let printed = printed_json(folder, &format!("hrtf plan {flags}"));
    let step = |step: &serde_json::Value| {
        ["azimuth", "elevation", "unexplained_percent"].map(|key| step[key].as_f64().unwrap())
    };
    printed["directions"].as_array().unwrap().iter().map(step).collect()
}

#[test]
fn a_plan_carries_on_from_what_is_measured_in_any_form() {
    let folder = scratch("plan given");
    let whole = plan(&folder, "--count 6 -o plan.svg");
    assert!(whole.is_sorted_by(|earlier, later| earlier[2] > later[2]), "{whole:?}");
    assert!(fs::read_to_string(folder.join("plan.svg")).unwrap().contains("Where to measure"));
    assert_eq!(plan(&folder, "--count 2 -o first.csv"), whole[..2]);
    let typed = format!(
        "--given {},{} --given {},{}",
        whole[0][0] - 360.0,
        whole[0][1],
        whole[1][0],
        whole[1][1]
    );
    for given in ["--given first.csv", &typed] {
        for (found, expected) in
            plan(&folder, &format!("--count 4 {given}")).iter().zip(&whole[2..])
        {
            assert!(
                found[..2] == expected[..2] && (found[2] - expected[2]).abs() < 0.01,
                "{found:?} {expected:?}"
            );
        }
    }
    // The LAP challenge's five directions all lie ahead.
    let ahead = printed_json(
        &folder,
        "hrtf plan --count 1 --given 0,0 --given 45,0 --given -45,0 --given 0,45 --given 0,-45",
    );
    assert!(ahead["unexplained_percent_before"].as_f64().unwrap() > 1.1 * whole[4][2]);
}

#[test]
fn a_plan_keeps_to_its_limits_and_to_a_files_directions() {
    let (folder, kemar) = (scratch("plan limits"), HrirSet::kemar().directions());
    let printed = printed_json(
        &folder,
        "hrtf plan --count 5 --like builtin:kemar --ear-height --azimuth -90,90",
    );
    for step in printed["directions"].as_array().unwrap() {
        let direction = kemar[step["index"].as_u64().unwrap() as usize];
        assert_eq!(step["azimuth"], direction.azimuth().0);
        assert!(direction.elevation().0 == 0.0 && direction.signed_azimuth().0.abs() <= 90.0);
    }
    let (text, messages) = succeed(&folder, "hrtf plan --count 3 --elevation 90,90");
    assert!(messages.contains("only 1 of the 3") && text.contains("90"), "{messages}");
    fail(&folder, "hrtf plan --count 3 --elevation -80,-60", 2, &["no direction within"]);
    fail(&folder, "hrtf plan --count 3 --elevation 30,0", 2, &["lower elevation first"]);
    fail(&folder, "hrtf plan --count 3 --given 0,95", 2, &["95"]);
    fail(&folder, "hrtf plan --count 3 --given missing.sofa", 1, &["missing.sofa"]);
    fail(&folder, "hrtf plan --count 3 -o plan.png", 1, &[".svg"]);
}
