//! A network that burn lacks, and that most small models start from.

use burn::module::Module;
use burn::nn::{Linear, LinearConfig};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};

/// A multilayer perceptron: linear layers with a ReLU between each two.
#[derive(Module, Debug)]
pub struct Mlp {
    layers: Vec<Linear>,
}

impl Mlp {
    /// `widths` holds the input's, each hidden layer's and the output's. Its weights are burn's
    /// own, until [`with_weights`](crate::with_weights) or a learner replaces them.
    ///
    /// # Panics
    /// If there are fewer than two widths.
    pub fn new(widths: &[usize], device: &Device) -> Self {
        assert!(widths.len() >= 2, "a perceptron needs the widths of its input and its output");
        let layer = |pair: &[usize]| LinearConfig::new(pair[0], pair[1]).init(device);
        Self { layers: widths.windows(2).map(layer).collect() }
    }

    /// From `[..., input]` to `[..., output]`.
    pub fn forward<const D: usize>(&self, input: Tensor<D>) -> Tensor<D> {
        let first = self.layers[0].forward(input);
        self.layers[1..].iter().fold(first, |hidden, layer| layer.forward(relu(hidden)))
    }
}

#[cfg(test)]
mod tests {
    use pinna_family::{Array, Arrays};

    use super::*;
    use crate::{array, tensor, with_weights};

    #[test]
    fn only_the_hidden_layer_is_rectified() {
        let matrix = |rows: &[&[f32]]| Array::from_rows(rows.iter().map(|row| row.to_vec()));
        // relu(x) + relu(-x) is |x|, so these give 1 - |x|.
        let weights = Arrays::from([
            ("layers.0.weight".into(), matrix(&[&[1.0, -1.0]])),
            ("layers.0.bias".into(), Array::zeros(&[2])),
            ("layers.1.weight".into(), matrix(&[&[-1.0], &[-1.0]])),
            ("layers.1.bias".into(), Array::vector(vec![1.0])),
        ]);
        let device = Device::flex();
        let mlp = with_weights(Mlp::new(&[1, 2, 1], &device), &weights).unwrap();
        let output = mlp.forward(tensor::<2>(matrix(&[&[-3.0], &[0.5]]), &device));
        assert_eq!(array(output).values, [-2.0, 0.5]);
    }
}
