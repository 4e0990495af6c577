use pinna_dsp::{Band, Line};
use pinna_measure::*;

use crate::*;

fn plain_sweep() -> Sweep {
    let mut sweep = Sweep::exponential(RATE);
    (sweep.duration_s, sweep.peak, sweep.fades_s) = (2.0, 1.0, [0.0; 2]);
    sweep
}

fn echo() -> Vec<f64> {
    let mut response = vec![0.0; 24_000];
    (response[100], response[580]) = (1.0, -0.5);
    response
}

#[test]
fn a_sweep_and_its_inverse_filter_give_a_flat_pulse_on_any_device() {
    let mut sweep = plain_sweep();
    let samples = sweep.samples().unwrap();
    near(sweep.time_constant_s(), 0.28953, 1e-5);
    [(1, 0.00262), (1000, 0.41424), (48_000, 0.89373), (95_999, 0.65731)]
        .into_iter()
        .for_each(|(n, x)| near(samples[n], x, 1e-5));
    let pulse = DEVICE.convolve(&[&samples], &sweep.inverse_filter().unwrap()).unwrap().remove(0);
    near(pulse[95_999], 0.832, 0.002);
    let gains = gains_db(&pulse, [100.0, 10_000.0], RATE);
    near(gains.iter().sum::<f64>() / gains.len() as f64, 0.0, 0.02);
    assert!(precise::peak(&gains) < 0.75);
    (sweep.law, sweep.band_hz) = (SweepLaw::Linear, [20_000.0, 0.0]);
    near(
        gain_db(
            &convolved(&sweep.samples().unwrap(), &sweep.inverse_filter().unwrap()),
            9000.0,
            RATE,
        ),
        0.0,
        0.2,
    );
    sweep.law = SweepLaw::Exponential;
    assert!(sweep.samples().is_err());
}

#[test]
fn harmonics_are_set_apart_on_any_device() {
    let played = plain_sweep().samples().unwrap();
    let recorded: Vec<_> = played.iter().map(|x| x + 0.1 * x * x).chain([0.0; 3760]).collect();
    let measured = Deconvolver::new(&played, RATE).unwrap().deconvolve(&recorded, &DEVICE).unwrap();
    let second = &measured.harmonics[0];
    near(second.advance_s * 48_000.0, 9633.0, 2.0);
    [1000.0, 2000.0, 4000.0]
        .into_iter()
        .for_each(|hz| near(gain_db(&second.response, hz, RATE), -26.0, 0.2));
    assert!(measured.harmonics[1].level_db < second.level_db - 10.0);
}

#[test]
fn division_is_exact_within_the_band_on_any_device() {
    let played = plain_sweep().samples().unwrap();
    let mut deconvolver = Deconvolver::new(&played, RATE).unwrap();
    (deconvolver.lead, deconvolver.length) = (95_000, Some(119_000));
    let measured = deconvolver.deconvolve(&convolved(&played, &echo()), &DEVICE).unwrap();
    let ideal = [echo(), vec![0.0; 190_000]].concat();
    let error = largest_error(
        &gains_db(&measured.response, [40.0, 16_000.0], RATE),
        &gains_db(&ideal, [40.0, 16_000.0], RATE),
    );
    assert!(error < 0.001, "{error}");
    assert!(
        (10.0..=20.0).contains(&measured.band_hz[0])
            && (20_000.0..20_500.0).contains(&measured.band_hz[1]),
        "{:?}",
        measured.band_hz
    );
}

#[test]
fn octave_energies_have_each_signals_slope_on_any_device() {
    let cd = SampleRate::new(44_100).unwrap();
    let sweep = |law, is_from_spectrum| {
        let mut sweep = Sweep::exponential(cd);
        (sweep.law, sweep.band_hz, sweep.fades_s, sweep.is_from_spectrum) =
            (law, [1.0, 22_000.0], [0.0; 2], is_from_spectrum);
        sweep.samples().unwrap()
    };
    let coloured = |colour| noise(colour, 441_000, [0.0, 22_050.0], cd, 1).unwrap();
    let bands = Band::series(1, [63.0, 8000.0]);
    for (signal, slope) in [
        (coloured(NoiseColour::White), 3.0),
        (coloured(NoiseColour::Pink), 0.0),
        (coloured(NoiseColour::Brown), -3.0),
        (sweep(SweepLaw::Linear, false), 2.99),
        (sweep(SweepLaw::Exponential, false), 0.0),
        (sweep(SweepLaw::Linear, true), 3.0),
        (sweep(SweepLaw::Exponential, true), 0.0),
    ] {
        let energies = band_energies(&signal, &bands, cd, &DEVICE).unwrap();
        let points: Vec<_> = energies
            .iter()
            .enumerate()
            .map(|(octave, energy)| [octave as f64, 10.0 * energy.log10()])
            .collect();
        near(Line::fit(&points).unwrap().slope, slope, 0.02);
    }
}

