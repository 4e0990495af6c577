use std::collections::HashMap;

use pinna_dsp::{energy, read_audio};
use pinna_hrtf::{Degrees, Direction, Finding, SofaFile};

use crate::data;

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn sofa_files_hold_what_h5py_reads() {
    let table = std::fs::read_to_string(data("sofa/expected.csv")).unwrap();
    let mut lines = table.lines().map(|line| line.split(','));
    let header = lines.next().unwrap();
    assert_eq!(lines.clone().count(), 15);
    for row in lines.map(|cells| header.clone().zip(cells).collect::<HashMap<_, _>>()) {
        let (name, number) = (row["file"], |column: &str| row[column].parse::<f64>().unwrap());
        let file = SofaFile::open(&data("sofa").join(name)).unwrap();
        let (contents, set) = (file.contents().unwrap(), file.set());
        assert_eq!(file.attribute("SOFAConventions"), Some(row["convention"]));
        assert_eq!(
            [contents.directions, contents.receivers, contents.length].map(|size| size as f64),
            ["M", "R", "N"].map(number)
        );
        assert_eq!(
            (contents.sample_rate, contents.has_delays),
            (row["sample_rate"].parse().ok(), row["has_delay"] == "true")
        );
        if row["R"] != "2" {
            assert!(set.unwrap_err().to_string().contains(row["convention"]), "{name}");
            continue;
        }
        let set = set.unwrap();
        if row["data_type"] == "TF" {
            let taps = &set.measurements()[number("index") as usize].response.taps().left;
            let stored = &pinna_dsp::fft::forward(taps, taps.len())[1..];
            // Nyquist keeps only its real part, which is one bin of sixty.
            assert!(
                (f64::from(stored.iter().map(|x| x.norm_sqr()).sum::<f32>()) / number("sum_sq_0")
                    - 1.0)
                    .abs()
                    < 0.05
            );
            continue;
        }
        assert_eq!(
            (set.measurements().len() as f64, f64::from(set.rate())),
            (number("M"), number("sample_rate"))
        );
        let measurement = &set.measurements()[number("index") as usize];
        let position = ["pos_0", "pos_1", "pos_2"].map(number);
        let expected = match row["position_type"] {
            "cartesian" => Direction::from_vector(position).unwrap(),
            _ => Direction::from_azimuth_elevation(Degrees(position[0]), Degrees(position[1]))
                .unwrap(),
        };
        assert!(measurement.direction.angle_to(expected).0 < 1e-6, "{name}");
        for (ear, taps) in measurement.response.taps().as_ref().into_iter().enumerate() {
            let stored = &taps[number(&format!("delay_{ear}")) as usize..][..number("N") as usize];
            // Taps are held in single precision.
            assert!(
                (energy(stored) / number(&format!("sum_sq_{ear}")) - 1.0).abs() < 1e-6,
                "{name}"
            );
        }
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn real_wav_and_flac_files_load() {
    let folders = ["rooms", "quality/conformance", "quality/short"]
        .map(|name| std::fs::read_dir(data(name)).unwrap());
    let paths = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    let sounds: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|e| e == "wav" || e == "flac")).collect();
    assert_eq!(sounds.len(), 30);
    for path in sounds {
        assert!(energy(&read_audio(&path).unwrap().to_mono().samples) > 0.0, "{}", path.display());
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn just_the_known_faults_are_found() {
    let (mut mirrored, mut wrong_sides, mut faulty) = (Vec::new(), Vec::new(), Vec::new());
    let folders = ["sofa", "subjects"].map(|name| std::fs::read_dir(data(name)).unwrap());
    let mut paths: Vec<_> =
        folders.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths.iter().filter(|path| path.extension().is_some_and(|e| e == "sofa")) {
        let (file, name) =
            (SofaFile::open(path).unwrap(), path.file_stem().unwrap().to_str().unwrap());
        for finding in file.set().iter().flat_map(|set| set.diagnose(Some(&file))) {
            match finding {
                Finding::MirroredAzimuth | Finding::SwappedEars => mirrored.push(name),
                Finding::ReceiversOnWrongSides => wrong_sides.push(name),
                Finding::Faulty(..) | Finding::LongLead(_) => faulty.push(name),
                _ => {}
            }
        }
    }
    assert_eq!(mirrored, ["cipic_003_mirrored", "surrey_room_a_brir_16k"]);
    assert_eq!(wrong_sides, ["ku100_l2702", "ku100_nearfield_025", "listen_1003"]);
    // That one holds a full-scale test signal, not a response.
    assert_eq!(faulty, ["generalfir_cartesian"]);
}
