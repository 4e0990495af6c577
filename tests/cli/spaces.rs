//! `simulate`, and rooms and Ambisonic fields in `render`, `generate` and `run`.

use std::f32::consts::TAU;
use std::fs;

use pinna_dsp::{Ears, convolve, energy};
use pinna_hrtf::HrirSet;

use crate::support::*;

const ROOM: &str = "--size 6,5,3 --rt60 0.4 --listener 2,2,1.5";

fn ears(frames: &[[f32; 2]]) -> Ears<Vec<f32>> {
    Ears::new(0, 1).map(|ear| frames.iter().map(|frame| frame[ear]).collect())
}

/// Over the length of the shorter, against `wanted`.
fn error_db(found: &[f32], wanted: &[f32]) -> f64 {
    let errors: Vec<f32> = found.iter().zip(wanted).map(|(a, b)| a - b).collect();
    10.0 * (energy(&errors) / energy(wanted)).log10()
}

fn tone(length: usize) -> impl Iterator<Item = f32> {
    (0..length).map(|n| 0.2 * (TAU * (n % 96) as f32 / 96.0).sin())
}

#[test]
fn a_response_measures_as_asked_and_is_what_rendering_in_its_room_applies() {
    let folder = scratch("simulated response");
    let call = format!("simulate {ROOM} --source 2,4,1.5 -o room.wav --report room.html");
    let printed = printed_json(&folder, &call);
    let measured = printed_json(&folder, "room room.wav");
    let rows = measured["rows"].as_array().unwrap().iter();
    let times: Vec<f64> = rows
        .filter(|row| row["parameter"] == "T30" && row["band_hz"] == 1000)
        .map(|row| row["value"].as_f64().unwrap())
        .collect();
    let mean_s = (times[0] + times[1]) / 2.0;
    assert!((mean_s / 0.4 - 1.0).abs() < 0.05);
    assert!((printed["bands"][3]["t30_s"].as_f64().unwrap() - mean_s).abs() < 0.002);
    assert!(fs::read_to_string(folder.join("room.html")).unwrap().contains("From above"));

    // It is long enough to be rendered in several spans.
    let noise = white_noise(150_000);
    write_mono(&folder.join("noise.wav"), 44_100, noise.clone());
    let rendered = render(&folder, &format!("noise.wav --at 90,0 --distance 2 {ROOM}"));
    let wanted = convolve(&noise, &ears(&read_stereo(&folder.join("room.wav")).0).left);
    assert!(rendered.len() >= wanted.len() && error_db(&ears(&rendered).left, &wanted) < -25.0);
    let scene = "[room]\nsize_m = [6, 5, 3]\nrt60_s = 0.4\nlistener_m = [2, 2, 1.5]\n\
                 [[source]]\naudio = 'noise.wav'\nplace_m = [2, 4, 1.5]";
    fs::write(folder.join("scene.toml"), scene).unwrap();
    assert_same_sound(&render(&folder, "--scene scene.toml"), &rendered);
}

#[test]
fn a_sofa_file_has_every_source_with_every_turn() {
    let folder = scratch("simulated set");
    succeed(
        &folder,
        &format!("simulate {ROOM} --source 4,2,1.5 --source 2,3,1.5 --turns 4 -o room.sofa"),
    );
    let set = HrirSet::read(&folder.join("room.sofa")).unwrap();
    let places: Vec<_> = set
        .measurements()
        .iter()
        .map(|at| (at.direction.azimuth().0.round(), at.distance_m))
        .collect();
    assert_eq!(places[..5], [(0.0, 2.0), (270.0, 2.0), (180.0, 2.0), (90.0, 2.0), (90.0, 1.0)]);
    let ild_db =
        |index: usize| pinna_hrtf::ild_db(set.measurements()[index].response.taps()).unwrap();
    assert!(places.len() == 8 && ild_db(1) < -1.0 && ild_db(3) > 1.0);
}

#[test]
fn a_scenes_sources_add_up_in_a_room_and_move_without_clicks() {
    let folder = scratch("scene in a room");
    write_mono(&folder.join("tone.wav"), 48_000, tone(150_000));
    write_mono(&folder.join("silence.wav"), 48_000, [0.0; 100]);
    fs::write(folder.join("head.csv"), "time,yaw\n0,0\n2,80\n3,-40").unwrap();
    let scene = |first: &str, second: &str| {
        let text = format!(
            "[room]\npreset = 'classroom'\nabsorption = 'plasterboard'\nfloor = 'carpet'\nceiling = 0.8\n\
             [head]\ntrajectory = 'head.csv'\n\
             [[source]]\naudio = '{first}'\nfrom = [90, 0]\nto = [-90, 20]\ndistance_m = 2.5\n\
             [[source]]\naudio = '{second}'\nat = [150, 0]\nstart_s = 2"
        );
        fs::write(folder.join("scene.toml"), text).unwrap();
        render(&folder, "--scene scene.toml")
    };
    let (moving, late) = (scene("tone.wav", "silence.wav"), scene("silence.wav", "tone.wav"));
    assert!(click_level_db(&moving[48_000..150_000], 48_000) < -70.0);
    assert!(energy(late[..90_000].as_flattened()) < 1e-10 * energy(late.as_flattened()));
    let mut sum = ears(&late).left;
    pinna_dsp::vector::add_scaled(&mut sum, &ears(&moving).left, 1.0);
    assert!(error_db(&ears(&scene("tone.wav", "tone.wav")).left, &sum) < -80.0);
}

