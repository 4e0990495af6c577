//! Designs against values that SciPy computed at 44.1 kHz, and Equalizer APO text.

use pinna_dsp::FilterKind::*;
use pinna_dsp::{Filter, SampleRate};
use pinna_render::Shape::*;
use pinna_render::*;
use proptest::prelude::*;

const LEFT: [(f64, f64, f64); 4] =
    [(181.5, -7.1, 3.71), (1200.0, 6.6, 1.0), (5000.0, -3.4, 2.81), (14_000.0, -9.0, 0.93)];
const RIGHT: [(f64, f64, f64); 4] =
    [(175.5, -6.0, 3.33), (1300.0, 6.0, 3.12), (8458.0, -4.4, 1.0), (15_456.0, -10.5, 1.69)];

fn rate() -> SampleRate {
    SampleRate::new(44_100).unwrap()
}

fn built(peaks: &[(f64, f64, f64)], design: Design) -> Realisation {
    let mut equaliser = Equaliser::default();
    equaliser.stages.extend(peaks.iter().map(|&(hz, gain_db, q)| {
        Stage::filter(ChannelSet::All, Filter::new(Peak, hz, gain_db, q))
    }));
    equaliser.realise(0, design, rate()).unwrap()
}

#[track_caller]
fn expect(built: &Realisation, frequencies: [f64; 4], expected: [f64; 4], tolerance: f64) {
    let found = frequencies.map(|hz| 20.0 * built.achieved(hz).norm().log10());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{found:?}");
}

fn worst_error_db(built: &Realisation) -> f64 {
    (0..=1500)
        .map(|step| 20.0 * 1000f64.powf(f64::from(step) / 1500.0))
        .map(|hz| (20.0 * (built.achieved(hz) / built.wanted(hz)).norm().log10()).abs())
        .fold(0.0, f64::max)
}

#[test]
fn biquads_match_the_cookbook() {
    let found = Filter::new(Peak, 1200.0, 6.6, 1.0).biquad(rate()).coefficients();
    assert!(
        found
            .iter()
            .zip([1.062_566_64, -1.862_480_68, 0.827_470_75, -1.862_480_68, 0.890_037_39])
            .all(|(a, b)| (a - b).abs() < 1e-7)
    );
    let [left, right] = [LEFT, RIGHT].map(|peaks| built(&peaks, Design::Biquads));
    expect(&left, LEFT.map(|peak| peak.0), [-6.934, 6.522, -3.722, -9.006], 0.005);
    expect(&right, RIGHT.map(|peak| peak.0), [-5.989, 5.894, -5.055, -11.115], 0.005);
    for (hz, degrees) in [(7000.0, 5.87), (10_500.0, -18.13)] {
        assert!(
            ((left.achieved(hz) / right.achieved(hz)).arg().to_degrees() - degrees).abs() < 0.05
        );
    }
    for (q, octaves) in [(1.0, 1.38848), (2f64.sqrt(), 1.0), (3.71, 0.3877)] {
        assert!(
            (Filter::new(Peak, 1.0, 0.0, q).octaves() - octaves).abs() < 1e-5
                && (Filter::q_of_octaves(octaves) - q).abs() < 1e-3
        );
    }
}

#[test]
fn two_channels_sum_by_their_difference_in_phase() {
    // An all-pass turns the phase by 2·atan(x / (Q·(1 - x²))), at the warped frequency ratio x.
    for (degrees, expected) in [(0.0, 6.021), (20.0, 5.888), (57.0, 4.899), (120.0, 0.0f64)] {
        let x = (std::f64::consts::PI * 1000.0 / 44_100.0).tan();
        let q = x / (1.0 - x * x) / (f64::to_radians(degrees) / 2.0).tan().max(1e-9);
        let turned = Filter::new(AllPass, 11_025.0, 0.0, q).biquad(rate()).response(1000.0, rate());
        assert!((20.0 * (1.0 + turned).norm().log10() - expected).abs() < 0.001);
    }
}

#[test]
fn linear_phase_designs_match_firwin2() {
    for (order, error_db) in [(1024, 3.23), (4096, 0.59), (8192, 0.17), (16_384, 0.04)] {
        assert!(
            (worst_error_db(&built(&LEFT, Design::LinearPhase(Bell, order))) - error_db).abs()
                < 0.03,
            "{order}"
        );
    }
    let step = built(&[(5000.0, 20.0 * 2f64.log10(), 2.0)], Design::LinearPhase(Rectangle, 100));
    assert!(
        step.taps()[48..]
            .iter()
            .zip([0.016_096, 0.085_272, 1.113_373])
            .all(|(a, b)| (a - b).abs() < 1e-4)
    );
    expect(&step, [1000.0, 3750.0, 5000.0, 10_000.0], [0.0, 3.52, 6.03, 0.0], 0.02);
    expect(
        &built(&LEFT, Design::LinearPhase(Rectangle, 100)),
        LEFT.map(|peak| peak.0),
        [0.41, 6.42, -3.44, -9.01],
        0.05,
    );
    let two_rates = built(&LEFT, Design::TwoRate(Rectangle, 100));
    expect(&two_rates, LEFT.map(|peak| peak.0), [-3.20, 6.49, -3.43, -9.01], 0.1);
    assert!(worst_error_db(&built(&[], Design::TwoRate(Rectangle, 100))) < 0.05);
    for (design, latency) in [(step, 50), (two_rates, 750)] {
        assert!(
            design
                .taps()
                .iter()
                .zip(design.taps().iter().rev())
                .all(|(a, b)| (a - b).abs() < 1e-12)
        );
        assert_eq!(Realisation::processor([&design; 2], 64).latency(), latency);
    }
}

