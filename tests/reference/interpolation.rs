use pinna_hrtf::{Domain, HrirSet, Method};

use crate::data;

/// LSD in dB, ITD error in µs and ILD error in dB, at the directions with index 3 modulo 10.
fn left_out_errors(set: &HrirSet, method: Method, domain: Domain) -> [f64; 3] {
    let errors = set.left_out_errors(method, domain).unwrap();
    [errors.lsd_db, errors.itd_error_us.unwrap(), errors.ild_error_db.unwrap()]
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn left_out_errors_match_those_computed_with_scipy() {
    let mut misses = Vec::new();
    // For nearest, then barycentric weights in the raw, aligned and magnitude domains.
    for (name, table) in [
        (
            "mit_kemar",
            [[2.12, 37.0, 1.03], [6.51, 2.0, 0.38], [1.89, 3.0, 0.66], [1.46, 4.0, 0.12]],
        ),
        (
            "hutubs_pp91",
            [[4.06, 71.0, 2.30], [6.41, 7.0, 1.63], [3.09, 10.0, 0.79], [2.88, 8.0, 0.56]],
        ),
        (
            "sonicom_793",
            [[2.00, 33.0, 1.00], [5.13, 2.0, 0.86], [1.80, 3.0, 0.63], [1.35, 3.0, 0.29]],
        ),
        (
            "ku100_l2702",
            [[2.58, 29.0, 0.62], [4.28, 1.0, 0.49], [1.98, 1.0, 0.23], [1.87, 2.0, 0.12]],
        ),
        (
            "ari_nh2_dtf",
            [[2.35, 31.0, 1.02], [4.56, 4.0, 1.25], [2.50, 6.0, 1.45], [1.73, 5.0, 0.34]],
        ),
    ] {
        let set = HrirSet::read(&data(&format!("sofa/{name}.sofa"))).unwrap();
        let ways = [(Method::Nearest, Domain::Raw)]
            .into_iter()
            .chain(Domain::ALL.iter().map(|&domain| (Method::Barycentric, domain)));
        for ((method, domain), expected) in ways.zip(table) {
            let found = left_out_errors(&set, method, domain);
            println!("{name} {method:?} {domain:?}: {found:.2?}, expected {expected:?}");
            // Ties between neighbours move each figure by a few per cent. The small ITD and ILD
            // errors also get a floor, as they are tabled to 1 µs and 0.01 dB.
            let floors = [0.0, 1.5, 0.03];
            if (0..3).any(|i| (found[i] - expected[i]).abs() > 0.06 * expected[i] + floors[i]) {
                misses.push((name, method, domain));
            }
        }
    }
    assert_eq!(misses, []);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn on_dense_sets_the_default_clearly_beats_nearest() {
    let sets = [
        "mit_kemar",
        "hutubs_pp91",
        "sonicom_793",
        "ku100_l2702",
        "ari_nh2_dtf",
        "fabian",
        "ku100_nearfield_025",
    ];
    let files =
        std::fs::read_dir(data("subjects")).unwrap().map(|entry| entry.unwrap().file_name());
    let subjects = files
        .map(|name| format!("subjects/{}", name.display()))
        .filter(|name| name.ends_with(".sofa"));
    let mut misses = Vec::new();
    for name in sets.map(|name| format!("sofa/{name}.sofa")).into_iter().chain(subjects) {
        let set = HrirSet::read(&data(&name)).unwrap();
        let [nearest, default] = [Method::Nearest, Method::default()]
            .map(|method| left_out_errors(&set, method, Domain::default()));
        println!(
            "{name}: LSD {:.2} times nearest's, ITD error {:.1} µs",
            default[0] / nearest[0],
            default[1]
        );
        if default[0] > 0.8 * nearest[0] || default[1] > 15.0 {
            misses.push(name);
        }
    }
    assert_eq!(misses, [""; 0]);
}
