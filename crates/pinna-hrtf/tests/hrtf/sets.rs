use pinna_hrtf::{Direction, HrirSet, InvalidSet, Measurement, ild_db, itd_s};

use crate::{at, gain_db, impulses, rate};

fn set_at(places: &[(f64, f64, f64)]) -> HrirSet {
    let measurement = |&(azimuth, elevation, distance)| {
        Measurement::new(at(azimuth, elevation), distance, impulses(0.0, 3.0))
    };
    HrirSet::new(places.iter().map(measurement).collect()).unwrap()
}

#[test]
fn kemar_is_as_published_and_its_left_ear_leads_on_the_left() {
    let set = HrirSet::kemar();
    assert_eq!((set.measurements().len(), set.length(), set.rate().hz()), (710, 512, 44_100));
    let left = &set.measurements()[at(90.0, 0.0).nearest(set.directions()).unwrap()].response;
    assert!(ild_db(left.taps()).unwrap() > 6.0);
    assert!((600e-6..800e-6).contains(&itd_s(left.taps(), left.rate()).unwrap()));
}

#[test]
fn resampling_keeps_the_passband_level_also_when_a_response_starts_at_once() {
    for set in [HrirSet::kemar().subset(&[0, 260, 278]).unwrap(), set_at(&[(0.0, 0.0, 1.0)])] {
        for new_rate in [16_000, 32_000, 44_100, 48_000, 96_000].map(rate) {
            for (old, new) in set.measurements().iter().zip(set.resampled(new_rate).measurements())
            {
                for hz in [200.0, 1000.0, 3000.0, 6000.0] {
                    let gain =
                        |m: &Measurement| gain_db(&m.response.taps().left, hz, m.response.rate());
                    assert!(
                        (gain(old) - gain(new)).abs() < 0.1,
                        "{hz} Hz at {new_rate}: {}",
                        gain(old) - gain(new)
                    );
                }
            }
        }
    }
}

#[test]
fn repeats_and_lesser_spheres_are_left_out() {
    let poles = set_at(&[(0.0, 90.0, 1.0), (90.0, 90.0, 1.0), (0.0, 0.0, 1.3)]);
    assert_eq!(poles.distinct_directions(), [0, 2]);
    let spheres = set_at(&[(0.0, 0.0, 0.5), (90.0, 0.0, 0.5), (0.0, 0.0, 2.0), (90.0, 0.0, 2.0)]);
    assert_eq!(spheres.distinct_directions(), [2, 3]);
}

#[test]
fn a_spread_starts_ahead_and_then_goes_farthest() {
    let set = HrirSet::kemar();
    let chosen: Vec<Direction> =
        set.spread(2).iter().map(|&index| set.directions()[index]).collect();
    assert_eq!(chosen, [at(0.0, 0.0), at(180.0, 0.0)]);
    assert_eq!(set.spread(9999).len(), 710);
}

#[test]
fn a_set_needs_measurements_of_one_rate() {
    assert_eq!(HrirSet::new(Vec::new()), Err(InvalidSet::Empty));
    let mixed =
        [HrirSet::kemar(), set_at(&[(0.0, 0.0, 1.0)])].map(|set| set.measurements()[0].clone());
    assert_eq!(HrirSet::new(mixed.into()), Err(InvalidSet::Uneven(1)));
}
