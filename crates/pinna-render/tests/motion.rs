//! Trajectories, and rendering along them.

use std::f64::consts::TAU;

use pinna_dsp::{Random, Sound, peak};
use pinna_hrtf::{Direction, HrirSet};
use pinna_render::{HeadMotion, OverlapAdd, Trajectory, Way, Window};

fn direction(text: &str) -> Direction {
    text.parse().unwrap()
}

fn keyframes(text: &str) -> Result<Trajectory, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    Trajectory::read(file.path()).map_err(|error| error.to_string())
}

#[test]
fn short_and_long_choose_the_way_round() {
    for (from, to, way, halfway) in [
        ("70,0", "-70,40", Way::Short, "0,20"),
        ("70,0", "-70,40", Way::Long, "180,20"),
        ("-70,0", "70,0", Way::Long, "180,0"),
        ("0,0", "180,0", Way::Short, "90,0"),
        ("0,0", "180,0", Way::Long, "270,0"),
        ("10,0", "10,0", Way::Long, "190,0"),
        ("90,0", "90,90", Way::Short, "90,45"),
    ] {
        let sweep = Trajectory::sweep(direction(from), direction(to), way);
        assert_eq!(sweep.position(1.0, 2.0).direction.to_string(), halfway);
        assert!(sweep.position(5.0, 2.0).direction.angle_to(direction(to)).0 < 1e-6);
    }
}

#[test]
fn keyframes_are_joined_along_great_circles_and_held_at_the_ends() {
    let path = keyframes("time,azimuth,elevation,distance\n1,0,45,1\n3,180,45,2\n").unwrap();
    let place = |time_s| path.position(time_s, 9.0);
    assert_eq!((place(2.0).direction.elevation().0, place(2.0).distance_m), (90.0, Some(1.5)));
    assert_eq!([0.0, 9.0].map(|time_s| place(time_s).direction.to_string()), ["0,45", "180,45"]);
}

#[test]
fn impossible_keyframes_are_refused_with_their_line() {
    for (rows, cause) in [
        ("0,0,0,1\n2,0,0,1\n1,0,0,1", "line 4: time 1 s follows 2 s"),
        ("-1,0,0,1", "line 2: the time is negative"),
        ("0,0,120,1", "line 2: the elevation is 120"),
        ("0,0,0,0", "line 2: the distance is 0"),
    ] {
        let message = keyframes(&format!("time,azimuth,elevation,distance\n{rows}")).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_still_source_equals_convolution() {
    let set = HrirSet::kemar();
    let response = &set.measurements()[270].response;
    let shapes = [(2, 0.5, 5), (100, 0.5, 1), (256, 0.0, 1024), (101, 0.3, 3001), (64, 0.9, 700)];
    for (&window, (size, overlap, length)) in
        Window::ALL.iter().flat_map(|window| shapes.map(|shape| (window, shape)))
    {
        let sound = Sound { samples: Random::new(1, "test", 0).normal(length), rate: set.rate() };
        let found = OverlapAdd::new(window, size, overlap)
            .render(&sound, std::iter::repeat(response.clone()));
        for (found, ideal) in found.ears.zip(response.apply(&sound.samples).ears) {
            assert_eq!(found.len(), ideal.len());
            assert!(found.iter().zip(&ideal).all(|(a, b)| (a - b).abs() < 1e-5 * peak(&ideal)));
        }
    }
}

#[test]
fn each_window_takes_the_response_of_its_centre() {
    let rate = HrirSet::kemar().rate();
    let sound = Sound { samples: vec![1.0; 2000], rate };
    let renderer = OverlapAdd::new(Window::Rectangular, 100, 0.0);
    let gain = |time_s: f64| (TAU * 30.0 * time_s).sin() as f32;
    let response =
        |time_s| pinna_hrtf::Hrir::new(pinna_dsp::Ears::new(vec![gain(time_s)], vec![1.0]), rate);
    let found = renderer.render(&sound, renderer.centres_s(&sound).into_iter().map(response));
    assert!(
        (0..2000).step_by(100).all(|n| (found.ears.left[n] - gain(rate.seconds(n))).abs() < 1e-5)
    );
}

#[test]
fn a_head_turns_the_short_way_through_a_tracker_s_wrap() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), "time,yaw\n0,170\n1,-170").unwrap();
    let heard = HeadMotion::read(file.path()).unwrap().at(0.5).relative(direction("180,0"));
    assert!(heard.angle_to(Direction::FRONT).0 < 1e-6);
}
