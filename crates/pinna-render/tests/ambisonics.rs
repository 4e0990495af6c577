//! Ambisonics on two ears, for plane waves that are encoded by their closed forms.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use pinna_dsp::{BFormat, Binaural, Complex32, Ears, energy, fft};
use pinna_hrtf::{
    BandLevels, Degrees, Direction, Domain, HrirSet, Interpolator, Method, Orientation, ild_db,
    itd_s,
};
use pinna_render::{AmbisonicDecoder, AmbisonicRenderer};
use proptest::prelude::*;

static DECODERS: LazyLock<[AmbisonicDecoder; 3]> =
    LazyLock::new(|| [1, 3, 7].map(|order| decoder(&HrirSet::kemar(), order)));

fn decoder(set: &HrirSet, order: usize) -> AmbisonicDecoder {
    AmbisonicDecoder::new(&Interpolator::new(set, Method::default(), Domain::default()), order)
}

/// SN3D gains in ACN order, from the series for the associated Legendre functions.
fn encoded(direction: Direction, order: usize) -> Vec<f32> {
    let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
    let (azimuth, elevation) =
        (direction.azimuth().0.to_radians(), direction.elevation().0.to_radians());
    let gain = |n: i32, signed: i32| {
        let m = signed.abs();
        let term = |k: i32| {
            (-1f64).powi(k) * factorial(2 * n - 2 * k) * elevation.sin().powi(n - m - 2 * k)
                / (factorial(k) * factorial(n - k) * factorial(n - m - 2 * k))
        };
        let legendre =
            elevation.cos().powi(m) * (0..=(n - m) / 2).map(term).sum::<f64>() / 2f64.powi(n);
        let norm = ((2.0 - f64::from(m == 0)) * factorial(n - m) / factorial(n + m)).sqrt();
        let (sine, cosine) = (f64::from(m) * azimuth).sin_cos();
        (norm * legendre * if signed < 0 { sine } else { cosine }) as f32
    };
    (0..=order as i32).flat_map(|n| (-n..=n).map(move |m| gain(n, m))).collect()
}

fn head([yaw, pitch, roll]: [f64; 3]) -> Orientation {
    Orientation::from_yaw_pitch_roll(Degrees(yaw), Degrees(pitch), Degrees(roll)).unwrap()
}

fn heard(
    decoder: &AmbisonicDecoder,
    format: BFormat,
    mut frame: Vec<f32>,
    head: Orientation,
) -> Binaural {
    let mut renderer = AmbisonicRenderer::new(decoder, format, 256).unwrap();
    renderer.set_head(head);
    frame.resize(1000 * frame.len(), 0.0);
    let mut ears = Ears::new(vec![0.0; 1000], vec![0.0; 1000]);
    renderer.process(&frame, ears.as_mut().map(Vec::as_mut_slice));
    Binaural { ears, rate: decoder.rate() }
}

fn plane_wave(decoder: &AmbisonicDecoder, direction: Direction, head: Orientation) -> Binaural {
    heard(decoder, BFormat::AmbiX, encoded(direction, decoder.order()), head)
}

fn assert_same(found: &Binaural, wanted: &Binaural) {
    for (found, wanted) in found.ears.as_ref().zip(wanted.ears.as_ref()) {
        let errors: Vec<f32> = found.iter().zip(wanted).map(|(a, b)| a - b).collect();
        assert!(energy(&errors) < 1e-8 * energy(wanted));
    }
}

/// The mean LSD and ILD error against the set's own responses.
fn errors_db(set: &HrirSet, decoder: &AmbisonicDecoder, step: usize) -> [f64; 2] {
    let measurements: Vec<_> = set.measurements().iter().step_by(step).collect();
    let mut means = [0.0; 2];
    for at in &measurements {
        let (own, found) =
            (at.response.apply(&[1.0]), plane_wave(decoder, at.direction, head([0.0; 3])));
        means[0] +=
            BandLevels::of(&own).lsd_db(&BandLevels::of(&found)) / measurements.len() as f64;
        means[1] += (ild_db(&own.ears).unwrap() - ild_db(&found.ears).unwrap()).abs()
            / measurements.len() as f64;
    }
    means
}

#[test]
fn a_higher_order_comes_nearer_to_the_sets_own_responses() {
    let errors = DECODERS.each_ref().map(|decoder| errors_db(&HrirSet::kemar(), decoder, 7));
    assert!(errors.is_sorted_by(|low, high| low[0] > high[0] && low[1] > high[1]), "{errors:?}");
    assert!(errors[2][0] < 1.5 && errors[2][1] < 0.5, "{errors:?}");
}

