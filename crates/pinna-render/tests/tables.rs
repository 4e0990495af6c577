//! Paths of sources and heads, as people and trackers save them.

use std::path::Path;

use pinna_files::{FileError, Remark};
use pinna_hrtf::{Degrees, Direction, Orientation};
use pinna_render::{HeadMotion, Trajectory};

fn read<T>(text: &str, reader: fn(&Path) -> Result<T, FileError>) -> (T, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    let (result, remarks) = Remark::collect(|| reader(file.path()));
    (result.unwrap(), remarks.iter().map(Remark::text).collect())
}

#[track_caller]
fn assert_says(said: &str, words: &str) {
    assert!(said.contains(words) && said.is_empty() == words.is_empty(), "{said}");
}

#[test]
fn each_form_of_a_path_gives_the_same_places() {
    for (text, words) in [
        ("t;az;el;r\n0;90;0;1\n2;0;45;3", ""),
        ("Time (ms),Azimuth (rad),Elevation angle,Dist (cm)\n0,1.5707963,0,100\n2000,0,45,300", ""),
        ("time,azimuth,elevation,radius\nms,°,°,mm\n0,90,0,1000\n2000,0,45,3000", ""),
        ("time,azimuth,elevation,distance\n0:00.0,90,0,1\n0:02.0,0,45,3", ""),
        ("0,90,0,1\n2,0,45,3", "no header row"),
        ("time,azimuth,elevation,range,gain\n0,90,0,1,0\n2,0,45,3,0", "`gain` is not used"),
        ("time,azimuth,elevation,d\n0,90,0,1\n2,0,45,3\nAverage,45,22.5,2", "`Average 45"),
    ] {
        let (path, said) = read(text, Trajectory::read);
        let [start, end] = [0.0, 2.0].map(|time_s| path.position(time_s, 9.0));
        assert!(start.direction.angle_to("90,0".parse().unwrap()).0 < 1e-4, "{text}");
        assert!(end.direction.angle_to("0,45".parse().unwrap()).0 < 1e-4, "{text}");
        assert_eq!(
            (path.end_s(), start.distance_m, end.distance_m),
            (Some(2.0), Some(1.0), Some(3.0))
        );
        assert_says(&said, words);
    }
}

#[test]
fn a_path_that_is_probably_not_what_was_meant_is_warned_of() {
    assert_says(
        &read("time,azimuth,elevation\n0,-180,0\n1,180,0", Trajectory::read).1,
        "no whole turn",
    );
    assert_says(
        &read("time,azimuth,elevation\n0,0.785,0\n1,3.142,0", Trajectory::read).1,
        "radians",
    );
    assert_says(&read("time,azimuth,elevation\n0,350,0\n1,5,0", Trajectory::read).1, "");
    let (late, _) = read("time,azimuth,elevation\n60,0,0\n61,90,0", Trajectory::read);
    let mismatch = |duration_s| late.timeline().unwrap().mismatch("It", "the sound", duration_s);
    assert!(mismatch(5.0).unwrap().contains("starts at 60 s") && mismatch(61.0).is_none());
}

#[test]
fn each_trackers_log_gives_the_same_head() {
    // A yaw of 90° and then a pitch of 30°, as the product of turns about z and about -y.
    let (cosine, sine) = (0.683_012_7, 0.183_012_7);
    let quaternions = format!("time,qx,qy,qz,qw\n0,0,0,0,1\n2,{sine},-{sine},{cosine},{cosine}");
    for (text, words) in [
        ("Time (s),Head yaw (°),Head pitch (°)\n0,0,0\n2,90,30", ""),
        ("timestamp,yaw,pitch\n1700000000000,0,0\n1700000002000,90,30", "milliseconds"),
        (
            "time,yaw,pitch\n2024-05-01T10:59:59.5Z,0,0\n2024-05-01T11:00:01.5Z,90,30",
            "times of day",
        ),
        (
            "dt,rawYaw,rawPitch,mappedYaw,mappedPitch\n0.5,1,1,0,0\n1,1,1,7,7\n1,1,1,90,30",
            "`rawYaw`",
        ),
        ("time,yaw,pitch\n0,0,0\n2,89,29\n2,90,30", "the same time"),
        ("time,yaw,pitch,rol\n0,0,0,0\n2,90,30,5", "`rol` is not used"),
        (&quaternions, "quaternions"),
    ] {
        let (head, said) = read(text, HeadMotion::read);
        let wanted =
            Orientation::from_yaw_pitch_roll(Degrees(90.0), Degrees(30.0), Degrees(0.0)).unwrap();
        let side: Direction = "20,10".parse().unwrap();
        assert!(head.at(2.0).relative(side).angle_to(wanted.relative(side)).0 < 1e-3, "{text}");
        assert_eq!(head.timeline().unwrap().end_s(), 2.0, "{text}");
        assert_says(&said, words);
    }
}
