//! Closed forms, on the CPU and, with the feature `gpu` of `pinna-compute`, on the GPU.

use std::sync::LazyLock;

use pinna_compute::{Device, DeviceChoice, HAS_GPU_SUPPORT};
use pinna_dsp::{Band, Random, SampleRate};
use pinna_room::Parameter::*;
use pinna_room::*;
use proptest::prelude::*;

const RATE: SampleRate = SampleRate::HZ_48000;
static DEVICE: LazyLock<Device> = LazyLock::new(|| {
    Device::open(if HAS_GPU_SUPPORT { DeviceChoice::Gpu(0) } else { DeviceChoice::Cpu }).unwrap()
});

/// For the unfiltered response, and the octave at 1 kHz.
fn analyser(noise: NoiseHandling) -> Analyser {
    let mut analyser = Analyser::default();
    (analyser.bands, analyser.noise, analyser.is_stage, analyser.device) =
        (Band::series(1, [1000.0; 2]), noise, true, DEVICE.clone());
    analyser
}

fn with_power(seconds: f64, power: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..RATE.samples(seconds)).map(|n| power(RATE.seconds(n)).sqrt()).collect()
}

fn noise_with_power(seconds: f64, power: impl Fn(f64) -> f64) -> Vec<f64> {
    let noise = Random::new(1, "test", 0).normal(RATE.samples(seconds));
    with_power(seconds, power).iter().zip(noise).map(|(gain, x)| gain * f64::from(x)).collect()
}

fn decay(t: f64) -> f64 {
    10f64.powf(-6.0 * t)
}

fn bands(analyser: &Analyser, response: Vec<f64>) -> [BandResult; 2] {
    analyser
        .analyse(&[response], RATE, Layout::Separate)
        .unwrap()
        .remove(0)
        .bands
        .try_into()
        .unwrap()
}

#[track_caller]
fn expect(band: &BandResult, expected: &[(Parameter, f64, f64)]) {
    for &(parameter, value, tolerance) in expected {
        assert!(
            band.value(parameter).is_some_and(|found| (found - value).abs() <= tolerance),
            "{parameter:?}: {:?}",
            band.readings
        );
    }
}

#[test]
fn an_exponential_decay_has_its_closed_forms_on_any_device() {
    let mut analyser = analyser(NoiseHandling::Lundeby);
    analyser.reference = Some(Reference::new(vec![20.0], 5.0));
    let [_, whole] = bands(&analyser, with_power(3.0, decay));
    expect(
        &whole,
        &[
            (Edt, 1.0, 0.001),
            (T20, 1.0, 0.001),
            (T30, 1.0, 0.001),
            (C50, -0.021, 0.005),
            (C80, 3.053, 0.005),
        ],
    );
    expect(
        &whole,
        &[
            (StEarly, 5.946, 0.005),
            (StLate, 2.893, 0.005),
            (D50, 0.4988, 0.0005),
            (Ts, 72.37, 0.05),
        ],
    );
    // 48000 / (6 ln 10) over 10².
    expect(&whole, &[(G, 15.409, 0.005)]);
}

#[test]
fn noise_lengthens_a_decay_unless_it_is_compensated_on_any_device() {
    let of = |noise| bands(&analyser(noise), with_power(3.0, |t| decay(t) + 1e-5))[1].clone();
    expect(&of(NoiseHandling::None), &[(T20, 1.020, 0.005), (T30, 1.360, 0.005)]);
    let compensated = of(NoiseHandling::Lundeby);
    expect(&compensated, &[(T20, 1.003, 0.01), (T30, 1.012, 0.01)]);
    assert!(
        (compensated.curve.crossing_s.unwrap() - 0.84).abs() < 0.03
            && (compensated.range_db.unwrap() - 50.0).abs() < 1.0
    );
    expect(&of(NoiseHandling::Subtract), &[(T30, 1.0, 0.002)]);
    assert!(of(NoiseHandling::Truncate).value(T30) < compensated.value(T30));
}

#[test]
fn a_double_slope_is_curved_on_any_device() {
    let [_, whole] = bands(
        &analyser(NoiseHandling::None),
        with_power(3.0, |t| 0.99 * decay(t) + 0.01 * decay(t / 2.0)),
    );
    expect(&whole, &[(Edt, 1.018, 0.003), (T20, 1.065, 0.003), (T30, 1.138, 0.003)]);
    assert!((whole.curvature_percent().unwrap() - 6.8).abs() < 0.2);
}

