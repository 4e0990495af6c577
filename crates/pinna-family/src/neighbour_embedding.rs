//! t-SNE with sparse attraction and exact repulsion.
//!
//! For the few thousand points that a plot can show, summing every pair with vector instructions is
//! ten times as fast as a Barnes-Hut tree. The schedule is that of van der Maaten (2014).

use std::collections::BTreeMap;

use pinna_dsp::Random;
use pinna_dsp::vector::vectorised;

const PERPLEXITY: usize = 30;
const NEIGHBOURS_PER_PERPLEXITY: usize = 3;
const ITERATIONS: usize = 600;
/// At first the attraction is exaggerated and the momentum low, so that clusters can form.
const EARLY_ITERATIONS: usize = 250;
const EXAGGERATION: f32 = 12.0;
const LEARNING_RATE: f32 = 200.0;
const LANES: usize = 16;
/// The coordinate of the points that fill the last lanes, which is too far away to push.
const FAR: f32 = 1e9;

/// For each point, its neighbours and its joint probability with each.
type Affinities = Vec<Vec<(usize, f32)>>;

/// There must be at least two `rows`, and all finite.
pub(crate) fn embed(rows: &[&[f64]], seed: u64) -> Vec<[f64; 2]> {
    let affinities = affinities(rows);
    let mut random = Random::new(seed, "t-SNE", 0);
    let mut points: Vec<[f32; 2]> =
        rows.iter().map(|_| [random.gaussian(1e-4), random.gaussian(1e-4)]).collect();
    let mut velocities = vec![[0.0f32; 2]; rows.len()];
    let mut gains = vec![[1.0f32; 2]; rows.len()];
    for iteration in 0..ITERATIONS {
        let (exaggeration, momentum) =
            if iteration < EARLY_ITERATIONS { (EXAGGERATION, 0.5) } else { (1.0, 0.8) };
        let gradients = gradients(&points, &affinities, exaggeration);
        let states = velocities.as_flattened_mut().iter_mut().zip(gains.as_flattened_mut());
        let coordinates = points.as_flattened_mut().iter_mut().zip(gradients.as_flattened());
        for ((coordinate, gradient), (velocity, gain)) in coordinates.zip(states) {
            let is_on_course = gradient * *velocity < 0.0;
            *gain = if is_on_course { *gain + 0.2 } else { (*gain * 0.8).max(0.01) };
            *velocity = momentum * *velocity - LEARNING_RATE * *gain * gradient;
            *coordinate += *velocity;
        }
        centre(&mut points);
    }
    points.into_iter().map(|point| point.map(f64::from)).collect()
}

fn centre(points: &mut [[f32; 2]]) {
    for axis in 0..2 {
        let mean = points.iter().map(|point| point[axis]).sum::<f32>() / points.len() as f32;
        points.iter_mut().for_each(|point| point[axis] -= mean);
    }
}

fn affinities(rows: &[&[f64]]) -> Affinities {
    let perplexity = PERPLEXITY.min((rows.len() - 1) / 4).max(1);
    let count = (NEIGHBOURS_PER_PERPLEXITY * perplexity).min(rows.len() - 1);
    let mut joint = vec![BTreeMap::new(); rows.len()];
    for (own, row) in rows.iter().enumerate() {
        let squared_distance =
            |other: usize| row.iter().zip(rows[other]).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        let others = (0..rows.len()).filter(|&other| other != own);
        let mut nearest: Vec<_> = others.map(|other| (squared_distance(other), other)).collect();
        nearest.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let (distances, neighbours): (Vec<_>, Vec<_>) = nearest.into_iter().take(count).unzip();
        for (other, chance) in neighbours.into_iter().zip(chances(&distances, perplexity as f64)) {
            let share = (chance / (2 * rows.len()) as f64) as f32;
            *joint[own].entry(other).or_insert(0.0) += share;
            *joint[other].entry(own).or_insert(0.0) += share;
        }
    }
    joint.into_iter().map(Vec::from_iter).collect()
}

/// A Gaussian over neighbours at these squared distances, whose width gives it that `perplexity`.
fn chances(squared_distances: &[f64], perplexity: f64) -> Vec<f64> {
    let least = squared_distances.iter().copied().fold(f64::MAX, f64::min);
    let mut chances = Vec::new();
    // The bisection is of the precision's logarithm, whose range covers any vectors of `f32`.
    let [mut low, mut high] = [-200.0f64, 230.0];
    for _ in 0..26 {
        let middle = (low + high) / 2.0;
        let precision = middle.exp();
        chances.clear();
        chances.extend(squared_distances.iter().map(|d| (-precision * (d - least)).exp()));
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
        let excess: f64 = chances.iter().zip(squared_distances).map(|(p, d)| p * (d - least)).sum();
        let entropy = total.ln() + precision * excess;
        if entropy > perplexity.ln() {
            low = middle;
        } else {
            high = middle;
        }
    }
    chances
}

