//! Ambisonics to two ears. Inside, a field is always AmbiX: ACN order and SN3D.

mod decoder;
mod refining;
mod renderer;
mod rotation;

use nalgebra::DMatrix;
use pinna_hrtf::Direction;

pub use decoder::AmbisonicDecoder;
pub use renderer::AmbisonicRenderer;

pub(crate) fn channel_count(order: usize) -> usize {
    (order + 1).pow(2)
}

/// The factor that takes a channel from N3D to SN3D.
pub(crate) fn sn3d_of_n3d(channel: usize) -> f32 {
    1.0 / ((2 * channel.isqrt() + 1) as f32).sqrt()
}

/// `[direction, channel]` in N3D.
fn harmonics_at(directions: &[Direction], order: usize) -> DMatrix<f64> {
    let mut basis = DMatrix::zeros(directions.len(), channel_count(order));
    for (row, direction) in directions.iter().enumerate() {
        direction.harmonics(order, |channel, value| basis[(row, channel)] = value);
    }
    basis
}

/// `[channel, direction]`: the least-squares fit to values at even directions.
fn solver_of(basis: &DMatrix<f64>) -> DMatrix<f64> {
    let gram = basis.tr_mul(basis).cholesky().expect("there are far more directions than channels");
    gram.solve(&basis.transpose())
}
