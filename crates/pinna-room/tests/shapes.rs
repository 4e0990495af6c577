//! Sounds that are no impulse response, and decays that are not straight.

use pinna_dsp::{Random, SampleRate};
use pinna_room::{Analyser, ChannelResult, Fault, Layout, Misshape, Parameter};

/// Three seconds of noise with this level in dB at each time.
fn analysed(level_db: impl Fn(f64) -> f64) -> ChannelResult {
    let rate = SampleRate::new(16_000).unwrap();
    let noise = Random::new(1, "noise", 0).normal(48_000).into_iter().enumerate();
    let shaped =
        noise.map(|(n, x)| f64::from(x) * 10f64.powf(level_db(rate.seconds(n)).max(-90.0) / 20.0));
    Analyser::default().analyse(&[shaped.collect()], rate, Layout::Separate).unwrap().remove(0)
}

#[test]
fn rooms_from_dry_to_very_reverberant_are_impulse_responses() {
    for time_s in [0.1, 1.0, 10.0] {
        assert_eq!(analysed(|t| -60.0 * t / time_s).misshape(), None, "{time_s} s");
    }
}

#[test]
fn bursts_and_steady_sounds_have_no_valid_value() {
    let bursts = analysed(|t| -120.0 * (t % 0.7));
    assert!(
        matches!(bursts.misshape(), Some(Misshape::RisesAgain(at_s)) if (at_s - 0.7).abs() < 0.03)
    );
    let steady = analysed(|t| -120.0 * (t - 2.0).max(0.0));
    assert!(matches!(steady.misshape(), Some(Misshape::StaysLoud(_))));
    for result in [bursts, steady] {
        assert!(
            result.bands.iter().flat_map(|band| &band.readings).all(|one| one.value().is_none())
        );
    }
}

#[test]
fn a_faint_late_copy_spoils_only_the_fits_that_reach_it() {
    let result = analysed(|t| if t < 0.3 { -200.0 * t } else { -22.0 - 200.0 * (t - 0.3) });
    let unfiltered = &result.bands[result.bands.len() - 1].readings;
    let of = |parameter| unfiltered.iter().find(|reading| reading.parameter == parameter).unwrap();
    assert!(
        matches!(of(Parameter::T30).fault, Some(Fault::PoorFit(_))),
        "{:?}",
        of(Parameter::T30)
    );
    assert!((of(Parameter::Edt).value().unwrap() - 0.3).abs() < 0.03);
}
