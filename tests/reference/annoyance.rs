use pinna_listening::{Analysis, AnalysisOptions};

use crate::data;

#[test]
#[cfg_attr(not(test_data), ignore = "needs PINNA_TEST_DATA")]
fn twenty_one_listeners_ratings_give_their_published_analysis() {
    let mut options = AnalysisOptions::default();
    (options.is_annoyance, options.margin) = (true, Some(6.25));
    let analysis = Analysis::of(&data("loudness/thesis/ratings.csv"), &options).unwrap();
    let near = |list: &str, key: &str, expected: &[f64]| {
        let found: Vec<_> = analysis
            .json()
            .pointer(list)
            .unwrap()
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry.pointer(key).unwrap().as_f64().unwrap())
            .collect();
        assert!(
            found.len() == expected.len()
                && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 0.01),
            "{key}: {found:?}"
        );
    };
    near("/by_item", "/friedman/statistic", &[18.216, 10.55, 19.273, 18.932]);
    near(
        "/annoyance/sounds",
        "/mean",
        &[
            67.96, 40.66, 74.93, 82.66, 71.22, 65.22, 57.65, 82.49, 56.9, 74.32, 82.05, 84.02,
            84.9, 46.72, 79.8, 78.22,
        ],
    );
    near(
        "/annoyance/sounds",
        "/listeners_needed",
        &[16, 8, 7, 7, 12, 9, 9, 12, 14, 2, 10, 5, 6, 9, 7, 12].map(f64::from),
    );
    near("/annoyance/steps", "/up", &[4, 18, 11, 10, 7, 18, 16, 14, 9, 2, 16, 13].map(f64::from));
    near("/annoyance/steps", "/down", &[17, 3, 10, 11, 14, 3, 4, 6, 12, 19, 5, 8].map(f64::from));
    near(
        "/annoyance/steps",
        "/chi_squared",
        &[8.048, 10.714, 0.048, 0.048, 2.333, 10.714, 7.2, 3.2, 0.429, 13.762, 5.762, 1.19],
    );
}
