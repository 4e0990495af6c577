//! A shoebox with its listener and sources, from above and from the side.

use pinna_hrtf::{Direction, Orientation};
use pinna_render::Room;
use pinna_report::{Axis, Figure, LinePlot, ReportError, Stroke};

/// A plot's width over its height, so that a metre is about as long on both axes.
const ASPECT: f64 = 1.6;
/// The line that shows where the listener looks, as a share of the plot's width.
const NOSE_SHARE: f64 = 0.06;

pub(super) fn views(
    room: &Room,
    takes: &[([f64; 3], Orientation)],
) -> Result<Vec<Figure>, ReportError> {
    let views = [("From above", 1, "y, to the left (m)"), ("From the right", 2, "z, up (m)")];
    let view = |(title, axis, label): (&str, usize, &str)| {
        let flat = |place_m: [f64; 3]| [place_m[0], place_m[axis]];
        let [across_m, up_m] = flat(room.size_m());
        let span_m = 1.1 * across_m.max(ASPECT * up_m);
        let around = |side_m: f64, span_m: f64| (side_m - span_m) / 2.0..(side_m + span_m) / 2.0;
        let mut plot = LinePlot::new(
            title,
            Axis::linear("x, ahead (m)").spanning(around(across_m, span_m)),
            Axis::linear(label).spanning(around(up_m, span_m / ASPECT)),
        );
        plot.add(
            "Walls",
            Stroke::Reference,
            [[0.0, 0.0], [across_m, 0.0], [across_m, up_m], [0.0, up_m], [0.0, 0.0]],
        );
        let listener_m = room.listener_m();
        let rays = takes.iter().flat_map(|&(_, head)| {
            let ahead = ahead_of(head);
            let nose_m = [0, 1, 2].map(|axis| listener_m[axis] + NOSE_SHARE * span_m * ahead[axis]);
            [flat(listener_m), flat(nose_m)]
        });
        plot.add("Where the listener looks", Stroke::Colour(0), rays);
        plot.add("Listener", Stroke::Marks(0), [flat(listener_m)]);
        plot.add("Source", Stroke::Marks(1), takes.iter().map(|&(source_m, _)| flat(source_m)));
        Ok(Figure::new(title, plot.svg()?))
    };
    views.into_iter().map(view).collect()
}

/// The head's own ahead, in the room's coordinates.
fn ahead_of(head: Orientation) -> [f64; 3] {
    [0, 1, 2].map(|axis| {
        let along = Direction::from_vector([0, 1, 2].map(|other| f64::from(other == axis)));
        along.map_or(0.0, |along| head.relative(along).vector()[0])
    })
}
