//! Filter files against analogue prototypes, and Equalizer APO's rules for reading them.

use std::f64::consts::{LN_2, PI};

use pinna_dsp::{Binaural, ChannelMask, Complex64, Ears, SampleRate, encode_channels};
use pinna_render::{ApoOptions, Design, Equaliser, ShelfFrequency};

const RATE: SampleRate = SampleRate::HZ_48000;

/// The prototype's variable at `hz`, under the bilinear transform that keeps `own_hz`.
fn s(hz: f64, own_hz: f64) -> Complex64 {
    Complex64::I * (PI * hz / 48e3).tan() / (PI * own_hz / 48e3).tan()
}

fn resonance(s: Complex64, q: f64) -> Complex64 {
    s * s + s / q + 1.0
}

fn bell(s: Complex64, gain_db: f64, q: f64) -> Complex64 {
    let a = 10f64.powf(gain_db / 40.0);
    resonance(s, q / a) / resonance(s, q * a)
}

fn low_shelf(s: Complex64, gain_db: f64, q: f64) -> Complex64 {
    let root = 10f64.powf(gain_db / 80.0);
    root.powi(4) * resonance(s / root, q) / resonance(s * root, q)
}

fn q_of_slope(slope: f64, gain_db: f64) -> f64 {
    let a = 10f64.powf(gain_db / 40.0);
    ((a + 1.0 / a) * (1.0 / slope - 1.0) + 2.0).powf(-0.5)
}

/// What a click becomes in each ear.
fn response(equaliser: &Equaliser) -> Ears<Vec<f32>> {
    let click = Binaural { ears: Ears::new(vec![1.0], vec![1.0]), rate: RATE };
    equaliser.processor(RATE).unwrap().apply(&click).ears
}

fn gain(taps: &[f32], hz: f64) -> Complex64 {
    let delay = Complex64::cis(-2.0 * PI * hz / 48e3);
    taps.iter().rfold(Complex64::ZERO, |sum, &tap| sum * delay + f64::from(tap))
}

/// Also after it has been written and read again. It returns the warnings.
#[track_caller]
fn assert_curve(line: &str, wanted: impl Fn(f64) -> Complex64) -> String {
    let (equaliser, warnings) = Equaliser::parse(line).unwrap();
    for equaliser in [Equaliser::parse(&equaliser.to_apo()).unwrap().0, equaliser] {
        let taps = response(&equaliser).left;
        for hz in [40.0, 150.0, 700.0, 2500.0, 9000.0, 15_000.0] {
            let (found, wanted) = (gain(&taps, hz), wanted(hz));
            assert!((found - wanted).norm() < 2e-3, "{line} at {hz}: {found}, not {wanted}");
        }
    }
    warnings.concat()
}

#[test]
fn a_shelf_has_its_frequency_where_equalizer_apo_puts_it() {
    let usual = q_of_slope(0.9, 8.0);
    assert_curve("Filter: ON LS Fc 200 Hz Gain 8 dB", |hz| low_shelf(s(hz, 200.0), 8.0, usual));
    assert_curve("Filter: ON LSC Fc 200 Hz Gain 8 dB Q 1.2", |hz| {
        low_shelf(s(hz, 200.0), 8.0, 1.2)
    });
    // At a slope of a half, 8 dB put the centre a fifth of a decade from the corner.
    let (gentle, ratio) = (q_of_slope(0.5, 8.0), 10f64.powf(0.2));
    let high = |hz| low_shelf(s(hz, 5000.0 / ratio).inv(), 8.0, gentle);
    assert_eq!(assert_curve("Filter: ON HS 6dB Fc 5000 Hz Gain 8 dB", high), "");
    for code in ["HS", "HS Q"] {
        let line = format!("Filter: ON {code} Fc 5000 Hz Gain 8 dB Q {gentle}");
        assert!(assert_curve(&line, high).contains("write HSC"));
    }
}

#[test]
fn rews_types_have_their_prototypes() {
    assert_curve("Filter 1: ON  LP1  Fc 300.0 Hz", |hz| (1.0 + s(hz, 300.0)).inv());
    assert_curve("Filter 1: ON  HP1  Fc 300.0 Hz", |hz| (1.0 + s(hz, 300.0).inv()).inv());
    assert_curve("Filter 1: ON  LP Q Fc 800 Hz  Q 2.000", |hz| resonance(s(hz, 800.0), 2.0).inv());
    assert_curve("Filter 1: ON  Notch Q Fc 800 Hz  Q 2.000", |hz| {
        (s(hz, 800.0).powi(2) + 1.0) / resonance(s(hz, 800.0), 2.0)
    });
    assert_curve("Filter 1: ON  All pass Fc 800 Hz  Q 2.000", |hz| {
        resonance(-s(hz, 800.0), 2.0) / resonance(s(hz, 800.0), 2.0)
    });
    assert_curve("Filter 1: ON  L-T Fc 60.00 Hz  Q 1.10 Fp 30 Qp 0.60", |hz| {
        resonance(s(hz, 60.0).inv(), 1.1) / resonance(s(hz, 30.0).inv(), 0.6)
    });
    assert_curve(
        "Filter 1: ON  Modal Fc 90.00 Hz Gain -6.00 dB Q 4.000  T60 target 300 ms",
        |hz| bell(s(hz, 90.0), -6.0, 4.0),
    );
}

