//! `locate` and `move` with the built-in weights, which never saw the built-in KEMAR set.

use std::path::{Path, PathBuf};

use pinna_dsp::{Random, Resampler, SampleRate};
use pinna_hrtf::{BandLevels, Direction};
use serde_json::Value;

use crate::support::*;

type Frames = Vec<[f32; 2]>;

/// A new folder with `seconds` of noise as `dry.wav`.
fn scratch_with_noise(name: &str, seconds: usize) -> PathBuf {
    let folder = scratch(name);
    write_mono(&folder.join("dry.wav"), 48_000, white_noise(48_000 * seconds));
    folder
}

fn write(folder: &Path, name: &str, rate: u32, frames: &[[f32; 2]]) {
    write_channels(&folder.join(name), 2, rate, frames.as_flattened().iter().copied());
}

fn recordings(folder: &Path, arguments: &str) -> Vec<Value> {
    printed_json(folder, &format!("locate {arguments}"))["recordings"].as_array().unwrap().clone()
}

fn direction(answer: &Value) -> Direction {
    format!("{},{}", answer["azimuth"], answer["elevation"]).parse().unwrap()
}

fn angle(answer: &Value, to: &str) -> f64 {
    direction(answer).angle_to(to.parse().unwrap()).0
}

fn moved(folder: &Path, arguments: &str) -> Frames {
    succeed(folder, &format!("move {arguments} -o moved.wav"));
    read_stereo(&folder.join("moved.wav")).0
}

fn band_levels(frames: &[[f32; 2]]) -> BandLevels {
    let ears =
        pinna_dsp::Ears::new(0, 1).map(|ear| frames.iter().map(|frame| frame[ear]).collect());
    BandLevels::of(&pinna_dsp::Binaural { ears, rate: SampleRate::HZ_48000 })
}

#[test]
fn sources_all_round_are_found_in_the_order_given_on_any_device() {
    let folder = scratch_with_noise("locate round", 1);
    let places = ["40,0", "140,0", "-70,20", "200,-20", "100,50"];
    for (number, place) in places.iter().enumerate() {
        succeed(&folder, &format!("render dry.wav --at {place} -o {number}.wav"));
    }
    let found =
        recordings(&folder, &format!("0.wav 1.wav 2.wav 3.wav 4.wav -o page.html {ON_DEVICE}"));
    for (number, answer) in found.iter().enumerate() {
        assert_eq!(answer["file"], format!("{number}.wav"));
    }
    let errors: Vec<_> =
        found.iter().zip(places).map(|(answer, place)| angle(answer, place)).collect();
    assert!(errors.iter().sum::<f64>() / 5.0 <= 12.0, "{errors:?}");
    assert_eq!(
        std::fs::read_to_string(folder.join("page.html")).unwrap().matches("<svg").count(),
        5
    );
}

#[test]
fn the_answer_follows_the_ears_and_not_the_level_or_the_rate() {
    let folder = scratch_with_noise("locate invariance", 1);
    for place in ["55,15", "3,30", "190,-10"] {
        let clip = render(&folder, &format!("dry.wav --at {place}"));
        write(
            &folder,
            "exchanged.wav",
            48_000,
            &clip.iter().map(|&[left, right]| [right, left]).collect::<Frames>(),
        );
        write(
            &folder,
            "quiet.wav",
            48_000,
            &clip.iter().map(|frame| frame.map(|x| x / 31.6)).collect::<Frames>(),
        );
        for rate in [44_100, 96_000] {
            let [left, right] = [0, 1].map(|ear| {
                let samples: Vec<_> = clip.iter().map(|frame| frame[ear]).collect();
                Resampler::new(SampleRate::HZ_48000, SampleRate::new(rate).unwrap())
                    .process(&samples)
            });
            let frames: Frames = left.into_iter().zip(right).map(<[f32; 2]>::from).collect();
            write(&folder, &format!("{rate}.wav"), rate, &frames);
        }
        let found = recordings(&folder, "out.wav exchanged.wav quiet.wav 44100.wav 96000.wav");
        let original = direction(&found[0]);
        assert!(direction(&found[1]).angle_to(original.mirrored()).0 < 0.5, "{found:?}");
        for answer in &found[2..] {
            assert!(direction(answer).angle_to(original).0 < 2.0, "{found:?}");
        }
    }
}

