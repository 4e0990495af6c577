//! Published coefficients and gains at 44.1 kHz, read from each method's impulse response.

use pinna_dsp::{Complex64, Ears, Random, SampleRate, encode_channels, precise};
use pinna_render::CrossfeedMethod::*;
use pinna_render::*;
use proptest::prelude::*;

fn rate() -> SampleRate {
    SampleRate::new(44_100).unwrap()
}

/// To the same ear, and to the other.
fn responses(crossfeed: &Crossfeed, rate: SampleRate) -> [Vec<f64>; 2] {
    let mut frames = [vec![[1.0, 0.0]], vec![[0.0; 2]; 16_383]].concat();
    crossfeed.processor(rate, 128).unwrap().process(&mut frames);
    [0, 1].map(|side| frames.iter().map(|frame| frame[side]).collect())
}

fn gain_db([direct, cross]: &[Vec<f64>; 2], mix: [f64; 2], hz: f64, rate: SampleRate) -> f64 {
    let step = Complex64::cis(-std::f64::consts::TAU * hz / f64::from(rate));
    20.0 * direct
        .iter()
        .zip(cross)
        .rfold(Complex64::ZERO, |sum, (d, x)| sum * step + mix[0] * d + mix[1] * x)
        .norm()
        .log10()
}

#[test]
fn each_method_has_its_computed_gains() {
    let (direct, cross, mono, antiphase) = ([1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]);
    for (method, mix, tolerance, points) in [
        (Kirkeby, direct, 0.02, vec![(0.0, -6.02), (5000.0, 0.0)]),
        (Kirkeby, cross, 0.02, vec![(0.0, -6.02)]),
        (Kirkeby, mono, 0.05, vec![(0.0, 0.0), (500.0, -6.35), (1000.0, -5.41), (1470.0, 0.0)]),
        (Manor, direct, 0.005, vec![(0.0, -3.012), (1000.0, -1.258), (10_000.0, -0.026)]),
        (Manor, cross, 0.005, vec![(0.0, -9.0), (1700.0, -12.032), (10_000.0, -26.148)]),
        (Manor, mono, 0.02, vec![(770.0, -5.87)]),
        (Gilchrest, mono, 0.005, vec![(0.0, 3.522), (100.0, 3.144), (1000.0, -0.256)]),
        (Gilchrest, antiphase, 0.005, vec![(0.0, 7.959), (1000.0, 8.094), (5000.0, 2.889)]),
        (Bs2b, direct, 0.005, vec![(0.0, -4.059), (1000.0, -2.869)]),
        (Bs2b, cross, 0.005, vec![(0.0, -8.559), (1000.0, -13.381)]),
    ] {
        let found = responses(&Crossfeed::new(method), rate());
        for (hz, expected) in points {
            let db = gain_db(&found, mix, hz, rate());
            assert!((db - expected).abs() <= tolerance, "{method:?} {mix:?} at {hz} Hz: {db}");
        }
    }
    assert!(gain_db(&responses(&Crossfeed::new(Kirkeby), rate()), mono, 735.0, rate()) < -40.0);
}

#[test]
fn each_method_has_its_computed_taps_and_delays() {
    let near = |found: &[f64], expected: &[f64]| {
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6),
            "{:?}",
            &found[..expected.len()]
        )
    };
    let [_, cross] = responses(&Crossfeed::new(Kirkeby), rate());
    near(&cross[112 + 30..], &[0.079_234_3 / 2.0]);
    assert_eq!(Crossfeed::new(Kirkeby).processor(rate(), 64).unwrap().latency(), 112);
    let [direct, cross] = responses(&Crossfeed::new(Manor), rate());
    near(&direct, &[0.979_237_5, -0.036_265_2, -0.031_434_2]);
    near(&cross[21..], &[0.0, 0.038_327_8, 0.068_375_1, 0.053_603]);
    let [direct, cross] = responses(&Crossfeed::new(Gilchrest), rate());
    near(&direct, &[1.302_263_9, 0.302_263_9 * 0.827_032_6 - 0.129_296_6]);
    near(&direct[660..], &[0.0, 0.306_621_4, 0.306_621_4 * (1.070_880_1 - 2.0)]);
    near(&cross[881..], &[0.0, 1.546_443e-4, 1.546_443e-4 * (2.0 + 1.949_635_5)]);
    near(&[direct.iter().sum(), cross.iter().sum()], &[2.0, -0.5]);
    let [direct, cross] = responses(&Crossfeed::new(Bs2b), rate());
    near(&[cross[1] / cross[0], direct[2] / direct[1]], &[0.905_079, 0.867_86]);
}

