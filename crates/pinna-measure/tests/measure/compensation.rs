use pinna_dsp::Biquad;
use pinna_measure::*;

use crate::*;

#[test]
fn a_one_zero_chain_gets_its_known_inverse_on_any_device() {
    let mut compensation = Compensation::new(RATE);
    (compensation.order, compensation.band_hz) = (512, Some([0.0, 24_000.0]));
    let (taps, _) = compensation.design(&[1.0, 0.5], &DEVICE).unwrap();
    near(10f64.powf(gain_db(&taps, 0.0, RATE) / 20.0), 0.6667, 0.001);
    near(10f64.powf(gain_db(&taps, 24_000.0, RATE) / 20.0), 2.0, 0.001);
    near(taps[256], 1.073, 0.001);
    near(apply_compensation(&taps, &[&[0.0, 1.0, 0.0]], &DEVICE).unwrap()[0][1], 1.073, 0.001);
    compensation.phase = FilterPhase::Minimum;
    assert!(
        largest_error(
            &compensation.design(&[1.0, 0.5], &DEVICE).unwrap().0[..4],
            &[1.0, -0.5, 0.25, -0.125]
        ) < 1e-6
    );
    // A zero at Nyquist would need any gain; the median is that at half of Nyquist.
    compensation.max_boost_db = 6.0;
    near(
        gain_db(&compensation.design(&[1.0, 1.0], &DEVICE).unwrap().0, 23_000.0, RATE),
        6.0 - 3.01,
        0.05,
    );
}

#[test]
fn a_bass_resonance_needs_a_long_filter_on_any_device() {
    let rate = SampleRate::new(44_100).unwrap();
    let (a, turn) = (10f64.powf(12.0 / 40.0), std::f64::consts::TAU * 100.0 / 44_100.0);
    let (alpha, mut chain) = (turn.sin() / 4.0, [vec![1.0], vec![0.0; 44_099]].concat());
    Biquad::new([
        1.0 + alpha * a,
        -2.0 * turn.cos(),
        1.0 - alpha * a,
        1.0 + alpha / a,
        -2.0 * turn.cos(),
        1.0 - alpha / a,
    ])
    .apply(&mut chain);
    for (order, residual_db, tolerance) in
        [(512, 8.3, 0.2), (4096, 1.11, 0.05), (44_100, 0.0, 0.02)]
    {
        let mut compensation = Compensation::new(rate);
        compensation.order = order;
        let both = convolved(&chain, &compensation.design(&chain, &DEVICE).unwrap().0);
        near(precise::peak(&gains_db(&both, [20.0, 20_000.0], rate)), residual_db, tolerance);
    }
}

#[test]
fn a_file_of_several_pieces_is_compensated_as_if_it_were_whole() {
    use pinna_dsp::{AudioOutput, Random, SampleRate};

    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["in.wav", "out.wav"].map(|name| folder.path().join(name));
    // The first channel's filter is symmetric, and so loses its delay. The second's is not.
    let taps = vec![vec![0.25, -0.5, 1.0, -0.5, 0.25], vec![0.0, 0.0, 0.0, 1.0, 0.5]];
    let filter = pinna_measure::Take::new(&input, taps.clone(), SampleRate::HZ_48000).unwrap();
    for frames in [1, 3, 1_200_000] {
        let noise = Random::new(1, "test", 0).uniform(frames, 0.3);
        AudioOutput::new(&input).write(&[&noise], SampleRate::HZ_48000).unwrap();
        filter.compensate_file(&input, &AudioOutput::new(&output), &Default::default()).unwrap();
        let found = pinna_measure::Take::read(&output).unwrap();
        for ((channel, taps), delay) in found.channels().iter().zip(&taps).zip([2, 0]) {
            assert_eq!(channel.len(), frames);
            for (frame, y) in channel.iter().enumerate() {
                let input = |lag| noise.get((frame + delay).wrapping_sub(lag)).map_or(0.0, |&x| x);
                let direct: f64 = (0..5).map(|lag| taps[lag] * f64::from(input(lag))).sum();
                assert!((y - direct).abs() < 1e-6, "frame {frame} of {frames}");
            }
        }
    }
}
