//! Training on a corpus whose examples differ in their sounds.

use pinna_dsp::{Binaural, Random, SampleRate, encode_channels};
use pinna_family::{Baseline, ClipRequest, Example, Family, LatentMap, Quiet, Registry};
use pinna_hrtf::ild_db;
use pinna_learn::{ConvolutionalFamily, MeanClip};
use tempfile::TempDir;

use super::{context_with, prepared, train};

/// Twelve noises, from white to very dull, and the key that names their folder.
fn noises() -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    for number in 0..12 {
        let mut samples = Random::new(1, "noise", number).uniform(12_000, 0.5);
        let pole = number as f32 / 12.0;
        for index in 1..samples.len() {
            samples[index] += pole * (samples[index - 1] - samples[index]);
        }
        let bytes = encode_channels(&[samples], SampleRate::HZ_48000);
        std::fs::write(folder.path().join(format!("{number}.wav")), bytes).unwrap();
    }
    let key = format!("data.sounds = '{}'\n", folder.path().display());
    (folder, key)
}

#[test]
fn relative_planes_place_unseen_sounds_in_unseen_directions() {
    let (_folder, sounds) = noises();
    let context = prepared(&format!(
        "{sounds}data.max_directions = 120
         training = {{ from_scratch = ['stereo'], stereo_steps = 600, learning_rate = 5e-3 }}"
    ));
    let corpus = context.corpus().unwrap();
    let model = ConvolutionalFamily.model(&context, "stereo", &train(&context)).unwrap();
    let own: Vec<_> = corpus.training_directions().map(|clip| corpus.own_example(clip)).collect();
    let latents: Vec<_> = own.iter().map(|example| model.encode(example)).collect();
    let known = own.iter().zip(&latents).map(|(example, z)| (example.direction(), vec![&z[..]]));
    let map = LatentMap::fit(&known.collect::<Vec<_>>()).unwrap();

    let mean_ild_error = |estimate: &dyn Fn(&Example, &ClipRequest) -> Binaural| {
        let error = |clip: usize| {
            let example = corpus.example(clip, 0);
            let found = estimate(&example, &ClipRequest::new(example.dry(), corpus.clip_samples()));
            (ild_db(&found.ears).unwrap() - ild_db(&example.reference().ears).unwrap()).abs()
        };
        corpus.held_out_directions().map(error).sum::<f64>()
            / corpus.held_out_directions().len() as f64
    };
    let mean_clip = MeanClip.fit(&context).unwrap();
    let baseline = mean_ild_error(&|example, request| mean_clip.clip(example.direction(), request));
    let rebuilt = mean_ild_error(&|example, request| {
        model.decode_clip(&model.encode(example), request).unwrap()
    });
    let generated = mean_ild_error(&|example, request| {
        request.render(&model.decode_filter(&map.latent(example.direction())).unwrap())
    });
    assert!(rebuilt.max(generated) < baseline / 4.0, "{rebuilt} {generated} {baseline}");
}

#[test]
fn every_kind_of_planes_trains_on_many_sounds_and_gives_one_result() {
    let (_folder, sounds) = noises();
    for keys in ["kind = 'polar'", "channels = 'mid-side', pooling = 'none'"] {
        let changes = format!("{sounds}representation = {{ {keys} }}");
        let [first, second] = [(); 2].map(|()| train(&prepared(&changes)));
        assert!(first.of("stereo").unwrap() == second.of("stereo").unwrap());
    }
}

#[test]
fn weights_from_one_sounds_power_are_refused_for_many() {
    let (_folder, sounds) = noises();
    let changes = format!("{sounds}training.energy_exponent = 0.5");
    let context = context_with(Registry::default(), &changes);
    let error = ConvolutionalFamily.prepare(&context, &Quiet).unwrap_err();
    assert!(error.to_string().contains("`training.energy_exponent`"), "{error}");
}