#[test]
fn unit_responses_leave_the_sound_alone_and_measured_ones_keep_its_level() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("four.wav");
    std::fs::write(&path, encode_channels(&[[1.0], [0.0], [0.0], [1.0]], rate())).unwrap();
    let mut crossfeed = Crossfeed::new(Bolanos);
    let kemar = responses(&crossfeed, rate());
    let powers = (0..40).map(|step| {
        [[1.0, 0.0], [0.0, 1.0]]
            .map(|mix| 10f64.powf(gain_db(&kemar, mix, 300.0 * 1.1f64.powi(step), rate()) / 10.0))
    });
    assert!((10.0 * (powers.flatten().sum::<f64>() / 40.0).log10()).abs() < 0.5);
    crossfeed.responses = Some(RoomResponses::read(&[path]).unwrap());
    let [direct, cross] = responses(&crossfeed, rate());
    assert!(
        (direct[0] - 1.0).abs() < 1e-6
            && precise::peak(&direct[1..]).max(precise::peak(&cross)) < 1e-6
    );
}

#[test]
fn a_1_khz_tone_at_minus_23_db_has_that_loudness_and_silence_has_none() {
    // EBU Tech 3341, case 1.
    let tone: Vec<_> = (0..96_000)
        .flat_map(|n| {
            [10f32.powf(-23.0 / 20.0) * (n as f32 % 48.0 * std::f32::consts::TAU / 48.0).sin(); 2]
        })
        .collect();
    let mut meter = LoudnessMeter::new(2, SampleRate::HZ_48000).unwrap();
    meter.add(&[0.0; 96_000]);
    assert_eq!(meter.lufs(), None);
    (0..10).for_each(|_| meter.add(&tone));
    assert!((meter.lufs().unwrap() + 23.0).abs() < 0.1);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn bs2b_keeps_centred_bass_at_any_setting_and_rate(cutoff in 300.0..2000.0, feed in 1.0..15.0, hz in 8000u32..192_000) {
        let (mut crossfeed, rate) = (Crossfeed::new(Bs2b), SampleRate::new(hz).unwrap());
        (crossfeed.cutoff_hz, crossfeed.feed_db) = (Some(cutoff), Some(feed));
        let [mono, direct, cross] = [[1.0, 1.0], [1.0, 0.0], [0.0, 1.0]].map(|mix| gain_db(&responses(&crossfeed, rate), mix, 0.0, rate));
        prop_assert!(mono.abs() < 1e-6 && (direct - cross - feed).abs() < 1e-6);
    }

    #[test]
    fn blocks_of_any_size_give_the_whole_result_without_allocating(method in 0usize..5, block in 1usize..700, hz in prop::sample::select(vec![8000, 22_050, 48_000])) {
        let rate = SampleRate::new(hz).unwrap();
        let mut processor = Crossfeed::new(CrossfeedMethod::ALL[method]).processor(rate, 256).unwrap();
        let ears = Ears::new(1, 2).map(|seed| Random::new(seed, "test", 0).normal(3000));
        let mut frames: Vec<Frame> = ears.left.iter().zip(&ears.right).map(|(&left, &right)| [left.into(), right.into()]).collect();
        let whole = processor.apply(&pinna_dsp::Binaural { ears, rate });
        let allocations = allocation_counter::measure(|| {
            processor.reset();
            frames.chunks_mut(block).for_each(|piece| processor.process(piece));
        });
        prop_assert_eq!((allocations.count_total, whole.frames()), (0, 3000 + processor.tail()));
        prop_assert!(frames[processor.latency()..].iter().zip(&whole.ears.right).all(|(frame, &y)| (frame[1] - f64::from(y)).abs() < 1e-4));
    }
}
