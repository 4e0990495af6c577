//! The simulated listener, against what the package `bayesian-listener` 0.3.0 gives with its defaults.

use pinna_hrtf::{HrirSet, Listener, LocalisationErrors};

use crate::data;

const CIPIC_3: &str = "subjects/cipic_003.sofa";
const SONICOM: &str = "sofa/sonicom_793.sofa";

fn read(relative: &str) -> HrirSet {
    HrirSet::read(&data(relative)).unwrap()
}

#[test]
fn the_features_are_the_published_ones() {
    // The time, the level, and bands 0, 13 and 27 of each ear.
    #[rustfmt::skip]
    let cases = [
        (CIPIC_3, 608, [-0.6756, 0.9029, -24.8056, -18.9203, -26.6258, -24.4083, -19.8872, -25.7543]),
        (CIPIC_3, 58, [-10.0207, 17.1626, -22.9778, -18.0159, -23.328, -24.8534, -23.7269, -36.2147]),
        (SONICOM, 4, [0.0, 1.7358, -24.6863, -18.8147, -25.9871, -26.4347, -20.6696, -28.7364]),
        (SONICOM, 414, [-11.8089, 17.7048, -22.9932, -20.0946, -23.2481, -26.5477, -27.4231, -43.0804]),
    ];
    for (file, index, expected) in cases {
        let values: Vec<_> = read(file).localisation_features().unwrap()[index].values().collect();
        for (place, expected) in [0, 1, 2, 15, 29, 30, 43, 57].into_iter().zip(expected) {
            assert!((values[place] - expected).abs() < 1e-3, "{file} {index} {place}: {values:?}");
        }
    }
}

#[test]
fn the_scores_are_the_published_ones() {
    // Lateral, polar, quadrant and angle: each a mean of five runs of ten trials.
    for (own, played, expected) in [
        (CIPIC_3, CIPIC_3, [12.50, 34.17, 20.98, 39.24]),
        (CIPIC_3, "subjects/cipic_008.sofa", [14.52, 43.01, 28.82, 50.90]),
        (SONICOM, SONICOM, [12.68, 34.20, 15.13, 34.89]),
        (SONICOM, "sofa/mit_kemar.sofa", [14.53, 44.56, 33.09, 53.91]),
    ] {
        let listener = Listener::as_published(&read(own)).unwrap();
        let found = values(listener.errors(&read(played)).unwrap());
        let is_near =
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1.5);
        assert!(is_near, "{own} played {played}: {found:?}");
    }
}

#[test]
fn a_dense_set_and_a_part_of_it_teach_the_same() {
    let dense = read("sofa/ku100_l2702.sofa");
    let part = dense.subset(&dense.spread(1000)).unwrap();
    let [of_dense, of_part] =
        [&dense, &part].map(|own| values(Listener::new(own).unwrap().errors(&part).unwrap()));
    let is_near = of_dense.iter().zip(of_part).all(|(a, b)| (a - b).abs() < 1.0);
    assert!(is_near, "{of_dense:?} {of_part:?}");
}

fn values(errors: LocalisationErrors) -> [f64; 4] {
    let LocalisationErrors { lateral_error_deg, polar_error_deg, quadrant_error_percent, .. } =
        errors;
    [lateral_error_deg, polar_error_deg, quadrant_error_percent, Some(errors.angle_error_deg)]
        .map(Option::unwrap)
}
