use pinna_dsp::{Ears, convolve, delayed};
use pinna_hrtf::{Equalisation, Hrir, HrirSet, Side, itd_s, response_lsd_db};

use crate::{altered, at, gain_db, impulses, rate, set_of, toy_head};

fn some_of_kemar() -> HrirSet {
    let set = HrirSet::kemar();
    set.subset(&set.spread(24)).unwrap()
}

fn assert_itds_are_kept(before: &HrirSet, after: &HrirSet, within_us: f64) {
    let itds = |set: &HrirSet| -> Vec<f64> {
        set.measurements()
            .iter()
            .map(|m| 1e6 * itd_s(m.response.taps(), set.rate()).unwrap())
            .collect()
    };
    assert!(
        itds(before).iter().zip(itds(after)).all(|(a, b)| (a - b).abs() <= within_us),
        "{:?}\n{:?}",
        itds(before),
        itds(after)
    );
}

#[test]
fn the_diffuse_field_of_magnitudes_1_and_3_is_the_root_of_5() {
    let set = set_of(&[at(90.0, 0.0), at(270.0, 0.0)], |_| impulses(20.0, 20.0));
    let equalised = altered(&set, 1, |taps| taps.iter().map(|x| 3.0 * x).collect())
        .equalised(&Equalisation::DiffuseField);
    assert!((1.0 / equalised.measurements()[0].response.taps().left[20] - 2.2361).abs() < 1e-4);
}

#[test]
fn the_diffuse_field_weights_by_solid_angle() {
    // Most directions crowd round the top, which is twice as loud as the rest.
    let mut directions =
        vec![at(0.0, 0.0), at(90.0, 0.0), at(180.0, 0.0), at(270.0, 0.0), at(0.0, -90.0)];
    directions.extend((0..60).map(|step| at(6.0 * f64::from(step), 89.9)));
    let response = |direction: pinna_hrtf::Direction| {
        Hrir::new(
            Ears::new(
                vec![if direction.elevation().0 > 80.0 { 2.0 } else { 1.0 }, 0.0, 0.0],
                vec![1.0],
            ),
            rate(48_000),
        )
    };
    let equalised = set_of(&directions, response).equalised(&Equalisation::DiffuseField);
    // Each corner of an octahedron has a sixth, so the power is (5 + 4)/6; by count it would be 3.8.
    let power = equalised.measurements()[0].response.taps().left[0].powi(-2);
    assert!((1.45..2.1).contains(&power), "{power}");
}

#[test]
fn kemar_s_diffuse_field_comes_out_flat() {
    let set = HrirSet::kemar().equalised(&Equalisation::DiffuseField);
    let again = set.equalised(&Equalisation::DiffuseField);
    assert!(
        response_lsd_db(&set.measurements()[260].response, &again.measurements()[260].response)
            .unwrap()
            < 0.2
    );
    // KEMAR's ears have one diffuse field, so the differences between them must stay.
    let difference = |set: &HrirSet, hz| {
        let taps = set.measurements()[270].response.taps();
        gain_db(&taps.left, hz, set.rate()) - gain_db(&taps.right, hz, set.rate())
    };
    let kemar = HrirSet::kemar();
    assert!(
        [500.0, 2000.0, 6000.0]
            .iter()
            .all(|&hz| (difference(&set, hz) - difference(&kemar, hz)).abs() < 0.3)
    );
}

#[test]
fn free_field_equalisation_removes_a_loudspeaker_of_any_phase_and_delay() {
    let ideal = set_of(&[at(0.0, 0.0), at(70.0, 0.0)], toy_head);
    for loudspeaker in [[1.0, 0.2, -0.1], [0.2, -1.0, 0.1]] {
        let colour = |set: HrirSet, index| {
            altered(&set, index, |taps| delayed(&convolve(taps, &loudspeaker), 0.0, 128))
        };
        let chain = delayed(&loudspeaker, 300.0, 400);
        let found = (0..2).fold(ideal.clone(), colour).equalised(&Equalisation::FreeField(
            Hrir::new(Ears::new(chain.clone(), chain), ideal.rate()),
        ));
        for (found, ideal) in found.measurements().iter().zip(ideal.measurements()) {
            assert!(response_lsd_db(&ideal.response, &found.response).unwrap() < 0.05);
            assert!(found.response.taps().left.iter().sum::<f32>() > 0.5);
        }
        assert_itds_are_kept(&ideal, &found, 0.0);
    }
}

