//! Chains of biquads, several side by side in the lanes of a vector register.

use crate::Biquad;
use crate::vector::vectorised;

/// Sections that share one pass. Their recursions overlap in the processor, and fit its registers.
const FUSED: usize = 4;
/// In silence a state sinks towards the subnormal numbers, which are a hundred times slower.
const NEGLIGIBLE: f64 = 1e-100;
const FRAMES_BETWEEN_FLUSHES: usize = 256;

/// A chain of biquads for each of `LANES` signals, with its state.
#[derive(Clone, Debug)]
pub struct Cascades<const LANES: usize> {
    passes: Vec<[Section<LANES>; FUSED]>,
}

#[derive(Clone, Copy, Debug)]
struct Section<const LANES: usize> {
    coefficients: [[f64; LANES]; 5],
    state: [[f64; LANES]; 2],
}

impl<const LANES: usize> Cascades<LANES> {
    /// The chains may differ in length.
    pub fn new(chains: [&[Biquad]; LANES]) -> Self {
        let section = |index: usize| {
            let lanes =
                chains.map(|chain| chain.get(index).unwrap_or(&Biquad::IDENTITY).coefficients());
            Section {
                coefficients: std::array::from_fn(|which| lanes.map(|lane| lane[which])),
                state: [[0.0; LANES]; 2],
            }
        };
        let longest = chains.iter().map(|chain| chain.len()).max().unwrap_or(0);
        let pass = |first: usize| std::array::from_fn(|offset| section(first + offset));
        Self { passes: (0..longest).step_by(FUSED).map(pass).collect() }
    }

    /// Forgets all input so far.
    pub fn reset(&mut self) {
        self.passes.iter_mut().flatten().for_each(|section| section.state = [[0.0; LANES]; 2]);
    }

    /// Filters the next frames in place, without allocating.
    pub fn process(&mut self, frames: &mut [[f64; LANES]]) {
        vectorised(
            #[inline(always)]
            || {
                for block in frames.chunks_mut(FRAMES_BETWEEN_FLUSHES) {
                    for pass in &mut self.passes {
                        let [mut first, mut second, mut third, mut fourth] = *pass;
                        for frame in block.iter_mut() {
                            *frame = fourth.step(third.step(second.step(first.step(*frame))));
                        }
                        *pass = [first, second, third, fourth];
                    }
                    for section in self.passes.as_flattened_mut() {
                        for value in section.state.as_flattened_mut() {
                            *value = if value.abs() < NEGLIGIBLE { 0.0 } else { *value };
                        }
                    }
                }
            },
        );
    }
}

impl<const LANES: usize> Section<LANES> {
    #[inline(always)]
    fn step(&mut self, x: [f64; LANES]) -> [f64; LANES] {
        let ([b0, b1, b2, a1, a2], [near, far], mut y) =
            (&self.coefficients, &mut self.state, [0.0; LANES]);
        for lane in 0..LANES {
            y[lane] = b0[lane] * x[lane] + near[lane];
            near[lane] = (b1[lane] * x[lane] + far[lane]) - a1[lane] * y[lane];
            far[lane] = b2[lane] * x[lane] - a2[lane] * y[lane];
        }
        y
    }
}