/// Whether it keeps the class 1 limits at every breakpoint below Nyquist.
fn is_class_1(filter: BandFilter, band: Band, rate: SampleRate) -> bool {
    let (g, none) = (10f64.powf(0.3), f64::INFINITY);
    let limits = [
        (0.0, -0.4, 0.4),
        (0.125, -0.4, 0.5),
        (0.25, -0.4, 0.7),
        (0.375, -0.4, 1.4),
        (0.5, 1.2, 5.3),
        (1.0, 16.6, none),
        (2.0, 40.5, none),
        (3.0, 60.0, none),
        (4.0, 70.0, none),
    ];
    limits.into_iter().all(|(exponent, least, most)| {
        let ratio = 1.0
            + (g.powf(0.5 / f64::from(band.per_octave())) - 1.0) / (g.sqrt() - 1.0)
                * (g.powf(exponent) - 1.0);
        let tones = [band.centre_hz() * ratio, band.centre_hz() / ratio]
            .into_iter()
            .filter(|hz| 2.0 * hz < f64::from(rate));
        tones.map(|hz| filter.attenuation_db(band, hz, rate)).all(|db| (least..=most).contains(&db))
    })
}

#[test]
fn the_default_filters_meet_class_1_and_the_others_do_not() {
    let [cd, high] = [44_100, 96_000].map(|hz| SampleRate::new(hz).unwrap());
    for rate in [cd, RATE, high] {
        for band in [1, 3]
            .into_iter()
            .flat_map(|per_octave| Band::series(per_octave, [25.0, 20_000.0]))
            .filter(|band| band.fits(rate))
        {
            assert!(is_class_1(BandFilter::default(), band, rate), "{band:?} at {rate}");
        }
    }
    let octave = |hz| Band::series(1, [hz; 2])[0];
    for (exponent, expected) in [
        (-2.0, 43.39),
        (-1.0, 19.61),
        (-0.5, 3.01),
        (0.0, 0.0),
        (0.5, 3.01),
        (1.0, 19.72),
        (2.0, 43.97),
    ] {
        let found = BandFilter::Butterworth(3).attenuation_db(
            octave(1000.0),
            1000.0 * 10f64.powf(0.3 * exponent),
            RATE,
        );
        assert!((found - expected).abs() < 0.02, "{found}");
    }
    let (sinc, low) = (BandFilter::WindowedSinc(512), octave(125.0));
    assert!((sinc.attenuation_db(low, low.centre_hz() / 10f64.powf(0.3), cd) - 4.2).abs() < 0.2);
    assert!(
        !is_class_1(sinc, low, cd) && !is_class_1(BandFilter::Butterworth(3), octave(8000.0), cd)
    );
}

#[test]
fn interrupted_noise_is_fitted_without_integration_on_any_device() {
    let (analyser, burst) = (analyser(NoiseHandling::None), |t: f64| decay((t - 0.5).max(0.0)));
    expect(
        &analyser.analyse_interrupted(&[with_power(3.0, burst)], RATE).unwrap()[0].bands[1],
        &[(T20, 1.0, 0.01)],
    );
    expect(&bands(&analyser, with_power(3.0, burst))[1], &[(Edt, 3.61, 0.03), (T20, 1.067, 0.003)]);
    let repeats = &analyser
        .analyse_interrupted(&[noise_with_power(12.0, |t| burst(t % 2.0) + 1e-6)], RATE)
        .unwrap()[0];
    assert_eq!(repeats.decays, 6);
    // Three of the standard's deviations.
    expect(&repeats.bands[0], &[(T20, 1.0, 0.11), (T30, 1.0, 0.07)]);
    assert_eq!(
        analyser.analyse_interrupted(&[noise_with_power(1.0, |_| 1.0)], RATE),
        Err(RoomError::NoSwitchOff(0))
    );
}

#[test]
fn uncertainties_and_spreads_match_their_formulas() {
    assert!((predicted_deviation_s(T20, 2.0, 710.0, 12, 10).unwrap() - 0.01471).abs() < 1e-5);
    assert!((predicted_deviation_s(T30, 2.0, 710.0, 12, 10).unwrap() - 0.00904).abs() < 1e-5);
    assert!((repeatability_percent(T30, 2.0, 710.0, 12).unwrap() - 1.532).abs() < 1e-3);
    let at = |time_s: f64| {
        analyser(NoiseHandling::Lundeby)
            .analyse(&[with_power(3.0, |t| decay(t / time_s))], RATE, Layout::Separate)
            .unwrap()
    };
    let all = spreads(&[at(0.5), at(1.0), at(1.5)].concat());
    let t30 = all.iter().find(|spread| spread.band.is_none() && spread.parameter == T30).unwrap();
    assert!((t30.mean.unwrap() - 1.0).abs() < 1e-3 && (t30.deviation.unwrap() - 0.5).abs() < 1e-3);
}

