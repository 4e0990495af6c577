//! Pictures of a belief and of a track.

use pinna_hrtf::{Degrees, Direction};
use pinna_report::{Axis, ColourScale, HeatMap, LinePlot, ReportError, Stroke, Svg};
use rayon::prelude::*;

use crate::{Belief, Location, Track};

const CELL_DEG: usize = 3;
/// The belief is drawn through a kernel of this deviation, which hides the grid.
const SMOOTHING: Degrees = Degrees(4.0);
const RANGE_DB: f64 = 30.0;
const AZIMUTH_LABEL: &str = "Azimuth (°): 0 is ahead, 90 is left";

impl Location {
    /// The belief over the whole sphere, in dB against its peak.
    pub fn plot(&self) -> Result<Svg, ReportError> {
        let probabilities = self.estimate.belief.probabilities();
        let density = |azimuth: usize, elevation: usize| {
            let middle = |start: usize| start as f64 + CELL_DEG as f64 / 2.0;
            let angles = [middle(azimuth) - 180.0, middle(elevation) - 90.0].map(Degrees);
            let cell = Direction::from_azimuth_elevation(angles[0], angles[1]);
            let kernel = Belief::around(cell.expect("the cells lie on the sphere"), SMOOTHING);
            let products = kernel.probabilities().iter().zip(probabilities).map(|(k, p)| k * p);
            f64::from(products.sum::<f32>())
        };
        let row = |elevation| (0..360).step_by(CELL_DEG).map(|az| density(az, elevation)).collect();
        let mut rows: Vec<Vec<f64>> = (0..180).into_par_iter().step_by(CELL_DEG).map(row).collect();
        let highest = rows.iter().flatten().copied().fold(0.0, f64::max);
        for cell in rows.iter_mut().flatten() {
            *cell = (10.0 * (*cell / highest).log10()).max(-RANGE_DB);
        }
        let title = format!(
            "Azimuth {:.0}°, elevation {:.0}°, within {:.0}°",
            self.direction.signed_azimuth().0.round() + 0.0,
            self.direction.elevation().0.round() + 0.0,
            self.radius.0
        );
        let azimuths = Axis::linear(AZIMUTH_LABEL).spanning(-180.0..180.0).ticks_every(90.0);
        let elevations = Axis::linear("Elevation (°)").spanning(-90.0..90.0).ticks_every(45.0);
        let colours = ColourScale::sequential("Belief (dB)", -RANGE_DB..0.0);
        HeatMap::new(&title, azimuths, elevations, colours).svg(&rows)
    }
}

impl Track {
    /// Azimuth, elevation and radius over time. A long track is thinned to 2000 points.
    pub fn plot(&self) -> Result<Svg, ReportError> {
        let angles = Axis::linear("Angle (°)").spanning(-180.0..180.0).ticks_every(90.0);
        let mut plot = LinePlot::new("The source's way", Axis::linear("Time (s)"), angles);
        let points = || self.points.iter().step_by(self.points.len().div_ceil(2000).max(1));
        let azimuths = points().map(|at| [at.time_s, at.direction.signed_azimuth().0]);
        plot.add("Azimuth, left is +", Stroke::Dots, azimuths);
        let elevations = points().map(|at| [at.time_s, at.direction.elevation().0]);
        plot.add("Elevation", Stroke::Colour(0), elevations);
        plot.add("Radius", Stroke::Colour(1), points().map(|at| [at.time_s, at.radius.0]));
        plot.svg()
    }
}
