//! A distribution over the sphere.

use pinna_hrtf::{Degrees, Direction};

use crate::SphereGrid;

/// The share of the belief that lies within the radius.
const RADIUS_SHARE: f32 = 0.8;
const MEDIAN_ITERATIONS: usize = 12;
/// A grid point stands for a patch of about this radius, in radians. It keeps the median from
/// sticking to the point.
const PATCH_RADIUS: f32 = 0.07;
/// Points with less probability than this are left out of the median, which saves most of its cost.
const NEGLIGIBLE: f32 = 1e-5;

/// A probability for each direction of the [`SphereGrid`].
#[derive(Clone, Debug, PartialEq)]
pub struct Belief(Vec<f32>);

impl Belief {
    /// Scales `weights` to a sum of 1. If that cannot be done, the belief is uniform.
    ///
    /// # Panics
    /// Unless there is a weight for each direction of the grid.
    pub fn from_weights(mut weights: Vec<f32>) -> Self {
        let count = SphereGrid::get().directions().len();
        assert_eq!(weights.len(), count, "a belief needs a weight for each direction of the grid");
        let sum: f32 = weights.iter().sum();
        if !sum.is_normal() || weights.iter().any(|&weight| weight < 0.0) {
            return Self(vec![1.0 / count as f32; count]);
        }
        weights.iter_mut().for_each(|weight| *weight /= sum);
        Self(weights)
    }

    /// The softmax of `logits`, as for [`from_weights`](Self::from_weights).
    pub fn from_logits(logits: &[f32]) -> Self {
        let highest = logits.iter().copied().fold(f32::NEG_INFINITY, f32::max);
        // The floor keeps later products away from subnormal numbers, which are slow.
        Self::from_weights(logits.iter().map(|logit| (logit - highest).max(-30.0).exp()).collect())
    }

    /// A von Mises–Fisher peak, which is about a Gaussian of this deviation along each axis.
    pub fn around(direction: Direction, deviation: Degrees) -> Self {
        let concentration = deviation.0.to_radians().powi(-2) as f32;
        let weight = |cosine: f32| {
            let exponent = concentration * (cosine - 1.0);
            if exponent < -20.0 { 0.0 } else { exponent.exp() }
        };
        Self::from_weights(SphereGrid::get().cosines(direction).map(weight).collect())
    }

    /// In the grid's order.
    pub fn probabilities(&self) -> &[f32] {
        &self.0
    }

    /// The belief with left and right exchanged.
    pub fn mirrored(&self) -> Self {
        Self(SphereGrid::get().mirror_images().iter().map(|&image| self.0[image]).collect())
    }

    /// The direction with the least expected great-circle error: the belief's geometric median.
    /// Of two distant peaks it takes the heavier, where the mean would lie between them.
    pub fn direction(&self) -> Direction {
        let vectors = SphereGrid::get().vectors();
        let points: Vec<_> =
            vectors.iter().zip(&self.0).filter(|&(_, &weight)| weight > NEGLIGIBLE).collect();
        let expected_angle = |from: [f32; 3]| -> f32 {
            points.iter().map(|(to, weight)| **weight * angle(dot(from, **to))).sum()
        };

        // The error has local minima on a sphere, so the search starts from the best of some points.
        let mut start = (f32::INFINITY, vectors[0]);
        let mut mass = 0.0;
        for &(&vector, weight) in &points {
            let passes_a_quantile = ((mass + weight) * 16.0) as usize > (mass * 16.0) as usize;
            mass += weight;
            if passes_a_quantile && expected_angle(vector) < start.0 {
                start = (expected_angle(vector), vector);
            }
        }

        // These are Weiszfeld's iterations, with each point's pull along the sphere.
        let mut median = start.1;
        for _ in 0..MEDIAN_ITERATIONS {
            let mut pull = [0.0; 3];
            let mut stiffness = 0.0;
            for &(point, weight) in &points {
                let cosine = dot(median, *point);
                let tangent: [f32; 3] = std::array::from_fn(|i| point[i] - cosine * median[i]);
                let sine = (dot(tangent, tangent) + PATCH_RADIUS.powi(2)).sqrt();
                (0..3).for_each(|i| pull[i] += weight * tangent[i] / sine);
                stiffness += weight / angle(cosine).hypot(PATCH_RADIUS);
            }
            let moved: [f32; 3] = std::array::from_fn(|i| median[i] + pull[i] / stiffness);
            median = moved.map(|x| x / dot(moved, moved).sqrt());
        }
        Direction::from_vector(median.map(f64::from)).expect("the median is a unit vector")
    }

    /// The radius of the cap round `centre` that holds 80 % of the belief.
    pub fn radius(&self, centre: Direction) -> Degrees {
        let mut points: Vec<_> = SphereGrid::get().cosines(centre).zip(&self.0).collect();
        points.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut held = 0.0;
        let edge = points.iter().find(|(_, weight)| {
            held += **weight;
            held >= RADIUS_SHARE
        });
        Degrees(edge.map_or(180.0, |&(cosine, _)| angle(cosine).to_degrees().into()))
    }

    /// Its KL divergence from the uniform belief, in nats.
    pub(crate) fn information(&self) -> f32 {
        let count = self.0.len() as f32;
        self.0.iter().filter(|&&p| p > 0.0).map(|p| p * (p * count).ln()).sum()
    }
}

fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn angle(cosine: f32) -> f32 {
    cosine.clamp(-1.0, 1.0).acos()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn at(azimuth: f64, elevation: f64) -> Direction {
        Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation)).unwrap()
    }

    proptest! {
        #[test]
        fn a_peak_is_found_between_the_grids_points(az in 0.0..360.0, el in -90.0..90.0) {
            let belief = Belief::around(at(az, el), Degrees(6.0));
            prop_assert!(belief.direction().angle_to(at(az, el)).0 < 1.5);
            prop_assert!(belief.mirrored().direction().angle_to(at(-az, el)).0 < 1.5);
        }
    }

    #[test]
    fn the_radius_has_its_closed_forms() {
        // A Rayleigh variable is under √(2 ln 5) = 1.79 deviations four times in five.
        let centre = at(40.0, 20.0);
        assert!((Belief::around(centre, Degrees(15.0)).radius(centre).0 - 26.9).abs() < 2.0);
        // A cap holds (1 - cos r) / 2 of the sphere.
        let uniform = Belief::from_weights(vec![0.0; SphereGrid::get().directions().len()]);
        assert!((uniform.radius(centre).0 - 126.9).abs() < 2.0);
        assert!(uniform.information().abs() < 1e-4);
    }

    #[test]
    fn the_heavier_of_two_peaks_is_the_answer() {
        let [front, back] = [30.0, 150.0].map(|az| Belief::around(at(az, 0.0), Degrees(4.0)).0);
        let mixed = front.iter().zip(back).map(|(front, back)| 0.3 * front + 0.7 * back);
        let belief = Belief::from_weights(mixed.collect());
        let direction = belief.direction();
        assert!(direction.angle_to(at(150.0, 0.0)).0 < 5.0);
        assert!(belief.radius(direction).0 > 100.0);
    }
}