#[test]
fn lateral_fractions_and_iacc_match_their_closed_forms_on_any_device() {
    let pulses = |direct: f64, reflection: f64| {
        (0..144_000)
            .map(|n| {
                [(0, direct), (960, reflection)]
                    .iter()
                    .filter(|pulse| pulse.0 == n)
                    .map(|pulse| pulse.1)
                    .sum()
            })
            .collect::<Vec<f64>>()
    };
    let (mut analyser, half) = (analyser(NoiseHandling::Lundeby), 0.5f64.sqrt());
    // The source is on the left, so X is the figure-of-eight.
    analyser.source_azimuth_deg = 90.0;
    let (omni, side, along) = (pulses(1.0, 0.5), pulses(0.0, 0.5 * half), pulses(1.0, 0.5 * half));
    for (layout, channels) in [
        (Layout::OmniEight, vec![omni.clone(), side.clone()]),
        (
            Layout::FuMa,
            vec![pulses(half, 0.5 * half), side.clone(), along.clone(), pulses(0.0, 0.0)],
        ),
        (Layout::AmbiX, vec![omni, along, pulses(0.0, 0.0), side]),
    ] {
        expect(
            &analyser.analyse(&channels, RATE, layout).unwrap()[1].bands[1],
            &[(Jlf, 0.1, 1e-4), (Jlfc, 0.1414, 1e-4)],
        );
    }
    let left = noise_with_power(1.5, decay);
    let pair = |right: Vec<f64>| {
        analyser
            .analyse(&[left.clone(), right], RATE, Layout::Binaural)
            .unwrap()
            .remove(2)
            .bands
            .remove(1)
    };
    expect(
        &pair(left.iter().map(|x| -x).collect()),
        &[(IaccEarly, 1.0, 1e-9), (IaccLate, 1.0, 1e-9), (IaccAll, 1.0, 1e-9)],
    );
    assert_eq!(
        pair([&[0.0; 24], &left[..left.len() - 24]].concat()).readings[0].lag_s,
        Some(0.0005)
    );
}

#[test]
fn splitting_keeps_a_reflection_on_its_own_side_of_the_limit_on_any_device() {
    let mut response = vec![0.0; 48_000];
    (response[100], response[100 + 2350], response[100 + 3500]) = (1.0, 1.0, 0.5);
    let mut analyser = analyser(NoiseHandling::None);
    let [split, _] = bands(&analyser, response.clone());
    expect(&split, &[(C50, 9.031, 0.01), (Ts, (2350.0 + 875.0) / 2.25 / 48.0, 0.01)]);
    analyser.windowing = Windowing::Plain;
    assert!(bands(&analyser, response)[0].value(C50).unwrap() < 3.0);
}

#[test]
fn other_filters_measure_the_same_decay_on_any_device() {
    let mut analyser = analyser(NoiseHandling::Lundeby);
    let tone = |time_s: f64| {
        (0..96_000)
            .map(|n| {
                (n as f64 * std::f64::consts::TAU / 48.0).sin()
                    * decay(n as f64 / 96_000.0 / time_s)
            })
            .collect::<Vec<_>>()
    };
    assert!(matches!(
        bands(&analyser, tone(0.015))[0].readings[2].fault,
        Some(Fault::FilterRings { .. })
    ));
    analyser.filter = BandFilter::Reversed(4);
    expect(&bands(&analyser, tone(0.015))[0], &[(T20, 0.015, 0.001)]);
    analyser.filter = BandFilter::WindowedSinc(512);
    expect(
        &bands(&analyser, [vec![0.0; 999], tone(1.0)].concat())[0],
        &[(T30, 1.0, 0.002), (C80, 3.05, 0.05), (Ts, 72.4, 0.5)],
    );
}

#[test]
fn what_cannot_be_measured_says_why() {
    let analyser = analyser(NoiseHandling::Lundeby);
    let error =
        |response: Vec<f64>| analyser.analyse(&[response], RATE, Layout::Separate).unwrap_err();
    assert_eq!(
        (error(vec![0.0; 9000]), error(vec![f64::NAN; 9000])),
        (RoomError::Silent(0), RoomError::NotFinite(0))
    );
    assert_eq!(error(vec![1.0; 480]), RoomError::TooShort(10.0));
    let [_, cut] = bands(&analyser, noise_with_power(0.5, decay));
    assert!(
        cut.value(Edt).is_some()
            && matches!(cut.readings[3].fault, Some(Fault::LowRange { found_db: 27.0..31.0, .. }))
    );
    assert!(
        bands(&analyser, noise_with_power(1.0, |_| 1.0))[0]
            .readings
            .iter()
            .all(|reading| matches!(reading.fault, Some(Fault::NoImpulseResponse(_))))
    );
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(16))]

    #[test]
    fn gain_delay_noise_and_a_late_bang_leave_a_decay_time_alone(time_s in 0.2..1.5, gain in 1e-6..1e3, lead in 0usize..9000, noise_db in -90.0..-55.0) {
        let power = |t: f64| gain * (decay(t / time_s) + 10f64.powf(noise_db / 10.0) * if (2.9..2.92).contains(&t) { 30.0 } else { 1.0 });
        let [_, whole] = bands(&analyser(NoiseHandling::Lundeby), [vec![0.0; lead], noise_with_power(4.0, power), vec![0.0; lead]].concat());
        expect(&whole, &[(T20, time_s, 0.03 * time_s), (T30, time_s, 0.03 * time_s)]);
    }
}