#[test]
fn the_bass_keeps_its_itd() {
    let left = "90,0".parse().unwrap();
    let own = Interpolator::new(&HrirSet::kemar(), Method::Nearest, Domain::Raw).response(left);
    let found = plane_wave(&DECODERS[1], left, head([0.0; 3]));
    let error_s = itd_s(&found.ears, found.rate).unwrap() - itd_s(own.taps(), own.rate()).unwrap();
    assert!(error_s.abs() < 60e-6, "{error_s}");
}

#[test]
fn a_set_of_one_ring_or_a_few_directions_gives_no_loud_direction() {
    let kemar = HrirSet::kemar();
    let ring: Vec<_> =
        (0..710).filter(|&index| kemar.directions()[index].elevation().0.abs() < 1.0).collect();
    let loudest =
        kemar.measurements().iter().map(|at| energy(&at.response.taps().left)).fold(0.0, f64::max);
    for indices in [ring, kemar.spread(3)] {
        let decoder = decoder(&kemar.subset(&indices).unwrap(), 3);
        for direction in Direction::lattice(50) {
            assert!(
                energy(&plane_wave(&decoder, direction, head([0.0; 3])).ears.left) < 2.0 * loudest
            );
        }
    }
}

#[test]
fn every_format_of_one_field_sounds_the_same() {
    let (direction, turn) = ("50,25".parse().unwrap(), head([10.0, 5.0, 0.0]));
    let [w, y, z, x] = encoded(direction, 1)[..] else { unreachable!() };
    let wanted = plane_wave(&DECODERS[0], direction, turn);
    assert_same(&heard(&DECODERS[0], BFormat::FuMa, vec![w / 2f32.sqrt(), x, y, z], turn), &wanted);
    let root = 3f32.sqrt();
    assert_same(
        &heard(&DECODERS[0], BFormat::AcnN3d, vec![w, root * y, root * z, root * x], turn),
        &wanted,
    );
    assert!(AmbisonicRenderer::new(&DECODERS[1], BFormat::FuMa, 128).is_none());
}

#[test]
fn a_wave_from_the_left_is_ahead_of_a_head_that_turns_left() {
    for decoder in &*DECODERS {
        let found = plane_wave(decoder, "90,0".parse().unwrap(), head([90.0, 0.0, 0.0]));
        assert_same(&found, &plane_wave(decoder, Direction::FRONT, head([0.0; 3])));
    }
}

#[test]
fn a_turning_head_neither_clicks_nor_allocates() {
    let gains = encoded("30,10".parse().unwrap(), 3);
    let tone = (0..44_100).map(|n| (TAU * 500.0 * f64::from(n) / 44_100.0).sin() as f32);
    let input: Vec<f32> = tone.flat_map(|x| gains.iter().map(move |gain| gain * x)).collect();
    let mut renderer = AmbisonicRenderer::new(&DECODERS[1], BFormat::AmbiX, 128).unwrap();
    let (mut left, mut right) = (vec![0.0; 44_100], vec![0.0; 44_100]);
    let counted = allocation_counter::measure(|| {
        for (index, block) in input.chunks(16 * 100).enumerate() {
            renderer.set_head(head([
                index as f64 + if index > 200 { 90.0 } else { 0.0 },
                0.0,
                0.0,
            ]));
            renderer.process(block, Ears::new(&mut left[100 * index..], &mut right[100 * index..]));
        }
        renderer.reset();
    });
    assert_eq!(counted.count_total, 0);
    pinna_dsp::fade(&mut left, 8000, 8000);
    let powers: Vec<f32> = fft::forward(&left, 44_100).iter().map(Complex32::norm_sqr).collect();
    let click_db = 10.0 * (powers[2000..].iter().sum::<f32>() / powers.iter().sum::<f32>()).log10();
    assert!(click_db < -70.0, "{click_db}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_turn_of_the_head_moves_a_wave_as_it_moves_a_source(
        angles in prop::array::uniform3(-180.0..180.0),
        vector in prop::array::uniform3(-1.0..1.0),
    ) {
        let (direction, turn) = (Direction::from_vector(vector).unwrap(), head(angles));
        let wanted = plane_wave(&DECODERS[2], turn.relative(direction), head([0.0; 3]));
        assert_same(&plane_wave(&DECODERS[2], direction, turn), &wanted);
    }
}