#[test]
fn a_bandwidth_allows_for_the_bilinear_transform() {
    let angle = 2.0 * PI * 12_000.0 / 48e3;
    let q = 0.5 / (LN_2 / 2.0 * 0.5 * angle / angle.sin()).sinh();
    for width in ["BW Oct 0.5", "Q 9 BW Oct 0.5", "BW/60 30"] {
        let line = format!("Filter: ON PK Fc 12000 Hz Gain 5 dB {width}");
        assert_curve(&line, |hz| bell(s(hz, 12_000.0), 5.0, q));
    }
}

#[test]
fn every_spelling_of_a_line_gives_one_filter() {
    for line in [
        "Filter: ON PK Fc2500Hz Gain-4.5dB Q1.5",
        "Filter treble: ON PEQ Fc 2.5e3 Hz Gain -4.5 dB Q 1.5",
        "Filter1: ON PK Fc 2\u{a0}500 Hz Gain -4,5 dB Q 1,5",
        "Filter: ON PK Fc 2 500,0 Hz Gain \u{2212}4,5 dB Q 1,5",
        "Filter: ON PK Fc 2,500 Hz Gain -4.5 dB Q 1.5",
    ] {
        assert_eq!(assert_curve(line, |hz| bell(s(hz, 2500.0), -4.5, 1.5)), "", "{line}");
    }
    let doubtful = "Filter: ON PK Fc 12.500 Hz Gain -4.5 dB Q 1.5";
    assert!(
        assert_curve(doubtful, |hz| bell(s(hz, 12_500.0), -4.5, 1.5)).contains("If it is 12.5 Hz")
    );
}

#[test]
fn delays_and_recursive_filters_are_exact() {
    let z = |hz: f64| Complex64::cis(-2.0 * PI * hz / 48e3);
    assert_curve("Delay: 0,26 ms\nDelay: 3 samples", |hz| z(hz).powi(15));
    assert_curve("Filter: ON IIR Order 1 Coefficients 1 0.5 2 -1", |hz| {
        (1.0 + 0.5 * z(hz)) / (2.0 - z(hz))
    });
    assert_curve("Filter: ON IIR Order 3 Coefficients 1e-1 0 0 0 1 0 0 -0.9", |hz| {
        0.1 / (1.0 - 0.9 * z(hz).powi(3))
    });
}

#[test]
fn a_graphic_equaliser_is_straight_over_log_frequency_in_any_design() {
    let equaliser = Equaliser::parse("GraphicEQ: 1000 -6; 100 2,5; 4000 4").unwrap().0;
    let taps = response(&equaliser).left;
    let fir = equaliser.realise(0, Design::LinearPhase(Default::default(), 16_384), RATE).unwrap();
    for (hz, wanted_db) in [(30.0, 2.5), (316.228, -1.75), (2000.0, -1.0), (16_000.0, 4.0)] {
        for found in [gain(&taps, hz), fir.achieved(hz)] {
            assert!((20.0 * found.norm().log10() - wanted_db).abs() < 0.03, "{hz}");
        }
    }
    // With minimum phase, it adds no delay.
    assert_eq!(pinna_dsp::peak(&taps), taps[0]);
}

#[test]
fn files_are_included_and_convolved_with_from_beside_the_first() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    std::fs::create_dir(folder.path().join("more")).unwrap();
    write("config.txt", b"Include: more\\Left #1.txt\nConvolution: more/Room.wav");
    write("more/Left #1.txt", b"Channel: L\nPreamp: -20 dB");
    write("more/Room.wav", &encode_channels(&[[1.0, 0.5], [0.0, -0.25]], RATE));
    let equaliser = Equaliser::read(&folder.path().join("config.txt")).unwrap().0;
    for (taps, wanted) in response(&equaliser).zip(Ears::new([0.1, 0.05], [0.0, -0.25])) {
        assert!(
            taps.iter().zip(wanted).all(|(tap, wanted)| (tap - wanted).abs() < 1e-6),
            "{taps:?}"
        );
    }
    assert_eq!(equaliser.files().len(), 2);
    let other_rate = equaliser.check(SampleRate::new(44_100).unwrap()).unwrap_err();
    assert!(
        other_rate.to_string().contains("line 2") && other_rate.to_string().contains("48000 Hz")
    );

    write("loop.txt", b"Include: loop.txt");
    let error = Equaliser::read(&folder.path().join("loop.txt")).unwrap_err();
    assert!(error.to_string().contains("includes itself"));
}

