use hdf5_pure::{AttrValue, FileBuilder};
use pinna_hrtf::{Finding, HrirSet, SofaFile, itd_s};

use crate::{gain_db, largest_difference};

type Variable<'a> = (&'a str, &'a [u64], &'a [f64]);

/// Two measurements of four taps. `changes` replace or add variables; one without a shape is left out.
fn sofa(position_type: &str, changes: &[Variable]) -> Vec<u8> {
    let impulses = [1.0, 0.0, 0.0, 0.0].repeat(4);
    let usual: [Variable; 4] = [
        ("Data.IR", &[2, 2, 4], &impulses),
        ("Data.SamplingRate", &[1], &[48_000.0]),
        ("Data.Delay", &[1, 2], &[0.0, 0.0]),
        ("SourcePosition", &[2, 3], &[0.0, 2.0, 0.0, 0.0, 0.0, 3.0]),
    ];
    let kept = usual.iter().filter(|usual| changes.iter().all(|change| change.0 != usual.0));
    let mut file = FileBuilder::new();
    for (name, shape, values) in kept.chain(changes).filter(|variable| !variable.1.is_empty()) {
        let variable = file.create_dataset(name).with_f64_data(values).with_shape(shape);
        variable.set_attr(
            "Type",
            AttrValue::AsciiString(
                if *name == "SourcePosition" { position_type } else { "cartesian" }.into(),
            ),
        );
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
    let once = read(&sofa("cartesian", &[("Data.Delay", &[1, 2], &[0.0, 7.0])])).unwrap();
    assert_eq!(lags(&once), [7.0, 7.0]);
    let each =
        read(&sofa("cartesian", &[("Data.Delay", &[2, 2], &[0.25, 10.0, 12.5, 0.0])])).unwrap();
    assert_eq!(lags(&each), [9.75, -12.5]);
    assert_eq!(lags(&each.resampled(crate::rate(96_000))), [9.75, -12.5]);
}

#[test]
fn what_cannot_be_interpreted_is_refused_by_name_and_cause() {
    let with = |name, shape, values| sofa("cartesian", &[(name, shape, values)]);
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

#[test]
fn a_turning_listener_and_several_emitters_give_directions_relative_to_the_head() {
    let taps: Vec<f64> = (1..=8).map(f64::from).collect();
    let set = read(&sofa(
        "cartesian",
        &[
            ("Data.IR", &[2, 2, 1, 2], &taps),
            ("Data.Delay", &[1, 2, 2], &[0.0, 0.0, 0.0, 1.0]),
            ("SourcePosition", &[1, 3], &[5.0, 1.0, 0.0]),
            ("EmitterPosition", &[2, 3, 1], &[0.0, 0.0, 0.0, 0.0, 0.0, 2.0]),
            ("ListenerPosition", &[1, 3], &[3.0, 1.0, 0.0]),
            ("ListenerView", &[2, 3], &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0]),
        ],
    ))
    .unwrap();
    let found: Vec<_> = set
        .measurements()
        .iter()
        .map(|m| format!("{} {:?}", m.direction, m.response.taps().right))
        .collect();
    assert_eq!(
        found,
        ["0,0 [3.0, 0.0]", "0,45 [0.0, 4.0]", "270,0 [7.0, 0.0]", "270,45 [0.0, 8.0]"]
    );
}

#[test]
fn transfer_functions_on_even_or_logarithmic_grids_become_responses() {
    let even: Vec<f64> = (1..=80).map(|step| 100.0 * f64::from(step)).collect();
    let logarithmic: Vec<f64> = (0..=80).map(|step| 8000.0 * 0.95f64.powi(80 - step)).collect();
    for frequencies in [even, logarithmic] {
        // The left ear is 6 dB up, and hears 250 µs before the head's centre; the right 250 µs after.
        let part = |wave: fn(f64) -> f64| -> Vec<f64> {
            let ear = |gain: f64, delay_s: f64| {
                frequencies.iter().map(move |hz| gain * wave(-std::f64::consts::TAU * hz * delay_s))
            };
            ear(2.0, -250e-6).chain(ear(1.0, 250e-6)).collect()
        };
        let shape = [1, 2, frequencies.len() as u64];
        let set = read(&sofa(
            "cartesian",
            &[
                ("Data.IR", &[], &[]),
                ("Data.Real", &shape, &part(f64::cos)),
                ("Data.Imag", &shape, &part(f64::sin)),
                ("N", &shape[2..], &frequencies),
                ("SourcePosition", &[1, 3], &[0.0, 1.0, 0.0]),
            ],
        ))
        .unwrap();
        let taps = set.measurements()[0].response.taps();
        assert_eq!((set.rate().hz(), itd_s(taps, set.rate())), (16_000, Some(500e-6)));
        assert!((gain_db(&taps.left, 1234.0, set.rate()) - 6.02).abs() < 0.05);
    }
}

#[test]
fn second_order_sections_ring_out() {
    let sections = [1.0, 0.0, 0.0, 2.0, -1.0, 0.0].repeat(4);
    let set =
        read(&sofa("cartesian", &[("Data.IR", &[], &[]), ("Data.SOS", &[2, 2, 6], &sections)]))
            .unwrap();
    assert_eq!(set.measurements()[1].response.taps().right[..3], [0.5, 0.25, 0.125]);
}

#[test]
fn receiver_positions_never_swap_the_ears_but_tell_swapped_from_mirrored() {
    let diagnose = |left_gain: f64, first_offset_m: f64| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let changes: [Variable; 2] = [
            ("Data.IR", &[2, 2, 1], &[left_gain, 1.0, 0.5, 0.5]),
            (
                "ReceiverPosition",
                &[2, 3, 1],
                &[0.0, first_offset_m, 0.0, 0.0, -first_offset_m, 0.0],
            ),
        ];
        std::fs::write(file.path(), sofa("cartesian", &changes)).unwrap();
        let file = SofaFile::open(file.path()).unwrap();
        assert_eq!(file.set().unwrap().measurements()[0].response.taps().left, [left_gain as f32]);
        file.set().unwrap().diagnose(Some(&file)).remove(0)
    };
    assert_eq!(diagnose(2.0, -0.09), Finding::ReceiversOnWrongSides);
    assert_eq!(diagnose(0.5, -0.09), Finding::SwappedEars);
    assert_eq!(diagnose(0.5, 0.09), Finding::MirroredAzimuth);
    assert_eq!(diagnose(2.0, 0.7), Finding::ImplausibleEarSpacing(1.4));
}

#[test]
fn a_written_set_reads_back_with_its_credits_and_history() {
    let (folder, origin) = (tempfile::tempdir().unwrap(), SofaFile::kemar());
    let (path, set) = (folder.path().join("out.sofa"), origin.set().unwrap());
    set.write(&path, Some(&origin), "copié").unwrap();
    let file = SofaFile::open(&path).unwrap();
    for (read, written) in file.set().unwrap().measurements().iter().zip(set.measurements()) {
        assert!(
            read.direction.angle_to(written.direction).0 < 1e-8
                && read.distance_m == written.distance_m
        );
        assert_eq!(largest_difference(&read.response, &written.response), 0.0);
    }
    assert_eq!(file.attribute("License"), origin.attribute("License"));
    assert!(
        file.attribute("History").unwrap().starts_with("Converted")
            && file.attribute("History").unwrap().ends_with("copié")
    );
}
