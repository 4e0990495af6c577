use pinna_dsp::{Ears, Random, delayed, energy, peak};
use pinna_hrtf::*;

use crate::geometry::awkward_grids;
use crate::{at, gain_db, impulses, largest_difference, rate, set_of, toy_head};

fn every_way() -> impl Iterator<Item = (Method, Domain)> {
    Method::ALL.iter().flat_map(|&method| Domain::ALL.iter().map(move |&domain| (method, domain)))
}

fn pair(first: Hrir, second: Hrir) -> HrirSet {
    HrirSet::new(vec![
        Measurement::new(at(350.0, 0.0), 1.0, first),
        Measurement::new(at(10.0, 0.0), 1.0, second),
    ])
    .unwrap()
}

fn gains(left: f64, right: f64) -> Hrir {
    Hrir::new(Ears::new(left, right).map(|gain| vec![gain as f32]), rate(48_000))
}

/// The same directions at 0.5, 1 and 2 m. The left gain is 3 + x and the right 3 + z, in metres.
fn linear_field(directions: &[Direction]) -> HrirSet {
    let measurement = |direction: Direction, distance_m: f64| {
        let [x, _, z] = direction.vector().map(|x| x * distance_m);
        Measurement::new(direction, distance_m, gains(3.0 + x, 3.0 + z))
    };
    HrirSet::new(
        [2.0, 0.5, 1.0]
            .iter()
            .flat_map(|&r| directions.iter().map(move |&d| measurement(d, r)))
            .collect(),
    )
    .unwrap()
}

#[test]
fn every_method_is_finite_bounded_and_continuous_on_awkward_grids() {
    let scattered = (0..40).flat_map(|i| {
        Direction::from_vector(
            [0, 1, 2].map(|axis| Random::new(1, "grid", i).normal(3)[axis].into()),
        )
    });
    for grid in awkward_grids().into_iter().chain([scattered.collect()]) {
        let single = set_of(&grid, toy_head);
        let nearer = single
            .measurements()
            .iter()
            .map(|m| Measurement::new(m.direction, 0.4, toy_head(m.direction.mirrored())));
        let double =
            HrirSet::new(single.measurements().iter().cloned().chain(nearer).collect()).unwrap();
        for (set, (method, domain)) in
            [&single, &double].into_iter().flat_map(|set| every_way().map(move |way| (set, way)))
        {
            let interpolator = Interpolator::new(set, method, domain);
            let (mut workspace, mut before) = (interpolator.workspace(), None::<Vec<f32>>);
            // A spiral from pole to pole in steps of 0.4°, from inside the spheres to outside them.
            for step in (0..=3600).map(f64::from) {
                let response = interpolator.response_in(
                    &mut workspace,
                    at(0.4 * step, step / 20.0 - 90.0),
                    Some(0.2 + step / 3600.0),
                );
                let spectra =
                    response.taps().as_ref().map(|taps| pinna_dsp::fft::forward(taps, 128));
                let low: Vec<f32> =
                    spectra.into_iter().flat_map(|bins| [bins[3].re, bins[3].im]).collect();
                let jump = before
                    .iter()
                    .flatten()
                    .zip(&low)
                    .map(|(a, b)| (a - b).abs())
                    .fold(0.0, f32::max);
                let context = format!(
                    "{method:?} {domain:?}, {} measurements, step {step}",
                    set.measurements().len()
                );
                assert!(energy(&response.taps().left) < 12.0, "{context}");
                assert!(method == Method::Nearest || jump < 0.5, "{context}: {jump}");
                before = Some(low);
            }
        }
    }
}

#[test]
fn every_method_follows_a_smooth_head_between_the_measurements() {
    let set = set_of(&HrirSet::kemar().directions(), toy_head);
    for (method, domain) in every_way().filter(|&(method, _)| method != Method::Nearest) {
        let interpolator = Interpolator::new(&set, method, domain);
        for direction in [at(33.0, 4.0), at(251.0, 47.0), at(358.0, -33.0), at(100.0, 85.0)] {
            let (found, ideal) = (interpolator.response(direction), toy_head(direction));
            let itd = |response: &Hrir| itd_s(response.taps(), response.rate()).unwrap();
            assert!((itd(&found) - itd(&ideal)).abs() < 16e-6, "{method:?} {domain:?} {direction}");
            let error_db = gain_db(&found.taps().left, 500.0, set.rate())
                - gain_db(&ideal.taps().left, 500.0, set.rate());
            assert!(
                error_db.abs() < 0.2 || (method, domain) == (Method::Vbap, Domain::Raw),
                "{method:?} {domain:?} {direction}"
            );
        }
    }
}

#[test]
fn halfway_between_two_delays_lies_a_flat_delay() {
    for domain in [Domain::Aligned, Domain::Magnitude] {
        // Whole and half samples, with room ahead of the impulse and without.
        for (first, apart) in [(20.0, 8.0), (20.0, 9.0), (0.0, 8.0), (0.0, 7.0)] {
            let set = pair(impulses(first, first), impulses(first + apart, first + apart));
            let response =
                Interpolator::new(&set, Method::default(), domain).response(at(0.0, 0.0));
            let taps = &response.taps().left;
            assert!(
                (0..=96)
                    .all(|step| gain_db(taps, 200.0 * f64::from(step), rate(48_000)).abs() < 0.1),
                "{domain:?} {first} {apart}"
            );
            let delay = -f64::from(pinna_dsp::fft::forward(taps, 512)[1].arg()) * 512.0
                / std::f64::consts::TAU;
            assert!(
                (delay - first - apart / 2.0).abs() < 0.05,
                "{domain:?} {first} {apart}: {delay}"
            );
        }
    }
}