#[test]
fn the_reference_direction_becomes_flat() {
    let set = some_of_kemar().equalised(&Equalisation::Direction(at(0.0, 0.0)));
    assert!([300.0, 1e3, 3e3, 8e3, 15e3].iter().all(|&hz| {
        gain_db(&set.measurements()[0].response.taps().left, hz, set.rate()).abs() < 0.3
    }));
}

#[test]
fn a_window_keeps_the_direct_sound_and_drops_a_reflection() {
    let with_echo = |direction| {
        Hrir::new(
            toy_head(direction)
                .taps()
                .as_ref()
                .map(|taps| [&[0.0; 200][..], taps, &[0.0; 300], &[0.5; 1]].concat()),
            rate(48_000),
        )
    };
    let set = set_of(&[at(90.0, 0.0), at(0.0, 0.0)], with_echo);
    let (short, both) = (set.windowed(0.0053, None), set.windowed(0.0053, Some(0.02)));
    assert_eq!(short.length(), 254);
    assert_eq!(short.measurements()[1].response.taps().left, delayed(&[1.0], 60.0, 254));
    assert_itds_are_kept(&set_of(&set.directions(), toy_head), &short, 0.0);
    assert!(gain_db(&both.measurements()[1].response.taps().left, 2000.0, set.rate()).abs() < 0.1);
}

#[test]
fn extended_bass_is_flat_and_leaves_the_rest() {
    let (set, extended) = (some_of_kemar(), some_of_kemar().with_bass_extended());
    for (old, new) in set.measurements().iter().zip(extended.measurements()) {
        let gain =
            |m: &pinna_hrtf::Measurement, hz| gain_db(&m.response.taps().left, hz, set.rate());
        assert!(gain(old, 20.0) < gain(old, 300.0) - 6.0);
        assert!(
            [0.0, 20.0, 50.0, 100.0]
                .iter()
                .all(|&hz| (gain(new, hz) - gain(old, 300.0)).abs() < 1.5)
        );
        assert!([700.0, 2000.0].iter().all(|&hz| (gain(new, hz) - gain(old, hz)).abs() < 0.1));
    }
    assert_itds_are_kept(&set, &extended, 12.0);
}

#[test]
fn minimum_phase_keeps_magnitudes_and_itds() {
    let (set, minimum) = (some_of_kemar(), some_of_kemar().minimum_phase());
    assert!(
        set.measurements().iter().zip(minimum.measurements()).all(|(a, b)| response_lsd_db(
            &a.response,
            &b.response
        )
        .unwrap()
            < 0.5)
    );
    assert_itds_are_kept(&set, &minimum, 6.0);
    let reversed = set_of(&[at(0.0, 0.0)], |_| {
        Hrir::new(Ears::new(20.0, 20.0).map(|at| delayed(&[0.5, 1.0], at, 64)), rate(48_000))
    });
    let taps = reversed.minimum_phase().measurements()[0].response.taps().left.clone();
    assert!((taps[20] - 1.0).abs() < 1e-3 && (taps[21] - 0.5).abs() < 1e-3);
}

#[test]
fn a_symmetric_set_is_rebuilt_from_either_ear() {
    let kemar = HrirSet::kemar();
    let damage = |keeps_left: bool| {
        let one_eared = |m: &pinna_hrtf::Measurement| {
            let Ears { left, right } = m.response.taps().clone();
            let taps =
                if keeps_left { Ears::new(left, vec![1.0]) } else { Ears::new(vec![1.0], right) };
            pinna_hrtf::Measurement::new(m.direction, m.distance_m, Hrir::new(taps, kemar.rate()))
        };
        HrirSet::new(kemar.measurements().iter().map(one_eared).collect()).unwrap()
    };
    assert!(
        damage(true).symmetric(Side::Left) == kemar
            && damage(false).symmetric(Side::Right) == kemar
    );
}
