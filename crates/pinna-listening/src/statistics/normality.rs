use std::f64::consts::{FRAC_PI_3, PI};

use statrs::distribution::ContinuousCDF;

use super::{Outcome, mean, normal, sorted};

/// Shapiro and Wilk's W for three or more values, by Royston's (1992) approximation. Above 5000
/// values its p is rough.
pub fn shapiro_wilk(values: &[f64]) -> Option<Outcome> {
    let (sorted, count, n) = (sorted(values), values.len(), values.len() as f64);
    if count < 3 || sorted[0] == sorted[count - 1] {
        return None;
    }
    let series = |x: f64, terms: &[f64]| terms.iter().rfold(0.0, |sum, term| sum * x + term);
    // For the upper half, from the largest value inwards.
    let scores: Vec<_> = (0..count / 2)
        .map(|index| -normal().inverse_cdf((index as f64 + 0.625) / (n + 0.25)))
        .collect();
    let squares = |values: &[f64]| 2.0 * values.iter().map(|x| x * x).sum::<f64>();
    let corrections = [
        [0.0, 0.221_157, -0.147_981, -2.071_19, 4.434_685, -2.706_056],
        [0.0, 0.042_981, -0.293_762, -1.752_461, 5.682_633, -3.582_633],
    ];
    let corrected = usize::from(count > 3) + usize::from(count > 5);
    let mut weights: Vec<_> = (0..corrected)
        .map(|index| {
            scores[index] / squares(&scores).sqrt() + series(n.sqrt().recip(), &corrections[index])
        })
        .collect();
    let scale = ((1.0 - squares(&weights)) / squares(&scores[corrected..])).sqrt();
    weights.extend(scores[corrected..].iter().map(|score| scale * score));

    let (slope, centre) = (
        weights
            .iter()
            .enumerate()
            .map(|(index, a)| a * (sorted[count - 1 - index] - sorted[index]))
            .sum::<f64>(),
        mean(values),
    );
    let w = (slope * slope / values.iter().map(|x| (x - centre).powi(2)).sum::<f64>()).min(1.0);
    let tail = |y: f64, x: f64, mu: &[f64], sigma: &[f64]| {
        normal().sf((y - series(x, mu)) / series(x, sigma).exp())
    };
    let p = match count {
        3 => (6.0 / PI * (w.sqrt().asin() - FRAC_PI_3)).max(0.0),
        4..12 => tail(
            -(0.459 * n - 2.273 - (1.0 - w).ln()).max(1e-300).ln(),
            n,
            &[0.544, -0.399_78, 0.025_054, -0.000_671_4],
            &[1.3822, -0.778_57, 0.062_767, -0.002_032_2],
        ),
        _ => tail(
            (1.0 - w).ln(),
            n.ln(),
            &[-1.5861, -0.310_82, -0.083_751, 0.003_891_5],
            &[-0.4803, -0.082_676, 0.003_030_2],
        ),
    };
    Some(Outcome { statistic: w, p })
}
