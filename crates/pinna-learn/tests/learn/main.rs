//! Tests of `pinna-learn` through its public interface.

mod convolutional;
mod latent;
mod representations;
mod training;

use pinna_dsp::{Binaural, Random, SampleRate, Sound};
use pinna_hrtf::HrirSet;
use pinna_learn::*;

/// Clips of one sound from a few of KEMAR's directions, and planes fitted to them.
struct Clips {
    architecture: Architecture,
    representation: Representation,
    clips: Vec<Binaural>,
}

impl Clips {
    fn new(
        config: &RepresentationConfig,
        network: &NetworkConfig,
        dry: Vec<f32>,
        directions: usize,
    ) -> Self {
        let (kemar, architecture) = (HrirSet::kemar(), Architecture::new(network, config).unwrap());
        let set = kemar.subset(&kemar.spread(directions)).unwrap().resampled(rate());
        let clips: Vec<_> = set
            .measurements()
            .iter()
            .map(|m| m.response.apply(&dry).resized(config.clip_samples()))
            .collect();
        let noisy = |index: usize| {
            clips[index].clone().with_noise(52.0, &mut Random::new(1, "test", index as u64))
        };
        let dry = Sound { samples: dry, rate: rate() };
        let representation = Representation::fit(&architecture, dry, Some(52.0), directions, noisy);
        Self { architecture, representation, clips }
    }
}

impl TrainingData for Clips {
    fn representation(&self) -> &Representation {
        &self.representation
    }

    fn clips(&self) -> usize {
        self.clips.len()
    }

    fn planes(&self, clip: usize) -> Vec<f32> {
        self.representation.planes(self.clips[clip].clone())
    }
}

fn rate() -> SampleRate {
    SampleRate::new(48_000).unwrap()
}
