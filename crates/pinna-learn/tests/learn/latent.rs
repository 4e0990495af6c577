use pinna_dsp::Random;
use pinna_hrtf::Direction;
use pinna_learn::{LatentMap, principal_components, t_sne};
use proptest::prelude::*;

fn views(vectors: &[Vec<f32>]) -> Vec<&[f32]> {
    vectors.iter().map(Vec::as_slice).collect()
}

#[test]
fn the_map_averages_a_direction_and_is_linear_between_directions() {
    let at = |text: &str| text.parse::<Direction>().unwrap();
    let clips =
        [(at("-10,0"), vec![&[0.0, 1.0][..], &[2.0, 1.0]]), (at("10,0"), vec![&[5.0, -1.0]])];
    let file = tempfile::NamedTempFile::new().unwrap();
    LatentMap::fit(&clips).unwrap().write(file.path()).unwrap();
    let map = LatentMap::read(file.path(), 2).unwrap();
    assert_eq!([map.latent(at("-10,0")), map.latent(at("0,0"))], [[1.0, 1.0], [3.0, 0.0]]);
    assert_eq!(map.radius(), 5f32.sqrt());
}

#[test]
fn pca_finds_the_axes_of_a_box() {
    for dimensions in [3, 4, 20] {
        let corner = |index: usize| {
            let sign = |bit: usize| if index >> bit & 1 == 0 { 1.0 } else { -1.0 };
            let mut vector = vec![7.0; dimensions];
            vector[..3].copy_from_slice(&[sign(0), 3.0 * sign(1), 2.0 * sign(2)]);
            vector
        };
        let projection =
            principal_components(&views(&(0..8).map(corner).collect::<Vec<_>>()), &[]).unwrap();
        let [first, second] = projection.variance_shares;
        assert!(
            (first - 9.0 / 14.0).abs() < 1e-4 && (second - 4.0 / 14.0).abs() < 1e-4,
            "{dimensions}: {first} {second}"
        );
        assert!(
            projection
                .points
                .iter()
                .all(|[x, y]| (x.abs() - 3.0).abs() < 0.01 && (y.abs() - 2.0).abs() < 0.01)
        );
    }
}

#[test]
fn t_sne_keeps_two_clusters_apart() {
    let point = |index: u64| {
        Random::new(1, "test", index)
            .normal(5)
            .iter()
            .map(|x| x + 30.0 * (index % 2) as f32)
            .collect()
    };
    let points = t_sne(&views(&(0..80).map(point).collect::<Vec<_>>()), 1).unwrap();
    for (index, [x, y]) in points.iter().enumerate() {
        let distance = |other: &usize| (points[*other][0] - x).hypot(points[*other][1] - y);
        let nearest = (0..80)
            .filter(|&other| other != index)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        assert_eq!(nearest.unwrap() % 2, index % 2);
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(40))]

    #[test]
    fn few_far_or_repeated_vectors_are_still_projected(distinct in 2u64..12, copies in 2usize..4, dimensions in 1usize..41, seed: u64) {
        let vectors: Vec<_> = (0..distinct).flat_map(|index| vec![Random::new(seed, "test", index).uniform(dimensions, 1.0); copies]).collect();
        prop_assert_eq!(t_sne(&views(&vectors), seed).map(|points| points.len()), Some(vectors.len()));
        prop_assert_eq!(principal_components(&views(&vectors), &[]).map(|found| found.points.len()), Some(vectors.len()));
    }
}
