//! Training gives the same losses on any device, and on several.

use burn::tensor::Device;
use pinna_compute::DeviceChoice;
use pinna_dsp::{Random, SampleRate, Sound};
use pinna_hrtf::HrirSet;

use super::plane_training::objective;
use crate::*;

struct Clips(Representation, Vec<Vec<f32>>);

impl TrainingData for Clips {
    fn representation(&self) -> &Representation {
        &self.0
    }

    fn clips(&self) -> usize {
        self.1.len()
    }

    fn planes(&self, clip: usize) -> Vec<f32> {
        self.1[clip].clone()
    }
}

/// The losses of four steps at batch 8 on `first`, and of two more on `then`, from a file.
fn losses(normalisation: Normalisation, [first, then]: [&[Device]; 2]) -> Vec<f32> {
    let size = RepresentationConfig { bins: 24, frames: 20, ..Default::default() };
    let network = NetworkConfig {
        channels: vec![4, 4],
        kernels: vec![3, 3],
        strides: vec![2, 2],
        latent: 3,
        hidden: 16,
        normalisation,
        ..Default::default()
    };
    let (architecture, kemar) = (Architecture::new(&network, &size).unwrap(), HrirSet::kemar());
    let dry = Sound { samples: Random::new(1, "dry", 0).normal(100), rate: SampleRate::HZ_48000 };
    let clip = |index: usize| {
        kemar.measurements()[60 * index].response.apply(&dry.samples).resized(size.clip_samples())
    };
    let representation = Representation::fit(&architecture, dry.clone(), None, 8, clip);
    let planes = (0..8).map(|index| representation.planes(clip(index))).collect();
    let (data, config) = (
        Clips(representation, planes),
        TrainingConfig { batch: 8, mono_steps: 6, ..Default::default() },
    );
    let (mut checkpoint, file) = (
        Checkpoint::initial(Stage::Mono, &architecture, 1, &[]).unwrap(),
        tempfile::NamedTempFile::new().unwrap(),
    );
    for (devices, steps) in [(first, 4), (then, 2)] {
        let trainer = Trainer::of(&config, 1, checkpoint, |plan, state| {
            let objective = objective(&data, Stage::Mono, &config, plan);
            let blank = objective.blank(&architecture);
            pinna_burn_0_22::learner_on(objective, blank, plan, state, devices)
        });
        let mut trainer = trainer.unwrap();
        (0..steps).for_each(|_| _ = trainer.step().unwrap());
        trainer.checkpoint().write(file.path()).unwrap();
        checkpoint = Checkpoint::read(file.path(), Stage::Mono, &architecture).unwrap();
    }
    checkpoint.losses().iter().flat_map(|loss| [loss.error, loss.kl]).collect()
}

fn worst_difference(found: &[f32], ideal: &[f32]) -> f32 {
    found.iter().zip(ideal).map(|(a, b)| (a / b - 1.0).abs()).fold(0.0, f32::max)
}

/// In a build that has one.
fn gpu() -> Option<Device> {
    cfg!(feature = "gpu").then(|| {
        pinna_burn_0_22::device(&pinna_compute::Device::open(DeviceChoice::Gpu(0)).unwrap())
    })
}

#[test]
fn a_batch_that_is_shared_out_trains_as_it_does_whole_on_any_device() {
    let (cpu, other) = (Device::flex(), gpu().unwrap_or_else(Device::flex));
    let whole = losses(Normalisation::None, [std::slice::from_ref(&cpu); 2]);
    // Three devices get unequal shares of the eight examples, and one of nine gets none.
    for devices in [vec![other.clone(); 2], vec![cpu.clone(), other, cpu.clone()], vec![cpu; 9]] {
        let worst = worst_difference(&losses(Normalisation::None, [&devices; 2]), &whole);
        println!("{} devices: {worst:.1e}", devices.len());
        assert!(worst < 1e-4);
    }
}

#[test]
#[cfg(feature = "ndarray")]
fn training_agrees_with_the_reference_backend_on_any_device() {
    #[expect(
        deprecated,
        reason = "it shares no kernel with the others, which is all that is asked of it"
    )]
    let (reference, cpu, gpu) =
        (&[Device::ndarray()][..], &[Device::flex()][..], Vec::from_iter(gpu()));
    for normalisation in [Normalisation::None, Normalisation::Batch] {
        let ideal = losses(normalisation, [reference; 2]);
        for devices in
            [[cpu; 2]].into_iter().chain(gpu.chunks(1).flat_map(|gpu| [[gpu, cpu], [cpu, gpu]]))
        {
            let worst = worst_difference(&losses(normalisation, devices), &ideal);
            println!("{normalisation:?} on {devices:?}: {worst:.1e}");
            assert!(worst < 1e-3);
        }
    }
}
