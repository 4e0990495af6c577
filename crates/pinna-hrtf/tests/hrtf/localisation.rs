use pinna_hrtf::{Answer, Hrir, HrirSet, Listener, LocalisationErrors, Measurement, Unlocalisable};

use crate::{altered, at, rate, set_of, toy_head};

/// `set` with every ear's taps changed.
fn changed(set: &HrirSet, change: impl Fn(&[f32]) -> Vec<f32>) -> HrirSet {
    let measurement = |old: &Measurement| {
        let taps = old.response.taps().as_ref().map(|taps| change(taps));
        Measurement::new(old.direction, old.distance_m, Hrir::new(taps, set.rate()))
    };
    HrirSet::new(set.measurements().iter().map(measurement).collect()).unwrap()
}

#[test]
fn errors_are_taken_from_the_answers_that_count_in_each() {
    let answers = [
        Answer::new(at(0.0, 0.0), at(0.0, 40.0)),
        Answer::new(at(0.0, -80.0), at(180.0, -70.0)), // 30° across the seam of the polar angle.
        Answer::new(at(0.0, 0.0), at(180.0, 0.0)),
        Answer::new(at(0.0, 0.0), at(50.0, 0.0)),
        Answer::new(at(0.0, 0.0), at(80.0, 0.0)),
    ];
    let errors = LocalisationErrors::of(&answers);
    for (found, expected) in [
        (errors.lateral_error_deg, 25.0),
        (errors.polar_error_deg, 1250f64.sqrt()),
        (errors.quadrant_error_percent, 100.0 / 3.0),
        (Some(errors.angle_error_deg), 76.0),
    ] {
        assert!((found.unwrap() - expected).abs() < 1e-6, "{errors:?}");
    }
    let lateral_only = LocalisationErrors::of(&answers[4..]);
    assert_eq!((lateral_only.lateral_error_deg, lateral_only.polar_error_deg), (None, None));
}

#[test]
fn another_level_rate_or_length_misleads_only_the_published_listener() {
    let own = HrirSet::kemar();
    let padded = changed(&own, |taps| [&[0.0; 40], taps, &[0.0; 1000]].concat());
    let quieter = changed(&own, |taps| taps.iter().map(|tap| 0.01 * tap).collect());
    let faster = own.resampled(rate(96_000));
    let (matched, published) =
        (Listener::new(&own).unwrap(), Listener::as_published(&own).unwrap());
    let angle = |listener: &Listener, played| listener.errors(played).unwrap().angle_error_deg;
    let best = angle(&matched, &own);
    assert_eq!(angle(&published, &own), best);
    for played in [&padded, &quieter, &faster] {
        assert!((angle(&matched, played) - best).abs() < 0.5, "{best} {}", angle(&matched, played));
    }
    assert!(angle(&published, &padded) > best + 5.0);
}

#[test]
fn without_a_pinna_front_and_back_are_a_guess() {
    let toy = set_of(&HrirSet::kemar().directions(), toy_head);
    let errors = Listener::new(&toy).unwrap().errors(&toy).unwrap();
    assert!((errors.quadrant_error_percent.unwrap() - 50.0).abs() < 8.0, "{errors:?}");
    assert!(errors.lateral_error_deg.unwrap() < 15.0, "{errors:?}");
}

#[test]
fn answers_follow_from_the_seed_on_any_number_of_threads() {
    let own = HrirSet::kemar();
    let own = own.subset(&own.spread(150)).unwrap();
    let answers = |threads: usize, seed: u64| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let listener = Listener::new(&own).unwrap();
            listener.answers(&listener.features(&own).unwrap(), 3, seed)
        })
    };
    assert_eq!(answers(1, 7).len(), 450);
    assert!(answers(1, 7) == answers(3, 7) && answers(1, 7) != answers(1, 8));
}

#[test]
fn a_set_that_cannot_teach_or_be_heard_is_refused() {
    let kemar = HrirSet::kemar();
    let set = kemar.subset(&kemar.spread(40)).unwrap();
    let ring: Vec<_> = (0..72).map(|step| at(5.0 * f64::from(step), 0.0)).collect();
    for (own, cause) in [
        (set.subset(&[0, 1, 2]).unwrap(), Unlocalisable::TooSparse(3)),
        (set_of(&ring, toy_head), Unlocalisable::Flat),
        (changed(&set, |taps| [taps, &[0.0; 9000]].concat()), Unlocalisable::Room),
        (
            altered(&set, 5, |taps| vec![0.0; taps.len()]),
            Unlocalisable::SilentEar(set.directions()[5]),
        ),
        (set.resampled(rate(32_000)), Unlocalisable::LowRate(rate(32_000))),
    ] {
        assert_eq!(Listener::new(&own).unwrap_err(), cause);
    }
    let one_direction = set.subset(&[0]).unwrap();
    let errors = Listener::new(&set).unwrap().errors(&one_direction).unwrap();
    assert!(errors.lateral_error_deg.unwrap() < 15.0, "{errors:?}");
}
