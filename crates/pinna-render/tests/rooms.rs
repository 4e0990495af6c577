//! Simulated rooms, against closed forms and `pinna-room`.

use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use pinna_dsp::{Band, Complex32, Ears, Random, SampleRate, energy, fft, precise};
use pinna_hrtf::{Degrees, Direction, Domain, HrirSet, Interpolator, Method, Orientation};
use pinna_render::{
    Position, Room, RoomDescription, RoomRenderer, RoomSimulator, StreamingRenderer,
};
use pinna_room::{Analyser, Layout, Parameter};
use proptest::prelude::*;

const RATE: f64 = 44_100.0;
static KEMAR: LazyLock<Arc<Interpolator>> = LazyLock::new(|| {
    Arc::new(Interpolator::new(&HrirSet::kemar(), Method::default(), Domain::default()))
});
static EARS: LazyLock<RoomSimulator> =
    LazyLock::new(|| RoomSimulator::binaural(&HrirSet::kemar(), KEMAR.clone()));

fn timed(size_m: [f64; 3], rt60_s: &[f64]) -> Room {
    let mut description = RoomDescription::new(size_m, 0.0);
    description.rt60_s = rt60_s.into();
    description.room().unwrap()
}

/// 6 × 5 × 3 m without air, with the listener at 2,2,1.5.
fn absorbing(surfaces: &[(&str, &str)]) -> Room {
    let mut description = RoomDescription::default();
    (description.size_m, description.listener_m) = (Some([6.0, 5.0, 3.0]), Some([2.0, 2.0, 1.5]));
    description.absorption =
        surfaces.iter().map(|(name, text)| (name.to_string(), text.parse().unwrap())).collect();
    description.is_airless = true;
    description.room().unwrap()
}

fn turned(yaw: f64) -> Orientation {
    Orientation::from_yaw_pitch_roll(Degrees(yaw), Degrees(0.0), Degrees(0.0)).unwrap()
}

fn free_field(offset_m: [f64; 3], head: Orientation, length: usize) -> Vec<Vec<f32>> {
    let mut renderer = StreamingRenderer::new(KEMAR.clone(), 128).with_propagation(20.0);
    let distance_m = offset_m.iter().map(|x| x * x).sum::<f64>().sqrt();
    renderer.set_position(
        Position::towards(Direction::from_vector(offset_m).unwrap()).at_distance(distance_m),
    );
    renderer.set_head(head);
    let mut impulse = vec![0.0; length];
    impulse[0] = 1.0;
    let (mut left, mut right) = (impulse.clone(), impulse.clone());
    renderer.process(&impulse, Ears::new(&mut left, &mut right));
    vec![left, right]
}

/// The energy of the difference against that of `wanted`, in dB.
fn error_db(found: &[Vec<f32>], wanted: &[Vec<f32>]) -> f64 {
    let pairs = found.iter().zip(wanted).flat_map(|(found, wanted)| found.iter().zip(wanted));
    let errors: Vec<f32> = pairs.map(|(a, b)| a - b).collect();
    10.0 * (energy(&errors) / energy(&wanted.concat())).log10()
}

fn t30_s(channels: &[Vec<f32>], hz: [f64; 2]) -> f64 {
    let channels: Vec<_> = channels.iter().map(|channel| precise::widened(channel)).collect();
    let results = Analyser::default().analyse(&channels, KEMAR.rate(), Layout::Separate).unwrap();
    let bands = Band::series(1, hz);
    let times = results
        .iter()
        .flat_map(|one| bands.iter().map(|&band| one.value(Some(band), Parameter::T30).unwrap()));
    times.sum::<f64>() / (results.len() * bands.len()) as f64
}

#[test]
fn walls_that_absorb_everything_leave_the_free_field() {
    let found = EARS.response(&absorbing(&[("all", "1")]), [4.0, 3.3, 2.0], turned(20.0));
    assert!(error_db(&found, &free_field([2.0, 1.3, 0.5], turned(20.0), found[0].len())) < -100.0);
    assert!(found[0].len() < 2000);
}

