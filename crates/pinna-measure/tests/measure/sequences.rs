use pinna_measure::*;
use proptest::prelude::*;

use crate::*;

fn signs(kind: SequenceKind, order: u32) -> Vec<String> {
    Sequence::new(kind, order)
        .unwrap()
        .parts()
        .iter()
        .map(|part| part.iter().map(|&x| if x > 0.0 { '+' } else { '-' }).collect())
        .collect()
}

#[test]
fn sequences_have_their_defined_signs_and_periods() {
    assert_eq!(signs(SequenceKind::Mls, 4), ["----+++-++--+-+"]);
    assert_eq!(signs(SequenceKind::Golay, 3), ["+++-++-+", "+++---+-"]);
    for order in 2..=20 {
        // Only a maximal register passes through every state, and so holds the first run once.
        let sequence = signs(SequenceKind::Mls, order).remove(0);
        assert_eq!(sequence.matches(&"-".repeat(order as usize)).count(), 1);
        assert_eq!(sequence.matches('-').count(), 1 << (order - 1));
    }
}

#[test]
fn an_irs_cancels_the_distortion_that_spoils_an_mls_on_any_device() {
    let response = [1.0, 0.5, -0.25];
    let measure = |kind, distortion: f64, is_ac_coupled| {
        let played = Sequence::new(kind, 10).unwrap().parts()[0].repeat(3);
        let recorded: Vec<_> =
            convolved(&played, &response).iter().map(|y| y + distortion * y * y).collect();
        let mut deconvolver = Deconvolver::new(&played, RATE).unwrap();
        deconvolver.is_ac_coupled = is_ac_coupled;
        deconvolver.deconvolve(&recorded, &DEVICE).unwrap().response
    };
    assert!(largest_error(&measure(SequenceKind::Mls, 0.0, false), &response) < ROUNDING);
    near(measure(SequenceKind::Mls, 0.0, true)[0], 0.99878, 1e-5);
    near(largest_error(&measure(SequenceKind::Mls, 0.1, false), &response), 0.181, 0.001);
    assert!(largest_error(&measure(SequenceKind::Irs, 0.1, false), &response) < ROUNDING);
}

#[test]
fn nlms_converges_as_theory_says() {
    let response: Vec<_> = (0..64).map(|n| 0.9f64.powi(n)).collect();
    let misalignment = |nlms: &Nlms| {
        nlms.response().iter().zip(&response).map(|(w, h)| (w - h).powi(2)).sum::<f64>()
            / precise::dot(&response, &response)
    };
    let played = perfect_sweep(64).repeat(3);
    let after_db = |step, updates: usize| {
        let (mut nlms, recorded) = (Nlms::new(64, step).unwrap(), convolved(&played, &response));
        played[..64].iter().for_each(|&x| nlms.prime(x));
        (64..64 + updates).for_each(|n| _ = nlms.adapt(played[n], recorded[n]));
        10.0 * misalignment(&nlms).log10()
    };
    assert!(after_db(1.0, 64) < -150.0);
    near(after_db(0.5, 64), -6.02, 0.01);
    near(after_db(0.5, 128), -12.04, 0.01);

    let (played, noise, mut nlms) =
        (gaussian(1, 40_000), gaussian(2, 40_000), Nlms::new(64, 0.5).unwrap());
    let (recorded, deviation) =
        (convolved(&played, &response), 0.01 * precise::dot(&response, &response).sqrt());
    let track = (0..40_000).map(|n| {
        (nlms.adapt(played[n], recorded[n] + deviation * noise[n]), misalignment(&nlms)).1
    });
    near(
        10.0 * (track.collect::<Vec<_>>()[10_000..].iter().sum::<f64>() / 30_000.0).log10(),
        -44.7,
        1.0,
    );
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(10))]

    #[test]
    fn every_flat_excitation_is_recognised_and_undone_on_any_device(order in 7u32..12, taps in 1usize..100, lead in 0usize..500, amplitude in 0.05..1.0) {
        let (response, parts) = (gaussian(1, taps), |kind| Sequence::new(kind, order).unwrap().parts());
        let pair = parts(SequenceKind::Golay).iter().flat_map(|part| train(part, 100, 1).unwrap()).collect::<Vec<_>>();
        for (name, signal) in [
            ("MLS", parts(SequenceKind::Mls)[0].repeat(2)),
            ("IRS", parts(SequenceKind::Irs)[0].repeat(2)),
            ("Golay pair", pair.repeat(2)),
            ("periodic signal", perfect_sweep(20 * order as usize).repeat(3)),
        ] {
            let played: Vec<_> = [vec![0.0; lead], signal, vec![0.0; 99]].concat().iter().map(|x| amplitude * x).collect();
            let deconvolver = Deconvolver::new(&played, RATE).unwrap();
            prop_assert_eq!(deconvolver.kind(), name);
            let error = largest_error(&deconvolver.deconvolve(&convolved(&played, &response), &DEVICE).unwrap().response, &response);
            // Division keeps a regulariser of 1e-8.
            prop_assert!(error < 1e-7 + 10.0 * ROUNDING, "{name}: {error}");
        }
    }
}
