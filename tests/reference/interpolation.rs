use pinna_hrtf::{Domain, HrirSet, Interpolator, Method, ild_db, itd_s, response_lsd_db};

use crate::data;

/// LSD in dB, ITD error in µs and ILD error in dB, at the directions with index 3 modulo 10.
fn left_out_errors(set: &HrirSet, method: Method, domain: Domain) -> [f64; 3] {
    let (removed, kept): (Vec<_>, Vec<_>) =
        (0..set.measurements().len()).partition(|index| index % 10 == 3);
    let interpolator = Interpolator::new(&set.subset(&kept).unwrap(), method, domain);
    let mut means = [0.0; 3];
    for measurement in removed.iter().map(|&index| &set.measurements()[index]) {
        let (truth, estimate) =
            (&measurement.response, &interpolator.response(measurement.direction));
        let [itds, ilds] = [
            [truth, estimate].map(|response| 1e6 * itd_s(response.taps(), set.rate()).unwrap()),
            [truth, estimate].map(|response| ild_db(response.taps()).unwrap()),
        ];
        let errors = [
            response_lsd_db(truth, estimate).unwrap(),
            (itds[0] - itds[1]).abs(),
            (ilds[0] - ilds[1]).abs(),
        ];
        means
            .iter_mut()
            .zip(errors)
            .for_each(|(mean, error)| *mean += error / removed.len() as f64);
    }
    means
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn left_out_errors_match_those_computed_with_scipy() {
    let mut misses = Vec::new();
    for (name, nearest, magnitude) in [
        ("mit_kemar", [2.12, 37.0, 1.03], [1.46, 4.0, 0.12]),
        ("hutubs_pp91", [4.06, 71.0, 2.30], [2.88, 8.0, 0.56]),
        ("sonicom_793", [2.00, 33.0, 1.00], [1.35, 3.0, 0.29]),
        ("ku100_l2702", [2.58, 29.0, 0.62], [1.87, 2.0, 0.12]),
        ("ari_nh2_dtf", [2.35, 31.0, 1.02], [1.73, 5.0, 0.34]),
    ] {
        let set = HrirSet::read(&data(&format!("sofa/{name}.sofa"))).unwrap();
        for (method, expected) in [(Method::Nearest, nearest), (Method::Barycentric, magnitude)] {
            let found = left_out_errors(&set, method, Domain::Magnitude);
            println!("{name} {method:?}: {found:.2?}, expected {expected:?}");
            // Ties between neighbours move each figure by a few per cent. The small ITD and ILD
            // errors also get a floor, as they are tabled to 1 µs and 0.01 dB.
            let floors = [0.0, 1.5, 0.03];
            if (0..3).any(|i| (found[i] - expected[i]).abs() > 0.06 * expected[i] + floors[i]) {
                misses.push((name, method));
            }
        }
    }
    assert_eq!(misses, []);
}
