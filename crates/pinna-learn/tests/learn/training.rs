use pinna_dsp::Random;
use pinna_learn::*;

use crate::Clips;

fn toy(kind: RepresentationKind, normalisation: Normalisation) -> Clips {
    let (mut config, mut network) = (RepresentationConfig::default(), NetworkConfig::default());
    (config.kind, config.bins, config.frames) = (kind, 48, 44);
    (network.channels, network.latent, network.normalisation) = (vec![4; 5], 3, normalisation);
    Clips::new(&config, &network, Random::new(1, "dry", 0).normal(600), 6)
}

fn steps(count: usize) -> TrainingConfig {
    let mut config = TrainingConfig::default();
    (config.batch, config.mono_steps) = (4, count);
    config
}

fn train(
    data: &Clips,
    config: &TrainingConfig,
    from: Checkpoint,
    until: usize,
) -> Result<Checkpoint, Diverged> {
    let mut trainer = Trainer::new(&data.architecture, config, data, 1, from, &Default::default());
    while trainer.steps_done() < until {
        trainer.step()?;
    }
    Ok(trainer.checkpoint())
}

fn start(data: &Clips, seed: u64) -> Checkpoint {
    Checkpoint::initial(Stage::Mono, &data.architecture, seed, &[]).unwrap()
}

#[test]
fn two_epochs_and_two_more_from_a_file_equal_four() {
    for (kind, normalisation) in [
        (RepresentationKind::Polar, Normalisation::Batch),
        (RepresentationKind::Relative, Normalisation::None),
    ] {
        // Twelve ears in batches of four make three steps an epoch.
        let (data, config) = (toy(kind, normalisation), steps(12));
        let file = tempfile::NamedTempFile::new().unwrap();
        train(&data, &config, start(&data, 1), 6).unwrap().write(file.path()).unwrap();
        let stored = Checkpoint::read(file.path(), Stage::Mono, &data.architecture).unwrap();
        let unbroken = train(&data, &config, start(&data, 1), 12).unwrap();
        assert!(train(&data, &config, stored, 12).unwrap() == unbroken);
        assert!(train(&data, &config, start(&data, 2), 12).unwrap() != unbroken);
    }
}

#[test]
fn a_wild_learning_rate_stops_with_the_step() {
    let (data, mut config) = (toy(RepresentationKind::Relative, Normalisation::None), steps(20));
    config.learning_rate = 1e20;
    let diverged = train(&data, &config, start(&data, 1), 20).err().unwrap();
    assert_eq!(diverged.to_string(), "the loss is not finite at step 2 of the mono stage");
}

#[test]
fn a_checkpoint_that_is_cut_changed_or_foreign_is_refused() {
    let data = toy(RepresentationKind::Relative, Normalisation::None);
    let file = tempfile::NamedTempFile::new().unwrap();
    start(&data, 1).write(file.path()).unwrap();
    let refusal = |stage, architecture| {
        Checkpoint::read(file.path(), stage, architecture).err().unwrap().to_string()
    };
    let other = toy(RepresentationKind::Relative, Normalisation::Batch).architecture;
    assert!(refusal(Stage::Stereo, &data.architecture).contains("does not fit"));
    assert!(refusal(Stage::Mono, &other).contains("does not fit"));

    let mut bytes = std::fs::read(file.path()).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    for damaged in [&bytes[..], &bytes[..bytes.len() / 2], &[]] {
        std::fs::write(file.path(), damaged).unwrap();
        assert!(refusal(Stage::Mono, &data.architecture).contains("damaged"));
    }
}