#[test]
fn one_device_is_chosen_and_the_other_reading_of_a_shelf_is_offered() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "Preamp: -1 dB\nDevice: USB Speakers\nPreamp: -2 dB\nDevice: Studio Headphones\n\
                Filter: ON LS Fc 100 Hz Gain 6 dB Q 0.7\nStage: capture\nPreamp: -8 dB";
    std::fs::write(file.path(), text).unwrap();
    assert!(Equaliser::read(file.path()).unwrap_err().to_string().contains("several devices"));
    let mut options = ApoOptions::default();
    options.device = Some("HEADPHONES".into());
    options.shelf_frequency = Some(ShelfFrequency::Centre);
    let (preamp_db, filters) = Equaliser::read_with(file.path(), &options).unwrap().0.channel(0);
    assert_eq!((preamp_db, filters[0].hz), (-1.0, 100.0));
}

#[test]
fn channel_names_follow_the_sounds_mask() {
    let text =
        "Channel: SL\nPreamp: -1 dB\nChannel: RC 2\nPreamp: -2 dB\nChannel: SUB\nPreamp: -4 dB";
    let equaliser = Equaliser::parse(text).unwrap().0;
    let gains = |channels: usize, mask: Option<u32>| {
        let (own, missing) = equaliser.for_sound(channels, mask.map(ChannelMask));
        (
            (0..channels).map(|channel| -own.channel(channel).0 as u8).collect::<Vec<_>>(),
            missing.join(" "),
        )
    };
    assert_eq!(gains(6, None), (vec![0, 2, 0, 4, 1, 0], "RC".into()));
    assert_eq!(gains(4, Some(0x33)), (vec![0, 2, 1, 0], "RC LFE".into()));
    assert_eq!(gains(7, Some(0x70f)), (vec![0, 2, 0, 4, 2, 1, 0], String::new()));
}

#[test]
fn the_limits_hold_at_their_edges() {
    let is_read =
        |text: &str| Equaliser::parse(text).and_then(|(found, _)| found.check(RATE)).is_ok();
    assert!(is_read(&"Preamp: 0 dB\n".repeat(1024)) && !is_read(&"Preamp: 0 dB\n".repeat(1025)));
    for (form, inside, outside) in [
        ("Preamp: {} dB", "-60", "-60.01"),
        ("Filter: ON PK Fc 100 Hz Gain {} dB Q 1", "60", "60.01"),
        ("Filter: ON PK Fc 100 Hz Gain 1 dB Q {}", "0.01", "0.0099"),
        ("Filter: ON PK Fc 100 Hz Gain 1 dB Q {}", "1000", "1000.1"),
        ("Filter: ON PK Fc {} Hz Gain 1 dB Q 1", "23999.9", "24000"),
        ("Delay: {} ms", "10000", "10001"),
    ] {
        assert!(
            is_read(&form.replace("{}", inside)) && !is_read(&form.replace("{}", outside)),
            "{form}"
        );
    }
}

#[test]
fn rews_table_holds_the_same_filters_as_its_lines() {
    let table = "Notes:left\nGeneric\n\
        Number\tEnabled\tControl\tType\tFrequency(Hz)\tGain(dB)\tQ\tBandwidth(Hz)\n\
        1\tTrue\tAuto\tPK\t63.80\t-5.5\t4.350\t14.67\n\
        2\tFalse\tAuto\tPK\t80.00\t3.0\t2.000\t40.00\n\
        3\tTrue\tManual\tLS_Q\t120.0\t4.0\t0.600\t\n\
        4\tTrue\tManual\tHP_Q\t25.00\t\t0.900\t\n\
        5\tTrue\tAuto\tNone\t\t\t\t\n\n\
        Compound_filters\nNumber\tEnabled\tControl\tType\n1\tTrue\tAuto\tNone\n";
    let lines = "Filter: ON PK Fc 63.8 Hz Gain -5.5 dB Q 4.35\n\
        Filter: ON LSC Fc 120 Hz Gain 4 dB Q 0.6\nFilter: ON HPQ Fc 25 Hz Q 0.9";
    let (found, warnings) = Equaliser::parse(table).unwrap();
    assert_eq!((found.to_apo(), warnings), (Equaliser::parse(lines).unwrap().0.to_apo(), vec![]));
}
