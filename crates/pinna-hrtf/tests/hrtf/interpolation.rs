use pinna_dsp::{Ears, peak};
use pinna_hrtf::{Domain, Hrir, HrirSet, Interpolator, Measurement, Method, itd_s};

use crate::{at, gain_db, impulses, rate};

/// Halfway between two responses.
fn halfway(first: Hrir, second: Hrir) -> Hrir {
    let measurements = vec![
        Measurement::new(at(350.0, 0.0), 1.0, first),
        Measurement::new(at(10.0, 0.0), 1.0, second),
    ];
    Interpolator::new(&HrirSet::new(measurements).unwrap(), Method::default(), Domain::default())
        .response(at(0.0, 0.0))
}

#[test]
fn halfway_between_two_delays_lies_a_delay() {
    let response = halfway(impulses(20.0, 20.0), impulses(28.0, 31.0));
    for taps in response.taps().as_ref() {
        assert!(
            (0..=96).all(|step| gain_db(taps, 200.0 * f64::from(step), rate(48_000)).abs() < 0.1)
        );
    }
    assert!((response.taps().left[24] - 1.0).abs() < 1e-3);
    assert_eq!(itd_s(response.taps(), response.rate()), Some(1.5 / 48_000.0));
}

#[test]
fn an_exact_spectral_zero_stays_finite() {
    let mut notched = vec![0.0; 128];
    notched[20..22].fill(0.5);
    let response =
        halfway(Hrir::new(Ears::new(notched, vec![]), rate(48_000)), impulses(20.0, 20.0));
    assert!(response.taps().as_ref().into_iter().flatten().all(|x| x.is_finite()));
    assert!(peak(&response.taps().left) > 0.5);
}

#[test]
fn at_a_measured_direction_nearest_is_exact_and_the_default_keeps_the_itd() {
    let set = HrirSet::kemar();
    let [nearest, default] =
        [Method::Nearest, Method::default()].map(|m| Interpolator::new(&set, m, Domain::default()));
    let itd_us = |response: &Hrir| 1e6 * itd_s(response.taps(), response.rate()).unwrap();
    for Measurement { direction, response, .. } in set.measurements().iter().step_by(7) {
        assert_eq!(&nearest.response(*direction), response);
        // The measure's own step is 5.7 µs.
        assert!((itd_us(&default.response(*direction)) - itd_us(response)).abs() < 6.0);
    }
}
