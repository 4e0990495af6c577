/// A least-squares straight line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// The rise for a unit of x.
    pub slope: f64,
    /// The value at an x of 0.
    pub intercept: f64,
    /// Pearson's r; 0 where y does not vary.
    pub correlation: f64,
}

impl Line {
    /// Through points of `[x, y]`. `None` unless all are finite and two differ in x.
    pub fn fit(points: &[[f64; 2]]) -> Option<Self> {
        let [x, y] = [0, 1]
            .map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64);
        let [xx, xy, yy] = points.iter().fold([0.0; 3], |[xx, xy, yy], point| {
            let (dx, dy) = (point[0] - x, point[1] - y);
            [xx + dx * dx, xy + dx * dy, yy + dy * dy]
        });
        let (slope, correlation) = (xy / xx, if yy > 0.0 { xy / (xx * yy).sqrt() } else { 0.0 });
        slope.is_finite().then_some(Self { slope, intercept: y - slope * x, correlation })
    }

    /// The y for an `x`.
    pub fn at(&self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }

    /// The x at which it reaches `y`.
    pub fn reaches(&self, y: f64) -> f64 {
        (y - self.intercept) / self.slope
    }
}