#[test]
fn one_reflecting_wall_adds_its_image() {
    let images = [
        ("left", [2.0, 4.7, 0.5]),
        ("right", [2.0, -5.3, 0.5]),
        ("front", [6.0, 1.3, 0.5]),
        ("back", [-6.0, 1.3, 0.5]),
        ("ceiling", [2.0, 1.3, 2.5]),
        ("floor", [2.0, 1.3, -3.5]),
    ];
    for (wall, image_m) in images {
        let room = absorbing(&[("all", "1"), (wall, "0.36")]);
        let mut found = EARS.response(&room, [4.0, 3.3, 2.0], turned(30.0));
        let length = found[0].len();
        for (found, direct) in
            found.iter_mut().zip(free_field([2.0, 1.3, 0.5], turned(30.0), length))
        {
            found.iter_mut().zip(direct).for_each(|(x, direct)| *x = (*x - direct) / 0.8);
        }
        let error_db = error_db(&found, &free_field(image_m, turned(30.0), length));
        assert!(error_db < -30.0, "{wall}: {error_db}");
    }
}

#[test]
fn a_wall_colours_its_reflection_by_its_absorption() {
    let room = absorbing(&[("all", "1"), ("front", "carpet")]);
    let microphone = RoomSimulator::microphone(0, SampleRate::HZ_48000);
    let spectrum =
        fft::forward(&microphone.reflections(&room, [4.0, 2.0, 1.5], turned(0.0))[0], 48_000);
    for (hz, absorption) in [(250, 0.06), (1000, 0.37), (4000, 0.65f32)] {
        let ratio = spectrum[hz].norm() * 6.0 / (1.0 - absorption).sqrt();
        assert!((ratio - 1.0).abs() < 0.02, "{hz} Hz: {ratio}");
    }
}

#[test]
fn the_asked_time_is_measured_in_a_cube_a_corridor_and_a_hall() {
    let rooms = [
        ([5.0, 5.0, 5.0], [3.9, 3.6, 1.6]),
        ([25.0, 2.5, 3.0], [16.0, 1.5, 1.5]),
        ([11.0, 7.5, 3.4], [8.0, 5.0, 1.5]),
        ([30.0, 20.0, 12.0], [22.0, 12.0, 2.0]),
    ];
    for (size_m, source_m) in rooms {
        for asked_s in [0.3, 0.9, 2.5] {
            let room = EARS.tuned(&timed(size_m, &[asked_s]), &[source_m]);
            let found_s = t30_s(&EARS.response(&room, source_m, turned(0.0)), [500.0, 2000.0]);
            assert!((found_s / asked_s - 1.0).abs() < 0.05, "{size_m:?}: {found_s} for {asked_s}");
        }
    }
}

#[test]
fn each_octave_gets_its_own_time() {
    let (asked_s, source_m) = ([1.6, 1.3, 1.1, 1.0, 0.8, 0.6, 0.4], [7.0, 5.0, 1.5]);
    let room = EARS.tuned(&timed([9.0, 7.0, 4.0], &asked_s), &[source_m]);
    let response = EARS.response(&room, source_m, turned(0.0));
    for (asked_s, hz) in asked_s.into_iter().zip(pinna_render::OCTAVES_HZ) {
        let found_s = t30_s(&response, [hz, hz]);
        assert!((found_s / asked_s - 1.0).abs() < 0.05, "{hz} Hz: {found_s}");
    }
}

#[test]
fn a_room_of_given_absorption_decays_and_sounds_as_diffuse_theory_says() {
    let room = absorbing(&[("all", "0.15")]);
    let microphone = RoomSimulator::microphone(0, KEMAR.rate());
    let response = microphone.reflections(&room, [4.1, 3.3, 2.0], turned(0.0));
    let (volume, surface) = (90.0, 126.0);
    let eyring_s = 0.161 * volume / (-surface * 0.85f64.ln());
    assert!((t30_s(&response, [500.0, 2000.0]) / eyring_s - 1.0).abs() < 0.05);
    let theory = 16.0 * std::f64::consts::PI * 0.85 / (0.15 * surface);
    let error_db = 10.0 * (energy(&response[0]) / theory).log10();
    assert!(error_db.abs() < 1.0, "{error_db}");
}

/// From 68 ms on. An abrupt cut would leak KEMAR's treble into its bass, which is 30 dB weaker.
fn late_spectrum(ear: &[f32]) -> Vec<Complex32> {
    let mut late = ear[3000..].to_vec();
    pinna_dsp::fade(&mut late, 400, 0);
    fft::forward(&late, 1 << 16)
}

/// The ears' real coherence and the left one's energy in an octave, over all `pairs`.
fn in_octave(pairs: &[(f32, [Vec<Complex32>; 2])], hz: f64) -> (f32, f32) {
    let (mut cross, mut left_energy, mut right_energy) = (0.0, 0.0, 0.0);
    for (weight, [left, right]) in pairs {
        let bin = |hz: f64| (hz / RATE * 2.0 * left.len() as f64).round() as usize;
        for bin in bin(hz / 2f64.sqrt())..bin(hz * 2f64.sqrt()) {
            cross += weight * (left[bin] * right[bin].conj()).re;
            left_energy += weight * left[bin].norm_sqr();
            right_energy += weight * right[bin].norm_sqr();
        }
    }
    (cross / (left_energy * right_energy).sqrt(), left_energy)
}

