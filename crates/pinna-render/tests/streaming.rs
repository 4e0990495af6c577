//! The real-time renderer.

use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use pinna_dsp::{Ears, Random, peak};
use pinna_hrtf::{
    Degrees, Direction, Domain, Hrir, HrirSet, Interpolator, Measurement, Method, Orientation,
};
use pinna_render::{Position, StreamingRenderer};

static KEMAR: LazyLock<Arc<Interpolator>> = LazyLock::new(|| {
    Arc::new(Interpolator::new(&HrirSet::kemar(), Method::default(), Domain::default()))
});

fn at(azimuth: f64) -> Position {
    Position::towards(Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(10.0)).unwrap())
}

/// `steer` hears the first sample of each block.
fn render(
    renderer: &mut StreamingRenderer,
    input: &[f32],
    block: usize,
    steer: impl Fn(&mut StreamingRenderer, usize),
) -> Ears<Vec<f32>> {
    let mut output = Ears::new(vec![9.0; input.len()], vec![9.0; input.len()]);
    for (index, piece) in input.chunks(block).enumerate() {
        steer(renderer, index * block);
        renderer.process(piece, output.as_mut().map(|ear| &mut ear[index * block..]));
    }
    output
}

fn assert_close(found: Ears<Vec<f32>>, ideal: &Ears<Vec<f32>>) {
    for (found, ideal) in found.zip(ideal.as_ref()) {
        let tolerance = 1e-5 * peak(ideal);
        assert!(found.iter().zip(ideal).all(|(a, b)| (a - b).abs() < tolerance));
    }
}

/// One direction, measured at 1 m and 44.1 kHz.
fn with_taps(taps: Vec<f32>) -> Arc<Interpolator> {
    let response = Hrir::new(Ears::new(taps.clone(), taps), KEMAR.rate());
    let set = HrirSet::new(vec![Measurement::new(Direction::FRONT, 1.0, response)]).unwrap();
    Arc::new(Interpolator::new(&set, Method::Nearest, Domain::Raw))
}

#[test]
fn a_still_source_equals_convolution_in_any_blocks_and_without_latency() {
    let input = Random::new(1, "test", 0).normal(3000);
    let ideal = KEMAR.response(at(50.0).direction).apply(&input).ears;
    for (usual, block) in [(128, 128), (128, 1), (128, 77), (100, 1000), (1, 5), (4096, 64)] {
        let mut renderer = StreamingRenderer::new(KEMAR.clone(), usual);
        render(&mut renderer, &input[..333], block, |renderer, sample| {
            renderer.set_position(at(sample as f64))
        });
        renderer.reset();
        renderer.set_position(at(80.0));
        renderer.set_head(
            Orientation::from_yaw_pitch_roll(Degrees(30.0), Degrees(0.0), Degrees(0.0)).unwrap(),
        );
        assert_close(render(&mut renderer, &input, block, |_, _| {}), &ideal);
    }
}

#[test]
fn a_room_response_of_three_seconds_is_exact() {
    let room = with_taps(Random::new(2, "test", 0).normal(132_300));
    let mut input = Random::new(1, "test", 0).normal(2000);
    input.resize(140_000, 0.0);
    let ideal = room.response(Direction::FRONT).apply(&input).ears;
    assert_close(render(&mut StreamingRenderer::new(room, 256), &input, 256, |_, _| {}), &ideal);
}

#[test]
fn after_a_move_it_is_as_if_the_source_had_always_been_there() {
    let input = Random::new(1, "test", 0).normal(4000);
    let jump = |renderer: &mut StreamingRenderer, sample| {
        renderer.set_position(at(if sample < 1000 { 90.0 } else { -90.0 }))
    };
    let found = render(&mut StreamingRenderer::new(KEMAR.clone(), 64), &input, 64, jump);
    let ideal = KEMAR.response(at(-90.0).direction).apply(&input).ears;
    assert_close(found.map(|ear| ear[1400..].to_vec()), &ideal.map(|ear| ear[1400..].to_vec()));
}

