//! The Ambisonic decoder on measured people.

use pinna_dsp::{Binaural, Ears, vector};
use pinna_hrtf::{BandLevels, Direction, Domain, HrirSet, Interpolator, Method, ild_db};
use pinna_render::AmbisonicDecoder;

use crate::data;

/// The SN3D gains up to third order, as the AmbiX paper's table has them (Nachbar et al. 2011).
fn encoded(direction: Direction) -> [f64; 16] {
    let [x, y, z] = direction.vector();
    let [three, fifteen, five_eighths, three_eighths] = [3.0, 15.0, 0.625, 0.375].map(f64::sqrt);
    [
        1.0,
        y,
        z,
        x,
        three * x * y,
        three * y * z,
        (3.0 * z * z - 1.0) / 2.0,
        three * x * z,
        three / 2.0 * (x * x - y * y),
        five_eighths * y * (3.0 * x * x - y * y),
        fifteen * x * y * z,
        three_eighths * y * (5.0 * z * z - 1.0),
        z * (5.0 * z * z - 3.0) / 2.0,
        three_eighths * x * (5.0 * z * z - 1.0),
        fifteen / 2.0 * z * (x * x - y * y),
        five_eighths * x * (x * x - 3.0 * y * y),
    ]
}

fn plane_wave(decoder: &AmbisonicDecoder, direction: Direction) -> Binaural {
    let mut ears = decoder.filters()[0].as_ref().map(|taps| vec![0.0; taps.len()]);
    for (filter, gain) in decoder.filters().iter().zip(encoded(direction)) {
        let both: Ears<_> = ears.as_mut().zip(filter.as_ref());
        both.map(|(sums, taps)| vector::add_scaled(sums, taps, gain as f32));
    }
    Binaural { ears, rate: decoder.rate() }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn plane_waves_come_nearer_to_a_persons_own_responses_than_by_magnitude_least_squares() {
    for person in ["0006", "0029", "0057", "0086"] {
        let set = HrirSet::read(&data(&format!("people/hutubs/hutubs_{person}.sofa"))).unwrap();
        let interpolator = Interpolator::new(&set, Method::default(), Domain::default());
        for (order, most_db) in [(1, [3.5, 2.0]), (3, [2.1, 0.9])] {
            let decoder = AmbisonicDecoder::new(&interpolator, order);
            let mut sums = [0.0; 2];
            for at in set.measurements() {
                let (own, found) = (at.response.apply(&[1.0]), plane_wave(&decoder, at.direction));
                sums[0] += BandLevels::of(&own).lsd_db(&BandLevels::of(&found));
                sums[1] += (ild_db(&own.ears).unwrap() - ild_db(&found.ears).unwrap()).abs();
            }
            let means_db = sums.map(|sum| sum / set.measurements().len() as f64);
            assert!(
                means_db[0] <= most_db[0] && means_db[1] <= most_db[1],
                "{person}, {order}: {means_db:?}"
            );
        }
    }
}
