use std::collections::HashMap;

use pinna_dsp::{energy, read_audio};
use pinna_hrtf::{Degrees, Direction, HrirSet};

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
        let set = HrirSet::read(&data("sofa").join(name));
        if row["data_type"] != "FIR" {
            assert!(set.unwrap_err().to_string().contains(row["convention"]), "{name}");
            continue;
        }
        let set = set.unwrap();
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
