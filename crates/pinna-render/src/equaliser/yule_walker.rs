//! A recursive filter for a magnitude, by the modified Yule-Walker method.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector, Schur};
use pinna_dsp::{Biquad, Complex64, precise};

use super::design::with_gain;

/// Steps from 0 Hz to Nyquist.
pub(super) const GRID: usize = 512;

/// `None` where the arithmetic breaks down.
pub(super) fn design(gains: &[f64], order: usize) -> Option<Vec<Biquad>> {
    let lags = 4 * order;
    let mut correlation =
        precise::inverse(gains.iter().map(|gain| (gain * gain).into()).collect())[..lags].to_vec();
    correlation
        .iter_mut()
        .enumerate()
        .for_each(|(lag, r)| *r *= 0.54 + 0.46 * (PI * lag as f64 / (lags - 1) as f64).cos());
    let equations =
        DMatrix::from_fn(lags - order - 1, order, |row, column| correlation[order + row - column]);
    let feedback = least_squares(
        equations,
        correlation[order + 1..].iter().map(|r| -r).collect(),
        correlation[0],
    )?;
    let reflected = |pole: Complex64| if pole.norm() > 1.0 { pole.conj().inv() } else { pole };
    let poles =
        quadratics(roots(&[&[1.0], &feedback[..]].concat())?.into_iter().map(reflected).collect());

    // The numerator whose response over those poles starts like `wanted`.
    let mut ringing = [vec![1.0], vec![0.0; lags - 1]].concat();
    poles
        .iter()
        .for_each(|&[a1, a2]| Biquad::new([1.0, 0.0, 0.0, 1.0, a1, a2]).apply(&mut ringing));
    let shifted = DMatrix::from_fn(lags, order + 1, |row, column| {
        row.checked_sub(column).map_or(0.0, |lag| ringing[lag])
    });
    let numerator = |wanted: &[f64]| least_squares(shifted.clone(), wanted.to_vec(), 1.0);
    correlation[0] /= 2.0;
    let mut spectrum = precise::forward(&numerator(&correlation)?, 2 * GRID);
    for &[a1, a2] in &poles {
        spectrum
            .iter_mut()
            .zip(precise::forward(&[1.0, a1, a2], 2 * GRID))
            .for_each(|(x, a)| *x /= a);
    }
    let magnitudes: Vec<_> =
        spectrum.iter().map(|x| (2.0 * x.re).abs().max(1e-12 * correlation[0]).sqrt()).collect();
    let taps = numerator(&precise::minimum_phase(&magnitudes)[..lags])?;

    let sections = quadratics(roots(&taps)?)
        .into_iter()
        .zip(poles)
        .map(|([b1, b2], [a1, a2])| Biquad::new([1.0, b1, b2, 1.0, a1, a2]));
    Some(with_gain(sections.collect(), taps[0]))
        .filter(|sections| sections.iter().all(|section| section.pole_radius() < 1.0))
}

/// With a ridge that is negligible beside `scale`, since a flat target leaves its poles open.
fn least_squares(matrix: DMatrix<f64>, mut wanted: Vec<f64>, scale: f64) -> Option<Vec<f64>> {
    let (rows, columns) = matrix.shape();
    let ridged = |row: usize, column: usize| {
        if row < rows {
            matrix[(row, column)]
        } else {
            1e-10 * scale * f64::from(row - rows == column)
        }
    };
    wanted.resize(rows + columns, 0.0);
    let (q, r) = DMatrix::from_fn(rows + columns, columns, ridged).qr().unpack();
    let solution = r.solve_upper_triangular(&q.tr_mul(&DVector::from_vec(wanted)))?;
    solution.iter().all(|x| x.is_finite()).then(|| solution.as_slice().to_vec())
}

/// Of a polynomial with its highest power first.
fn roots(coefficients: &[f64]) -> Option<Vec<Complex64>> {
    // Roots at zero would stall the iteration.
    let degree = coefficients.iter().rposition(|c| c.abs() > 1e-12 * coefficients[0].abs())?;
    let mut found = vec![Complex64::ZERO; coefficients.len() - 1 - degree];
    if degree > 0 {
        let companion = DMatrix::from_fn(degree, degree, |row, column| {
            if row == 0 {
                -coefficients[column + 1] / coefficients[0]
            } else {
                f64::from(row == column + 1)
            }
        });
        found
            .extend(Schur::try_new(companion, f64::EPSILON, 100_000)?.complex_eigenvalues().iter());
    }
    found.iter().all(|root| root.is_finite()).then_some(found)
}

/// `[c1, c2]` of each factor 1 + c1/z + c2/z², by rising angle, so that poles meet zeros near them.
fn quadratics(mut roots: Vec<Complex64>) -> Vec<[f64; 2]> {
    roots.sort_by(|a, b| a.arg().abs().total_cmp(&b.arg().abs()));
    let real: Vec<_> = roots.iter().filter(|root| root.im == 0.0).map(|root| root.re).collect();
    let of_real = real
        .chunks(2)
        .map(|pair| [-pair.iter().sum::<f64>(), pair[0] * pair.get(1).unwrap_or(&0.0)]);
    roots
        .iter()
        .filter(|root| root.im > 0.0)
        .map(|root| [-2.0 * root.re, root.norm_sqr()])
        .chain(of_real)
        .collect()
}
