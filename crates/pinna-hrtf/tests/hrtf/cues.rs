use pinna_dsp::{Ears, Random};
use pinna_hrtf::{BandLevels, Hrir, ild_db, itd_s, response_lsd_db};
use proptest::prelude::*;

use crate::{impulses, rate};

fn scaled(response: &Hrir, gains: Ears<f32>) -> Hrir {
    let taps = response
        .taps()
        .as_ref()
        .zip(gains)
        .map(|(taps, gain)| taps.iter().map(|x| gain * x).collect());
    Hrir::new(taps, response.rate())
}

proptest! {
    #[test]
    fn a_pure_delay_is_found_to_a_quarter_sample(quarters in -160i32..160) {
        let lag = f64::from(quarters) / 4.0;
        prop_assert_eq!(itd_s(impulses(60.0, 60.0 + lag).taps(), rate(48_000)), Some(lag / 48_000.0));
    }
}

#[test]
fn level_errors_have_their_closed_forms() {
    let (flat, noise) = (impulses(20.0, 20.0), Random::new(1, "test", 0).normal(9000));
    let lopsided = scaled(&flat, Ears::new(1.0, 0.1));
    assert!((ild_db(lopsided.taps()).unwrap() - 20.0).abs() < 1e-5);
    // 0 dB in one ear and 20 dB in the other.
    assert!((response_lsd_db(&flat, &lopsided).unwrap() - 10.0).abs() < 1e-4);
    let [reference, estimate] =
        [flat, lopsided].map(|response| BandLevels::of(&response.apply(&noise)));
    assert!((reference.lsd_db(&estimate) - 10.0).abs() < 1e-4);
}

#[test]
fn a_flat_spectrum_gains_half_a_decibel_with_each_of_38_bands() {
    let levels = BandLevels::of(&impulses(0.0, 0.0).apply(&[1.0]));
    let left = &levels.levels_db().left;
    assert_eq!(left.len(), 38);
    // The lowest band holds 12 or 13 bins for its 12.5.
    assert!((left[37] - left[0] - 37.0 * 10.0 * 2f64.log10() / 6.0).abs() < 0.2);
}

#[test]
fn a_silent_ear_has_no_cues() {
    let deaf = scaled(&impulses(20.0, 20.0), Ears::new(1.0, 0.0));
    assert_eq!((ild_db(deaf.taps()), itd_s(deaf.taps(), deaf.rate())), (None, None));
}
