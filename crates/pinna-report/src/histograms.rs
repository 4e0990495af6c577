use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::canvas::{self, INK, LABEL_SIZE, font};
use crate::colour::SERIES;
use crate::{Axis, ReportError, Svg};

const BINS: usize = 40;
/// For the names, in pixels.
const LEFT_MARGIN: u32 = 200;

/// Named histograms, one above the other on a common axis. Each is scaled to its own tallest bar.
#[derive(Clone, Debug)]
pub struct Histograms {
    title: String,
    axis: Axis,
    range: Range<f64>,
    counts: Vec<(String, [usize; BINS])>,
}

impl Histograms {
    /// Values outside `range` count in the first or the last bin.
    pub fn new(title: &str, axis: Axis, range: Range<f64>) -> Self {
        Self { title: title.into(), axis: axis.spanning(range.clone()), range, counts: Vec::new() }
    }

    /// Adds a histogram below the others.
    pub fn add(&mut self, name: &str, values: &[f64]) {
        let mut counts = [0; BINS];
        for value in values.iter().filter(|value| value.is_finite()) {
            counts[(((value - self.range.start) / self.bin_width()) as usize).min(BINS - 1)] += 1;
        }
        self.counts.push((name.into(), counts));
    }

    fn bin_width(&self) -> f64 {
        (self.range.end - self.range.start) / BINS as f64
    }

    /// Draws it.
    pub fn svg(&self) -> Result<Svg, ReportError> {
        canvas::draw(&self.title, |area| {
            let rows = self.counts.len().max(1) as f64;
            let mut chart = ChartBuilder::on(area)
                .margin(20)
                .margin_left(LEFT_MARGIN)
                .margin_right(36)
                .x_label_area_size(74)
                .build_cartesian_2d(self.axis.scale(std::iter::empty()), 0.0..rows)?;
            chart
                .configure_mesh()
                .disable_y_mesh()
                .x_labels(7)
                .x_desc(&self.axis.label)
                .label_style(font(LABEL_SIZE - 2))
                .axis_desc_style(font(LABEL_SIZE))
                .bold_line_style(canvas::GRID)
                .light_line_style(TRANSPARENT)
                .axis_style(INK)
                .draw()?;
            let edge = |bin: usize| self.range.start + bin as f64 * self.bin_width();
            for (index, (name, counts)) in self.counts.iter().enumerate() {
                let (floor, most) =
                    (rows - 1.0 - index as f64, counts.iter().max().map_or(1, |&most| most.max(1)));
                let bar = |bin: usize| {
                    let top = floor + 0.85 * counts[bin] as f64 / most as f64;
                    Rectangle::new(
                        [(edge(bin), floor), (edge(bin + 1), top)],
                        SERIES[index % SERIES.len()].filled(),
                    )
                };
                chart.draw_series((0..BINS).filter(|&bin| counts[bin] > 0).map(bar))?;
                chart.draw_series([PathElement::new(
                    [(edge(0), floor), (edge(BINS), floor)],
                    INK,
                )])?;
                let ((x, y), origin) =
                    (chart.backend_coord(&(edge(0), floor + 0.4)), area.get_base_pixel());
                area.draw_text(
                    name,
                    &font(LABEL_SIZE).pos(Pos::new(HPos::Right, VPos::Center)),
                    (x - origin.0 - 14, y - origin.1),
                )?;
            }
            Ok(())
        })
    }
}
