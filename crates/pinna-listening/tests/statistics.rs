//! The counts and results that a crossfeed study of 2020 printed, confirmed with SciPy 1.17.

use pinna_listening::statistics::*;

/// For each piece and attribute, the counts of the grades 1 to 5 for three methods, then H and p.
const STUDENTS: &str = "0 0 3 15 7 0 0 6 8 11 0 0 4 9 12 0.8726 0.6464; 0 0 6 12 7 0 1 3 14 7 0 1 7 4 13 0.6721 0.7146
    0 0 3 13 9 0 0 4 15 6 0 1 5 14 5 2.3642 0.3066; 0 0 9 11 5 0 0 8 10 7 0 1 10 5 9 0.2616 0.8774
    0 0 1 13 11 0 0 3 13 9 0 0 5 11 9 1.3555 0.5078; 0 0 5 13 7 0 0 4 12 9 0 1 4 9 11 0.6990 0.7050
    0 1 0 15 9 0 0 1 13 11 0 0 7 12 6 5.4824 0.0645; 1 0 2 17 5 0 0 2 14 9 0 0 4 15 6 1.8827 0.3901
    0 0 8 12 5 0 0 4 13 8 0 1 11 8 5 4.7807 0.0916; 0 0 8 15 2 0 0 7 14 4 0 3 7 8 7 0.3216 0.8515
    0 1 2 15 7 0 0 4 16 5 0 1 15 6 3 13.3901 0.0012; 0 0 4 19 2 0 0 3 16 6 0 3 7 12 3 6.0325 0.0490";
const EXPERTS: &str =
    "0 0 2 5 3 0 1 6 3 0 0 2 2 2 4 5.007 0.082; 0 0 3 4 3 0 0 5 5 0 0 1 2 3 4 2.684 0.261
    0 0 2 5 3 0 1 5 3 1 1 2 3 3 1 5.065 0.079; 0 0 2 5 3 0 0 4 6 0 1 2 0 6 1 2.745 0.253
    0 0 0 5 5 0 0 3 7 0 2 0 2 2 4 5.682 0.058; 0 0 0 9 1 0 0 3 7 0 2 1 2 1 4 1.696 0.428
    0 0 1 5 4 0 2 4 3 1 1 4 2 3 0 10.775 0.005; 0 0 1 4 5 0 0 5 4 1 2 1 2 3 2 5.986 0.050
    0 0 1 7 2 0 0 4 5 1 2 2 1 2 3 2.046 0.359; 0 1 0 9 0 0 0 5 4 1 3 0 4 0 3 2.321 0.313
    0 0 2 5 3 0 1 1 6 2 2 2 3 3 0 8.819 0.012; 0 1 1 6 2 0 0 3 5 2 1 3 4 1 1 7.158 0.028";

#[track_caller]
fn near(found: impl IntoIterator<Item = f64>, expected: &[f64], tolerance: f64) {
    let found: Vec<_> = found.into_iter().collect();
    assert!(
        found.len() == expected.len()
            && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance),
        "{found:?}"
    );
}

fn rows(panel: &str) -> Vec<Vec<f64>> {
    panel
        .split([';', '\n'])
        .map(|row| row.split_whitespace().map(|number| number.parse().unwrap()).collect())
        .collect()
}

fn groups<'a>(rows: impl Iterator<Item = &'a Vec<f64>> + Clone) -> Vec<Vec<f64>> {
    let method = |first: usize| {
        rows.clone()
            .flat_map(|row| {
                (0..5).flat_map(move |grade| vec![grade as f64 + 1.0; row[first + grade] as usize])
            })
            .collect()
    };
    [0, 5, 10].map(method).into()
}

#[test]
fn kruskal_wallis_gives_every_printed_result() {
    for (panel, digit, pooled) in [
        (STUDENTS, 1e-4, [1.1444, 1.2956, 16.8912, 4.4423]),
        (EXPERTS, 1e-3, [10.296, 4.051, 22.396, 12.288]),
    ] {
        let rows = rows(panel);
        for row in &rows {
            let found = kruskal_wallis(&groups([row].into_iter())).unwrap();
            near([found.statistic, found.p], &row[15..], digit);
        }
        near(
            (0..4).map(|attribute| {
                kruskal_wallis(&groups(rows[attribute..].iter().step_by(4))).unwrap().statistic
            }),
            &pooled,
            digit,
        );
    }
    assert_eq!(
        (kruskal_wallis(&[vec![3.0; 4], vec![3.0; 2]]), friedman(&[vec![1.0; 3], vec![2.0; 3]])),
        (None, None)
    );
}

