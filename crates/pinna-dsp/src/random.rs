use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::{Distribution, StandardNormal};

use crate::chacha::ChaCha8;
use crate::{Binaural, energy, vector};

/// Seeded random numbers. Each purpose and index has a stream of its own, so any draw can be
/// repeated without the draws before it, in any order and on any thread.
#[derive(Debug)]
pub struct Random(ChaCha8);

impl Random {
    /// The stream for the `index`-th use of `purpose` under `seed`.
    pub fn new(seed: u64, purpose: &str, index: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        // FNV-1a: fixed by its definition, unlike the standard library's hash.
        let fnv = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let purpose = purpose.bytes().fold(0xcbf2_9ce4_8422_2325, fnv);
        key[8..16].copy_from_slice(&purpose.to_le_bytes());
        key[16..24].copy_from_slice(&index.to_le_bytes());
        Self(ChaCha8::new(key))
    }

    /// `count` draws from N(0, 1).
    pub fn normal(&mut self, count: usize) -> Vec<f32> {
        let mut draws = vec![0.0; count];
        self.fill_normal(&mut draws);
        draws
    }

    /// Every normal draw is made here, as the compiler inlines the sampler only if it has one caller.
    #[inline(never)]
    fn fill_normal(&mut self, draws: &mut [f32]) {
        for draw in draws {
            *draw = StandardNormal.sample(&mut self.0);
        }
    }

    /// `count` draws from -`bound` to `bound`.
    pub fn uniform(&mut self, count: usize, bound: f32) -> Vec<f32> {
        (0..count).map(|_| bound * (2.0 * self.0.random::<f32>() - 1.0)).collect()
    }

    /// One draw from N(0, `deviation`²).
    pub fn gaussian(&mut self, deviation: f32) -> f32 {
        let mut draw = [0.0];
        self.fill_normal(&mut draw);
        deviation * draw[0]
    }

    /// One uniform draw from `low` up to `high`.
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.0.random::<f32>()
    }

    /// `true` with this probability.
    pub fn chance(&mut self, probability: f32) -> bool {
        self.0.random::<f32>() < probability
    }

    /// One of `items`, each as likely as another.
    ///
    /// # Panics
    /// If there are none.
    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.0.random_range(0..items.len())]
    }

    /// The numbers below `count`, shuffled.
    pub fn permutation(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<_> = (0..count).collect();
        order.shuffle(&mut self.0);
        order
    }
}

impl Binaural {
    /// Adds white Gaussian noise of one level to both ears.
    /// The SNR is 10 lg(signal power / noise power), over both ears together.
    pub fn with_noise(mut self, snr_db: f64, random: &mut Random) -> Self {
        let frames = self.frames();
        let power = (energy(&self.ears.left) + energy(&self.ears.right)) / (2 * frames) as f64;
        let deviation = (power * 10f64.powf(-snr_db / 10.0)).sqrt() as f32;
        let mut noise = [0.0; 1024];
        for part in self.ears.as_mut().into_iter().flat_map(|ear| ear.chunks_mut(1024)) {
            random.fill_normal(&mut noise[..part.len()]);
            vector::add_scaled(part, &noise, deviation);
        }
        self
    }
}
