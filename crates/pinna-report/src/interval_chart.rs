use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::canvas::{self, GRID, INK, LABEL_SIZE, font};
use crate::colour::SERIES;
use crate::{Axis, ReportError, Svg};

const MAX_LETTERS: usize = 22;
/// Of an average letter, in pixels.
const LETTER_WIDTH: usize = 13;

/// Named values, each a dot with its interval.
#[derive(Clone, Debug)]
pub struct IntervalChart {
    title: String,
    axis: Axis,
    rows: Vec<(String, f64, [f64; 2])>,
}

impl IntervalChart {
    /// An empty chart.
    pub fn new(title: &str, axis: Axis) -> Self {
        Self { title: title.into(), axis, rows: Vec::new() }
    }

    /// Adds a row below the others.
    pub fn add(&mut self, name: &str, value: f64, interval: Option<[f64; 2]>) {
        let shown = if name.chars().count() > MAX_LETTERS {
            name.chars().take(MAX_LETTERS - 1).chain(['…']).collect()
        } else {
            name.into()
        };
        self.rows.push((shown, value, interval.unwrap_or([value; 2])));
    }

    /// Draws it.
    pub fn svg(&self) -> Result<Svg, ReportError> {
        canvas::draw(&self.title, |area| {
            let letters = self.rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
            let (scale, count) = (
                self.axis.scale(self.rows.iter().flat_map(|row| row.2)),
                self.rows.len().max(1) as f64,
            );
            let mut chart = ChartBuilder::on(area)
                .margin(20)
                .margin_right(36)
                .margin_left((40 + LETTER_WIDTH * letters) as u32)
                .x_label_area_size(74)
                .build_cartesian_2d(scale, 0.0..count)?;
            let mut mesh = chart.configure_mesh();
            mesh.disable_y_mesh()
                .x_labels(6)
                .x_desc(&self.axis.label)
                .label_style(font(LABEL_SIZE - 2))
                .axis_desc_style(font(LABEL_SIZE));
            mesh.bold_line_style(GRID)
                .max_light_lines(0)
                .light_line_style(TRANSPARENT)
                .axis_style(INK)
                .draw()?;
            let (left, sheet) = (chart.x_range().start, chart.plotting_area());
            for (index, (name, value, [low, high])) in self.rows.iter().enumerate() {
                let (y, style) = (
                    count - 0.5 - index as f64,
                    font(LABEL_SIZE.min((600.0 / count) as u32))
                        .pos(Pos::new(HPos::Right, VPos::Center)),
                );
                let (x_pixel, y_pixel) = sheet.map_coordinate(&(left, y));
                area.draw_text(name, &style, (x_pixel - 14, y_pixel - area.get_base_pixel().1))?;
                sheet
                    .draw(&PathElement::new([(*low, y), (*high, y)], SERIES[0].stroke_width(5)))?;
                sheet.draw(&Circle::new((*value, y), 10, SERIES[0].filled()))?;
            }
            Ok(())
        })
    }
}
