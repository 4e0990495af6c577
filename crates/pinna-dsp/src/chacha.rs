//! ChaCha with eight rounds (Bernstein, 2008) as a source of random words.
//!
//! The words are those of `rand_chacha::ChaCha8Rng`, on which stored runs depend. That crate works on
//! four blocks at once and this on sixteen, which matters as noise is most of the cost of a clip.

use std::convert::Infallible;

use rand::TryRng;
use rand::rand_core::block::{BlockRng, Generator};

use crate::vector::vectorised;

/// A block's length in words.
const WORDS: usize = 16;
/// The blocks that are made together, one in each lane of a vector.
const BLOCKS: usize = 16;

#[derive(Debug)]
pub(crate) struct ChaCha8(BlockRng<Blocks>);

impl ChaCha8 {
    pub(crate) fn new(key: [u8; 32]) -> Self {
        let mut input = [0; WORDS];
        let bytes = b"expand 32-byte k".as_chunks().0.iter().chain(key.as_chunks().0);
        input.iter_mut().zip(bytes).for_each(|(word, bytes)| *word = u32::from_le_bytes(*bytes));
        Self(BlockRng::new(Blocks { input, next: 0 }))
    }
}

impl TryRng for ChaCha8 {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0.next_word())
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0.next_u64_from_u32())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.fill_bytes(bytes);
        Ok(())
    }
}

#[derive(Debug)]
struct Blocks {
    /// The constant and the key. Words 12 and 13 are left for a block's number, and the nonce is zero.
    input: [u32; WORDS],
    /// The next block's number, which is a multiple of [`BLOCKS`].
    next: u64,
}

impl Generator for Blocks {
    type Output = [u32; WORDS * BLOCKS];

    #[inline(never)]
    fn generate(&mut self, output: &mut Self::Output) {
        let mut input = self.input;
        [input[12], input[13]] = [self.next as u32, (self.next >> 32) as u32];
        self.next += BLOCKS as u64;
        vectorised(
            #[inline(always)]
            || {
                // With the blocks side by side, the compiler makes this loop one of vectors.
                let mut lanes = [[0; BLOCKS]; WORDS];
                for lane in 0..BLOCKS {
                    let mut numbered = input;
                    numbered[12] += lane as u32;
                    lanes.iter_mut().zip(block(numbered)).for_each(|(row, word)| row[lane] = word);
                }
                for (lane, block) in output.as_chunks_mut::<WORDS>().0.iter_mut().enumerate() {
                    block.iter_mut().zip(&lanes).for_each(|(word, row)| *word = row[lane]);
                }
            },
        );
    }
}

#[inline(always)]
fn block(input: [u32; WORDS]) -> [u32; WORDS] {
    let mixed = double_round(double_round(double_round(double_round(input))));
    std::array::from_fn(|at| mixed[at].wrapping_add(input[at]))
}

/// Mixes the columns of the state, as a square of four by four, and then its diagonals.
#[inline(always)]
fn double_round(mut state: [u32; WORDS]) -> [u32; WORDS] {
    quarter_round(&mut state, [0, 4, 8, 12]);
    quarter_round(&mut state, [1, 5, 9, 13]);
    quarter_round(&mut state, [2, 6, 10, 14]);
    quarter_round(&mut state, [3, 7, 11, 15]);
    quarter_round(&mut state, [0, 5, 10, 15]);
    quarter_round(&mut state, [1, 6, 11, 12]);
    quarter_round(&mut state, [2, 7, 8, 13]);
    quarter_round(&mut state, [3, 4, 9, 14]);
    state
}

#[inline(always)]
fn quarter_round(state: &mut [u32; WORDS], [a, b, c, d]: [usize; 4]) {
    for (sum, term, turned, bits) in [(a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)] {
        state[sum] = state[sum].wrapping_add(state[term]);
        state[turned] = (state[turned] ^ state[sum]).rotate_left(bits);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::ChaCha8;

    proptest! {
        #[test]
        fn any_draws_are_those_of_rand_chacha(
            key: [u8; 32],
            wide in prop::collection::vec(any::<bool>(), 0..1000),
        ) {
            let (mut ours, mut theirs) = (ChaCha8::new(key), ChaCha8Rng::from_seed(key));
            for wide in wide {
                if wide {
                    prop_assert_eq!(ours.next_u64(), theirs.next_u64());
                } else {
                    prop_assert_eq!(ours.next_u32(), theirs.next_u32());
                }
            }
        }
    }
}
