use hdf5_pure::{AttrValue, FileBuilder};
use pinna_hrtf::{HrirSet, itd_s};

/// Two measurements of four taps. `changes` replace variables; one without a shape is left out.
fn sofa(position_type: &str, changes: &[(&str, &[u64], &[f64])]) -> Vec<u8> {
    let impulses = [1.0, 0.0, 0.0, 0.0].repeat(4);
    let usual: [(&str, &[u64], &[f64]); 4] = [
        ("Data.IR", &[2, 2, 4], &impulses),
        ("Data.SamplingRate", &[1], &[48_000.0]),
        ("Data.Delay", &[1, 2], &[0.0, 0.0]),
        ("SourcePosition", &[2, 3], &[0.0, 2.0, 0.0, 0.0, 0.0, 3.0]),
    ];
    let mut file = FileBuilder::new();
    for usual in usual {
        let (name, shape, values) =
            *changes.iter().find(|change| change.0 == usual.0).unwrap_or(&usual);
        if !shape.is_empty() {
            let variable = file.create_dataset(name).with_f64_data(values).with_shape(shape);
            variable.set_attr("Type", AttrValue::AsciiString(position_type.into()));
        }
    }
    file.finish().unwrap()
}

fn read(bytes: &[u8]) -> Result<HrirSet, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my ears.sofa");
    std::fs::write(&path, bytes).unwrap();
    HrirSet::read(&path).map_err(|error| error.to_string())
}

#[test]
fn cartesian_positions_become_directions_and_distances() {
    let set = read(&sofa("Cartesian", &[])).unwrap();
    let places: Vec<_> =
        set.measurements().iter().map(|m| (m.direction.to_string(), m.distance_m)).collect();
    assert_eq!(places, [("90,0".into(), 2.0), ("0,90".into(), 3.0)]);
}

#[test]
fn stored_delays_count_once_per_file_or_per_direction_and_at_any_rate() {
    let lags = |set: &HrirSet| -> Vec<f64> {
        set.measurements()
            .iter()
            .map(|m| (itd_s(m.response.taps(), set.rate()).unwrap() * 192e3).round() / 4.0)
            .collect()
    };
    let once = read(&sofa("spherical", &[("Data.Delay", &[1, 2], &[0.0, 7.0])])).unwrap();
    assert_eq!(lags(&once), [7.0, 7.0]);
    let each =
        read(&sofa("spherical", &[("Data.Delay", &[2, 2], &[0.25, 10.0, 12.5, 0.0])])).unwrap();
    assert_eq!(lags(&each), [9.75, -12.5]);
    assert_eq!(lags(&each.resampled(crate::rate(96_000))), [9.75, -12.5]);
}

#[test]
fn what_cannot_be_interpreted_is_refused_by_name_and_cause() {
    let with = |name, shape, values| sofa("spherical", &[(name, shape, values)]);
    let kemar = SofaFile::kemar_bytes();
    for (bytes, cause) in [
        (kemar[..kemar.len() / 2].to_vec(), "cut off"),
        (kemar[..kemar.len() - 100].to_vec(), "cut off"),
        (kemar[..40].to_vec(), "cut off"),
        (Vec::new(), "not a SOFA file"),
        (b"<html>404</html>".to_vec(), "not a SOFA file"),
        (with("Data.IR", &[], &[]), "Data.IR is missing"),
        (with("Data.IR", &[2, 1, 1], &[1.0, 1.0]), "two ears"),
        (with("Data.IR", &[2, 2, 1], &[1.0, 1.0, f64::NAN, 1.0]), "not finite"),
        (with("Data.IR", &[2, 2, 1], &[0.0; 4]), "silent"),
        (with("Data.SamplingRate", &[1], &[0.0]), "Data.SamplingRate"),
        (with("Data.Delay", &[1, 2], &[1e12, 0.0]), "over a second"),
        (with("SourcePosition", &[1, 2], &[0.0, 0.0]), "SourcePosition has 2 values"),
    ] {
        let message = read(&bytes).unwrap_err();
        assert!(message.contains("my ears.sofa") && message.contains(cause), "{message}");
    }
}
