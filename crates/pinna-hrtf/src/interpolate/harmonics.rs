//! Real spherical harmonics, fitted by regularised least squares.

use linfa_linalg::cholesky::InverseC;
use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::coverage::Coverage;
use crate::{Direction, SphericalMesh};

const ORDERS: [usize; 11] = [0, 1, 2, 3, 4, 6, 8, 11, 14, 18, 22];
/// λ for each direction that is fitted.
const PENALTIES: [f64; 4] = [1e-6, 1e-5, 1e-4, 1e-3];
/// Cross-validation looks at about this many of a row's numbers.
const SAMPLED_COLUMNS: usize = 128;

#[derive(Clone, Debug)]
pub(super) struct Harmonics {
    pub order: usize,
}

impl Harmonics {
    /// `rows` has one row for each direction; the result has one for each harmonic.
    pub fn fit(
        directions: &[Direction],
        mesh: &SphericalMesh,
        rows: &[f32],
        order: Option<usize>,
    ) -> (Self, Vec<f32>) {
        let shape = (directions.len(), rows.len() / directions.len());
        let measured = ArrayView2::from_shape(shape, rows).expect("one row for each direction");
        // In a hole nothing would hold the fit down, so it is filled from its rim first.
        let fillers = Coverage::of(directions).fillers();
        let mut targets = Array2::<f64>::zeros((shape.0 + fillers.len(), shape.1));
        targets.slice_mut(s![..shape.0, ..]).assign(&measured.mapv(f64::from));
        for (mut target, &filler) in targets.outer_iter_mut().skip(shape.0).zip(&fillers) {
            for (index, weight) in mesh.weights(filler) {
                target.zip_mut_with(&measured.row(index), |sum, &x| *sum += weight * f64::from(x));
            }
        }
        // The penalty would also shrink the mean, and with it the level and the common delay.
        let mean = targets.mean_axis(Axis(0)).expect("there is a direction");
        targets -= &mean;

        let places = [directions, &fillers].concat();
        let sample = targets.slice(s![.., ..;shape.1.div_ceil(SAMPLED_COLUMNS)]).to_owned();
        let (order, solver) = choose(&places, shape.0, &sample, order);
        let mut coefficients = solver.dot(&targets);
        coefficients.row_mut(0).scaled_add(1.0, &mean);
        (Self { order }, coefficients.iter().map(|&c| c as f32).collect())
    }

    /// Gives `add` each harmonic's index and value. Each has a mean square of 1 over the sphere.
    pub fn weigh(&self, direction: Direction, mut add: impl FnMut(usize, f64)) {
        let [x, y, z] = direction.vector();
        // (x + jy)^m brings the factor cos(elevation)^m with it.
        let (mut cosine, mut sine, mut diagonal) = (1.0, 0.0, 1.0);
        for m in 0..=self.order {
            let (mut before, mut legendre, mut last_gain) = (0.0, diagonal, 1.0);
            for n in m..=self.order {
                add(n * n + n + m, legendre * cosine);
                if m > 0 {
                    add(n * n + n - m, legendre * sine);
                }
                let next = (n + 1).pow(2) as f64;
                let gain = ((4.0 * next - 1.0) / (next - (m * m) as f64)).sqrt();
                (before, legendre, last_gain) =
                    (legendre, gain * (z * legendre - before / last_gain), gain);
            }
            (cosine, sine) = (cosine * x - sine * y, cosine * y + sine * x);
            diagonal *=
                ((2 * m + 3) as f64 / (2 * m + 2) as f64 * if m == 0 { 2.0 } else { 1.0 }).sqrt();
        }
    }
}

impl Direction {
    /// Gives `each` real spherical harmonic up to `order`, with its index, in no order. They are those
    /// of Ambisonics: ACN and N3D, without the Condon-Shortley phase. It allocates nothing.
    pub fn harmonics(self, order: usize, each: impl FnMut(usize, f64)) {
        Harmonics { order }.weigh(self, each);
    }
}

/// `[direction, harmonic]`, for the harmonics up to this `order`. Each has a mean square of 1.
pub(crate) fn harmonics_at(directions: &[Direction], order: usize) -> Array2<f64> {
    let mut basis = Array2::zeros((directions.len(), (order + 1).pow(2)));
    for (mut row, &direction) in basis.outer_iter_mut().zip(directions) {
        Harmonics { order }.weigh(direction, |index, value| row[index] = value);
    }
    basis
}

/// The order and the solver `(ΦᵀΦ + λD)⁻¹Φᵀ` with the least leave-one-out error on the first
/// `measured` of `places`.
fn choose(
    places: &[Direction],
    measured: usize,
    sample: &Array2<f64>,
    order: Option<usize>,
) -> (usize, Array2<f64>) {
    let usable = ORDERS.into_iter().filter(|order| (order + 1).pow(2) <= places.len());
    let (mut best, mut setbacks) = (None::<(f64, usize, Array2<f64>)>, 0);
    for order in order.map_or_else(|| usable.collect(), |order| vec![order]) {
        let basis = harmonics_at(places, order);
        let gram = basis.t().dot(&basis);
        let trial = |penalty: &f64| {
            let mut system = gram.clone();
            for (index, entry) in system.diag_mut().iter_mut().enumerate() {
                *entry += penalty
                    * places.len() as f64
                    * (1 + index.isqrt() * (index.isqrt() + 1)) as f64;
            }
            let solver =
                system.invc().expect("the penalty makes it positive definite").dot(&basis.t());
            let residuals = sample - &basis.dot(&solver.dot(sample));
            // Leaving a point out scales its residual by one over one minus its leverage.
            let left_out = |index: usize| {
                let (residual, leverage) =
                    (residuals.row(index), basis.row(index).dot(&solver.column(index)));
                residual.dot(&residual) / (1.0 - leverage).powi(2)
            };
            ((0..measured).map(left_out).sum::<f64>(), order, solver)
        };
        let found = PENALTIES.par_iter().map(trial).min_by(|a, b| a.0.total_cmp(&b.0));
        if found.as_ref().zip(best.as_ref()).is_none_or(|(found, best)| found.0 < best.0) {
            (best, setbacks) = (found, 0);
        } else if setbacks == 1 {
            break;
        } else {
            setbacks += 1;
        }
    }
    best.map(|(_, order, solver)| (order, solver)).expect("order 0 fits any set")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_degree_obeys_the_addition_theorem() {
        let [a, b] = [(20.0, 35.0), (140.0, -10.0)]
            .map(|(azimuth, elevation)| Direction::from_any_angles(azimuth, elevation));
        let values = |direction| {
            let mut values = vec![0.0; 41 * 41];
            Harmonics { order: 40 }.weigh(direction, |index, value| values[index] = value);
            values
        };
        let (first, second, x) = (values(a), values(b), a.angle_to(b).0.to_radians().cos());
        let (mut before, mut legendre) = (0.0, 1.0);
        for n in 0..=40 {
            let (sum, degree): (f64, _) =
                ((n * n..(n + 1) * (n + 1)).map(|i| first[i] * second[i]).sum(), n as f64);
            assert!((sum - (2.0 * degree + 1.0) * legendre).abs() < 1e-7, "degree {n}");
            (before, legendre) = (
                legendre,
                ((2.0 * degree + 1.0) * x * legendre - degree * before) / (degree + 1.0),
            );
        }
    }
}