#[test]
fn an_exact_spectral_zero_stays_finite() {
    let notched = Hrir::new(Ears::new(delayed(&[0.5, 0.5], 20.0, 128), vec![]), rate(48_000));
    for (method, domain) in every_way() {
        let response =
            Interpolator::new(&pair(notched.clone(), impulses(20.0, 20.0)), method, domain)
                .response(at(1.0, 0.0));
        assert!(
            response.taps().as_ref().into_iter().flatten().all(|x| x.is_finite()),
            "{method:?} {domain:?}"
        );
        assert!(peak(&response.taps().left) > 0.3);
    }
}

#[test]
fn only_raw_vbap_swells_at_a_triangle_s_centre() {
    let axes = crate::half_axes();
    let (set, centre) =
        (set_of(&axes, |_| impulses(20.0, 20.0)), Direction::from_vector([1.0; 3]).unwrap());
    for (method, domain) in every_way() {
        let level_db = 10.0
            * energy(&Interpolator::new(&set, method, domain).response(centre).taps().left).log10();
        let expected = if (method, domain) == (Method::Vbap, Domain::Raw) { 4.77 } else { 0.0 };
        assert!((level_db - expected).abs() < 0.01, "{method:?} {domain:?}: {level_db}");
    }
}

#[test]
fn bilinear_is_linear_in_both_angles_between_unequal_rings() {
    let set = set_of(&HrirSet::kemar().directions(), |direction| {
        gains(direction.azimuth().0, 100.0 + direction.elevation().0)
    });
    let interpolator = Interpolator::new(&set, Method::Bilinear, Domain::Raw);
    for (azimuth, elevation) in [(17.0, 3.0), (200.5, 44.0), (95.0, -37.5)] {
        assert!(
            largest_difference(
                &interpolator.response(at(azimuth, elevation)),
                &gains(azimuth, 100.0 + elevation)
            ) < 1e-4
        );
    }
}

#[test]
fn tetrahedra_reproduce_a_linear_field_from_nearby_corners() {
    let directions = HrirSet::kemar().directions();
    let linear = Interpolator::new(&linear_field(&directions), Method::Barycentric, Domain::Raw);
    // Corners far from the point would reproduce a linear field too, but not this curved one.
    let bowl = |m: &Measurement| {
        Measurement::new(
            m.direction,
            m.distance_m,
            gains(m.direction.vector()[0].powi(2), m.distance_m),
        )
    };
    let curved =
        HrirSet::new(linear_field(&directions).measurements().iter().map(bowl).collect()).unwrap();
    let curved = Interpolator::new(&curved, Method::Barycentric, Domain::Raw);
    for seed in 0..300 {
        let draws = Random::new(seed, "point", 0).uniform(3, 1.0);
        let (direction, distance_m) = (
            at(180.0 * f64::from(draws[0]), 25.0 + 60.0 * f64::from(draws[1])),
            1.2 + 0.7 * f64::from(draws[2]),
        );
        let [x, _, z] = direction.vector().map(|x| x * distance_m);
        let found = |interpolator: &Interpolator| {
            interpolator
                .response_in(&mut interpolator.workspace(), direction, Some(distance_m))
                .clone()
        };
        assert!(
            largest_difference(&found(&linear), &gains(3.0 + x, 3.0 + z)) < 1e-4,
            "{direction} at {distance_m}"
        );
        assert!(
            largest_difference(&found(&curved), &gains(direction.vector()[0].powi(2), distance_m))
                < 0.03,
            "{direction} at {distance_m}"
        );
    }
}

#[test]
fn at_a_measured_direction_nearest_is_exact_and_the_default_keeps_the_itd() {
    let set = HrirSet::kemar();
    let [nearest, default] =
        [Method::Nearest, Method::default()].map(|m| Interpolator::new(&set, m, Domain::default()));
    let itd_us = |response: &Hrir| 1e6 * itd_s(response.taps(), response.rate()).unwrap();
    for Measurement { direction, response, .. } in set.measurements().iter().step_by(7) {
        assert_eq!(&nearest.response(*direction), response);
        // The measure's own step is 5.7 µs.
        assert!((itd_us(&default.response(*direction)) - itd_us(response)).abs() < 6.0);
    }
}

#[test]
fn upsampling_divides_rings_or_triangles_and_keeps_what_was_measured() {
    let kemar = HrirSet::kemar();
    // 709 directions on rings double; 13 new rings take 2 × (60 + 6 × 72 + 60 + 56 + 45 + 36 + 24 + 12); the pole stays.
    assert_eq!(kemar.upsampled_positions(2).len(), 2 * 709 + 2 * 725 + 1);
    let scattered = set_of(&spiral(50), toy_head);
    // A closed mesh of V vertices has 3V - 6 edges and 2V - 4 faces.
    assert_eq!(scattered.upsampled_positions(3).len(), 50 + 2 * 144 + 96);
    for set in [kemar, scattered] {
        let denser = set
            .at_positions(
                &set.upsampled_positions(2),
                &Interpolator::new(&set, Method::default(), Domain::default()),
            )
            .unwrap();
        assert_eq!(denser.without_repeats().measurements().len(), denser.measurements().len());
        let nearest = Interpolator::new(&denser, Method::Nearest, Domain::Raw);
        assert!(set.measurements().iter().all(|m| nearest.response(m.direction) == m.response));
    }
}

/// Evenly spread directions, no two of one elevation.
fn spiral(count: u32) -> Vec<Direction> {
    let height = |index: u32| (2.0 * f64::from(index) + 1.0) / f64::from(count) - 1.0;
    (0..count)
        .map(|index| at(137.508 * f64::from(index), height(index).asin().to_degrees()))
        .collect()
}
