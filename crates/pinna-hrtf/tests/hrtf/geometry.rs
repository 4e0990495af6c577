use pinna_hrtf::{Degrees, Direction, HrirSet, SphericalMesh};
use proptest::prelude::*;

use crate::at;

#[test]
fn azimuth_90_is_left_and_any_azimuth_wraps() {
    assert!((at(90.0, 0.0).vector()[1] - 1.0).abs() < 1e-15);
    assert_eq!("-30,10".parse::<Direction>().unwrap().to_string(), "330,10");
    assert_eq!(at(720.0, -0.0).to_string(), "0,0");
    assert_eq!(at(30.0, 10.0).mirrored().to_string(), "330,10");
    for text in ["0,120", "nan,0", "30", "left,0", "1,5,2,5"] {
        assert!(text.parse::<Direction>().is_err(), "{text}");
    }
}

#[test]
fn lateral_and_polar_angles_follow_the_axis_through_the_ears() {
    for (direction, lateral, polar) in [
        (at(30.0, 0.0), 30.0, 0.0),
        (at(210.0, 0.0), -30.0, 180.0),
        (at(90.0, 60.0), 30.0, 90.0),
        (at(180.0, -20.0), 0.0, 200.0),
    ] {
        assert_eq!((direction.lateral(), direction.polar()), (Degrees(lateral), Degrees(polar)));
    }
}

#[test]
fn the_middle_of_an_octant_weights_its_corners_equally() {
    let axes = crate::half_axes();
    let mut weights =
        SphericalMesh::new(&axes).unwrap().weights(Direction::from_vector([1.0; 3]).unwrap());
    weights.sort_by_key(|&(index, _)| index);
    assert_eq!(weights.iter().map(|&(index, _)| index).collect::<Vec<_>>(), [0, 1, 2]);
    assert!(weights.iter().all(|(_, weight)| (weight - 1.0 / 3.0).abs() < 1e-12));
}

/// A hole, one ring, half a ring, repeats at a pole, two points and one.
pub fn awkward_grids() -> Vec<Vec<Direction>> {
    let ring = |elevation: f64, count: u32| {
        (0..count).map(move |step| at(30.0 * f64::from(step), elevation))
    };
    vec![
        ring(0.0, 12).chain(ring(40.0, 12)).collect(),
        ring(0.0, 12).collect(),
        ring(0.0, 7).collect(),
        ring(90.0, 12).chain(ring(0.0, 12)).chain(ring(-90.0, 12)).collect(),
        ring(10.0, 2).collect(),
        ring(0.0, 1).collect(),
    ]
}

#[test]
fn weights_are_whole_and_continuous_on_awkward_grids() {
    for grid in awkward_grids().into_iter().chain([HrirSet::kemar().directions()]) {
        let mesh = SphericalMesh::new(&grid).unwrap();
        let mut before: Option<Vec<f64>> = None;
        // A spiral from pole to pole, in steps of about 0.1°.
        for step in 0..=36_000 {
            let mut dense = vec![0.0; grid.len()];
            for (index, weight) in
                mesh.weights(at(0.1 * f64::from(step), f64::from(step) / 200.0 - 90.0))
            {
                assert!(weight > 0.0);
                dense[index] += weight;
            }
            assert!((dense.iter().sum::<f64>() - 1.0).abs() < 1e-9);
            let jump =
                before.iter().flatten().zip(&dense).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            assert!(jump < 0.05, "{jump} at step {step} on {} points", grid.len());
            before = Some(dense);
        }
    }
}

proptest! {
    #[test]
    fn weighted_corners_point_at_the_direction(azimuth in 0.0..360.0, elevation in -39.0..90.0) {
        static KEMAR: std::sync::LazyLock<(Vec<Direction>, SphericalMesh)> = std::sync::LazyLock::new(|| {
            let grid = HrirSet::kemar().directions();
            (grid.clone(), SphericalMesh::new(&grid).unwrap())
        });
        let (wanted, (grid, mesh)) = (at(azimuth, elevation), &*KEMAR);
        let weights = mesh.weights(wanted);
        let sum = [0, 1, 2].map(|axis| weights.iter().map(|&(i, w)| w * grid[i].vector()[axis]).sum());
        prop_assert!(Direction::from_vector(sum).unwrap().angle_to(wanted).0 < 1e-6);
        prop_assert!(weights.iter().all(|&(index, _)| grid[index].angle_to(wanted).0 < 15.0));
    }

    #[test]
    fn a_great_circle_divides_the_angle(a in (0.0..360.0, -90.0..90.0), b in (0.0..360.0, -90.0..90.0), fraction in 0.0..1.0) {
        let (from, to) = (at(a.0, a.1), at(b.0, b.1));
        let (between, angle) = (from.towards(to, fraction), from.angle_to(to).0);
        prop_assert!((from.angle_to(between).0 - fraction * angle).abs() < 1e-6);
        prop_assert!((between.angle_to(to).0 - (1.0 - fraction) * angle).abs() < 1e-6);
    }
}

#[test]
fn a_turned_head_hears_the_room_turn_the_other_way() {
    for (angles, source, expected) in [
        ([30.0, 0.0, 0.0], at(0.0, 0.0), at(-30.0, 0.0)),
        ([0.0, 20.0, 0.0], at(0.0, 0.0), at(0.0, -20.0)),
        ([0.0, 0.0, 40.0], at(-90.0, 0.0), at(-90.0, 40.0)),
        ([90.0, 45.0, 10.0], at(90.0, 45.0), at(0.0, 0.0)),
    ] {
        let [yaw, pitch, roll] = angles.map(Degrees);
        let head = pinna_hrtf::Orientation::from_yaw_pitch_roll(yaw, pitch, roll).unwrap();
        assert!(head.relative(source).angle_to(expected).0 < 1e-6, "{angles:?}");
    }
}
