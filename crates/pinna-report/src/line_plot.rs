use plotters::prelude::*;

use crate::canvas::{self, Area, Drawn, INK, LABEL_SIZE, font};
use crate::colour::SERIES;
use crate::{Axis, ReportError, Svg};

const LEGEND_ROW: u32 = 34;
/// Of a legend entry's sample and gaps, and of an average letter.
const LEGEND_WIDTHS: (usize, usize) = (74, 11);

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stroke {
    /// A line in the colour with this number.
    Colour(usize),
    /// A black line, for what the others are compared with.
    Reference,
    /// Black dots, for measured points.
    Dots,
    /// Marks in the colour with this number. Past the last colour they are rings.
    Marks(usize),
}

/// Curves over one pair of axes, with a legend below.
#[derive(Clone, Debug)]
pub struct LinePlot {
    title: String,
    axes: [Axis; 2],
    series: Vec<Series>,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    stroke: Stroke,
    points: Vec<(f64, f64)>,
}

impl LinePlot {
    /// An empty plot.
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), axes: [x, y], series: Vec::new() }
    }

    /// Adds a series of `[x, y]`, without the points that the axes cannot show.
    pub fn add(&mut self, name: &str, stroke: Stroke, points: impl IntoIterator<Item = [f64; 2]>) {
        let shown = |&[x, y]: &[f64; 2]| self.axes[0].can_show(x) && self.axes[1].can_show(y);
        let points = points.into_iter().filter(shown).map(|[x, y]| (x, y)).collect();
        self.series.push(Series { name: name.into(), stroke, points });
    }

    /// Draws it.
    pub fn svg(&self) -> Result<Svg, ReportError> {
        canvas::draw(&self.title, |area| {
            let columns = (area.dim_in_pixel().0 as usize - 20) / self.legend_entry_width();
            let columns = columns.clamp(1, self.series.len().max(1));
            let legend_height = LEGEND_ROW * self.series.len().div_ceil(columns) as u32 + 8;
            let (above, below) =
                area.split_vertically(area.dim_in_pixel().1.saturating_sub(legend_height));
            let points = || self.series.iter().flat_map(|series| &series.points);
            let [x, y] = &self.axes;
            let scales = [x.scale(points().map(|p| p.0)), y.scale(points().map(|p| p.1))];
            let mut chart = canvas::chart(&above, [x, y], scales)?;
            for Series { stroke, points, .. } in &self.series {
                let points = points.iter().copied();
                match stroke {
                    Stroke::Dots => {
                        chart.draw_series(points.map(|at| Circle::new(at, 5, INK.filled())))?
                    }
                    Stroke::Marks(_) => {
                        chart.draw_series(points.map(|at| Circle::new(at, 7, style(*stroke))))?
                    }
                    _ => chart.draw_series(LineSeries::new(points, style(*stroke)))?,
                };
            }
            self.draw_legend(&below, columns)
        })
    }

    fn legend_entry_width(&self) -> usize {
        let letters = self.series.iter().map(|series| series.name.chars().count()).max();
        LEGEND_WIDTHS.0 + LEGEND_WIDTHS.1 * letters.unwrap_or(0)
    }

    fn draw_legend(&self, area: &Area, columns: usize) -> Drawn {
        let width = self.legend_entry_width();
        let indent = (area.dim_in_pixel().0 as usize + 40).saturating_sub(columns * width) / 2;
        for (index, series) in self.series.iter().enumerate() {
            let x = (indent + width * (index % columns)) as i32;
            let y = 14 + (LEGEND_ROW as usize * (index / columns)) as i32;
            match series.stroke {
                Stroke::Dots => area.draw(&Circle::new((x + 18, y), 5, INK.filled()))?,
                stroke @ Stroke::Marks(_) => {
                    area.draw(&Circle::new((x + 18, y), 7, style(stroke)))?
                }
                stroke => area.draw(&PathElement::new([(x, y), (x + 36, y)], style(stroke)))?,
            }
            area.draw_text(&series.name, &font(LABEL_SIZE), (x + 46, y - 9))?;
        }
        Ok(())
    }
}

fn style(stroke: Stroke) -> ShapeStyle {
    match stroke {
        Stroke::Colour(number) => SERIES[number % SERIES.len()].stroke_width(3),
        Stroke::Marks(number) if number < SERIES.len() => SERIES[number].filled(),
        Stroke::Marks(number) => SERIES[number % SERIES.len()].stroke_width(2),
        Stroke::Reference | Stroke::Dots => INK.stroke_width(5),
    }
}