#[test]
fn the_late_part_has_the_sets_diffuse_coherence_and_spectrum() {
    // KEMAR's rings have their counts in proportion to their areas.
    let of_measurement = |at: &pinna_hrtf::Measurement| {
        (
            1.0,
            [&at.response.taps().left, &at.response.taps().right]
                .map(|taps| fft::forward(taps, 4096)),
        )
    };
    let measured: Vec<_> = HrirSet::kemar().measurements().iter().map(of_measurement).collect();
    // A tail of 0.2 s has about one degree of freedom at 125 Hz, so only its mean over places can fit.
    for (absorption, places) in [("0.4", 8), ("0.1", 1)] {
        let room = absorbing(&[("all", absorption)]);
        let at_place = |place: u8| {
            let response =
                EARS.response(&room, [4.1 + 0.05 * f64::from(place), 3.3, 2.0], turned(0.0));
            (1.0, [0, 1].map(|ear| late_spectrum(&response[ear])))
        };
        let late: Vec<_> = (0..places).map(at_place).collect();
        let offset_db = |hz| 10.0 * (in_octave(&late, hz).1 / in_octave(&measured, hz).1).log10();
        for hz in &pinna_render::OCTAVES_HZ[..7] {
            let (found, wanted) = (in_octave(&late, *hz).0, in_octave(&measured, *hz).0);
            assert!((found - wanted).abs() < 0.1, "{hz} Hz: {found} for {wanted}");
            assert!(
                *hz < 250.0 || (offset_db(*hz) - offset_db(1000.0)).abs() < 2.0,
                "{hz} Hz: {absorption} {}",
                offset_db(*hz) - offset_db(1000.0)
            );
        }
    }
}

#[test]
fn an_ambix_response_points_at_the_source_and_ends_diffuse() {
    let microphone = RoomSimulator::microphone(2, KEMAR.rate());
    let response = microphone.response(&absorbing(&[("all", "0.1")]), [2.6, 2.8, 1.5], turned(0.0));
    let direct = response.iter().map(|channel| channel[..200].iter().sum::<f32>());
    for (found, wanted) in direct.zip([1.0, 0.8, 0.0, 0.6, 3f32.sqrt() * 0.48]) {
        assert!((found - wanted).abs() < 0.01, "{found} for {wanted}");
    }
    for (channel, share) in [(1, 1.0 / 3.0), (3, 1.0 / 3.0), (8, 0.2)] {
        let ratio = energy(&response[channel][4000..]) / energy(&response[0][4000..]);
        assert!((ratio / share - 1.0).abs() < 0.1, "{channel}: {ratio}");
    }
}

fn streamed(
    renderer: &mut RoomRenderer,
    input: &[f32],
    block: usize,
    mut each: impl FnMut(&mut RoomRenderer, f64),
) -> Vec<Vec<f32>> {
    let (mut left, mut right) = (input.to_vec(), input.to_vec());
    let outputs = left.chunks_mut(block).zip(right.chunks_mut(block));
    for (index, (input, (left, right))) in input.chunks(block).zip(outputs).enumerate() {
        each(renderer, (index * block) as f64 / RATE);
        renderer.process(&[input], Ears::new(left, right));
    }
    vec![left, right]
}

#[test]
fn a_still_source_streams_as_its_response_in_blocks_of_any_length() {
    let room = absorbing(&[("all", "0.3")]);
    let wanted = EARS.response(&room, [3.4, 2.0, 1.5], turned(0.0));
    let mut impulse = vec![0.0; wanted[0].len()];
    impulse[0] = 1.0;
    let mut renderer = RoomRenderer::new(&HrirSet::kemar(), KEMAR.clone(), &room, 1, 128);
    for block in [128, 77, 1000] {
        renderer.reset();
        let error_db = error_db(&streamed(&mut renderer, &impulse, block, |_, _| {}), &wanted);
        assert!(error_db < -25.0, "{block}: {error_db}");
    }
}

