//! Whole measurements, of systems that only delay and scale.

use std::fs;
use std::path::Path;

use pinna_dsp::encode_channels;
use pinna_measure::*;
use pinna_progress::Quiet;

use crate::*;

fn take(name: &str, channels: Vec<Vec<f64>>) -> Take {
    Take::new(Path::new(name), channels, RATE).unwrap()
}

fn impulse(delay: usize, gain: f64) -> Vec<f64> {
    [vec![0.0; delay], vec![gain]].concat()
}

fn delayed(signal: &[f64], before: usize, after: usize) -> Vec<f64> {
    [&vec![0.0; before], signal, &vec![0.0; after]].concat()
}

fn peak_index(response: &[f64]) -> usize {
    (0..response.len()).max_by(|&a, &b| response[a].abs().total_cmp(&response[b].abs())).unwrap()
}

fn sweep() -> Vec<f64> {
    let mut sweep = Sweep::exponential(RATE);
    sweep.duration_s = 0.5;
    sweep.samples().unwrap()
}

fn write_wav(path: &Path, channels: &[Vec<f64>]) {
    let channels: Vec<_> = channels.iter().map(|channel| precise::narrowed(channel)).collect();
    fs::write(path, encode_channels(&channels, RATE)).unwrap();
}

#[test]
fn latency_and_lead_shift_a_response_and_a_silent_channel_stays_silent() {
    let excitation = Excitation::new(take("sweep", vec![sweep()]), None).unwrap();
    let recording = take("room", vec![Vec::new(), delayed(&sweep(), 580, 9600)]);
    let mut deconvolution = Deconvolution::default();
    deconvolution.latency_s = 0.01;
    deconvolution.lead_s = 0.001;
    deconvolution.length_s = Some(0.05);
    let found = deconvolution.run(&excitation, recording, &DEVICE, &Quiet).unwrap();
    assert_eq!(found.responses.len(), 1);
    assert_eq!(found.responses[0][0], vec![0.0; 48 + 2400]);
    assert_eq!(peak_index(&found.responses[0][1]), 580 - 480 + 48);
    assert_eq!(found.harmonics.iter().map(Vec::len).collect::<Vec<_>>(), [0, 4]);
}

#[test]
fn overlapped_sweeps_give_each_loudspeaker_its_own_delay() {
    let played = take("sweeps", vec![sweep(), delayed(&sweep(), 4800, 0)]);
    let mut room = impulse(4800 + 70, 0.5);
    room[30] = 1.0;
    let recording = take("room", vec![delayed(&convolved(&sweep(), &room), 0, 9600)]);
    let excitation = Excitation::new(played, None).unwrap();
    let found = Deconvolution::default().run(&excitation, recording, &DEVICE, &Quiet).unwrap();
    let shapes: Vec<_> =
        found.responses.iter().map(|each| (each[0].len(), peak_index(&each[0]))).collect();
    assert_eq!(shapes, [(4800, 30), (4800, 70)]);
}

#[test]
fn an_excitation_of_two_signals_needs_a_channel_to_be_chosen() {
    let played = take("two", vec![gaussian(1, 100), gaussian(2, 100)]);
    assert!(matches!(Excitation::new(played.clone(), None), Err(TakeError::DifferentSignals(_))));
    assert!(Excitation::new(played.clone(), Some(1)).is_ok());
    let error = Excitation::new(played, Some(2)).unwrap_err();
    assert_eq!(error.to_string(), "two: it has no channel 2; count from 0 to 1");
}

#[test]
fn tracking_finds_fixed_ears_at_each_azimuth_of_a_clockwise_turn() {
    let noise = gaussian(1, 4800);
    let ears = [impulse(2, 1.0), impulse(5, -0.5)];
    let recording = take("ears", ears.iter().map(|ear| convolved(&noise, ear)).collect());
    let excitation = Excitation::new(take("noise", vec![noise]), None).unwrap();
    let tracker =
        Tracker::new(&excitation, &recording, Nlms::new(8, 1.0).unwrap(), &Quiet).unwrap();
    // Without noise the error falls by about 0.5 dB a sample, so only rounding is left.
    near(largest_error(&tracker.final_responses().unwrap()[1], &ears[1]), 0.0, 1e-9);

    let mut turn = Turn::new(-0.1);
    turn.directions = 4;
    let set = tracker.set_of_turn(&turn).unwrap();
    assert_eq!(set.measurements().len(), 4);
    for (measurement, place) in set.measurements().iter().zip(["270,0", "180,0", "90,0", "0,0"]) {
        near(measurement.direction.angle_to(place.parse().unwrap()).0, 0.0, 1e-4);
        let left = precise::widened(&measurement.response.taps().left);
        near(largest_error(&left, &ears[0]), 0.0, 1e-6);
    }
    let error = tracker.set_of_turn(&Turn::new(0.2)).unwrap_err();
    assert!(error.to_string().starts_with("ears: it overlaps the excitation for 0.100 s"));
}