#[test]
fn the_timbre_ratings_have_their_printed_descriptives() {
    let [students, experts] =
        [STUDENTS, EXPERTS].map(|panel| groups(rows(panel)[2..].iter().step_by(4)));
    let (ranks, summaries) =
        (mean_ranks(&experts), experts.iter().map(|group| Summary::of(group).unwrap()));
    near(ranks.clone(), &[61.08, 44.80, 30.62], 0.005);
    // Without the correction for ties.
    near(
        [ranks.iter().map(|rank| 12.0 / (90.0 * 91.0) * 30.0 * (rank - 45.5).powi(2)).sum()],
        &[20.4327],
        1e-3,
    );
    near(summaries.clone().map(|summary| summary.mean), &[4.17, 3.53, 2.83], 0.005);
    near(summaries.map(|summary| summary.deviation.unwrap()), &[0.6989, 0.8996, 1.1167], 1e-4);
    near(
        experts
            .iter()
            .map(|group| shapiro_wilk(group).unwrap())
            .flat_map(|found| [found.statistic, found.p]),
        &[0.8, 0.0, 0.882, 0.003, 0.903, 0.01],
        1e-3,
    );
    near(
        students.iter().map(|group| shapiro_wilk(group).unwrap().statistic),
        &[0.763, 0.773, 0.846],
        1e-3,
    );
    near(
        dunn(&experts).unwrap().iter().map(|contrast| contrast.z),
        &[2.5273, 4.7287, 2.2014],
        1e-4,
    );
}

#[test]
fn paired_choices_give_the_printed_scales() {
    let tally = |pieces: &[[u64; 10]]| {
        let mut preferences = Preferences::new(5);
        for (index, [a, b]) in (0..5).flat_map(|a| (a + 1..5).map(move |b| [a, b])).enumerate() {
            pieces.iter().for_each(|wins| {
                [(a, b, wins[index]), (b, a, 25 - wins[index])]
                    .into_iter()
                    .for_each(|(winner, loser, times)| preferences.add(winner, loser, times))
            });
        }
        preferences
    };
    let pieces = [
        [21, 10, 13, 16, 10, 7, 15, 9, 17, 16],
        [22, 12, 13, 20, 4, 7, 17, 11, 17, 22],
        [9, 16, 10, 23, 10, 6, 19, 11, 20, 22],
    ];
    let (each, pooled) = (pieces.map(|piece| tally(&[piece])), tally(&pieces));
    near(each[0].thurstone().unwrap(), &[0.5454, 0.0, 0.4386, 0.5654, 0.0279], 1e-4);
    near(each[1].thurstone().unwrap(), &[0.9937, 0.1335, 0.8627, 0.9621, 0.0], 1e-4);
    near(each[2].thurstone().unwrap(), &[1.0559, 0.8466, 0.9427, 1.2827, 0.0], 1e-4);
    near(pooled.thurstone().unwrap(), &[0.7908, 0.3118, 0.7004, 0.8841, 0.0], 1e-4);
    near(
        [&each[0], &pooled]
            .map(|piece| piece.mosteller().unwrap())
            .iter()
            .flat_map(|fit| [fit.statistic, fit.p]),
        &[8.2044, 0.2235, 2.5534, 0.8624],
        1e-4,
    );
    near(each.iter().map(|piece| piece.agreement().unwrap()), &[0.07733, 0.21333, 0.212], 1e-5);
    near(
        [binomial_p(39, 75), binomial_p(15, 25), binomial_tail(9, 10)],
        &[0.81755, 0.42436, 11.0 / 1024.0],
        1e-5,
    );
    assert!(
        tally(&[[25; 10]]).thurstone().unwrap().iter().all(|value| value.is_finite())
            && Preferences::new(3).thurstone().is_none()
    );
}

#[test]
fn printed_annoyance_steps_give_the_printed_line() {
    let chi_squared =
        [8.048, 10.714, 0.048, 0.048, 2.333, 10.714, 8.047, 2.33, 0.429, 13.762, 5.762, 1.19];
    let steps: Vec<_> = chi_squared
        .into_iter()
        .zip([27.0, 34.0, 8.0, 6.0, 8.0, 24.0, 16.0, 8.0, 2.0, 38.0, 33.0, 2.0])
        .map(<[f64; 2]>::from)
        .collect();
    let line = noticeable_difference(&steps).unwrap();
    near(
        [
            line.slope,
            line.intercept,
            line.correlation,
            line.at(3.35),
            line.at(SIGNIFICANT_CHI_SQUARED),
        ],
        &[2.445, 4.249, 0.891, 12.44, 13.64],
        0.02,
    );
}