#[test]
fn distance_delays_weakens_and_shifts_the_pitch() {
    let tone = |seconds: f64| (TAU * 1000.0 * seconds).sin();
    let input: Vec<f32> = (0..44_100).map(|n| tone(f64::from(n) / 44_100.0) as f32).collect();
    let renderer = || StreamingRenderer::new(with_taps(vec![1.0]), 64).with_propagation(50.0);
    let still = render(&mut renderer(), &input, 64, |renderer, _| {
        renderer.set_position(at(0.0).at_distance(4.0))
    })
    .left;
    assert!((1000..44_100).all(|n| {
        (f64::from(still[n]) - tone(n as f64 / 44_100.0 - 4.0 / 343.0) / 4.0).abs() < 1e-3
    }));

    let recede = |renderer: &mut StreamingRenderer, sample| {
        renderer.set_position(at(0.0).at_distance(1.0 + 34.3 * sample as f64 / 44_100.0))
    };
    let moving = render(&mut renderer(), &input, 64, recede).left;
    // At a tenth of the speed of sound, half a second holds 450 cycles.
    let cycles = moving[22_050..].windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
    assert!(cycles.abs_diff(450) <= 1, "{cycles}");
}

#[test]
fn nothing_allocates_while_processing() {
    let kemar = HrirSet::kemar();
    let sparse = kemar.subset(&kemar.spread(40)).unwrap();
    let nearer = sparse
        .measurements()
        .iter()
        .map(|m| Measurement::new(m.direction, 0.5, m.response.clone()));
    let spheres =
        HrirSet::new(sparse.measurements().iter().cloned().chain(nearer).collect()).unwrap();
    let ring = kemar.subset(&(260..332).collect::<Vec<_>>()).unwrap();
    for set in [sparse, spheres, ring] {
        for (&method, &domain) in Method::ALL
            .iter()
            .flat_map(|method| Domain::ALL.iter().map(move |domain| (method, domain)))
        {
            let mut renderer =
                StreamingRenderer::new(Arc::new(Interpolator::new(&set, method, domain)), 128)
                    .with_propagation(10.0);
            let (mut left, mut right) = ([0.0; 300], [0.0; 300]);
            let counted = allocation_counter::measure(|| {
                for step in 0..40u8 {
                    renderer.set_position(
                        at(25.0 * f64::from(step)).at_distance(0.1 * f64::from(step)),
                    );
                    renderer.process(
                        &[0.5; 300][..100 + 5 * usize::from(step)],
                        Ears::new(&mut left, &mut right),
                    );
                }
                renderer.reset();
            });
            assert_eq!(counted.count_total, 0, "{method:?} {domain:?}");
            assert!(peak(&left) > 0.0);
        }
    }
}

#[test]
fn given_responses_are_convolved_and_faded_between() {
    let kemar = pinna_hrtf::HrirSet::kemar();
    let [first, second] = [10, 300].map(|index| &kemar.measurements()[index].response);
    let (input, mut output) = (
        pinna_dsp::Random::new(1, "test", 0).normal(2048),
        Ears::new(vec![0.0; 2048], vec![0.0; 2048]),
    );
    let mut renderer = StreamingRenderer::with_response(first, 256).unwrap();
    renderer.process(&input[..1024], output.as_mut().map(|ear| &mut ear[..]));
    let allocations = allocation_counter::measure(|| {
        renderer.set_response(second);
        renderer.process(&input[1024..], output.as_mut().map(|ear| &mut ear[1024..]));
    });
    for (response, span) in [(first, 0..1024), (second, 1280..2048)] {
        let wanted = response.apply(&input).ears.left;
        assert!(span.into_iter().all(|n| (output.left[n] - wanted[n]).abs() < 1e-4));
    }
    assert_eq!(allocations.count_total, 0);
}