#[test]
fn a_train_is_recognised_and_averaged_on_any_device() {
    let mut sweep = Sweep::exponential(RATE);
    sweep.duration_s = 0.5;
    let noise_db = |repeats: usize| {
        let played = train(&sweep.samples().unwrap(), 12_000, repeats).unwrap();
        let clean = convolved(&played, &echo());
        let recorded: Vec<_> =
            clean.iter().zip(gaussian(1, clean.len())).map(|(y, noise)| y + 0.01 * noise).collect();
        let deconvolver = Deconvolver::new(&played, RATE).unwrap();
        assert_eq!((deconvolver.kind(), deconvolver.repeats()), ("exponential sweep", repeats));
        let response = deconvolver.deconvolve(&recorded, &DEVICE).unwrap().response;
        near(response[580] / response[100], -0.5, 0.01);
        let quiet = deconvolver.deconvolve(&clean, &DEVICE).unwrap().response;
        Levels::of(&(0..11_000).map(|n| response[n] - quiet[n]).collect::<Vec<_>>()).unwrap().rms_db
    };
    near(noise_db(1) - noise_db(4), 6.02, 0.6);
}

#[test]
fn overlapped_sweeps_keep_harmonics_off_every_response_on_any_device() {
    let (mut overlap, mut sweep) = (Overlap::new(22), Sweep::exponential(RATE));
    (overlap.group, sweep.band_hz[0], sweep.duration_s) = (Some(3), 50.0, 1.5);
    let schedule = overlap.schedule(sweep);
    [(schedule.sweep.duration_s, 2.161), (schedule.starts_s[3], 0.880), (schedule.total_s, 8.424)]
        .into_iter()
        .for_each(|(found, expected)| near(found, expected, 0.001));
    for harmonic_s in schedule.starts_s.iter().flat_map(|start| {
        (2..=5).map(move |k| start - schedule.sweep.time_constant_s() * f64::from(k).ln())
    }) {
        assert!(
            schedule
                .starts_s
                .iter()
                .all(|start| harmonic_s + 0.05 <= start + 1e-9 || harmonic_s >= start + 0.1 - 1e-9)
        );
    }
    overlap.group = None;
    assert!(overlap.schedule(sweep).total_s <= schedule.total_s);

    let channels = Overlap::new(4).schedule(sweep).channels().unwrap();
    let (starts, mut recorded) =
        (sweep_starts(&channels).unwrap(), vec![0.0; channels[3].len() + 4800]);
    for (index, channel) in channels.iter().enumerate() {
        recorded[50..]
            .iter_mut()
            .zip(channel)
            .for_each(|(y, x)| *y += (index + 1) as f64 * (x + 0.2 * x * x));
    }
    let whole = Deconvolver::new(&channels[0], RATE)
        .unwrap()
        .deconvolve(&recorded, &DEVICE)
        .unwrap()
        .response;
    starts.iter().enumerate().for_each(|(index, &start)| {
        near(
            gain_db(&whole[start..start + 4000], 3000.0, RATE),
            20.0 * (index as f64 + 1.0).log10(),
            0.1,
        )
    });
}

#[test]
fn levels_spectrograms_and_clipping_are_read_rightly_on_any_device() {
    let tone = Waveform::Tone.samples(1500.0, 48_000, RATE).unwrap();
    near(Levels::of(&tone).unwrap().rms_db, -3.0103, 1e-4);
    near(
        Levels::of(&Waveform::Sawtooth.samples(100.0, 48_000, RATE).unwrap()).unwrap().rms_db,
        -4.771,
        1e-3,
    );
    near(Spectrogram::of(&tone, 1024, 10, RATE, &DEVICE).unwrap().levels_db[5][32], -3.0103, 1e-3);
    let sixteen_bits = |gain: f64| {
        Sweep::exponential(RATE)
            .samples()
            .unwrap()
            .iter()
            .map(|x| (gain * x * 32_768.0).round().clamp(-32_768.0, 32_767.0))
            .collect::<Vec<_>>()
    };
    assert_eq!((clipped_samples(&sixteen_bits(1.0)), clipped_samples(&sixteen_bits(0.01))), (0, 0));
    assert!(clipped_samples(&sixteen_bits(2.2)) > 1000);
    assert_eq!(Deconvolver::new(&[0.0; 99], RATE).unwrap_err(), MeasureError::Silent("excitation"));
}