#[test]
fn what_has_no_direction_gets_none_and_the_reason() {
    let folder = scratch_with_noise("locate nothing", 1);
    let noise = white_noise(48_000);
    let other = Random::new(2, "other ear", 0).uniform(48_000, 0.05);
    let frames = |frame: &dyn Fn(usize) -> [f32; 2]| (0..48_000).map(frame).collect::<Frames>();
    write(&folder, "equal.wav", 48_000, &frames(&|n| [noise[n]; 2]));
    write(&folder, "panned.wav", 48_000, &frames(&|n| [noise[n], 0.3 * noise[n]]));
    write(&folder, "silent.wav", 48_000, &frames(&|_| [0.0; 2]));
    write(&folder, "one-ear.wav", 48_000, &frames(&|n| [noise[n], 0.0]));
    write(&folder, "independent.wav", 48_000, &frames(&|n| [noise[n], other[n]]));
    write(&folder, "short.wav", 48_000, &frames(&|n| [noise[n], other[n]])[..100]);
    for (file, reason) in [
        ("dry.wav", "this has 1"),
        ("equal.wav", "the same signal"),
        ("panned.wav", "the same signal"),
        ("silent.wav", "it is silent"),
        ("one-ear.wav", "one of its channels"),
        ("independent.wav", "no single source"),
        ("short.wav", "shorter than"),
    ] {
        let answer = &recordings(&folder, file)[0];
        assert!(
            ["azimuth", "elevation", "radius_deg"].iter().all(|key| answer[key].is_null()),
            "{answer}"
        );
        assert!(answer["reason"].as_str().unwrap().contains(reason), "{answer}");
        fail(&folder, &format!("move {file} --at 0,0 -o moved.wav"), 1, &[file, reason]);
    }
    fail(&folder, "locate silent.wav --every 0.25 -o way.csv", 1, &["silent.wav", "it is silent"]);
    fail(&folder, "locate equal.wav -o way.csv", 2, &["--every"]);
    fail(&folder, "locate equal.wav --model builtin:other", 1, &["builtin:recording"]);
    fail(&folder, "locate equal.wav --model .", 1, &["no run here"]);
    assert!(!folder.join("moved.wav").exists() && !folder.join("way.csv").exists());
}

#[test]
fn a_pure_tone_gets_a_wide_radius_or_no_direction() {
    let folder = scratch("locate tone");
    for hz in [440.0, 1000.0, 4000.0] {
        let tone = (0..48_000)
            .map(|n| (0.1 * (std::f64::consts::TAU * hz * f64::from(n) / 48e3).sin()) as f32);
        let mut tone: Vec<f32> = tone.collect();
        // A tone that is switched on at once has a click, and that has a direction.
        pinna_dsp::fade(&mut tone, 4800, 4800);
        write_mono(&folder.join("dry.wav"), 48_000, tone);
        render(&folder, "dry.wav --at 30,0");
        let answer = &recordings(&folder, "out.wav")[0];
        assert!(answer["radius_deg"].as_f64().is_none_or(|radius| radius > 45.0), "{hz}: {answer}");
    }
}

