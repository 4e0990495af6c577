//! What is kept of one database: its mean and covariance, at its own directions.

use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayViewMut1, s};
use pinna_hrtf::{Direction, SphericalMesh};

use super::spectrum::{FEATURES, SLICES};

/// A database has a full say up to this far from its nearest direction, and then fades over the second angle.
const COVER_DEG: [f64; 2] = [10.0, 8.0];
/// Where no database has measured, they all have this little say, and so an equal one.
const LEAST_COVER: f32 = 1e-4;

/// Directions with their triangles.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub directions: Vec<Direction>,
    mesh: SphericalMesh,
}

impl Grid {
    /// From unit vectors in single precision, as they are stored. `None` if there are none, or one is no direction.
    pub fn from_vectors(vectors: &[f32]) -> Option<Self> {
        let direction = |vector: &[f32; 3]| Direction::from_vector(vector.map(f64::from));
        let directions: Vec<_> =
            vectors.as_chunks().0.iter().map(direction).collect::<Option<_>>()?;
        Some(Self { mesh: SphericalMesh::new(&directions)?, directions })
    }

    /// `directions` must not be empty.
    pub fn new(directions: &[Direction]) -> Self {
        Self::from_vectors(&vectors_of(directions)).expect("there is a direction")
    }

    pub fn len(&self) -> usize {
        self.directions.len()
    }

    pub fn place(&self, direction: Direction) -> Place {
        Place(self.mesh.weights(direction))
    }

    /// From 1 among its directions to nearly 0 far from them. `place` is that of `direction`.
    pub fn cover(&self, direction: Direction, place: &Place) -> f32 {
        let gaps = place.0.iter().map(|&(node, _)| direction.angle_to(self.directions[node]).0);
        let [full_deg, fade_deg] = COVER_DEG;
        let beyond = (gaps.fold(180.0, f64::min) - full_deg).max(0.0) / fade_deg;
        (-beyond * beyond).exp() as f32 + LEAST_COVER
    }
}

pub(super) fn vectors_of(directions: &[Direction]) -> Vec<f32> {
    directions.iter().flat_map(|direction| direction.vector().map(|x| x as f32)).collect()
}

/// Nodes of a grid, with their barycentric weights.
pub(super) struct Place(Vec<(usize, f64)>);

impl Place {
    /// Adds the weighted values of its nodes to `sums`.
    pub fn add_to<'a>(
        &self,
        mut sums: ArrayViewMut1<f32>,
        of_node: impl Fn(usize) -> ArrayView1<'a, f32>,
    ) {
        for &(node, weight) in &self.0 {
            sums.scaled_add(weight as f32, &of_node(node));
        }
    }
}

/// Ears at directions. A right ear's direction is mirrored, so that it looks like a left one.
#[derive(Clone, Debug)]
pub(super) struct Points {
    pub directions: Vec<Direction>,
    /// The points from here on are right ears.
    first_right: usize,
}

impl Points {
    /// The left ear at each of `directions`, and then the right.
    pub fn both_ears(directions: &[Direction]) -> Self {
        let mirrored = directions.iter().map(|direction| direction.mirrored());
        let all = directions.iter().copied().chain(mirrored).collect();
        Self { directions: all, first_right: directions.len() }
    }

    /// Each ear at each of `directions`, as if both were left ears.
    pub fn alike(directions: &[Direction]) -> Self {
        Self { directions: directions.repeat(2), first_right: directions.len() }
    }

    pub fn len(&self) -> usize {
        self.directions.len()
    }

    /// 0 for the left, and 1 for the right.
    pub fn ear(&self, point: usize) -> usize {
        usize::from(point >= self.first_right)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Database {
    pub name: String,
    /// Its place among all of its run's databases, by which the network knows it.
    pub number: usize,
    pub grid: Grid,
    /// `[feature]`: the mean over its people, ears and directions. The lag's is zero.
    pub colouring_db: Array1<f32>,
    /// `[node, ear, feature]`, less that colouring.
    pub means: Array3<f32>,
    /// `[node, slice, factor]`. The first `shared_factors` move both ears alike, and the others move
    /// them in opposite ways.
    pub factors: Array3<f32>,
    pub shared_factors: usize,
    /// `[node, slice]`: the variance that the factors leave.
    pub remainders: Array2<f32>,
    /// The median noise of its people, against their signal.
    pub noise_db: f32,
}

/// A database at some points.
pub(super) struct Sample {
    /// For each point, how well the database covers it.
    pub covers: Array1<f32>,
    /// `[point, feature]`.
    pub means: Array2<f32>,
    /// `[point, slice, factor]`.
    pub factors: Array3<f32>,
    /// `[point, slice]`.
    pub remainders: Array2<f32>,
}

impl Database {
    pub fn sample(&self, points: &Points) -> Sample {
        let (nodes, _, rank) = self.factors.dim();
        let factors = self.factors.view().into_shape_with_order((nodes, SLICES * rank));
        let factors = factors.expect("the factors are contiguous");
        let mut covers = Array1::zeros(points.len());
        let mut means = Array2::zeros((points.len(), FEATURES));
        let mut flat = Array2::zeros((points.len(), SLICES * rank));
        let mut remainders = Array2::zeros((points.len(), SLICES));
        for (point, &direction) in points.directions.iter().enumerate() {
            let place = self.grid.place(direction);
            covers[point] = self.grid.cover(direction, &place);
            place.add_to(means.row_mut(point), |node| {
                self.means.slice(s![node, points.ear(point), ..])
            });
            place.add_to(flat.row_mut(point), |node| factors.row(node));
            place.add_to(remainders.row_mut(point), |node| self.remainders.row(node));
        }
        let mut factors =
            flat.into_shape_with_order((points.len(), SLICES, rank)).expect("the same size");
        factors.slice_mut(s![points.first_right.., .., self.shared_factors..]).mapv_inplace(|x| -x);
        Sample { covers, means, factors, remainders }
    }
}

/// `[database, point]`: each one's `weights`, where it covers the point, scaled to add up to 1.
pub(super) fn shares(samples: &[Sample], weights: &[f32]) -> Array2<f32> {
    let shape = (samples.len(), samples[0].covers.len());
    let weighted = Array2::from_shape_fn(shape, |(database, point)| {
        (weights[database] + 1e-6) * samples[database].covers[point]
    });
    &weighted / weighted.sum_axis(ndarray::Axis(0))
}

/// `[point, feature]`: the databases' means in those shares.
pub(super) fn mixed_mean(samples: &[Sample], weights: &[f32]) -> Array2<f32> {
    let mut mean = Array2::zeros(samples[0].means.dim());
    for (sample, shares) in samples.iter().zip(shares(samples, weights).rows()) {
        mean += &(&sample.means * &shares.insert_axis(ndarray::Axis(1)));
    }
    mean
}
