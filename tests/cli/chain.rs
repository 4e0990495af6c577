//! `crossfeed`, `eq` and `listen`. `tests/peers` and `tests/browser` hold them against other programs.

use std::path::Path;

use crate::support::*;

fn folder_with_noise(name: &str) -> std::path::PathBuf {
    let folder = scratch(name);
    write_channels(&folder.join("noise.wav"), 2, 44_100, white_noise(176_400));
    std::fs::write(
        folder.join("eq.txt"),
        "Channel: R\nPreamp: -6 dB\nFilter: ON PK Fc 100 Hz Gain 0 dB Q 1",
    )
    .unwrap();
    folder
}

fn ild_of(folder: &Path, arguments: &str) -> f64 {
    succeed(folder, &format!("{arguments} -o out.wav"));
    ild_db(&read_stereo(&folder.join("out.wav")).0)
}

#[test]
fn the_headphone_equaliser_comes_last_in_every_chain() {
    let folder = folder_with_noise("chain");
    std::fs::rename(scratch_with_run("chain run").join("run"), folder.join("run")).unwrap();
    for command in [
        "render noise.wav --from 20,0 --to 60,0",
        "generate run --model filter --at 30,0",
        "crossfeed noise.wav --method kirkeby",
        "crossfeed noise.wav --method bolanos",
    ] {
        assert!(
            (ild_of(&folder, &format!("{command} --eq eq.txt")) - ild_of(&folder, command) - 6.0)
                .abs()
                < 0.01,
            "{command}"
        );
    }
}

#[test]
fn every_design_is_aligned_with_its_input_and_keeps_its_channels() {
    let folder = folder_with_noise("designs");
    let ideal: Vec<_> = read_stereo(&folder.join("noise.wav"))
        .0
        .iter()
        .map(|&[left, right]| [left, 0.501_187 * right])
        .collect();
    for design in ["biquad", "fir", "yule-walker"] {
        succeed(
            &folder,
            &format!(
                "eq apply noise.wav --filters eq.txt --design {design} --plot plot.html -o out.wav"
            ),
        );
        assert_same_sound(&read_stereo(&folder.join("out.wav")).0[..ideal.len()], &ideal);
    }
    write_channels(&folder.join("three.wav"), 3, 44_100, [0.5; 300]);
    succeed(
        &folder,
        "eq apply three.wav --filters eq.txt --band L3:0 --save-filters saved.txt -o out.wav",
    );
    let samples: Vec<f32> = hound::WavReader::open(folder.join("out.wav"))
        .unwrap()
        .samples()
        .map(|x| (100.0 * x.unwrap_or(0f32)).round())
        .collect();
    assert_eq!(samples[297..300], [50.0, 25.0, 50.0]);
    assert!(
        std::fs::read_to_string(folder.join("saved.txt"))
            .unwrap()
            .ends_with("Channel: L\nFilter 1: ON PK Fc 1000.00 Hz Gain 0.00 dB Q 2.0000\n")
    );
}

#[test]
fn loudness_is_matched_where_there_is_one() {
    let folder = folder_with_noise("matching");
    std::fs::write(folder.join("quiet.txt"), "Preamp: -7 dB").unwrap();
    let gain =
        printed_json(&folder, "eq apply noise.wav --filters quiet.txt --match-loudness -o out.wav")
            ["matching_gain_db"]
            .as_f64();
    assert!((gain.unwrap() - 7.0).abs() < 0.1);
    write_mono(&folder.join("short.wav"), 44_100, white_noise(1000));
    let short =
        printed_json(&folder, "crossfeed short.wav --method gilchrest --match-loudness -o out.wav");
    assert!(short["matching_gain_db"].is_null() && short["reason"].is_string());
}