#[test]
fn a_moving_source_is_followed_as_a_trajectory() {
    let folder = scratch_with_noise("locate path", 4);
    succeed(&folder, "render dry.wav --from 20,0 --to 160,0 -o passing.wav");
    let (table, _) = succeed(&folder, "locate passing.wav --every 0.25 -o way.svg");
    std::fs::write(folder.join("way.csv"), table).unwrap();
    succeed(&folder, "render dry.wav --trajectory way.csv -o again.wav");
    for file in ["passing.wav", "again.wav"] {
        let answer = &recordings(&folder, &format!("{file} --every 0.25"))[0];
        // The path is one of azimuth. On this head the model hears a source behind about 15° high.
        let error = |point: &Value| {
            let number = |key: &str| point[key].as_f64().unwrap();
            (number("azimuth") - (20.0 + 35.0 * number("time"))).abs()
        };
        let errors: Vec<_> = answer["track"].as_array().unwrap().iter().map(error).collect();
        assert!(errors.len() == 16 && errors.iter().sum::<f64>() / 16.0 < 12.0, "{errors:?}");
    }
    succeed(&folder, "render dry.wav --from 80,0 --to -80,0 -o crossing.wav");
    assert!(succeed(&folder, "locate crossing.wav").1.contains("its source moves"));
}

#[test]
fn a_move_to_where_the_source_was_found_changes_nothing() {
    let folder = scratch_with_noise("move nowhere", 4);
    let clip = render(&folder, "dry.wav --at 70,10");
    let found = direction(&recordings(&folder, "out.wav")[0]);
    let again = moved(&folder, &format!("out.wav --at {found}"));
    let difference = clip.as_flattened().iter().zip(again.as_flattened()).map(|(a, b)| a - b);
    // 0.1 dB is an error of 1.2 %.
    let error =
        pinna_dsp::energy(&difference.collect::<Vec<_>>()) / pinna_dsp::energy(clip.as_flattened());
    assert!(error.sqrt() < 0.012 && again.len() > clip.len(), "{error}");
}

#[test]
fn a_moved_source_is_near_the_one_that_was_measured_there() {
    let folder = scratch_with_noise("move across", 1);
    let wanted = render(&folder, "dry.wav --at -50,0");
    let clip = render(&folder, "dry.wav --at 30,0");
    let lsd_db = |frames: &Frames| band_levels(&wanted).lsd_db(&band_levels(frames));
    let by_model = moved(&folder, "out.wav --at -50,0");
    assert!(lsd_db(&by_model) < 0.4 * lsd_db(&clip), "{}", lsd_db(&by_model));
    assert!(angle(&recordings(&folder, "moved.wav")[0], "-50,0") < 20.0);
    // With the true ears, the differences between them are right. The spectrum need be no better,
    // since the error in the old response no longer cancels against one in the new.
    let by_set = moved(&folder, "out.wav --at -50,0 --hrtf builtin:kemar");
    assert!(lsd_db(&by_set) < 0.4 * lsd_db(&clip) && by_set != by_model);
    assert!((ild_db(&by_set) - ild_db(&wanted)).abs() < 0.5);

    let bounded = band_levels(&moved(&folder, "out.wav --at -50,0 --max-gain 3"));
    let before = band_levels(&clip);
    let gains_db =
        bounded.levels_db().right.iter().zip(&before.levels_db().right).map(|(a, b)| a - b);
    assert!((gains_db.fold(0.0, f64::max) - 3.0).abs() < 0.2);
    fail(&folder, "move out.wav --at 0,0 -o out.wav", 1, &["never overwritten"]);
}

#[test]
fn a_tone_on_a_fast_path_has_no_click() {
    let folder = scratch("move tone");
    let tone =
        (0..240_000).map(|n| (0.2 * (std::f64::consts::TAU * f64::from(n) / 96.0).sin()) as f32);
    write_mono(&folder.join("dry.wav"), 48_000, tone);
    render(&folder, "dry.wav --at 20,0");
    let rows: String = (0..=20)
        .map(|step| format!("{},{},0\n", 0.25 * f64::from(step), 90 * (step + 1)))
        .collect();
    std::fs::write(folder.join("fast.csv"), format!("time,azimuth,elevation\n{rows}")).unwrap();
    let frames = moved(&folder, "out.wav --source 20,0 --trajectory fast.csv");
    assert!(click_level_db(&frames, 48_000) < -70.0);
    assert!(ild_db(&frames[47_000..49_000]) > 2.0 && ild_db(&frames[71_000..73_000]) < -2.0);
}