#[test]
fn reflections_follow_the_source_the_listener_and_the_head() {
    let room = absorbing(&[("all", "1"), ("left", "0"), ("front", "0")]);
    let mut renderer = RoomRenderer::new(&HrirSet::kemar(), KEMAR.clone(), &room, 1, 128);
    let mut input = vec![0.0; 16_000];
    input[12_000] = 1.0;
    let found = streamed(&mut renderer, &input, 128, |renderer, time_s| {
        if time_s > 0.01 {
            renderer.set_source(0, [5.0, 4.0, 1.5]);
            renderer.set_listener([1.0, 1.0, 1.5]);
            renderer.set_head(turned(-50.0));
        }
    });
    let mut wanted = vec![vec![0.0; 4000]; 2];
    for offset_m in [[4.0, 3.0, 0.0], [6.0, 3.0, 0.0], [4.0, 5.0, 0.0], [6.0, 5.0, 0.0]] {
        for (sums, ear) in wanted.iter_mut().zip(free_field(offset_m, turned(-50.0), 4000)) {
            pinna_dsp::vector::add_scaled(sums, &ear, 1.0);
        }
    }
    let found: Vec<_> = found.iter().map(|ear| ear[12_000..].to_vec()).collect();
    assert!(error_db(&found, &wanted) < -25.0, "{}", error_db(&found, &wanted));
}

#[test]
fn motion_makes_no_clicks() {
    let tone: Vec<f32> =
        (0..88_200).map(|n| (TAU * 500.0 * f64::from(n) / RATE).sin() as f32).collect();
    let mut renderer = RoomRenderer::new(
        &HrirSet::kemar(),
        KEMAR.clone(),
        &timed([6.0, 5.0, 3.0], &[0.3]),
        1,
        128,
    );
    let heard = streamed(&mut renderer, &tone, 128, |renderer, time_s| {
        renderer.set_source(
            0,
            [3.0 + 2.0 * (2.0 * time_s).cos(), 2.5 + 2.0 * (2.0 * time_s).sin(), 1.7],
        );
        renderer.set_head(turned(if time_s > 1.2 { 120.0 } else { 60.0 * time_s }));
    });
    let mut steady = heard[0][22_050..].to_vec();
    pinna_dsp::fade(&mut steady, 8000, 8000);
    let powers: Vec<f32> = fft::forward(&steady, 88_200).iter().map(Complex32::norm_sqr).collect();
    let click_db = 10.0 * (powers[4000..].iter().sum::<f32>() / powers.iter().sum::<f32>()).log10();
    assert!(click_db < -70.0, "{click_db}");
}

#[test]
fn streaming_allocates_nothing() {
    let mut renderer = RoomRenderer::new(
        &HrirSet::kemar(),
        KEMAR.clone(),
        &timed([6.0, 5.0, 3.0], &[0.3]),
        3,
        128,
    );
    let input = Random::new(1, "test", 0).normal(300);
    let (mut left, mut right) = ([0.0; 300], [0.0; 300]);
    let counted = allocation_counter::measure(|| {
        for step in 0..40u8 {
            let (count, metres) = (100 + 5 * usize::from(step), f64::from(step) / 5.0);
            renderer.set_source(usize::from(step % 3), [metres, f64::NAN, 1.0]);
            renderer.set_listener([1.0, metres, 1.0]);
            renderer.set_head(turned(metres));
            renderer
                .process(&[&input[..count]; 3], Ears::new(&mut left[..count], &mut right[..count]));
        }
        renderer.reset();
    });
    assert_eq!(counted.count_total, 0);
    assert!(energy(&left) > 0.0 && energy(&left).is_finite());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn swapping_the_source_and_the_microphone_changes_no_arrival(
        size_m in prop::array::uniform3(2.0..15.0),
        shares in prop::array::uniform2(prop::array::uniform3(0.0..1.0)),
    ) {
        let [here, there] = shares.map(|shares| [0, 1, 2].map(|axis| shares[axis] * size_m[axis]));
        let arrivals = |listener_m, source_m| {
            let mut description = RoomDescription::default();
            (description.size_m, description.listener_m) = (Some(size_m), Some(listener_m));
            let surfaces = [("all", "wood"), ("floor", "carpet"), ("back", "curtain")];
            description.absorption = surfaces.map(|(name, text)| (name.into(), text.parse().unwrap())).into();
            let found = description.room().unwrap().reflections(source_m, 25.0);
            (found.len(), found.iter().map(|one| one.nepers[4].exp() / one.distance_m).sum::<f64>())
        };
        let (forth, back) = (arrivals(here, there), arrivals(there, here));
        prop_assert!(forth.0 == back.0 && forth.0 > 5 && (forth.1 - back.1).abs() < 1e-9);
    }
}
