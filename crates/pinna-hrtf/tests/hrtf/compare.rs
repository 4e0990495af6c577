use pinna_dsp::delayed;
use pinna_hrtf::{Hrir, HrirSet, Incomparable, lap_errors};

use crate::{at, impulses, rate, set_of};

#[test]
fn a_gain_and_a_shift_of_one_ear_give_their_closed_forms_in_any_order() {
    let reference = set_of(&[at(0.0, 0.0), at(90.0, 0.0)], |direction| {
        impulses(20.0, 20.0 + direction.azimuth().0 / 9.0)
    });
    let estimate = set_of(&[at(45.0, 0.0), at(90.0, 0.0), at(0.0, 0.0)], |direction| {
        let mut taps = impulses(20.0, 23.0 + direction.azimuth().0 / 9.0)
            .taps()
            .as_ref()
            .map(|taps| delayed(taps, 0.0, 200));
        taps.right.iter_mut().for_each(|tap| *tap *= 0.1);
        Hrir::new(taps, rate(48_000))
    });
    let errors = lap_errors(&reference, &estimate).unwrap();
    assert!(
        (errors.lsd_db - 10.0).abs() < 1e-4 && (errors.ild_error_db.unwrap() - 20.0).abs() < 1e-4
    );
    assert!((errors.itd_error_us.unwrap() - 62.5).abs() < 1e-9);
    assert_eq!(lap_errors(&estimate, &reference), Err(Incomparable::Missing(at(45.0, 0.0))));
    assert!(matches!(lap_errors(&reference, &HrirSet::kemar()), Err(Incomparable::Rates(..))));
}