#[test]
fn faults_are_named_before_anything_is_written() {
    let folder = folder_with_noise("chain faults");
    let test = |condition: &str, file: &str| {
        format!(
            "kind = 'paired'\n[[condition]]\nname = 'a'\n[[condition]]\nname = 'b'\n{condition}\n[[item]]\nname = 'x'\nfile = '{file}'"
        )
    };
    for (name, text) in [
        ("high.txt", "Preamp: -1 dB\nFilter 1: ON PK Fc 30000 Hz Gain 3 dB Q 1".into()),
        ("missing.toml", test("", "gone.wav")),
        ("unstable.toml", test("eq = 'high.txt'", "noise.wav")),
        ("ratings.csv", "listener,item,condition,rating\n1,x,a,50\n1,x,b,150".into()),
    ] {
        std::fs::write(folder.join(name), text).unwrap();
    }
    let before = contents(&folder);
    fail(
        &folder,
        "eq apply noise.wav --filters high.txt -o out.wav",
        1,
        &["high.txt", "line 2", "22050"],
    );
    fail(&folder, "crossfeed noise.wav --method bs2b --feed 40 -o out.wav", 2, &["1 to 15"]);
    fail(&folder, "crossfeed noise.wav --eq eq.txt -o eq.txt", 1, &["never overwritten"]);
    fail(&folder, "listen serve missing.toml", 1, &["gone.wav"]);
    fail(&folder, "listen serve unstable.toml", 1, &["high.txt", "line 2"]);
    fail(
        &folder,
        "listen analyse ratings.csv -o out.html",
        1,
        &["ratings.csv", "line 3", "off the scale"],
    );
    assert!(contents(&folder) == before);
}

#[test]
fn ratings_as_spreadsheets_save_them_give_the_clean_result() {
    let folder = scratch("ratings");
    let rows: Vec<_> = (0..36)
        .map(|n| {
            format!(
                "{},café {},{},{}.5",
                n / 6,
                n / 3 % 2,
                ["año", "b", "c"][n % 3],
                n * n % 37 + 20 * (n % 3)
            )
        })
        .collect();
    let saved = format!(
        "Listener ratings of May\r\n\r\nListener;ITEM;Condition;Rating\r\n{}\r\n;;;\r\n",
        rows.join("\r\n;;;\r\n").replace(',', ";").replace('.', ",")
    );
    let files = [
        format!("listener,item,condition,rating\n{}", rows.join("\n")).into_bytes(),
        saved.chars().map(|c| c as u8).collect(),
        format!("\u{feff}{saved}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let [clean, windows, wide] = files.map(|bytes| {
        std::fs::write(folder.join("ratings.csv"), bytes).unwrap();
        printed_json(&folder, "listen analyse ratings.csv")
    });
    assert!(clean == windows && clean == wide && clean["friedman"]["blocks"] == 12);
}

#[test]
fn screening_names_a_listener_who_misses_the_reference_and_excludes_only_on_request() {
    let folder = scratch("screening");
    let rows = (0..20).map(|n| {
        format!(
            "{0},{1},ref,{2}\n{0},{1},coded,{3}\n",
            n / 5,
            n % 5,
            if n == 6 { 80 } else { 100 },
            40 + n
        )
    });
    std::fs::write(
        folder.join("ratings.csv"),
        format!("listener,item,condition,rating\n{}", rows.collect::<String>()),
    )
    .unwrap();
    let [kept, excluded] = ["", "--exclude-flagged"].map(|flag| {
        printed_json(&folder, &format!("listen analyse ratings.csv --reference ref {flag}"))
    });
    assert_eq!(
        kept["screening"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["flagged"] == true)
            .collect::<Vec<_>>(),
        [false, true, false, false]
    );
    assert_eq!(
        (&kept["conditions"][0]["mean"], &excluded["conditions"][0]["mean"]),
        (&99.0.into(), &100.0.into())
    );
}

#[test]
fn a_run_becomes_a_test_of_each_kind() {
    let folder = scratch_with_run("listen new");
    for (kind, stimuli, trials) in [("mushra", 7, 2), ("paired", 5, 11), ("localisation", 5, 6)] {
        succeed(&folder, &format!("listen new run --kind {kind} --directions 1 --out {kind}"));
        let checked =
            printed_json(&folder, &format!("listen check {kind}/test.toml --export {kind}/heard"));
        assert_eq!(
            (
                &checked["stimuli"],
                &checked["trials"],
                contents(&folder.join(kind).join("heard")).len()
            ),
            (&stimuli.into(), &trials.into(), stimuli)
        );
    }
    assert_eq!(
        std::fs::read_to_string(folder.join("mushra/scores.csv")).unwrap().lines().count(),
        5
    );
}