#[test]
fn an_ambix_response_played_on_two_ears_turns_with_the_head() {
    let folder = scratch("ambix room");
    succeed(&folder, &format!("simulate {ROOM} --source 2,2.6,1.5 --ambix 3 -o field.wav"));
    let [ahead, faced, away] = ["0", "90", "180"]
        .map(|yaw| ild_db(&render(&folder, &format!("field.wav --ambisonics ambix --head {yaw}"))));
    assert!(ahead > 4.0 && faced.abs() < 1.0 && away < -4.0, "{ahead} {faced} {away}");

    write_channels(
        &folder.join("tone.wav"),
        4,
        48_000,
        tone(150_000).flat_map(|x| [x, x, 0.0, 0.0]),
    );
    fs::write(folder.join("head.csv"), "time,yaw\n0,0\n1.5,90\n3,180").unwrap();
    let turning = render(&folder, "tone.wav --ambisonics ambix --head-trajectory head.csv");
    assert!(ild_db(&turning[..20_000]) > 1.0 && ild_db(&turning[130_000..]) < -1.0);
    assert!(click_level_db(&turning, 48_000) < -70.0);
}

#[test]
fn a_model_keeps_its_direct_sound_and_gets_the_rooms_reflections() {
    let folder = scratch_with_run("generated in a room");
    write_mono(&folder.join("noise.wav"), 48_000, white_noise(20_000));
    let generate = |flags: &str| {
        succeed(
            &folder,
            &format!("generate run --model stereo --input noise.wav --at 60,0 {flags} -o out.wav"),
        );
        ears(&read_stereo(&folder.join("out.wav")).0).left
    };
    let dry = generate("");
    assert!(error_db(&generate("--size 6,5,3 --absorption 1"), &dry) < -100.0);
    let mut wet = generate(ROOM);
    pinna_dsp::vector::add_scaled(&mut wet, &dry, -1.0);
    let rendered = |flags: &str| {
        ears(&render(&folder, &format!("noise.wav --at 60,0 --distance 1.4 {flags}"))).left
    };
    let mut reflected = rendered(ROOM);
    pinna_dsp::vector::add_scaled(&mut reflected, &rendered(""), -1.0);
    let ratio_db = 10.0 * (energy(&wet) / energy(&reflected)).log10();
    assert!(ratio_db.abs() < 1.5 && wet.len() > 35_000, "{ratio_db}");
}

#[test]
fn a_run_trains_on_clips_in_rooms() {
    let folder = scratch_with_tiny_config("run in rooms");
    let (_, said) = succeed(&folder, "run tiny.toml --set data.room_share=0.5 --out run");
    assert!(said.contains("50 % of the clips are in a simulated room"), "{said}");
    succeed(&folder, "reproduce run");
    let call = "run tiny.toml --set data.room_share=1 --set data.room_rt60_s=0.1,1 --set data.room_height_m=3,50 --out other";
    fail(&folder, call, 1, &["data.room_rt60_s", "0.1 s"]);
}

#[test]
fn what_cannot_be_is_refused_by_its_value() {
    let folder = scratch("impossible rooms");
    for (flags, words) in [
        ("--size 6,5,3 --rt60 0.5 --source 7.25,1,1", &["7.25,1,1", "outside", "0 to 6"][..]),
        ("--size 6,5,3 --rt60 0.5 --source 1,1,1 --listener 1,-2,1", &["listener at 1,-2,1"]),
        (
            "--size 6,5,3 --rt60 0.5 --source 1,1,1 --listener 1,1,1",
            &["inside the listener's head"],
        ),
        ("--size 40,30,20 --rt60 0.15 --source 1,1,1", &["0.15 s", "no absorption"]),
        ("--size 6,5,3 --rt60 25 --source 1,1,1", &["25 s", "2000 Hz"]),
        ("--size 6,5,3 --rt60 2,2,2,2,2,2,2 --source 1,1,1", &["2 s at 8000 Hz"]),
        ("--size 6,5,3 --rt60 0,5 --source 1,1,1", &["decimal point"]),
        ("--size 6,0,3 --rt60 0.5 --source 1,1,1", &["side of 0 m"]),
        ("--size 6,5,3 --absorption 1.5 --source 1,1,1", &["1.5"]),
        ("--size 6,5,3 --absorption 0 --source 1,1,1", &["would ring"]),
        ("--size 6,5,3 --absorption floor=carpet --source 1,1,1", &["back", "ceiling"]),
        ("--size 6,5,3 --absorption cheese --source 1,1,1", &["`cheese`", "brick"]),
        ("--room hall --source 1,1,1 --source 2,2,2", &[".sofa"]),
    ] {
        fail(&folder, &format!("simulate {flags} -o out.wav"), 2, words);
    }
    write_mono(&folder.join("noise.wav"), 48_000, white_noise(4800));
    write_channels(&folder.join("five.wav"), 5, 48_000, white_noise(500));
    write_channels(&folder.join("nine.wav"), 9, 48_000, white_noise(900));
    for (flags, code, words) in [
        (
            "noise.wav --from 0,0 --to 180,0 --distance 3 --room studio",
            1,
            &["after 0.0", "outside"][..],
        ),
        ("noise.wav --at 0,0 --room studio --window hann", 2, &["streamed"]),
        ("five.wav --ambisonics ambix", 1, &["five.wav", "5 channels", "square"]),
        ("nine.wav --ambisonics fuma", 1, &["9 channels", "first order"]),
        ("nine.wav --ambisonics ambix --at 0,0", 2, &["--ambisonics"]),
        ("nine.wav --ambisonics ambix --room hall", 2, &["--ambisonics"]),
    ] {
        fail(&folder, &format!("render {flags} -o out.wav"), code, words);
    }
    assert!(!folder.join("out.wav").exists());
    let (_, said) = succeed(&folder, "render noise.wav --at 0,-80 --room studio -o out.wav");
    assert!(said.contains("comes as near as 1.12 m"), "{said}");
}
