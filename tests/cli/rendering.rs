use std::f64::consts::TAU;
use std::path::Path;

use pinna_hrtf::HrirSet;

use crate::support::*;

/// tone.wav at 500 Hz, and circle.csv, which goes round the head twice a second.
fn write_circling_tone(folder: &Path, rate: u32, elevation: i32) {
    write_mono(
        &folder.join("tone.wav"),
        rate,
        (0..rate * 6 / 5)
            .map(|n| 0.2 * (TAU * 500.0 * f64::from(n) / f64::from(rate)).sin() as f32),
    );
    let rows: String = (0..=432)
        .map(|step| format!("{},{},{elevation}\n", f64::from(step) / 360.0, 2 * step))
        .collect();
    std::fs::write(folder.join("circle.csv"), format!("time,azimuth,elevation\n{rows}")).unwrap();
}

#[test]
fn nearest_at_a_measured_direction_is_the_stored_response_by_any_engine() {
    let folder = scratch("stored");
    // Long enough to cross the borders between the pieces that are rendered apart.
    let sound = white_noise(300_000);
    write_mono(&folder.join("noise.wav"), 44_100, sound.clone());
    let stored = HrirSet::kemar().measurements()[278].response.apply(&sound).ears;
    let ideal: Vec<_> = stored.left.into_iter().zip(stored.right).map(<[f32; 2]>::from).collect();
    for engine in [
        "",
        "--block 100",
        "--window hann",
        "--window Hamming --window-length 100",
        "--window rectangular",
        "--window bartlett --overlap 30",
    ] {
        for place in ["--at 90,0", "--from -270,0 --to 450,0"] {
            assert_same_sound(
                &render(&folder, &format!("noise.wav {place} --method nearest {engine}")),
                &ideal,
            );
        }
    }
}

#[test]
fn the_windows_click_as_much_as_scipy_found() {
    let folder = scratch("windows");
    write_circling_tone(&folder, 44_100, 0);
    for (window, length, expected_db) in [
        ("rectangular", 256, -14.0),
        ("hamming", 100, -34.0),
        ("bartlett", 256, -52.0),
        ("hann", 256, -78.0),
        ("hann", 1024, -97.0),
    ] {
        let frames = render(
            &folder,
            &format!(
                "tone.wav --trajectory circle.csv --method nearest --window {window} --window-length {length}"
            ),
        );
        let level_db = click_level_db(&frames, 44_100);
        assert!((level_db - expected_db).abs() <= 3.0, "{window} {length}: {level_db}");
    }
}

#[test]
fn by_default_a_fast_circle_has_no_clicks_at_any_elevation_rate_or_block() {
    let folder = scratch("circles");
    for (rate, elevation, flags) in [
        (44_100, 0, ""),
        (48_000, 35, ""),
        (48_000, -70, ""),
        (96_000, 85, ""),
        (16_000, -42, ""),
        (48_000, 0, "--block 7"),
        (48_000, 0, "--block 1000"),
    ] {
        write_circling_tone(&folder, rate, elevation);
        let level_db = click_level_db(
            &render(&folder, &format!("tone.wav --trajectory circle.csv {flags}")),
            rate,
        );
        assert!(level_db <= -70.0, "{rate} Hz, {elevation}°, {flags}: {level_db}");
    }
}

#[test]
fn the_level_is_the_same_at_any_rate() {
    let folder = scratch("rates");
    let levels = [16_000, 44_100, 48_000, 96_000].map(|rate| {
        write_circling_tone(&folder, rate, 0);
        let frames = render(&folder, "tone.wav --at 40,10");
        assert_eq!(read_stereo(&folder.join("out.wav")).1, rate);
        10.0 * (pinna_dsp::energy(frames[rate as usize / 5..rate as usize].as_flattened())
            / f64::from(rate))
        .log10()
    });
    assert!(levels.iter().all(|level| (level - levels[1]).abs() < 0.1), "{levels:?}");
}

#[test]
fn paths_heads_and_ears_put_the_sound_where_they_say() {
    let folder = scratch("places");
    write_mono(&folder.join("noise.wav"), 44_100, white_noise(30_000));
    let middle_ild =
        |flags: &str| ild_db(&render(&folder, &format!("noise.wav {flags}"))[13_000..17_000]);
    assert!(
        middle_ild("--from 30,0 --to 150,0") > 6.0
            && middle_ild("--from 30,0 --to 150,0 --path long") < -6.0
    );
    std::fs::write(folder.join("head.csv"), "time,yaw\n0,0\n0.2,70").unwrap();
    assert!(middle_ild("--at 0,0 --head-trajectory head.csv") < -6.0);
    let plain = render(&folder, "noise.wav --at 60,0");
    assert_same_sound(&render(&folder, "noise.wav --at 20,0 --head -40"), &plain);

    write_channels(
        &folder.join("stereo.wav"),
        2,
        44_100,
        white_noise(30_000).into_iter().flat_map(|x| [x, 3.0 * x]),
    );
    let scaled = |left: f32, right: f32| {
        plain.iter().map(|frame| [left * frame[0], right * frame[1]]).collect::<Vec<_>>()
    };
    assert_same_sound(&render(&folder, "stereo.wav --at 60,0"), &scaled(2.0, 2.0));
    assert_same_sound(&render(&folder, "stereo.wav --at 60,0 --per-ear"), &scaled(1.0, 3.0));
}