#[test]
fn yule_walker_fits_a_step_and_stays_stable() {
    for order in [8, 9, 20, 40] {
        println!("order {order}");
        let fitted =
            built(&[(5000.0, 20.0 * 2f64.log10(), 2.0)], Design::YuleWalker(Rectangle, order));
        expect(&fitted, [1000.0, 5000.0, 10_000.0, 10_000.0], [0.0, 6.0, 0.0, 0.0], 0.3);
        assert!(Realisation::processor([&fitted; 2], 1).tail() < 44_100);
    }
    assert!(worst_error_db(&built(&[], Design::YuleWalker(Bell, 20))) < 1e-6);
}

#[test]
fn text_is_read_as_rew_and_autoeq_save_it() {
    let rew = "Filter Settings file\n\nRoom EQ V5.20\nDated: 1 May 2024 10:02:11\n\nNotes:Left seat\n\nEqualiser: Generic\nSofa\n\
        Preamp: -6,5 dB\nFilter  1: ON  PK       Fc   1.200 Hz  Gain  -3,0 dB  Q  2,00\nFilter  2: ON  None\nFilter  3: OFF PK Fc 50 Hz Gain 9 dB Q 1\n\
        # one side\nchannel: R\nFilter: ON LSC Fc 105 Hz Gain 5.5 dB Q 0.70 # bass\nFilter: ON PK Fc 12,500 Hz Gain 1.0 dB BW Oct 1\nChannel: all\nFilter: ON HP Fc 30Hz\nDevice: Speakers";
    let (equaliser, skipped) = Equaliser::parse(rew).unwrap();
    let (peak, cut) = (
        Filter::new(Peak, 1200.0, -3.0, 2.0),
        Filter::new(HighPass, 30.0, 0.0, Filter::FLATTEST_Q),
    );
    assert_eq!(equaliser.channel(0), (-6.5, vec![peak, cut]));
    assert_eq!(
        equaliser.channel(1).1[1..3],
        [
            Filter::new(LowShelf, 105.0, 5.5, 0.7),
            Filter::new(Peak, 12_500.0, 1.0, Filter::q_of_octaves(1.0))
        ]
    );
    assert!(matches!(&skipped[..], [only] if only.starts_with("line 20: `Device")), "{skipped:?}");
}

#[test]
fn a_line_that_cannot_be_honoured_is_named() {
    for (line, cause) in [
        ("Include: other.txt", "cannot honour"),
        ("Copy: L=R", "cannot honour"),
        ("GraphicEQ: 20 -1; 40", "lacks its gain"),
        ("Filter: ON IIR Order 1 Coefficients 1 0 1 -2", "stable"),
        ("Filter: ON PK Fc 100 Hz Gain 3 dB Q -1", "stable"),
        ("Filter: ON PK Fc 100 Hz Gain 300 dB Q 1", "±60"),
        ("Filter: ON PK Fc 100 Hz Q 1", "Gain is missing"),
        ("Filter: ON PK Fc NaN Hz Gain 1 dB Q 1", "plain number"),
        ("Filter ON PK Fc 100 Hz Gain 1 dB Q 1", "must start"),
        ("Channel: Q", "no channel"),
        ("Filter: ON LP Fc 23000 Hz", "22050"),
    ] {
        let message = Equaliser::parse(&format!("Preamp: 0 dB\n{line}"))
            .and_then(|(equaliser, _)| equaliser.check(rate()))
            .unwrap_err()
            .to_string();
        assert!(message.starts_with("line 2: ") && message.contains(cause), "{message}");
    }
}

proptest! {
    #[test]
    fn what_is_written_reads_back(kind in prop::sample::select(vec![Peak, LowShelf, HighShelf, LowPass, HighPass, BandPass, Notch, AllPass]), hz in 100u32..2_000_000, gain in -2000..2000, q in 1000u32..99_999, channel in 0usize..10) {
        let mut equaliser = Equaliser::default();
        let filter = Filter::new(kind, f64::from(hz) / 100.0, if kind.has_gain() { f64::from(gain) / 100.0 } else { 0.0 }, f64::from(q) / 1e4);
        equaliser.stages = vec![Stage::filter(ChannelSet::Only(vec![channel]), filter), Stage::preamp(ChannelSet::All, -2.5)];
        let read = Equaliser::parse(&equaliser.to_apo()).unwrap().0;
        prop_assert_eq!((read.channel(channel), read.channel(channel + 1)), ((-2.5, vec![filter]), (-2.5, vec![])));
    }
}

#[test]
fn an_equaliser_gives_back_the_channels_that_it_was_made_from() {
    let left = (-3.0, vec![Filter::new(Peak, 1000.0, 3.0, 1.0)]);
    let right = (-1.0, Vec::new());
    let pair = Equaliser::from_channels(&[left.clone(), right.clone()]);
    assert_eq!([pair.channel(0), pair.channel(1)], [left.clone(), right]);
    assert_eq!(Equaliser::from_channels(std::slice::from_ref(&left)).channel(5), left);
}

#[test]
fn a_design_s_error_counts_only_within_40_db_of_its_largest_gain() {
    let equaliser = Equaliser::from_channels(&[(-6.0, Vec::new())]);
    let mut response = equaliser.realise(0, Design::Biquads, rate()).unwrap().response();
    assert_eq!((response.hz.len(), response.hz[0]), (601, 20.0));
    assert!((response.floor_db() + 46.0).abs() < 1e-9 && response.worst_error_db() < 1e-9);
    response.achieved[10] *= 10.0;
    response.wanted[20] *= 1e-3;
    assert!((response.worst_error_db() - 20.0).abs() < 1e-9);
}
