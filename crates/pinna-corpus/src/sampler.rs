//! Choosing a sound and a head for each clip, from the seed alone.

use pinna_dsp::Random;

use crate::split::Parts;

/// Chooses among the items of a folder: files with several excerpts, or heads with one variant.
pub(crate) struct Sampler {
    seed: u64,
    purpose: &'static str,
    /// The items and variants that each part draws from.
    pools: Parts<Choice>,
    /// The choice in epoch 0, for each direction.
    dealt: Vec<Choice>,
}

/// An item's number, and the number of one of its variants.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Choice {
    pub item: usize,
    pub variant: usize,
}

impl Sampler {
    /// `items` must have some for each part in which `directions` has some.
    /// `variants` tells how many an item has, which is at least one.
    pub fn new(
        seed: u64,
        purpose: &'static str,
        items: &Parts<usize>,
        variants: impl Fn(usize) -> usize,
        directions: [usize; 3],
    ) -> Self {
        let mut dealt = Vec::new();
        for (part, (items, directions)) in items.each().into_iter().zip(directions).enumerate() {
            let mut random = Random::new(seed, &format!("dealing {purpose}"), part as u64);
            let order = random.permutation(items.len());
            let first_variants: Vec<_> =
                items.iter().map(|&item| below(&mut random, variants(item))).collect();
            // Each item has a turn before any has another, and then shows its next variant.
            for turn in random.permutation(directions) {
                let place = order[turn % items.len()];
                let item = items[place];
                let variant = (first_variants[place] + turn / items.len()) % variants(item);
                dealt.push(Choice { item, variant });
            }
        }
        let choices_of =
            |&item: &usize| (0..variants(item)).map(move |variant| Choice { item, variant });
        let pools = items.map(|items| items.iter().flat_map(choices_of).collect());
        Self { seed, purpose, pools, dealt }
    }

    /// The choice for a direction in epoch 0.
    pub fn dealt(&self, direction: usize) -> Choice {
        self.dealt[direction]
    }

    /// The `draw`-th random choice, among all variants of the items of the part at index `part`.
    pub fn drawn(&self, part: usize, draw: u64) -> Choice {
        let pool = self.pools.each()[part];
        pool[below(&mut Random::new(self.seed, self.purpose, draw), pool.len())]
    }
}

/// A uniform draw from `0..count`. Two floats give 48 bits, so the bias is negligible.
fn below(random: &mut Random, count: usize) -> usize {
    const HALF_RANGE: f32 = (1 << 23) as f32;
    let halves = random.uniform(2, HALF_RANGE);
    let bits = halves.iter().fold(0, |bits: u64, half| bits << 24 | (half + HALF_RANGE) as u64);
    (bits % count as u64) as usize
}
