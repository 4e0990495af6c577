//! The main ways in which whole people differ, for those who were not measured.

use ndarray::{Array1, Array2, Array3, Axis, s};
use pinna_hrtf::Direction;

use super::algebra::leading_factors;
use super::database::{Database, Grid, Points};
use super::loading::{Cohort, Member};
use super::spectrum::{BINS, FEATURES, LAG, MODELLED};
use super::synthesis::rings;

/// The components are kept on rings this far apart.
const SPACING_DEG: f64 = 15.0;

/// Principal components of the mean of a person's two ears.
#[derive(Clone, Debug)]
pub(super) struct Variation {
    pub grid: Grid,
    /// `[node, feature, component]`, each as large as its deviation over people.
    pub components: Array3<f32>,
}

impl Variation {
    pub fn usual_grid() -> Grid {
        Grid::new(&rings(-45.0, SPACING_DEG, SPACING_DEG))
    }

    /// `residuals` has each person's [`residual`](Self::residual) on `grid`.
    pub fn fit(grid: Grid, residuals: &[Array2<f32>], count: usize) -> Self {
        let scale = (residuals.len() as f32).sqrt().recip();
        let samples =
            Array2::from_shape_fn((residuals.len(), grid.len() * FEATURES), |(person, index)| {
                scale * residuals[person][[index / FEATURES, index % FEATURES]]
            });
        let factors = leading_factors(samples.view(), count);
        let components =
            factors.to_shape((grid.len(), FEATURES, count)).expect("the same size").into_owned();
        Self { grid, components }
    }

    /// `[node, feature]`: a person less their database's mean. What is common to all their directions
    /// is left out, as it depends on where the microphone sat.
    pub fn residual(
        grid: &Grid,
        cohort: &Cohort,
        member: &Member,
        database: Option<&Database>,
    ) -> Array2<f32> {
        let points = Points::both_ears(&grid.directions);
        let own = member.measured.interpolated(&cohort.grid, &points.directions).rows;
        // Of the left ear's rows and then the right's, the first and last quarters look like left ears.
        let nodes = grid.len();
        let mut residual = (&own.slice(s![..nodes, ..]) + &own.slice(s![3 * nodes.., ..])) / 2.0;
        match database {
            Some(database) => residual -= &symmetric_mean(database, &grid.directions),
            None => residual.fill(0.0),
        }
        let mut gains = residual.slice_mut(s![.., ..BINS]);
        gains -= &gains.mean_axis(Axis(0)).expect("there is a node");
        gains.slice_mut(s![.., ..MODELLED.start]).fill(0.0);
        gains.slice_mut(s![.., MODELLED.end..]).fill(0.0);
        residual
    }

    /// The standard scores of a [`residual`](Self::residual).
    pub fn encode(&self, residual: &Array2<f32>) -> Vec<f32> {
        let score = |component: ndarray::ArrayView2<f32>| {
            (&component * residual).sum() / component.mapv(|x| x * x).sum().max(1e-6)
        };
        self.components.axis_iter(Axis(2)).map(score).collect()
    }

    /// `[point, feature]`: what a vector of standard scores adds to the mean. Missing scores count as 0.
    pub fn decode(&self, latent: &[f32], points: &Points) -> Array2<f32> {
        let mut at_nodes = Array2::zeros((self.grid.len(), FEATURES));
        for (component, &score) in self.components.axis_iter(Axis(2)).zip(latent) {
            at_nodes.scaled_add(score, &component);
        }
        let mut rows = Array2::zeros((points.len(), FEATURES));
        for (row, &direction) in rows.rows_mut().into_iter().zip(&points.directions) {
            self.grid.place(direction).add_to(row, |node| at_nodes.row(node));
        }
        rows
    }
}

/// `[direction, feature]`: the mean of a database's two ears, each taken as a left one.
fn symmetric_mean(database: &Database, directions: &[Direction]) -> Array2<f32> {
    let means = database.sample(&Points::alike(directions)).means;
    let (left, right) = means.view().split_at(Axis(0), directions.len());
    (&left + &right) / 2.0
}

/// A person's ITDs as a multiple of their database's, by least squares. `residual` is on `grid`.
pub(super) fn itd_scale(grid: &Grid, residual: &Array2<f32>, database: &Database) -> f32 {
    let lags: Array1<f32> = symmetric_mean(database, &grid.directions).column(LAG).to_owned();
    1.0 + lags.dot(&residual.column(LAG)) / lags.dot(&lags).max(1e-6)
}
