//! Frequency responses as measuring programs export them.

use pinna_files::Remark;
use pinna_measure::MeanCurves;

/// Each channel's level at 1 kHz less that at 250 Hz, and the remarks.
fn read(text: &str) -> Result<(Vec<f64>, String), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    let read = || MeanCurves::read(&[file.path().into()], None, &pinna_progress::Quiet);
    let (found, remarks) = Remark::collect(read);
    let rise_db = |curve: &pinna_measure::LevelCurve| {
        let at = |hz: f64| curve.points().find(|point| point[0] >= hz).unwrap()[1];
        (at(1000.0) - at(250.0)).round()
    };
    let curves = found.map_err(|error| error.to_string())?.curves;
    Ok((curves.iter().map(rise_db).collect(), remarks.iter().map(Remark::text).collect()))
}

#[test]
fn each_export_gives_its_level_and_names_what_it_leaves_out() {
    // The level rises by 3 dB an octave, so by 6 dB from 250 Hz to 1 kHz.
    for (text, named) in [
        ("125 70\n4000 85", ""),
        ("\"Sens Factor =-1.2dB, SERNO: 7001\"\n125.000\t70\n4000.000\t85", ""),
        (
            "* Frequency Step: 1/24 octave\n*\n* Freq(Hz) SPL(dB) Phase(degrees)\n125 70 9\n4000 85 -9",
            "`Phase(degrees)`",
        ),
        ("* Freq(Hz), SPL(dB), Phase(degrees)\n125, 70, 9\n4000, 85, -9", "`Phase(degrees)`"),
        ("Phase (deg);Level (dB);f (kHz)\n9;70;0,125\n-9;85;4", "`Phase (deg)`"),
        ("frequency,error,raw\n125,3,70\n4000,1,85", "`error`"),
        (
            "Frequency\tdB\tUnweighted\n125\t70\n4000\t85\noverall dB\t91 dB\ndecay\t1\n",
            "`overall dB 91 dB`",
        ),
        (
            "\"Fundamental\"\n\"Frequency [Hz]\"\t\"Sound Pressure Level [dB] (2.83V/1m)\"\n125.0\t70\n4,000.0\t85",
            "",
        ),
        ("Frequency,Magnitude\nHz,Pa\n125,0.1\n4000,0.5623", "converted to decibels"),
        ("frequency,HD 600,remarks\n125,70,a bit noisy\n4000,85,", "`remarks`"),
        ("Curve=[\n125 70\n4000 85\n];", "`];`"),
    ] {
        let (rises_db, said) = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(rises_db, [6.0], "{text}");
        assert!(said.contains(named) && said.is_empty() == named.is_empty(), "{text}: {said}");
    }
}

#[test]
fn left_and_right_columns_are_two_channels_and_an_impedance_is_no_level() {
    assert_eq!(read("Hz,Right (dB),Left (dB)\n125,85,70\n4000,70,85").unwrap().0, [6.0, -6.0]);
    let error = read("Frequency (Hz),Impedance (Ohm)\n125,8\n4000,9").unwrap_err();
    assert!(error.contains("`Impedance (Ohm)` holds a level"), "{error}");
}