/// A quarter of the KL divergence's gradient at each point.
fn gradients(points: &[[f32; 2]], affinities: &Affinities, exaggeration: f32) -> Vec<[f32; 2]> {
    let (repulsions, total_kernel) = repulsions(points);
    let gradient = |(own, repulsion): (usize, [f32; 2])| {
        let [x, y] = points[own];
        let mut attraction = [0.0; 2];
        for &(other, affinity) in &affinities[own] {
            let [dx, dy] = [x - points[other][0], y - points[other][1]];
            let pull = affinity / (1.0 + dx * dx + dy * dy);
            attraction = [attraction[0] + pull * dx, attraction[1] + pull * dy];
        }
        [0, 1].map(|axis| exaggeration * attraction[axis] - repulsion[axis] / total_kernel)
    };
    repulsions.into_iter().enumerate().map(gradient).collect()
}

/// Each point's sum of `kernel² · offset` over all others, and the sum of the kernel over all pairs.
fn repulsions(points: &[[f32; 2]]) -> (Vec<[f32; 2]>, f32) {
    let [xs, ys] = [0, 1].map(|axis| {
        let mut values: Vec<f32> = points.iter().map(|point| point[axis]).collect();
        values.resize(points.len().next_multiple_of(LANES), FAR);
        values
    });
    let mut total = 0.0;
    let mut repulsions = Vec::with_capacity(points.len());
    for &[x, y] in points {
        let [kernels, along_x, along_y] = vectorised(
            #[inline(always)]
            || {
                let [mut kernels, mut along_x, mut along_y] = [[0.0; LANES]; 3];
                for (xs, ys) in xs.as_chunks::<LANES>().0.iter().zip(ys.as_chunks::<LANES>().0) {
                    for lane in 0..LANES {
                        let (dx, dy) = (x - xs[lane], y - ys[lane]);
                        let kernel = 1.0 / (1.0 + dx * dx + dy * dy);
                        kernels[lane] += kernel;
                        along_x[lane] += kernel * kernel * dx;
                        along_y[lane] += kernel * kernel * dy;
                    }
                }
                [kernels, along_x, along_y]
            },
        );
        // The point's kernel with itself is 1.
        total += kernels.into_iter().map(f64::from).sum::<f64>() - 1.0;
        repulsions.push([along_x.iter().sum(), along_y.iter().sum()]);
    }
    (repulsions, (total as f32).max(1e-6))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_neighbours_have_the_asked_perplexity_at_any_scale() {
        for scale in [1e-60, 1.0, 1e60] {
            let distances: Vec<f64> = (1..=30).map(|n| scale * f64::from(n * n)).collect();
            let entropy: f64 = chances(&distances, 10.0).iter().map(|p| -p * p.ln()).sum();
            assert!((entropy.exp() - 10.0).abs() < 0.01, "{scale}: {}", entropy.exp());
        }
    }

    #[test]
    fn the_gradient_is_the_slope_of_the_divergence() {
        let mut random = Random::new(1, "test", 0);
        let rows: Vec<[f64; 3]> =
            (0..21).map(|_| [(); 3].map(|()| random.gaussian(1.0).into())).collect();
        let affinities = affinities(&Vec::from_iter(rows.iter().map(|row| &row[..])));
        let points: Vec<_> = rows.iter().map(|_| [(); 2].map(|()| random.gaussian(1.0))).collect();
        let cross_entropy = |shift: f64| {
            let mut points: Vec<_> = points.iter().map(|point| point.map(f64::from)).collect();
            points[4][1] += shift;
            let kernel = |i: usize, j: usize| {
                1.0 / (1.0 + (0..2).map(|k| (points[i][k] - points[j][k]).powi(2)).sum::<f64>())
            };
            let total = (0..21 * 21).map(|n| kernel(n / 21, n % 21)).sum::<f64>() - 21.0;
            let pairs = (0..21).flat_map(|i| affinities[i].iter().map(move |&(j, p)| (i, j, p)));
            pairs.map(|(i, j, p)| -f64::from(p) * (kernel(i, j) / total).ln()).sum::<f64>()
        };
        let slope = (cross_entropy(1e-5) - cross_entropy(-1e-5)) / 2e-5;
        let found = 4.0 * f64::from(gradients(&points, &affinities, 1.0)[4][1]);
        assert!((found / slope - 1.0).abs() < 1e-3, "{found} against {slope}");
    }
}