#[test]
fn one_channel_is_convolved_with_each_of_several() {
    let sound = take("sound", vec![vec![1.0, 2.0]]);
    let stereo = take("stereo", vec![vec![1.0, 1.0], vec![0.0, -1.0]]);
    let outputs = sound.convolved(&stereo, &DEVICE).unwrap();
    assert_eq!(outputs.iter().map(Vec::len).collect::<Vec<_>>(), [3, 3]);
    near(largest_error(&outputs[0], &[1.0, 3.0, 2.0]), 0.0, ROUNDING);
    near(largest_error(&outputs[1], &[0.0, -1.0, -2.0]), 0.0, ROUNDING);
    let error = take("three", vec![vec![1.0]; 3]).convolved(&stereo, &DEVICE).unwrap_err();
    assert!(error.to_string().starts_with("stereo: it has 2 channels and three has 3"));
}

#[test]
fn an_index_gathers_files_of_different_lengths_into_one_set() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    write_wav(&path("a.wav"), &[impulse(0, 0.5), impulse(1, 0.25)]);
    write_wav(&path("b.wav"), &[impulse(3, 0.25), impulse(0, 0.5)]);
    fs::write(path("index.csv"), "file,azimuth,elevation\na.wav,90,0\nb.wav,-90,10\n").unwrap();
    let index = MeasurementIndex::read(&path("index.csv"), 2.0).unwrap();
    let assemble = || index.assemble(None, &path("set.sofa"), &DEVICE, &Quiet);
    let set = assemble().unwrap();
    let [first, second] = set.measurements() else { panic!("two files are listed") };
    assert_eq!(first.response.taps().right, [0.0, 0.25, 0.0, 0.0]);
    assert_eq!(second.response.taps().left, [0.0, 0.0, 0.0, 0.25]);
    assert_eq!((second.direction, second.distance_m), ("-90,10".parse().unwrap(), 2.0));

    write_wav(&path("b.wav"), &[impulse(3, 0.25)]);
    assert!(assemble().unwrap_err().to_string().contains("b.wav: it has 1 channel(s)"));
}

#[test]
fn a_spectrum_has_a_delay_s_phase_from_the_first_channel_s_peak() {
    let spectra = log_spectra(&[impulse(10, 1.0), impulse(11, 0.1)], RATE, 3.0, &DEVICE).unwrap();
    near(spectra[0].last().unwrap().hz, 24_000.0, 24_000.0 / 96.0);
    for (first, second) in spectra[0].iter().zip(&spectra[1]) {
        // The tolerances allow for a GPU's single precision.
        near(first.phase_deg, 0.0, 0.01);
        near(second.phase_deg, -360.0 * second.hz / 48_000.0, 0.01);
        near(second.magnitude_db, -20.0, 0.001);
    }
}

#[test]
fn a_full_scale_sine_has_minus_three_decibels_in_its_band() {
    let tone = Waveform::Tone.samples(1000.0, 48_000, RATE).unwrap();
    let band = pinna_dsp::Band::series(1, [1000.0, 1000.0]);
    // The tone's sudden ends leak a little of its energy out of the band.
    near(band_levels_db(&tone, &band, RATE, &DEVICE).unwrap()[0].unwrap(), -3.0103, 0.01);
    assert_eq!(band_levels_db(&[0.0; 10], &band, RATE, &DEVICE).unwrap(), [None]);
}

#[test]
fn a_pair_is_averaged_in_power_over_positions_and_matched_to_its_quieter_channel() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["near.wav", "far.wav"].map(|name| folder.path().join(name));
    write_wav(&paths[0], &[impulse(4, 0.7), impulse(4, 0.25)]);
    write_wav(&paths[1], &[impulse(9, 0.1), impulse(9, 0.25)]);
    let MeanCurves { curves, rate, .. } = MeanCurves::read(&paths, None, &Quiet).unwrap();
    assert_eq!(rate, Some(RATE));
    assert!(MeanCurves::read(&paths, Some(1), &Quiet).is_err());

    // The RMS of 0.7 and 0.1 is 0.5, which is twice 0.25. The files have single precision.
    let difference_db = 20.0 * 2f64.log10();
    near(curves[1].largest_difference_db(&curves[0], [50.0, 16e3]).unwrap(), difference_db, 1e-5);
    let fits = Fitter::new(RATE).fit_matched(&curves).unwrap();
    near(fits[0].preamp_db, -difference_db, 1e-5);
    near(fits[1].preamp_db, 0.0, 1e-5);
}
