//! A value at each of some directions, as a map of the sphere.

use pinna_hrtf::Direction;
use pinna_report::{Axis, ColourScale, ScatterPlot};

/// Azimuth and elevation on the map.
pub(super) fn place(direction: Direction) -> [f64; 2] {
    [direction.signed_azimuth().0, direction.elevation().0]
}

/// The colours run from 0 to the greatest value.
pub(super) fn map(title: &str, label: &str, values: &[(Direction, f64)]) -> ScatterPlot {
    let azimuth = Axis::linear("Azimuth (°): 0 is ahead, 90 is left")
        .spanning(-195.0..195.0)
        .ticks_every(90.0);
    let elevation = Axis::linear("Elevation (°)").spanning(-100.0..100.0).ticks_every(30.0);
    let greatest = values.iter().map(|&(_, value)| value).fold(0.0, f64::max);
    let mut plot =
        ScatterPlot::new(title, azimuth, elevation, ColourScale::sequential(label, 0.0..greatest));
    for &(direction, value) in values {
        plot.dot(place(direction), value);
    }
    plot
}