#[test]
fn distance_halves_the_level_delays_the_sound_and_moves_without_clicks() {
    let folder = scratch("distance");
    write_circling_tone(&folder, 44_100, 0);
    let plain = render(&folder, "tone.wav --at 0,0");
    // 2.8 m is twice KEMAR's distance, and 360 samples away.
    let far = render(&folder, "tone.wav --at 0,0 --distance 2.8");
    assert!(far.len() >= plain.len() + 360);
    assert_same_sound(
        &far[360..][..plain.len()].iter().map(|frame| frame.map(|x| 2.0 * x)).collect::<Vec<_>>(),
        &plain,
    );
    std::fs::write(
        folder.join("flight.csv"),
        "time,azimuth,elevation,distance\n0,60,0,12\n0.6,0,0,1\n1.2,-60,0,12",
    )
    .unwrap();
    assert!(click_level_db(&render(&folder, "tone.wav --trajectory flight.csv"), 44_100) <= -70.0);
}

#[test]
fn bad_input_is_refused_and_leaves_every_file_as_it_was() {
    let folder = scratch("bad renders");
    write_mono(&folder.join("in.wav"), 44_100, white_noise(400_000));
    std::fs::write(
        folder.join("cut.wav"),
        &std::fs::read(folder.join("in.wav")).unwrap()[..1_500_000],
    )
    .unwrap();
    write_mono(
        &folder.join("nan.wav"),
        44_100,
        [white_noise(400_000), vec![f32::INFINITY]].concat(),
    );
    std::fs::write(folder.join("cut.sofa"), &pinna_hrtf::SofaFile::kemar_bytes()[..900_000])
        .unwrap();
    std::fs::write(folder.join("back.csv"), "time,azimuth,elevation\n1,0,0\n0,9,0").unwrap();
    std::fs::write(folder.join("fine.csv"), "time,azimuth,elevation\n0,0,0").unwrap();
    std::fs::write(folder.join("out.wav"), "an earlier result").unwrap();
    let before = contents(&folder);
    for (arguments, code, words) in [
        ("cut.wav --at 0,0 -o out.wav", 1, &["cut.wav", "cut off"][..]),
        ("nan.wav --at 0,0 -o out.wav", 1, &["nan.wav", "9.070 s", "not a finite"]),
        ("back.csv --at 0,0 -o out.wav", 1, &["back.csv", "audio"]),
        ("in.wav --at 0,0 --hrtf cut.sofa -o out.wav", 1, &["cut.sofa", "cut off"]),
        ("in.wav --at 0,0 --hrtf in.wav -o out.wav", 1, &["in.wav", "not a SOFA file"]),
        ("in.wav --trajectory back.csv -o out.wav", 1, &["back.csv", "line 3"]),
        ("in.wav --at 0,0 --per-ear -o out.wav", 1, &["in.wav", "1 channel"]),
        ("in.wav --at 0,0 -o in.wav", 1, &["never overwritten"]),
        ("in.wav --trajectory fine.csv -o fine.csv", 1, &["never overwritten"]),
        ("in.wav --at 0,120 -o out.wav", 2, &["-90 to 90"]),
        ("in.wav --at 0,0 --order 3 -o out.wav", 2, &["spherical-harmonic"]),
        ("in.wav --at 0,0 --distance 0 -o out.wav", 2, &["0.05"]),
        ("in.wav -o out.wav", 2, &["--at"]),
    ] {
        fail(&folder, &format!("render {arguments}"), code, words);
    }
    assert!(contents(&folder) == before);
}

#[test]
fn keyframes_that_miss_the_sound_earn_a_warning() {
    let folder = scratch("missed times");
    write_mono(&folder.join("a.wav"), 48_000, white_noise(4800));
    std::fs::write(folder.join("t.csv"), "time,azimuth,elevation,yaw\n0,0,0,0\n100,90,0,9")
        .unwrap();
    for flags in ["--trajectory t.csv", "--at 0,0 --head-trajectory t.csv"] {
        let (_, said) = succeed(&folder, &format!("render a.wav {flags} -o out.wav"));
        let is_warning = |line: &str| line.starts_with("warning") && line.contains("100 s");
        assert!(said.lines().any(is_warning), "{said}");
    }
}
