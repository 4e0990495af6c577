//! The stereo network's first weights, from the models trained before it.

use pinna_dsp::Ears;
use pinna_family::{Array, Arrays};

use super::architecture::Architecture;

/// The branches' convolutions side by side with zeros between them, and the mono network's dense
/// layers. `join` starts as the mean of the ears and `split` as a copy to each, so the dense
/// layers first meet what they were trained on.
pub(super) fn stereo_weights(
    architecture: &Architecture,
    mono: &Arrays,
    branches: Ears<&Arrays>,
) -> Arrays {
    let widen = |(name, dense): (&String, &Array)| {
        let is_convolutional = name.starts_with("encoder.") || name.starts_with("decoder.");
        let pair = || side_by_side(&branches.left[name], &branches.right[name]);
        (name.clone(), if is_convolutional { pair() } else { dense.clone() })
    };
    let mut weights: Arrays = mono.iter().map(widen).collect();
    for (_, Array { shape, values }) in
        weights.iter_mut().filter(|(name, _)| name.starts_with("direct."))
    {
        // Each ear gets a copy of the mono network's outputs.
        let last = shape.len() - 1;
        *values = values.chunks(shape[last]).flat_map(|row| row.repeat(2)).collect();
        shape[last] *= 2;
    }
    let [core, ..] = architecture.core_shape();
    for (name, outputs, inputs, gain) in
        [("join", core, 2 * core, 0.5), ("split", 2 * core, core, 1.0)]
    {
        let same_channel = |index: usize| index / inputs % core == index % inputs % core;
        let values =
            (0..outputs * inputs).map(|index| if same_channel(index) { gain } else { 0.0 });
        let weight = Array { shape: vec![outputs, inputs, 1, 1], values: values.collect() };
        weights.insert(format!("{name}.weight"), weight);
        weights.insert(format!("{name}.bias"), Array::zeros(&[outputs]));
    }
    weights
}

/// Vectors end to end; kernels as a block diagonal over their two channel axes.
fn side_by_side(left: &Array, right: &Array) -> Array {
    let [rows, columns, height, width] = left.shape[..] else {
        return Array::vector([&left.values[..], &right.values].concat());
    };
    let zeros = vec![0.0; columns * height * width];
    let upper = left.values.chunks(zeros.len()).flat_map(|row| [row, &zeros]);
    let lower = right.values.chunks(zeros.len()).flat_map(|row| [&zeros, row]);
    let values = upper.chain(lower).flatten().copied().collect();
    Array { shape: vec![2 * rows, 2 * columns, height, width], values }
}
